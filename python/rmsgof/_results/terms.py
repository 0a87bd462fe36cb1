"""Splits a statistic into the terms of its bins, when first asked."""

import numpy as np

from rmsgof._arguments import Floats
from rmsgof._core.random import Sampling
from rmsgof._results.fields import ResultFields
from rmsgof._results.quantities import spread, unsorted


def terms_of(result: ResultFields) -> Floats | None:
    """Each bin's term, laid out as the counts; None unless the statistic is a sum of terms."""
    if result._additive is None:
        return None
    bins = result._layout.bins
    counts, expected = result._observed.reshape(-1, bins), result._expected.reshape(-1, bins)
    totals = expected.sum(axis=1) + (0 if result._beyond is None else result._beyond.sum(axis=1))
    # A statistic's own values, such as weights, go with the bins as the model sorted them.
    order = result._order
    if order is not None:
        counts, expected = (np.take_along_axis(x, order, axis=1) for x in (counts, expected))
    if (tested := result._tested) is not None:
        counts, expected, totals = counts[tested], expected[tested], totals[tested]
    native = result._additive._native(Sampling[result.sampling])
    # Format 1 stored those values for an open tail's bins too.
    ranked = spread(native.with_tail_bins(bins).terms(counts, expected, totals), tested)
    terms: Floats = unsorted(ranked, order)
    return terms.reshape(result._observed.shape)
