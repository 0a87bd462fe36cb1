"""Entropic moments, diversity indices and entropy, with their estimators.

The definitions are those of Chen (2019), "Goodness-of-fit tests under permutations". Functions of a
distribution take probabilities or ratios, and estimators take counts; both may be lists, arrays,
dicts or pandas objects. The last axis holds the letters, and leading axes are a batch. An `order`
may be an array, whose axes then come last in the result. Below, a sample of n observations has
counts y.
"""

import itertools
import math
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from rmsgof._arguments import (
    Floats,
    Integers,
    float_array,
    numeric_array,
    probability,
    whole_number,
)
from rmsgof._core import entropic as core
from rmsgof._input.containers import separate
from rmsgof._input.counts import Observed, check_counts
from rmsgof._input.weights import check_weights

__all__ = [
    "MomentRegion",
    "entropy",
    "entropy_estimate",
    "moment",
    "moment_estimate",
    "moment_region",
    "simpson",
    "simpson_estimate",
    "turing_formula",
]

_TERMS_AT_ONCE = 1 << 20
# Moments of higher order are all but functions of the lower ones.
_HIGHEST_IN_REGION = 20


def moment(probabilities: Any, order: ArrayLike) -> Any:
    """The entropic moment eta_u = sum(p**u), for orders u >= 1.

    Examples
    --------
    >>> from rmsgof import entropic
    >>> entropic.moment([0.5, 0.25, 0.25], [1, 2, 3]).tolist()
    [1.0, 0.375, 0.15625]
    """
    return _sum_over_letters(probabilities, _orders(order, 1), np.power)


def moment_estimate(observed: Any, order: ArrayLike) -> Any:
    """Z_u, the unbiased estimator of `moment` with least variance, for 1 <= u <= n.

        Z_u = sum(y (y - 1) ... (y - u + 1)) / (n (n - 1) ... (n - u + 1))

    It is the chance that u of the observations, picked without replacement, are all one letter.

    Examples
    --------
    >>> from rmsgof import entropic
    >>> entropic.moment_estimate([3, 1, 1], [2, 3, 4]).tolist()
    [0.3, 0.1, 0.0]
    """
    return _estimates(core.moment_estimates, observed, order, 1)


class MomentRegion(NamedTuple):
    """A confidence ellipsoid for entropic moments. Ask ``moments in region``."""

    #: The orders u.
    order: Integers
    #: Z_u for each.
    estimate: Floats
    #: The estimated covariance of the Z_u.
    covariance: Floats
    #: The region is where gap @ inv(covariance) @ gap is at most this.
    critical_value: float
    #: Its least value of each moment. The intervals from `low` to `high` hold all together.
    low: Floats
    #: Its greatest value of each moment.
    high: Floats

    def __contains__(self, moments: object) -> bool:
        values = np.ravel(float_array("moments", moments))
        if values.shape != self.estimate.shape:
            raise ValueError(
                f"moments must hold {len(self.order)} values, one for each order; for a "
                "distribution p, pass moment(p, region.order)"
            )
        scales = np.sqrt(np.maximum(np.diag(self.covariance), 1e-300))
        # The small ridge leaves room for rounding in directions that have no variance.
        correlations = self.covariance / scales / scales[:, None] + 1e-12 * np.eye(len(scales))
        with np.errstate(over="ignore", invalid="ignore"):
            gaps = (values - self.estimate) / scales
            return bool(gaps @ np.linalg.solve(correlations, gaps) <= self.critical_value)


def moment_region(
    observed: Any, order: ArrayLike = 2, confidence_level: float = 0.95
) -> MomentRegion:
    """A large-sample confidence region for the moments of these orders, from one sample.

    It rests on the normal limit of the Z_u (Chen's Theorem 2). The covariance is their exact one at
    the observed proportions, which unlike the limit's does not vanish for equal probabilities.
    Orders run from 2 to 20. Each further one needs many more observations for the level to hold.

    Examples
    --------
    >>> from rmsgof import entropic
    >>> region = entropic.moment_region([510, 290, 200], [2, 3])
    >>> region.low.round(3).tolist(), region.high.round(3).tolist()
    ([0.363, 0.142], [0.404, 0.187])
    >>> entropic.moment([5, 3, 2], [2, 3]) in region, entropic.moment([1, 1, 1], [2, 3]) in region
    (True, False)
    """
    from scipy.special import chdtri

    level = probability("confidence_level", confidence_level)
    orders = np.ravel(_orders(order, 2, _HIGHEST_IN_REGION))
    counts, totals, layout, _ = _counts(observed)
    if layout.batch_shape:
        raise ValueError("observed must be one sample, not a batch")
    if not 0 < len(orders) == len(set(orders.tolist())):
        raise ValueError("order must list at least one order, and none twice")
    estimate = moment_estimate(counts[0], orders)
    eta = np.append(np.nan, moment(counts[0], np.arange(1, 2 * orders.max())))
    covariance = np.empty((len(orders), len(orders)))
    # Two sets of u and v draws that share j of them are each one letter if u + v - j draws are.
    for (i, u), (k, v) in itertools.product(enumerate(orders.tolist()), repeat=2):
        shared = np.arange(1, min(u, v) + 1)
        chances = [
            math.comb(u, j) * math.comb(int(totals[0]) - u, v - j) / math.comb(int(totals[0]), v)
            for j in shared.tolist()
        ]
        covariance[i, k] = chances @ (eta[u + v - shared] - eta[u] * eta[v])
    critical = float(chdtri(len(orders), 1 - level))
    reach = np.sqrt(critical * np.maximum(np.diag(covariance), 0))
    low, high = np.clip([estimate - reach, estimate + reach], 0, 1)
    return MomentRegion(orders, estimate, covariance, critical, low, high)


def simpson(probabilities: Any, order: ArrayLike = 1, *, power: int = 1) -> Any:
    """The generalised Simpson index ``zeta_{u,v} = sum(p**u * (1 - p)**v)``, for orders v >= 0.

    `power` is u. At 1 the index is the chance that an observation shows a letter which the v
    observations before it did not; order 1 is then the Gini-Simpson index.

    Examples
    --------
    >>> from rmsgof import entropic
    >>> entropic.simpson([0.5, 0.25, 0.25], [0, 1, 2]).round(12).tolist()
    [1.0, 0.625, 0.40625]
    """
    from scipy.special import xlog1py

    power = whole_number("power", power, 1)
    return _sum_over_letters(
        probabilities, _orders(order, 0), lambda p, v: p**power * np.exp(xlog1py(v, -p))
    )


def simpson_estimate(observed: Any, order: ArrayLike | None = 1) -> Any:
    """Z_{1,v}, the unbiased estimator of `simpson`, for 0 <= v < n.

        Z_{1,v} = sum(y / n * prod(1 - (y - 1) / (n - j) for j in 1 ... v))

    With ``order=None`` the result holds every order, from 0 to n - 1.

    Examples
    --------
    >>> from rmsgof import entropic
    >>> entropic.simpson_estimate([3, 1, 1], None).round(12).tolist()
    [1.0, 0.7, 0.5, 0.4, 0.4]
    """
    return _estimates(core.simpson_estimates, observed, order, 0)


def turing_formula(observed: Any) -> Any:
    """Turing's estimate of the total probability of the letters not seen: singletons over n.

    Examples
    --------
    >>> from rmsgof import entropic
    >>> entropic.turing_formula({"a": 3, "b": 1, "c": 1})
    0.4
    """
    counts, totals, layout, _ = _counts(observed)
    return _shaped((counts == 1).sum(axis=1) / totals, layout.batch_shape)


def entropy(probabilities: Any) -> Any:
    """Shannon's entropy, -sum(p * log(p)), in nats.

    Examples
    --------
    >>> from rmsgof import entropic
    >>> round(entropic.entropy([1, 1]), 6)
    0.693147
    """
    from scipy.special import entr

    p = _probabilities(probabilities)
    return _shaped(entr(p).sum(axis=-1), p.shape[:-1])


def entropy_estimate(observed: Any) -> Any:
    """Zhang's (2012) estimator of `entropy`, the sum of Z_{1,v} / v for v = 1 ... n - 1.

    On a finite alphabet its bias falls exponentially with n, where that of the observed
    proportions' entropy falls as 1 / n. The sum equals sum(y / n * (digamma(n) - digamma(y))).

    Examples
    --------
    >>> from rmsgof import entropic
    >>> round(entropic.entropy_estimate([3, 1, 1]), 6)
    1.183333
    """
    from scipy.special import digamma

    counts, totals, layout, _ = _counts(observed)
    n, y = totals[:, None], np.maximum(counts, 1)
    # Two large digammas would cancel, so their asymptotic series are subtracted term by term.
    series = np.log1p((n - y) / y) + (n - y) / (2 * n * y) * (1 + (n + y) / (6 * n * y))
    gaps = np.where(y < 1e4, digamma(n) - digamma(y), series)
    return _shaped((counts * gaps).sum(axis=1) / totals, layout.batch_shape)


def _counts(observed: object) -> Observed:
    return check_counts(separate("observed", observed), 1)


def _probabilities(probabilities: object) -> Floats:
    weights, sums = check_weights("probabilities", separate("probabilities", probabilities).values)
    return np.asarray(weights / sums[..., None])


def _orders(order: object, least: int, most: int = 2**53) -> Integers:
    orders = numeric_array("order", order)
    if orders.size:
        fractional = orders[orders != np.floor(orders)] if orders.dtype.kind == "f" else ()
        for suspect in (*fractional[:1], orders.min(), orders.max()):
            whole_number("order", suspect.item(), least, most)
    return orders.astype(np.int64)


def _shaped(values: Floats, shape: tuple[int, ...]) -> Any:
    return values.reshape(shape) if shape else values.item()


def _sum_over_letters(
    probabilities: object, orders: Integers, term: Callable[[Floats, Integers], Floats]
) -> Any:
    p, flat = _probabilities(probabilities), orders.reshape(-1, 1)
    sums = np.empty((*p.shape[:-1], len(flat)))
    step = 1 + _TERMS_AT_ONCE // (1 + p.size)
    with np.errstate(under="ignore"):
        for start in range(0, len(flat), step):
            part = slice(start, start + step)
            sums[..., part] = term(p[..., None, :], flat[part]).sum(axis=-1)
    return _shaped(sums, p.shape[:-1] + orders.shape)


def _estimates(
    estimator: Callable[[Floats, Integers], Floats], observed: object, order: object, least: int
) -> Any:
    """The estimator on each row. With n draws it exists for the n orders from `least` on."""
    counts, totals, layout, _ = _counts(observed)
    draws = int(totals.min(initial=2**53))
    last = least + draws - 1
    if order is None:
        if last > core.MAX_MOMENT_ORDER:
            raise ValueError(
                f"order=None asks for {draws:,} orders, and the limit is "
                f"{core.MAX_MOMENT_ORDER:,}; list those you need"
            )
        order = np.arange(least, last + 1)
    orders = _orders(order, least, core.MAX_MOMENT_ORDER)
    if orders.max(initial=least) > last:
        raise ValueError(
            f"order must be at most {last:,} with {draws:,} draws"
            f"{layout.in_row(int(totals.argmin()))}: no unbiased estimator exists for "
            f"{orders.max():,}"
        )
    values = np.array([estimator(row, orders.ravel()) for row in counts])
    return _shaped(values, layout.batch_shape + orders.shape)
