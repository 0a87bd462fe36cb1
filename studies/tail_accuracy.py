"""Measure the worst errors of the tails and limit laws. Prints the table in docs/accuracy.md.

    python studies/tail_accuracy.py [laws per family]

Needs mpmath. The default size takes a few minutes.
"""

import sys
import warnings
from collections.abc import Callable, Iterator
from importlib import import_module
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

import rmsgof

sys.path.insert(0, str(Path(__file__).parents[1] / "tests" / "distributions"))
oracle = import_module("quadratic_oracle")

Floats = NDArray[np.float64]
Generator = np.random.Generator


def _decades(rng: Generator, low: float, high: float, size: int) -> Floats:
    return 10 ** rng.uniform(low, high, size)


def _signed(rng: Generator, size: int) -> Floats:
    return _decades(rng, -4, 0, size) * (-1.0) ** np.arange(size)


FAMILIES: dict[str, Callable[[Generator, int], rmsgof.WeightedChi2]] = {
    "Positive weights over 30 decades": lambda rng, n: rmsgof.WeightedChi2(
        _decades(rng, -rng.choice([1, 5, 30]), 0, n)
    ),
    "Scales from 1e-150 to 1e150": lambda rng, n: rmsgof.WeightedChi2(
        _decades(rng, -3, 0, n) * _decades(rng, -150, 150, 1)
    ),
    "Mixed signs": lambda rng, n: rmsgof.WeightedChi2(_signed(rng, n + 1)),
    "df from 1 to 1e12": lambda rng, n: rmsgof.WeightedChi2(
        _signed(rng, n), _decades(rng, 0, 12, n)
    ),
    "df from 1e-9 to 1": lambda rng, n: rmsgof.WeightedChi2(
        _decades(rng, -3, 0, n), _decades(rng, -9, 0, n)
    ),
    "nc from 0.01 to 1e10": lambda rng, n: rmsgof.WeightedChi2(
        _signed(rng, n), _decades(rng, 0, 1, n), _decades(rng, -2, 10, n)
    ),
}


def _log_error(actual: Floats | float, wanted: Floats | float) -> float:
    return float(np.max(np.abs(actual - wanted) / np.maximum(1, np.abs(wanted))))


def _points(rng: Generator, law: rmsgof.WeightedChi2) -> list[float]:
    """From 1e-8 of the mean to a million deviations out, and 0 where it is inside the support."""
    deviations = np.array([-1, 1, -1, 1]) * 10 ** rng.uniform(-1, [1, 1, 6, 6])
    points = [*(law.mean() + law.std() * deviations), law.mean() * 10 ** rng.uniform(-8, 0), 0.0]
    return [x for x in points if law.ppf(0.0) < x < law.isf(0.0)]


def _tail_rows(rng: Generator, laws: int) -> Iterator[tuple[str, int, float, int]]:
    for name, family in FAMILIES.items():
        errors, warned = [], 0
        for _ in range(laws):
            law = family(rng, int(rng.integers(1, 7)))
            for x in _points(rng, law):
                with warnings.catch_warnings(record=True) as caught:
                    warnings.simplefilter("always")
                    actual = np.array([law.logcdf(x), law.logsf(x)])
                wanted = oracle.log_values(x, law.weights, law.df, law.nc)[:2]
                warned += bool(caught)
                errors.append(_log_error(actual, np.array(wanted)))
        yield name, len(errors), max(errors), warned


def _many_weights(rng: Generator) -> Iterator[float]:
    """A million weights of three values, whose law the oracle takes as three terms."""
    values, counts = _decades(rng, -4, 0, 3), np.array([1, 1000, 999_000])
    law = rmsgof.WeightedChi2(rng.permutation(np.repeat(values, counts)))
    for x in _points(rng, law):
        wanted = np.array(oracle.log_values(x, values, counts)[:2])
        yield _log_error(np.array([law.logcdf(x), law.logsf(x)]), wanted)


def _ray(rng: Generator) -> Iterator[float]:
    weights = _decades(rng, -rng.choice([1, 5, 30]), 0, int(rng.choice([1, 3, 10, 100, 500])))
    law, ray = rmsgof.WeightedChi2(weights), rmsgof.WeightedChi2(weights, contour="ray")
    for x in _points(rng, law):
        yield abs(ray.cdf(x) - law.cdf(x))


def _quantiles(rng: Generator) -> Iterator[float]:
    law = FAMILIES[str(rng.choice(list(FAMILIES)[:3]))](rng, int(rng.integers(1, 7)))
    levels = 10.0 ** -rng.uniform(0, [1, 10, 200])
    yield from np.abs(law.sf(law.isf(levels)) / levels - 1)


def _without_eigenvalues(rng: Generator) -> Iterator[float]:
    bins, parameters = int(rng.choice([600, 3000])), int(rng.integers(4))
    probabilities = np.arange(1.0, bins + 1) ** -rng.uniform(0, 4)
    probabilities[rng.integers(bins, size=20)] = rng.choice([0, probabilities[0]], 20)
    law = rmsgof.limit_law(probabilities, rng.normal(size=(bins, parameters)))
    spectral = rmsgof.WeightedChi2(law.weights)
    for x in _points(rng, spectral):
        yield max(
            _log_error(law.logsf(x), spectral.logsf(x)),
            _log_error(law.logcdf(x), spectral.logcdf(x)),
        )


def _limit_weights(rng: Generator) -> Iterator[float]:
    probabilities = rng.permutation(np.logspace(0, -25, 14) * rng.uniform(0.5, 1, 14))
    scores = rng.normal(size=(14, int(rng.integers(11))))
    wanted = oracle.limit_weights(probabilities, scores)
    yield from np.abs(rmsgof.limit_law(probabilities, scores).weights / wanted - 1)


CHECKS: dict[str, Callable[[Generator], Iterator[float]]] = {
    "A million weights": _many_weights,
    "Ray against saddle: absolute error of the CDF": _ray,
    "`sf(isf(p))`, p down to 1e-200: relative error": _quantiles,
    "Limit law, without eigenvalues against with": _without_eigenvalues,
    "`limit_law(...).weights` over 25 decades: relative error": _limit_weights,
}


def main(laws: int) -> None:
    rng = np.random.default_rng(2011)
    print("| Case | Values | Worst error | Warned |\n|---|---|---|---|")
    for name, count, worst, warned in _tail_rows(rng, laws):
        print(f"| {name} | {count} | {worst:.0e} | {warned} |", flush=True)
    for name, check in CHECKS.items():
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always")
            errors = [error for _ in range(laws) for error in check(rng)]
        print(f"| {name} | {len(errors)} | {max(errors):.0e} | {len(caught)} |", flush=True)


if __name__ == "__main__":
    main(int(sys.argv[1]) if len(sys.argv) > 1 else 15)
