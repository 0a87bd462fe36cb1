"""Puts rows of results back in the shape and order of the user's counts."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from rmsgof._core.statistics import AdditiveStatistic
from rmsgof._fitting import Problem
from rmsgof._methods.outcome import Outcome, Scored
from rmsgof._results.result import GofResult
from rmsgof.models._two_way import Genotypes


def report(
    problem: Problem, scored: Sequence[Scored], outcomes: Sequence[Outcome]
) -> list[GofResult]:
    fit, (counts, _, layout) = problem.fit, problem.observed
    rows, bins = counts.shape

    def by_test(values: NDArray[Any]) -> Any:
        shape = layout.batch_shape + values.shape[1:]
        return values.reshape(shape) if shape else values.item()

    expected = fit.expected[:, :bins]
    if len(expected) != rows:
        expected = np.broadcast_to(expected, counts.shape)
    order = fit.family.order(counts)
    if order is not None:
        expected = np.take_along_axis(expected, np.argsort(order, axis=1), axis=1)
    shape = layout.batch_shape + layout.table_shape
    shared: dict[str, Any] = {
        "model": problem.model_name,
        "sampling": fit.sampling,
        "params": {name: by_test(v) for name, v in fit.family.named(fit.parameters).items()},
        # The counts are the user's own memory unless they had to be converted.
        "_observed": (counts if counts.flags.owndata else counts.copy()).reshape(shape),
        "_expected": expected.reshape(shape),
        "_table_axes": len(layout.table_shape),
        "_labels": layout.labels,
        "_from_pandas": layout.from_pandas,
        "_names": layout.names,
        "_genotypes": isinstance(fit.family, Genotypes),
        "_order": order,
        "_beyond": fit.expected[:, bins:] if fit.expected.shape[1] > bins else None,
    }
    results = []
    for (statistic, values), outcome in zip(scored, outcomes, strict=True):
        p, tried = outcome.pvalue, outcome.tried
        additive = isinstance(statistic._native(fit), AdditiveStatistic)
        layout_fields = shared | _linked_by_rank(problem) if statistic._label_free else shared
        results.append(
            GofResult(
                statistic=by_test(values),
                pvalue=by_test(p),
                log_pvalue=by_test(outcome.log_pvalue),
                stderr=by_test(np.zeros(rows) if tried is None else np.sqrt(p * (1 - p) / tried)),
                method=outcome.method,
                n_resamples=by_test(np.zeros(rows, np.int64) if tried is None else tried),
                statistic_name=statistic.name,
                _reached=None if outcome.reached is None else by_test(outcome.reached),
                _stopped=None if outcome.stopped is None else by_test(outcome.stopped),
                _additive=statistic if additive else None,
                **layout_fields,
            )
        )
    return results


def _linked_by_rank(problem: Problem) -> dict[str, Any]:
    """The fields that pair the largest count with the largest expected count, and so on down."""
    counts, _, layout = problem.observed
    bins = counts.shape[1]
    ranked = -np.sort(-problem.fit.expected, axis=1)
    order = np.argsort(-counts, axis=1, kind="stable")
    expected = np.empty_like(counts)
    np.put_along_axis(expected, order, ranked[:, :bins], axis=1)
    return {
        "_expected": expected.reshape(layout.batch_shape + layout.table_shape),
        "_order": order,
        "_beyond": ranked[:, bins:] if ranked.shape[1] > bins else None,
    }
