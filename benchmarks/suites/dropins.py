"""The drop-ins against the SciPy functions that they replace, given the same arguments."""

from collections.abc import Callable, Mapping
from functools import partial
from typing import Any

import numpy as np
from cases import OURS, Case, Contender

import rmsgof

_TESTS, _BINS = 100_000, 6
_SHARES = np.arange(1, _BINS + 1) / (_BINS * (_BINS + 1) / 2)


def _case(name: str, function: str, inputs: Callable[[], tuple[Any, ...]], **options: Any) -> Case:
    def contenders() -> Mapping[str, Contender]:
        from scipy import stats

        ours, theirs = (
            partial(getattr(home, function), *inputs(), **options) for home in (rmsgof, stats)
        )
        return {OURS: Contender(ours), "SciPy": Contender(theirs)}

    return Case(f"{function}, {name}", "call", contenders)


def _small() -> tuple[Any, ...]:
    return np.array([315, 108, 101, 32]), 556 * np.array([9, 3, 3, 1]) / 16


def _batch() -> tuple[Any, ...]:
    return np.random.default_rng(1).multinomial(210, _SHARES, _TESTS), 210 * _SHARES


def _columns() -> tuple[Any, ...]:
    return (np.random.default_rng(1).poisson(35, (_BINS, _TESTS)),)


def _table(rows: int, columns: int) -> Callable[[], tuple[Any, ...]]:
    return lambda: (np.random.default_rng(1).poisson(20, (rows, columns)),)


CASES = [
    _case("4 bins", "chisquare", _small),
    _case("100,000 rows of 6 bins", "chisquare", _batch, axis=1),
    _case("100,000 uniform columns of 6 bins", "chisquare", _columns),
    _case("G, 4 bins", "power_divergence", _small, lambda_="log-likelihood"),
    _case("G, 100,000 rows of 6 bins", "power_divergence", _batch, axis=1, lambda_=0),
    _case("power 2/3, 100,000 rows of 6 bins", "power_divergence", _batch, axis=1, lambda_=2 / 3),
    _case("2 x 2", "chi2_contingency", _table(2, 2)),
    _case("3 x 4", "chi2_contingency", _table(3, 4)),
    # chi2_contingency has no batch form, so large tables stand in for the batch.
    _case("one table of 100,000 x 6", "chi2_contingency", _table(_TESTS, _BINS)),
    _case("one table of 1,000 x 1,000", "chi2_contingency", _table(1000, 1000)),
]
