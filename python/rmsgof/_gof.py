"""The tests: read the input, run the engine, show what it found."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import TYPE_CHECKING, Any, NamedTuple, TypeAlias

from rmsgof._arguments import Seed, check_seed, flag, one_of, seed_key, whole_number
from rmsgof._core.engine import MAX_REPLICATES
from rmsgof._engine.job import ALTERNATIVES, METHODS, SAMPLINGS, Settings
from rmsgof._engine.run import run_job
from rmsgof._engine.waiting import warn_of_long_default
from rmsgof._engine.workers import Workers
from rmsgof._hints import hinting
from rmsgof._options import AlternativeName, MethodName, SamplingName, StatisticName
from rmsgof._problem import read_problem
from rmsgof._results.comparison import Comparison
from rmsgof._results.report import results_of
from rmsgof._results.result import GofResult
from rmsgof._results.sides import warn_of_accidental_side
from rmsgof.statistics._lookup import as_statistic
from rmsgof.statistics._statistic import Statistic

if TYPE_CHECKING:
    from concurrent.futures import Executor

StatisticLike: TypeAlias = StatisticName | Statistic | Callable[..., Any]


class Options(NamedTuple):
    """The checked options of a test."""

    method: str
    sampling: str
    #: As in `Job`.
    question: tuple[str, bool] | None
    #: None leaves it to the method.
    replicates: int | None
    #: 0 for never.
    stop_after: int
    rng: object
    workers: Workers

    @classmethod
    def from_arguments(
        cls,
        method: object,
        sampling: object,
        alternative: object,
        mid_p: object,
        n_resamples: object,
        stop_after: object,
        rng: object,
        workers: object,
        progress: object,
    ) -> "Options":
        if n_resamples is not None:
            n_resamples = whole_number("n_resamples", n_resamples, 1, MAX_REPLICATES)
        question = None
        if mid_p is not False or type(alternative) is not str or alternative != "two-sided":
            question = one_of("alternative", alternative, ALTERNATIVES), flag("mid_p", mid_p)
        return cls(
            one_of("method", method, METHODS),
            one_of("sampling", sampling, SAMPLINGS),
            question,
            n_resamples,
            0 if stop_after is None else whole_number("stop_after", stop_after, 1),
            check_seed(rng),
            Workers.from_arguments(workers, progress),
        )


@hinting
def gof_test(
    observed: Any,
    model: Any = None,
    *,
    statistic: StatisticLike = "rms",
    method: MethodName = "auto",
    sampling: SamplingName = "multinomial",
    alternative: AlternativeName = "two-sided",
    mid_p: bool = False,
    n_resamples: int | None = None,
    stop_after: int | None = None,
    rng: Seed = None,
    workers: "int | Executor | None" = None,
    progress: bool = False,
) -> GofResult:
    """Test whether counts fit a model.

    Parameters
    ----------
    observed
        Counts: a list, array, dict, sparse matrix, or a pandas, polars, Arrow or xarray object. The
        last axis holds the bins (the last two or more for a model of tables). Leading axes are a
        batch of separate tests, in which a row with no observations or with missing counts gets
        NaN. For raw observations, or to say which columns are which, see `tally`.
    model
        None for equal probabilities; probabilities, expected counts or ratios, which broadcast
        over the batch and align by label; a frozen SciPy distribution (a continuous one needs
        counts labelled by ranges); or an object from `rmsgof.models`, whose free parameters are
        fitted to the data and to every replicate.
    statistic
        ``"rms"`` is m * sum((q - p)**2), for m observations with observed proportions q. Others are
        ``"pearson"``, ``"g"``, ``"freeman-tukey"``, ``"nll"``, ``"ks"``, ``"kuiper"`` and more by
        name; objects from `rmsgof.statistics`; and any function ``f(counts, expected)`` that maps
        two (rows, bins) arrays to one value per row, large values speaking against the model.
    method
        ``"exact"``, ``"asymptotic"``, ``"monte-carlo"``, or ``"rare-event"``: a simulation whose
        relative error stays small however small p is. ``"auto"`` chooses for each test: exact if
        that is cheap, else asymptotic if that is accurate, else Monte Carlo and then rare events.
    sampling
        ``"multinomial"`` if the total was fixed. ``"poisson"`` if the bins are independent Poisson
        counts: an array `model` then gives their means, unscaled.
    alternative
        ``"greater"`` or ``"less"`` for a table with one direction. ``"greater"`` is too many in the
        first of two bins, in the first cell of a 2 x 2 table (summed over strata), among the
        heterozygotes, or in cell [0, 1] of a paired 2 x 2 table.
    mid_p
        Count ties with half their probability, in exact and Monte Carlo p-values.
    n_resamples
        The replicates to simulate. If b of them reach the observed value, p = (b + 1) / (n + 1).
        For ``"rare-event"``, the tables in each level. With None, ``"monte-carlo"`` takes 99,999
        and the others choose their effort. With a number, ``"auto"`` does not go on to rare events.
    stop_after
        Stop once this many replicates, h, have reached the observed value; then p = h / n.
    rng
        None, an integer or a sequence of them, a `numpy.random.SeedSequence`, a
        `numpy.random.Generator` or a `rmsgof.random.CMWC`.
    workers
        A number of threads (None: all the cores this process may use) or a
        `concurrent.futures.Executor`. It never changes the result.
    progress
        Show a progress bar. Needs tqdm.

    Returns
    -------
    GofResult
        It unpacks as ``(statistic, pvalue)``.

    Examples
    --------
    Mendel's peas, against the ratio 9:3:3:1.

    >>> import rmsgof
    >>> result = rmsgof.gof_test([315, 108, 101, 32], [9, 3, 3, 1], method="asymptotic")
    >>> round(result.statistic, 4), round(result.pvalue, 3)
    (0.067, 0.943)
    """
    options = Options.from_arguments(
        method, sampling, alternative, mid_p, n_resamples, stop_after, rng, workers, progress
    )
    return _run(observed, model, [as_statistic(statistic)], options)[0]


@hinting
def compare(
    observed: Any,
    model: Any = None,
    *,
    statistics: Iterable[StatisticLike] | Mapping[str, StatisticLike] = (
        "rms",
        "pearson",
        "g",
        "freeman-tukey",
    ),
    method: MethodName = "auto",
    sampling: SamplingName = "multinomial",
    alternative: AlternativeName = "two-sided",
    mid_p: bool = False,
    n_resamples: int | None = None,
    stop_after: int | None = None,
    rng: Seed = None,
    workers: "int | Executor | None" = None,
    progress: bool = False,
) -> Comparison:
    """Test with several statistics at once. Those that are simulated share their replicates.

    `statistics` is a sequence of anything that `gof_test` takes as `statistic`, or a dict that
    names them. The other arguments are those of `gof_test`, and with the same seed each statistic
    gets the result that it would get there.

    Examples
    --------
    >>> import rmsgof
    >>> results = rmsgof.compare([315, 108, 101, 32], [9, 3, 3, 1], method="asymptotic")
    >>> round(results["pearson"].pvalue, 3)
    0.925
    """
    options = Options.from_arguments(
        method, sampling, alternative, mid_p, n_resamples, stop_after, rng, workers, progress
    )
    named = _name_each(statistics)
    results = _run(observed, model, list(named.values()), options)
    return Comparison(dict(zip(named, results, strict=True)))


def _name_each(statistics: object) -> dict[str, Statistic]:
    if isinstance(statistics, str) or not isinstance(statistics, Iterable):
        statistics = [statistics]
    named: dict[str, Statistic] = {}
    if isinstance(statistics, Mapping):
        named = {str(name): as_statistic(one) for name, one in statistics.items()}
    else:
        for one in statistics:
            statistic = as_statistic(one)
            name = base = one if isinstance(one, str) else statistic.name
            while name in named and named[name] != statistic:
                name = f"{base} #{sum(key.startswith(base) for key in named) + 1}"
            named[name] = statistic
    if not named:
        raise ValueError("statistics is empty; name at least one")
    return named


def _run(
    observed: object, model: object, statistics: Sequence[Statistic], options: Options
) -> list[GofResult]:
    method = options.method
    problem = read_problem(observed, model, options.sampling, statistics)
    if options.question:
        problem = problem._replace(job=problem.job._replace(question=options.question))
    key = (0, 0) if method in ("exact", "asymptotic") else seed_key(options.rng)
    settings = Settings(method, options.replicates, options.stop_after, key)
    if method == "auto":
        warn_of_long_default(problem.job, settings)
    results = results_of(problem, run_job(problem.job, settings, options.workers), method)
    if problem.layout.unordered:
        warn_of_accidental_side(results[0])
    return results
