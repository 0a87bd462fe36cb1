"""Puts the engine's rows back in the shape and order of the user's counts."""

from typing import Any

import numpy as np

from rmsgof._arguments import Floats, Integers
from rmsgof._core.engine import NoteKind
from rmsgof._engine.job import METHOD_NAMES, Note, Outcome, Report
from rmsgof._input.counts import untested_note
from rmsgof._problem import Problem
from rmsgof._results.quantities import spread, unsorted
from rmsgof._results.result import GofResult
from rmsgof._warnings import warn

# These notes qualify a p-value that is sound as it stands. The others are warnings too.
_QUIET = (
    NoteKind.boundary_fit,
    NoteKind.upper_bound,
    NoteKind.approximate,
    NoteKind.whole_ties,
    NoteKind.conditioned,
)


def results_of(problem: Problem, report: Report, asked: str) -> list[GofResult]:
    """One result for each statistic. `asked` is the method that the user named."""
    job, layout, counts = problem.job, problem.layout, problem.observed
    batch, table = layout.batch_shape, layout.table_shape
    every, tested = problem.skipped or (counts, None)
    order, params = None, {}
    if job.family is not None:
        order = job.family.order(counts)
        for name, values in job.family.named(report.parameters).items():
            shape = batch + values.shape[1:]
            gap = np.nan if values.dtype.kind == "f" else 0
            params[name] = _frozen(spread(values, tested, gap), shape) if shape else values.item()

    shared = _expected_fields(problem, report.expected, order)
    shared.update(
        model=problem.model_name,
        sampling=job.sampling,
        _params=params,
        # The counts are the user's own memory unless they had to be converted.
        _observed=_frozen((every if every.flags.owndata else every.copy()), batch + table),
        _table_axes=len(table),
        _labels=layout.labels,
        _from_pandas=layout.from_pandas,
        _names=layout.names,
    )
    if job.family is not None:
        shared.update(
            _kind=problem.picture,
            _family=job.family,
            _free_parameters=job.family.native.free_parameters
            if job.family.counts_parameters
            else None,
            _pooled=None if job.counts is counts or job.family.places is not None else job.counts,
        )
    if job.question and job.question != ("two-sided", False):
        shared["alternative"], shared["mid_p"] = job.question
    first_notes: tuple[str, ...] = ()
    if tested is not None:
        shared["_tested"] = _frozen(tested, tested.shape)
        first_notes = (untested_note(layout, tested, np.isnan(every.sum(axis=1))),)
    notes = _worded(report.notes, problem, order) if report.notes else {}
    results = []
    for i, statistic in enumerate(job.statistics):
        columns, native = report.outcomes[i], statistic._native()
        fields = _of_batch(columns, batch, tested, asked) if batch else _of_one_test(columns)
        fields.update(shared)
        if report.ranked_expected is not None and native.ignores_labels:
            # The largest count is paired with the largest expected count, and so on down.
            ranks = np.argsort(-counts, axis=1, kind="stable")
            fields.update(_expected_fields(problem, report.ranked_expected, ranks), _paired=True)
        fields["_notes"] = first_notes + notes.get(i, ())
        fields["statistic_name"] = native.name
        fields["_additive"] = statistic if native.is_additive else None
        # The arrays are read-only already, and `_set` would take long to go over them.
        results.append(result := object.__new__(GofResult))
        object.__setattr__(result, "__dict__", fields)
    return results


def _frozen(values: Any, shape: tuple[int, ...]) -> Any:
    shaped = values.reshape(shape)
    shaped.setflags(False)
    return shaped


def _of_one_test(columns: Floats) -> dict[str, Any]:
    value, pvalue, log_pvalue, stderr, log_error, tried, reached, stopped, method, precision = (
        columns.ravel().tolist()
    )
    return {
        "statistic": value,
        "pvalue": pvalue,
        "log_pvalue": log_pvalue,
        "stderr": stderr,
        "method": METHOD_NAMES[int(method)],
        "n_resamples": int(tried),
        "_reached": int(reached) if tried else None,
        "_stopped": bool(stopped) if tried else None,
        "_log_error": log_error,
        "_precision": int(precision),
        "_mixed": None,
    }


def _of_batch(columns: Floats, batch: tuple[int, ...], tested: Any, asked: str) -> dict[str, Any]:
    def column(values: Floats, kind: type = np.float64) -> Any:
        return _frozen(
            spread(values.astype(kind), tested, np.nan if kind is np.float64 else 0), batch
        )

    found = Outcome._make(columns)
    simulated, codes = found.tried.any(), found.method
    mixed = len(codes) > 1 and codes.min() != codes.max()
    method = METHOD_NAMES[int(codes[0])] if len(codes) else asked.replace("auto", "exact")
    return {
        "statistic": column(found.statistic),
        "pvalue": column(found.pvalue),
        "log_pvalue": column(found.log_pvalue),
        "stderr": column(found.stderr),
        "method": "mixed" if mixed else method,
        "n_resamples": column(found.tried, np.int64),
        "_reached": column(found.reached, np.int64) if simulated else None,
        "_stopped": column(found.stopped, bool) if simulated else None,
        "_log_error": column(found.log_error) if found.log_error.any() else 0.0,
        "_precision": column(found.precision, np.uint8) if found.precision.any() else 0,
        "_mixed": (METHOD_NAMES, column(codes, np.uint8)) if mixed else None,
    }


def _expected_fields(problem: Problem, expected: Floats, order: Integers | None) -> dict[str, Any]:
    """`expected` is the engine's, for the bins in `order`."""
    counts, layout, family, beyond = problem.observed, problem.layout, problem.job.family, None
    if family is not None and family.places is not None:
        expected = expected[:, family.places]
    if problem.probabilities is not None:
        expected = counts.sum(axis=1, keepdims=True) * problem.probabilities
    if family is not None and (family.bins > counts.shape[1] or family.native.has_open_tail):
        beyond = np.maximum(counts.sum(axis=1) - expected.sum(axis=1), 0)[:, None]
    if len(expected) != len(counts):
        expected = np.broadcast_to(expected, counts.shape)
    expected = unsorted(expected, order)
    if problem.skipped:
        tested = problem.skipped[1]
        expected = spread(expected, tested)
        order = None if order is None else spread(order, tested, np.arange(layout.bins))
        beyond = None if beyond is None else spread(beyond, tested)
    shape = layout.batch_shape + layout.table_shape
    return {"_expected": _frozen(expected, shape), "_order": order, "_beyond": beyond}


def _worded(
    notes: list[Note], problem: Problem, order: Integers | None
) -> dict[int, tuple[str, ...]]:
    """Each statistic's notes, with the user's names for bins and rows. Issues the warnings."""
    layout, worded, loud = problem.layout, dict[int, tuple[str, ...]](), []
    for note in notes:
        text = note.text
        row = int(np.flatnonzero(problem.skipped[1])[note.row]) if problem.skipped else note.row
        place = layout.in_row(row) + (f" and {note.rows - 1:,} more" if note.rows > 1 else "")
        if note.kind == NoteKind.impossible_bin:
            places = None if problem.job.family is None else problem.job.family.places
            own = note.bin if places is None else int(np.searchsorted(places, note.bin))
            name = layout.name_bin(own if order is None else int(order[note.row, own]))
            text = name + place + text.removeprefix("a bin")
        elif note.kind == NoteKind.extra_letters:
            text = text.replace(" although", f"{place} although")
        elif place:
            text = f"{text} ({place.strip()})"
        worded[note.statistic] = (*worded.get(note.statistic, ()), text)
        loud += [text] * (note.kind not in _QUIET)
    for text in dict.fromkeys(loud):
        warn(text)
    return worded
