import json
import math
import pickle
from pathlib import Path

import mpmath
import numpy as np
import pytest
from compiled_tails import chi2_logsf
from numpy.testing import assert_allclose, assert_array_equal
from quadratic_oracle import assert_logs_close, log_values
from scipy import special, stats

from rmsgof import GofWarning, WeightedChi2, reference, weighted_chi2_sf

# Each value comes from two 200-bit contour integrals that agree to 1e-20.
CASES = json.loads((Path(__file__).parent / "weighted_chi2.json").read_text())
each_case = pytest.mark.parametrize("case", CASES, ids=lambda case: case["name"])


def column(case, name):
    return np.array([point[name] for point in case["points"]])


def random_law(seed):
    rng = np.random.default_rng(seed)
    size = rng.integers(1, 5)
    weights = 10 ** rng.uniform(-rng.choice([1, 12]), 0, size) * 10 ** rng.uniform(-100, 100)
    if seed % 2:
        weights *= rng.choice([-1, 1], size)
    df = 10 ** rng.uniform(0, rng.choice([0, 1, 9]), size)
    nc = 10 ** rng.uniform(-2, rng.choice([1, 8]), size) * (seed % 3 == 0)
    return WeightedChi2(weights, df, nc)


@each_case
@pytest.mark.parametrize("kind", [WeightedChi2, reference.WeightedChi2])
def test_tabulated_tails(case, kind):
    law = kind(case["weights"], case["df"], case["nc"])
    tolerance = 1e-12 if kind is WeightedChi2 else 1e-11
    assert_logs_close(law.logcdf(column(case, "x")), column(case, "logcdf"), tolerance)
    assert_logs_close(law.logsf(column(case, "x")), column(case, "logsf"), tolerance)


@each_case
def test_ray_has_absolute_accuracy(case):
    law = WeightedChi2(case["weights"], case["df"], case["nc"], contour="ray")
    assert_allclose(law.cdf(column(case, "x")), np.exp(column(case, "logcdf")), 0, 1e-12)


def test_ray_warns_when_it_loses_a_tail():
    law = WeightedChi2([2, 2, 1, 1], contour="ray")
    assert law.sf(20) == pytest.approx(2 * math.exp(-5) - math.exp(-10), abs=1e-14)
    with pytest.warns(GofWarning, match="absolute accuracy"):
        assert 0 <= law.sf(200) < 1e-14


def test_oracle_reproduces_the_table():
    case = CASES[-1]
    for point in case["points"][::4]:
        values = log_values(point["x"], case["weights"], case["df"], case["nc"])
        assert_logs_close(values[:2], [point["logcdf"], point["logsf"]], 1e-15)


@pytest.mark.parametrize("seed", [0, 1, 2, 3, 5, 9, 14])
def test_random_laws_against_mpmath(seed):
    law = random_law(seed)
    for x in (law.ppf(1e-9), law.isf(10.0 ** -(seed**2 + 0.5))):
        logcdf, logsf, logpdf = log_values(x, law.weights, law.df, law.nc)
        assert_logs_close([law.logcdf(x), law.logsf(x)], [logcdf, logsf])
        assert_logs_close(np.log(law.pdf(x)), logpdf)


@pytest.mark.parametrize(
    ("x", "weights", "df", "nc"),
    [
        (0.0, [1, -0.3], 1, 0),
        (0.0, [1e-7, -1.5e-13], [8, 14], [0, 1.2e6]),
        (5.0, [1e-3, -1], [1e4, 1], 0),
        (1.0, [1e-12, -1, 2], [3e12, 1, 1], 0),
        (1e14 + 3e7, [1], 1e14, 0),
        (1e12 - 3e6, [0.5], 1, 2e12),
        (1.0, [1], 1e-12, 0),
        (60.0, [1, 0.1], [1e-9, 3], 0),
        (1e30, [1, 0.5], 1, 3),
    ],
)
def test_awkward_laws_against_mpmath(x, weights, df, nc):
    law = WeightedChi2(weights, df, nc)
    assert_logs_close([law.logcdf(x), law.logsf(x)], log_values(x, weights, df, nc)[:2])


@pytest.mark.parametrize("counts", [[1, 3000], [2, 1_000_000]])
def test_many_weights(counts):
    weights = [3e-3, 1e-4 / 3]
    law, grouped = WeightedChi2(np.repeat(weights, counts)), WeightedChi2(weights, counts)
    x = law.mean() + law.std() * np.array([-30, -1, 0.1, 2, 50, 1e4])
    assert_logs_close(law.logsf(x), grouped.logsf(x))
    assert_logs_close(law.logcdf(x), grouped.logcdf(x))


@pytest.mark.parametrize("seed", range(60))
def test_properties_of_random_laws(seed):
    law = random_law(seed)
    x = law.mean() + law.std() * np.sinh(np.linspace(-6, 9, 60))
    for rising in (-law.logsf(x), law.logcdf(x)):
        assert_array_equal(rising, np.sort(rising))
    assert_allclose(law.cdf(x) + law.sf(x), 1, 1e-15)
    assert_logs_close(
        WeightedChi2(law.weights / 2**70, law.df, law.nc).logsf(x / 2**70), law.logsf(x)
    )
    assert_logs_close(WeightedChi2(-law.weights, law.df, law.nc).logcdf(-x), law.logsf(x))
    if law.weights.max() > 0:
        levels = np.array([1e-200, 1e-30, 1e-3, 0.4, 0.9])
        assert_allclose(law.sf(law.isf(levels)), levels, 1e-9)


def test_closed_forms():
    law = WeightedChi2([2, 2, 1, 1])
    assert law.sf(200) == pytest.approx(3.85749969593e-22, rel=1e-11, abs=0)
    assert law.logsf(4000) == pytest.approx(math.log(2) - 1000, rel=1e-15)
    assert law.pdf(3) == pytest.approx((math.exp(-0.75) - math.exp(-1.5)) / 2, rel=1e-13)
    assert (law.mean(), law.var()) == (6, 20)
    assert WeightedChi2([0.2]).sf(1e-5) == pytest.approx(0.99435815, abs=1e-8)
    laplace = WeightedChi2([1, -1], df=2)
    assert_allclose(laplace.pdf([-3, 0, 1e-9]), np.exp([-1.5, 0, -5e-10]) / 4, 1e-12)
    assert_allclose(
        laplace.ppf([1e-100, 0.5, 0.75]), [2 * math.log(2e-100), 0, math.log(4)], 1e-12, 1e-12
    )


@pytest.mark.parametrize("df", [0.01, 0.3, 1, 7])
def test_mixed_signs_at_zero_follow_the_beta_law(df):
    wanted = special.betainc(df, df / 2, 0.8)
    assert WeightedChi2([4, -1], [df, 2 * df]).sf(0) == pytest.approx(wanted, rel=1e-12)


def test_noncentral_chi2_against_scipy():
    law, wanted = WeightedChi2(3, 2.5, 7), stats.ncx2(2.5, 7, scale=3)
    x = np.array([[0.1, 5], [40, 200]])
    for name in ("cdf", "sf", "pdf"):
        assert_allclose(getattr(law, name)(x), getattr(wanted, name)(x), 1e-11)
    assert_allclose(law.ppf([1e-30, 0.2]), wanted.ppf([1e-30, 0.2]), 1e-9)
    assert_allclose([law.mean(), law.var()], wanted.stats())


@pytest.mark.parametrize(("x", "weight"), [(5e-324, 1), (1e-300, 1e300), (1e-250, 3)])
def test_vanishing_x(x, weight):
    law = WeightedChi2([weight, weight / 4])
    assert_logs_close(law.logcdf(x), math.log(x) - math.log(weight))
    assert law.pdf(x) == pytest.approx(1 / weight, rel=1e-12)


def test_ends_of_the_support():
    law = WeightedChi2([1, 0, -1e-17])
    assert_array_equal(law.sf([-np.inf, -1, 0, np.inf]), [1, 1, 1, 0])
    assert law.sf(2.0) == WeightedChi2([1]).sf(2.0)
    assert_array_equal(law.ppf([0, 1e-300, 1]), [0, 0, np.inf])
    assert_array_equal(WeightedChi2([1, -1]).isf([0, 1]), [np.inf, -np.inf])
    assert [WeightedChi2(1, df).pdf(0) for df in (1, 2, 3)] == [np.inf, 0.5, 0]
    assert WeightedChi2([1e-300]).logsf(1e300) == -np.inf
    point_mass = WeightedChi2([0, 0])
    assert (point_mass.sf(0), point_mass.sf(1e-300), point_mass.isf(0.05)) == (1, 0, 0)


def test_missed_accuracy_warns():
    with pytest.warns(GofWarning, match="inaccurate"):
        assert 0 <= WeightedChi2([1], 1e-320).sf(1e-160) <= 1


@pytest.mark.parametrize("kind", [WeightedChi2, reference.WeightedChi2])
def test_draws_follow_the_law(kind):
    law = WeightedChi2([2, -1, 0.5], [1, 2.5, 3], [0, 1, 4])
    draws = kind(law.weights, law.df, law.nc).rvs((50, 40), rng=1)
    assert draws.shape == (50, 40)
    assert stats.kstest(draws.ravel(), law.cdf).pvalue > 1e-3
    assert np.ndim(law.rvs(rng=1)) == 0


def test_reference_agrees_on_everything_else():
    for arguments in (([2, 1, 0.1],), ([2, -1], [1, 3], [2, 0])):
        fast, readable = WeightedChi2(*arguments), reference.WeightedChi2(*arguments)
        for name, value in (("pdf", 1.5), ("ppf", 1e-5), ("isf", 1e-40)):
            assert_allclose(getattr(readable, name)(value), getattr(fast, name)(value), 1e-10)
        assert_allclose(
            reference.WeightedChi2(*arguments, contour="ray").cdf(2), fast.cdf(2), 1e-11
        )
        assert_allclose([readable.mean(), readable.var()], [fast.mean(), fast.var()])


@pytest.mark.parametrize("options", [{}, {"df": [1, 2], "nc": 3, "contour": "ray"}])
def test_immutable_and_picklable(options):
    weights = np.array([1.0, 0.3])
    law = WeightedChi2(weights, **options)
    weights[0] = 9
    copy = pickle.loads(pickle.dumps(law))
    assert (copy.sf(2.0), repr(copy)) == (law.sf(2.0), repr(law))
    assert_array_equal(copy.weights, [1, 0.3])
    assert not law.weights.flags.writeable
    with pytest.raises(AttributeError, match="immutable"):
        law.weights = weights


@pytest.mark.parametrize(
    ("call", "error", "match"),
    [
        (lambda: WeightedChi2([]), ValueError, "non-empty"),
        (lambda: WeightedChi2(np.ones((2, 2))), ValueError, "vector"),
        (lambda: WeightedChi2(np.array([1, np.nan])), ValueError, "weights.*entry 1"),
        (lambda: WeightedChi2([np.inf]), ValueError, "weights"),
        (lambda: WeightedChi2("1"), TypeError, "weights"),
        (lambda: WeightedChi2([1], df=0), ValueError, "df"),
        (lambda: WeightedChi2([1, 2], df=[1, 2, 3]), ValueError, "df"),
        (lambda: WeightedChi2([1], nc=-1), ValueError, "nc"),
        (lambda: WeightedChi2([1], contour="line"), ValueError, "contour"),
        (lambda: WeightedChi2([1]).sf(np.nan), ValueError, "NaN"),
        (lambda: WeightedChi2([1]).sf(1j), TypeError, "x"),
        (lambda: WeightedChi2([1]).isf(1.5), ValueError, "between 0 and 1"),
        (lambda: WeightedChi2([1]).rvs(-1), ValueError, "size"),
        (lambda: weighted_chi2_sf([1, 2, 3], np.ones((2, 2))), ValueError, "one row"),
        (lambda: weighted_chi2_sf([1, 2], [[1], [np.inf]]), ValueError, r"weights\[1, 0\]"),
    ],
)
def test_bad_input(call, error, match):
    with pytest.raises(error, match=match):
        call()


def test_batch_equals_one_law_per_row():
    rng = np.random.default_rng(0)
    weights, x = rng.normal(1, 1, (300, 6)) * (rng.random((300, 6)) < 0.8), rng.uniform(0, 90, 300)
    wanted = [WeightedChi2(row).logsf(point) for row, point in zip(weights, x, strict=True)]
    for workers in (1, 3):
        assert_array_equal(weighted_chi2_sf(x, weights, log=True, workers=workers), wanted)
    assert_array_equal(weighted_chi2_sf(x, weights[0], log=True), WeightedChi2(weights[0]).logsf(x))
    assert weighted_chi2_sf(x[:4, None], weights[:5]).shape == (4, 5)
    assert weighted_chi2_sf([], np.ones((0, 3))).shape == (0,)


@pytest.mark.parametrize("df", [1e-4, 0.1, 1, 2, 3, 4.5, 29, 30, 100, 101, 9999, 20_000])
def test_plain_chi2_against_mpmath(df):
    x = np.array([1e-305, 1e-3, df / 2, df, df + 3, 2 * df + 9, 1190, 1210, 1e6, 1e300])
    with mpmath.workdps(30):
        wanted = [float(mpmath.log(mpmath.gammainc(df / 2, at / 2, regularized=True))) for at in x]
    assert_logs_close(chi2_logsf(x, df), wanted, 1e-13)


def test_plain_chi2_edges():
    assert_array_equal(
        chi2_logsf([[0], [1], [np.inf]], [0, 2]), [[0, 0], [-np.inf, -0.5], [-np.inf] * 2]
    )
    assert chi2_logsf(3.0, 2) == -1.5
