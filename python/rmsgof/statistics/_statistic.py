"""What a statistic is."""

from rmsgof._core.factories import FACTORIES
from rmsgof._core.random import Sampling
from rmsgof._core.statistics import Statistic as Native
from rmsgof._input.counts import Layout
from rmsgof._stored import Specification


def compiled(factory: str, *arguments: object) -> Native:
    """The statistic that this function of the C++ headers makes."""
    native: Native = FACTORIES[factory](*arguments)
    return native


class Statistic(Specification):
    """Base of the objects in `rmsgof.statistics`. For one of your own, pass a function."""

    __module__ = "rmsgof.statistics"

    #: Whether swapping two bins with the same expected count can change the value.
    _reads_order: bool = False

    @property
    def name(self) -> str:
        """How results and comparisons name this statistic."""
        return self._native().name

    def _native(self, sampling: Sampling = Sampling.multinomial) -> Native:
        """The C++ statistic, which knows its own limit law, refusals and cost."""
        raise NotImplementedError

    def _bind(self, layout: Layout, by_label: bool) -> "Statistic":
        """Put any values that go with the bins in the order of `layout`, by label if allowed."""
        return self
