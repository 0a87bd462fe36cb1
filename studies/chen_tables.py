"""Prints our rejection rates beside Chen's (2019), "Goodness-of-fit tests under permutations".

    python studies/chen_tables.py [--tables N]

Covers Tables 3.1 to 3.5 and a sample of B.1 to B.3, all at the level .05. The exit status is 1 if a
rate is out of tolerance: four standard errors of the two simulations together, plus rounding.
"""

import argparse
import math
import sys
import warnings
from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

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

# Where an independent calculation in NumPy disagrees with the printed rate, ours is held to that
# calculation. In Table 3.5 the difference is that ties with the critical value do not reject.
RECOMPUTED = {
    ("3.2", "T_z", 50): 0.998,
    ("3.2", "T_z", 100): 0.997,
    ("3.3", "T_p", 10): 0.112,
    ("3.3", "T_p", 50): 0.294,
    ("3.3", "T_p", 100): 0.567,
    ("3.5", "T_l", 60): 0.288,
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


def cells(table: Table, tables: int) -> list[Cell]:
    found = []
    for symbol, rates in table.rates.items():
        for draws, printed in zip(table.draws, rates, strict=True):
            ours, variance = rejection_rate(table, symbol, draws, tables)
            recomputed = RECOMPUTED.get((table.name, symbol, draws))
            target = printed if recomputed is None else recomputed
            variance = max(variance, target * (1 - target))
            error = math.sqrt(variance * (1 / tables + 1 / table.samples))
            agrees = abs(ours - target) <= 4 * error + (5e-5 if recomputed is None else 5e-4)
            found.append(Cell(symbol, draws, ours, printed, recomputed, agrees))
    return found


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--tables", type=int, default=99_999, help="samples behind each rate")
    tables, agreed = parser.parse_args().tables, True
    for table in TABLES:
        print(f"\nTable {table.name}\n{'':5}{'draws':>10}{'ours':>9}{'Chen':>9}")
        for cell in cells(table, tables):
            note = "" if cell.recomputed is None else f"  recomputed: {cell.recomputed:.3f}"
            print(
                f"{cell.symbol:5}{cell.draws:10,}{cell.ours:9.4f}{cell.printed:9.4f}{note}"
                f"{'' if cell.agrees else '  DIFFERS'}"
            )
            agreed &= cell.agrees
    return int(not agreed)


if __name__ == "__main__":
    sys.exit(main())
