"""The links of a symmetric matrix, summed within groups again and again along a path."""

import numpy as np
from scipy import sparse

from softregions.arrays import Indices, Vector


class Links:
    """Each pair of places once.

    Attributes:
        loops: The diagonal.
    """

    def __init__(self, matrix: sparse.csr_array) -> None:
        pairs = sparse.triu(matrix, 1, format="csr")
        self.loops: Vector = matrix.diagonal()
        self._values, self._partners = pairs.data.astype(float), pairs.indices.astype(np.intp)
        self._lengths = np.diff(pairs.indptr)
        self._rows = np.flatnonzero(self._lengths)
        self._starts = pairs.indptr[self._rows]

    def inside(self, labels: Indices) -> Vector:
        """For each place, its links with the later places that have its label."""
        short = labels.astype(np.int16 if labels.max() < 2**15 else np.int32)
        same = np.repeat(short, self._lengths) == short.take(self._partners, mode="clip")
        sums = np.zeros(len(labels))
        sums[self._rows] = np.add.reduceat(self._values * same, self._starts)
        return sums
