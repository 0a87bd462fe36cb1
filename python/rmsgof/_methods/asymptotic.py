"""P-values from a statistic's limit law."""

from rmsgof._arguments import Floats
from rmsgof._methods.outcome import Outcome, Scored
from rmsgof._methods.workers import Workers, over_rows
from rmsgof._warnings import warn
from rmsgof.models._family import Fit
from rmsgof.statistics._statistic import Statistic


def no_limit(fit: Fit, statistic: Statistic) -> str:
    """Why there is no limit law to use, or "" if there is one."""
    return statistic._no_limit(fit) or fit.family.no_limit(fit)


def limit_caveat(fit: Fit, statistic: Statistic) -> str:
    """Why the limit law needs care, or ""."""
    return fit.family.limit_caveat(fit) or statistic._limit_caveat(fit)


def limit_is_trusted(fit: Fit, statistic: Statistic) -> bool:
    """Whether the limit law is known to give a test of the right size on every row."""
    # Nothing guarantees that a model written in Python is regular, or that its fit is efficient.
    return (
        not fit.family.is_callback
        and not fit.family.arranges
        and statistic._limit_holds(fit)
        and not no_limit(fit, statistic)
        and not limit_caveat(fit, statistic)
    )


def require_limit(fit: Fit, statistic: Statistic) -> None:
    if reason := no_limit(fit, statistic):
        raise ValueError(
            f'method="asymptotic" has no limit law for statistic {statistic.name!r} here: '
            f'{reason}. Use method="monte-carlo"'
        )


def log_pvalues(fit: Fit, scored: Scored, threads: int) -> Floats:
    return scored.statistic._limit_logsf(fit, scored.values, threads)


def asymptotic(fit: Fit, scored: Scored, workers: Workers) -> Outcome:
    require_limit(fit, scored.statistic)
    if caveat := limit_caveat(fit, scored.statistic):
        warn(
            f"the asymptotic p-value of {scored.statistic.name!r} may be inaccurate: {caveat}. "
            'method="monte-carlo" does not rely on a limit'
        )
    return Outcome.from_log("asymptotic", over_rows(log_pvalues, fit, scored, workers))
