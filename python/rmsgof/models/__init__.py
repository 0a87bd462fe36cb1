"""Models with parameters.

A parameter left as None is estimated by maximum likelihood, on the data and again on every
replicate. All but `Custom` are fitted in C++.
"""

from typing import TYPE_CHECKING

from rmsgof._hints import no_attribute
from rmsgof.models._composite import FreeHead, Ranked
from rmsgof.models._count_laws import BetaBinomial, Binomial, Geometric, NegativeBinomial, Poisson
from rmsgof.models._custom import Custom
from rmsgof.models._exponential import ExponentialFamily, Zipf
from rmsgof.models._log_linear import LogLinear
from rmsgof.models._model import Model
from rmsgof.models._power_law import PowerLaw

# Pickles of Ranked and FreeHead look for the next two here.
from rmsgof.models._specified import Frozen as Frozen
from rmsgof.models._specified import Probabilities as Probabilities
from rmsgof.models._stratified import Stratified
from rmsgof.models._two_way import HardyWeinberg, Independence, Symmetry

__all__ = [
    "BetaBinomial",
    "Binomial",
    "Custom",
    "ExponentialFamily",
    "FreeHead",
    "Geometric",
    "HardyWeinberg",
    "Independence",
    "LogLinear",
    "Model",
    "NegativeBinomial",
    "Poisson",
    "PowerLaw",
    "Ranked",
    "Stratified",
    "Symmetry",
    "Zipf",
]

if not TYPE_CHECKING:

    def __getattr__(name):
        raise no_attribute("rmsgof.models", name, __all__)
