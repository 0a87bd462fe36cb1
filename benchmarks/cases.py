"""What a benchmark case is. Each module in `suites/` lists its own in `CASES`."""

import sys
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from importlib import import_module
from pathlib import Path

OURS = "rmsgof"

# The suites borrow the studies' data.
sys.path.append(str(Path(__file__).parents[1] / "studies"))


@dataclass(frozen=True)
class Contender:
    """One way to do a case's job."""

    run: Callable[[], object]
    #: Units of work (tables, tail values, tests) that one call of `run` does. A slow contender
    #: may be given fewer.
    units: int = 1


@dataclass(frozen=True)
class Case:
    """One job, done by rmsgof (the contender named `OURS`) and by its rivals, on one thread."""

    name: str
    unit: str
    #: Builds the inputs and returns the contenders by name; not timed.
    contenders: Callable[[], Mapping[str, Contender]]


def suites() -> dict[str, list[Case]]:
    """Every suite's cases, by the name of its module."""
    paths = sorted((Path(__file__).parent / "suites").glob("[a-z]*.py"))
    return {path.stem: import_module(f"suites.{path.stem}").CASES for path in paths}
