"""The soft regions at one temperature, labelled with the user's ids."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd
from scipy import sparse

from softregions.arrays import Indices, Matrix
from softregions.scores.association import association

if TYPE_CHECKING:
    from softregions.cluster.state import State
    from softregions.results.measures import Context

# A place is torn when its second choice has at least this share of it.
TORN_FROM = 0.2


@dataclass(frozen=True, eq=False)
class Partition:
    """Soft memberships in groups `g1`, `g2`, …, heaviest first. Made by `Analysis.at`.

    Attributes:
        lineages: For each group, a number that it keeps along the path.
        notices: What to know about this partition, such as that K could not be met.
    """

    _context: Context
    _state: State
    lineages: Indices
    notices: tuple[str, ...] = ()

    def __repr__(self) -> str:
        return f"<Partition: {self._state.regions:,} regions at T = {self.temperature:.4g}>"

    @property
    def temperature(self) -> float:
        """T/Δ."""
        return self._state.temperature

    @property
    def matrix(self) -> sparse.csr_array:
        """Z, places × groups. A place that was set aside has an empty row."""
        cells, places = self._state.memberships, self._context.outcome.places
        parts = cells.data.astype(float), places[cells.indices], cells.indptr
        return sparse.csc_array(parts, (len(self._ids), self._state.groups)).tocsr()

    @cached_property
    def choice(self) -> Indices:
        """Each place's first choice, as a column of `matrix`; −1 if it was set aside."""
        return self._context.scorer.labels(self._state)

    @property
    def memberships(self) -> pd.DataFrame:
        """Z, with NaN for the places that were set aside."""
        dense = self.matrix.toarray()
        dense[self.choice < 0] = np.nan
        return pd.DataFrame(dense, self._ids, self._labels, copy=False)

    @property
    def first_choice(self) -> pd.Series:
        """Each place's region."""
        labels = pd.Series(self._labels[self.choice], self._ids, name="group")
        return labels.where(self.choice >= 0)

    @cached_property
    def scores(self) -> pd.Series:
        """The measures of the whole partition, as in a row of `Analysis.curves`."""
        return pd.Series(self._context.measures(self._state), dtype=object)

    @cached_property
    def groups(self) -> pd.DataFrame:
        """Each group's name, its number of places, volume ρ, hardness θ_gg/ρ and scores."""
        state, weights = self._state, self._context.outcome.weights
        volumes = state.memberships @ weights
        columns = {
            "name": self._names(),
            "places": np.bincount(state.choice, minlength=state.groups),
            "volume": volumes,
            "hardness": state.memberships.power(2) @ weights / volumes,
        }
        return pd.DataFrame(columns | self._context.scorer.by_group(state), self._labels)

    @property
    def overlap(self) -> pd.DataFrame:
        """Θ = Z′ΠZ: how much weight each two groups share."""
        memberships, weights = self._state.memberships, self._context.outcome.weights
        return self._square((memberships @ sparse.diags_array(weights) @ memberships.T).toarray())

    @property
    def association(self) -> pd.DataFrame:
        """A = Z′EZ: how much each two groups exchange."""
        return self._square(association(self._context.exchange, self._state.memberships))

    @property
    def torn(self) -> pd.DataFrame:
        """The places that belong to two regions at once, the most evenly split first."""
        cells = self.matrix.tocoo()
        is_region = np.bincount(self._state.choice, minlength=self._state.groups) > 0
        rivals = np.flatnonzero(
            (cells.data >= TORN_FROM) & (cells.col != self.choice[cells.row]) & is_region[cells.col]
        )
        rivals = rivals[np.argsort(-cells.data[rivals], kind="stable")]
        rivals = rivals[np.sort(np.unique(cells.row[rivals], return_index=True)[1])]
        places = cells.row[rivals]
        columns = {
            "name": self._context.flows.places["name"].to_numpy()[places],
            "first": self._labels[self.choice[places]],
            "first_share": cells.max(axis=1).toarray()[places],
            "second": self._labels[cells.col[rivals]],
            "second_share": cells.data[rivals],
        }
        return pd.DataFrame(columns, self._ids[places])

    @property
    def detached(self) -> pd.DataFrame:
        """The pieces of regions that do not touch their main piece, heaviest first."""
        pieces, apart = self._context.scorer.pieces(self._state)
        weights = self._context.weights.to_numpy()
        found = pd.Series(np.flatnonzero(apart)).groupby(pieces[apart]).agg(list)
        rows = [
            (self._labels[self.choice[places[0]]], list(self._ids[places]), weights[places].sum())
            for places in found
        ]
        table = pd.DataFrame(rows, columns=["group", "ids", "weight"]).astype({"weight": float})
        return table.sort_values("weight", ascending=False, kind="stable", ignore_index=True)

    @property
    def _ids(self) -> pd.Index:
        return self._context.flows.places.index

    @cached_property
    def _labels(self) -> pd.Index:
        return pd.Index([f"g{rank + 1}" for rank in range(self._state.groups)], name="group")

    def _square(self, values: Matrix) -> pd.DataFrame:
        return pd.DataFrame(values, self._labels, self._labels)

    def _names(self) -> list[str]:
        """A region's two heaviest places; for any other group, the place that gives it most."""
        state, outcome = self._state, self._context.outcome
        names = self._context.flows.places["name"].astype(str).to_numpy()[outcome.places]
        heaviest: list[list[str]] = [[] for _ in range(state.groups)]
        for row in np.lexsort((outcome.places, -outcome.weights)).tolist():
            if len(heaviest[state.choice[row]]) < 2:
                heaviest[state.choice[row]].append(names[row])
        return [
            " – ".join(found)
            or f"Around {names[np.argmax(state.memberships[[group]].toarray() * outcome.weights)]}"
            for group, found in enumerate(heaviest)
        ]
