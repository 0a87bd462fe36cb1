"""P-values by simulation, and the tasks that a run is cut into."""

from collections.abc import Sequence
from contextlib import closing
from dataclasses import dataclass, replace
from functools import partial
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

from rmsgof._arguments import Floats
from rmsgof._core import engine
from rmsgof._methods.outcome import Outcome, Scored, native_experiment
from rmsgof._methods.workers import Workers, cut
from rmsgof.models._family import Fit
from rmsgof.statistics._statistic import Statistic

#: rows x statistics x (replicates that reached the threshold, replicates tried)
Tallies: TypeAlias = NDArray[np.uint64]

# With at least this many rows, tasks are groups of whole rows; with fewer, runs of blocks.
_MANY_ROWS = 16


@dataclass(frozen=True)
class Simulation:
    """A run, or part of one. It pickles, and gives the same result wherever it runs."""

    fit: Fit
    statistics: Sequence[Statistic]
    key: tuple[int, int]
    replicates: int
    #: 0 for never.
    stop_after: int = 0
    #: Mean counts to draw from in place of the fit's, shaped as its counts.
    actual: Floats | None = None
    first_row: int = 0
    blocks: tuple[int, int] = (0, engine.MAX_REPLICATES)

    def count_reaching(self, thresholds: Floats, workers: Workers) -> Tallies:
        """Count the replicates at or above `thresholds`, which is rows x statistics."""
        tallies = np.zeros((*thresholds.shape, 2), dtype=np.uint64)
        if not workers.in_pieces:
            return self._count(thresholds, tallies, workers.threads)
        if len(thresholds) >= _MANY_ROWS:
            tasks = [
                partial(part._count, thresholds[rows], tallies[rows])
                for rows, part in self._by_rows()
            ]
            return np.concatenate(list(workers.map(tasks)))

        parts, limit = self._by_blocks(), self.stop_after or np.inf
        with closing(workers.map([partial(p._count, thresholds, tallies) for p in parts])) as found:
            for part, more in zip(parts, found, strict=True):
                going = tallies[..., :1] < limit
                merged = tallies + more * going
                # The part began from 0, so where it really stops takes a rerun.
                if (going & (merged[..., :1] >= limit) & (tallies[..., :1] > 0)).any():
                    merged = workers.call(partial(part._count, thresholds, tallies))
                tallies = merged
                if (tallies[..., 0] >= limit).all():
                    break
        return tallies

    def values(self, workers: Workers) -> Floats:
        """Every replicate's values, as rows x statistics x replicates."""
        if not workers.in_pieces:
            return self._values(workers.threads)
        by_rows = len(self.fit.counts) >= _MANY_ROWS
        parts = [part for _, part in self._by_rows()] if by_rows else self._by_blocks()
        found = list(workers.map([part._values for part in parts]))
        return np.concatenate(found, axis=0 if by_rows else 2)

    def _by_rows(self) -> list[tuple[slice, "Simulation"]]:
        counts = self.fit.counts
        return [
            (
                rows,
                replace(
                    self,
                    fit=self.fit.rows(rows),
                    actual=None if self.actual is None else self.actual[rows],
                    first_row=rows.start,
                ),
            )
            for rows in cut(len(counts), counts.size * self.replicates, counts.size)
        ]

    def _by_blocks(self) -> list["Simulation"]:
        blocks = -(-self.replicates // engine.tables_per_block(self.fit.family.bins))
        parts = cut(blocks, self.fit.counts.size * self.replicates)
        return [replace(self, blocks=(part.start, part.stop)) for part in parts]

    def _native(self, threads: int) -> tuple[engine.Experiment, engine.Run]:
        experiment = native_experiment(self.fit, self.statistics, self.actual)
        run = engine.Run(
            self.key, self.replicates, self.stop_after, self.first_row, *self.blocks, threads
        )
        return experiment, run

    def _count(self, thresholds: Floats, before: Tallies, threads: int) -> Tallies:
        experiment, run = self._native(threads)
        return experiment.count_reaching(run, thresholds, before)

    def _values(self, threads: int) -> Floats:
        experiment, run = self._native(threads)
        return experiment.simulate_values(run)


def monte_carlo(
    fit: Fit,
    scored: Sequence[Scored],
    key: tuple[int, int],
    replicates: int,
    stop_after: int,
    workers: Workers,
) -> list[Outcome]:
    """One outcome per statistic, all from the same replicates."""
    simulation = Simulation(fit, [one.statistic for one in scored], key, replicates, stop_after)
    thresholds = np.stack([one.thresholds(fit) for one in scored], axis=1)
    tallies = simulation.count_reaching(thresholds, workers).astype(np.int64)
    outcomes = []
    for reached, tried in tallies.transpose(1, 2, 0):
        # Besag and Clifford (1991): h / n if stopped at the h-th; otherwise the data count as one.
        stopped = reached == (stop_after or -1)
        pvalue = (reached + ~stopped) / (tried + ~stopped)
        outcomes.append(Outcome("monte-carlo", pvalue, np.log(pvalue), reached, tried, stopped))
    return outcomes
