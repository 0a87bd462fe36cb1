"""The picture of a table or of genotypes: a heat map of residuals."""

import math
from typing import Any

import numpy as np

from rmsgof._arguments import Floats
from rmsgof._input.genotypes import allele_names
from rmsgof._results.canvas import axes_for, name_axis, set_labels, set_title
from rmsgof._results.captions import finite_residuals, title_lines
from rmsgof._results.fields import ResultFields
from rmsgof._results.formats import distinct_labels, format_number
from rmsgof._warnings import warn

_MOST_WRITTEN_SIDE = 10
_MOST_PIXELS_ACROSS = 200


def plot_table(result: ResultFields, ax: Any) -> Any:
    ax = axes_for(ax, (6.4, 4.8))
    if ax.images:
        warn("a heat map hides what was drawn before it; give each result axes of its own")
    _heat_map(result, ax)
    set_title(ax, *title_lines([result]))
    return ax


def _as_table(result: ResultFields, values: Floats) -> Floats:
    """Genotypes go back into their lower triangle, with NaN above it."""
    if result._kind != "genotypes":
        return values
    alleles = math.isqrt(2 * len(values))
    table = np.full((alleles, alleles), np.nan)
    table[np.tril_indices(alleles)] = values
    return table


def _extremes(table: Floats) -> Floats:
    """Shrink a table to what a screen can show, keeping the largest residual of each block."""
    for axis, side in enumerate(table.shape):
        if side > _MOST_PIXELS_ACROSS:
            starts = np.arange(_MOST_PIXELS_ACROSS) * side // _MOST_PIXELS_ACROSS
            low, high = (f.reduceat(table, starts, axis=axis) for f in (np.fmin, np.fmax))
            table = np.where(high >= -low, high, low)
    return table


def _heat_map(result: ResultFields, ax: Any) -> None:
    kind, flat, reach = finite_residuals(result)
    residuals = _as_table(result, flat)
    rows, columns = residuals.shape
    shown = _extremes(residuals)
    image = ax.imshow(
        shown,
        cmap="RdBu_r",
        vmin=-reach,
        vmax=reach,
        aspect="auto",
        interpolation="nearest",
        extent=(-0.5, columns - 0.5, rows - 0.5, -0.5),
    )
    blocks = "" if shown.shape == residuals.shape else ", largest of each block"
    ax.figure.colorbar(image, ax=ax, label=kind + blocks)
    ax.spines[:].set_visible(False)
    ax.locator_params(integer=True, min_n_ticks=1)
    genotypes: list[str] = []
    if result._kind == "genotypes":
        alleles, labels = allele_names(result._labels[-1], rows)
        genotypes = distinct_labels(labels, 12) if rows <= _MOST_WRITTEN_SIDE else []
        for axis in (ax.xaxis, ax.yaxis):
            set_labels(axis, alleles)
            axis.set_label_text("allele")
    else:
        for axis, levels in zip((ax.yaxis, ax.xaxis), result._names, strict=False):
            name_axis(axis, levels)
        for axis, own in zip((ax.yaxis, ax.xaxis), result._labels, strict=True):
            if own is not None:
                set_labels(axis, own)
    if max(rows, columns) > _MOST_WRITTEN_SIDE:
        return
    observed, expected = (_as_table(result, x) for x in (result._observed, result._expected))
    for cell, (i, j) in enumerate(np.argwhere(~np.isnan(residuals))):
        name = f"{genotypes[cell]}\n" if genotypes else ""
        ax.text(
            j,
            i,
            f"{name}{observed[i, j]:,.0f}\n({format_number(expected[i, j], 3)})",
            ha="center",
            va="center",
            parse_math=False,
            fontsize="medium" if max(rows, columns) <= 5 else "x-small",
            color="white" if abs(residuals[i, j]) > 0.6 * reach else "black",
        )
    ax.set_xlabel(f"{ax.get_xlabel()}\ncells show observed (expected)".strip())
