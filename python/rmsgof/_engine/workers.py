"""Where work runs, and the bar that shows how far it has got."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from itertools import pairwise
from typing import Any, NamedTuple

from rmsgof._arguments import flag, thread_count
from rmsgof._extras import import_extra

# A task on a cluster cannot be called back, so its length bounds the wait after Ctrl-C.
_SECONDS_PER_TASK = 0.5
# Enough to even out the workers' speeds.
_TASKS_PER_WORKER = 4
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

    @contextmanager
    def bar(self, total: int | None, unit: str) -> Iterator[Callable[[int], None]]:
        """Yields a function to call with the units done so far. It shows them, if asked to."""
        if not self.progress:
            yield lambda done: None
            return
        tqdm = import_extra("tqdm.auto", "progress", "progress=True").tqdm
        with tqdm(total=total, desc="rmsgof", unit=unit) as bar:
            yield lambda done: bar.update(min(done, total or done) - bar.n)
            # Work that ends early is complete too.
            bar.total = bar.n


def cut(units: int, workers: int, seconds: float, cells: int = 0) -> list[slice]:
    """Cut `units` rows or blocks into tasks, given the time they take and the data they carry."""
    wanted = max(_TASKS_PER_WORKER * workers, seconds / _SECONDS_PER_TASK, cells / _CELLS_PER_TASK)
    tasks = max(int(min(wanted, units)), 1)
    return [slice(a, b) for a, b in pairwise(units * i // tasks for i in range(tasks + 1))]
