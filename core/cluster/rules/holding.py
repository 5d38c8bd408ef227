"""Soft memberships whose first choices are given."""

import numpy as np
from scipy import sparse

from softregions.arrays import Indices

# A first choice that is held leads by this much, which single precision can still tell.
_LEAD = 1e-4


def with_first_choices(memberships: sparse.csr_array, labels: Indices) -> sparse.csr_array:
    """The nearest memberships in which each place's largest is that of its label.

    Where a place would choose otherwise, its label and the groups that outbid it share their sum
    evenly. So a place that is held against its leaning shows as torn.
    """
    size, cells = len(labels), memberships.tocoo()
    own = cells.row == labels[cells.col]
    level = np.bincount(cells.col[own], cells.data[own], size)
    groups, places, shares = cells.row[~own], cells.col[~own], cells.data[~own].astype(float)
    sums, counts, pooled = level.copy(), np.ones(size), np.zeros(len(shares), bool)
    while len(above := np.flatnonzero(~pooled & (shares >= level[places]))):
        above = above[np.argsort(-shares[above], kind="stable")]
        top = above[np.unique(places[above], return_index=True)[1]]
        pooled[top] = True
        sums[places[top]] += shares[top]
        counts[places[top]] += 1
        level = sums / counts
    shares[pooled] = level[places[pooled]] * (1 - _LEAD)
    level *= 1 + _LEAD * (counts - 1)
    where = np.r_[groups, labels].astype(np.int32), np.r_[places, np.arange(size)].astype(np.int32)
    return sparse.csr_array((np.r_[shares, level], where), memberships.shape)
