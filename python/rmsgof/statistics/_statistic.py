"""What a statistic is."""

from typing import ClassVar

from rmsgof._arguments import Floats
from rmsgof._core import statistics as core
from rmsgof._input.counts import Layout
from rmsgof._stored import Specification
from rmsgof.models._family import Fit


class Statistic(Specification):
    """Base of the objects in `rmsgof.statistics`. For one of your own, pass a function."""

    __module__ = "rmsgof.statistics"

    #: True if the statistic ignores which bin is which, so labels need not match the model's.
    _label_free: ClassVar[bool] = False

    @property
    def name(self) -> str:
        """How results and comparisons name this statistic."""
        return repr(self)

    def _bind(self, layout: Layout, fit: Fit) -> "Statistic":
        """Check that the statistic suits this problem, and adapt it to the fit's bins."""
        return self

    def _native(self, fit: Fit) -> core.Statistic:
        """The C++ statistic."""
        raise NotImplementedError

    def _no_limit(self, fit: Fit) -> str:
        """Why the statistic has no limit law here, or "" if it has."""
        return "none is known for this statistic"

    def _limit_caveat(self, fit: Fit) -> str:
        """Why the limit law is a poor guide for these counts, or ""."""
        return ""

    def _limit_holds(self, fit: Fit) -> bool:
        """Whether ``method="auto"`` may use the limit law on every row.

        Say yes only from the expected counts, and only where studies/auto_calibration.py shows it.
        """
        return False

    def _nanoseconds(self, bins: float) -> float:
        """Roughly what it takes to score one table. ``method="auto"`` plans by it."""
        return 20 + 5 * bins

    def _sparse_nanoseconds(self, fit: Fit, draws: float) -> float | None:
        """The same for a table of few draws, given as its occupied cells; None if it cannot be."""
        sparse = self._label_free or isinstance(self._native(fit), core.AdditiveStatistic)
        return self._nanoseconds(draws) if sparse else None

    def _limit_logsf(self, fit: Fit, values: Floats, threads: int) -> Floats:
        """The logarithm of each row's asymptotic p-value."""
        raise NotImplementedError
