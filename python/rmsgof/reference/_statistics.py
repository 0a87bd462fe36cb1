"""The classical statistics, as their formulas. Each maps rows of counts c and expected counts e."""

from collections.abc import Callable
from functools import partial
from typing import TypeAlias

import numpy as np
from scipy.special import gammaln, xlogy

from rmsgof._arguments import Floats
from rmsgof.reference import _entropic, _sparse
from rmsgof.statistics import RMS, Callback, PowerDivergence, Statistic, WeightedRMS
from rmsgof.statistics._lookup import as_statistic

Formula: TypeAlias = Callable[[Floats, Floats], Floats]


def total(e: Floats) -> Floats:
    """The draws that each row expects, or 1 for an empty table."""
    return np.where(e.any(axis=-1), e.sum(axis=-1), 1.0)


def rms(c: Floats, e: Floats, weights: Floats | float = 1.0) -> Floats:
    return np.asarray((weights * (c - e) ** 2).sum(axis=-1) / total(e))


def power_divergence(c: Floats, e: Floats, power: float) -> Floats:
    if power < -0.5:
        return power_divergence(e, c, -1 - power)
    with np.errstate(all="ignore"):
        if power == 0:
            terms = 2 * (c * np.log(c / e) - (c - e))
        else:
            terms = 2 / (power * (power + 1)) * (c * ((c / e) ** power - 1) - power * (c - e))
    return np.asarray(np.where(c == 0, 2 * e / (power + 1), terms).sum(axis=-1))


def negative_log_likelihood(c: Floats, e: Floats, sampling: str) -> Floats:
    poisson = (e - xlogy(c, e) + gammaln(c + 1)).sum(axis=-1)
    draws = c.sum(axis=-1)
    of_total = draws - xlogy(draws, draws) + gammaln(draws + 1)
    return np.asarray(poisson if sampling == "poisson" else poisson - of_total)


def kolmogorov_smirnov(c: Floats, e: Floats) -> Floats:
    return np.asarray(abs(np.cumsum(c - e, axis=-1)).max(axis=-1) / total(e))


def kuiper(c: Floats, e: Floats) -> Floats:
    gaps = np.cumsum(c - e, axis=-1)
    return np.asarray((gaps.max(axis=-1, initial=0) - gaps.min(axis=-1, initial=0)) / total(e))


def cramer_von_mises(c: Floats, e: Floats) -> Floats:
    return np.asarray((e * np.cumsum(c - e, axis=-1) ** 2).sum(axis=-1) / total(e) ** 2)


def mantel_haenszel(c: Floats, e: Floats, shape: tuple[int, ...]) -> Floats:
    def covariance(totals: Floats) -> Floats:
        return np.asarray(np.diag(totals) - np.outer(totals, totals) / totals.sum())

    values = []
    for table, gaps in zip(c.reshape(len(c), -1, *shape[-2:]), c - e, strict=True):
        gap = gaps.reshape(len(table), -1).sum(axis=0)
        spread = np.zeros((len(gap), len(gap)))
        for x in table[table.sum(axis=(1, 2)) > 1]:
            spread += np.kron(covariance(x.sum(axis=1)), covariance(x.sum(axis=0))) / (x.sum() - 1)
        values.append(gap @ np.linalg.pinv(spread, 1e-12) @ gap)
    return np.array(values)


def bin_weights(statistic: RMS | WeightedRMS, bins: int) -> Floats:
    """The statistic's weights, with the last one repeated along an open tail."""
    weights = np.ones(1) if statistic.weights is None else statistic.weights.ravel()
    return np.pad(weights, (0, bins - len(weights)), "edge")


def formula_of(statistic: Statistic, sampling: str, shape: tuple[int, ...] = ()) -> Formula:
    """The twin of a statistic, on tables of that shape."""
    if isinstance(statistic, RMS | WeightedRMS):
        return lambda c, e: rms(c, e, bin_weights(statistic, c.shape[-1]))
    if isinstance(statistic, PowerDivergence):
        return partial(power_divergence, power=statistic.lambda_)
    if isinstance(statistic, Callback):
        return lambda c, e: np.asarray(statistic.function(c, e), dtype=float)
    named: dict[str, Formula] = {
        "nll": partial(negative_log_likelihood, sampling=sampling),
        "ks": kolmogorov_smirnov,
        "kuiper": kuiper,
        "cvm": cramer_von_mises,
        "cmh": partial(mantel_haenszel, shape=shape),
        **_entropic.STATISTICS,
        **_sparse.STATISTICS,
    }
    composed = _sparse.twin(statistic, lambda inner: formula_of(as_statistic(inner), sampling))
    return composed or named[statistic.name]
