"""Draws tables and gives each the p-value that it would get if it were tested alone."""

import math

import numpy as np
from numpy.typing import NDArray

from rmsgof._arguments import Floats
from rmsgof._engine.job import METHOD_NAMES, Outcome, Settings
from rmsgof._engine.workers import Workers
from rmsgof._planning.runs import Key, subkey
from rmsgof._planning.scenario import Scenario


class Tester:
    """For the tables of one size. `settings` gives a number of replicates, and the size's key."""

    def __init__(
        self, scenario: Scenario, draws: float, settings: Settings, workers: Workers
    ) -> None:
        assert settings.replicates is not None
        self.scenario, self.draws, self.settings, self.workers = scenario, draws, settings, workers
        self.replicates = settings.replicates
        self.typical = scenario.typical(draws)
        self.usual_method = settings.method
        if settings.method == "auto":
            self.usual_method = scenario.job(self.typical.counts, draws).plan(settings)[1]
        #: Whether one null sample serves every test.
        self.shares = (
            self.usual_method == "monte-carlo" and not scenario.refits and not settings.stop_after
        )
        #: That sample, sorted, once it is needed.
        self.null: Floats | None = None
        #: The methods that have run.
        self.methods: set[str] = set()

    def seconds(self, tables: int) -> float:
        """The time that this many tables will take, by the cost model."""
        trial = self.typical.trial()
        if self.usual_method == "exact":
            seconds, log_tables = trial.exact_size()
            # A problem that has no bound on its cost is refused if it turns out too large.
            return math.exp(min(math.log(tables), log_tables)) * seconds if seconds < np.inf else 0
        if self.usual_method == "monte-carlo" and not self.shares:
            return tables * trial.simulation_seconds(self.replicates, self.settings.stop_after)
        return trial.simulation_seconds(tables + self.shares * self.replicates, 0)

    def draw_and_test(self, first: int, count: int) -> Floats:
        """The p-values of `count` tables, which are numbered from `first`."""
        scenario, key = self.scenario, self.settings.key
        tables = scenario.draw(self.draws, count, subkey(key, first, 0), self.workers.threads)
        pvalues = np.ones(count)
        # An empty Poisson table says nothing against a model whose total is estimated.
        testable = tables.any(axis=1) | (not scenario.refits)
        if testable.any():
            test = self._against_shared_null if self.shares else self._one_by_one
            pvalues[testable] = test(tables[testable], subkey(key, first, 1))
        return pvalues

    def _one_by_one(self, tables: Floats, key: Key) -> Floats:
        """Tables that are alike are tested once, unless their tests draw random numbers."""
        if self.usual_method != "exact":
            return self._test(tables, key).pvalue
        alike = tables
        if not self.scenario.refits:
            values = self.scenario.score(tables, self.draws, self.workers.threads)
            if np.isfinite(values).all():
                alike = np.column_stack([values, self._ruled_out(tables)])
        _, firsts, copies = np.unique(alike, axis=0, return_index=True, return_inverse=True)
        outcome, copies = self._test(tables[firsts], key), copies.ravel()
        pvalues, again = outcome.pvalue[copies], outcome.tried[copies] > 0
        again[firsts] = False
        if again.any():
            pvalues[again] = self._test(tables[again], subkey(key)).pvalue
        return pvalues

    def _ruled_out(self, tables: Floats) -> NDArray[np.bool_]:
        return np.asarray(tables[:, self.scenario.null[0] == 0].any(axis=1))

    def _test(self, tables: Floats, key: Key) -> Outcome:
        # The notes go unread: a poor limit is the very thing being measured.
        settings = self.settings._replace(key=key)
        outcome = self.scenario.test(tables, self.draws, settings, self.workers)
        self.methods.update(METHOD_NAMES[int(code)] for code in np.unique(outcome.method))
        return outcome

    def _against_shared_null(self, tables: Floats, key: Key) -> Floats:
        if self.null is None:
            null_key = subkey(self.settings.key)
            self.null = self.typical.sorted_values(null_key, self.replicates, self.workers)
        values = self.scenario.score(tables, self.draws, self.workers.threads)
        below = np.searchsorted(self.null, self.typical.trial().thresholds(values))
        pvalues: Floats = (self.replicates - below + 1) / (self.replicates + 1)
        self.methods.add("monte-carlo")
        # The default does not simulate a table that the model rules out.
        ruled_out = self._ruled_out(tables)
        if self.settings.method == "auto" and ruled_out.any():
            pvalues[ruled_out] = self._test(tables[ruled_out], key).pvalue
        return pvalues
