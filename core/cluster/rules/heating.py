"""Heating with the rule held.

Memberships follow z_ig ∝ ρ_g·exp(−D_ig/T). A place changes its first choice only for an area with
which it has at least as many ties, and only if both stay valid and in one piece. Groups go by
joining: the union of two valid areas is larger than both and as contained as the worse, so valid.
"""

from collections.abc import Iterator, Sequence

import numpy as np
from scipy import sparse
from scipy.special import entr

from softregions.arrays import Indices, Vector
from softregions.cluster.heating import rounded
from softregions.cluster.rules.areas import Areas, Commuting
from softregions.cluster.rules.centroids import Centroids
from softregions.cluster.rules.holding import with_first_choices
from softregions.cluster.rules.pieces import Land
from softregions.cluster.state import State, hard_memberships
from softregions.distance.geometry import Geometry

# The path has every count up to the first; above it, each step keeps this share of the groups.
_EVERY_COUNT_TO, _THINNING = 60, 0.88
# A step is as warm as it takes for this share of the groups to be due to join another.
_RIPE = 0.1
_LEAST_RISE, _COLDEST = 1.002, 1e-4
_TOLERANCE, _STEPS = 0.01, 200


class HeldSystem:
    """Distances, and the rule that first choices must meet."""

    def __init__(self, geometry: Geometry, masses: Vector, table: Commuting, land: Land | None):
        self._centroids = Centroids(geometry, masses)
        self._masses, self._table, self._land = masses, table, land

    def opening(self, labels: Indices) -> State:
        """These very areas, with soft memberships."""
        hard = State(0.0, hard_memberships(np.unique(labels, return_inverse=True)[1]), 0.0)
        return self._settle(hard.memberships, hard.choice, self._next_joins(hard, 1)[1])

    def heat(self, state: State, until: float = np.inf) -> Iterator[State]:
        """The states that follow one, up to a temperature or to the last join."""
        while True:
            count = min(state.groups - 1, max(int(_THINNING * state.groups), _EVERY_COUNT_TO))
            pairs, temperature = self._next_joins(state, state.groups - count)
            if not pairs.size or temperature > until:
                return
            state = self._joined(state, pairs, temperature)
            yield state

    def state_at(self, path: Sequence[State], temperature: float) -> State:
        """The state at any temperature, heated from the nearest colder one."""
        start = [path[0], *(state for state in path if state.temperature <= temperature)][-1]
        *_, last = start, *self.heat(start, temperature)
        return self._settle(last.memberships, last.choice, temperature)

    def state_with(self, path: Sequence[State], regions: int) -> State:
        """A state with so many regions, or else with the nearest count."""
        step = max(sum(state.regions >= regions for state in path) - 1, 0)
        state = path[step]
        while state.regions > regions:
            pairs, temperature = self._next_joins(state, (state.regions - regions + 1) // 2)
            if not pairs.size:
                break
            if step + 1 < len(path):
                temperature = float(np.sqrt(path[step].temperature * path[step + 1].temperature))
            state = self._joined(state, pairs, temperature)
        return state

    def _joined(self, state: State, pairs: Indices, temperature: float) -> State:
        heirs = np.arange(state.groups)
        heirs[pairs[0]] = pairs[1]
        heirs = np.unique(heirs, return_inverse=True)[1]
        areas = Areas(self._table, heirs[state.choice], self._land)
        memberships = hard_memberships(heirs) @ state.memberships
        return self._settle(memberships, areas.labels, temperature, areas)

    def _settle(
        self,
        memberships: sparse.csr_array,
        labels: Indices,
        temperature: float,
        areas: Areas | None = None,
    ) -> State:
        """Iterate until memberships rest. First choices change only as the labels of `areas`."""
        asked = np.zeros(len(labels), bool)
        for _ in range(_STEPS):
            free, wanted, within = self._centroids.step(memberships, temperature)
            if areas is not None:
                restless = np.flatnonzero((wanted != labels) & ~asked)
                asked[restless] = True
                for place, target in zip(restless.tolist(), wanted[restless].tolist(), strict=True):
                    if areas.ties(place)[target] >= areas.home[place]:
                        areas.move_if_valid(place, target)
            before, memberships = memberships, with_first_choices(free, labels)
            if converged := bool(np.abs((memberships - before).data).max(initial=0) < _TOLERANCE):
                break
        order = np.argsort(-(memberships @ self._masses), kind="stable")
        return State(temperature, memberships[order], within, converged)

    def _next_joins(self, state: State, count: int) -> tuple[Indices, float]:
        """Up to so many disjoint pairs of groups, and the temperature of the step that joins them.

        A join is due once it lowers Δ_W + T·H(Z). The first are those due soonest for each commuter
        that they bring inside, beyond those that two areas of their size exchange by chance.
        """
        hard, volumes = hard_memberships(state.choice), state.memberships @ self._masses
        ties = hard @ self._table.links @ hard.T
        for candidates in (ties.nonzero, lambda: np.triu_indices(state.groups)):
            pairs = np.array(candidates())
            pairs = pairs[:, pairs[0] < pairs[1]]
            if self._land is not None and pairs.size:
                pairs = pairs[:, self._land.joinable(state.choice, pairs)]
            apart = self._centroids.between(state.memberships, pairs)
            pairs, apart = pairs[:, np.isfinite(apart)], apart[np.isfinite(apart)]
            if pairs.size:
                break
        else:
            return pairs, rounded(_LEAST_RISE * state.temperature) or 1.0
        both, movers = volumes[pairs], ties.sum(axis=1)
        due = apart * both.prod(axis=0) / both.sum(axis=0)
        due /= entr(both).sum(axis=0) - entr(both.sum(axis=0))
        excess = ties[pairs[0], pairs[1]] / movers.sum() - (movers / movers.sum())[pairs].prod(
            axis=0
        )
        soonest = np.full(state.groups, np.inf)
        np.minimum.at(soonest, pairs.ravel(), np.tile(due, 2))
        ripe = np.quantile(soonest[np.isfinite(soonest)], _RIPE, method="lower")
        pairs = pairs[:, np.argsort(due / np.maximum(excess, 1e-15), kind="stable")]
        temperature = rounded(max(ripe, _LEAST_RISE * state.temperature, _COLDEST))
        return _disjoint(pairs, count), temperature


def _disjoint(pairs: Indices, count: int) -> Indices:
    """Up to so many of these pairs, in order: each is the first of a group, and shares none."""
    firsts = np.unique(np.unique(pairs.T.ravel(), return_index=True)[1] // 2)
    taken: set[int] = set()
    chosen: list[list[int]] = []
    for pair in pairs.T[firsts].tolist():
        if len(chosen) < count and taken.isdisjoint(pair):
            taken.update(pair)
            chosen.append(pair)
    return np.array(chosen).T
