"""What a model is."""

from typing import Literal, TypeAlias

from rmsgof._arguments import Floats
from rmsgof._input.counts import Layout
from rmsgof._input.labels import Kind, Labelled, Wanted
from rmsgof._input.order import warn_of_accidental_order
from rmsgof._stored import Specification
from rmsgof.models._family import Family

#: What a result is of. It chooses the plot, and the measure of effect.
Picture: TypeAlias = Literal["bins", "count law", "genotypes", "independence", "power law"]


class Model(Specification):
    """Base of the models in `rmsgof.models`. For a model of your own, use `Custom`."""

    __module__ = "rmsgof.models"

    #: How many trailing axes of `observed` make one table.
    _axes: int = 1
    _kind: Kind = "bins"
    _shown_as: Picture = "bins"

    @property
    def _wanted(self) -> Wanted:
        """What the reader needs to know of this model."""
        return Wanted(self._axes, self._kind)

    def _align(self, data: Labelled, head: int = 0) -> Labelled:
        """Put labelled counts in the order of this model's bins, of which `head` are set aside."""
        warn_of_accidental_order(data)
        return data

    def _name_on(self, layout: Layout) -> str:
        """How results describe the model on these bins."""
        return repr(self)

    def _family(self, counts: Floats, layout: Layout, first: int) -> Family:
        """Lay the model over the bins of `counts`, which `layout` describes.

        If `first` is not 0, that many leading bins have been set aside, and the family describes
        the others given that a draw is among them.
        """
        raise NotImplementedError
