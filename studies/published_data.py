"""Tables and p-values printed by Perkins, Tygert and Ward (arXiv:1108.4126, section 4), and
a few other published tables.

The asymptotic values, and the rows marked as recomputed, come from an independent NumPy
calculation; the paper does not print them.
"""

from typing import Any, NamedTuple

import numpy as np

from rmsgof.models import ExponentialFamily, HardyWeinberg, Model, Poisson, Ranked, Symmetry

# Rutherford, Geiger and Bateman (1910): alpha particles in 2608 intervals.
POLONIUM = [57, 203, 383, 525, 532, 408, 273, 139, 45, 27, 10, 4, 0, 1, 1]
# Student (1907): yeast cells in 400 squares.
YEAST = [0, 20, 43, 53, 86, 70, 54, 37, 18, 10, 5, 2, 2]
# Guo and Thompson (1992): Rhesus haplotypes of 8297 people, and antigens of 45.
RHESUS = [
    *[1236],
    *[120, 3],
    *[18, 0, 0],
    *[982, 55, 7, 249],
    *[32, 1, 0, 12, 0],
    *[2582, 132, 20, 1162, 29, 1312],
    *[6, 0, 0, 4, 0, 4, 0],
    *[2, 0, 0, 0, 0, 0, 0, 0],
    *[115, 5, 2, 53, 1, 149, 0, 0, 4],
]
ANTIGENS = [0, 3, 1, 5, 18, 1, 3, 7, 5, 2]
# Erosheva, Walton and Takeuchi (2007): self-rated health of 335 matched pairs.
HEALTH = np.array(
    [
        [10, 21, 22, 5, 0],
        [24, 53, 43, 15, 3],
        [21, 43, 34, 11, 0],
        [3, 11, 8, 4, 1],
        [1, 1, 1, 0, 0],
    ]
)


def _health_with(i: int, j: int, above: int, below: int) -> Any:
    table = HEALTH.copy()
    table[i, j], table[j, i] = above, below
    return table


class Analysis(NamedTuple):
    name: str
    counts: Any
    model: Model
    #: Monte Carlo p-values as printed, so that their rounding shows.
    pvalues: dict[str, str]
    #: The replicates behind them.
    replicates: int = 4_000_000
    #: The RMS statistic and its asymptotic p-value.
    asymptotic: tuple[float, float] | None = None


def _row(text: str) -> dict[str, str]:
    names = ("pearson", "g", "freeman-tukey", "nll", "rms")
    return {name: p for name, p in zip(names, text.split(), strict=True) if p != "-"}


ANALYSES = [
    Analysis(
        "Yeast",
        YEAST,
        Poisson(),
        _row(".627 .365 .111 - .490"),
        asymptotic=(0.71924951473, 0.4901354),
    ),
    Analysis(
        "Rhesus",
        RHESUS,
        HardyWeinberg(),
        _row(".693 .600 .562 .649 .039"),
        asymptotic=(1.37619053557, 0.0387910),
    ),
    Analysis(
        "Antigens",
        ANTIGENS,
        HardyWeinberg(),
        _row(".021 .013 .027 .016 .0019"),
        asymptotic=(2.25234979424, 0.0022505),
    ),
    Analysis(
        "Health, Table 5",
        HEALTH,
        Symmetry(),
        _row(".784 .739 .642 - .973"),
        asymptotic=(0.06865671642, 0.9730154),
    ),
    Analysis(
        "Health, Table 6", _health_with(1, 2, 56, 30), Symmetry(), _row(".109 .123 .155 - .014")
    ),
    Analysis(
        "Health, Table 7",
        _health_with(2, 3, 19, 0),
        Symmetry(),
        _row(".0015 .00016 .000006 - .131"),
        64_000_000,
    ),
    Analysis(
        "Polonium (recomputed)",
        POLONIUM,
        Poisson(),
        _row(".095 .091 .082 .079 .330"),
        100_000,
        (0.88150999550, 0.3299093),
    ),
]


def moths(counts: Any) -> Analysis:
    """Model (19), for the 217 species after the 23 commonest.

    The paper prints .0050, .349, .951 and .00002, which neither this library nor the independent
    calculation reproduces from the public data.
    """
    ranks = np.arange(1, 218)
    model = Ranked(ExponentialFamily(ranks, 1 / np.sqrt(ranks + 23)))
    return Analysis("Moths (recomputed)", counts, model, _row(".016 .412 .964 - .0001"), 100_000)


def tolerance(printed: str, replicates: int, ours: int) -> float:
    """Four standard errors of the difference, plus the printed rounding."""
    p = float(printed)
    error = np.sqrt(p * (1 - p) * (1 / replicates + 1 / ours))
    return float(4 * error + 0.5 * 10.0 ** (1 - len(printed)) + 1 / ours)


# Mantel (1963): rabbits cured and dead (rows), with penicillin at once or after a delay, by dose.
PENICILLIN = [
    [[0, 0], [6, 5]],
    [[3, 0], [3, 6]],
    [[6, 2], [0, 4]],
    [[5, 6], [1, 0]],
    [[2, 5], [0, 0]],
]

# Bickel, Hammel and O'Connell (1975): men and women, admitted and rejected, in six departments.
BERKELEY = [
    [[512, 313], [89, 19]],
    [[353, 207], [17, 8]],
    [[120, 205], [202, 391]],
    [[138, 279], [131, 244]],
    [[53, 138], [94, 299]],
    [[22, 351], [24, 317]],
]

# Geissler (1889): families of twelve children in Saxony, by their number of boys.
SAXONY = [3, 24, 104, 286, 670, 1033, 1343, 1112, 829, 478, 181, 45, 7]
