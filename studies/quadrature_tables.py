"""The node counts and timings of Perkins, Tygert and Ward's two papers on confidence levels.

    python studies/quadrature_tables.py [--quick]

It follows their own pipeline: the projection matrix, Jacobi's method, the ray, and the adaptive
10/21-point rule to nine digits. Their figures are from Fortran 77 on a 2.2 GHz Core 2 Duo.
"""

import argparse
import time
from collections.abc import Callable, Iterator
from typing import Any, NamedTuple

import numpy as np
from scipy import optimize, special, stats

import rmsgof
from rmsgof import contour
from rmsgof.linalg import jacobi_eigh, projection_matrix

# Paper I (arXiv:1006.0042). Table 3: the bins, and their probabilities up to a factor. Tables 1
# and 2: the most nodes, and the seconds for 100 values.
PAPER_I: dict[str, tuple[int, Callable[[Any], Any], tuple[int, float], tuple[int, float]]] = {
    "a": (500, lambda k: (300 + k) ** -2, (310, 5.0), (310, 5.7)),
    "b": (250, lambda k: (260 - k) ** 3, (270, 2.4), (330, 3.0)),
    "c": (100, lambda k: ((40 + k) // 40) ** (-1 / 6), (250, 0.9), (270, 1.0)),
    "d": (50, lambda k: 1 / 2 + np.log((61 - k) // 10), (250, 0.5), (290, 0.6)),
    "e": (25, lambda k: np.exp(-5 * k / 8), (330, 0.3), (350, 0.4)),
    "f": (10, lambda k: np.exp(-((k - 1) ** 2) / 6), (270, 0.1), (270, 0.2)),
}
# The text does not give the ends of the plots, so these p-values are our choice.
PLOTTED = ((0.9999, 0.001), (0.05, 1e-7))
DRAWS = 100_000
LOG_RANKS = np.log(np.arange(1, 101))


def two_by_two(theta: float) -> tuple[Any, Any]:
    return np.outer([0.04, 0.96], [theta, 1 - theta]).ravel(), np.tile(
        [1 / theta, 1 / (theta - 1)], 2
    )


def zipf(theta: float) -> tuple[Any, Any]:
    return special.softmax(-theta * LOG_RANKS), -LOG_RANKS


def poisson(theta: float) -> tuple[Any, Any]:
    values = np.arange(36)
    p = np.exp(values * np.log(theta) - theta - special.gammaln(values + 1))
    return p / p.sum(), values / theta


class Family(NamedTuple):
    """A row of Table 4 in Paper II (arXiv:1009.2260)."""

    #: Maps theta to the probabilities, and to their scores up to a constant.
    law: Callable[[float], tuple[Any, Any]]
    theta: float
    estimate: Callable[[Any], float]
    #: For 1,000 and for 10,000 simulations: the most nodes, the seconds in the rule, and in all.
    printed: tuple[tuple[int, float, float], ...]


PAPER_II = {
    "1, 2 x 2": Family(two_by_two, 0.03, lambda y: y[0] + y[2], ((190, 0.43, 4.4), (190, 4.3, 45))),
    "2, Zipf": Family(
        zipf,
        1,
        lambda y: optimize.brentq(lambda t: (zipf(t)[0] - y) @ LOG_RANKS, 0, 3),
        ((350, 9.2, 13), (390, 110, 130)),
    ),
    "3, Poisson": Family(
        poisson, 10.3, lambda y: y @ np.arange(36), ((290, 3.7, 8.6), (330, 37, 86))
    ),
}


def limit_weights(p: Any, scores: Any = None) -> Any:
    """The reciprocals of the projection matrix's nonzero eigenvalues."""
    return 1 / jacobi_eigh(projection_matrix(p, scores))[0][1 if scores is None else 2 :]


def paper_i(model: str, points: int) -> Iterator[tuple[int, float, float]]:
    """For each table: the most nodes, the seconds for 100 values, and the largest error."""
    bins, shape = PAPER_I[model][:2]
    p = shape(np.arange(1.0, bins + 1))
    weights, law = limit_weights(p), rmsgof.limit_law(p)
    for ends in PLOTTED:
        xs, start = np.linspace(*law.isf(ends), points), time.perf_counter()
        values, _, nodes = np.transpose([contour.cdf(x, weights) for x in xs])
        seconds = (time.perf_counter() - start) * 100 / points
        yield int(nodes.max()), seconds, abs(values - law.cdf(xs)).max()


def paper_ii(family: Family, simulations: int) -> tuple[int, float, float, float]:
    """The most nodes, the seconds in the rule and in all, and p for uniform levels."""
    begin, in_rule, found = time.perf_counter(), 0.0, []
    p = family.law(family.theta)[0]
    for y in rmsgof.random.CMWC(simulations).multinomial(DRAWS, p, simulations) / DRAWS:
        fitted, scores = family.law(family.estimate(y))
        weights, start = limit_weights(fitted, scores[:, None]), time.perf_counter()
        found.append(contour.cdf(DRAWS * ((y - fitted) ** 2).sum(), weights))
        in_rule += time.perf_counter() - start
    seconds, (levels, _, nodes) = time.perf_counter() - begin, np.transpose(found)
    return int(nodes.max()), in_rule, seconds, stats.kstest(levels, "uniform").pvalue


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--quick", action="store_true", help="a fiftieth of the simulations")
    share = 50 if parser.parse_args().quick else 1
    print("Paper I. Each pair is ours, then the paper's. The error is against limit_law.")
    print(f"{'table':7}{'model':6}{'bins':>5}{'most nodes':>12}{'seconds':>16}{'error':>9}")
    for model, (bins, _, *printed) in PAPER_I.items():
        for table, (ours, theirs) in enumerate(zip(paper_i(model, 100), printed, strict=True), 1):
            print(
                f"{table:<7}({model}){bins:8}{ours[0]:7}{theirs[0]:5}{ours[1]:10.4f}{theirs[1]:6}{ours[2]:9.0e}"
            )
    print("\nPaper II." + " Our seconds are scaled up from fewer simulations." * (share > 1))
    print(
        f"{'table':12}{'j':>7}{'most nodes':>12}{'in the rule':>15}{'in all':>14}{'uniform: p':>12}"
    )
    for name, family in PAPER_II.items():
        for j, (nodes, rule, whole) in zip((1000, 10_000), family.printed, strict=True):
            most, in_rule, seconds, uniform = paper_ii(family, j // share)
            times = f"{share * in_rule:9.3f}{rule:6}{share * seconds:8.2f}{whole:6}"
            print(f"{name:12}{j:7,}{most:7}{nodes:5}{times}{uniform:12.2f}", flush=True)


if __name__ == "__main__":
    main()
