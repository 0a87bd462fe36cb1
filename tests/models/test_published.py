import numpy as np
import pytest
from published_data import ANALYSES, tolerance
from scipy import stats
from support import LEVEL

import rmsgof
from rmsgof.models import Custom, FreeHead, Geometric, Poisson, Ranked, Zipf


@pytest.mark.parametrize("analysis", ANALYSES, ids=lambda analysis: analysis.name)
def test_data_analyses(analysis):
    results = rmsgof.compare(
        analysis.counts,
        analysis.model,
        statistics=list(analysis.pvalues),
        method="monte-carlo",
        rng=1,
    )
    for name, printed in analysis.pvalues.items():
        allowed = tolerance(printed, analysis.replicates, 99_999)
        assert results[name].pvalue == pytest.approx(float(printed), abs=allowed)
    if analysis.asymptotic:
        statistic, p = rmsgof.gof_test(analysis.counts, analysis.model, method="asymptotic")
        assert statistic == pytest.approx(analysis.asymptotic[0], abs=1e-10)
        assert p == pytest.approx(analysis.asymptotic[1], abs=1e-7)


def two_by_two(theta):
    return np.array([0.04 * theta, 0.04 * (1 - theta), 0.96 * theta, 0.96 * (1 - theta)])


@pytest.mark.parametrize(
    ("model", "p"),
    [
        (Custom(two_by_two, fit=lambda c: (c[:, 0] + c[:, 2]) / c.sum(axis=1)), two_by_two(0.03)),
        (Zipf(), 1 / np.arange(1, 101)),
        (Poisson(), stats.poisson.pmf(np.arange(50), 10.3)),
    ],
    ids=["2x2", "Zipf", "Poisson"],
)
def test_asymptotic_pvalues_are_uniform_under_the_null(model, p):
    """The three examples of Perkins, Tygert and Ward's part II, at 100,000 draws."""
    tables = np.random.default_rng(2).multinomial(100_000, p / p.sum(), size=10_000)
    pvalues = rmsgof.gof_test(tables, model, method="asymptotic").pvalue
    assert stats.kstest(pvalues, "uniform").pvalue > LEVEL
    assert stats.binomtest(int((pvalues < 0.01).sum()), len(pvalues), 0.01).pvalue > LEVEL


RANKS = np.arange(1.0, 61)


@pytest.mark.parametrize(
    ("model", "p"),
    [
        (Ranked(Zipf(1)), 1 / RANKS),
        (Ranked(FreeHead(3, Zipf())), np.append([3, 1, 0.6], RANKS[3:] ** -1.05)),
        (Ranked(FreeHead(5, Geometric())), np.append([20, 9, 6, 4, 3], 0.75 ** RANKS[:55])),
    ],
    ids=["(13)", "(15)", "(21)"],
)
def test_ranked_models_keep_their_size_on_shuffled_data(model, p):
    rng = np.random.default_rng(3)
    tables = rng.permuted(rng.multinomial(3000, p / p.sum(), size=600), axis=1)
    pvalues = rmsgof.gof_test(tables, model, method="monte-carlo", n_resamples=99, rng=4).pvalue
    assert stats.binomtest(int((pvalues <= 0.1).sum()), 600, 0.1).pvalue > LEVEL
