import chen_languages
import independent
import misreporting
import numpy as np
import pytest
import quadrature_tables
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


@pytest.mark.parametrize("analysis", [x for x in ANALYSES if x.asymptotic], ids=lambda x: x.name)
def test_the_recomputed_figures_come_from_the_script(analysis):
    counts, fit = independent.FITS[analysis.name]
    assert independent.asymptotic_rms(counts, fit) == pytest.approx(analysis.asymptotic, abs=2e-7)
    if "recomputed" in analysis.name:
        for name, p in independent.bootstrap(counts, fit, 20_000).items():
            printed = analysis.pvalues[name]
            assert p == pytest.approx(float(printed), abs=tolerance(printed, 100_000, 20_000))


@pytest.mark.parametrize("model", "def")
def test_the_pipeline_of_the_first_paper_keeps_nine_digits(model):
    for nodes, _, error in quadrature_tables.paper_i(model, 10):
        assert error < 1e-9
        assert nodes < 2 * quadrature_tables.PAPER_I[model][2][0]


@pytest.mark.parametrize("name", quadrature_tables.PAPER_II)
def test_the_pipeline_of_the_second_gives_uniform_levels(name):
    assert quadrature_tables.paper_ii(quadrature_tables.PAPER_II[name], 60)[-1] > LEVEL


def test_empty_bins_blind_every_statistic_but_rms():
    rows = list(misreporting.rows_of(misreporting.FIGURES[1], 999))
    assert max(x["p"] for x in rows if x["statistic"] == "rms" or x["value"] == 4) < 0.01
    assert min(x["p"] for x in rows if x["statistic"] != "rms" and x["value"] == 1024) > 0.99


def test_pooling_is_done_after_the_fit():
    counts, expected = np.ones((1, 400)), np.full((1, 400), 2.0)
    assert misreporting.pooled("pearson")(counts, expected) == [339 / 2 + 61**2 / 122]


def test_chens_language_pvalue_needs_fewer_letters_than_stated():
    value, printed = chen_languages.PRINTED["Danish"][0]
    shares, error = chen_languages.languages(None)["Danish"], np.sqrt(0.21 * (1 / 20_000 + 1e-4))
    stated, fewer = (chen_languages.pvalue(value, shares, n, 20_000) for n in (4781, 3825))
    assert abs(fewer - printed) < 5 * error < printed - stated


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
