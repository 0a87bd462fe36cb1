"""The statistic for strata of two-way tables."""

from rmsgof._core.random import Sampling
from rmsgof._core.statistics import Statistic as Native
from rmsgof._input.counts import Layout
from rmsgof.statistics._statistic import Statistic, compiled


class MantelHaenszel(Statistic):
    """The statistic ``"cmh"``: Cochran, Mantel and Haenszel's, for general association.

    It adds up the residuals over the strata, so it sees an association that they share. It has no
    continuity correction.
    """

    __module__ = "rmsgof.statistics"
    #: Of one stratum, once it is known.
    _shape: tuple[int, ...] = (1, 1)

    def _native(self, sampling: Sampling = Sampling.multinomial) -> Native:
        return compiled("cochran_mantel_haenszel", *self._shape)

    def _bind(self, layout: Layout, by_label: bool) -> Statistic:
        bound = MantelHaenszel()
        bound._set(_shape=(1, *layout.table_shape)[-2:])
        return bound
