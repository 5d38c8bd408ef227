"""Many of the highest eigenvalues of a sparse matrix at once, by filtered subspace iteration.

Lanczos finds axes one by one. Here all go through the same few block products, which is far quicker
for hundreds of them. The first axes come out exact to single precision, and the last only roughly.
"""

import os
from concurrent.futures import ThreadPoolExecutor

import numpy as np
from scipy import linalg, sparse
from scipy.sparse.csgraph import reverse_cuthill_mckee

from softregions.arrays import Matrix, Vector

_PASSES, _SPARE = 4, 1.125
# One pass stretches the first axis at most this much more than the last, or digits would be lost.
_STRETCH, _HIGHEST_DEGREE = 1e4, 16
_COLUMNS_AT_ONCE, _MOST_THREADS = 72, 4


def highest_axes(matrix: sparse.csr_array, trivial: Vector, rank: int) -> tuple[Vector, Matrix]:
    """Rising eigenvalues in [−1, 1] and their vectors, without the `trivial` one."""
    order = reverse_cuthill_mckee(matrix, symmetric_mode=True)
    matrix, trivial = matrix[order][:, order], trivial[order]
    shape = len(trivial), int(_SPARE * rank)
    basis: Matrix = np.random.default_rng(0).random(shape, np.float32) - np.float32(0.5)
    lowest = 0.0
    with ThreadPoolExecutor(min(os.cpu_count() or 1, _MOST_THREADS)) as pool:
        for count in range(_PASSES):
            if count:
                basis = _orthonormal(basis)
                last = basis[:, -16:]
                lowest = float((last * (matrix @ last)).sum(axis=0).mean())
            basis = _filtered(matrix, basis, lowest, pool)
            basis -= np.outer(trivial, trivial @ basis)
        basis = _orthonormal(basis).astype(float)
        basis -= np.outer(trivial, trivial @ basis)
        # Double precision keeps 1 − λ right where it is tiny.
        blocks = pool.map(lambda block: basis.T @ (matrix @ block), _blocks(basis))
        values, mixes = linalg.eigh(np.hstack(list(blocks)), basis.T @ basis)
    return values[-rank:], (basis @ mixes[:, -rank:])[np.argsort(order)]


def _filtered(
    matrix: sparse.csr_array, basis: Matrix, lowest: float, pool: ThreadPoolExecutor
) -> Matrix:
    """The basis times a Chebyshev polynomial of the matrix, which is small up to `lowest`."""
    centre, radius = (lowest - 1) / 2, (lowest + 1) / 2
    degree = int(np.clip(np.log(_STRETCH) / np.arccosh((1 - centre) / radius), 2, _HIGHEST_DEGREE))
    twice = ((matrix - centre * sparse.eye_array(len(basis))) * (2 / radius)).astype(np.float32)

    def apply(block: Matrix) -> Matrix:
        before, block = block, twice @ block / 2
        for _ in range(degree - 1):
            after = twice @ block
            after -= before
            before, block = block, after
        return block

    return np.hstack(list(pool.map(apply, _blocks(basis))))


def _blocks(basis: Matrix) -> list[Matrix]:
    return np.array_split(basis, -(-basis.shape[1] // _COLUMNS_AT_ONCE), axis=1)


def _orthonormal(basis: Matrix) -> Matrix:
    """QR by Cholesky, with the products in double precision."""
    double = basis.astype(float)
    products = double.T @ double
    products[np.diag_indices_from(products)] *= 1 + 1e-12
    inverse = linalg.lapack.dtrtri(linalg.cholesky(products, check_finite=False))[0]
    orthonormal: Matrix = basis @ inverse.astype(np.float32)
    return orthonormal
