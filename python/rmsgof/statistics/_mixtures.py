"""Likelihood ratios that let the cells' true means follow a mixing law."""

from rmsgof._arguments import whole_number
from rmsgof._core.factories import MAX_CLUSTERS
from rmsgof._core.random import Sampling
from rmsgof._core.statistics import Statistic as Native
from rmsgof.statistics._statistic import Statistic, compiled


class Profile(Statistic):
    """The likelihood ratio of the frequencies of frequencies (Samusenko 2012, section 3.3).

    Cells with nearly equal expected counts form a class, of mean e. If n(c) of them hold the count
    c, the class adds

        2 * sum(n(c) * log(P(c; G) / P(c; e)))

    where P(c; e) is the Poisson distribution and P(c; G) is the mixture of Poisson distributions
    that fits the class best. So it finds both a shifted mean and cells that stray in both
    directions.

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

    def _native(self, sampling: Sampling = Sampling.multinomial) -> Native:
        return compiled("profile")


class SoftClustered(Statistic):
    """A symmetric likelihood ratio over soft clusters of cells (Samusenko 2012, section 3.4).

    In cluster m, the log of a cell's expected count is normal about a(m) with standard deviation
    1/2, and its count follows a mixture G(m) of five Poisson distributions. After 25 rounds of EM
    from a fixed start, the statistic is the sum over clusters, and over counts c from 1 to the
    largest, of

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
        self._set(clusters=whole_number("clusters", clusters, 1, MAX_CLUSTERS))

    def _native(self, sampling: Sampling = Sampling.multinomial) -> Native:
        return compiled("soft_clustered", self.clusters)
