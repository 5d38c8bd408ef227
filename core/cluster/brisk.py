"""The iteration for coalescing groups in a table of up to some hundred places, with no compiler.

Groups join long before they melt, so no step is slow, and few groups move far. Only those that are
not at rest get a new centroid, each with its own momentum. Matrices are groups × places.
"""

import numpy as np
from scipy import sparse

from softregions.arrays import Matrix, Vector
from softregions.cluster.dense import Equilibrium
from softregions.distance.space import ExactSpace

_TOLERANCE, _NEGLIGIBLE = 6e-5, 3e-7
_ROUNDS, _STEPS = 40, 50
# Pulls are clipped to e to the ± this, so that none overflows or is denormal in single precision.
_RANGE = 25.0
_FLOOR = np.exp(np.full(1, -_RANGE, np.float32))[0]
# A place that is pulled less than this has been left by the groups that set its scale.
_DESERTED = 1e-3


def settle(
    space: ExactSpace, weights: Vector, start: sparse.csr_array, temperature: float
) -> Equilibrium:
    """Iterate from these memberships until every group is at rest.

    A group that stays nobody's first choice is dissolved.
    """
    memberships = start.toarray().astype(np.float32)
    for _ in range(_ROUNDS):
        memberships, dispersions, converged = _relax(space, memberships, temperature)
        if memberships.max(axis=1).min() <= 0.5:
            regions = np.unique(memberships.argmax(axis=0))
            if len(regions) < len(memberships):
                memberships, dispersions = memberships[regions], dispersions[regions]
                converged = False
        if converged:
            break
    volumes = memberships @ weights
    kept = np.flatnonzero(memberships > _NEGLIGIBLE * np.minimum(volumes[:, None] / weights, 1))
    places, shares = kept % len(weights), memberships.ravel()[kept].astype(float)
    starts = np.searchsorted(kept, len(weights) * np.arange(len(volumes) + 1))
    cells = shares / np.bincount(places, shares)[places], places, starts
    return Equilibrium(
        sparse.csr_array(cells, memberships.shape), float(volumes @ dispersions), converged
    )


def _relax(space: ExactSpace, used: Matrix, temperature: float) -> tuple[Matrix, Vector, bool]:
    """Some steps from these memberships. Gives new ones, Δ_g, and whether all is at rest."""
    pulls, dispersions = _logits(space, used, temperature)
    scale = pulls.max(axis=0)
    pulls, previous = _exponential(pulls, scale), used.copy()
    runs = np.zeros(len(used), np.float32)
    for _ in range(_STEPS):
        totals = pulls.sum(axis=0)
        if totals.min() < _DESERTED:
            return previous, dispersions, False
        after = pulls / totals
        change = after - used
        moving = np.flatnonzero(np.abs(change).max(axis=1) > _TOLERANCE)
        latest = after[moving]
        if not len(moving) or not latest.max(axis=1).all():
            break
        velocity = latest - previous[moving]
        previous[moving] = latest
        runs[moving] = run = (runs[moving] + 1) * (np.vecdot(change[moving], velocity) > 0)
        velocity *= (run / (run + 3))[:, None]
        used[moving] = trial = np.maximum(latest + velocity, latest / 2)
        logits, dispersions[moving] = _logits(space, trial, temperature)
        pulls[moving] = _exponential(logits, scale)
    return after, dispersions, not len(moving)


def _logits(space: ExactSpace, memberships: Matrix, temperature: float) -> tuple[Matrix, Vector]:
    """Each ln ρ_g − D_ig/T, and Δ_g."""
    masses = memberships * space.weights
    volumes, logits = masses.sum(axis=1), masses @ space.distances
    dispersions = np.vecdot(logits, masses) / volumes / (2 * volumes)
    logits *= (-1 / temperature / volumes)[:, None]
    logits += (np.log(volumes) + dispersions / temperature)[:, None]
    return logits, dispersions


def _exponential(logits: Matrix, scale: Vector) -> Matrix:
    logits -= scale
    np.exp(logits.clip(-_RANGE, _RANGE, out=logits), out=logits)
    logits -= _FLOOR
    return logits
