"""The power of a test."""

from typing import TYPE_CHECKING, Any, Literal

import numpy as np
from numpy.typing import ArrayLike

from rmsgof._arguments import Seed, check_seed, number_or_array, one_of, probability, seed_key
from rmsgof._engine.job import SAMPLINGS
from rmsgof._engine.workers import Workers
from rmsgof._gof import StatisticLike
from rmsgof._hints import hinting
from rmsgof._options import SamplingName
from rmsgof._planning.conditional import conditional_power, replicates_per_table, seconds_to_test
from rmsgof._planning.noncentral import limit_curve, warn_of_poor_limit
from rmsgof._planning.results import PowerResult
from rmsgof._planning.runs import (
    Key,
    one_bar,
    rejecting_ranks,
    subkey,
    table_count,
    warn_if_long,
)
from rmsgof._planning.scenario import Scenario
from rmsgof._planning.simulated import Estimate, simulated_power

if TYPE_CHECKING:
    from concurrent.futures import Executor

METHODS = ("monte-carlo", "asymptotic")


@hinting
def power(
    model: Any,
    actual: Any,
    draws: ArrayLike | None = None,
    *,
    statistic: StatisticLike = "rms",
    alpha: float = 0.05,
    method: Literal["monte-carlo", "asymptotic"] = "monte-carlo",
    sampling: SamplingName = "multinomial",
    bins: int | None = None,
    n_resamples: int | None = None,
    rng: Seed = None,
    workers: "int | Executor | None" = None,
    progress: bool = False,
) -> PowerResult:
    """The chance that a test of `model` gives p <= `alpha` when the data come from `actual`.

    `rng`, `workers` and `progress` are as in `gof_test`.

    Parameters
    ----------
    model
        As in `gof_test`. If it has parameters, they are refitted on every table, and the null
        distribution is that of the member closest to `actual`. If it fixes margins, each table gets
        its own conditional test.
    actual
        The true distribution: probabilities or ratios, which align by label; a table, for a table
        model; a frozen SciPy discrete distribution; or a model with every parameter given. With
        ``Independence(fixed="rows")``, its row sums share the observations out among the rows.
    draws
        The sample size, or an array of them.
    statistic
        As in `gof_test`.
    alpha
        The level of the test. A tie with the critical value does not reject.
    method
        ``"monte-carlo"``, or ``"asymptotic"`` for the noncentral distribution, which the
        RMS statistics and those that are asymptotically chi-square have.
    sampling
        With ``"poisson"``, arrays hold unscaled means and `draws` may be None. Otherwise both are
        scaled alike, so that the model's means add up to `draws`.
    bins
        The number of bins, if `actual` is a distribution such as ``Zipf(2)`` and the model lists
        none. The last bin takes any mass beyond it.
    n_resamples
        The tables to draw from `actual`, and again from the model. By default 99,999, or 9,999 if
        the model fixes margins.

    Returns
    -------
    PowerResult
        Its `power` and `stderr` have the shape of `draws`.

    Examples
    --------
    A die that shows its last face a quarter of the time.

    >>> import rmsgof
    >>> loaded = [3, 3, 3, 3, 3, 5]
    >>> rmsgof.power(None, loaded, [100, 300], method="asymptotic").power.round(2).tolist()
    [0.36, 0.87]
    >>> round(rmsgof.power(None, loaded, 300, rng=1).power, 1)
    0.8
    """
    alpha = probability("alpha", alpha)
    one_of("method", method, METHODS)
    check_seed(rng)
    pool = Workers.from_arguments(workers, progress)
    scenario = Scenario.from_arguments(
        model, actual, statistic, one_of("sampling", sampling, SAMPLINGS), bins
    )
    sizes = scenario.check_draws(draws)
    distinct, places = np.unique(sizes, return_inverse=True)
    tables = check_tables(scenario, n_resamples, alpha, method)

    if method == "asymptotic":
        estimates = list(map(limit_curve(scenario, alpha), distinct))
        if distinct.size:
            warn_of_poor_limit(scenario, distinct[0])
    else:
        warn_of_cost(scenario, distinct.max(initial=1), alpha, tables * distinct.size)
        key, estimates = seed_key(rng), []
        with one_bar(pool, distinct.size, "size") as (quiet, advance):
            for size in distinct:
                estimates.append(estimate_power(scenario, size, alpha, tables, key, quiet))
                advance(len(estimates))

    def shaped(values: list[Any]) -> Any:
        return number_or_array(np.array(values, dtype=np.float64)[places].reshape(sizes.shape))

    critical = [one.critical_value for one in estimates]
    return PowerResult(
        power=shaped([one.power for one in estimates]),
        stderr=shaped([one.stderr for one in estimates]),
        critical_value=None if None in critical else shaped(critical),
        alpha=alpha,
        **scenario.about(sizes, method, tables),
    )


def check_tables(scenario: Scenario, n_resamples: object, alpha: float, method: str) -> int:
    """The number of tables to simulate from each side; 0 for the asymptotic method."""
    conditional = scenario.conditional
    tables = table_count("n_resamples", n_resamples, 9_999 if conditional else 99_999)
    if method == "asymptotic":
        return 0
    if conditional and replicates_per_table(alpha) > 1e9:
        raise ValueError(f'alpha={alpha:g} is too small to simulate; use method="asymptotic"')
    if not conditional and not rejecting_ranks(alpha, tables):
        raise ValueError(
            f"n_resamples={tables:,} gives no p-value as small as alpha={alpha:g}, so the test "
            f'could never reject; raise it well above {1 / alpha:.3g}, or use method="asymptotic"'
        )
    return tables


def warn_of_cost(scenario: Scenario, draws: float, alpha: float, tables: float) -> bool:
    """Warn if finding the power from this many tables in all will take minutes."""
    fit = scenario.typical(draws)
    if scenario.conditional:
        seconds = tables * min(seconds_to_test(scenario, fit.counts, alpha))
    else:
        seconds = fit.trial().simulation_seconds(2 * tables, 0)
    return warn_if_long(seconds, 'lower n_resamples, try method="asymptotic"')


def estimate_power(
    scenario: Scenario, draws: float, alpha: float, tables: int, key: Key, workers: Workers
) -> Estimate:
    """The power at one size, which does not depend on what other sizes are asked for."""
    simulate = conditional_power if scenario.conditional else simulated_power
    return simulate(scenario, float(draws), alpha, tables, subkey(key, draws), workers)
