"""Where work runs: on local threads or on an executor, with or without a progress bar."""

from collections.abc import Callable, Generator, Sequence
from contextlib import ExitStack
from functools import partial
from itertools import pairwise
from typing import Any, NamedTuple, TypeVar

import numpy as np

from rmsgof._arguments import Floats, flag, thread_count
from rmsgof._extras import import_extra
from rmsgof._methods.outcome import Scored
from rmsgof.models._family import Fit

Result = TypeVar("Result")

_LEAST_TASKS, _MOST_TASKS = 8, 100
# A task should be worth its round trip (in table cells scored), and its data should stay small.
_WORK_PER_TASK = 2e7
_CELLS_PER_TASK = 250_000


class Workers(NamedTuple):
    #: For work done in this process. 0 stands for all available.
    threads: int
    executor: Any = None
    progress: bool = False

    @classmethod
    def from_arguments(cls, workers: object, progress: object) -> "Workers":
        if show := flag("progress", progress):
            import_extra("tqdm", "progress", "progress=True")
        if hasattr(workers, "submit"):
            return cls(0, workers, show)
        try:
            return cls(thread_count(workers), None, show)
        except TypeError:
            raise TypeError(
                f"workers must be None, a number of threads or an Executor, not {workers!r}"
            ) from None

    @property
    def in_pieces(self) -> bool:
        """Whether work must be cut into tasks in Python."""
        return self.executor is not None or self.progress

    def call(self, task: Callable[[int], Result]) -> Result:
        """Run one task, whose argument is its number of threads."""
        if self.executor is None:
            return task(self.threads)
        result: Result = self.executor.submit(task, 1).result()
        return result

    def map(self, tasks: Sequence[Callable[[int], Result]]) -> Generator[Result, None, None]:
        """Yield the tasks' results in order. Closing the generator cancels those not yet begun."""
        with ExitStack() as cleanup:
            bar = None
            if self.progress:
                tqdm = import_extra("tqdm.auto", "progress", "progress=True").tqdm
                bar = cleanup.enter_context(tqdm(total=len(tasks), desc="rmsgof", unit="part"))
            futures = []
            for task in tasks if self.executor is not None else ():
                futures.append(self.executor.submit(task, 1))
                cleanup.callback(futures[-1].cancel)
            for i, task in enumerate(tasks):
                result = futures[i].result() if futures else task(self.threads)
                if bar is not None:
                    bar.update()
                yield result


def cut(units: int, work: float, cells: int = 0) -> list[slice]:
    """Cut `units` rows or blocks into tasks, given the work they take and the data they carry."""
    wanted = max(
        min(max(work / _WORK_PER_TASK, _LEAST_TASKS), _MOST_TASKS), cells / _CELLS_PER_TASK
    )
    tasks = max(min(int(wanted), units), 1)
    return [slice(a, b) for a, b in pairwise(units * i // tasks for i in range(tasks + 1))]


def over_rows(
    function: Callable[[Fit, Scored, int], Floats], fit: Fit, scored: Scored, workers: Workers
) -> Floats:
    """Apply ``function(fit, scored, threads)``, which treats rows independently, to every row."""
    if not workers.in_pieces:
        return function(fit, scored, workers.threads)
    tasks = [
        partial(function, fit.rows(rows), Scored(scored.statistic, scored.values[rows]))
        for rows in cut(len(fit.counts), 100 * fit.counts.size, fit.counts.size)
    ]
    return np.concatenate(list(workers.map(tasks)))
