"""Draws the rows that power_studies.py and misreporting.py work out."""

import math
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from matplotlib.figure import Figure
from matplotlib.ticker import LogLocator, NullFormatter, StrMethodFormatter
from power_examples import STATISTICS

Row = dict[str, Any]

_STYLES = {
    "rms": ("RMS", "#0072B2", "o", 2.2),
    "pearson": ("Pearson χ²", "#D55E00", "s", 1.2),
    "g": ("G", "#009E73", "^", 1.2),
    "freeman-tukey": ("Freeman–Tukey", "#CC79A7", "v", 1.2),
}


def draw_panels(
    panels: Mapping[str, Sequence[Row]],
    y: str,
    ylabel: str,
    path: Path,
    nominal: float | None = None,
) -> None:
    """One panel for each title: column `y` against column "value", a line for each statistic."""
    columns = min(len(panels), 3 if len(panels) in (3, 6) else 4)
    rows = math.ceil(len(panels) / columns)
    figure = Figure((max(3.1 * columns, 5.2), 2.7 * rows + 0.5), layout="constrained")
    for place, (title, data) in enumerate(panels.items()):
        ax = figure.add_subplot(rows, columns, place + 1)
        _draw_panel(ax, data, y)
        ax.set_title(title, fontsize="medium")
        if place % columns == 0:
            ax.set_ylabel(ylabel)
        if nominal is not None:
            ax.axhline(nominal, color="grey", linestyle=":", linewidth=1)
    entries = figure.axes[0].get_legend_handles_labels()
    figure.legend(*entries, loc="outside lower center", ncols=len(STATISTICS), frameon=False)
    figure.savefig(path, dpi=80 if len(panels) > 1 else 110)


def _draw_panel(ax: Any, data: Sequence[Row], y: str) -> None:
    for statistic in STATISTICS:
        label, colour, marker, width = _STYLES[statistic]
        own = [row for row in data if row["statistic"] == statistic]
        x, values, errors = ([row[column] for row in own] for column in ("value", y, "stderr"))
        bars = [2 * error for error in errors]
        style = {"color": colour, "marker": marker, "ms": 4, "lw": width, "zorder": 2 + width}
        ax.errorbar(x, values, bars, label=label, **style)
    ax.spines[["top", "right"]].set_visible(False)
    ax.set_xlabel(data[0]["axis"])
    if data[0]["axis"] in ("bins", "draws"):
        ax.set_xscale("log")
        ticks = sorted({row["value"] for row in data})
        ticks = ticks[:: 1 + len(ticks) // 10]
        ax.set_xticks(ticks, [f"{tick:,}" for tick in ticks])
        ax.set_xticks([], minor=True)
    values = [row[y] for row in data]
    if y == "draws" and max(values) > 8 * min(values):
        ax.set_yscale("log")
        ax.yaxis.set_major_locator(LogLocator(subs=(1, 2, 5)))
        ax.yaxis.set_major_formatter(StrMethodFormatter("{x:,.0f}"))
        ax.yaxis.set_minor_formatter(NullFormatter())
    else:
        # A p-value near 0 must not hide behind the axis.
        ax.set_ylim(bottom=-0.05 if y == "p" else 0)
