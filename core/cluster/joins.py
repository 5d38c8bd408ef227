"""When two groups are due to join: at the temperature from which that lowers Δ_W + T·H(Z)."""

from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.special import entr

from softregions.arrays import Indices, Vector
from softregions.cluster.state import State, distributions_of, rows_of
from softregions.cluster.system import System

# Among more groups than this, only those that overlap are compared.
_ALL_PAIRS_TO = 128
# Only so many pairs for each group are put in order.
_SOONEST = 4
# The solvers leave out memberships of about this size.
_FAINTEST = 1e-6
# A place that makes less than this of a group says nothing of where the group is.
_SLIGHT = 1e-5


class Joins(NamedTuple):
    """Pairs of groups, 2 × m, and the rising relative temperatures at which they are due."""

    pairs: Indices
    due: Vector

    def due_for(self, groups: int) -> float:
        """The temperature at which so many groups have a join that is due."""
        if groups <= 2:
            return float(self.due[0])
        firsts = np.sort(np.unique(self.pairs.T, return_index=True)[1])
        return float(self.due[firsts[:groups][-1] // 2])

    def disjoint(self, most: int, temperature: float) -> Indices:
        """Up to so many of the pairs that are due, soonest first, of which no two share a group."""
        taken: set[int] = set()
        chosen: list[list[int]] = []
        for pair in self.pairs.T[self.due <= temperature].tolist():
            if taken.isdisjoint(pair):
                taken.update(pair)
                chosen.append(pair)
                if len(chosen) == most:
                    break
        return np.array(chosen).T


def joins_of(system: System, state: State) -> Joins:
    """T = [ρ_g ρ_h/(ρ_g + ρ_h)]·D_gh / [the entropy that joining removes], for the near pairs."""
    volumes, pairs = state.memberships @ system.weights, np.zeros((2, 0), int)
    apart: Vector = np.zeros(0)
    if state.groups > _ALL_PAIRS_TO:
        pairs, apart = _overlapping(state, system.weights, volumes)
    if not len(apart):
        distances = system.distances_between(state.memberships)
        order = np.arange(state.groups)
        cells = np.flatnonzero((order[:, None] < order) & (distances < np.inf))
        pairs, apart = np.array(np.divmod(cells, state.groups)), distances.ravel()[cells]
    one, other = volumes[pairs]
    due = apart * one * other / (one + other) / (entr(one) + entr(other) - entr(one + other))
    last = min(len(due) - 1, _SOONEST * state.groups)
    soon = due <= np.partition(due, last)[last]
    order = np.flatnonzero(soon)[np.argsort(due[soon], kind="stable")]
    return Joins(pairs[:, order], due[order])


def joined(memberships: sparse.csr_array, pairs: Indices) -> sparse.csr_array:
    """The memberships, with each of these disjoint pairs in one row, where their cells add up."""
    count = memberships.shape[0]
    alone = np.ones(count, bool)
    alone[pairs] = False
    shares, places, starts = rows_of(
        memberships, np.concatenate([pairs.T.ravel(), np.flatnonzero(alone)])
    )
    starts = np.concatenate([starts[: pairs.size : 2], starts[pairs.size :]])
    return sparse.csr_array((shares, places, starts), (len(starts) - 1, memberships.shape[1]))


def _overlapping(state: State, weights: Vector, volumes: Vector) -> tuple[Indices, Vector]:
    """Pairs of groups that share a place, and D_gh from their memberships alone.

    At a fixed point, D_gh = T·Σ_i π_ig ln(π_ig/π_ih). Where memberships were too faint to keep, the
    sum falls short; so the larger of the two ways round is taken.
    """
    logs, shares = state.memberships.copy(), distributions_of(state.memberships, weights)
    logs.data = np.log(np.maximum(logs.data / _FAINTEST, 1))
    shares.data[shares.data < _SLIGHT] = 0
    shares.eliminate_zeros()
    means = shares @ logs.T
    own = means.diagonal() - np.log(volumes)
    both = sparse.triu(means + means.T, 1, format="coo")
    if not both.nnz:
        return np.zeros((2, 0), int), np.zeros(0)
    pairs = np.array(both.coords)
    there = means[both.row, both.col]
    ways = own[pairs] + np.log(volumes)[pairs[::-1]] - [there, both.data - there]
    return pairs, state.temperature * ways.max(axis=0)
