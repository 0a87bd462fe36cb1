"""The root-mean-square statistic with a weight for each bin."""

from numpy.typing import ArrayLike

from rmsgof._arguments import Floats
from rmsgof._core.random import Sampling
from rmsgof._core.statistics import Statistic as Native
from rmsgof._input.containers import separate
from rmsgof._input.counts import Layout
from rmsgof._input.labels import Labels, positions_in
from rmsgof._input.weights import check_weights
from rmsgof.statistics._statistic import Statistic, compiled


class WeightedRMS(Statistic):
    """m * sum(weights * (q - p)**2), for m observations with observed proportions q.

    `weights` has one non-negative value per bin, and is aligned by label if both it and the counts
    have labels. Under `Ranked` the weights go with the ranks. The unseen values of an open tail
    take the last weight. Weights of 1 / p give Pearson's statistic.

    Examples
    --------
    >>> import rmsgof
    >>> statistic = rmsgof.statistics.WeightedRMS([4, 4 / 3])
    >>> round(rmsgof.gof_test([30, 70], [0.25, 0.75], statistic=statistic).statistic, 5)
    1.33333
    """

    __module__ = "rmsgof.statistics"
    weights: Floats
    _labels: tuple[Labels | None, ...]

    def __init__(self, weights: ArrayLike) -> None:
        values, labels = separate("weights", weights)[:2]
        checked = check_weights("weights", values.reshape(-1) if values.ndim else values)[0]
        if checked.max() > 1e200:
            raise ValueError(f"weights must be at most 1e200, not {checked.max():g}; scale them")
        self._set(weights=checked.reshape(values.shape).copy(), _labels=labels)

    @property
    def _reads_order(self) -> bool:  # type: ignore[override]
        return not any(self._labels) and bool(self.weights.min() < self.weights.max())

    def _native(self, sampling: Sampling = Sampling.multinomial) -> Native:
        return compiled("rms", self.weights)

    def _bind(self, layout: Layout, by_label: bool) -> Statistic:
        weights = self.weights
        if weights.ndim == len(layout.table_shape) and by_label:
            pairs = zip(self._labels, layout.labels[-weights.ndim :], strict=True)
            for axis, (own, wanted) in enumerate(pairs):
                if own is not None and wanted is not None:
                    weights = weights.take(positions_in("weights", own, wanted), axis=axis)
        if weights.shape not in (layout.table_shape, (layout.bins,)):
            raise ValueError(
                f"weights must have one value per bin, in shape {layout.table_shape}, "
                f"but its shape is {weights.shape}"
            )
        return WeightedRMS(weights.ravel())
