"""Jacobi's method for symmetric eigenproblems, one rotation at a time."""

import math
from itertools import combinations

import numpy as np
from numpy.typing import ArrayLike

from rmsgof._arguments import Floats, float_array


def jacobi_eigh(a: ArrayLike) -> tuple[Floats, Floats]:
    """Return the ascending eigenvalues of a symmetric matrix, and its eigenvectors as columns.

    Each rotation clears one off-diagonal pair. Sweeps over all pairs go on until every one is
    negligible beside its two diagonal entries.

    Examples
    --------
    >>> from rmsgof.reference import jacobi_eigh
    >>> jacobi_eigh([[2, 1], [1, 2]])[0]
    array([1., 3.])
    """
    matrix = float_array("a", a)
    if matrix.ndim != 2 or matrix.shape[0] != matrix.shape[1] or not np.isfinite(matrix).all():
        raise ValueError("a must be a square matrix of finite numbers")
    if (np.abs(matrix - matrix.T) > 1e-8 * np.abs(matrix).max(initial=0)).any():
        raise ValueError("a must be symmetric; pass (a + a.T) / 2 to use its symmetric part")
    matrix = matrix / 2 + matrix.T / 2
    vectors = np.eye(len(matrix))

    rotated = True
    while rotated:
        rotated = False
        for p, q in combinations(range(len(matrix)), 2):
            first, second, off = matrix[p, p], matrix[q, q], matrix[p, q]
            if abs(off) <= math.ulp(1) * math.sqrt(abs(first)) * math.sqrt(abs(second)):
                continue
            # The smaller of the two angles that clear the pair.
            half_gap = (second - first) / 2
            tangent = off / (half_gap + math.copysign(math.hypot(half_gap, off), half_gap))
            rotation = np.array([[1, tangent], [-tangent, 1]]) / math.hypot(1, tangent)
            pair = [p, q]
            vectors[:, pair] = vectors[:, pair] @ rotation
            matrix[:, pair] = matrix[:, pair] @ rotation
            matrix[np.ix_(pair, pair)] = np.diag([first - tangent * off, second + tangent * off])
            matrix[pair, :] = matrix[:, pair].T
            rotated = True

    order = np.argsort(np.diag(matrix), kind="stable")
    return np.diag(matrix)[order], vectors[:, order]
