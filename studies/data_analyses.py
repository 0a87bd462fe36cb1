"""Prints our p-values beside those of Perkins, Tygert and Ward's data analyses.

    python studies/data_analyses.py [FOLDER]

FOLDER may hold rothamsted_moths.csv (rank, individuals: Fisher, Corbet and Williams 1943, as in the
R package sads) and moby_dick_words.csv (occurrences, distinct words: as in the Python package
powerlaw). The exit status is 1 if a value is out of tolerance.
"""

import argparse
import sys
from pathlib import Path

import numpy as np
from published_data import ANALYSES, Analysis, moths, tolerance

import rmsgof
from rmsgof.models import FreeHead, Geometric, Ranked, Zipf


def report(analysis: Analysis, replicates: int) -> bool:
    results = rmsgof.compare(
        analysis.counts,
        analysis.model,
        statistics=list(analysis.pvalues),
        method="monte-carlo",
        n_resamples=replicates,
        rng=1,
    )
    agreed = []

    def line(name: str, ours: str, theirs: str, agrees: bool) -> None:
        agreed.append(agrees)
        print(f"{analysis.name:24}{name:22}{ours:>15}{theirs:>15}  {'ok' if agrees else 'DIFFERS'}")

    for name, printed in analysis.pvalues.items():
        p = results[name].pvalue
        line(
            name,
            f"{p:.6f}",
            printed,
            abs(p - float(printed)) <= tolerance(printed, analysis.replicates, replicates),
        )
    if analysis.asymptotic:
        x, p = rmsgof.gof_test(analysis.counts, analysis.model, method="asymptotic")
        their_x, their_p = analysis.asymptotic
        line("rms statistic", f"{x:.11f}", f"{their_x:.11f}", abs(x - their_x) < 1e-10)
        line("rms, asymptotic", f"{p:.7f}", f"{their_p:.7f}", abs(p - their_p) < 1e-7)
    return all(agreed)


def report_words(path: Path) -> None:
    occurrences, words = np.loadtxt(path, delimiter=",", skiprows=1, dtype=int).T
    counts = np.repeat(occurrences, words)
    print(
        "\nMoby Dick under the paper's models (13), (15) and (21); it prints no values for these."
    )
    for model in Ranked(Zipf(1)), Ranked(FreeHead(3, Zipf())), Ranked(FreeHead(55, Geometric())):
        results = rmsgof.compare(counts, model, method="monte-carlo", n_resamples=999, rng=1)
        print(model, {name: result.pvalue for name, result in results.items()})


def main() -> int:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawTextHelpFormatter
    )
    parser.add_argument("folder", nargs="?", type=Path)
    parser.add_argument("--replicates", type=int, default=1_000_000)
    arguments = parser.parse_args()
    analyses = list(ANALYSES)
    if arguments.folder:
        table = np.loadtxt(arguments.folder / "rothamsted_moths.csv", delimiter=",", skiprows=1)
        analyses.append(moths(table[23:, 1]))
    print(f"{'data':24}{'statistic':22}{'rmsgof':>15}{'published':>15}")
    agreed = [report(analysis, arguments.replicates) for analysis in analyses]
    if arguments.folder:
        report_words(arguments.folder / "moby_dick_words.csv")
    else:
        print("The moths and the word list need a data folder; see --help.")
    return 0 if all(agreed) else 1


if __name__ == "__main__":
    sys.exit(main())
