"""Power by simulation, where the null law depends on each table's own margins."""

import math

import numpy as np

from rmsgof._arguments import Floats
from rmsgof._gof import score
from rmsgof._methods.costs import exact_size, simulation_seconds
from rmsgof._methods.exact import exact
from rmsgof._methods.monte_carlo import monte_carlo
from rmsgof._methods.workers import Workers
from rmsgof._planning.runs import ROUNDED_UP, Key, subkey
from rmsgof._planning.scenario import Scenario
from rmsgof._planning.simulated import Estimate, binomial_variance
from rmsgof.models._family import Fit
from rmsgof.statistics._statistic import Statistic

# A table's first test has enough replicates for this many to reach it if its p-value is alpha.
_FIRST_REACHING = 20
# A p-value within this many standard errors of alpha is in doubt, and is found again with more.
_IN_DOUBT = 3.5
_GROWTH, _ROUNDS = 8, 4
_CELLS_AT_ONCE = 1 << 22


def replicates_per_table(alpha: float) -> int:
    """About the most replicates that a table takes, on average over the rounds."""
    return 3 * math.ceil(_FIRST_REACHING / alpha)


def seconds_to_test(fit: Fit, statistic: Statistic, alpha: float) -> tuple[float, float]:
    """What it takes to judge the tables of `fit` exactly, and by simulation."""
    simulating = simulation_seconds(fit, [statistic], replicates_per_table(alpha))
    return exact_size(fit, statistic).seconds, simulating


def conditional_power(
    scenario: Scenario, draws: float, alpha: float, tables: int, key: Key, workers: Workers
) -> Estimate:
    """The power of the conditional test with unlimited replicates."""
    step = max(_CELLS_AT_ONCE // scenario.actual.size, 1)
    rejected = variance = 0.0
    for first in range(0, tables, step):
        drawn = scenario.draw(draws, min(step, tables - first), subkey(key, first), workers.threads)
        distinct, copies = np.unique(drawn, axis=0, return_counts=True)
        margins = _margins(scenario, distinct, len(drawn), alpha, subkey(key, first, 0), workers)
        rejected += copies[margins >= 0].sum()
        # A verdict still in doubt is wrong for all of a table's copies at once.
        wrong = np.array([math.erfc(abs(z) / math.sqrt(2)) / 2 for z in margins])
        variance += (copies / tables) ** 2 @ (wrong * (1 - wrong))
    power = float(rejected / tables)
    return Estimate(power, math.sqrt(binomial_variance(power, tables) + variance))


def _margins(
    scenario: Scenario, tables: Floats, drawn: int, alpha: float, key: Key, workers: Workers
) -> Floats:
    """By how many standard errors each table's p-value lies below alpha."""
    fit = scenario.fit(tables, float(tables[0].sum()), workers.threads)
    scored = score(fit, scenario.bind(fit), workers.threads)
    enumerating, simulating = seconds_to_test(fit, scored.statistic, alpha)
    if enumerating <= simulating:
        return np.where(exact(fit, scored, workers).pvalue <= alpha * ROUNDED_UP, np.inf, -np.inf)
    margins = np.zeros(len(tables))
    doubtful = np.arange(len(tables))
    reaching = _FIRST_REACHING
    for attempt in range(_ROUNDS):
        stop_after = math.ceil(reaching + _IN_DOUBT * math.sqrt(reaching))
        own = scored._replace(values=scored.values[doubtful])
        replicates = math.ceil(reaching / alpha)
        (outcome,) = monte_carlo(
            fit.rows(doubtful), [own], subkey(key, attempt), replicates, stop_after, workers
        )
        assert outcome.reached is not None
        assert outcome.tried is not None
        shortfall = alpha * outcome.tried - outcome.reached
        margins[doubtful] = shortfall / np.sqrt(alpha * (1 - alpha) * outcome.tried)
        doubtful = doubtful[abs(margins[doubtful]) < _IN_DOUBT]
        # No later round may cost more than twice what the first would with no table repeated.
        affordable = 2 * _FIRST_REACHING * drawn // max(len(doubtful), 1)
        if not len(doubtful) or affordable < 2 * reaching:
            break
        reaching = min(_GROWTH * reaching, affordable)
    return margins
