"""Each estimator against a closed form, or the reference's search over SciPy's probabilities."""

import numpy as np
import pytest
from scipy import optimize, special, stats

import rmsgof
from rmsgof import reference
from rmsgof.models import (
    Binomial,
    ExponentialFamily,
    FreeHead,
    Geometric,
    HardyWeinberg,
    Independence,
    NegativeBinomial,
    Poisson,
    Ranked,
    Symmetry,
    Zipf,
)

# Blocks of Madison's text by their occurrences of "may" (Mosteller and Wallace 1964).
MAY = [156, 63, 29, 8, 4, 1, 1]
HEAVY_LAST = [30, 22, 19, 11, 9, 70]
TAILS = ["open", "pooled", "truncated"]


def fit(observed, model, module=rmsgof):
    return module.gof_test(observed, model, method="monte-carlo", n_resamples=1, rng=0)


def log_likelihood(counts, expected):
    return special.xlogy(counts, expected).sum()


def laws(tail):
    return [
        Poisson(tail=tail),
        Geometric(tail=tail),
        Binomial(12, tail=tail),
        NegativeBinomial(tail=tail),
        NegativeBinomial(size=2.5, tail=tail),
        NegativeBinomial(mean=0.9, tail=tail),
        Poisson(0.7, tail),
        NegativeBinomial(1.5, 0.6, tail),
    ]


X = np.arange(7.0)
CASES = [
    *[(MAY, law) for tail in TAILS for law in laws(tail)],
    *[(MAY, FreeHead(k, law)) for k in (1, 2) for tail in TAILS for law in laws(tail)[:3]],
    *[(MAY, FreeHead(1, NegativeBinomial(tail=tail))) for tail in TAILS],
    *[(HEAVY_LAST, law) for law in laws("pooled")],
    (HEAVY_LAST, Geometric(tail="truncated")),
    (HEAVY_LAST, Poisson(tail="truncated")),
    (MAY, Binomial()),
    (MAY, Zipf()),
    (MAY, Zipf(2.5)),
    (MAY, FreeHead(2, Zipf())),
    (MAY, FreeHead(1, FreeHead(1, [9, 9, 8, 4, 2, 1, 1]))),
    (MAY, FreeHead(1, stats.poisson(1.2))),
    (MAY, stats.nbinom(1.2, 0.65)),
    (MAY, ExponentialFamily(np.sqrt(X), base=1 / (1 + X))),
    (MAY, ExponentialFamily(np.c_[X, np.log1p(X)])),
    ([12, 40, 9, 31, 52, 3], HardyWeinberg()),
    ([12, 40, 9, 0, 0, 0], HardyWeinberg()),
    ([[12, 40, 9], [0, 0, 0], [31, 52, 3]], Independence()),
    ([[12, 40, 0], [31, 52, 3], [0, 9, 4]], Symmetry()),
]


@pytest.mark.filterwarnings("ignore::rmsgof.GofWarning")
@pytest.mark.parametrize(("counts", "model"), CASES, ids=lambda case: repr(case)[:60])
def test_fit_and_limit_agree_with_the_reference(counts, model):
    ours, theirs = (m.gof_test(counts, model, method="asymptotic") for m in (rmsgof, reference))
    assert log_likelihood(counts, ours.expected) >= log_likelihood(counts, theirs.expected) - 1e-9
    np.testing.assert_allclose(ours.expected, theirs.expected, rtol=2e-5)
    for name in theirs.params.keys() - {"head"}:
        np.testing.assert_allclose(ours.params[name], theirs.params[name], rtol=1e-4)
    assert ours.log_pvalue == pytest.approx(theirs.log_pvalue, rel=1e-4, abs=1e-5)
    ours, theirs = (
        m.gof_test(counts, model, statistic="g", method="asymptotic") for m in (rmsgof, reference)
    )
    assert tuple(ours) == pytest.approx(tuple(theirs), rel=1e-5)


def test_closed_forms():
    mean = np.arange(7) @ MAY / 262
    assert fit(MAY, Poisson()).params == {"mean": pytest.approx(mean, rel=1e-15)}
    assert fit(MAY, Geometric()).params == {"ratio": pytest.approx(mean / (1 + mean), rel=1e-15)}
    assert fit(MAY, Binomial()).params == {"p": pytest.approx(mean / 6, rel=1e-15)}
    assert fit(MAY, Geometric(tail="pooled")).params["ratio"] == pytest.approx(172 / (172 + 261))
    assert fit(MAY, FreeHead(1, FreeHead(1, None))).params["head"] * 262 == pytest.approx(MAY[:2])


def test_negative_binomial_size_solves_the_digamma_equation():
    values = np.repeat(np.arange(7), MAY)

    def score(size):
        gain = special.digamma(values + size) - special.digamma(size)
        return gain.mean() - np.log1p(values.mean() / size)

    size = optimize.brentq(score, 0.1, 50, xtol=1e-14)
    assert fit(MAY, NegativeBinomial()).params["size"] == pytest.approx(size, rel=1e-9)


@pytest.mark.parametrize("tail", TAILS)
def test_an_underdispersed_negative_binomial_is_poisson(tail):
    counts = [5, 30, 60, 30, 5, 1]
    ours, poisson = fit(counts, NegativeBinomial(tail=tail)), fit(counts, Poisson(tail=tail))
    assert ours.params == {"size": np.inf, "mean": pytest.approx(poisson.params["mean"])}
    with pytest.warns(rmsgof.GofWarning, match="boundary"):
        p = rmsgof.gof_test(counts, NegativeBinomial(tail=tail), method="asymptotic").pvalue
    assert p == pytest.approx(
        rmsgof.gof_test(counts, Poisson(tail=tail), method="asymptotic").pvalue
    )


FAMILIES = [
    *[law for tail in ("pooled", "truncated") for law in laws(tail)[:5]],
    Zipf(),
    ExponentialFamily(np.c_[X[:4], X[:4] ** 2]),
    ExponentialFamily(1e9 + X[:4]),
    FreeHead(1, Poisson(tail="truncated")),
    FreeHead(1, NegativeBinomial(tail="pooled")),
]


@pytest.mark.parametrize("model", FAMILIES, ids=repr)
def test_no_other_tables_fit_explains_a_table_better(model):
    """Every table of 6 draws in 4 bins, the degenerate ones included, and each at a vast total."""
    grid = np.stack(np.meshgrid(*[np.arange(7)] * 4), axis=-1).reshape(-1, 4)
    tables = grid[grid.sum(axis=1) == 6]
    result = fit(tables, model)
    assert not any(np.isnan(value).any() for value in result.params.values())
    np.testing.assert_allclose(result.expected.sum(axis=1), 6, rtol=1e-13)
    every = special.xlogy(tables[:, None], result.expected[None]).sum(axis=2)
    assert (every.diagonal() >= every.max(axis=1) - 1e-5).all()
    np.testing.assert_allclose(
        fit(tables * 2**40, model).expected / 2**40, result.expected, atol=1e-7
    )


@pytest.mark.parametrize("model", [*FAMILIES, Poisson(), NegativeBinomial()], ids=repr)
def test_a_refit_from_the_datas_estimate_equals_a_fresh_fit(model):
    seen = []

    def record(counts, expected):
        seen.append((counts, expected))
        return counts[:, 0]

    rmsgof.gof_test(
        [3, 2, 0, 1], model, statistic=record, method="monte-carlo", n_resamples=300, rng=1
    )
    counts, expected = seen[-1]
    fresh = fit(counts, model).expected
    np.testing.assert_allclose(expected[:, :4], fresh[:, :4], rtol=1e-8, atol=1e-9)


@pytest.mark.parametrize("method", ["asymptotic", "monte-carlo", "auto"])
@pytest.mark.parametrize("statistic", ["rms", "pearson", "g"])
@pytest.mark.parametrize(
    ("counts", "model"),
    [
        *[([9, 0, 0], law) for tail in TAILS for law in laws(tail)[:4]],
        ([0, 0, 9], Poisson(tail="pooled")),
        ([0, 0, 9], Geometric(tail="truncated")),
        ([0, 0, 9], Binomial()),
        ([9, 0, 0], Zipf()),
        ([0, 0, 9], Zipf()),
        ([0, 5, 4, 0], ExponentialFamily(np.c_[X[:4], X[:4] ** 2])),
        ([9, 0, 0], HardyWeinberg()),
        ([9, 0, 0], FreeHead(1, Poisson())),
        ([[4, 5], [0, 0]], Independence()),
        ([[4, 0], [0, 5]], Symmetry()),
    ],
    ids=repr,
)
def test_a_perfect_fit_on_the_boundary_gives_one(counts, model, statistic, method):
    result = rmsgof.gof_test(counts, model, statistic=statistic, method=method, n_resamples=200)
    assert result.statistic == pytest.approx(0, abs=1e-12)
    assert result.pvalue == pytest.approx(1, abs=1e-12)


def test_one_draw_off_the_end_of_a_vast_table():
    for counts in [10**14, 1, 0], [0, 1, 10**14]:
        expected = fit(counts, Zipf()).expected
        features = np.log([1, 2, 3]) - np.log(1 + np.argmax(counts))
        assert expected @ features == pytest.approx(features[1], rel=1e-9)


def test_redundant_features_change_nothing():
    plain = rmsgof.gof_test(MAY, ExponentialFamily(X), method="asymptotic")
    padded = rmsgof.gof_test(MAY, ExponentialFamily(np.c_[X**0, X, 2 * X]), method="asymptotic")
    assert padded.pvalue == pytest.approx(plain.pvalue, rel=1e-9)
    assert padded.params["theta"] @ [0, 1, 2] == pytest.approx(plain.params["theta"])


def test_trailing_zeros_do_not_change_an_open_tail():
    for statistic in "rms", "g":
        short, long = (
            rmsgof.gof_test(c, Geometric(), statistic=statistic, method="asymptotic")
            for c in ([600, 300, 150, 70, 50], [600, 300, 150, 70, 50] + [0] * 200)
        )
        assert tuple(short) == pytest.approx(tuple(long), rel=1e-9)


def test_ranked_results_follow_the_users_order():
    counts = np.array([8, 63, 1, 156, 4, 29, 1])
    shuffled, ordered = fit(counts, Ranked(Zipf())), fit(MAY, Zipf())
    assert shuffled.statistic == pytest.approx(ordered.statistic)
    assert shuffled.expected == pytest.approx(ordered.expected[[3, 1, 5, 0, 4, 2, 6]])
    assert fit([10, 30, 60], Ranked([0.3, 0.1, 0.6])).statistic == pytest.approx(0, abs=1e-20)
    with pytest.raises(ValueError, match="ranked bins"):
        rmsgof.gof_test(counts, Ranked(Zipf()), method="asymptotic")


def test_a_frozen_law_whose_support_starts_above_zero():
    wanted = fit([16, 8, 4, 2, 1], Geometric(0.5)).statistic
    assert fit([0, 16, 8, 4, 2, 1], stats.geom(0.5)).statistic == pytest.approx(wanted)
    with pytest.warns(rmsgof.GofWarning, match="loc=-1"):
        assert fit([16, 8, 4, 2, 1], stats.geom(0.5)).statistic == pytest.approx(wanted)
    assert fit([5, 5, 5], stats.randint(1, 4)).statistic == pytest.approx(0, abs=1e-20)


def test_a_frozen_power_law_needs_no_cut_off():
    counts = np.bincount(np.minimum(stats.zipf(2.5).rvs(500, random_state=1), 5000))
    p = stats.zipf(2.5).pmf(np.arange(10**6))
    wanted = 500 * ((np.pad(counts, (0, len(p) - len(counts))) / 500 - p) ** 2).sum()
    assert fit(counts, stats.zipf(2.5)).statistic == pytest.approx(wanted, rel=1e-9)


@pytest.mark.parametrize(
    ("call", "error", "message"),
    [
        (lambda: Poisson(-1), ValueError, "mean"),
        (lambda: Poisson("3"), TypeError, "mean"),
        (lambda: Poisson(tail="closed"), ValueError, "'open', 'pooled', 'truncated'"),
        (lambda: Geometric(1), ValueError, "below 1"),
        (lambda: Binomial(2.5), ValueError, "trials"),
        (lambda: NegativeBinomial(size=0), ValueError, "size"),
        (lambda: Zipf(np.nan), ValueError, "finite"),
        (lambda: ExponentialFamily([1, np.inf]), ValueError, "bin 1"),
        (lambda: ExponentialFamily([1, 2], base=[1]), ValueError, "base"),
        (lambda: Independence("columns"), ValueError, "fixed"),
        (lambda: HardyWeinberg("yes"), TypeError, "conditional"),
        (lambda: Ranked(Symmetry()), ValueError, "one row of bins"),
        (lambda: fit([1, 2, 3, 4], HardyWeinberg()), ValueError, "lower triangle"),
        (lambda: fit([[1, 2, 3], [4, 5, 6]], Symmetry()), ValueError, "square"),
        (lambda: fit([1, 2, 3], Independence()), ValueError, "two-way"),
        (lambda: fit([1, 2, 3], FreeHead(3, None)), ValueError, "k=3"),
        (lambda: fit([1, 2, 3], Binomial(1)), ValueError, "above trials"),
        (lambda: fit([1, 2, 3], ExponentialFamily([1, 2])), ValueError, "2 bins"),
        (lambda: fit([1, 2, 3], Poisson), TypeError, r"Poisson\(\)"),
        (lambda: fit([1, 2, 3], "poisson"), TypeError, "rmsgof.models"),
        (lambda: fit([1, 2, 3], stats.norm()), TypeError, "continuous"),
        (lambda: fit([1, 2, 3], stats.poisson), TypeError, "frozen"),
        (lambda: fit([1, 2, 3], stats.poisson(-1)), ValueError, "invalid"),
        (lambda: fit([1, 2, 3], stats.poisson([1, 2])), ValueError, "one distribution"),
        (lambda: fit([1, 2, 3], stats.skellam(1, 2)), ValueError, "no first value"),
        (lambda: rmsgof.gof_test([1, 2], Poisson(), statistic="neyman"), ValueError, "open tail"),
        (
            lambda: rmsgof.gof_test([1, 2, 3], HardyWeinberg(True), sampling="poisson"),
            ValueError,
            "fixes totals",
        ),
    ],
)
def test_bad_models(call, error, message):
    with pytest.raises(error, match=message):
        call()
