"""Spots raw draws that were passed as counts."""

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

from rmsgof._input.labels import Labelled, Wanted
from rmsgof._warnings import warn

#: With fewer numbers than this, draws cannot be told from counts.
LEAST_DRAWS = 30
# True counts fail the check with probability about exp(-_EVIDENCE) or less.
_EVIDENCE = 7


def are_too_confined(values: NDArray[Any]) -> bool:
    """Whether numbers keep to a narrower range than counts could, as the rolls of a die do.

    Counts vary at least as Poisson variates of their mean do, so about as many must fall outside.
    """
    if len(values) < LEAST_DRAWS:
        return False
    least, most = float(values.min()), float(values.max())
    if not 0 <= least < most <= least + 30:
        return False
    mean = float(values.mean(dtype=np.float64))
    inside = sum(
        math.exp(k * math.log(mean) - mean - math.lgamma(k + 1))
        for k in range(int(least), min(int(most), 10**6) + 1)
    )
    at_least, at_most = np.count_nonzero(values == least), np.count_nonzero(values == most)
    if max(at_least, at_most) > 0.9 * len(values):
        return False
    # A Poisson law's next probability is mean / (k + 1) times that of k.
    next_out = at_least * least / mean + at_most * mean / (most + 1)
    return bool(max(len(values) * (1 - inside), next_out) > _EVIDENCE)


def _are_dosages(values: NDArray[Any], wanted: Wanted) -> bool:
    many = wanted.kind == "genotypes" and len(values) >= LEAST_DRAWS
    return many and bool(values.min() >= 0 and values.max() <= 2 and values.mean() > 0.25)


def _are_level(values: NDArray[Any]) -> bool:
    """Whether numbers wander among a few values from end to end, as no count law's bins do."""
    if len(values) < LEAST_DRAWS or not np.isfinite(values[:1000]).all():
        return False
    quarters = [float(part.mean(dtype=np.float64)) for part in np.array_split(values, 4)]
    if not 0 < max(quarters) < 2.5 * min(quarters):
        return False
    return 1 < len(np.unique(values)) <= len(values) / 2


def _are_sorted_draws(values: NDArray[Any]) -> bool:
    """Whether numbers rise in long runs of equal ones, from start to end."""
    if len(values) < LEAST_DRAWS or not values[0] < values[-1] < np.inf:
        return False
    steps = np.diff(values.astype(np.float64))
    return bool(steps.min() >= 0 and 1 < np.count_nonzero(steps) <= len(values) / 5)


def warn_of_raw_draws(data: Labelled, wanted: Wanted, *, is_column: bool) -> None:
    """Check one unlabelled row of numbers. `is_column` is false for a plain list or array."""
    values = data.values
    if is_column and values.dtype.kind == "b" and len(values) > 2:
        sign = "are True and False"
    elif is_column and (are_too_confined(values) or _are_dosages(values, wanted)):
        sign = f"all lie between {values.min():g} and {values.max():g}"
    elif wanted.kind == "values" and (_are_level(values) or _are_sorted_draws(values)):
        sign = "do not die away"
    elif wanted.only_seen and values.all() and np.count_nonzero(values == 1) >= LEAST_DRAWS:
        sign = "have many 1s and no 0"
    else:
        return
    if not np.isfinite(values).all():
        return  # The check of the counts names the value.
    least, most = int(values.min()), int(values.max())
    categories = f", range({least}, {most + 1})" * (least > 0 and wanted.kind != "values")
    warn(
        f"{data.name} was read as the counts of {len(values):,} bins, but they {sign}, and look "
        f"like raw draws; if they are, count them with tally(samples{categories})"
    )
