"""The true law of a test's p-values."""

from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from rmsgof._arguments import Floats, Seed, seed_key
from rmsgof._gof import Options, StatisticLike, find_pvalues, score
from rmsgof._methods.asymptotic import log_pvalues, require_limit
from rmsgof._methods.monte_carlo import Simulation
from rmsgof._methods.outcome import Outcome, Scored
from rmsgof._methods.workers import over_rows
from rmsgof._planning.results import CalibrationResult, about
from rmsgof._planning.runs import Key, one_bar, subkey, table_count, warn_if_long
from rmsgof._planning.scenario import Scenario
from rmsgof._planning.simulated import sorted_values
from rmsgof.models._family import Fit

if TYPE_CHECKING:
    from concurrent.futures import Executor

_SHARED_REPLICATES, _OWN_REPLICATES = 99_999, 999
_TABLES_AT_ONCE, _CELLS_AT_ONCE = 4096, 1 << 21


def calibration(
    model: Any,
    actual: Any,
    draws: ArrayLike | None = None,
    *,
    statistic: StatisticLike = "rms",
    method: str = "asymptotic",
    sampling: str = "multinomial",
    bins: int | None = None,
    n_resamples: int = 10_000,
    test_resamples: int | None = None,
    stop_after: int | None = None,
    rng: Seed = None,
    workers: "int | Executor | None" = None,
    progress: bool = False,
) -> CalibrationResult:
    """Test many tables drawn from `actual`, to see whether the p-values can be believed.

    If `actual` satisfies the model, a share alpha of the p-values should be at most alpha.
    Otherwise that share is the power of the test, exactly as `gof_test` would run it.

    Parameters
    ----------
    model, actual, draws, sampling, bins
        As in `rmsgof.power`.
    statistic, method, stop_after
        The test, as in `gof_test`.
    n_resamples
        The number of tables to test at each size.
    test_resamples
        The replicates of each test that simulates. With a fully specified model, one sample serves
        all the tables, and the default is 99,999. Otherwise each needs its own, and it is 999.
    rng, workers, progress
        As in `gof_test`.

    Returns
    -------
    A `CalibrationResult`, with `pvalues`, ``size(alpha)``, ``stderr(alpha)`` and ``plot()``.

    Examples
    --------
    With 20 draws in 10 bins, the G test at the 5% level rejects a true model twice too often.

    >>> import rmsgof
    >>> result = rmsgof.calibration(None, [1] * 10, 20, statistic="g", n_resamples=50_000, rng=1)
    >>> round(result.size(0.05), 1)
    0.1
    """
    options = Options.from_arguments(method, sampling, 1, stop_after, rng, workers, progress)
    tables = table_count("n_resamples", n_resamples, 10_000)
    scenario = Scenario.from_arguments(model, actual, statistic, options.sampling, bins)
    sizes = scenario.check_draws(draws)
    table_count("n_resamples times the number of sizes", max(tables * sizes.size, 1), 1)
    default = _OWN_REPLICATES if scenario.refits else _SHARED_REPLICATES
    options = options._replace(replicates=table_count("test_resamples", test_resamples, default))

    key = seed_key(rng)
    pvalues = np.empty((sizes.size, tables))
    shared = np.zeros(sizes.size, dtype=np.int64)
    methods: set[str] = set()
    step = max(min(_TABLES_AT_ONCE, _CELLS_AT_ONCE // scenario.actual.size), 1)
    _warn_of_cost(scenario, sizes, options, tables)
    with one_bar(options.workers, pvalues.size, "table") as (quiet, advance):
        for i, size in enumerate(sizes.flat):
            tester = _Tester(scenario, size, options._replace(workers=quiet), subkey(key, size))
            for first in range(0, tables, step):
                part = pvalues[i, first : first + step]
                part[:] = tester.draw_and_test(first, len(part))
                advance(len(part))
            methods |= tester.methods
            shared[i] = 0 if tester.null is None else len(tester.null)

    return CalibrationResult(
        pvalues=pvalues.reshape(*sizes.shape, tables),
        model_holds=scenario.model_holds,
        _shared=shared.reshape(sizes.shape),
        **about(scenario, sizes, " and ".join(sorted(methods)) or options.method, tables),
    )


def _warn_of_cost(scenario: Scenario, sizes: Floats, options: Options, tables: int) -> None:
    each = 1.0
    if scenario.refits and options.method in ("monte-carlo", "auto"):
        each = options.replicates
        if options.stop_after:
            # The mean length of a stopped run, when p-values are uniform.
            each = min(each, options.stop_after * np.log(np.e + each / options.stop_after))
    fit = scenario.typical(sizes.max(initial=1))
    remedy = "lower n_resamples or test_resamples, set stop_after"
    warn_if_long(fit, scenario.statistic, sizes.size * tables * each, remedy)


class _Tester:
    """Draws and tests the tables of one size."""

    def __init__(self, scenario: Scenario, draws: float, options: Options, key: Key) -> None:
        self.scenario, self.draws, self.options, self.key = scenario, draws, options, key
        #: The methods that have run.
        self.methods: set[str] = set()
        #: The statistic's sorted values under a fully specified model, once they are needed.
        self.null: Floats | None = None

    def draw_and_test(self, first: int, count: int) -> Floats:
        scenario, threads = self.scenario, self.options.workers.threads
        tables = scenario.draw(self.draws, count, subkey(self.key, first, 0), threads)
        pvalues = np.ones(count)
        # An empty Poisson table says nothing against a model whose total is estimated.
        testable = tables.any(axis=1) | (not scenario.refits)
        if testable.any():
            fit = scenario.fit(tables[testable], self.draws, threads)
            outcome = self._test(fit, score(fit, scenario.bind(fit), threads), first)
            pvalues[testable] = outcome.pvalue
            self.methods.add(outcome.method)
        return pvalues

    def _test(self, fit: Fit, scored: Scored, first: int) -> Outcome:
        options = self.options._replace(rng=np.random.SeedSequence(subkey(self.key, first, 1)))
        if options.method == "asymptotic":
            # A test would warn that the limit may be poor, which is the very thing being measured.
            require_limit(fit, scored.statistic)
            found = over_rows(log_pvalues, fit, scored, options.workers)
            return Outcome.from_log("asymptotic", found)
        if options.method != "exact" and not self.scenario.refits and not options.stop_after:
            return self._against_shared_null(fit, scored)
        return find_pvalues(fit, [scored], options)[0]

    def _against_shared_null(self, fit: Fit, scored: Scored) -> Outcome:
        replicates, workers = self.options.replicates, self.options.workers
        if self.null is None:
            typical = self.scenario.typical(self.draws)
            simulation = Simulation(typical, [scored.statistic], subkey(self.key), replicates)
            self.null = sorted_values(simulation, workers)
        reached = replicates - np.searchsorted(self.null, scored.thresholds(fit))
        pvalues = (reached + 1) / (replicates + 1)
        return Outcome("monte-carlo", pvalues, np.log(pvalues))
