"""Statistics that take arguments. Pass the others to `gof_test` by name, as in ``"pearson"``."""

# Pickles look for every statistic's class here, including those left out of __all__.
from rmsgof.statistics._callback import Callback as Callback
from rmsgof.statistics._cumulative import CramerVonMises as CramerVonMises
from rmsgof.statistics._cumulative import KolmogorovSmirnov as KolmogorovSmirnov
from rmsgof.statistics._divergence import NegativeLogLikelihood as NegativeLogLikelihood
from rmsgof.statistics._divergence import PowerDivergence
from rmsgof.statistics._entropic import Entropic as Entropic
from rmsgof.statistics._entropic import EntropicHeuristic as EntropicHeuristic
from rmsgof.statistics._entropic import EntropicPlugIn as EntropicPlugIn
from rmsgof.statistics._entropic import LinkedPearson as LinkedPearson
from rmsgof.statistics._mixtures import Profile, SoftClustered
from rmsgof.statistics._pearson_moments import pearson_moments
from rmsgof.statistics._rms import RMS as RMS
from rmsgof.statistics._rms import WeightedRMS
from rmsgof.statistics._sparse import CenteredPearson as CenteredPearson
from rmsgof.statistics._sparse import LeCam as LeCam
from rmsgof.statistics._sparse import SymmetricG as SymmetricG
from rmsgof.statistics._sparse import Zelterman as Zelterman
from rmsgof.statistics._statistic import Statistic
from rmsgof.statistics._transformed import Grouped, Smoothed

__all__ = [
    "Grouped",
    "PowerDivergence",
    "Profile",
    "Smoothed",
    "SoftClustered",
    "Statistic",
    "WeightedRMS",
    "pearson_moments",
]
