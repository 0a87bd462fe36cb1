"""Power by simulation, where one null law serves every table."""

import math
from typing import Any, NamedTuple

import numpy as np

from rmsgof._arguments import Floats
from rmsgof._methods.monte_carlo import Simulation
from rmsgof._methods.outcome import Scored
from rmsgof._methods.workers import Workers
from rmsgof._planning.runs import Key, rejecting_ranks, subkey
from rmsgof._planning.scenario import Scenario
from rmsgof.models._family import Fit
from rmsgof.statistics._statistic import Statistic

# A standard normal law, on a grid.
_MIDDLE = 20
_DEVIATIONS = np.linspace(-4, 4, 2 * _MIDDLE + 1)
_CHANCES = np.exp(-(_DEVIATIONS**2) / 2) / np.exp(-(_DEVIATIONS**2) / 2).sum()


class Estimate(NamedTuple):
    power: float
    stderr: float = 0.0
    #: The test rejects above this. None if each table has its own.
    critical_value: float | None = None


def binomial_variance(share: Any, trials: int) -> Any:
    """The variance of an observed share, which Laplace's rule keeps from being 0 at the ends."""
    smoothed = (share * trials + 1) / (trials + 2)
    return smoothed * (1 - smoothed) / trials


def sorted_values(simulation: Simulation, workers: Workers) -> Floats:
    """The values of a simulation of one table and one statistic."""
    return np.sort(simulation.values(workers)[0, 0])


def simulated_power(
    scenario: Scenario, draws: float, alpha: float, tables: int, key: Key, workers: Workers
) -> Estimate:
    fit = scenario.typical(draws)
    statistic = scenario.bind(fit)
    null, actual = (
        sorted_values(Simulation(fit, [statistic], subkey(key, i), tables, actual=means), workers)
        for i, means in enumerate((None, draws * scenario.actual))
    )

    # A table is rejected if it exceeds the null value of this rank from the top, ties aside.
    # In a rerun, that order statistic would fall a few ranks away, with about these chances.
    rank = rejecting_ranks(alpha, tables)
    spread = math.sqrt(rank * (1 - rank / (tables + 1)))
    ranks = np.clip(rank + np.rint(spread * _DEVIATIONS).astype(np.intp), 1, tables)
    critical = null[-ranks]
    beyond = critical + _tie_width(fit, statistic, float(critical[_MIDDLE]))
    powers = (tables - np.searchsorted(actual, beyond, side="right")) / tables

    power = float(powers[_MIDDLE])
    variance = binomial_variance(power, tables) + _CHANCES @ (powers - _CHANCES @ powers) ** 2
    return Estimate(power, math.sqrt(variance), float(critical[_MIDDLE]))


def _tie_width(fit: Fit, statistic: Statistic, value: float) -> float:
    """How far from `value` another may lie and still tie with it."""
    if math.isinf(value):
        return 0.0
    return value - float(Scored(statistic, np.array([value])).thresholds(fit)[0])
