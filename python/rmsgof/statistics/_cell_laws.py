"""The laws of a table's cells, for sums that are found exactly and not by simulation."""

from typing import NamedTuple

import numpy as np

from rmsgof._arguments import Floats, Integers, one_of, whole_number
from rmsgof._input.containers import separate
from rmsgof._input.labels import positions_in, row_orders
from rmsgof._input.weights import check_weights
from rmsgof.models._model import Model

_MOST_COUNTS = 30_000_000


def read_laws(
    model: object, actual: object, draws: object, sampling: object
) -> tuple[Floats, Floats, int | None]:
    """Two arrays of probabilities, and the draws; or under Poisson sampling of means, and None."""
    poisson = one_of("sampling", sampling, ("multinomial", "poisson")) == "poisson"
    if poisson and draws is not None:
        raise ValueError('draws must be left out with sampling="poisson": model gives the means')
    if not poisson and draws is None:
        raise ValueError('draws is needed, unless sampling="poisson" and model gives the means')
    if isinstance(model, Model):
        raise TypeError(f"model must be numbers, not {model!r}; pass the `expected` of a result")
    given = separate("model", model)
    null, null_sums = check_weights("model", given.values)
    true, true_sums = null, null_sums
    if actual is not None:
        other = separate("actual", actual)
        true, true_sums = check_weights("actual", other.values)
        if true.shape[-1] != null.shape[-1]:
            raise ValueError(
                f"actual has {true.shape[-1]:,} bins but model has {null.shape[-1]:,}; "
                "list every bin in both"
            )
        own, wanted = other.labels[-1], given.labels[-1]
        if own is not None and wanted is not None:
            if set(own) != set(wanted):
                raise ValueError("actual and model have different labels; list every bin in both")
            true = true[..., positions_in("actual", own, wanted)]
        for axis, order in row_orders(other, given):
            true, true_sums = true.take(order, axis), true_sums.take(order, axis + 1)
    if not poisson:
        null, true = null / null_sums[..., None], true / true_sums[..., None]
    try:
        null, true = np.broadcast_arrays(null, true)
    except ValueError:
        raise ValueError(
            f"actual has shape {true.shape}, which does not broadcast against model's {null.shape}"
        ) from None
    return null, true, None if poisson else whole_number("draws", draws, 1)


class LikelyCounts(NamedTuple):
    """The counts that each of some Poisson cells may have, end to end."""

    cells: Integers
    counts: Floats
    probabilities: Floats

    @classmethod
    def of(cls, means: Floats) -> "LikelyCounts":
        from scipy.stats import poisson

        # What lies beyond has a probability below 1e-20.
        reach = np.where(means > 0, 10 * np.sqrt(means) + 8 + 12 * np.minimum(means, 1), 0)
        least = np.floor(np.maximum(means - reach, 0))
        sizes = np.ceil(means + reach) - least + 1
        if sizes.sum() > _MOST_COUNTS:
            raise ValueError(
                f"the sum would run over {sizes.sum():,.0f} counts, and the limit is "
                f"{_MOST_COUNTS:,}; use fewer distinct cells, or smaller expected counts"
            )
        cells = np.repeat(np.arange(len(means)), sizes.astype(np.int64))
        counts = np.arange(len(cells)) + (least - (np.cumsum(sizes) - sizes))[cells]
        weights = poisson.pmf(counts, means[cells])
        return cls(cells, counts, weights / np.bincount(cells, weights)[cells])

    def mean_of(self, values: Floats) -> Floats:
        """Each cell's mean of a function of its count."""
        return np.asarray(np.bincount(self.cells, self.probabilities * values))
