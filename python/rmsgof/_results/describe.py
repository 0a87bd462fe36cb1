"""Chooses what a printed test or comparison says."""

import math
from collections.abc import Callable, Mapping, Sequence
from typing import Any

import numpy as np

from rmsgof._arguments import Floats, Integers
from rmsgof._results.cells import all_notes, best_residuals
from rmsgof._results.effects import effect_name, effect_size, effect_size_interval
from rmsgof._results.fields import APPROXIMATE, NOMINAL, UPPER_BOUND, ResultFields
from rmsgof._results.formats import (
    count_of,
    distinct_labels,
    format_estimate,
    format_label,
    format_number,
    format_numbers,
    format_pvalue,
)
from rmsgof._results.multiple import benjamini_hochberg
from rmsgof._results.quantities import dof_of_statistic, if_available
from rmsgof._results.sides import side_of
from rmsgof._results.summary import Summary, Table, rows_to_show
from rmsgof._results.terms import terms_of

_MOST_BINS = 5
_LONGEST_NAME = 200
_LEAST_PER_BIN = 3
_MARKS = {NOMINAL: "", UPPER_BOUND: "<= ", APPROXIMATE: "~ "}


def describe_result(result: ResultFields) -> Summary:
    name = format_label(result.statistic_name, _LONGEST_NAME)
    if result._layout.batch_shape:
        fields = [("statistic", name), ("method", _method(result)), *_model(result)]
        table = _batch_table(result, _batch_columns(result))
        return Summary(_title(result), fields + _smallest(result), table, _notes([result]))
    fields = [
        ("statistic", f"{format_number(float(result.statistic), 6)} ({name})"),
        *_degrees_of_freedom(dof_of_statistic(result)),
        ("p-value", pvalue_text(result)),
        *_effect(result),
        ("method", _method(result)),
        *_model(result),
    ]
    # Pearson's residuals and effect size are all noise from a power law's far tail.
    bins = None if result._kind == "power law" else _worst_bins(result)
    return Summary(_title(result), fields, bins, _notes([result]))


def describe_comparison(results: Mapping[str, ResultFields], pvalue: Any) -> Summary:
    named = [(format_label(name), result) for name, result in results.items()]
    first, notes = named[0][1], _notes(list(results.values()))
    if first._layout.batch_shape:
        columns = [(name, _pvalues(result)) for name, result in named]
        table = _batch_table(first, columns)._replace(caption="P-values")
        fields = [(name, _method(result)) for name, result in named]
        return Summary(_title(first), [*_model(first), *fields], table, notes)
    rows = [
        (name, format_number(float(result.statistic), 6), pvalue_text(result), _method(result))
        for name, result in named
    ]
    table = Table(("", "statistic", "p-value", "method"), rows)
    fields = [*_model(first), *_degrees_of_freedom(if_available(first, "dof")), *_effect(first)]
    if len(rows) > 1:
        least = min(results.values(), key=lambda result: float(result.log_pvalue))
        log_pvalue = min(float(least.log_pvalue) + math.log(len(rows)), 0)
        text = _MARKS[int(least._precision)] + format_pvalue(pvalue, log_pvalue, digits=2)
        fields.append(("p-value", f"{text} (for any of the {len(rows)} statistics, by Bonferroni)"))
    return Summary(_title(first), fields, table, notes)


def _degrees_of_freedom(dof: Floats | None) -> list[tuple[str, str]]:
    return [] if dof is None else [("dof", f"{dof.item():,.0f}")]


def _effect(result: ResultFields) -> list[tuple[str, str]]:
    if result._kind == "power law":
        return _tail_size(result)
    size = float(effect_size(result))
    # Rounding error is no effect.
    text = f"{effect_name(result)} = {format_number(round(size, 12), 3)}"
    per_bin = result._expected.sum() / max(np.count_nonzero(result._expected), 1)
    if per_bin < _LEAST_PER_BIN:
        text += " (inflated by chance, with so few draws to a bin)"
    elif math.isfinite(size) and if_available(result, "dof"):
        ends = (format_number(round(float(x), 12), 3) for x in effect_size_interval(result, 0.95))
        text += f" (95% CI {' to '.join(ends)})"
    return [("effect size", text)]


def _tail_size(result: ResultFields) -> list[tuple[str, str]]:
    values: Any = result._labels[-1]
    if "xmin" not in result._params:
        return []
    draws = result._observed[np.array(values) >= result._params["xmin"]].sum()
    return [("tail", f"{count_of(draws, 'draw')} at or above xmin")]


def fitted_values(result: ResultFields) -> list[str]:
    """One test's estimates. Those that are one number have their standard error, if it is known."""
    errors = (if_available(result, "errors") if result._params else None) or {}
    return [
        f"{name} = {format_estimate(value, errors[name].item(), 10)}"
        if name in errors and np.ndim(value) == 0
        else f"{name} = {format_numbers(value)}"
        for name, value in result._params.items()
    ]


def pvalue_text(result: ResultFields, test: int = 0) -> str:
    """The p-value of one test, counted through the flattened batch."""
    pvalue, log_pvalue = _of_test(result.pvalue, test), _of_test(result.log_pvalue, test)
    precision = _of_test(result._precision, test)
    if math.isnan(pvalue):
        return "not tested"
    if precision != NOMINAL:
        digits = 3 if precision == UPPER_BOUND else 1
        return _MARKS[int(precision)] + format_pvalue(pvalue, log_pvalue, digits=digits)
    return format_pvalue(pvalue, log_pvalue, _of_test(result.stderr, test))


def names_of_tests(result: ResultFields, tests: Sequence[int]) -> list[str]:
    return places_in(tests, result._layout.batch_shape, result._labels)


def places_in(flat: Any, shape: tuple[int, ...], labels: Sequence[Any]) -> list[str]:
    """The names of some places, counted through the flattened `shape`."""
    axes = zip(np.unravel_index(np.asarray(flat, np.intp), shape), labels, strict=False)
    parts = [distinct_labels([i if own is None else own[i] for i in at]) for at, own in axes]
    return [", ".join(place) for place in zip(*parts, strict=True)]


def _of_test(values: Any, test: int) -> float:
    return float(np.asarray(values).flat[test if np.ndim(values) else 0])


def _title(result: ResultFields) -> str:
    batch, table = result._layout[:2]
    bins = (
        count_of(table[0], "bin")
        if len(table) == 1
        else f"a {' x '.join(f'{n:,}' for n in table)} table"
    )
    if not batch:
        return f"Goodness of fit: {count_of(result._observed.sum(), 'draw')} in {bins}"
    shape = f" ({' x '.join(map(str, batch))})" if len(batch) > 1 else ""
    return f"A batch of {count_of(math.prod(batch), 'independent test')}{shape}, each of {bins}"


def _method(result: ResultFields) -> str:
    tried, text = np.asarray(result.n_resamples), result.method
    if result._mixed is not None:
        names, codes = result._mixed
        made = codes.ravel() if result._tested is None else codes.ravel()[result._tested]
        tests = zip(names, np.bincount(made), strict=False)
        text = ", ".join(f"{count:,} {name}" for name, count in tests if count)
    text += ", mid-p" * result.mid_p
    if not tried.any():
        return text
    least, most = tried[tried > 0].min(), tried.max()
    text += f", {f'{least:,} to ' * int(least < most)}{count_of(most, 'replicate')}"
    return f"{text} (stopped early)" if np.any(result._stopped) else text


def _model(result: ResultFields) -> list[tuple[str, str]]:
    fields = [("model", format_label(result.model, _LONGEST_NAME))]
    names = [own[0] for own in result._names[-result._table_axes :] if len(own) == 1]
    if len(names) == result._table_axes > 2 and any(x is not None for x in names):
        fields.append(
            ("axes", " x ".join("columns" if x is None else format_label(x) for x in names))
        )
    if result.alternative != "two-sided":
        fields.append(
            (
                "alternative",
                f"{result.alternative} ({format_label(side_of(result), _LONGEST_NAME)})",
            )
        )
    if result.sampling != "multinomial":
        fields.append(("sampling", result.sampling))
    if result._layout.batch_shape:
        fitted = [f"{', '.join(result._params)} (for each test)"] if result._params else []
    else:
        fitted = fitted_values(result)
    return fields + [("" if i else "fitted", text) for i, text in enumerate(fitted)]


def _notes(results: Sequence[ResultFields]) -> list[str]:
    notes, layout = [], results[0]._layout
    if layout.batch_shape and len(layout.table_shape) == 1 and results[0]._kind == "bins":
        notes.append(
            "Each row was tested on its own: this is not a test of independence between rows and "
            "columns. For that, pass rmsgof.models.Independence() as the model."
        )
    for text in dict.fromkeys(text for result in results for text in all_notes(result)):
        # The p of a p-value stays small, even at the start of a sentence.
        notes.append(f"{text if text.startswith('p ') else text[0].upper() + text[1:]}.")
    return notes


def _worst_bins(result: ResultFields) -> Table:
    layout, terms = result._layout, terms_of(result)
    observed, expected = result._observed.ravel(), result._expected.ravel()
    kind, residuals = best_residuals(result)
    residuals = residuals.ravel()
    worst = _largest(np.abs(residuals) if terms is None else terms.ravel())
    columns = {
        "bin" if len(layout.table_shape) == 1 else "cell": places_in(
            worst, layout.table_shape, layout.labels
        ),
        "observed": [f"{x:,.0f}" for x in observed[worst]],
        "expected": [
            format_number(x) if not 1 <= x < 1e5 else f"{x:,.2f}" for x in expected[worst]
        ],
        kind: [f"{x:+,.2f}" if abs(x) < 1e6 else f"{x:+.3g}" for x in residuals[worst]],
    }
    if terms is not None:
        shown = terms.ravel()[worst]
        # Shares mean nothing if terms may cancel, or if the statistic takes an offset from them.
        if terms.min() >= 0 and 1e-20 < terms.sum() <= result.statistic * (1 + 1e-9) < math.inf:
            columns["share"] = [f"{format_number(100 * x / result.statistic, 3)}%" for x in shown]
        else:
            columns["term"] = [format_number(x) for x in shown]
    caption = "Largest residuals" if terms is None else "Largest contributions to the statistic"
    return Table(list(columns), list(zip(*columns.values(), strict=True)), caption)


def _largest(sizes: Floats) -> Integers:
    """The places of the few largest, in descending order; of equals, the first."""
    most = min(_MOST_BINS, len(sizes))
    least = np.partition(sizes, -most)[-most]
    found = np.concatenate([np.flatnonzero(sizes > least), np.flatnonzero(sizes == least)[:most]])
    return found[np.argsort(-sizes[found], kind="stable")[:most]]


def _pvalues(result: ResultFields) -> Callable[[int], str]:
    return lambda test: pvalue_text(result, test)


def _batch_columns(result: ResultFields) -> list[tuple[str, Callable[[int], str]]]:
    def figures(values: Any, digits: int) -> Callable[[int], str]:
        return lambda test: format_number(_of_test(values, test), digits)

    return [
        ("statistic", figures(result.statistic, 6)),
        ("p-value", _pvalues(result)),
        ("q-value", figures(benjamini_hochberg(np.asarray(result.pvalue)), 3)),
        *(
            (name, figures(values, 5))
            for name, values in result._params.items()
            if values.shape == result._layout.batch_shape
        ),
    ]


def _batch_table(
    result: ResultFields, columns: Sequence[tuple[str, Callable[[int], str]]]
) -> Table:
    shown = rows_to_show(np.size(result.pvalue))
    names = iter(names_of_tests(result, [test for test in shown if test is not None]))
    rows = [
        ["..."] * (len(columns) + 1)
        if test is None
        else [next(names), *(text(test) for _, text in columns)]
        for test in shown
    ]
    return Table(["test", *(name for name, _ in columns)], rows)


def _smallest(result: ResultFields) -> list[tuple[str, str]]:
    if None not in rows_to_show(np.size(result.pvalue)) or np.isnan(result.pvalue).all():
        return []
    test = int(np.nanargmin(result.log_pvalue))
    return [
        ("smallest p", f"{pvalue_text(result, test)} (test {names_of_tests(result, [test])[0]})")
    ]
