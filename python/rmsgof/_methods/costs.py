"""How long a method will take on one core, by a fixed model that is good to a factor of about 3.

Nothing here is timed, so a choice made from it is the same on every machine.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

from rmsgof._core import exact as core
from rmsgof._methods.outcome import native_experiment
from rmsgof.models._family import Fit
from rmsgof.statistics._statistic import Statistic

#: A run that will take longer than this is announced by a warning.
LONG_SECONDS = 60.0


class ExactSize(NamedTuple):
    #: Bounds the logarithm of the number of possible tables.
    log_tables: float
    #: For all rows, whatever their statistics' values. Infinite if some value might be refused.
    seconds: float
    #: The part of that spent in fitting and scoring tables one by one.
    listing_seconds: float


def exact_size(fit: Fit, statistic: Statistic) -> ExactSize:
    log_tables, steps, listed = core.size(native_experiment(fit, [statistic]))
    listing = listed and listed * (_fitting(fit) + statistic._nanoseconds(fit.family.bins))
    return ExactSize(log_tables, 1e-9 * (steps + listing), 1e-9 * listing)


def simulation_seconds(
    fit: Fit, statistics: Sequence[Statistic], replicates: int, stop_after: int = 0
) -> float:
    # One row may run to the end.
    others = (len(fit.counts) - 1) * mean_replicates(replicates, stop_after)
    return 1e-9 * (replicates + others) * _replicate(fit, statistics)


def mean_replicates(replicates: int, stop_after: int) -> float:
    """The mean length of a simulation that may stop early, if the model holds."""
    if 0 < stop_after < replicates:
        return stop_after * (1 + math.log(replicates / stop_after))
    return replicates


def format_duration(seconds: float) -> str:
    minutes = seconds / 60
    return f"{minutes:.0f} min" if minutes < 120 else f"{minutes / 60:,.0f} hours"


def _refits(fit: Fit) -> bool:
    model = fit.family.native
    return model is not None and model.refits(fit.native_sampling)


def _fitting(fit: Fit) -> float:
    """Nanoseconds to arrange and refit one table."""
    family = fit.family
    return (10 * family.bins if family.arranges else 0) + (
        family.nanoseconds() if _refits(fit) else 0
    )


def _replicate(fit: Fit, statistics: Sequence[Statistic]) -> float:
    """Nanoseconds to draw, refit and score one table."""
    family, cells = fit.family, float(fit.family.bins)
    draws = float(fit.totals.sum() / len(fit.totals) if fit.fixes_total else fit.expected[0].sum())
    fitting = _fitting(fit)
    if family.conditions_on:
        drawing = min(60 * cells, 2 * cells + 10 * draws)
    elif 4 * draws < cells:
        drawing = 15 * draws
        sparse = [s._sparse_nanoseconds(fit, draws) for s in statistics]
        if not fitting and None not in sparse:
            return 10 + drawing + sum(filter(None, sparse))
    else:
        # Bins are drawn from tables while those fit in the cache, and otherwise one by one.
        drawing = cells * (4 if cells * draws < 1e10 else 40)
    return 10 + drawing + fitting + sum(s._nanoseconds(cells) for s in statistics)
