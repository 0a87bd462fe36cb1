"""How classical p-values move with the number of empty bins, while that of RMS stays put.

    python studies/misreporting.py [FOLDER] [--quick]

These are Figures 1, 2, 4, 6 and 8 of Perkins, Tygert and Ward (arXiv:1108.4126), and their model
(21). It prints the p-values, and draws the figures in FOLDER. The paper's two word lists and its
survey are not included, so tables of the same size are simulated in their place.
"""

import argparse
from collections.abc import Callable, Iterable, Iterator
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from published_counts import POLONIUM

import rmsgof
from rmsgof.models import FreeHead, Geometric, Poisson, Ranked, Zipf

STATISTICS = ("rms", "pearson", "g", "freeman-tukey")
POOLED_FROM = 340


def padded(counts: Any, bins: int) -> Any:
    return np.pad(counts, (0, max(bins - len(counts), 0)))[:bins]


def two_heavy_bins(counts: Any) -> Callable[[int], tuple[Any, Any]]:
    """The model (10) to (12)."""
    return lambda bins: (padded(counts, bins), [1, 1] + [2 / (bins - 2)] * (bins - 2))


def word_list(draws: int) -> Callable[[int], tuple[Any, Any]]:
    """Made-up text, from Mandelbrot's law, against Zipf's law (13) on a dictionary of any size."""
    # This gives about as many different words as English prose does.
    p = (np.arange(30_000) + 2.5) ** -1.12
    counts = np.random.default_rng(0).multinomial(draws, p / p.sum())
    return lambda bins: (padded(counts[counts > 0], bins), Ranked(Zipf(1)))


class Figure(NamedTuple):
    title: str
    #: The counts and the model, for a number of bins.
    problem: Callable[[int], tuple[Any, Any]]
    bins: Iterable[int]
    #: As in the paper.
    replicates: int


DICTIONARIES = (4000, 5000, 6000, 7000, 8000, 10_000, 14_000, 20_000, 28_000, 40_000)
FIGURES = {
    1: Figure(
        "15 draws in one bin, 5 in another, and the rest empty",
        two_heavy_bins([15, 5]),
        [2**k for k in range(2, 11)],
        4_000_000,
    ),
    2: Figure(
        "36 draws, 12, and then 48 single ones",
        two_heavy_bins([36, 12] + [1] * 48),
        [50, 64, 96, 128, 192, 256, 512, 1024],
        160_000,
    ),
    4: Figure(
        "10,000 made-up words against Zipf's law",
        word_list(10_000),
        DICTIONARIES,
        40_000,
    ),
    6: Figure(
        "20,000 made-up words against Zipf's law",
        word_list(20_000),
        DICTIONARIES[1:],
        40_000,
    ),
    8: Figure(
        "Polonium against a truncated Poisson law",
        lambda bins: (padded(POLONIUM, bins), Poisson(tail="truncated")),
        range(10, 21),
        40_000,
    ),
}


def rows_of(figure: Figure, most: int) -> Iterator[dict[str, Any]]:
    options = {"method": "monte-carlo", "n_resamples": min(figure.replicates, most), "rng": 1}
    for bins in figure.bins:
        results = rmsgof.compare(*figure.problem(bins), statistics=STATISTICS, **options)
        for name, result in results.items():
            yield {
                "statistic": name,
                "axis": "bins",
                "value": bins,
                "p": result.pvalue,
                "stderr": result.stderr,
            }


def pooled(name: str) -> Callable[[Any, Any], Any]:
    """The statistic after pooling the late ranks. The fit and the sorting see them apart."""
    formulas = {
        "rms": lambda c, e: (c - e) ** 2,
        "pearson": lambda c, e: (c - e) ** 2 / e,
        "g": lambda c, e: c * np.log(np.maximum(c, 1) / e),
        "freeman-tukey": lambda c, e: (np.sqrt(c) - np.sqrt(e)) ** 2,
    }

    def statistic(counts: Any, expected: Any) -> Any:
        c, e = (np.add.reduceat(x, np.arange(POOLED_FROM), axis=1) for x in (counts, expected))
        return formulas[name](c, e).sum(axis=1)

    return statistic


def surveys(count: int) -> Any:
    """35,556 answers each, of which about 4,050 lie past the 55 commonest, as model (21) has it."""
    head, tail = 100 + 5600 / np.arange(1, 56), 0.986 ** np.arange(2000)
    p = np.append(head / head.sum() * 31_506, tail / tail.sum() * 4050) / 35_556
    return [x[x > 0] for x in np.random.default_rng(0).multinomial(35_556, p, count)]


def pooling(survey: Any, replicates: int) -> dict[str, tuple[float, float]]:
    """Each statistic's p-value under model (21): with every rank apart, and pooled."""
    statistics = {x: x for x in STATISTICS} | {f"pooled {x}": pooled(x) for x in STATISTICS}
    model, options = Ranked(FreeHead(55, Geometric())), {"n_resamples": replicates, "rng": 1}
    results = rmsgof.compare(survey, model, statistics=statistics, method="monte-carlo", **options)
    return {name: (results[name].pvalue, results[f"pooled {name}"].pvalue) for name in STATISTICS}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("folder", nargs="?", type=Path)
    parser.add_argument("--quick", action="store_true", help="at most 499 replicates for each p")
    arguments = parser.parse_args()
    most = 499 if arguments.quick else 4_000_000
    for number, figure in FIGURES.items():
        rows = list(rows_of(figure, most))
        print(
            f"\nFigure {number}: {figure.title}\n{'bins':>7}"
            + "".join(f"{x:>15}" for x in STATISTICS)
        )
        for bins in figure.bins:
            print(
                f"{bins:7,}" + "".join(f"{x['p']:15.3g}" for x in rows if x["value"] == bins),
                flush=True,
            )
        if arguments.folder:
            from power_figures import draw_panels

            arguments.folder.mkdir(parents=True, exist_ok=True)
            draw_panels(
                {figure.title: rows}, "p", "p-value", arguments.folder / f"figure-{number}.png"
            )
    count = 4 if arguments.quick else 400
    print(
        f"\nModel (21) on {count} simulated surveys: p unpooled, and pooled from rank {POOLED_FROM}"
    )
    if arguments.quick:
        print("So few surveys show only that the code runs: the shares below mean nothing.")
    found = np.array([list(pooling(x, 199).values()) for x in surveys(count)])
    print(f"{'':24}" + "".join(f"{x:>15}" for x in STATISTICS))
    summaries = {
        "mean p": found.mean(axis=0),
        "share at or below .05": (found <= 0.05).mean(axis=0),
    }
    for title, pairs in {"the first survey": found[0], **summaries}.items():
        print(f"{title:24}" + "".join(f"{apart:9.3f}{joined:6.3f}" for apart, joined in pairs))
    changes = np.median(abs(found[..., 0] - found[..., 1]), axis=0)
    print(f"{'median change':24}" + "".join(f"{x:15.3f}" for x in changes))


if __name__ == "__main__":
    main()
