"""The exact mean and variance of Pearson's statistic."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from rmsgof._arguments import Floats, number_or_array
from rmsgof._options import SamplingName
from rmsgof.statistics._cell_laws import read_laws


class PearsonMoments(NamedTuple):
    """What `pearson_moments` returns: two floats, or two arrays for a batch."""

    mean: Any
    variance: Any


def pearson_moments(
    model: ArrayLike,
    draws: int | None = None,
    *,
    actual: ArrayLike | None = None,
    sampling: SamplingName = "multinomial",
) -> PearsonMoments:
    """The exact mean and variance of Pearson's statistic, at any sample size.

    With m observations from n bins of probabilities p, the mean is n - 1 and the variance is
    2 (n - 1) (1 - 1/m) + (sum(1/p) - n**2) / m. For Poisson counts with means e, they are n and
    2 n + sum(1/e). The chi-square distribution has only the first term of each variance.

    Parameters
    ----------
    model
        Probabilities or ratios; under Poisson sampling, the means. The last axis holds the bins.
    draws
        The number of observations. Leave it out under Poisson sampling.
    actual
        What the counts really come from, in the same form; by default, `model`. If it can hit a
        bin that `model` rules out, both moments are infinite.
    sampling
        ``"multinomial"`` or ``"poisson"``.

    Examples
    --------
    >>> import rmsgof
    >>> mean, variance = rmsgof.statistics.pearson_moments([0.98, 0.01, 0.01], 10)
    >>> round(mean, 3), round(variance, 3)
    (2.0, 22.802)
    """
    null, true, total = read_laws(model, actual, draws, sampling)
    refuted = ((null == 0) & (true > 0)).any(axis=-1)
    with np.errstate(over="ignore", invalid="ignore"):
        if total is None:
            moments = _poisson_moments(null, true)
        else:
            moments = _multinomial_moments(null, true, total)
    # With probabilities near the least double, a sum can overflow and then meet its negative.
    results = (np.where(refuted | np.isnan(x), np.inf, np.maximum(x, 0.0)) for x in moments)
    return PearsonMoments(*map(number_or_array, results))


def _poisson_moments(null: Floats, true: Floats) -> tuple[Floats, Floats]:
    divisor, gap = np.where(null > 0, null, 1.0), true - null
    ratio = true / divisor
    mean = ratio + gap * (gap / divisor)
    variance = 2 * ratio**2 + ratio * (2 * gap + 1) ** 2 / divisor
    return mean.sum(axis=-1), variance.sum(axis=-1)


def _multinomial_moments(null: Floats, true: Floats, draws: int) -> tuple[Floats, Floats]:
    """The statistic is a sum over single draws and over pairs of draws that share a bin.

    Hoeffding's decomposition of that sum gives the variance in a form that does not cancel.
    """

    def spread(values: Floats) -> Floats:
        """The variance of a bin's value, for one draw."""
        values = np.where(true > 0, values, 0.0)
        centred = values - (true * values).sum(axis=-1, keepdims=True)
        return np.asarray((true * centred * centred).sum(axis=-1))

    divisor = np.where(null > 0, null, 1.0)
    ratio, excess = true / divisor, (true - null) / divisor
    mean = (ratio * (1 - true) + draws * (true - null) * excess).sum(axis=-1)
    singles = spread(1 / divisor + 2 * (draws - 1) * excess) / draws
    pairs = (ratio**2).sum(axis=-1) - (true * ratio).sum(axis=-1) ** 2 - 2 * spread(excess)
    return mean, singles + 2 * (1 - 1 / draws) * pairs
