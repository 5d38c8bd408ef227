"""A table of flows, with what is known about its places."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING

import pandas as pd
from scipy.sparse import csr_array

from softregions.arrays import Indices
from softregions.pipeline.cache import Memory

if TYPE_CHECKING:
    from geopandas import GeoSeries

_DESCRIPTIVE = ("name", "lon", "lat")


@dataclass(frozen=True, eq=False)
class Flows:
    """Who goes where. Made by `read_flows`.

    Attributes:
        counts: n×n, finite and non-negative, origins in rows, in the order of `places`.
        places: A row per place in input order, indexed by `id`. It always has `name`, has `lon`
            and `lat` where any position is known (NaN for the others), and the user's columns.
        boundaries: A valid polygon for each place that has one, indexed by id, at full detail and
            in the CRS that it came in.
        planar: Whether `lon`, `lat` and the boundaries are x and y on a plane with no known CRS.
        notices: What the reader changed, guessed or left out, a sentence each.
    """

    counts: csr_array
    places: pd.DataFrame
    boundaries: GeoSeries | None = None
    planar: bool = False
    notices: tuple[str, ...] = ()

    def __repr__(self) -> str:
        return f"<Flows: {len(self.places):,} places, total {self.total:,.10g}>"

    @property
    def total(self) -> float:
        """The sum of all counts."""
        return float(self.counts.sum())

    @property
    def diagonal_share(self) -> float:
        """The share of the total that stays in its place of origin."""
        return float(self.counts.diagonal().sum()) / self.total

    @property
    def references(self) -> tuple[str, ...]:
        """The columns of `places` that look like a classification: few values, each shared."""
        most = max(2, 0.6 * len(self.places))
        return tuple(
            column
            for column in self.places.columns
            if column not in _DESCRIPTIVE and 2 <= self.places[column].nunique() <= most
        )

    @cached_property
    def _memory(self) -> Memory:
        """What was last computed from this table, so that a new φ reuses the spectrum."""
        return Memory()

    def _listed(self, positions: Indices) -> str:
        """The names of the first few of these places, for a message."""
        names = [str(name) for name in self.places["name"].iloc[sorted(positions)[:5]]]
        more = len(positions) - len(names)
        return ", ".join(names) + (f" and {more:,} more" if more else "")
