"""What the slow stages of an analysis leave, as plain arrays."""

import json
from dataclasses import dataclass

import numpy as np
from scipy import sparse

from softregions.arrays import Indices, Vector
from softregions.cluster.state import State
from softregions.distance.mds import Axes
from softregions.pipeline.cache import Arrays

_FACTS = (
    *("inertia", "negative_share", "components", "pieces"),
    *("diagonal", "sphere", "small", "approximate", "notices", "reattached"),
)


@dataclass(frozen=True, eq=False)
class HeatedTable:
    """The spectrum, the factorial map and the path. Arrays over places follow the rows of E.

    Attributes:
        places: For each row of E, its position in the input.
        weights: f, each place's real share of the flows.
        masses: The weights that were heated, of which Δ, ρ and the curves are made.
        reattached: The positions in the input of the places that were moved for contiguity.
        diagonal: Whether the diagonal was in fact kept or dropped.
        sphere: Whether the places were in fact put on spheres.
        small: Whether the table had too few axes, so that modularity counts its diagonal too.
        components: The number of connected components of the graph.
        pieces: The number of spaces that were clustered apart: 1, or `components`.
    """

    places: Indices
    weights: Vector
    masses: Vector
    eigenvalues: Vector
    axes: Axes
    path: tuple[State, ...]
    inertia: float
    negative_share: float
    components: int
    pieces: int
    diagonal: str
    sphere: bool
    small: bool
    approximate: bool
    notices: tuple[str, ...]
    reattached: tuple[int, ...] = ()

    def to_arrays(self) -> Arrays:
        """A form that NumPy can store without pickling."""
        facts = {name: getattr(self, name) for name in _FACTS}
        facts["path"] = [
            (state.temperature, state.within, state.converged, state.sharpened)
            for state in self.path
        ]
        stacked = sparse.vstack([state.memberships for state in self.path], format="csr")
        return {
            "facts": np.array(json.dumps(facts)),
            "places": self.places,
            "weights": self.weights,
            "masses": self.masses,
            "eigenvalues": self.eigenvalues,
            "axis_inertias": self.axes.inertias,
            "coordinates": self.axes.coordinates,
            "spreads": self.axes.spreads,
            "groups": np.array([state.groups for state in self.path]),
            "shares": stacked.data,
            "members": stacked.indices,
            "starts": stacked.indptr,
        }

    @classmethod
    def from_arrays(cls, arrays: Arrays) -> "HeatedTable":
        """The inverse of `to_arrays`."""
        facts, path, first = json.loads(str(arrays["facts"])), [], 0
        for (temperature, *rest), groups in zip(
            facts.pop("path"), arrays["groups"].tolist(), strict=True
        ):
            starts = arrays["starts"][first : first + groups + 1]
            cells = slice(starts[0], starts[-1])
            parts = arrays["shares"][cells], arrays["members"][cells], starts - starts[0]
            memberships = sparse.csr_array(parts, (groups, len(arrays["places"])))
            path.append(State(temperature, memberships, *rest))
            first += groups
        axes = Axes(arrays["axis_inertias"], arrays["coordinates"], arrays["spreads"])
        facts |= {name: tuple(facts[name]) for name in ("notices", "reattached")}
        facts |= {name: arrays[name] for name in ("places", "weights", "masses", "eigenvalues")}
        return cls(axes=axes, path=tuple(path), **facts)
