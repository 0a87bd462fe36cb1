"""Prints our rejection rates beside Chen's (2019), "Goodness-of-fit tests under permutations".

    python studies/chen_tables.py [--tables N]

Covers Tables 3.1 to 3.5 and a sample of B.1 to B.3, all at the level .05. The exit status is 1 if a
rate is out of tolerance: four standard errors of the two simulations together, plus rounding. Six
rates are found exactly instead, and must equal those that independent.py recomputes.
"""

import argparse
import math
import sys
import warnings
from collections.abc import Mapping, Sequence
from typing import NamedTuple

import independent
import numpy as np
from scipy import stats

import rmsgof

ALPHA = 0.05
NAMES = {
    "T_l": "linked-pearson",
    "T_p": "entropic-plugin",
    "T_z": "entropic",
    "T_h": "entropic-heuristic",
}

STEEP, SHALLOW = (5, 4, 3, 2, 1), (9, 8, 7, 6, 5)
UNIFORM, THREE_STEPS = (1,) * 30, (1,) * 10 + (2,) * 10 + (3,) * 10


def family(i: int) -> tuple[int, ...]:
    """The i-th distribution of (B.1)."""
    return (11 - i,) * 10 + (10,) * 10 + (9 + i,) * 10


class Table(NamedTuple):
    name: str
    actual: Sequence[int]
    model: Sequence[int]
    #: Whether critical values come from the chi-square limit, and not from a simulation.
    asymptotic: bool
    draws: Sequence[int]
    rates: Mapping[str, Sequence[float]]
    #: The samples behind each printed rate.
    samples: int = 100_000


# Rows i and columns j of Tables B.1, B.2 and B.3.
APPENDIX = {
    (1, 7): (0.0285, 0.1968, 0.4776),
    (1, 10): (0.2892, 0.8669, 0.9935),
    (3, 8): (0.0563, 0.3337, 0.6765),
    (5, 5): (0.0476, 0.0491, 0.0493),
    (7, 3): (0.1659, 0.3511, 0.5621),
    (10, 1): (0.4892, 0.9504, 0.9998),
    (10, 6): (0.2362, 0.5622, 0.8183),
}

TABLES = [
    Table(
        "3.1",
        STEEP,
        STEEP,
        True,
        (100, 1000, 10_000, 100_000, 1_000_000),
        {
            "T_l": (0.0083, 0.0484, 0.0502, 0.0498, 0.0506),
            "T_p": (0.2483, 0.1101, 0.0606, 0.0505, 0.0498),
            "T_z": (0.3677, 0.1022, 0.0571, 0.0507, 0.0501),
        },
    ),
    Table(
        "3.2",
        STEEP,
        SHALLOW,
        True,
        (5, 10, 50, 100, 1000, 10_000),
        {
            "T_l": (0.0057, 0.0310, 0.2205, 0.5531, 1, 1),
            "T_p": (0.9812, 0.9416, 0.9811, 0.9956, 1, 1),
            "T_z": (1, 1, 0.9968, 1, 1, 1),
        },
    ),
    Table(
        "3.3",
        STEEP,
        SHALLOW,
        False,
        (5, 10, 50, 100, 1000, 10_000),
        {
            "T_l": (0.0731, 0.0967, 0.5517, 0.8588, 1, 1),
            "T_p": (0.0730, 0.1165, 0.5911, 1, 1, 1),
            "T_z": (0.0732, 0.0868, 0.4185, 0.7593, 1, 1),
            "T_h": (0.0739, 0.1126, 0.5131, 0.8359, 1, 1),
        },
    ),
    Table(
        "3.4",
        UNIFORM,
        THREE_STEPS,
        False,
        (30, 60, 90, 150, 300, 400, 500, 600),
        {
            "T_l": (0.0117, 0.0026, 0.0007, 0.0001, 0.0201, 0.3561, 0.8522, 0.9862),
            "T_h": (0.0273, 0.0874, 0.2186, 0.6010, 0.9889, 1, 1, 1),
        },
    ),
    Table(
        "3.5",
        THREE_STEPS,
        UNIFORM,
        False,
        (30, 60, 90, 150, 300),
        {
            "T_l": (0.1465, 0.3222, 0.4955, 0.8211, 0.9972),
            "T_h": (0.1386, 0.2885, 0.4720, 0.7946, 0.9963),
        },
    ),
    *(
        Table(f"B.1-3, i={i}, j={j}", family(i), family(j), False, (30, 60, 90), {"T_h": r}, 5000)
        for (i, j), r in APPENDIX.items()
    ),
]

# These printed rates are in doubt, or lie on a knife edge, where a simulated critical value falls
# now on one side of a likely value and now on the other. So ours are summed over all tables.
EXACT = {
    ("3.2", "T_z", 50),
    ("3.2", "T_z", 100),
    ("3.3", "T_p", 10),
    ("3.3", "T_p", 50),
    ("3.3", "T_p", 100),
    ("3.5", "T_l", 60),
}


class Cell(NamedTuple):
    symbol: str
    draws: int
    ours: float
    printed: float
    recomputed: float | None
    agrees: bool


def rejection_rate(table: Table, symbol: str, draws: int, tables: int) -> tuple[float, float]:
    """Our rate, and the variance that one sample of tables adds to such a rate."""
    if not table.asymptotic:
        found = rmsgof.power(
            table.model, table.actual, draws, statistic=NAMES[symbol], n_resamples=tables, rng=1
        )
        return found.power, found.stderr**2 * tables
    p = np.divide(table.actual, sum(table.actual))
    counts = np.random.default_rng(1).multinomial(draws, p, tables)
    with warnings.catch_warnings():
        # These tables show how poor the limit is.
        warnings.simplefilter("ignore", rmsgof.GofWarning)
        tests = rmsgof.gof_test(counts, table.model, statistic=NAMES[symbol], method="asymptotic")
    rate = float((tests.pvalue <= ALPHA).mean())
    return rate, rate * (1 - rate)


def exact_rates(table: Table, symbol: str, draws: int) -> tuple[float, float]:
    """With our statistic or p-values, and with those of independent.py."""
    if table.model == UNIFORM:
        # Sorting changes nothing here, so T_l is Pearson's statistic. Only its squares matter.
        law = independent.law_of_squares(table.actual, draws, 10 * draws)
        counts = np.random.default_rng(1).multinomial(draws, np.full(30, 1 / 30), 99_999)
        squares, first = np.unique((counts**2).sum(axis=1), return_index=True)
        near = abs(squares - np.quantile((counts**2).sum(axis=1), 1 - ALPHA)) <= 6
        squares, first = squares[near], first[near]
        pvalues = rmsgof.gof_test(counts[first], statistic="pearson", method="exact").pvalue
        ours = 1 - law[: squares[pvalues <= ALPHA].min()].sum()
        return ours, independent.uniform_pearson_test(table.actual, draws, ALPHA)[1]
    counts, null, actual = independent.sorted_tables(draws, table.model, table.actual)
    with warnings.catch_warnings(action="ignore", category=rmsgof.GofWarning):
        tests = rmsgof.gof_test(counts, table.model, statistic=NAMES[symbol], method="asymptotic")
    theirs = independent.entropic_chi_square(counts, table.model, unbiased=symbol == "T_z")
    if table.asymptotic:
        critical = stats.chi2.isf(ALPHA, len(table.model) - 1)
        return actual[tests.pvalue <= ALPHA].sum(), actual[theirs > critical].sum()
    ours, theirs = (
        independent.exact_power(x, null, actual, ALPHA) for x in (tests.statistic, theirs)
    )
    return ours, theirs


def cells(table: Table, tables: int) -> list[Cell]:
    found = []
    for symbol, rates in table.rates.items():
        for draws, printed in zip(table.draws, rates, strict=True):
            if (table.name, symbol, draws) in EXACT:
                ours, recomputed = exact_rates(table, symbol, draws)
                found.append(
                    Cell(symbol, draws, ours, printed, recomputed, abs(ours - recomputed) < 1e-6)
                )
                continue
            ours, variance = rejection_rate(table, symbol, draws, tables)
            variance = max(variance, printed * (1 - printed))
            error = math.sqrt(variance * (1 / tables + 1 / table.samples))
            found.append(
                Cell(symbol, draws, ours, printed, None, abs(ours - printed) <= 4 * error + 5e-5)
            )
    return found


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--tables", type=int, default=99_999, help="samples behind each rate")
    tables, agreed = parser.parse_args().tables, True
    for table in TABLES:
        print(f"\nTable {table.name}\n{'':5}{'draws':>10}{'ours':>9}{'Chen':>9}")
        for cell in cells(table, tables):
            note = "" if cell.recomputed is None else f"  recomputed: {cell.recomputed:.4f}"
            print(
                f"{cell.symbol:5}{cell.draws:10,}{cell.ours:9.4f}{cell.printed:9.4f}{note}"
                f"{'' if cell.agrees else '  DIFFERS'}"
            )
            agreed &= cell.agrees
    return int(not agreed)


if __name__ == "__main__":
    sys.exit(main())
