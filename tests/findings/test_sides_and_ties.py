"""One-sided and mid-p-values, and `fisher_exact`."""

import itertools
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from scipy import stats

import rmsgof
from rmsgof import GofWarning, chi2_contingency, fisher_exact, gof_test, models

HWE = models.HardyWeinberg(conditional=True)
FISHER = models.Independence(fixed="both")
SIDES = ["less", "greater"]


def test_hardy_weinberg():
    def pvalue(**options):
        return gof_test([81, 17, 2], HWE, statistic="nll", **options).pvalue

    assert pvalue(mid_p=True) == pytest.approx(0.17680898, abs=1e-8)
    assert pvalue(alternative="greater") == pytest.approx(0.930423545595, abs=1e-12)
    assert sum(pvalue(alternative=side, mid_p=True) for side in SIDES) == pytest.approx(1)


@pytest.mark.parametrize("statistic", ["rms", "g", "nll", "ks", lambda c, e: abs(c - e).max(1)])
@pytest.mark.parametrize("side", SIDES)
def test_one_side_is_scipys_whatever_the_statistic(side, statistic):
    options = {"statistic": statistic, "alternative": side}
    for count in (0, 7, 9, 30):
        found = gof_test([count, 30 - count], [0.3, 0.7], **options)
        assert found.pvalue == pytest.approx(
            stats.binomtest(count, 30, 0.3, side).pvalue, rel=1e-12
        )
        assert (
            found.statistic
            == gof_test([count, 30 - count], [0.3, 0.7], statistic=statistic, n_resamples=1)[0]
        )
    tables = np.random.default_rng(1).integers(1, 60, (30, 2, 2))
    wanted = [stats.fisher_exact(table, side).pvalue for table in tables]
    assert gof_test(tables, FISHER, **options).pvalue == pytest.approx(wanted, rel=1e-11)


@pytest.mark.parametrize("statistic", ["rms", "pearson", "g"])
@pytest.mark.parametrize(
    ("counts", "model"),
    [
        ([60, 40], None),
        ([[60, 40], [45, 55]], models.Independence()),
        ([20, 60, 20], models.HardyWeinberg()),
        ([[9, 25], [14, 7]], models.Symmetry()),
    ],
)
def test_the_limit_is_halved_on_the_side_of_the_excess(counts, model, statistic):
    both, less, greater = (
        gof_test(counts, model, statistic=statistic, method="asymptotic", alternative=side).pvalue
        for side in ("two-sided", *SIDES)
    )
    assert (greater, less) == pytest.approx((both / 2, 1 - both / 2))


def tables_of(draws, p):
    every = [x for x in itertools.product(range(draws + 1), repeat=len(p)) if sum(x) == draws]
    return np.array(every), stats.multinomial.pmf(every, draws, p)


@pytest.mark.parametrize("method", ["exact", "monte-carlo", "rare-event"])
def test_a_refitted_table_is_ordered_by_its_z_score(method):
    observed = np.array([[7, 2], [1, 4]])
    tables, masses = tables_of(14, (stats.contingency.expected_freq(observed) / 14).ravel())

    def z(a, b, c, d):
        return (a * d - b * c) / np.sqrt(np.maximum((a + b) * (c + d) * (a + c) * (b + d), 1))

    wanted = masses[z(*tables.T) >= z(*observed.ravel()) - 1e-12].sum()
    found = gof_test(observed, models.Independence(), alternative="greater", method=method, rng=1)
    assert found.pvalue == pytest.approx(wanted, abs=4 * found.stderr + 1e-12)


@pytest.mark.parametrize("statistic", ["rms", "g", "nll", "ks", "neyman"])
@pytest.mark.parametrize(
    ("counts", "p"),
    [([3, 9], [0.5, 0.5]), ([2, 2, 4], [0.25, 0.25, 0.5]), ([5, 1, 0, 2, 1], [0.2] * 5)],
)
def test_mid_p_halves_the_ties(counts, p, statistic):
    tables, masses = tables_of(sum(counts), p)
    values = gof_test(tables, p, statistic=statistic, method="monte-carlo", n_resamples=1).statistic
    own = values[(tables == counts).all(axis=1)][0]
    tied = np.isclose(values, own, rtol=1e-10, atol=1e-12)
    wanted = masses[(values > own) & ~tied].sum() + masses[tied].sum() / 2
    options = {"statistic": statistic, "mid_p": True, "rng": 1}
    assert gof_test(counts, p, method="exact", **options).pvalue == pytest.approx(wanted, rel=1e-11)
    simulated = gof_test(counts, p, method="monte-carlo", **options)
    assert simulated.pvalue == pytest.approx(wanted, abs=4 * simulated.stderr)


@pytest.mark.parametrize("table", [[[2, 2, 2]] * 3, [[4, 1, 1], [1, 3, 2], [1, 2, 3]]])
@pytest.mark.parametrize("statistic", ["g", "nll", "pearson"])
def test_mid_p_with_fixed_margins(table, statistic):
    firsts = [x for x in itertools.product(range(7), repeat=3) if sum(x) == 6]
    tables = np.array([(a, b, 6 - np.add(a, b)) for a in firsts for b in firsts])
    tables = tables[(tables >= 0).all(axis=(1, 2))]
    masses = stats.random_table([6] * 3, [6] * 3).pmf(tables)
    values = gof_test(tables, FISHER, statistic=statistic, n_resamples=1).statistic
    found = gof_test(table, FISHER, statistic=statistic, method="exact", mid_p=True)
    weights = np.where(
        np.isclose(values, found.statistic, atol=1e-12), 0.5, values > found.statistic
    )
    assert found.pvalue == pytest.approx(masses @ weights, rel=1e-11)


def test_an_executor_and_an_early_stop_change_nothing():
    options = {"alternative": "less", "mid_p": True, "method": "monte-carlo", "rng": 1}
    for stop in (None, 300):
        alone = gof_test([[3, 9], [8, 4]], FISHER, stop_after=stop, workers=1, **options)
        with ThreadPoolExecutor(2) as pool:
            assert (
                gof_test([[3, 9], [8, 4]], FISHER, stop_after=stop, workers=pool, **options)
                == alone
            )
        law = stats.hypergeom(24, 12, 11)
        assert alone.pvalue == pytest.approx(law.cdf(3) - law.pmf(3) / 2, abs=4 * alone.stderr)
    assert "less (too few in cell (0, 0))" in repr(alone)
    assert "mid-p" in repr(alone)


def test_far_out_and_at_the_edges():
    found = gof_test([5200, 4800], alternative="greater").pvalue
    assert found == pytest.approx(stats.binom.sf(5199, 10_000, 0.5), rel=1e-10)
    with pytest.warns(GofWarning, match="refutes"):
        assert [gof_test([3, 7], [0, 1], alternative=x).pvalue for x in SIDES] == [1, 0]
    assert gof_test([9, 0, 0], HWE, alternative="less", mid_p=True).pvalue == 0.5
    rare = gof_test([45, 5, 5, 5], method="rare-event", n_resamples=2000, mid_p=True, rng=1)
    assert "ties in full" in " ".join(rare.notes)


@pytest.mark.parametrize(
    ("counts", "model", "options"),
    [
        ([3, 4, 5], None, {}),
        ([[3, 4, 5], [1, 2, 3]], FISHER, {}),
        ([3, 4, 5, 1, 2, 3], HWE, {}),
        ([3, 4], models.Poisson(1), {}),
        ([3, 4], models.Ranked(None), {}),
        ([3, 4], [2, 2], {"sampling": "poisson"}),
        ([3, 4], [1, 2], {"statistic": "linked-pearson"}),
    ],
)
def test_a_table_without_one_direction_is_refused(counts, model, options):
    with pytest.raises(ValueError, match="one-sided alternative needs"):
        gof_test(counts, model, alternative="greater", **options)


@pytest.mark.parametrize("side", [None, "two-sided", *SIDES])
def test_fisher_exact_is_scipys_on_two_by_two(side):
    for cells in [*itertools.product([0, 1, 6], repeat=4), (900, 1100, 1000, 950)]:
        table = np.reshape(cells, (2, 2))
        wanted = tuple(stats.fisher_exact(table, side))
        assert tuple(fisher_exact(table, side)) == pytest.approx(wanted, rel=1e-11, nan_ok=True)


def test_fisher_exact_on_larger_tables():
    table = [[3, 0, 1], [1, 2, 0]]
    wanted = stats.fisher_exact(table, method=stats.PermutationMethod(n_resamples=np.inf))
    found = fisher_exact(table)
    assert (*found, found.method) == (pytest.approx(wanted[0]), pytest.approx(wanted[1]), "exact")
    simulated = fisher_exact(table, method=stats.MonteCarloMethod(rng=1))
    assert simulated.pvalue == pytest.approx(found.pvalue, abs=4 * simulated.stderr)
    assert tuple(fisher_exact([[1, 2, 3]])) == tuple(fisher_exact(np.zeros((3, 3)))) == (1, 1)
    huge = np.random.default_rng(1).poisson(900, (6, 6))
    beyond = fisher_exact(huge)
    assert beyond.method != "exact"
    assert beyond.pvalue == pytest.approx(stats.chi2_contingency(huge).pvalue, abs=0.02)


@pytest.mark.parametrize(
    ("table", "options", "match"),
    [
        ([1, 2], {}, "two dimensions"),
        ([[1, -2], [3, 4]], {}, "negative"),
        ([[1.5, 2], [3, 4]], {}, "fractional"),
        ([[1, 2, 3], [3, 4, 5]], {"alternative": "less"}, "unless table has shape"),
        ([[1, 2], [3, 4]], {"method": "best"}, "not recognized"),
    ],
)
def test_fisher_exact_refuses(table, options, match):
    with pytest.raises(ValueError, match=match):
        fisher_exact(table, **options)


@pytest.mark.parametrize("table", [[[0, 1], [2, 3]], [[3, 1, 7], [2, 9, 4]]])
def test_chi2_contingency_has_one_statistic(table):
    methods = (None, "exact", "monte-carlo", "auto", stats.MonteCarloMethod())
    assert len({chi2_contingency(table, False, method=x).statistic for x in methods}) == 1


@pytest.mark.parametrize("side", ["less", "greater"])
@pytest.mark.parametrize("pairs", [1, 3, 50])
def test_a_balanced_paired_table_has_a_one_sided_mid_p_of_a_half(side, pairs):
    model, table = rmsgof.models.Symmetry(conditional=True), [[5, pairs], [pairs, 5]]
    result = rmsgof.gof_test(table, model, alternative=side, mid_p=True, method="exact")
    assert result.pvalue == pytest.approx(0.5, rel=1e-12)


@pytest.mark.parametrize("statistic", ["pearson", lambda c, e: abs(c - e).sum(axis=-1)])
@pytest.mark.parametrize(
    ("counts", "model"),
    [
        ([[[0, 9], [7, 12]], [[9, 6], [8, 0]]], rmsgof.models.LogLinear([(0, 1), (0, 2), (1, 2)])),
        ([[0, 2, 0], [1, 0, 0], [3, 2, 0]], rmsgof.models.LogLinear([0, 1], zeros=np.eye(3))),
        ([20, 9, 14], rmsgof.models.BetaBinomial()),
        ([50, 0, 0, 50], rmsgof.models.BetaBinomial()),
    ],
)
def test_a_perfect_iterative_fit_is_not_ranked_by_its_noise(counts, model, statistic):
    result = rmsgof.gof_test(counts, model, statistic=statistic, n_resamples=999, rng=1)
    assert (result.statistic, result.pvalue) == (0, pytest.approx(1))
