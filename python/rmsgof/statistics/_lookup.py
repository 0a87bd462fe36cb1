"""From what a user passes as a statistic to its object."""

from rmsgof._hints import did_you_mean
from rmsgof.statistics import _named
from rmsgof.statistics._callback import Callback
from rmsgof.statistics._divergence import POWERS, PowerDivergence
from rmsgof.statistics._mantel_haenszel import MantelHaenszel
from rmsgof.statistics._statistic import Statistic

NAMED: dict[str, Statistic] = {
    "rms": _named.RMS(),
    **{name: PowerDivergence(power) for name, power in POWERS.items()},
    **_named.NAMED,
    "cmh": MantelHaenszel(),
}


def as_statistic(statistic: object) -> Statistic:
    """The object for a name, an object or a function."""
    if isinstance(statistic, Statistic):
        return statistic
    if isinstance(statistic, str):
        if statistic in NAMED:
            return NAMED[statistic]
        raise ValueError(
            f"statistic {statistic!r} is unknown{did_you_mean(statistic, NAMED)}"
            f"; the names are {', '.join(map(repr, NAMED))}"
        )
    if isinstance(statistic, type) and issubclass(statistic, Statistic):
        raise TypeError(f"statistic must be an instance: write {statistic.__name__}(...)")
    if callable(statistic):
        return Callback(statistic)
    if isinstance(statistic, list | tuple):
        raise TypeError("statistic takes one; for several, use compare(..., statistics=[...])")
    raise TypeError(
        "statistic must be a name, an object from rmsgof.statistics or a function "
        f"f(counts, expected), not {type(statistic).__name__}"
    )
