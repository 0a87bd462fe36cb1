"""The picture of a power law: the share of the draws at or above each value, on log axes."""

from typing import Any

import numpy as np

from rmsgof._results.canvas import BLUE, MODEL_STYLES, add_legend, axes_for, name_axis, set_title
from rmsgof._results.captions import model_names, title_lines
from rmsgof._results.fields import ResultFields

_MOST_POINTS = 2000


def plot_tail(result: ResultFields, ax: Any) -> Any:
    ax = axes_for(ax, (6.4, 4.8))
    earlier = [line._rmsgof_result for line in ax.lines if hasattr(line, "_rmsgof_result")]
    results = [*earlier, result]
    values, observed, expected = np.array(result._labels[-1]), result._observed, result._expected
    draws = observed.sum()

    if not any(np.array_equal(other._observed, observed) for other in earlier):
        seen = _thinned(np.flatnonzero(observed))
        shares = np.cumsum(observed[::-1])[::-1] / draws
        ax.loglog(values[seen], shares[seen], ".", color=BLUE, markersize=4, label="observed")
    # The head is fitted exactly.
    xmin = int(np.argmax(observed != expected))
    tail = xmin + _thinned(np.arange(len(values) - xmin))
    shares = (np.cumsum(expected[::-1])[::-1] + result._mass_beyond()) / draws
    colour, dashes = MODEL_STYLES[len(earlier) % len(MODEL_STYLES)]
    label = f"{model_names(results)[-1]}, from {values[xmin]:,}"
    (line,) = ax.loglog(values[tail], shares[tail], color=colour, linestyle=dashes, label=label)
    line._rmsgof_result = result
    ax.axvline(values[xmin], color=colour, linestyle=":", linewidth=1)

    ax.set_ylim(0.3 / draws, 1.5)
    ax.set_ylabel("share of the draws at or above")
    name_axis(ax.xaxis, result._names[-1] if result._names else (), "value")
    add_legend(ax)
    set_title(ax, *title_lines(results))
    return ax


def _thinned(places: Any) -> Any:
    """At most a few thousand of them, with all those near either end."""
    if len(places) <= _MOST_POINTS:
        return places
    steps = np.geomspace(1, len(places), _MOST_POINTS // 2).astype(np.intp) - 1
    return places[np.union1d(steps, len(places) - 1 - steps)]
