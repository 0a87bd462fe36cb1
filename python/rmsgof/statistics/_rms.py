"""The root-mean-square statistic."""

import numpy as np
from numpy.typing import ArrayLike

from rmsgof._arguments import Floats
from rmsgof._core import statistics as core
from rmsgof._input.containers import separate
from rmsgof._input.counts import Layout
from rmsgof._input.labels import Labels, positions_in
from rmsgof._input.weights import check_weights
from rmsgof.models._family import Fit
from rmsgof.statistics._convergence import all_cells_large, rms_limit_holds
from rmsgof.statistics._statistic import Statistic


class RMS(Statistic):
    """The statistic ``"rms"``: m * sum((q - p)**2), for m draws with observed proportions q."""

    __module__ = "rmsgof.statistics"
    weights: Floats | None = None

    @property
    def name(self) -> str:
        return "rms"

    def _native(self, fit: Fit) -> core.Statistic:
        return core.rms(self.weights)

    def _no_limit(self, fit: Fit) -> str:
        return ""

    def _limit_holds(self, fit: Fit) -> bool:
        return rms_limit_holds(fit) if self.weights is None else all_cells_large(fit)

    def _nanoseconds(self, bins: float) -> float:
        return 3 + 0.5 * bins

    def _limit_logsf(self, fit: Fit, values: Floats, threads: int) -> Floats:
        # A fit that leaves no freedom has a limit of 0, which rounding error must not exceed.
        x, largest = values, 1 if self.weights is None else self.weights.max()
        if (values <= 64 * largest * fit.family.fit_error**2 * fit.totals).any():
            least = self._native(fit).thresholds(
                fit.counts, fit.expected, fit.family.fit_error, values
            )
            x = np.where(least <= 0, 0.0, values)
        return fit.family.rms_logsf(fit, x, self.weights, threads)


class WeightedRMS(RMS):
    """m * sum(weights * (q - p)**2), for m draws with observed proportions q.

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
    def name(self) -> str:
        return "weighted-rms"

    def _bind(self, layout: Layout, fit: Fit) -> Statistic:
        weights = self.weights
        if weights.ndim == len(layout.table_shape) and not fit.family.arranges:
            pairs = zip(self._labels, layout.labels[-weights.ndim :], strict=True)
            for axis, (own, wanted) in enumerate(pairs):
                if own is not None and wanted is not None:
                    weights = weights.take(positions_in("weights", own, wanted), axis=axis)
        if weights.shape not in (layout.table_shape, (layout.bins,)):
            raise ValueError(
                f"weights must have one value per bin, in shape {layout.table_shape}, "
                f"but its shape is {weights.shape}"
            )
        return WeightedRMS(np.pad(weights.ravel(), (0, fit.family.bins - layout.bins), "edge"))
