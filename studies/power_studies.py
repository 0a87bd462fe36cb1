"""Regenerate the power and convergence studies of Perkins, Tygert and Ward (arXiv:1108.4126).

    python studies/power_studies.py FOLDER [--quick] [--tables N]

Writes CSV tables and PNG plots to FOLDER: the power in the first example, the draws that each
statistic needs in all 17 examples at the 99% and 95% levels, and the true size of the asymptotic
tests. The files named docs-*.png are the ones shown in docs/choosing.md.
"""

import argparse
import csv
from collections.abc import Iterator, Sequence
from itertools import product
from pathlib import Path
from typing import Any

from power_examples import EXAMPLES, NULLS, STATISTICS, Example, first_example
from power_figures import Row, draw_panels

import rmsgof

#: Each level of the test, with the draws at which the paper plots the first example's power.
LEVELS = {0.01: 200, 0.05: 100}
NOMINAL_LEVELS = (0.01, 0.05, 0.1, 0.25, 0.5)
CONVERGENCE_DRAWS = (100, 1_000, 10_000, 100_000)
SHOWN_IN_DOCS = {"wins": ("5.1.1", "5.1.2", "5.2.1"), "loses": ("5.1.3", "5.1.5", "5.2.3")}


def first_powers(bin_counts: Sequence[int], options: dict[str, Any]) -> Iterator[Row]:
    for (alpha, draws), bins, statistic in product(LEVELS.items(), bin_counts, STATISTICS):
        found = rmsgof.power(
            *first_example(bins), draws, statistic=statistic, alpha=alpha, **options
        )
        where = {"alpha": alpha, "draws": draws, "axis": "bins", "value": bins}
        yield where | {"statistic": statistic, "power": found.power, "stderr": found.stderr}


def draws_needed(example: Example, options: dict[str, Any]) -> Iterator[Row]:
    """The draws at which both kinds of error have probability alpha: the paper's Remark 5.1."""
    for alpha, value, statistic in product(LEVELS, example.values, STATISTICS):
        found = rmsgof.sample_size(
            *example.pair(value), power=1 - alpha, alpha=alpha, statistic=statistic, **options
        )
        where = {"example": example.section, "alpha": alpha, "axis": example.axis, "value": value}
        yield where | {"statistic": statistic, "draws": found.draws, "stderr": found.stderr}


def true_sizes(sizes: Sequence[int], options: dict[str, Any]) -> Iterator[Row]:
    for null, draws, statistic in product(NULLS, sizes, STATISTICS):
        found = rmsgof.calibration(null.model, null.actual, draws, statistic=statistic, **options)
        for alpha in NOMINAL_LEVELS:
            where = {"model": null.title, "alpha": alpha, "axis": "draws", "value": draws}
            size, stderr = found.size(alpha), found.stderr(alpha)
            yield where | {"statistic": statistic, "size": size, "stderr": stderr}


def select(rows: Sequence[Row], **wanted: object) -> list[Row]:
    return [row for row in rows if all(row[column] == value for column, value in wanted.items())]


def write_table(rows: Sequence[Row], path: Path) -> None:
    with path.open("w", newline="", encoding="utf-8") as file:
        writer = csv.DictWriter(file, list(rows[0]))
        writer.writeheader()
        for row in rows:
            writer.writerow({k: f"{v:.4g}" if isinstance(v, float) else v for k, v in row.items()})


def report_first_example(folder: Path, quick: bool, options: dict[str, Any]) -> None:
    rows = list(first_powers((16, 256) if quick else (16, 32, 64, 128, 256, 512), options))
    write_table(rows, folder / "first-example-power.csv")
    panels = {f"{m} draws, α = {alpha}": select(rows, alpha=alpha) for alpha, m in LEVELS.items()}
    draw_panels(panels, "power", "power", folder / "first-example-power.png")


def report_draws_needed(folder: Path, quick: bool, options: dict[str, Any]) -> None:
    rows: list[Row] = []
    print(f"{'draws for 99% power at alpha = 0.01':<56}", *(f"{s:>13}" for s in STATISTICS))
    for example in EXAMPLES:
        values = example.values[:2] if quick else example.values
        rows += draws_needed(example._replace(values=values), options)
        last = select(rows, example=example.section, alpha=0.01, value=values[-1])
        name = f"{example.section} {example.title}, {example.axis} {values[-1]}"
        print(f"{name:<56}", *(f"{row['draws']:>13,}" for row in last), flush=True)
    write_table(rows, folder / "draws-needed.csv")

    def draw(sections: Sequence[str], alpha: float, name: str) -> None:
        panels = {
            f"{one.section} {one.title}": select(rows, example=one.section, alpha=alpha)
            for one in EXAMPLES
            if one.section in sections
        }
        draw_panels(panels, "draws", f"draws for {1 - alpha:.0%} power", folder / f"{name}.png")

    for alpha in LEVELS:
        draw([one.section for one in EXAMPLES], alpha, f"draws-needed-{100 * (1 - alpha):.0f}")
    for name, sections in SHOWN_IN_DOCS.items():
        draw(sections, 0.01, f"docs-rms-{name}")


def report_convergence(folder: Path, quick: bool, options: dict[str, Any]) -> None:
    rows = list(true_sizes(CONVERGENCE_DRAWS[:2] if quick else CONVERGENCE_DRAWS, options))
    write_table(rows, folder / "convergence.csv")
    for alpha in NOMINAL_LEVELS:
        panels = {null.title: select(rows, model=null.title, alpha=alpha) for null in NULLS}
        name = "docs-convergence" if alpha == 0.05 else f"convergence-{alpha}"
        draw_panels(panels, "size", f"true size at α = {alpha}", folder / f"{name}.png", alpha)


def main(arguments: Sequence[str] | None = None) -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawTextHelpFormatter
    )
    parser.add_argument("folder", type=Path, help="where the tables and plots go")
    parser.add_argument("--quick", action="store_true", help="fewer points, and 2,000 tables")
    parser.add_argument("--tables", type=int, help="per simulation; the paper's 40,000 by default")
    parser.add_argument("--workers", type=int, help="threads; all cores by default")
    chosen = parser.parse_args(arguments)
    chosen.folder.mkdir(parents=True, exist_ok=True)
    tables = chosen.tables or (2_000 if chosen.quick else 40_000)
    options = {"n_resamples": tables, "rng": 2011, "workers": chosen.workers}
    for report in (report_first_example, report_draws_needed, report_convergence):
        report(chosen.folder, chosen.quick, options)
    print(f"Tables and plots are in {chosen.folder}")


if __name__ == "__main__":
    main()
