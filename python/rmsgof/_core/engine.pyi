from collections.abc import Callable, Sequence
from typing import Any, ClassVar, TypeAlias

from rmsgof._arguments import Floats
from rmsgof._core.models import Model
from rmsgof._core.random import Sampling
from rmsgof._core.statistics import Statistic

MAX_REPLICATES: int
DEFAULT_REPLICATES: int

def tables_per_block(bins: int, /) -> int: ...

class Method:
    __members__: ClassVar[dict[str, Method]]
    def __int__(self) -> int: ...

class NoteKind:
    impossible_bin: ClassVar[NoteKind]
    extra_letters: ClassVar[NoteKind]
    step_limit: ClassVar[NoteKind]
    boundary_fit: ClassVar[NoteKind]
    poor_limit: ClassVar[NoteKind]
    inaccurate_tail: ClassVar[NoteKind]
    upper_bound: ClassVar[NoteKind]
    approximate: ClassVar[NoteKind]
    pooled_tail: ClassVar[NoteKind]
    biased_bootstrap: ClassVar[NoteKind]
    conditioned: ClassVar[NoteKind]
    whole_ties: ClassVar[NoteKind]

class Alternative:
    __members__: ClassVar[dict[str, Alternative]]

class Quantity:
    __members__: ClassVar[dict[str, Quantity]]

class Progress:
    def __init__(self) -> None: ...
    tables: int
    replicates: int

#: Counts, model, weights, statistics and sampling; then None, or the alternative and mid_p.
_Job: TypeAlias = tuple[
    Floats,
    Model | None,
    Floats | None,
    Sequence[Statistic],
    Sampling,
    tuple[Alternative, bool] | None,
]

def test(
    job: _Job,
    method: Method,
    replicates: int | None,
    stop_after: int,
    key: tuple[int, int],
    first_row: int,
    batch_rows: int,
    threads: int,
    poll: Callable[[], object] | None,
    progress: Progress | None,
    run_parts: Callable[[list[Any]], list[Any]] | None,
    workers: int,
    /,
) -> tuple[Floats, list[Any], Floats, Floats | None, Floats]: ...
def plan(
    job: _Job, method: Method, replicates: int | None, stop_after: int, batch_rows: int, /
) -> tuple[float, Method]: ...
def run_part(job: _Job, part: Any, poll: Callable[[], object] | None, /) -> Any: ...
def fit_quantity(job: _Job, quantity: Quantity, threads: int, /) -> tuple[Floats, str]: ...
