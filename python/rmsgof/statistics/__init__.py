"""Statistics that take arguments. Pass the others to `gof_test` by name, as in ``"pearson"``."""

# Pickles look for every statistic's class here, including those left out of __all__.
from rmsgof.statistics._callback import Callback as Callback
from rmsgof.statistics._divergence import PowerDivergence
from rmsgof.statistics._g_moments import g_moments
from rmsgof.statistics._mantel_haenszel import MantelHaenszel as MantelHaenszel
from rmsgof.statistics._mixtures import Profile, SoftClustered
from rmsgof.statistics._named import *  # noqa: F403
from rmsgof.statistics._pearson_moments import pearson_moments
from rmsgof.statistics._statistic import Statistic
from rmsgof.statistics._transformed import Grouped, Smoothed
from rmsgof.statistics._weighted import WeightedRMS

__all__ = [
    "Grouped",
    "PowerDivergence",
    "Profile",
    "Smoothed",
    "SoftClustered",
    "Statistic",
    "WeightedRMS",
    "g_moments",
    "pearson_moments",
]
