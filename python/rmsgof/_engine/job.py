"""What the engine is given, and what it finds."""

from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from rmsgof._arguments import Floats
from rmsgof._core.engine import Alternative, Method, NoteKind, Progress, plan, test
from rmsgof._core.random import Sampling
from rmsgof.models._family import Family
from rmsgof.statistics._statistic import Statistic

#: By the names that users give them.
METHODS = {name.replace("_", "-"): method for name, method in Method.__members__.items()}
ALTERNATIVES = {name.replace("_", "-"): one for name, one in Alternative.__members__.items()}
SAMPLINGS = dict(Sampling.__members__)
#: Indexed by `Outcome.method`.
METHOD_NAMES = tuple(sorted(METHODS, key=lambda name: int(METHODS[name])))


class Settings(NamedTuple):
    """All that decides a test's result, besides its `Job`."""

    method: str
    #: None leaves it to the method.
    replicates: int | None = None
    #: 0 for never.
    stop_after: int = 0
    key: tuple[int, int] = (0, 0)
    #: The size of the batch by which "auto" sets its effort; 0 for the job's own.
    batch_rows: int = 0


class Outcome(NamedTuple):
    """One statistic's results, by row."""

    statistic: Floats
    pvalue: Floats
    log_pvalue: Floats
    stderr: Floats
    log_error: Floats
    #: The tables simulated. Under Monte Carlo also those that reached the observed value, and
    #: whether the last of those stopped the run.
    tried: Floats
    reached: Floats
    stopped: Floats
    #: The numbers of the C++ enumerations.
    method: Floats
    precision: Floats


class Note(NamedTuple):
    """The first note of its kind on one statistic, and how many rows have one like it."""

    statistic: int
    kind: NoteKind
    text: str
    bin: int
    row: int
    rows: int


class Report(NamedTuple):
    #: Statistics x the fields of `Outcome` x rows.
    outcomes: Floats
    notes: list[Note]
    #: In the model's order of the bins: a row per table, or one for all.
    expected: Floats
    #: The largest of them, descending, if some statistic ignores the bins' labels.
    ranked_expected: Floats | None
    parameters: Floats


class Job(NamedTuple):
    """Rows of checked counts, their model and the statistics to test them with. It pickles."""

    counts: Floats
    #: None if the bins' weights are given.
    family: Family | None
    #: One row, or one per row of counts; None with a family, or for equal probabilities.
    weights: Floats | None
    sampling: str
    statistics: Sequence[Statistic] = ()
    #: The alternative, and whether ties count half. None for a plain two-sided test.
    question: tuple[str, bool] | None = None

    def rows(self, rows: slice | NDArray[Any]) -> "Job":
        weights = self.weights
        if weights is not None and len(weights) > 1:
            weights = weights[rows]
        return self._replace(counts=self.counts[rows], weights=weights)

    def native(self) -> tuple[Any, ...]:
        sampling = SAMPLINGS[self.sampling]
        statistics = [statistic._native(sampling) for statistic in self.statistics]
        model = None if self.family is None else self.family.native
        question = self.question and (ALTERNATIVES[self.question[0]], self.question[1])
        return self.counts, model, self.weights, statistics, sampling, question

    def plan(self, settings: Settings) -> tuple[float, str]:
        """The seconds that the test should take on one core, and the method that takes most."""
        method, replicates, stop_after, _, batch_rows = settings
        seconds, slowest = plan(self.native(), METHODS[method], replicates, stop_after, batch_rows)
        return seconds, METHOD_NAMES[int(slowest)]

    def run(
        self,
        settings: Settings,
        threads: int,
        *,
        first_row: int = 0,
        poll: Callable[[], object] | None = None,
        progress: Progress | None = None,
        run_parts: Callable[[list[Any]], list[Any]] | None = None,
        workers: int = 0,
    ) -> Report:
        """Test in this process. `run_parts` sends the blocks of simulations to `workers` others."""
        method, replicates, stop_after, key, batch_rows = settings
        where = (first_row, batch_rows, threads, poll, progress, run_parts, workers)
        outcomes, notes, expected, ranked, parameters = test(
            self.native(), METHODS[method], replicates, stop_after, key, *where
        )
        return Report(
            outcomes, notes and list(map(Note._make, notes)), expected, ranked, parameters
        )


def join_reports(reports: Sequence[Report]) -> Report:
    """The report on a batch, from those on its consecutive slices."""
    sizes = [len(report.parameters) for report in reports]
    notes: dict[tuple[int, NoteKind], Note] = {}
    for report, start in zip(reports, np.cumsum([0, *sizes]).tolist(), strict=False):
        for note in report.notes:
            first = notes.get(note[:2], note._replace(row=start + note.row, rows=0))
            notes[note[:2]] = first._replace(rows=first.rows + note.rows)

    def stacked(field: str) -> Any:
        parts = [getattr(report, field) for report in reports]
        if parts[0] is None:
            return None
        return np.vstack(
            [np.broadcast_to(x, (n, x.shape[1])) for x, n in zip(parts, sizes, strict=True)]
        )

    outcomes = np.concatenate([report.outcomes for report in reports], axis=2)
    return Report(outcomes, list(notes.values()), *map(stacked, Report._fields[2:]))
