"""Splits a statistic into the terms of its bins, when first asked."""

from typing import TYPE_CHECKING

import numpy as np

from rmsgof._arguments import Floats
from rmsgof._core.statistics import AdditiveStatistic
from rmsgof.models._family import pad
from rmsgof.models._specified import Given

if TYPE_CHECKING:
    from rmsgof._results.result import GofResult


def terms_of(result: "GofResult") -> Floats | None:
    """Each bin's term, laid out as the counts; None unless the statistic is a sum of terms."""
    if result._additive is None:
        return None
    bins = result._layout.bins
    counts, expected = result._observed.reshape(-1, bins), result._expected.reshape(-1, bins)
    # The statistic was bound to the bins as the fit saw them: sorted, and with their open tail.
    order = result._order
    if order is not None:
        counts, expected = (np.take_along_axis(x, order, axis=1) for x in (counts, expected))
    if result._beyond is not None:
        beyond = np.broadcast_to(result._beyond, (len(counts), result._beyond.shape[1]))
        expected = np.hstack([expected, beyond])
        counts = pad(counts, expected.shape[1])
    fit = Given(counts.shape[1]).fit_with(expected, counts, counts.sum(axis=1), result.sampling)
    native = result._additive._native(fit)
    assert isinstance(native, AdditiveStatistic)
    terms = native.terms(counts, expected)[:, :bins]
    if order is not None:
        terms = np.take_along_axis(terms, np.argsort(order, axis=1), axis=1)
    return terms.reshape(result._observed.shape)
