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


def sorted_values(
    scenario: Scenario, draws: float, tables: int, key: Key, workers: Workers, *, null: bool
) -> Floats:
    """The statistic on tables from the closest model or from the truth, refitted on each."""
    fit = scenario.typical(draws)
    actual = None if null else draws * scenario.actual
    simulation = Simulation(fit, [scenario.bind(fit)], subkey(key, null), tables, actual=actual)
    return np.sort(simulation.values(workers)[0, 0])


def simulated_power(
    scenario: Scenario, draws: float, alpha: float, tables: int, key: Key, workers: Workers
) -> Estimate:
    null = sorted_values(scenario, draws, tables, key, workers, null=True)
    actual = sorted_values(scenario, draws, tables, key, workers, null=False)

    # A table is rejected if it exceeds the null value of this rank from the top, ties aside.
    # In a rerun, that order statistic would fall a few ranks away, with about these chances.
    rank = rejecting_ranks(alpha, tables)
    spread = math.sqrt(rank * (1 - rank / (tables + 1)))
    ranks = np.clip(rank + np.rint(spread * _DEVIATIONS).astype(np.intp), 1, tables)
    critical = null[-ranks]
    beyond = critical + _tie_widths(scenario, draws, critical)
    powers = 1 - np.searchsorted(actual, beyond, side="right") / tables

    power = float(powers[_MIDDLE])
    variance = binomial_variance(power, tables) + _CHANCES @ (powers - _CHANCES @ powers) ** 2
    return Estimate(power, math.sqrt(variance), float(critical[_MIDDLE]))


def _tie_widths(scenario: Scenario, draws: float, values: Floats) -> Floats:
    """How far from each of `values` another may lie and still tie with it."""
    fit = scenario.typical(draws)
    statistic = scenario.bind(fit)
    widths = np.zeros_like(values)
    for value in np.unique(values[np.isfinite(values)]):
        widths[values == value] = value - Scored(statistic, np.array([value])).thresholds(fit)[0]
    return widths
