"""What a model is."""

from typing import ClassVar

from rmsgof._arguments import Floats
from rmsgof._input.labels import Labelled
from rmsgof._stored import Specification
from rmsgof._warnings import warn
from rmsgof.models._family import Family


class Model(Specification):
    """Base of the models in `rmsgof.models`. For a model of your own, use `Custom`."""

    __module__ = "rmsgof.models"

    #: How many trailing axes of `observed` make one table.
    _axes: ClassVar[int] = 1

    def _align(self, data: Labelled) -> Labelled:
        """Put labelled counts in the order of this model's bins."""
        warn_of_accidental_order(data)
        return data

    def _family(self, counts: Floats, shape: tuple[int, ...], first: int) -> Family:
        """Lay the model over the bins of `counts`, whose tables have `shape`.

        If `first` is not 0, that many leading bins have been set aside, and the family describes
        the others given that a draw is among them.
        """
        raise NotImplementedError


def warn_of_accidental_order(data: Labelled) -> None:
    """Warn if bins are about to be matched by position although counting chose their order."""
    labels = data.labels[-1]
    if not data.accidental_order or labels is None:
        return
    try:
        if list(labels) == sorted(labels):  # type: ignore[type-var]
            return
    except TypeError:
        pass
    warn(
        "observed has labels but the model has none, so bins were matched by position, in the "
        "order that counting happened to give; label the model with a dict, order the counts with "
        "tally(samples, categories), or use Ranked if the order is unknown"
    )
