"""Distances to the centroids of soft groups, a few groups at a time. Matrices are groups × places."""

from collections.abc import Iterator

import numpy as np
from scipy import sparse

from softregions.arrays import Indices, Matrix, Vector
from softregions.cluster.bundles import MOST_BUNDLES
from softregions.distance.geometry import Geometry

# A membership whose logit is further than this below the place's best is left out.
_DEPTH = 9.0
_GROUPS_AT_ONCE = 256


class Centroids:
    """The pieces of a geometry, in units of Δ and in single precision."""

    def __init__(self, geometry: Geometry, masses: Vector) -> None:
        self._masses, self._pieces = masses, []
        for piece in geometry.pieces:
            space = piece.space if len(piece.rows) > MOST_BUNDLES else piece.space.exact()
            self._pieces.append((piece.rows, space.scaled(1 / (geometry.inertia or 1), np.float32)))

    def step(
        self, memberships: sparse.csr_array, temperature: float
    ) -> tuple[sparse.coo_array, Indices, float]:
        """One literal step: the memberships, each place's first choice, and Δ_W before it."""
        volumes, within, cells = memberships @ self._masses, 0.0, []
        best = np.full(len(self._masses), -np.inf, np.float32)
        for groups, rows, logits, dispersions in self._means(self._distributions(memberships)):
            within += volumes[groups] @ dispersions
            logits *= np.float32(-1 / temperature)
            offsets = np.log(volumes[groups]) + dispersions / temperature
            logits += offsets.astype(np.float32)[:, None]
            best[rows] = np.maximum(best[rows], logits.max(axis=0))
            near = np.divmod(np.flatnonzero(logits >= best[rows] - _DEPTH), len(rows))
            cells.append((groups[near[0]], rows[near[1]], logits[near]))
        groups, places, logits = map(np.concatenate, zip(*cells, strict=True))
        logits -= best[places]
        near, top, choice = logits >= -_DEPTH, logits == 0, np.zeros(len(best), int)
        choice[places[top]] = groups[top]
        groups, places, shares = groups[near], places[near], np.exp(logits[near], dtype=float)
        shares /= np.bincount(places, shares)[places]
        after = sparse.coo_array((shares, (groups, places)), memberships.shape)
        return after, choice, max(float(within), 0.0)

    def between(self, memberships: sparse.csr_array, pairs: Indices) -> Vector:
        """D_gh for some pairs of groups; infinite across pieces."""
        shares = self._distributions(memberships)
        apart, spreads = np.full(pairs.shape[1], np.inf), np.zeros(shares.shape[0])
        for groups, rows, means, dispersions in self._means(shares):
            local = shares if len(self._pieces) == 1 else shares[:, rows]
            spreads[groups] = dispersions
            here = np.isin(pairs[0], groups) & (np.diff(local.indptr) > 0)[pairs[1]]
            apart[here] = (local @ means.T)[pairs[1, here], groups.searchsorted(pairs[0, here])]
        # By Huygens, the mean of D_ij over two groups is D_gh + Δ_g + Δ_h.
        distances: Vector = np.maximum(apart - spreads[pairs].sum(axis=0), 0)
        return distances

    def _distributions(self, memberships: sparse.csr_array) -> sparse.csr_array:
        masses = memberships.data * self._masses[memberships.indices]
        masses /= np.repeat(memberships @ self._masses, np.diff(memberships.indptr))
        parts = masses.astype(np.float32), memberships.indices, memberships.indptr
        return sparse.csr_array(parts, memberships.shape)

    def _means(self, shares: sparse.csr_array) -> Iterator[tuple[Indices, Indices, Matrix, Vector]]:
        """Some groups, the places of their piece, Σ_j π_gj D_ij for those, and Δ_g."""
        firsts, whole = shares.indices[shares.indptr[:-1]], len(self._pieces) == 1
        for rows, space in self._pieces:
            own = np.arange(len(firsts)) if whole else np.flatnonzero(np.isin(firsts, rows))
            for start in range(0, len(own), _GROUPS_AT_ONCE):
                groups = own[start : start + _GROUPS_AT_ONCE]
                local = shares if len(groups) == len(firsts) else shares[groups]
                local = local if whole else local[:, rows]
                means = space.mean_distances(local)
                owners = np.repeat(np.arange(len(groups)), np.diff(local.indptr))
                dispersions = np.bincount(owners, local.data * means[owners, local.indices]) / 2
                yield groups, rows, means, dispersions
