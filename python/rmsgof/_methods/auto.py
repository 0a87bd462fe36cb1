"""The default method: exact if cheap, else asymptotic where shown to hold, else simulation."""

import math
from collections.abc import Sequence

import numpy as np

from rmsgof._methods.asymptotic import limit_is_trusted
from rmsgof._methods.costs import LONG_SECONDS, exact_size, format_duration, simulation_seconds
from rmsgof._methods.exact import refuted
from rmsgof._methods.outcome import Outcome, Scored
from rmsgof._warnings import warn
from rmsgof.models._family import Fit

_DEFAULT_REPLICATES = 99_999
# In seconds of the cost model: too short to notice, and worth waiting for.
_INSTANT, _BRIEF = 0.03, 10.0
# An exact test of more bins is never cheap, and sizing it would take a pass over them.
_MOST_EXACT_BINS = 10_000


def choose_methods(
    fit: Fit, scored: Sequence[Scored], replicates: int, stop_after: int
) -> list[str]:
    """Each statistic's method, chosen as if it were alone. Warns if they will take minutes."""
    choices = [_choose(fit, one, stop_after) for one in scored]
    methods = [method for method, _ in choices]
    seconds = sum(cost for _, cost in choices)
    simulated = [s.statistic for s, m in zip(scored, methods, strict=True) if m == "monte-carlo"]
    simulating = simulation_seconds(fit, simulated, replicates, stop_after) if simulated else 0
    expected = (seconds + simulating) * fit.family.slowness(fit)
    if expected > LONG_SECONDS:
        _warn_of_long_run(fit, expected, simulating > seconds, stop_after)
    return methods


def zero_if_refuted(fit: Fit, scored: Scored, outcome: Outcome) -> Outcome:
    """Gives p = 0 to the rows of a simulated batch that no replicate could ever reach."""
    rows = refuted(fit, scored)
    if rows is None:
        return outcome
    return outcome._replace(
        pvalue=np.where(rows, 0.0, outcome.pvalue),
        log_pvalue=np.where(rows, -np.inf, outcome.log_pvalue),
    )


def _choose(fit: Fit, scored: Scored, stop_after: int) -> tuple[str, float]:
    """The method, and the seconds that it takes if it is exact."""
    statistic = scored.statistic
    rows = refuted(fit, scored)
    if rows is not None and rows.all():
        return "exact", 0
    seconds = math.inf
    if fit.sampling == "multinomial" and fit.family.bins <= _MOST_EXACT_BINS:
        seconds = exact_size(fit, statistic).seconds
    cheap = seconds <= _INSTANT or (
        seconds < math.inf
        and seconds <= simulation_seconds(fit, [statistic], _DEFAULT_REPLICATES, stop_after)
    )
    if not (cheap and seconds <= _BRIEF) and limit_is_trusted(fit, statistic):
        return "asymptotic", 0
    return ("exact", seconds) if cheap else ("monte-carlo", 0)


def _warn_of_long_run(fit: Fit, seconds: float, simulates: bool, stop_after: int) -> None:
    estimate = format_duration(seconds)
    rows = len(fit.counts)
    size = f"{f'{rows:,} tables of ' if rows > 1 else ''}{fit.family.bins:,} bins"
    if simulates:
        plan, method = f"simulate {size}, since no limit law is known to hold here", "monte-carlo"
        remedy = "lower n_resamples" + ("" if stop_after else " or pass stop_after=20")
    else:
        plan, method = f"run exact tests on {size}", "exact"
        remedy = 'pass method="monte-carlo" with stop_after=20'
    warn(
        f'method="auto" is about to {plan}; that may take about {estimate} on one core. '
        f'To shorten it, {remedy}; method="{method}" runs it without this warning'
    )
