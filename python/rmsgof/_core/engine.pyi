from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from rmsgof._arguments import Floats
from rmsgof._core.models import Model
from rmsgof._core.random import Sampling
from rmsgof._core.statistics import Statistic

MAX_BINS: int
MAX_REPLICATES: int

def import_counts(rows: NDArray[Any], /) -> tuple[Floats, Floats] | None: ...
def tables_per_block(bins: int, /) -> int: ...

class Run:
    def __init__(
        self,
        key: tuple[int, int],
        replicates: int,
        stop_after: int,
        first_row: int,
        first_block: int,
        last_block: int,
        threads: int,
        /,
    ) -> None: ...

class Experiment:
    def __init__(
        self,
        counts: Floats,
        expected: Floats,
        model: Model | None,
        parameters: Floats | None,
        statistics: Sequence[Statistic],
        sampling: Sampling,
        actual: Floats | None,
        /,
    ) -> None: ...
    def count_reaching(
        self, run: Run, thresholds: Floats, before: NDArray[np.uint64], /
    ) -> NDArray[np.uint64]: ...
    def simulate_values(self, run: Run, /) -> Floats: ...
