"""P-values: simulated, asymptotic, and in Chen's (2019) tables."""

from itertools import product

import chen_tables
import numpy as np
import pytest
from scipy import stats
from support import SIGMAS, assert_estimates

import rmsgof
from rmsgof import GofWarning
from rmsgof.models import Poisson, Ranked, Zipf
from rmsgof.reference._entropic import STATISTICS

NAMES = list(STATISTICS)
STEEP = np.array([5, 4, 3, 2, 1]) / 15
THREE_STEPS = np.repeat([1, 2, 3], 10) / 60
ZIPF = stats.zipfian(1, 2000).pmf(np.arange(1, 2001))


def assert_size(pvalues, levels=(0.05, 0.25)):
    for level in levels:
        error = np.sqrt(level * (1 - level) / len(pvalues))
        assert abs((pvalues <= level).mean() - level) < SIGMAS * error


def enumerated(name, counts, q):
    """The p-value from a list of every table."""
    draws = sum(counts)
    heads = product(range(draws + 1), repeat=len(q) - 1)
    tables = np.array([(*head, draws - sum(head)) for head in heads if sum(head) <= draws], float)
    values = STATISTICS[name](np.vstack([counts, tables]), draws * q[None])
    return stats.multinomial.pmf(tables, draws, q)[values[1:] >= values[0] * (1 - 1e-9)].sum()


@pytest.mark.parametrize("name", NAMES)
@pytest.mark.parametrize("counts", [[1, 7, 3, 0], [2, 2, 3, 2], [0, 2, 0, 1]])
@pytest.mark.parametrize("q", [[0.4, 0.3, 0.2, 0.1], [0.1, 0.35, 0.2, 0.35]])
def test_methods_agree_with_enumeration_ties_included(name, counts, q):
    result = rmsgof.gof_test(counts, q, statistic=name, method="monte-carlo", rng=1)
    wanted = min(enumerated(name, counts, np.array(q)), 1)
    assert_estimates(result, wanted)
    exact = rmsgof.gof_test(counts, q, statistic=name, method="exact")
    assert exact.pvalue == pytest.approx(wanted, 1e-10)


@pytest.mark.parametrize("name", ["linked-pearson", "entropic-heuristic"])
@pytest.mark.parametrize("letters", [128, 500])
def test_sparse_tables_tie_with_the_data(name, letters):
    # Among 9 draws from a uniform model, both statistics are least if no letter comes twice.
    distinct = np.prod(1 - np.arange(9) / letters)
    options = {"statistic": name, "method": "monte-carlo", "rng": 1}
    assert rmsgof.gof_test([1] * 9, np.ones(letters), **options).pvalue == 1
    result = rmsgof.gof_test([2] + [1] * 7, np.ones(letters), **options)
    assert_estimates(result, 1 - distinct)


@pytest.mark.parametrize(
    ("names", "q", "draws"),
    [
        (NAMES, STEEP, 300),
        (NAMES, THREE_STEPS, 90),
        (["linked-pearson", "entropic-heuristic"], ZIPF, 200),
    ],
)
def test_simulated_tests_keep_their_size(names, q, draws):
    # NumPy's tables, against the critical value from the engine's.
    counts = np.random.default_rng(2).multinomial(draws, q, 1500)
    for name in names:
        options = {"statistic": name, "n_resamples": 1999, "rng": 3}
        critical = rmsgof.power(q, q, draws, **options).critical_value
        options |= {"method": "monte-carlo", "n_resamples": 1}
        rejected = (rmsgof.gof_test(counts, q, **options).statistic > critical).mean()
        assert abs(rejected - 0.05) < SIGMAS * np.sqrt(0.05 * 0.95 * (1 / 1500 + 1 / 1999))


@pytest.mark.parametrize("name", NAMES)
def test_poisson_sampling_keeps_its_size(name):
    means = 200 * STEEP
    counts = np.random.default_rng(4).poisson(means, (500, 5))
    options = {"sampling": "poisson", "method": "monte-carlo", "n_resamples": 39, "rng": 5}
    assert_size(rmsgof.gof_test(counts[:, ::-1], means, statistic=name, **options).pvalue)


@pytest.mark.parametrize("name", ["linked-pearson", "entropic-heuristic"])
def test_fitted_models_keep_their_size(name):
    rng, options = np.random.default_rng(6), {"method": "monte-carlo", "n_resamples": 39, "rng": 7}
    counts = rng.permuted(rng.multinomial(2000, ZIPF[:8] / ZIPF[:8].sum(), 1000), axis=1)
    assert_size(rmsgof.gof_test(counts, Ranked(Zipf()), statistic=name, **options).pvalue)


@pytest.mark.parametrize(
    ("names", "q", "draws"),
    [
        (NAMES, STEEP, 10**6),
        (NAMES, THREE_STEPS, 10**7),
        (NAMES, np.array([0.25, 0.75, 0]), 10**5),
        (["linked-pearson", "entropic-heuristic"], np.full(30, 1 / 30), 3000),
        (["entropic-heuristic"], ZIPF[:200] / ZIPF[:200].sum(), 5000),
        (["entropic-heuristic"], np.append(0.99, np.full(199, 0.01 / 199)), 10**6),
    ],
)
def test_asymptotic_tests_keep_their_size_when_they_do_not_warn(names, q, draws):
    counts = np.random.default_rng(8).multinomial(draws, q, 3000)[:, ::-1]
    for result in rmsgof.compare(counts, q, statistics=names, method="asymptotic").values():
        assert_size(result.pvalue, (0.01, 0.05, 0.5))


@pytest.mark.parametrize("name", NAMES)
def test_the_limits_hold_under_poisson_sampling(name):
    counts = np.random.default_rng(9).poisson(10**6 * STEEP, (2000, 5))
    options = {"statistic": name, "sampling": "poisson", "method": "asymptotic"}
    assert_size(rmsgof.gof_test(counts, 10**6 * STEEP, **options).pvalue)


@pytest.mark.parametrize("q", [STEEP, np.append(0.97, np.linspace(1, 2, 150) / 7500)])
def test_the_heuristics_limit_has_the_eigenvalues_of_the_covariance(q):
    u = np.arange(2, len(q) + 1)[:, None]
    a = u * (q[:-1] ** (u - 1) - q[-1] ** (u - 1))
    weights = np.linalg.eigvalsh(a @ (np.diag(q[:-1]) - np.outer(q[:-1], q[:-1])) @ a.T)
    counts = np.random.default_rng(10).multinomial(10**6, q)
    value, p = rmsgof.gof_test(counts, q, statistic="entropic-heuristic", method="asymptotic")
    assert p == pytest.approx(rmsgof.WeightedChi2(weights).sf(10**6 * value), 1e-9)


@pytest.mark.parametrize(
    ("name", "model", "draws", "reason"),
    [
        ("linked-pearson", STEEP, 100, "change places"),
        ("linked-pearson", np.ones(50), 20, "expected count is only"),
        ("entropic", STEEP, 1000, "too small"),
        ("entropic-plugin", np.arange(1, 31), 100_000, "too small"),
        ("entropic-heuristic", THREE_STEPS, 300, "close to uniform"),
        ("entropic-heuristic", np.ones(1000), 100, "too few"),
    ],
)
def test_a_poor_limit_comes_with_a_warning(name, model, draws, reason):
    counts = np.random.default_rng(11).multinomial(draws, model / model.sum())
    with pytest.warns(GofWarning, match=reason):
        rmsgof.gof_test(counts, model, statistic=name, method="asymptotic")
    assert rmsgof.gof_test(counts, model, statistic=name, n_resamples=9).method != "asymptotic"


@pytest.mark.parametrize("name", NAMES)
def test_a_batch_of_models_equals_its_rows(name):
    counts = [[500_000, 299_000, 201_000], [4_001_000, 3_999_000, 2_000_000]]
    options = {"statistic": name, "method": "asymptotic"}
    for models in ([[5, 3, 2], [2, 2, 1]], [[5, 3, 2]] * 2):
        singly = [rmsgof.gof_test(*row, **options) for row in zip(counts, models, strict=True)]
        batch = rmsgof.gof_test(counts, models, **options)
        assert batch.log_pvalue == pytest.approx([one.log_pvalue for one in singly], 1e-9)


def test_the_heuristic_has_no_limit_for_a_fitted_model():
    with pytest.raises(ValueError, match=r"fully specified.*monte-carlo"):
        rmsgof.gof_test([30, 40, 20], Poisson(), statistic=NAMES[3], method="asymptotic")


@pytest.mark.parametrize("name", NAMES)
def test_the_reference_takes_these_statistics(name):
    options = {"statistic": name, "method": "exact"}
    twin = rmsgof.reference.gof_test([1, 6, 2], [4, 3, 2, 1], **options)
    assert tuple(rmsgof.gof_test([1, 6, 2], [4, 3, 2, 1], **options)) == pytest.approx(tuple(twin))


@pytest.mark.parametrize("table", chen_tables.TABLES, ids=lambda table: table.name)
def test_chens_tables(table):
    assert [cell for cell in chen_tables.cells(table, 9999) if not cell.agrees] == []
