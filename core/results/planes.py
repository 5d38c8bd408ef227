"""The first two axes of a table under every distance."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import TYPE_CHECKING

import numpy as np

from softregions.arrays import Vector
from softregions.distance.kernels import DISTANCES

if TYPE_CHECKING:
    from softregions.flows import Flows
    from softregions.pipeline.run import Progress
    from softregions.results.factorial_map import FactorialMap
    from softregions.settings import Settings


@dataclass(frozen=True, eq=False)
class Plane:
    """Each place on axes 1 and 2 of a distance (NaN if set aside), or why there are none."""

    name: str
    x: Vector = field(default_factory=lambda: np.empty(0))
    y: Vector = field(default_factory=lambda: np.empty(0))
    shares: tuple[float, ...] = ()
    refusal: str = ""

    @property
    def label(self) -> str:
        """What the distance is called."""
        return DISTANCES[self.name].label if self.name in DISTANCES else self.name


def first_plane(name: str, found: FactorialMap) -> Plane:
    """An axis that the map does not have is all zeros."""
    coordinates = found.coordinates
    both = coordinates.reindex(columns=["axis1", "axis2"], fill_value=0.0).to_numpy(dtype=float)
    x, y = np.where(coordinates.notna().all(axis=1).to_numpy(), both.T, np.nan)
    return Plane(name, x, y, (*found.axes["share"].tolist(), 0, 0)[:2])


def first_planes(flows: Flows, settings: Settings, progress: Progress | None = None) -> list[Plane]:
    """The plane of each distance, under otherwise equal settings."""
    from softregions.results.factorial_map import compare_distances

    return [
        Plane(name, refusal=found) if isinstance(found, str) else first_plane(name, found)
        for name, found in compare_distances(flows, settings, progress=progress).items()
    ]
