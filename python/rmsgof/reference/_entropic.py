"""Chen's (2019) statistics, as their formulas. Each maps rows of counts c and expected counts e."""

from collections.abc import Callable
from decimal import Decimal, localcontext
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import NDArray

from rmsgof._arguments import Floats

#: The covariance matrix is singular in floating point from about 15 letters.
DIGITS_PER_LETTER = 15


def linked_pearson(c: Floats, e: Floats) -> Floats:
    c, e = np.sort(c), np.sort(e)
    with np.errstate(divide="ignore"):
        return np.asarray(((c - e) ** 2 / np.where(c == e, 1, e)).sum(axis=-1))


def moments(x: NDArray[Any], orders: int, fall: int) -> NDArray[Any]:
    """Orders 2 ... `orders`, along the last axis: powers if `fall` is 0, Z_u of (2.3) if 1."""
    total, product, sums = x.sum(axis=-1, keepdims=True), np.ones_like(x), []
    for j in range(orders):
        left = total - fall * j
        product = product * (x - fall * j) / np.where(left > 0, left, 1)
        sums.append(product.sum(axis=-1))
    return np.stack(sums, axis=-1)[..., 1:]


def heuristic(c: Floats, e: Floats) -> Floats:
    """(3.7), on an alphabet that has room for the model's letters and for those seen."""
    letters = np.maximum(np.count_nonzero(c, axis=-1), np.count_nonzero(e, axis=-1))
    bins = c.shape[-1]
    with np.errstate(under="ignore"):
        squares = (moments(c, bins, 1) - moments(e, bins, 0)) ** 2
    return np.asarray(squares.sum(axis=-1, where=np.arange(2, bins + 1) <= letters[..., None]))


def chi_square(c: Floats, e: Floats, fall: int) -> Floats:
    """(3.2) if `fall` is 0 and (3.3) if it is 1, in decimal arithmetic."""
    e, values = np.broadcast_to(e, c.shape), np.zeros(len(c))
    exact = np.frompyfunc(Decimal, 1, 1)
    with localcontext(prec=DIGITS_PER_LETTER * (2 + np.count_nonzero(e, axis=1).max().item())):
        for model in np.unique(e, axis=0):
            q = -np.sort(-model[model > 0])
            if len(q) < 2:
                continue
            rows = (e == model).all(axis=1)
            starts = np.flatnonzero(np.append(True, q[1:] < q[:-1] * (1 - 1e-12)))
            if len(starts) == 1:
                raise ValueError("the model is uniform, so the moments' covariance matrix is zero")
            sizes = np.diff(starts, append=len(q))
            q = np.repeat(np.add.reduceat(exact(q), starts) / sizes, sizes) / exact(q).sum()

            p, u = q[:-1], np.arange(2, len(q) + 1).astype(object)[:, None]
            # C of (3.1), less the factors 1 / m, which cancel.
            level = np.repeat(np.arange(len(sizes)), sizes)[:-1]
            blocks = [level == i for i in range(len(sizes) - 1)]
            a = u * (p ** (u - 1) - q[-1] ** (u - 1))  # (2.7)
            ca = np.array([a[block].sum(axis=0) for block in blocks])
            covariance = (ca * p) @ ca.T - np.outer(ca @ p, ca @ p)  # with (2.6)

            counts = exact(c[rows])
            gaps = moments(counts, len(q), fall) - moments(q[None], len(q), 0)
            pooled = np.array([gaps[:, block].sum(axis=1) for block in blocks]).T
            values[rows] = counts.sum(axis=1) * inverse_form(covariance, pooled)
    return values


def inverse_form(matrix: NDArray[Any], rows: NDArray[Any]) -> Any:
    """x' inverse(matrix) x for each row x, by eliminating one variable after another."""
    form = 0
    while len(matrix):
        pivot, slopes = matrix[0, 0], matrix[0, 1:] / matrix[0, 0]
        form = form + rows[:, 0] ** 2 / pivot
        rows = rows[:, 1:] - np.outer(rows[:, 0], slopes)
        matrix = matrix[1:, 1:] - np.outer(matrix[1:, 0], slopes)
    return form


STATISTICS: dict[str, Callable[[Floats, Floats], Floats]] = {
    "linked-pearson": linked_pearson,
    "entropic-plugin": partial(chi_square, fall=0),
    "entropic": partial(chi_square, fall=1),
    "entropic-heuristic": heuristic,
}
