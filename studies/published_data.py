"""The data analyses of Perkins, Tygert and Ward (arXiv:1108.4126, section 4), with their p-values.

The paper prints neither the asymptotic values nor the rows marked as recomputed. Those come from
independent.py.
"""

from typing import Any, NamedTuple

import numpy as np
from published_counts import ANTIGENS, HEALTH, POLONIUM, RHESUS, YEAST

from rmsgof.models import ExponentialFamily, HardyWeinberg, Model, Poisson, Ranked, Symmetry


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

    The paper prints .0050, .349, .951 and .00002, which neither this library nor
    independent.py reproduces from the public data.
    """
    ranks = np.arange(1, 218)
    model = Ranked(ExponentialFamily(ranks, 1 / np.sqrt(ranks + 23)))
    return Analysis("Moths (recomputed)", counts, model, _row(".016 .412 .964 - .0001"), 100_000)


def tolerance(printed: str, replicates: int, ours: int) -> float:
    """Four standard errors of the difference, plus the printed rounding."""
    p = float(printed)
    error = np.sqrt(p * (1 - p) * (1 / replicates + 1 / ours))
    return float(4 * error + 0.5 * 10.0 ** (1 - len(printed)) + 1 / ours)
