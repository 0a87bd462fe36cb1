"""The statistics that take no arguments, and so are passed by name."""

from typing import Any, ClassVar

from rmsgof._core.factories import MomentEstimator
from rmsgof._core.random import Sampling
from rmsgof._core.statistics import Statistic as Native
from rmsgof.statistics._statistic import Statistic, compiled

#: One of each subclass of `Named`, under its C++ name.
NAMED: dict[str, Statistic] = {}


class Named(Statistic):
    """A subclass gives the name of its C++ factory, and any arguments that it takes."""

    _compiled: ClassVar[Native]

    def __init_subclass__(cls, factory: str, arguments: tuple[Any, ...] = ()) -> None:
        cls.__module__, cls._compiled = "rmsgof.statistics", compiled(factory, *arguments)
        NAMED[cls._compiled.name] = cls()

    def _native(self, sampling: Sampling = Sampling.multinomial) -> Native:
        return self._compiled


class RMS(Named, factory="rms", arguments=(None,)):
    """The statistic ``"rms"``: m * sum((q - p)**2), for m draws with observed proportions q."""

    weights = None


class NegativeLogLikelihood(
    Named, factory="negative_log_likelihood", arguments=(Sampling.multinomial,)
):
    """The statistic ``"nll"``: minus the logarithm of the table's probability under the fit.

    It orders tables as the classical exact tests do. Where margins are fixed it differs from
    minus the log of the conditional probability by a constant, which leaves p-values alone.
    """

    def _native(self, sampling: Sampling = Sampling.multinomial) -> Native:
        return compiled("negative_log_likelihood", sampling)


class KolmogorovSmirnov(Named, factory="kolmogorov_smirnov"):
    """The statistic ``"ks"``: the largest gap between the observed and the model's CDF."""

    _reads_order = True


class Kuiper(Named, factory="kuiper"):
    """The statistic ``"kuiper"``: the largest gap of the two CDFs upwards, plus that downwards.

    It suits bins on a circle, such as months: it is the same whichever comes first.
    """

    _reads_order = True


class CramerVonMises(Named, factory="cramer_von_mises"):
    """The statistic ``"cvm"``: m * sum(p * gap**2), where gap is the difference of the two CDFs.

    This is W^2 of Choulakian, Lockhart and Stephens (1994).
    """

    _reads_order = True


# For sparse tables (Samusenko 2012, section 1.3 and theorem 2.1).


class LeCam(Named, factory="le_cam"):
    """The statistic ``"le-cam"``: 2 * sum((c - e)**2 / (c + e)), for counts c and expected e.

    It is always finite: an empty bin adds 2 e, and an impossible bin that was hit adds 2 c.
    """


class SymmetricG(Named, factory="symmetric_g"):
    """The statistic ``"symmetric-g"``: sum((c - e) * log(c / e)), for counts c and expected e.

    An empty bin makes it infinite, so on a sparse table use it inside `Grouped` or `Smoothed`.
    """


class Zelterman(Named, factory="zelterman"):
    """The statistic ``"zelterman"``: sum(((c - e)**2 - c) / e), for counts c and expected e.

    This is D^2 of Zelterman (1987). It may be negative. With n possible bins, D^2 + n approaches
    Pearson's chi-square law, both as the counts grow and as the bins do.
    """


class CenteredPearson(Named, factory="centered_pearson"):
    """The statistic ``"centered-pearson"``: abs(X^2 - (n - 1)), for n possible bins.

    In a sparse table an alternative can lower Pearson's X^2, and this statistic sees that too.
    """


# For letters without labels (Chen 2019, "Goodness-of-fit tests under permutations").


class LinkedPearson(Named, factory="linked_pearson"):
    """The statistic ``"linked-pearson"``: Pearson's, after sorting both counts and model."""


class EntropicPlugIn(Named, factory="entropic_chi_square", arguments=(MomentEstimator.plug_in,)):
    """The statistic ``"entropic-plugin"``, T_p: a chi-square test of the sample's own moments."""


class Entropic(Named, factory="entropic_chi_square", arguments=(MomentEstimator.unbiased,)):
    """The statistic ``"entropic"``, T_z: a chi-square test of the unbiased moment estimates."""


class EntropicHeuristic(Named, factory="entropic_heuristic"):
    """The statistic ``"entropic-heuristic"``, T_h: the sum of (Z_u - eta_u)**2 for u = 2 ... K."""
