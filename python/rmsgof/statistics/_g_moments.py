"""The exact mean and variance of the likelihood-ratio statistic."""

import math
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from rmsgof._arguments import Floats, number_or_array
from rmsgof._options import SamplingName
from rmsgof.statistics._cell_laws import LikelyCounts, read_laws
from rmsgof.statistics._lookup import NAMED


class GMoments(NamedTuple):
    """What `g_moments` returns: two floats, or two arrays for a batch."""

    mean: Any
    variance: Any


def g_moments(
    model: ArrayLike,
    draws: int | None = None,
    *,
    actual: ArrayLike | None = None,
    sampling: SamplingName = "multinomial",
) -> GMoments:
    """The exact mean and variance of the statistic ``"g"``, by summing over each cell's counts.

    The arguments are those of `pearson_moments`. In a sparse table the mean is far from the
    chi-square distribution's, and an alternative can lower it (Samusenko 2012, section 2.3).

    Examples
    --------
    >>> import rmsgof
    >>> mean, variance = rmsgof.statistics.g_moments([0.98, 0.01, 0.01], 10)
    >>> round(mean, 3), round(variance, 3)
    (0.966, 1.782)
    """
    null, true, total = read_laws(model, actual, draws, sampling)
    found = np.empty((2, *null.shape[:-1]))
    for row in np.ndindex(null.shape[:-1]):
        found[:, *row] = _of_one_table(null[row] * (total or 1), true[row] * (total or 1), total)
    return GMoments(*map(number_or_array, found))


def _of_one_table(null: Floats, true: Floats, draws: int | None) -> tuple[float, float]:
    if true[null == 0].any():
        return math.inf, math.inf
    (expected, means), copies = np.unique([null, true], axis=1, return_counts=True)
    law = LikelyCounts.of(means)
    terms = NAMED["g"]._native().terms(law.counts[None], expected[None, law.cells], np.ones(1))[0]
    centres = law.mean_of(terms)
    gaps = terms - centres[law.cells]
    if draws is None:
        return float(copies @ centres), float(copies @ law.mean_of(gaps**2))
    first, second = _given_the_total(law, gaps, means, copies, draws)
    return max(float(copies @ centres + first), 0.0), max(second - first**2, 0.0)


def _given_the_total(
    law: LikelyCounts, gaps: Floats, means: Floats, copies: Any, draws: int
) -> tuple[float, float]:
    """The first two moments of the sum of `gaps`, given that the Poisson counts add up to `draws`.

    E[f; total = draws] is the integral of E[f exp(it (total - draws))] round the circle, in which
    the cells are independent. The trapezoid rule's only error is that of totals a multiple of
    `nodes` away, which are all but impossible.
    """

    def transform(values: Floats, t: float) -> Any:
        angles = t * (law.counts - means[law.cells])
        return law.mean_of(values * np.cos(angles)) + 1j * law.mean_of(values * np.sin(angles))

    nodes = 2 * math.ceil(5 * math.sqrt(draws) + 15) + 1
    sums = np.zeros(3)
    for k in range(nodes // 2 + 1):
        t = 2 * math.pi * k / nodes
        logs = means * complex(-2 * math.sin(t / 2) ** 2, math.sin(t) - t)
        if (copies @ logs).real < -40:
            break
        once, twice = (transform(values, t) / np.exp(logs) for values in (gaps, gaps**2))
        moments = np.array([1, copies @ once, (copies @ once) ** 2 + copies @ (twice - once**2)])
        sums += (2 if k else 1) * (np.exp(copies @ logs) * moments).real
    return float(sums[1] / sums[0]), float(sums[2] / sums[0])
