"""Warns when an order that the user did not choose decides a test of labelled bins."""

import re

import numpy as np

from rmsgof._arguments import Floats
from rmsgof._input.counts import Layout
from rmsgof._input.labels import Labelled, Labels, show_labels
from rmsgof._warnings import warn

# Letters, and names such as "g1" and "1-2", are usually meant in their alphabetical order.
_SERIAL = re.compile(r".{0,2}|.*\d.*")


def warn_of_accidental_order(
    data: Labelled, other: str = "the model", weights: Floats | None = None
) -> None:
    """`data` is about to be matched by position with `other`, whose numbers may be `weights`."""
    labels = data.labels[-1]
    if labels is None or not (data.accidental_order or data.alphabetical):
        return
    if weights is not None and not np.ptp(weights, axis=-1).any():
        return
    if not is_sorted(labels):
        order = "the order that counting happened to give"
    elif not all(isinstance(x, str) for x in labels):
        return
    elif (data.alphabetical and not _are_serial(labels)) or _fits_in_other_order(data, weights):
        order = "alphabetical order"
    else:
        return
    warn(
        f"{data.name} has labels but {other} has none, so bins were matched by position, in "
        f"{order} ({show_labels(labels)}); label both with dicts, fix the order with "
        "tally(samples, categories), or use Ranked if the order is unknown"
    )


def warn_of_accidental_sequence(layout: Layout, statistic: str) -> None:
    """`statistic` depends on which bins are neighbours, even if all are equally likely."""
    labels = layout.labels[-1]
    if labels is None or not (layout.unordered or layout.alphabetical):
        return
    if not is_sorted(labels):
        order = "the order that counting happened to give"
    elif all(isinstance(x, str) for x in labels) and not _are_serial(labels):
        order = "alphabetical order"
    else:
        return
    warn(
        f"{statistic!r} depends on the order of the bins, and {layout.name} is in {order} "
        f"({show_labels(labels)}); put them in their own order with tally(samples, categories), "
        "or with a dict for the model"
    )


def is_sorted(labels: Labels) -> bool:
    try:
        return list(labels) == sorted(labels)  # type: ignore[type-var]
    except TypeError:
        return False


def _are_serial(labels: Labels) -> bool:
    texts = list(map(str, labels))
    # "10" sorts before "2".
    natural = [re.sub(r"\d+", lambda digits: digits[0].zfill(20), text) for text in texts]
    return all(map(_SERIAL.fullmatch, texts)) and natural == sorted(natural)


def _fits_in_other_order(data: Labelled, weights: Floats | None) -> bool:
    """Whether the counts refute the weights as they stand, and fit them once both are sorted."""
    counts = data.values
    if weights is None or counts.shape != weights.shape or counts.ndim != 1:
        return False
    with np.errstate(all="ignore"):
        expected = weights * (counts.sum(dtype=np.float64) / weights.sum())
        given, best = (
            np.nansum((seen - wanted) ** 2 / wanted)
            for seen, wanted in ((counts, expected), (np.sort(counts), np.sort(expected)))
        )
    # Pearson's statistic has a mean of about the number of bins.
    return bool(best < 2 * len(counts) and given > 30 + 5 * len(counts))
