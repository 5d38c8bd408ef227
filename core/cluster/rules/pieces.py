"""The connected pieces of regions. `pairs` has a column for each two places that touch."""

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from softregions.arrays import Indices, Mask, Vector


def connected(pairs: Indices, labels: Indices) -> Indices:
    """Each place's connected piece of its region."""
    one, other = pairs[:, labels[pairs[0]] == labels[pairs[1]]]
    links = sparse.csr_array((np.ones(len(one)), (one, other)), shape=(len(labels),) * 2)
    pieces: Indices = connected_components(links, directed=False)[1]
    return pieces


def detached(
    pairs: Indices, labels: Indices, lands: Indices, weights: Vector
) -> tuple[Indices, Mask]:
    """Each place's piece, and whether its region has a heavier one on the same land."""
    pieces = connected(pairs, labels)
    order = np.argsort(-np.bincount(pieces, weights)[pieces], kind="stable")
    homes = labels.astype(np.int64) * len(labels) + lands
    main = pieces[order[np.unique(homes[order], return_index=True)[1]]]
    return pieces, ~np.isin(pieces, main)
