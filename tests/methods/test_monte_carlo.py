import numpy as np
import pytest
from scipy import stats
from support import LEVEL, assert_estimates, posix_only, run_python

import rmsgof
from rmsgof import reference
from rmsgof.models import FreeHead, HardyWeinberg, Independence, Poisson, Ranked, Symmetry, Zipf
from rmsgof.statistics import WeightedRMS

STATISTICS = [
    "rms",
    "pearson",
    "g",
    "freeman-tukey",
    "cressie-read",
    "neyman",
    "nll",
    "ks",
    "cvm",
    "kuiper",
]


def simulate(observed, model=None, **options):
    return rmsgof.gof_test(observed, model, **{"method": "monte-carlo", "rng": 1} | options)


@pytest.mark.parametrize(
    ("counts", "model"),
    [
        ([5, 1, 3, 1], None),
        ([30, 9, 1], [0.6, 0.3, 0.1]),
        ([1, 2, 5, 1], Ranked([4, 3, 2, 1])),
        ([4, 1, 3], HardyWeinberg()),
        ([2, 1, 2, 1, 1, 1], HardyWeinberg(conditional=True)),
        ([[4, 1], [1, 3]], Independence()),
        ([[4, 1], [1, 3]], Independence("rows")),
        ([[4, 1, 1], [1, 3, 2]], Independence("both")),
        ([[1, 5], [1, 2]], Symmetry()),
        ([2, 4, 1, 2], FreeHead(1, None)),
    ],
    ids=repr,
)
def test_agrees_with_enumeration(counts, model):
    results = rmsgof.compare(counts, model, statistics=STATISTICS, method="monte-carlo", rng=1)
    for name, result in results.items():
        truth = reference.gof_test(counts, model, statistic=name, method="exact")
        assert result.statistic == pytest.approx(truth.statistic)
        assert_estimates(result, truth.pvalue)


@pytest.mark.parametrize("statistic", ["rms", "pearson", "g", "nll", "cvm"])
@pytest.mark.parametrize("sampling", ["multinomial", "poisson"])
@pytest.mark.parametrize("model", [[30e4, 15e4, 10e4, 7.5e4], Zipf()], ids=repr)
def test_agrees_with_the_limit_at_large_counts(model, sampling, statistic):
    counts = [300_500, 149_600, 100_350, 74_850]
    options = {"statistic": statistic, "sampling": sampling}
    limit = rmsgof.gof_test(counts, model, method="asymptotic", **options)
    assert_estimates(simulate(counts, model, n_resamples=40_000, **options), limit.pvalue)


@pytest.mark.parametrize("sampling", ["multinomial", "poisson"])
@pytest.mark.parametrize("uniform", [True, False])
def test_sparse_scoring_counts_the_same_replicates_as_dense(sampling, uniform):
    p = np.ones(300) if uniform else 1 / np.arange(1, 301)
    means = 20 * p / p.sum()
    counts = np.random.default_rng(2).multinomial(20, p / p.sum())
    additive = ["rms", "pearson", "g", "freeman-tukey", "nll", WeightedRMS(np.arange(300))]
    options = {"method": "monte-carlo", "sampling": sampling, "n_resamples": 3000, "rng": 5}
    sparse = rmsgof.compare(counts, means, statistics=additive, **options)
    dense = rmsgof.compare(counts, means, statistics=[*additive, "ks"], **options)
    assert all(dense[name] == sparse[name] for name in sparse)


def test_sparse_ties_are_kept():
    """With equal probabilities, any collision gives a larger statistic than none."""
    counts = np.zeros(100_000)
    counts[:299] = 1
    counts[0] = 2
    collision = 1 - np.prod(1 - np.arange(300) / 100_000)
    results = rmsgof.compare(counts, method="monte-carlo", n_resamples=10_000, rng=1)
    for result in results.values():
        assert_estimates(result, collision)


def test_the_formula_and_its_error():
    result = simulate([60, 40], n_resamples=999)
    reached = round(result.pvalue * 1000) - 1
    assert (result.pvalue, result.n_resamples) == ((reached + 1) / 1000, 999)
    assert result.stderr == pytest.approx(np.sqrt(result.pvalue * (1 - result.pvalue) / 999))
    assert result.log_pvalue == pytest.approx(np.log(result.pvalue))
    assert result.pvalue_interval(0.9) == pytest.approx(
        stats.binomtest(reached, 999).proportion_ci(0.9)
    )
    assert simulate([99, 1], n_resamples=999).pvalue == 0.001


def test_early_stopping():
    result = simulate([55, 45], stop_after=30)
    assert result.pvalue == 30 / result.n_resamples
    low, high = result.pvalue_interval()
    misses = result.n_resamples - 30
    assert stats.nbinom.cdf(misses, 30, low) == pytest.approx(0.025)
    assert stats.nbinom.sf(misses - 1, 30, high) == pytest.approx(0.025)
    assert simulate([50, 50], stop_after=7).n_resamples == 7
    never = simulate([99, 1], n_resamples=999, stop_after=5)
    assert (never.pvalue, never.n_resamples) == (0.001, 999)


def test_early_stopping_keeps_the_size():
    tables = np.random.default_rng(1).multinomial(500, [0.4, 0.3, 0.2, 0.07, 0.03], size=20_000)
    pvalues = simulate(
        tables, [0.4, 0.3, 0.2, 0.07, 0.03], statistic="g", stop_after=10, n_resamples=999
    ).pvalue
    for level in 0.5, 0.05, 0.01, 0.002:
        assert stats.binomtest(int((pvalues <= level).sum()), 20_000, level).pvalue > LEVEL


@pytest.mark.parametrize("stop_after", [None, 15])
def test_compare_gives_each_statistic_its_own_result(stop_after):
    options = {"method": "monte-carlo", "n_resamples": 20_000, "stop_after": stop_after, "rng": 4}
    counts = [156, 63, 29, 8, 4, 1, 1]
    for name, result in rmsgof.compare(counts, Poisson(), **options).items():
        assert result == rmsgof.gof_test(counts, Poisson(), statistic=name, **options)


def test_rows_of_a_batch_have_their_own_streams_and_models():
    result = simulate(
        np.tile([30, 20, 10], (2, 4, 1)), [[[3, 2, 1]], [[4, 2, 1]]], n_resamples=9999
    )
    assert result.pvalue.shape == result.n_resamples.shape == (2, 4)
    assert result.expected.shape == (2, 4, 3)
    assert (result.pvalue[0] == 1).all()
    assert len(set(result.pvalue[1])) > 1
    assert simulate(np.empty((0, 3))).pvalue.shape == (0,)


def test_a_bad_row_is_named():
    tables = np.ones((1000, 6, 2))
    tables[617, 4, 1] = -2
    with pytest.raises(ValueError, match=r"negative at cell \(4, 1\) in row 617"):
        simulate(tables, Independence())
    tables[617] = 0
    with pytest.warns(rmsgof.GofWarning, match="no draws in row 617"):
        simulate(tables, Independence(), n_resamples=9)


def test_seeds():
    def p(rng):
        return simulate([30, 20, 13], rng=rng).pvalue

    assert p(7) == p(np.int8(7)) == p(np.random.SeedSequence(7)) == p(np.random.default_rng(7))
    generator = np.random.default_rng(7)
    assert len({p(generator), p(generator), p(8)}) == 3


@posix_only
def test_memory_does_not_grow_with_the_replicates():
    printed = run_python("""
        import resource, rmsgof
        for n in (10_000, 20_000_000):
            rmsgof.gof_test([3, 2, 1], method="monte-carlo", n_resamples=n, workers=1)
            print(resource.getrusage(resource.RUSAGE_SELF).ru_maxrss)
    """)
    before, after = map(int, printed.split())
    assert after < 1.05 * before


@pytest.mark.parametrize(
    ("options", "error", "message"),
    [
        ({"method": "bootstrap"}, ValueError, "method must be one of"),
        ({"sampling": "binomial"}, ValueError, "sampling must be one of"),
        ({"n_resamples": 0}, ValueError, "n_resamples must be at least 1"),
        ({"n_resamples": 10**13}, ValueError, "n_resamples must be at most"),
        ({"n_resamples": 99.5}, ValueError, "n_resamples must be a whole number"),
        ({"n_resamples": "many"}, TypeError, "n_resamples must be an integer"),
        ({"stop_after": 0}, ValueError, "stop_after"),
        ({"workers": 0}, ValueError, "workers must be at least 1"),
        ({"workers": "all"}, TypeError, "Executor"),
        ({"rng": 1.5, "method": "asymptotic"}, TypeError, "rng must be"),
        ({"progress": "yes"}, TypeError, "progress"),
        ({"statistic": "ks", "method": "asymptotic"}, ValueError, "no limit law"),
    ],
)
def test_bad_options(options, error, message):
    with pytest.raises(error, match=message):
        simulate([3, 2, 1], **options)


@pytest.mark.parametrize("sampling", ["multinomial", "poisson"])
@pytest.mark.parametrize(
    ("counts", "model"),
    [
        ([[5, 1], [1, 5]], rmsgof.models.Independence()),
        ([6, 2, 5], rmsgof.models.HardyWeinberg()),
        ([[[4, 1], [2, 3]], [[1, 3], [5, 2]]], rmsgof.models.LogLinear([(0, 1), 2])),
    ],
)
def test_rms_in_lanes_counts_what_its_definition_counts(counts, model, sampling):
    def definition(counts, expected):
        return ((counts - expected) ** 2).sum(axis=1) / np.maximum(expected.sum(axis=1), 1e-300)

    fast, plain = (
        rmsgof.gof_test(
            counts, model, statistic=statistic, sampling=sampling, method="monte-carlo", rng=1
        ).pvalue
        for statistic in ("rms", definition)
    )
    assert fast == plain
