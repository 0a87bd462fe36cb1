"""The true law of a test's p-values."""

from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from rmsgof._arguments import Seed, seed_key
from rmsgof._engine.job import Settings
from rmsgof._engine.workers import Workers
from rmsgof._gof import Options, StatisticLike
from rmsgof._hints import hinting
from rmsgof._options import MethodName, SamplingName
from rmsgof._planning.results import CalibrationResult
from rmsgof._planning.runs import one_bar, subkey, table_count, warn_if_long
from rmsgof._planning.scenario import Scenario
from rmsgof._planning.tester import Tester

if TYPE_CHECKING:
    from concurrent.futures import Executor

_SHARED_REPLICATES, _OWN_REPLICATES = 99_999, 999
_TABLES_AT_ONCE, _CELLS_AT_ONCE = 4096, 1 << 21


@hinting
def calibration(
    model: Any,
    actual: Any,
    draws: ArrayLike | None = None,
    *,
    statistic: StatisticLike = "rms",
    method: MethodName = "asymptotic",
    sampling: SamplingName = "multinomial",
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

    `model`, `actual`, `draws`, `sampling` and `bins` are as in `rmsgof.power`. The arguments that
    are not listed below describe the test, as in `gof_test`.

    Parameters
    ----------
    n_resamples
        The number of tables to test at each size.
    test_resamples
        The replicates of each test that simulates. With a fully specified model, one sample serves
        all the tables, and the default is 99,999. Otherwise each needs its own, and it is 999.

    Returns
    -------
    CalibrationResult
        It has `pvalues`, ``size(alpha)``, ``stderr(alpha)`` and ``plot()``.

    Examples
    --------
    With 20 draws in 10 bins, the G test at the 5% level rejects a true model 9% of the time.

    >>> import rmsgof
    >>> result = rmsgof.calibration(None, [1] * 10, 20, statistic="g", n_resamples=50_000, rng=1)
    >>> round(result.size(0.05), 1)
    0.1
    """
    options = Options.from_arguments(
        method, sampling, "two-sided", False, None, stop_after, rng, workers, progress
    )
    tables = table_count("n_resamples", n_resamples, 10_000)
    scenario = Scenario.from_arguments(model, actual, statistic, options.sampling, bins)
    sizes = scenario.check_draws(draws)
    table_count("n_resamples times the number of sizes", max(tables * sizes.size, 1), 1)
    default = _OWN_REPLICATES if scenario.refits else _SHARED_REPLICATES
    replicates = table_count("test_resamples", test_resamples, default)
    key = seed_key(rng)

    def tester_for(size: float, pool: Workers) -> Tester:
        # Each table gets the effort that it would get alone.
        settings = Settings(options.method, replicates, options.stop_after, subkey(key, size), 1)
        return Tester(scenario, size, settings, pool)

    pvalues = np.empty((sizes.size, tables))
    shared = np.zeros(sizes.size, dtype=np.int64)
    methods: set[str] = set()
    step = max(min(_TABLES_AT_ONCE, _CELLS_AT_ONCE // scenario.actual.size), 1)
    seconds = sum(tester_for(size, options.workers).seconds(tables) for size in sizes.flat)
    warn_if_long(seconds, "lower n_resamples or test_resamples, set stop_after")
    with one_bar(options.workers, pvalues.size, "table") as (quiet, advance):
        for i, size in enumerate(sizes.flat):
            tester = tester_for(size, quiet)
            for first in range(0, tables, step):
                part = pvalues[i, first : first + step]
                part[:] = tester.draw_and_test(first, len(part))
                advance(i * tables + first + len(part))
            methods |= tester.methods
            shared[i] = 0 if tester.null is None else len(tester.null)

    return CalibrationResult(
        pvalues=pvalues.reshape(*sizes.shape, tables),
        model_holds=scenario.model_holds,
        _shared=shared.reshape(sizes.shape),
        **scenario.about(sizes, " and ".join(sorted(methods)) or options.method, tables),
    )
