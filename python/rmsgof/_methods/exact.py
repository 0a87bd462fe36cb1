"""Exact p-values: what a simulation would give with endless replicates."""

import math

import numpy as np
from numpy.typing import NDArray

from rmsgof._arguments import Floats
from rmsgof._core import exact as core
from rmsgof._core.statistics import AdditiveStatistic
from rmsgof._methods.asymptotic import limit_is_trusted
from rmsgof._methods.costs import exact_size
from rmsgof._methods.outcome import Outcome, Scored, native_experiment
from rmsgof._methods.workers import Workers, over_rows
from rmsgof.models._family import Fit
from rmsgof.statistics._statistic import Statistic

# The most that fitting and scoring one row's tables may take, by the cost model.
_MOST_LISTING_SECONDS = 60


def refuted(fit: Fit, scored: Scored) -> NDArray[np.bool_] | None:
    """The rows whose statistic is infinite because an impossible bin was hit, or None."""
    if scored.values.max() < np.inf or (impossible := fit.impossible()) is None:
        return None
    native = scored.statistic._native(fit)
    if isinstance(native, AdditiveStatistic):
        impossible = impossible & np.isinf(native.terms(fit.counts, fit.expected))
    elif scored.statistic._label_free:
        impossible = fit.extra_letters()[:, None] > 0
    rows: NDArray[np.bool_] = np.isinf(scored.values) & impossible.any(axis=1)
    return rows if rows.any() else None


def exact(fit: Fit, scored: Scored, workers: Workers) -> Outcome:
    rows = refuted(fit, scored)
    if rows is None:
        return Outcome.from_log("exact", _checked_log_pvalues(fit, scored, workers))
    log_p = np.full(len(rows), -np.inf)
    if not rows.all():
        others = Scored(scored.statistic, scored.values[~rows])
        log_p[~rows] = _checked_log_pvalues(fit.rows(~rows), others, workers)
    return Outcome.from_log("exact", log_p)


def _checked_log_pvalues(fit: Fit, scored: Scored, workers: Workers) -> Floats:
    statistic = scored.statistic
    additive = isinstance(statistic._native(fit), AdditiveStatistic)
    if fit.sampling == "poisson" and (fit.fixes_total or not additive):
        raise ValueError(
            'with sampling="poisson" the possible tables have no end, so method="exact" needs '
            'given means and a statistic that is a sum over the bins; use method="monte-carlo"'
        )
    if not additive or fit.family.estimates or fit.family.arranges:
        largest = int(fit.totals.argmax())
        size = exact_size(fit.rows(slice(largest, largest + 1)), statistic)
        if size.listing_seconds > _MOST_LISTING_SECONDS:
            raise _too_large(fit, statistic)
    return over_rows(_log_pvalues, fit, scored, workers)


def _log_pvalues(fit: Fit, scored: Scored, threads: int) -> Floats:
    experiment = native_experiment(fit, [scored.statistic])
    try:
        return core.log_pvalues(experiment, fit.log_expected, scored.thresholds(fit), threads)
    except core.TooLargeError:
        raise _too_large(fit, scored.statistic) from None


def _too_large(fit: Fit, statistic: Statistic) -> ValueError:
    size = f"{fit.totals.max():,.0f} draws in {fit.family.bins:,} bins"
    if (log_tables := exact_size(fit, statistic).log_tables) < np.inf:
        size += f" make up to 1e{math.ceil(log_tables / math.log(10))} tables"
    remedy = 'method="monte-carlo"'
    if limit_is_trusted(fit, statistic):
        remedy = f'method="asymptotic", which is accurate here, or {remedy}'
    return ValueError(
        f'the problem is too large for method="exact" with statistic {statistic.name!r}: {size}. '
        f"Use {remedy}"
    )
