"""The statistics that have names."""

from difflib import get_close_matches

from rmsgof.statistics._callback import Callback
from rmsgof.statistics._cumulative import CramerVonMises, KolmogorovSmirnov
from rmsgof.statistics._divergence import POWERS, NegativeLogLikelihood, PowerDivergence
from rmsgof.statistics._entropic import Entropic, EntropicHeuristic, EntropicPlugIn, LinkedPearson
from rmsgof.statistics._rms import RMS
from rmsgof.statistics._sparse import CenteredPearson, LeCam, SymmetricG, Zelterman
from rmsgof.statistics._statistic import Statistic

NAMED: dict[str, Statistic] = {
    "rms": RMS(),
    **{name: PowerDivergence(power) for name, power in POWERS.items()},
    "nll": NegativeLogLikelihood(),
    "ks": KolmogorovSmirnov(),
    "cvm": CramerVonMises(),
    **{one.name: one for one in (LeCam(), SymmetricG(), Zelterman(), CenteredPearson())},
    "linked-pearson": LinkedPearson(),
    "entropic-plugin": EntropicPlugIn(),
    "entropic": Entropic(),
    "entropic-heuristic": EntropicHeuristic(),
}


def as_statistic(statistic: object) -> Statistic:
    """The object for a name, an object or a function."""
    if isinstance(statistic, Statistic):
        return statistic
    if isinstance(statistic, str):
        if statistic in NAMED:
            return NAMED[statistic]
        close = get_close_matches(statistic.lower(), NAMED, n=1)
        raise ValueError(
            f"statistic {statistic!r} is unknown{f' (did you mean {close[0]!r}?)' if close else ''}"
            f"; the names are {', '.join(map(repr, NAMED))}"
        )
    if isinstance(statistic, type) and issubclass(statistic, Statistic):
        raise TypeError(f"statistic must be an instance: write {statistic.__name__}(...)")
    if callable(statistic):
        return Callback(statistic)
    raise TypeError(
        "statistic must be a name, an object from rmsgof.statistics or a function "
        f"f(counts, expected), not {type(statistic).__name__}"
    )
