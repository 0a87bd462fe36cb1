"""The dense route to the limit law: a projection matrix, and Jacobi's method for its eigenvalues.

`rmsgof.limit_law` needs neither, and reaches millions of bins. These follow Perkins, Tygert and
Ward (2011) step by step, and serve as its cross-check.
"""

import numpy as np
from numpy.typing import ArrayLike

from rmsgof._arguments import Floats, float_array
from rmsgof._core import distribution as core
from rmsgof._distributions._limit_law import probabilities_and_scores

__all__ = ["jacobi_eigh", "projection_matrix"]

_MAX_BINS = 10_000


def jacobi_eigh(a: ArrayLike) -> tuple[Floats, Floats]:
    """Return the ascending eigenvalues of a symmetric matrix, and its eigenvectors as columns.

    Jacobi's method is slower than LAPACK's, but it finds the small eigenvalues of a graded positive
    definite matrix to high relative accuracy. It takes at most 2,000 rows.

    Examples
    --------
    >>> from rmsgof.linalg import jacobi_eigh
    >>> values, vectors = jacobi_eigh([[2, 1], [1, 2]])
    >>> values
    array([1., 3.])
    """
    matrix = float_array("a", a)
    if matrix.ndim != 2 or matrix.shape[0] != matrix.shape[1]:
        raise ValueError(f"a must be a square matrix, not an array of shape {matrix.shape}")
    values, vectors = core.jacobi_eigh(matrix, len(matrix))
    return values, vectors.reshape(matrix.shape).T


def projection_matrix(probabilities: ArrayLike, scores: ArrayLike | None = None) -> Floats:
    """Return B = (I − QQᵀ)·diag(1/p)·(I − QQᵀ), where Q is an orthonormal basis of [1, scores].

    The reciprocals of B's nonzero eigenvalues are the weights of `limit_law`, which takes the same
    arguments. B has one zero eigenvalue for each column of Q, and a zero row and column for each
    bin of probability 0. Forming it loses a factor max p / min p of accuracy. It takes at most
    10,000 bins.

    Examples
    --------
    >>> from rmsgof.linalg import jacobi_eigh, projection_matrix
    >>> values, _ = jacobi_eigh(projection_matrix([0.25, 0.25, 0.5]))
    >>> 1 / values[1:]
    array([0.375, 0.25 ])
    """
    from scipy.linalg import qr

    expected, matrix = probabilities_and_scores(probabilities, scores)
    if expected.size > _MAX_BINS:
        raise ValueError(
            f"probabilities has {expected.size:,} bins, and projection_matrix takes at most "
            f"{_MAX_BINS:,}; limit_law needs no matrix"
        )
    possible = np.flatnonzero(expected)
    if expected[possible].min() < 1e-300:
        raise ValueError(
            "probabilities below 1e-300 would overflow B; set them to 0, or use limit_law"
        )
    constraints = np.ones((possible.size, 1))
    if matrix is not None:
        constraints = np.hstack([constraints, matrix[possible]])
    # With columns of one size, the rank does not depend on the parameters' units.
    sizes = np.abs(constraints).max(axis=0)
    q, r, _ = qr(constraints[:, sizes > 0] / sizes[sizes > 0], mode="economic", pivoting=True)
    pivots = np.abs(np.diag(r))
    q = q[:, pivots > 1e-12 * pivots[0]]

    block = np.diag(1 / expected[possible])
    block -= q @ (q.T @ block)
    block -= (block @ q) @ q.T
    result = np.zeros((expected.size, expected.size))
    result[np.ix_(possible, possible)] = (block + block.T) / 2
    return result
