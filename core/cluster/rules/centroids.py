"""Distances from soft groups to places. Matrices are groups × places."""

from collections.abc import Sequence
from typing import TypeAlias

import numpy as np
from scipy import sparse

from softregions.arrays import Indices, Vector
from softregions.distance.space import Space

# The rows of E of each piece of a graph, and their distances in single precision.
Pieces: TypeAlias = Sequence[tuple[Indices, Space]]

# A membership whose logit is further than this below the place's best is left out.
_DEPTH = 9.0
# A centroid is found again once one of its memberships has changed by this much.
_TOLERANCE = 0.01
_GROUPS_AT_ONCE = 256


class Centroids:
    """D_ig for some groups. A join stirs only its neighbours, so the other rows are kept."""

    def __init__(self, pieces: Pieces, masses: Vector, memberships: sparse.csr_array) -> None:
        self._pieces, self._masses, self._memberships = pieces, masses, memberships
        self._gaps = np.full(memberships.shape, np.inf, np.float32)
        self._dispersions = np.zeros(memberships.shape[0])
        self._find(np.arange(memberships.shape[0]))

    def follow(self, memberships: sparse.csr_array) -> bool:
        """Move to the centroids of these memberships. False if all were near enough already."""
        changes = memberships - self._memberships
        groups = np.repeat(np.arange(changes.shape[0]), np.diff(changes.indptr))
        moved = np.zeros(changes.shape[0], bool)
        moved[groups[np.abs(changes.data) > _TOLERANCE]] = True
        if moved.any():
            changes.data[moved[groups]] = 0
            self._memberships = memberships - changes
            self._find(np.flatnonzero(moved))
        return bool(moved.any())

    def keep(self, groups: Indices) -> None:
        """Forget all other groups."""
        self._memberships, self._gaps = self._memberships[groups], self._gaps[groups]
        self._dispersions = self._dispersions[groups]

    def within(self, volumes: Vector) -> float:
        """Δ_W = Σ_g ρ_g Δ_g."""
        return max(float(volumes @ self._dispersions), 0.0)

    def step(self, volumes: Vector, temperature: float) -> tuple[sparse.coo_array, Indices]:
        """z_ig ∝ ρ_g·exp(−D_ig/T), and each place's first choice."""
        costs = self._gaps - (temperature * np.log(volumes)).astype(np.float32)[:, None]
        costs -= costs.min(axis=0)
        near = np.flatnonzero(costs <= np.float32(_DEPTH * temperature))
        (groups, places), costs = np.divmod(near, costs.shape[1]), costs.ravel()[near]
        choice = np.zeros(len(self._masses), int)
        choice[places[costs == 0]] = groups[costs == 0]
        shares = np.exp(costs.astype(float) / -temperature)
        shares /= np.bincount(places, shares)[places]
        return sparse.coo_array((shares, (groups, places)), self._gaps.shape), choice

    def between(self, pairs: Indices) -> Vector:
        """D_gh for some pairs of groups; infinite across pieces."""
        means = self._distributions(self._memberships) @ self._gaps.T
        # By Huygens, the mean of D_ih over group g is D_gh + Δ_g.
        distances: Vector = np.maximum(means[pairs[0], pairs[1]] - self._dispersions[pairs[0]], 0)
        return distances

    def _distributions(self, memberships: sparse.csr_array) -> sparse.csr_array:
        masses = memberships.data * self._masses[memberships.indices]
        masses /= np.repeat(memberships @ self._masses, np.diff(memberships.indptr))
        parts = masses.astype(np.float32), memberships.indices, memberships.indptr
        return sparse.csr_array(parts, memberships.shape)

    def _find(self, groups: Indices) -> None:
        whole = len(self._pieces) == 1
        firsts = self._memberships.indices[self._memberships.indptr[groups]]
        for rows, space in self._pieces:
            own = groups if whole else groups[np.isin(firsts, rows)]
            for start in range(0, len(own), _GROUPS_AT_ONCE):
                block = own[start : start + _GROUPS_AT_ONCE]
                shares = self._distributions(self._memberships[block])
                shares = shares if whole else shares[:, rows]
                means = space.mean_distances(shares)
                owners = np.repeat(np.arange(len(block)), np.diff(shares.indptr))
                dispersions = np.bincount(owners, shares.data * means[owners, shares.indices]) / 2
                means -= dispersions.astype(np.float32)[:, None]
                self._gaps[block if whole else np.ix_(block, rows)] = means
                self._dispersions[block] = dispersions
