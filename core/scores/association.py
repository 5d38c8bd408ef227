"""Exchanges between groups on E^(t): A = Z′EZ, and the normalised association."""

import numpy as np
from scipy import sparse

from softregions.arrays import Indices, Matrix, Vector
from softregions.cluster.state import hard_memberships
from softregions.graph.exchange import Exchange

_COLUMNS_AT_ONCE = 256


def association(exchange: Exchange, memberships: sparse.csr_array) -> Matrix:
    """a_gh = Σ_ij e_ij z_ig z_jh, for memberships that are groups × places."""
    blocks = []
    for start in range(0, memberships.shape[0], _COLUMNS_AT_ONCE):
        spread = memberships[start : start + _COLUMNS_AT_ONCE].T.toarray()
        for _ in range(exchange.steps - 1):
            spread = exchange.matrix @ spread / exchange.weights[:, None]
        blocks.append(memberships @ (exchange.matrix @ spread))
    return np.hstack(blocks)


def normalised_association(exchange: Exchange, choice: Indices) -> float:
    """Σ_g a_gg/ρ_g of a hard partition."""
    volumes = np.bincount(choice, exchange.weights)
    if exchange.steps > 1:
        inside = association(exchange, hard_memberships(choice)).diagonal()
        return float((inside[volumes > 0] / volumes[volumes > 0]).sum())
    inside = 2 * exchange.links.inside(choice) + exchange.links.loops
    return float(inside @ (1 / volumes[choice]))


def association_bound(eigenvalues: Vector, regions: int) -> float:
    """1 + λ_1 + … + λ_(m−1), which no m regions exceed. NaN past a truncated spectrum."""
    known = regions <= len(eigenvalues) + 1
    return 1 + float(eigenvalues[: regions - 1].sum()) if known else np.nan
