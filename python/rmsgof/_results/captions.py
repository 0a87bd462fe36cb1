"""What the pictures of one test say, and the residuals that they show."""

import re
from collections.abc import Sequence

import numpy as np

from rmsgof._arguments import Floats
from rmsgof._results.cells import best_residuals
from rmsgof._results.describe import fitted_values, pvalue_text
from rmsgof._results.fields import ResultFields
from rmsgof._results.formats import distinct_labels, format_label


def finite_residuals(result: ResultFields) -> tuple[str, Floats, float]:
    """Their kind; the residuals, with an impossible bin's just above the rest; and their range."""
    kind, residuals = best_residuals(result)
    reach = max(float(np.abs(residuals).max(initial=0, where=np.isfinite(residuals))), 3.0)
    return kind, np.minimum(residuals, 1.25 * reach), reach


def model_names(results: Sequence[ResultFields]) -> list[str]:
    """A different name for each result's model."""
    names = distinct_labels([re.sub(r"(, )?tail='open'", "", x.model) for x in results])
    return [f"{x} #{i + 1}" if names.count(x) > 1 else x for i, x in enumerate(names)]


def title_lines(results: Sequence[ResultFields]) -> list[str]:
    if len(results) == 1:
        (result,) = results
        fitted = _fitted(result)
        verdict = f"{_verdict(result)} ({result.method})"
        return [f"model: {result.model}", *([fitted] if fitted else []), verdict]
    return [
        "; ".join(filter(None, (name, _fitted(result), _verdict(result))))
        for name, result in zip(model_names(results), results, strict=True)
    ]


def _fitted(result: ResultFields) -> str:
    """The estimates that are short enough for a title. A table's margins can be seen."""
    shown = zip(fitted_values(result), result._params.values(), strict=True)
    return ", ".join(text for text, x in shown if np.size(x) <= 4 and result._table_axes == 1)


def _verdict(result: ResultFields) -> str:
    pvalue = pvalue_text(result)
    relation = "" if pvalue[0] in "<~" else "= "
    side = "" if result.alternative == "two-sided" else f", {result.alternative}"
    return (
        f"{format_label(result.statistic_name)}{side}: {'mid-' * result.mid_p}p {relation}{pvalue}"
    )
