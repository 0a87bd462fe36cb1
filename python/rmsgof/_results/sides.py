"""Says which way a one-sided test looked."""

from rmsgof._input.labels import show_labels
from rmsgof._input.order import is_sorted
from rmsgof._results.fields import ResultFields
from rmsgof._warnings import warn


def side_of(result: ResultFields) -> str:
    """Such as "too many in cell ('drug', 'cured')"."""
    how = "too many" if result.alternative == "greater" else "too few"
    if "HardyWeinberg(" in result.model:
        return f"{how} heterozygotes"
    place = (0, int("Symmetry(" in result.model))[: _own_axes(result)]
    axes = zip(place, result._labels[-len(place) :], strict=True)
    names = show_labels([i if labels is None else labels[i] for i, labels in axes])
    return f"{how} in bin {names}" if len(place) == 1 else f"{how} in cell ({names})"


def warn_of_accidental_side(result: ResultFields) -> None:
    """For counts whose labels came in an order that the user may not have chosen."""
    if result.alternative == "two-sided" or "HardyWeinberg(" in result.model:
        return
    if not all(is_sorted(labels or ()) for labels in result._labels[-_own_axes(result) :]):
        warn(
            f'alternative="{result.alternative}" was taken to mean {side_of(result)}, since those '
            "labels happened to come first; to choose, sort the counts by their labels, or order "
            "them with tally(samples, categories)"
        )


def _own_axes(result: ResultFields) -> int:
    """Those of one stratum."""
    two_way = ("Independence(", "Symmetry(", "LogLinear(")
    return 2 if any(name in result.model for name in two_way) else 1
