"""Pictures of many p-values: those of a batch, or of several statistics."""

import math
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from rmsgof._arguments import Floats
from rmsgof._results.canvas import BLUE, GREY, ORANGE, add_legend, axes_for, set_labels, set_title
from rmsgof._results.describe import names_of_tests, pvalue_text
from rmsgof._results.fields import ResultFields
from rmsgof._results.formats import count_of, format_label

_MOST_NAMED = 25
_MOST_POINTS = 2000
_DECADES = r"$-\log_{10}\,p$"


def plot_batch(result: ResultFields, ax: Any) -> Any:
    tests = np.size(result.pvalue)
    if 0 < tests <= _MOST_NAMED:
        names = names_of_tests(result, range(tests))
        ax = _named(ax, names, [(result, test) for test in range(tests)])
    else:
        ax = _against_uniform(ax, {result.statistic_name: result})
    name = format_label(result.statistic_name)
    set_title(
        ax, f"model: {result.model}", f"{name}: a batch of {count_of(tests, 'independent test')}"
    )
    return ax


def plot_comparison(results: Mapping[str, ResultFields], ax: Any) -> Any:
    first = next(iter(results.values()))
    if first._layout.batch_shape:
        ax = _against_uniform(ax, results)
        set_title(
            ax,
            f"model: {first.model}",
            f"a batch of {count_of(np.size(first.pvalue), 'independent test')}",
        )
    else:
        ax = _named(ax, list(results), [(result, 0) for result in results.values()])
        set_title(ax, f"model: {first.model}")
    return ax


def _decades(log_pvalues: Any) -> Floats:
    """-log10 p, with a p of 0 placed just past the others."""
    decades = -np.ravel(log_pvalues) / math.log(10)
    return np.asarray(np.minimum(decades, 1.25 * decades.max(initial=3, where=decades < np.inf)))


def _named(ax: Any, names: Sequence[str], tests: Sequence[tuple[ResultFields, int]]) -> Any:
    """One bar for each p-value, with its figure beside it."""
    ax = axes_for(ax, (6.4, 1.6 + 0.28 * len(names)))
    decades = _decades([np.ravel(result.log_pvalue)[test] for result, test in tests])
    ax.barh(np.arange(len(names)), decades, 0.6, color=BLUE)
    set_labels(ax.yaxis, names)
    ax.set(xlabel=f"{_DECADES} (dashed: p = 0.05)", ylim=(len(names) - 0.5, -0.5))
    ax.set_xlim(0, 1.05 * np.fmax.reduce(decades, initial=2))
    ax.axvline(-math.log10(0.05), color=ORANGE, linestyle="--", linewidth=1)
    for row, (result, test) in enumerate(tests):
        text = pvalue_text(result, test)
        ax.text(1.02, row, text, transform=ax.get_yaxis_transform(), va="center", size="small")
    return ax


def _against_uniform(ax: Any, results: Mapping[str, ResultFields]) -> Any:
    """Sorted p-values against the uniform quantiles that they would follow if every model held."""
    from scipy.special import betaincinv

    ax = axes_for(ax, (5.4, 4.8))
    ax.set(xlabel=f"{_DECADES} if the model always holds", ylabel=f"{_DECADES} observed")
    tests = np.count_nonzero(~np.isnan(next(iter(results.values())).pvalue))
    if not tests:
        return ax
    # Every one of the smallest p-values is drawn, and the crowded rest is thinned.
    ranks = np.unique(np.rint(np.geomspace(1, tests, _MOST_POINTS)).astype(np.intp))
    uniform = -np.log10(ranks / (tests + 1))
    band = (-np.log10(betaincinv(ranks, tests + 1 - ranks, q)) for q in (0.025, 0.975))
    ax.fill_between(uniform, *band, color=GREY, alpha=0.2, linewidth=0, label="pointwise 95% band")
    ax.plot(uniform, uniform, color=GREY, linewidth=0.8)
    for name, result in results.items():
        observed = np.sort(_decades(result.log_pvalue))[tests - ranks]
        # A legend drops an entry that starts with an underscore.
        ax.plot(uniform, observed, ".", markersize=5, label=f" {format_label(name)}")
    add_legend(ax)
    return ax
