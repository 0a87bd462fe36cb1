"""What the simulations of a plan share: their options, seeds, progress bar and cost."""

import math
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any, TypeAlias

import numpy as np

from rmsgof._arguments import whole_number
from rmsgof._engine.waiting import LONG_SECONDS, format_duration
from rmsgof._engine.workers import Workers
from rmsgof._warnings import warn

Key: TypeAlias = tuple[int, int]

#: A plan keeps a value for every simulated table.
MOST_TABLES = 50_000_000
#: A p-value that equals alpha may have been rounded up, by at most this factor.
ROUNDED_UP = 1 + 1e-12


def subkey(key: Key, *path: float) -> Key:
    """The key of one part of a run. Parts are named, so none depends on which others there are."""
    names = np.array(path, dtype=np.float64).view(np.uint64).tolist()
    words = np.array([*key, len(names), *names], dtype="<u8").view("<u4")
    low, high = np.random.SeedSequence(words.tolist()).generate_state(2, np.uint64).tolist()
    return low, high


def table_count(name: str, value: object, default: int) -> int:
    return default if value is None else whole_number(name, value, 1, MOST_TABLES)


def rejecting_ranks(alpha: float, replicates: int) -> int:
    """The test rejects if fewer replicates than this reach the data: (b + 1)/(n + 1) <= alpha."""
    return min(math.floor(alpha * (replicates + 1) * ROUNDED_UP), replicates)


def binomial_variance(share: Any, trials: int) -> Any:
    """The variance of an observed share, which Laplace's rule keeps from being 0 at the ends."""
    smoothed = (share * trials + 1) / (trials + 2)
    return smoothed * (1 - smoothed) / trials


def warn_if_long(seconds: float, remedy: str) -> bool:
    """Warn before a run that the cost model puts at `seconds`, if that is long."""
    if long := seconds > LONG_SECONDS:
        warn(
            f"this may take about {format_duration(seconds)} on one core; {remedy}, "
            "or watch it with progress=True"
        )
    return long


@contextmanager
def one_bar(
    workers: Workers, total: int | None, unit: str
) -> Iterator[tuple[Workers, Callable[[int], object]]]:
    """Show one bar for a run of many simulations. Yields workers that show none, and its update.

    The update takes the units done so far. A run of one step is left to show the bars of its own
    simulations.
    """
    if total == 1:
        yield workers, lambda done: None
        return
    with workers.bar(total, unit) as show:
        yield workers._replace(progress=False), show
