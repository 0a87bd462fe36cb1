"""The weights of the RMS statistic's distribution, by a projection matrix and Jacobi's method.

`rmsgof.limit_law` needs neither, and reaches millions of bins. These follow Perkins, Tygert and
Ward (arXiv:1009.2260) step by step, and serve as its cross-check.
"""

import numpy as np
from numpy.typing import ArrayLike, NDArray

from rmsgof._arguments import Floats, float_array
from rmsgof._core import distribution as core
from rmsgof._distributions._limit_law import probabilities_and_scores, weights_of_bins

__all__ = ["jacobi_eigh", "projection_matrix"]

_MAX_BINS = 10_000
# A direction this small beside the largest is rounding noise.
_RANK_TOLERANCE = 1e-12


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


def _orthonormal_span(columns: Floats) -> Floats:
    from scipy.linalg import qr

    # With columns of one size, the rank does not depend on the parameters' units.
    sizes = np.abs(columns).max(axis=0)
    q, r, _ = qr(columns[:, sizes > 0] / sizes[sizes > 0], mode="economic", pivoting=True)
    pivots = np.abs(np.diag(r))
    return np.asarray(q[:, pivots > _RANK_TOLERANCE * pivots[0]])


def _marginalize(
    constraints: Floats, variances: Floats, kept: NDArray[np.bool_]
) -> tuple[Floats, Floats]:
    """Integrate out the bins that are not kept, given orthonormal constraints on all of them.

    Constraints that touch those bins no longer bind the others exactly. Returns the constraints
    that still do, and a factor F such that the rest add F Fᵀ to the kept bins' inverse covariance.
    """
    u, singular_values, vt = np.linalg.svd(constraints[~kept], full_matrices=False)
    rank = np.count_nonzero(singular_values > _RANK_TOLERANCE)
    untouched = np.linalg.qr(vt[:rank].T, mode="complete").Q[:, rank:]
    # The residuals z satisfy Uᵀ z_out = -couplingᵀ z_kept, and Uᵀ z_out has covariance RᵀR.
    coupling = constraints[kept] @ vt[:rank].T / singular_values[:rank]
    r = np.linalg.qr(np.sqrt(variances[~kept])[:, None] * u[:, :rank]).R
    return constraints[kept] @ untouched, np.asarray(np.linalg.solve(r.T, coupling.T).T, float)


def projection_matrix(
    probabilities: ArrayLike, scores: ArrayLike | None = None, weights: ArrayLike | None = None
) -> Floats:
    """Return B = (I − QQᵀ)·diag(1/(w·p))·(I − QQᵀ), for an orthonormal basis Q of [1, scores]/√w.

    The reciprocals of B's nonzero eigenvalues are the weights of `limit_law`, which takes the same
    arguments. B has one zero eigenvalue for each column of Q, and a zero row and column for each
    bin of probability 0 or weight 0. A bin of weight 0 still takes observations, so it is
    integrated out, which loosens the constraints on the others. Forming B loses a factor
    max w·p / min w·p of accuracy. It takes at most 10,000 bins.

    Examples
    --------
    >>> from rmsgof.linalg import jacobi_eigh, projection_matrix
    >>> values, _ = jacobi_eigh(projection_matrix([0.25, 0.25, 0.5]))
    >>> 1 / values[1:]
    array([0.375, 0.25 ])
    >>> values, _ = jacobi_eigh(projection_matrix([0.25, 0.25, 0.5], weights=[4, 4, 2]))
    >>> 1 / values[1:]  # w = 1/p gives Pearson's statistic
    array([1., 1.])
    """
    expected, matrix = probabilities_and_scores(probabilities, scores)
    bins = expected.size
    bin_weights = np.ones(bins) if weights is None else weights_of_bins(weights, bins)
    if bins > _MAX_BINS:
        raise ValueError(
            f"probabilities has {bins:,} bins, and projection_matrix takes at most "
            f"{_MAX_BINS:,}; limit_law needs no matrix"
        )
    possible = expected > 0
    counted = possible & (bin_weights > 0)
    variances = (bin_weights * expected)[counted]
    if min(expected[possible].min(), variances.min(initial=1)) < 1e-300:
        raise ValueError(
            "probabilities below 1e-300, alone or times their weights, would overflow B; "
            "set them to 0, or use limit_law"
        )
    columns = np.ones((bins, 1)) if matrix is None else np.column_stack([np.ones(bins), matrix])
    constraints, factor = _marginalize(
        _orthonormal_span(columns[possible]), expected[possible], counted[possible]
    )
    roots = np.sqrt(bin_weights[counted])[:, None]
    q, factor = np.linalg.qr(constraints / roots).Q, factor / roots

    block = np.diag(1 / variances) + factor @ factor.T
    block -= q @ (q.T @ block)
    block -= (block @ q) @ q.T
    result = np.zeros((bins, bins))
    result[np.ix_(counted, counted)] = (block + block.T) / 2
    return result
