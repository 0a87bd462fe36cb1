"""The number of draws that a test needs."""

import itertools
import math
from statistics import NormalDist
from typing import TYPE_CHECKING, Any, Literal

import numpy as np

from rmsgof._arguments import Seed, check_seed, one_of, probability, seed_key, whole_number
from rmsgof._engine.job import SAMPLINGS
from rmsgof._engine.workers import Workers
from rmsgof._gof import StatisticLike
from rmsgof._hints import hinting
from rmsgof._options import SamplingName
from rmsgof._planning.noncentral import Curve, limit_curve, warn_of_poor_limit
from rmsgof._planning.power import METHODS, check_tables, estimate_power, warn_of_cost
from rmsgof._planning.results import SampleSizeResult
from rmsgof._planning.runs import Key, one_bar, subkey
from rmsgof._planning.scenario import Scenario
from rmsgof._planning.simulated import Estimate

if TYPE_CHECKING:
    from concurrent.futures import Executor

_FIRST_GUESS, _MOST_SIMULATED_DRAWS = 64, 10**12
_LONGEST_STRIDE = 16.0
# The pilot search uses this share of the tables, and the whole costs about this many full runs.
_PILOT_SHARE, _RUNS = 1 / 16, 8
# The slope of the power curve is measured between sizes this factor either side of the answer.
_SLOPE_SPAN = 1.4


@hinting
def sample_size(
    model: Any,
    actual: Any,
    *,
    power: float = 0.8,
    alpha: float = 0.05,
    statistic: StatisticLike = "rms",
    method: Literal["monte-carlo", "asymptotic"] = "monte-carlo",
    sampling: SamplingName = "multinomial",
    bins: int | None = None,
    max_draws: int | None = None,
    n_resamples: int | None = None,
    rng: Seed = None,
    workers: "int | Executor | None" = None,
    progress: bool = False,
) -> SampleSizeResult:
    """The number of observations at which a test of `model` reaches `power` against `actual`.

    The other arguments are those of `rmsgof.power`. The search gives up at `max_draws`: by default
    ``10**12`` by simulation, and ``2**53`` with ``method="asymptotic"``.

    With few bins and few observations, power rises in a sawtooth, so a size just above the answer
    can fall short again. `rmsgof.power` with a range of `draws` shows the teeth.

    Returns
    -------
    SampleSizeResult
        It has `draws` and its `stderr`.

    Raises
    ------
    ValueError
        If no size reaches the power, as when `actual` is a member of the model.

    Examples
    --------
    >>> import rmsgof
    >>> rmsgof.sample_size(None, [3, 3, 3, 3, 3, 5], method="asymptotic").draws
    257
    """
    target, alpha = probability("power", power), probability("alpha", alpha)
    if target <= alpha:
        raise ValueError(f"power must exceed alpha={alpha:g}, which needs no data, not {target:g}")
    one_of("method", method, METHODS)
    check_seed(rng)
    pool = Workers.from_arguments(workers, progress)
    scenario = Scenario.from_arguments(
        model, actual, statistic, one_of("sampling", sampling, SAMPLINGS), bins
    )
    tables = check_tables(scenario, n_resamples, alpha, method)
    most = _MOST_SIMULATED_DRAWS if tables else scenario.most_draws
    if max_draws is not None:
        most = whole_number("max_draws", max_draws, 1)
    most = min(most, scenario.most_draws)
    if scenario.model_holds:
        raise ValueError(
            f"no number of draws reaches power={target:g}: actual satisfies the model "
            f"({scenario.model_name}), so the test has nothing to detect"
        )

    if method == "asymptotic":
        curve = _Remembered(limit_curve(scenario, alpha))
        draws, stderr = _crossing(curve, target, _FIRST_GUESS, 2.0, 0.0, most), 0.0
        warn_of_poor_limit(scenario, draws)
        for size in np.linspace(0, min(2 * draws, most), 21)[1:]:
            curve(math.ceil(size))
        tried = curve.found
    else:
        if (1 - target) * tables < 1:
            raise ValueError(
                f"n_resamples={tables:,} cannot tell power={target:g} from 1; raise it well above "
                f'{1 / (1 - target):.3g}, or use method="asymptotic"'
            )
        draws, stderr, tried = _search(scenario, target, alpha, tables, most, seed_key(rng), pool)

    return SampleSizeResult(
        stderr=stderr,
        power=tried[draws].power,
        power_stderr=tried[draws].stderr,
        target=target,
        alpha=alpha,
        _tried=np.array([(size, *tried[size][:2]) for size in sorted(tried)]),
        **{**scenario.about(np.array(float(draws)), method, tables), "draws": draws},
    )


class _Remembered:
    """A power curve that works out each point once."""

    def __init__(self, curve: Curve) -> None:
        self.curve = curve
        self.found: dict[float, Estimate] = {}

    def __call__(self, draws: float) -> Estimate:
        if draws not in self.found:
            self.found[draws] = self.curve(draws)
        return self.found[draws]


def _search(
    scenario: Scenario, target: float, alpha: float, tables: int, most: int, key: Key, pool: Workers
) -> tuple[int, float, dict[float, Estimate]]:
    """A rough search with few tables, then a fine one. Also returns the powers that they found."""
    enough = 1.0 if scenario.conditional else 20 / alpha
    few = min(math.ceil(max(tables * _PILOT_SHARE, enough, 20 / (1 - target))), tables)
    warned = warn_of_cost(scenario, _FIRST_GUESS, alpha, _RUNS * tables)
    sizes_tried = itertools.count(1)
    with one_bar(pool, None, " sizes") as (workers, advance):

        def curve_with(count: int, own_key: Key) -> _Remembered:
            def at(draws: float) -> Estimate:
                found = estimate_power(scenario, draws, alpha, count, own_key, workers)
                advance(next(sizes_tried))
                return found

            return _Remembered(at)

        pilot, full = curve_with(few, subkey(key)), curve_with(tables, key)
        # Relative to the draws, a search's own error is about 2 / sqrt(tables).
        guess = _crossing(pilot, target, _FIRST_GUESS, 2.0, 2 / math.sqrt(few), most)
        if not warned:
            warn_of_cost(scenario, guess, alpha, _RUNS * tables)
        draws = _crossing(full, target, guess, 1 + 2 / math.sqrt(few), 1 / math.sqrt(tables), most)
        stderr = _stderr(pilot, few, draws, most, full(draws).stderr, target)
    return draws, stderr, pilot.found | full.found


def _crossing(
    curve: Curve, target: float, guess: int, stride: float, resolution: float, most: int
) -> int:
    """A size that reaches `target` when one smaller by 1, or by `resolution` of it, does not."""
    short, enough, size = 0, None, min(guess, most)
    while True:
        found = curve(size).power
        if found >= target:
            enough = size
        elif size == most:
            raise ValueError(
                f"no number of draws up to max_draws={most:,} reaches power={target:g}: the power "
                f"there is {found:.3g}. Either this statistic is blind to the way that actual "
                "differs from the model, or the difference is too small; try another statistic, "
                "or raise max_draws"
            )
        else:
            short = size
        if enough is None:
            size = min(math.ceil(short * stride), most)
        elif enough - short <= max(1, resolution * enough):
            return enough
        else:
            size = (short + enough) // 2 if short else max(math.floor(enough / stride), 1)
        stride = min(stride**2, _LONGEST_STRIDE)


def _stderr(
    curve: Curve, tables: int, draws: int, most: int, power_stderr: float, target: float
) -> float:
    """The error of the power over the curve's slope, which is steadiest on the probit scale."""
    normal = NormalDist()
    sizes = max(math.floor(draws / _SLOPE_SPAN), 1), min(math.ceil(draws * _SLOPE_SPAN), most)
    least = 0.5 / tables
    low, high = (normal.inv_cdf(min(max(curve(x).power, least), 1 - least)) for x in sizes)
    error = power_stderr / normal.pdf(normal.inv_cdf(target))
    # A slope lost in the noise leaves the answer as uncertain as the span that was tried.
    return (sizes[1] - sizes[0]) * error / max(high - low, error)
