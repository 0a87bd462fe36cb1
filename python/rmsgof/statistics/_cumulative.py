"""Statistics of the cumulative distribution, for ordered bins."""

import numpy as np

from rmsgof._arguments import Floats
from rmsgof._core import statistics as core
from rmsgof.models._family import Fit
from rmsgof.statistics._convergence import all_cells_large
from rmsgof.statistics._statistic import Statistic

# One eigenproblem of this size takes a fraction of a second, and Ctrl-C must wait for it.
_MOST_DENSE_BINS = 1000
# Past this, the eigenvalues take longer than a simulation.
_MOST_QUICK_BINS = 500


class KolmogorovSmirnov(Statistic):
    """The statistic ``"ks"``: the largest gap between the observed and the model's CDF."""

    __module__ = "rmsgof.statistics"

    @property
    def name(self) -> str:
        return "ks"

    def _native(self, fit: Fit) -> core.Statistic:
        return core.kolmogorov_smirnov()

    def _no_limit(self, fit: Fit) -> str:
        return "Kolmogorov's law holds only for continuous data"


class CramerVonMises(Statistic):
    """The statistic ``"cvm"``: m * sum(p * gap**2), where gap is the difference of the two CDFs.

    This is W^2 of Choulakian, Lockhart and Stephens (1994).
    """

    __module__ = "rmsgof.statistics"

    @property
    def name(self) -> str:
        return "cvm"

    def _native(self, fit: Fit) -> core.Statistic:
        return core.cramer_von_mises()

    def _no_limit(self, fit: Fit) -> str:
        if fit.family.bins <= _MOST_DENSE_BINS:
            return ""
        return (
            f"its weights are the eigenvalues of a dense matrix, limited to {_MOST_DENSE_BINS} bins"
        )

    def _limit_holds(self, fit: Fit) -> bool:
        return fit.family.bins <= _MOST_QUICK_BINS and all_cells_large(fit)

    def _limit_logsf(self, fit: Fit, values: Floats, threads: int) -> Floats:
        from scipy.linalg import orth

        from rmsgof._distributions import WeightedChi2

        all_scores = fit.family.scores(fit)
        log_p = np.zeros(len(values))
        for row, value in enumerate(values):
            expected = fit.expected[row % len(fit.expected)]
            root = np.sqrt(expected / expected.sum())[:, None]
            constraints = np.ones((len(root), int(fit.fixes_total)))
            if all_scores is not None:
                constraints = np.hstack([constraints, all_scores[row % len(all_scores)]])
            constraints = root * constraints
            lengths = np.linalg.norm(constraints, axis=0)
            basis = orth(constraints[:, lengths > 0] / lengths[lengths > 0], rcond=1e-10)
            # The gaps are cumulative sums of diag(root) (I - basis basis') z, for standard z.
            factor = root * np.cumsum(root * (np.eye(len(root)) - basis @ basis.T), axis=0)
            weights = np.linalg.eigvalsh(factor @ factor.T)[::-1]
            if weights[0] > 1e-25:
                log_p[row] = WeightedChi2(weights[weights > 1e-15 * weights[0]]).logsf(value)
            elif value > 1e-12:
                log_p[row] = -np.inf
        return log_p
