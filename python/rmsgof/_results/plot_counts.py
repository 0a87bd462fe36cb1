"""The picture of one row of bins: observed against expected counts, over their residuals."""

from numbers import Real
from typing import Any, NamedTuple

import numpy as np

from rmsgof._arguments import Floats, Integers
from rmsgof._results.canvas import (
    BLUE,
    GREY,
    MODEL_STYLES,
    SKY,
    add_legend,
    axes_for,
    name_axis,
    panel_below,
    set_labels,
    set_title,
)
from rmsgof._results.captions import finite_residuals, model_names, title_lines
from rmsgof._results.fields import ResultFields

_MOST_BARS = 60
_MOST_POINTS = 1500
_GROUPS = 300


class _Drawn(NamedTuple):
    """What a pair of panels holds, so that it can be drawn again with one more model."""

    below: Any
    results: list[ResultFields]
    artists: list[Any]


def plot_counts(result: ResultFields, ax: Any) -> Any:
    ax = axes_for(ax, (6.4, 4.8))
    drawn: _Drawn | None = getattr(ax, "_rmsgof_drawn", None)
    if drawn is None or drawn.below not in ax.figure.axes:
        drawn = _Drawn(panel_below(ax), [], [])
    below = drawn.below
    present, ours = set(_artists(ax, below)), set(drawn.artists)
    # Axes that have been cleared start afresh.
    results = [*drawn.results, result] if ours <= present else [result]
    for artist in ours & present:
        artist.remove()
    for axes in (ax, below):
        axes.containers[:] = [x for x in axes.containers if ours.isdisjoint(x.get_children())]
        axes.relim()
        axes.autoscale()
    _draw(results, ax, below)
    ax._rmsgof_drawn = _Drawn(below, results, [x for x in _artists(ax, below) if x not in present])
    set_title(ax, *title_lines(results))
    return ax


def _artists(*panels: Any) -> list[Any]:
    return [x for axes in panels for x in (*axes.patches, *axes.lines, *axes.collections)]


def _rank_order(result: ResultFields) -> Integers | None:
    """The bins by falling expected count, if their own order would tell the reader nothing.

    Sorting by the observed counts would make chance look like a trend, unless the model did too.
    """
    if result._order is not None:
        return np.asarray(result._order[0])
    expected, labels = result._expected, result._labels[-1]
    spread = np.ptp(expected)
    if len(expected) <= _MOST_BARS or spread == 0:
        return None
    nominal = labels is not None and not isinstance(labels[0], Real)
    jagged = np.abs(np.diff(expected)).sum() > 20 * spread
    return np.argsort(-expected, kind="stable") if nominal or jagged else None


def _draw(results: list[ResultFields], ax: Any, below: Any) -> None:
    """The first result sets the bins' order and labels, and the scales."""
    first = results[0]
    expected, labels = first._expected, first._labels[-1]
    order, bins = _rank_order(first), len(expected)
    if order is not None:
        expected = expected[order]
    likely = expected[expected >= 1]
    hanging = first._kind == "count law" and order is None and bins <= _MOST_POINTS
    steep = not hanging and len(likely) > 0 and likely.max() > 30 * np.median(likely)
    # A power law is straight on log-log axes. A law that dies out sooner is not.
    power_law = steep and bins > _MOST_BARS and expected[0] >= expected[1] > 0
    power_law = power_law and expected[-1] > expected[0] / float(bins) ** 4
    ranks = order is not None or power_law
    if steep:
        ax.set_yscale("symlog", linthresh=1, linscale=0.5)
    if power_law:
        ax.set_xscale("log")
    else:
        below.locator_params(axis="x", integer=True, min_n_ticks=1)
    below.axhspan(-2, 2, color=GREY, alpha=0.15, linewidth=0)
    below.axhline(0, color=GREY, linewidth=0.8)

    kinds = set()
    for place, (result, name) in enumerate(zip(results, model_names(results), strict=True)):
        kind, residuals, reach = finite_residuals(result)
        if reach > 50:
            below.set_yscale("symlog", linthresh=2)
            below.yaxis.get_major_locator().set_params(numticks=5)
        kinds.add(kind)
        own = order if len(residuals) == bins else _rank_order(result)
        rows = (
            x if own is None else x[own] for x in (result._observed, result._expected, residuals)
        )
        layer = _Layer(ax, below, np.arange(len(residuals)) + int(ranks), *rows)
        is_new = not place or not np.array_equal(result._observed, first._observed)
        style = _Style.of(place, len(results), name, is_new)
        if hanging:
            _rootogram(layer, style)
        elif bins <= _MOST_BARS:
            _bars(layer, style)
        else:
            _points(layer, style, log_spaced=power_law)

    labelled = labels is not None and (bins <= _MOST_BARS or not ranks)
    if labels is not None and labelled and (ranks or labels != tuple(range(bins))):
        set_labels(
            below.xaxis, labels if order is None else [labels[i] for i in order], [int(ranks)]
        )
    if hanging:
        ax.axhline(0, color="black", linewidth=0.8)
    elif bins <= _MOST_BARS or steep:
        # Bars of like height would leave the legend no room.
        crowded = expected[-1] > 0.6 * expected.max() and expected[0] > 0.6 * expected.max()
        ax.set_ylim(0, ax.get_ylim()[1] * (1.15 + 0.1 * len(results) if crowded else 1))
    ax.set_ylabel("√count" if hanging else "count")
    below.set_ylabel(max(kinds).replace(" ", "\n"))
    levels = first._names[-1] if first._names and (labelled or not ranks) else ()
    unnamed = "value" if first._kind == "count law" else "bin"
    name_axis(below.xaxis, levels, "rank" if ranks and not labelled else unnamed)
    add_legend(ax)


class _Layer(NamedTuple):
    """One model's numbers, and the panels that they go on."""

    ax: Any
    below: Any
    x: Integers
    observed: Floats
    expected: Floats
    residuals: Floats


class _Style(NamedTuple):
    #: For the expected counts.
    line: dict[str, Any]
    #: Of the residuals, and of counts that only this model has.
    colour: str
    #: The legend's entry for the counts; None if they have been drawn already.
    observed: str | None
    #: Of this model's bar, among those of one bin.
    offset: float
    width: float

    @classmethod
    def of(cls, place: int, models: int, name: str, is_new: bool) -> "_Style":
        colour, dashes = MODEL_STYLES[place % len(MODEL_STYLES)]
        line = {"color": colour, "linestyle": dashes, "label": "expected" if models == 1 else name}
        observed = ("observed" if not place else f"observed, for {name}") if is_new else None
        width = 0.8 / models
        return cls(
            line, colour if models > 1 else BLUE, observed, (place + 0.5) * width - 0.4, width
        )


def _rootogram(layer: _Layer, style: _Style) -> None:
    """Each bar hangs from the expected count, so a good fit ends them all at 0 (Tukey 1977)."""
    ax, below, x, observed, expected, residuals = layer
    alone, tops, lengths = style.colour == BLUE, np.sqrt(expected), np.sqrt(observed)
    shade = (
        {"color": SKY, "label": style.observed} if alone else {"color": style.colour, "alpha": 0.4}
    )
    ax.bar(x + style.offset, lengths, style.width, tops - lengths, **shade)
    ax.plot(x, tops, marker="." if len(x) <= _MOST_BARS else None, **style.line)
    ax.use_sticky_edges = False
    below.bar(x + style.offset, residuals, style.width, color=style.colour)


def _bars(layer: _Layer, style: _Style) -> None:
    ax, below, x, observed, expected, residuals = layer
    if style.observed == "observed":
        ax.bar(x, observed, color=SKY, label=style.observed)
    elif style.observed:
        ax.plot(x, observed, "o", color=style.colour, label=style.observed)
    ax.hlines(expected, x - 0.45, x + 0.45, linewidth=2, **style.line)
    below.bar(x + style.offset, residuals, style.width, color=style.colour)


def _points(layer: _Layer, style: _Style, *, log_spaced: bool) -> None:
    """Many bins are drawn in runs, by their mean and range, so that one stray bin still shows."""
    ax, below, x, observed, expected, residuals = layer
    grouped, starts = len(x) > _MOST_POINTS, np.arange(len(x))
    if grouped:
        edges = (np.geomspace if log_spaced else np.linspace)(1, len(x) + 1, _GROUPS + 1)
        starts = np.unique(edges[:-1].astype(np.intp)) - 1
    sizes = np.diff(starts, append=len(x))
    middles = x[starts] + (sizes - 1) / 2
    own = BLUE if style.observed == "observed" else style.colour
    panels = [(ax, observed, own)] * bool(style.observed) + [(below, residuals, style.colour)]
    for axes, values, colour in panels:
        if grouped:
            low, high = np.minimum.reduceat(values, starts), np.maximum.reduceat(values, starts)
            label = f"{style.observed}, range of nearby bins"
            axes.fill_between(middles, low, high, color=colour, alpha=0.3, linewidth=0, label=label)
        label = f"{style.observed}{', their mean' * grouped}"
        means = np.add.reduceat(values, starts) / sizes
        axes.plot(middles, means, ".", color=colour, markersize=4, label=label)
    ax.plot(middles, np.add.reduceat(expected, starts) / sizes, **style.line)
