"""Draws tables and gives each the p-value that it would get if it were tested alone."""

import math

import numpy as np
from numpy.typing import ArrayLike

from rmsgof._arguments import Floats, Integers
from rmsgof._gof import Options, find_pvalues, score
from rmsgof._methods.asymptotic import log_pvalues, require_limit
from rmsgof._methods.auto import choose_methods, zero_if_refuted
from rmsgof._methods.costs import exact_size, mean_replicates, simulation_seconds
from rmsgof._methods.exact import exact
from rmsgof._methods.monte_carlo import Simulation
from rmsgof._methods.outcome import Outcome, Scored
from rmsgof._methods.workers import over_rows
from rmsgof._planning.runs import Key, subkey
from rmsgof._planning.scenario import Scenario
from rmsgof._planning.simulated import sorted_values
from rmsgof.models._family import Fit


class Tester:
    """For the tables of one size."""

    def __init__(self, scenario: Scenario, draws: float, options: Options, key: Key) -> None:
        self.scenario, self.draws, self.options, self.key = scenario, draws, options, key
        self.typical = scenario.typical(draws)
        self.statistic = scenario.bind(self.typical)
        self.usual_method = self._method(self.typical, Scored(self.statistic, np.zeros(1)))
        #: Whether one null sample serves every test that simulates.
        self.shares = not scenario.refits and not options.stop_after
        #: That sample, sorted, once it is needed.
        self.null: Floats | None = None
        #: The methods that have run.
        self.methods: set[str] = set()

    def seconds(self, tables: int) -> float:
        """The time that this many tables will take, by the cost model."""
        replicates, stop_after = self.options.replicates, self.options.stop_after
        if self.usual_method == "exact":
            size = exact_size(self.typical, self.statistic)
            distinct = math.exp(min(math.log(tables), size.log_tables))
            # A problem that has no bound on its cost is refused if it turns out too large.
            return distinct * size.seconds if size.seconds < math.inf else 0.0
        total = float(tables)
        if self.usual_method == "monte-carlo" and self.shares:
            total += replicates
        elif self.usual_method == "monte-carlo":
            total *= mean_replicates(replicates, stop_after)
        return simulation_seconds(self.typical, [self.statistic], math.ceil(total))

    def draw_and_test(self, first: int, count: int) -> Floats:
        """The p-values of `count` tables, which are numbered from `first`."""
        scenario, threads = self.scenario, self.options.workers.threads
        tables = scenario.draw(self.draws, count, subkey(self.key, first, 0), threads)
        pvalues = np.ones(count)
        # An empty Poisson table says nothing against a model whose total is estimated.
        testable = np.flatnonzero(tables.any(axis=1) | (not scenario.refits))
        if not len(testable):
            return pvalues
        fit = scenario.fit(tables[testable], self.draws, threads)
        scored = score(fit, self.statistic, threads)
        methods = np.full(len(testable), self.usual_method)
        if self.options.method == "auto" and scenario.refits:
            firsts, copies = _distinct(fit.counts)
            methods = np.array([self._method(*_rows(fit, scored, [i])) for i in firsts])[copies]
        for method in np.unique(methods).tolist():
            rows = np.flatnonzero(methods == method)
            pvalues[testable[rows]] = self._test(*_rows(fit, scored, rows), method, first)
            self.methods.add(method)
        return pvalues

    def _method(self, fit: Fit, scored: Scored) -> str:
        if self.options.method != "auto":
            return self.options.method
        # The replicates do not sway the choice, and with only one there is no warning of a wait.
        return choose_methods(fit, [scored], 1, self.options.stop_after)[0]

    def _test(self, fit: Fit, scored: Scored, method: str, first: int) -> Floats:
        workers = self.options.workers
        if method == "asymptotic":
            # A test would warn that the limit may be poor, which is the very thing being measured.
            require_limit(fit, scored.statistic)
            return Outcome.from_log(method, over_rows(log_pvalues, fit, scored, workers)).pvalue
        if method == "exact":
            by_value = not self.scenario.refits and np.isfinite(scored.values).all()
            firsts, copies = _distinct(scored.values if by_value else fit.counts)
            return exact(*_rows(fit, scored, firsts), workers).pvalue[copies]
        if self.shares:
            outcome = self._against_shared_null(fit, scored)
        else:
            seed = np.random.SeedSequence(subkey(self.key, first, 1))
            (outcome,) = find_pvalues(fit, [scored], self.options._replace(method=method, rng=seed))
        auto = self.options.method == "auto"
        return (zero_if_refuted(fit, scored, outcome) if auto else outcome).pvalue

    def _against_shared_null(self, fit: Fit, scored: Scored) -> Outcome:
        replicates = self.options.replicates
        if self.null is None:
            simulation = Simulation(self.typical, [self.statistic], subkey(self.key), replicates)
            self.null = sorted_values(simulation, self.options.workers)
        reached = replicates - np.searchsorted(self.null, scored.thresholds(fit))
        pvalues = (reached + 1) / (replicates + 1)
        return Outcome("monte-carlo", pvalues, np.log(pvalues))


def _distinct(rows: Floats) -> tuple[Integers, Integers]:
    """Where each distinct row first stands, and which of those each row is."""
    _, firsts, copies = np.unique(rows, axis=0, return_index=True, return_inverse=True)
    return firsts, copies.ravel()


def _rows(fit: Fit, scored: Scored, rows: ArrayLike) -> tuple[Fit, Scored]:
    places = np.asarray(rows)
    return fit.rows(places), scored._replace(values=scored.values[places])
