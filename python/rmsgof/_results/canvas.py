"""What every plot shares: its axes, its colours and its treatment of users' labels."""

from collections.abc import Sequence
from typing import Any

from rmsgof._extras import import_extra
from rmsgof._results.formats import distinct_labels, format_label

# From the palette of Okabe and Ito, which colour-blind readers can tell apart.
BLUE, ORANGE, SKY, GREY = "#0072B2", "#D55E00", "#9CCBEA", "#777777"
#: A colour and a dash pattern for each model on one axes.
MODEL_STYLES = ((ORANGE, "-"), ("#009E73", "--"), ("#CC79A7", ":"), ("#000000", "-."))

_MOST_TICKS, _THINNED_TICKS = 60, 10
_CHARACTERS_ACROSS = 64


def axes_for(ax: Any, size: tuple[float, float] = (6.4, 4.4)) -> Any:
    """The user's axes, or those of a new figure of `size` inches."""
    if ax is None:
        pyplot = import_extra("matplotlib.pyplot", "plot", "plot()")
        ax = pyplot.subplots(figsize=size, layout="constrained")[1]
    elif not isinstance(ax, import_extra("matplotlib.axes", "plot", "plot()").Axes):
        raise TypeError(f"ax must be None or one matplotlib Axes, not {type(ax).__name__}")
    ax.spines[["top", "right"]].set_visible(False)
    return ax


def panel_below(ax: Any) -> Any:
    """Give the lowest part of the room that `ax` takes to new axes, which share its x axis."""
    room = ax.get_subplotspec()
    if room is None:
        left, bottom, width, height = ax.get_position().bounds
        ax.set_position((left, bottom + 0.33 * height, width, 0.67 * height))
        below = ax.figure.add_axes((left, bottom, width, 0.29 * height), sharex=ax)
    else:
        grid = room.subgridspec(2, 1, height_ratios=(7, 3), hspace=0.06)
        ax.set_subplotspec(grid[0])
        below = ax.figure.add_subplot(grid[1], sharex=ax)
    ax.tick_params(labelbottom=False)
    return axes_for(below)


def set_title(ax: Any, *lines: str) -> None:
    """Title the axes with text that may hold a user's names."""
    text = "\n".join(format_label(line, 90) for line in lines)
    size = "medium" if max(map(len, lines)) <= 70 else "small"
    ax.set_title(text, fontsize=size, parse_math=False)


def set_labels(axis: Any, labels: Sequence[object], firsts: Sequence[float] = (0,)) -> None:
    """Put a user's labels one apart, from each of `firsts` on, or as many as can be read."""
    step = 1 if len(labels) <= _MOST_TICKS else len(labels) // _THINNED_TICKS
    places = range(0, len(labels), step)
    texts = distinct_labels([labels[i] for i in places], 20) * len(firsts)
    style: dict[str, Any] = {"fontsize": "x-small"} if len(texts) > 25 else {}
    if axis.axis_name == "x" and len(texts) * (max(map(len, texts)) + 1) > _CHARACTERS_ACROSS:
        steep = len(texts) > 25
        style |= {"rotation": 90 if steep else 40, "rotation_mode": "anchor", "ha": "right"}
        style["va"] = "center" if steep else "top"
    axis.set_ticks(
        [first + i for first in firsts for i in places], texts, parse_math=False, **style
    )


def name_axis(axis: Any, levels: Sequence[object], otherwise: str = "") -> None:
    """Name an axis after the levels of its pandas index, if they have names."""
    named = tuple(level for level in levels if level is not None)
    axis.set_label_text(format_label(named) if named else otherwise, parse_math=False)


def add_legend(ax: Any) -> None:
    """A legend whose entries are shown as typed."""
    for text in ax.legend(edgecolor="none", loc="best").get_texts():
        text.set_parse_math(False)
