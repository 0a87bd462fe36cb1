"""Likelihood ratios that let the cells' true means follow a mixing law."""

from rmsgof._arguments import whole_number
from rmsgof._core import sparse
from rmsgof._core import statistics as core
from rmsgof.models._family import Fit
from rmsgof.statistics._statistic import Statistic


class MixtureRatio(Statistic):
    """What `Profile` and `SoftClustered` share. Both pass over the cells once, and then fit."""

    def _no_limit(self, fit: Fit) -> str:
        return "the likelihood ratio of a mixture has no chi-square limit"

    def _sparse_nanoseconds(self, fit: Fit, draws: float) -> float | None:
        return self._nanoseconds(draws)


class Profile(MixtureRatio):
    """The likelihood ratio of the frequencies of frequencies (Samusenko 2012, section 3.3).

    Cells with nearly equal expected counts form a class, of mean e. If n(c) of them hold the count
    c, the class adds

        2 * sum(n(c) * log(P(c; G) / P(c; e)))

    where P(c; e) is the Poisson law and P(c; G) is the mixture of Poisson laws that fits the class
    best. So it finds both a shifted mean and cells that stray in both directions.

    A class starts at the least expected count a that is left, and takes every cell that expects
    less than a + min(a, sqrt(a)) / 4. If each class is a single cell, the statistic is ``"g"``.

    Examples
    --------
    >>> import rmsgof
    >>> counts = [0] * 15 + [4] * 5  # the right total, but clumped
    >>> statistic = rmsgof.statistics.Profile()
    >>> rmsgof.gof_test(counts, statistic=statistic, n_resamples=999, rng=1).pvalue
    0.001
    """

    __module__ = "rmsgof.statistics"

    @property
    def name(self) -> str:
        return "profile"

    def _native(self, fit: Fit) -> core.Statistic:
        return sparse.profile()

    def _nanoseconds(self, bins: float) -> float:
        return min(200 * bins, 50_000) + 100 * bins


class SoftClustered(MixtureRatio):
    """A symmetric likelihood ratio over soft clusters of cells (Samusenko 2012, section 3.4).

    In cluster m, the log of a cell's expected count is normal about a(m) with standard deviation
    1/2, and its count follows a mixture G(m) of five Poisson laws. After 25 rounds of EM from a
    fixed start, the statistic is the sum over clusters, and over counts c from 1 to the largest, of

        (seen(m, c) - expected(m, c)) * log(P(c; G(m)) / P(c; exp(a(m))))

    where seen and expected are the numbers of the cluster's cells that hold c, and that the model
    expects to. It may be negative. Each expected count is first replaced by the mean of its class,
    as in `Profile`, and must be at most 10,000.

    Examples
    --------
    >>> import rmsgof
    >>> means, counts = [0.5] * 20 + [2] * 20, [2, 1] * 10 + [0, 1] * 10
    >>> statistic = rmsgof.statistics.SoftClustered(clusters=2)
    >>> rmsgof.gof_test(counts, means, statistic=statistic, n_resamples=999, rng=1).pvalue
    0.001
    """

    __module__ = "rmsgof.statistics"
    clusters: int

    def __init__(self, clusters: int = 4) -> None:
        self._set(clusters=whole_number("clusters", clusters, 1, sparse.MAX_CLUSTERS))

    @property
    def name(self) -> str:
        return f"soft-clustered({self.clusters})"

    def _native(self, fit: Fit) -> core.Statistic:
        return sparse.soft_clustered(self.clusters)

    def _nanoseconds(self, bins: float) -> float:
        return 10_000 * self.clusters + 5 * bins
