"""The picture of a table or of genotypes: a heat map of residuals."""

import math
from typing import Any

import numpy as np

from rmsgof._arguments import Floats
from rmsgof._input.genotypes import allele_names
from rmsgof._results.canvas import axes_for, name_axis, set_labels, set_title
from rmsgof._results.captions import finite_residuals, title_lines
from rmsgof._results.describe import places_in
from rmsgof._results.fields import ResultFields
from rmsgof._results.formats import distinct_labels, format_number
from rmsgof._warnings import warn

_MOST_WRITTEN_SIDE = 10
_MOST_BLOCKS = 64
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
    """A table of more than two axes is drawn as a grid of two-way ones, or else row by row."""
    kind, flat, reach = finite_residuals(result)
    tables = [_as_table(result, x) for x in (flat, result._observed, result._expected)]
    *leading, rows, columns = shape = tables[0].shape
    blocks = math.prod(leading)
    if blocks > _MOST_BLOCKS:
        blocks, rows = 1, rows * blocks
    residuals, observed, expected = (x.reshape(blocks, rows, columns) for x in tables)
    across = min(math.ceil(math.sqrt(1.2 * blocks * (rows + 1) / columns)), blocks)
    down = math.ceil(blocks / across)
    across = math.ceil(blocks / down)
    # The gaps leave room for each block's name.
    pitch = (columns + 0.2 * math.sqrt(columns), rows + 0.1 * down * rows + 0.1)
    corners = [(i % across * pitch[0], i // across * pitch[1]) for i in range(blocks)]
    names = places_in(range(blocks), tuple(leading), result._labels) if blocks > 1 else [""]
    side = max(rows * down, columns * across)

    genotypes = _label_axes(
        result,
        ax,
        [x for x, _ in corners[:across]],
        [y for _, y in corners[::across]],
        rows == shape[-2],
    )
    for block, ((left, top), name) in enumerate(zip(corners, names, strict=True)):
        shown = _extremes(residuals[block])
        extent = (left - 0.5, left + columns - 0.5, top + rows - 0.5, top - 0.5)
        style = {"cmap": "RdBu_r", "aspect": "auto", "interpolation": "nearest"}
        image = ax.imshow(shown, vmin=-reach, vmax=reach, extent=extent, **style)
        if name:
            size = "small" if blocks <= 12 else "xx-small"
            ax.text(left - 0.5, top - 0.52, name, va="bottom", fontsize=size, parse_math=False)
        cells = np.argwhere(~np.isnan(residuals[block])) if side <= _MOST_WRITTEN_SIDE else ()
        for cell, (i, j) in enumerate(cells):
            title = f"{genotypes[cell]}\n" if genotypes else ""
            ax.text(
                left + j,
                top + i,
                f"{title}{observed[block, i, j]:,.0f}\n({format_number(expected[block, i, j], 3)})",
                ha="center",
                va="center",
                parse_math=False,
                fontsize="medium" if side <= 5 else "x-small",
                color="white" if abs(residuals[block, i, j]) > 0.6 * reach else "black",
            )
    headroom = (pitch[1] - rows) * (blocks > 1)
    ax.set_xlim(-0.5, (across - 1) * pitch[0] + columns - 0.5)
    ax.set_ylim((down - 1) * pitch[1] + rows - 0.5, -0.5 - headroom)
    ax.spines[:].set_visible(False)
    shrunk = "" if shown.shape == (rows, columns) else ", largest of each block"
    ax.figure.colorbar(image, ax=ax, label=kind + shrunk)
    if side <= _MOST_WRITTEN_SIDE:
        ax.set_xlabel(f"{ax.get_xlabel()}\ncells show observed (expected)".strip())


def _label_axes(
    result: ResultFields, ax: Any, lefts: list[float], tops: list[float], has_own_rows: bool
) -> list[str]:
    """Returns the cells' own names, if they have any."""
    ax.locator_params(integer=True, min_n_ticks=1)
    if result._kind == "genotypes":
        count = math.isqrt(2 * result._observed.size)
        alleles, labels = allele_names(result._labels[-1], count)
        for axis in (ax.xaxis, ax.yaxis):
            set_labels(axis, alleles)
            axis.set_label_text("allele")
        return distinct_labels(labels, 12) if count <= _MOST_WRITTEN_SIDE else []
    names = ((None,), (None,), *result._names)
    for place, axis, starts in ((-1, ax.xaxis, lefts), (-2, ax.yaxis, tops))[: 1 + has_own_rows]:
        name_axis(axis, names[place])
        own = result._labels[place]
        if own is not None or len(starts) > 1:
            set_labels(axis, own or range(result._observed.shape[place]), starts)
    return []
