"""The drop-ins against SciPy itself, and their deliberate differences."""

import inspect
import itertools
import pickle
import subprocess
import sys
import warnings
from collections import Counter

import mpmath
import numpy as np
import pandas as pd
import polars as pl
import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st
from hypothesis.extra.numpy import array_shapes, arrays
from scipy import sparse, stats

import rmsgof
from rmsgof import GofWarning, chi2_contingency, chisquare, gof_test, power_divergence, tally

seeded = settings(derandomize=True, database=None, deadline=None, max_examples=100)
needs_nan_policy = pytest.mark.skipif(
    "nan_policy" not in inspect.signature(stats.chisquare).parameters,
    reason="this SciPy has an older interface",
)

NAMES = ["pearson", "log-likelihood", "freeman-tukey", "mod-log-likelihood", "neyman"]
POWERS = st.sampled_from([None, *NAMES, "cressie-read", -3, -1.5, -0.75, 0.25, 1, 2.5])
PAIR = [[149, 1], [151, 8]]


def outcome(function, *args, **options):
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        try:
            return function(*args, **options)
        except (TypeError, ValueError) as error:
            return error


def assert_as_scipy(name, *args, **options):
    """The same kind of error, or the same types, shapes and values wherever SciPy has a value."""
    ours, theirs = (outcome(getattr(home, name), *args, **options) for home in (rmsgof, stats))
    if isinstance(theirs, Exception):
        assert type(ours) is type(theirs)
        return
    assert ours._fields == theirs._fields
    for mine, wanted in zip(ours, theirs, strict=True):
        assert type(mine) is type(wanted)
        assert np.shape(mine) == np.shape(wanted)
        assert np.result_type(mine) == np.result_type(wanted)
    # SciPy's sums cancel, so the statistics may differ by its rounding error on the total.
    precision = np.finfo(np.result_type(theirs.statistic)).eps
    slack = 100 * precision * (1 + np.nansum(np.asarray(args[0], dtype=float)))
    valid = ~np.isnan(theirs.statistic)
    np.testing.assert_allclose(
        np.asarray(ours.statistic)[valid],
        np.asarray(theirs.statistic)[valid],
        rtol=300 * precision,
        atol=slack,
    )
    # Near 0, that error shows in the p-value.
    clear = np.asarray(theirs.pvalue) < 0.95
    np.testing.assert_allclose(
        np.asarray(ours.pvalue)[clear],
        np.asarray(theirs.pvalue)[clear],
        rtol=min(10 * slack + 1e4 * precision, 0.1),
        atol=np.finfo(np.result_type(theirs.pvalue)).tiny,
    )
    for mine, wanted in zip(ours[2:], theirs[2:], strict=True):
        np.testing.assert_allclose(mine, wanted, rtol=1e-13)


@st.composite
def frequencies(draw, shape):
    dtype = draw(st.sampled_from(["i8", "u1", "f8", "f4"]))
    elements = st.integers(0, 200)
    if dtype[0] == "f":
        elements |= st.floats(0.125, 200, width=32)
    return draw(arrays(dtype, shape, elements=elements, fill=st.nothing()))


@st.composite
def calls(draw):
    """f_obs, f_exp and the options that `chisquare` and `power_divergence` share."""
    shape = draw(array_shapes(max_dims=3, max_side=4))
    ndim = len(shape)
    several = st.permutations(range(ndim)).map(lambda axes: tuple(axes[:2]))
    axis = draw(st.integers(-ndim, ndim - 1) | st.none() | several)
    observed, expected = draw(frequencies(shape)), None
    kind = draw(st.sampled_from(["none", "scaled", "scaled", "almost", "free"]))
    if kind == "free":
        expected = draw(frequencies(tuple(draw(st.sampled_from([n, 1])) for n in shape[1:])))
    elif kind != "none":
        weights = draw(frequencies(shape)) + 0.5 * draw(st.booleans())
        totals = [x.sum(axis, float, keepdims=True) for x in (observed, weights)]
        expected = weights * (totals[0] / np.maximum(totals[1], 0.1))
        expected *= 1 + 1e-8 * (kind == "almost")
    ddof = draw(st.sampled_from([0, 0, 1, -1, 0.5, [[[[0]]], [[[-2]]]]]))
    return observed, expected, {"axis": axis, "ddof": ddof, "keepdims": draw(st.booleans())}


@needs_nan_policy
@seeded
@given(calls(), st.booleans())
def test_chisquare(call, sum_check):
    assert_as_scipy("chisquare", *call[:2], **call[2], sum_check=sum_check)


@needs_nan_policy
@seeded
@given(calls(), POWERS)
def test_power_divergence(call, power):
    assert_as_scipy("power_divergence", *call[:2], **call[2], lambda_=power)


@needs_nan_policy
@seeded
@given(calls(), st.sampled_from(["propagate", "omit", "raise"]), st.data())
def test_masks_and_nans(call, nan_policy, data):
    def spoil(values):
        if values is None:
            return None
        marks = data.draw(arrays(int, values.shape, elements=st.sampled_from([0, 0, 0, 1, 2])))
        spoiled = np.where(marks == 1, np.nan, values + 1.0).astype(float)
        return np.ma.array(spoiled, mask=marks == 2) if (marks == 2).any() else spoiled

    # SciPy fails with an IndexError if it must stretch a masked array under axis=None.
    assume(call[2]["axis"] is not None or call[1] is None or call[1].size == call[0].size)
    observed, expected = map(spoil, call[:2])
    options = call[2] | {"ddof": 0, "nan_policy": nan_policy, "sum_check": False}
    assert_as_scipy("chisquare", observed, expected, **options)
    theirs = outcome(stats.chisquare, observed, **options)
    if not isinstance(theirs, Exception):
        ours = outcome(chisquare, observed, **options)
        np.testing.assert_array_equal(np.isnan(ours.statistic), np.isnan(theirs.statistic))


@seeded
@given(
    (st.just((2, 2)) | array_shapes(max_dims=4, max_side=3)).flatmap(frequencies),
    st.booleans(),
    POWERS,
)
def test_chi2_contingency(table, correction, power):
    if table.any():
        assert_as_scipy("chi2_contingency", table, correction, power)


@needs_nan_policy
@pytest.mark.parametrize("name", ["chisquare", "power_divergence", "chi2_contingency"])
def test_signatures(name):
    def described(home):
        parameters = inspect.signature(getattr(home, name)).parameters.values()
        return [(p.name, p.kind, p.default) for p in parameters if p.name != "method"]

    assert described(rmsgof) == described(stats)


@needs_nan_policy
@pytest.mark.parametrize(
    ("args", "options"),
    [
        (([],), {}),
        ((np.zeros((0, 3)),), {}),
        ((np.zeros((0, 3)), [1, 1, 1]), {"axis": 1}),
        (([True, False, True],), {}),
        ((np.float32([1, 2, 4]), 7 / 3), {}),
        ((np.float32([1, 2, 4]),), {"ddof": np.int64(1)}),
        ((np.float16([1, 2, 4]),), {}),
        ((np.array([1, 2, 4], ">f4"),), {}),
        (([1, 2],), {"ddof": 1}),
        (([[1, 2], [3, 6]], [3, 3, 3, 3]), {"axis": None}),
        (([[1, 2], [3, 6]], [3, 3]), {"axis": None}),
        (([1, 2, 3], [[1, 2, 3], [2, 2, 2]]), {"axis": 1}),
        (([[1, 2, 3], [3, 3, 0]], [1, 2, 3]), {"axis": 1}),
        (([1, 2, 3], [3, 3]), {}),
        (([30, 70], [0.25, 0.75]), {}),
        (([1, 2],), {"axis": 1}),
        (([[1, 2]],), {"axis": (0, 0)}),
        (([[1, 2]],), {"axis": 1.0}),
        (([1, 2],), {"nan_policy": "drop"}),
        ((pd.DataFrame({"a": [1, 2], "count": [4, 9]}),), {}),
        ((pl.DataFrame({"a": [1, 2], "b": [4, 9]}),), {}),
        ((pd.Series([1, None, 4], dtype="Int64"),), {"nan_policy": "omit"}),
        ((pd.Series({"a": 5, "b": 15}), pd.Series({"b": 15, "a": 5})), {}),
        ((tally("abbccc"),), {}),
        ((np.random.default_rng(1).poisson(9, 50_000),), {}),
    ],
)
def test_corners(args, options):
    assert_as_scipy("chisquare", *args, **options)


@pytest.mark.parametrize(
    "table",
    [5, [], [1, 2], [[1, -1], [2, 3]], [[0, 0], [1, 2]], [[1, np.nan], [2, 3]]],
)
def test_corners_of_tables(table):
    assert_as_scipy("chi2_contingency", table)


def test_expected_frequencies_are_scipys_to_the_last_bit():
    table = np.random.default_rng(1).poisson(5, (30, 20))
    assert (chi2_contingency(table).expected_freq == stats.contingency.expected_freq(table)).all()


def test_results_pickle_and_unpack():
    simulated = stats.MonteCarloMethod(99, rng=1)
    for result in (chisquare([3, 9], method=simulated), chi2_contingency(PAIR)):
        restored = pickle.loads(pickle.dumps(result))
        assert (restored[:2], restored.method) == ((result.statistic, result.pvalue), result.method)
    assert repr(chisquare([5, 5])) == repr(stats.chisquare([5, 5]))


def test_scipy_is_not_imported():
    script = """
import sys, rmsgof
rmsgof.chisquare([3, 9]), rmsgof.power_divergence([[3, 9], [4, 4]], lambda_=0)
rmsgof.chi2_contingency([[3, 9], [4, 4]]), rmsgof.rms_test([3, 9], method="asymptotic")
assert "scipy" not in sys.modules
"""
    subprocess.run([sys.executable, "-c", script], check=True, timeout=60)


# Deliberate differences.


def test_empty_bins_give_numbers():
    assert chisquare([4, 6, 0], [5, 5, 0]).pvalue == pytest.approx(0.527089, abs=1e-6)
    assert chisquare([5, 0], [5 + 1e-9, 0]).pvalue == chisquare([50]).pvalue == 1
    freeman_tukey = power_divergence([8, 3, 0], lambda_="freeman-tukey")
    assert freeman_tukey.statistic == pytest.approx(18.1388, abs=1e-4)
    with pytest.warns(GofWarning, match="infinite"):
        assert power_divergence([8, 3, 0], lambda_="neyman") == (np.inf, 0)
    with pytest.warns(GofWarning, match="bin 2 was hit"):
        assert chisquare([8, 3, 5], [8, 8, 0]) == (np.inf, 0)


def test_what_has_no_p_value_stays_nan_with_a_warning():
    with pytest.warns(GofWarning, match="all 0"):
        np.testing.assert_equal(chisquare([[0, 0], [5, 5]], axis=1).pvalue, [np.nan, 1])
    with pytest.warns(GofWarning, match="degrees of freedom"):
        np.testing.assert_equal(chisquare([5, 5], ddof=[0, 2]).pvalue, [1, np.nan])


def test_g_does_not_cancel_at_huge_counts():
    counts = [10**15 + 3 * 10**7, 10**15 - 3 * 10**7]
    with mpmath.workdps(50):
        wanted = float(2 * sum(c * mpmath.log(mpmath.mpf(c) / 10**15) for c in counts))
    assert power_divergence(counts, lambda_=0).statistic == pytest.approx(wanted, rel=1e-12)


def test_negative_and_infinite_frequencies_are_refused():
    with pytest.raises(ValueError, match=r"f_obs must be nonnegative.* -1 at index \(1, 0\)"):
        chisquare([[1, 2], [-1, 5]])
    with pytest.raises(ValueError, match=r"f_exp must be nonnegative and finite"):
        chisquare([1, 2], [1, np.inf], sum_check=False)
    with pytest.raises(ValueError, match="scale them down"):
        chisquare([1e308, 1e308])
    with pytest.raises(ValueError, match="all zero"):
        chi2_contingency([[0, 0], [0, 0]])


def test_likely_mistakes_keep_scipys_result_but_warn():
    with pytest.warns(GofWarning, match="paired by position"):
        chisquare(pd.Series({"a": 5, "b": 15}), pd.Series({"b": 15, "a": 5}))
    with pytest.warns(GofWarning, match="matched by position"):
        chisquare(Counter("bba"), [1, 2])
    table = pd.crosstab(pd.Series(list("aabb")), pd.Series(list("xyyy")), margins=True)
    with pytest.warns(GofWarning, match="margins=False"):
        assert chi2_contingency(table).dof == 4
    with pytest.warns(GofWarning, match="masked"):
        masked = chi2_contingency(np.ma.array(PAIR, mask=np.eye(2)))
    assert masked.pvalue == chi2_contingency(PAIR).pvalue


def test_containers_that_scipy_refuses():
    assert chisquare({"a": 5, "b": 15}, {"b": 15, "a": 5}) == (0, 1)
    assert chisquare({"a": 5, "b": 15}.values()) == chisquare([5, 15])
    for table in (sparse.csr_array(PAIR), pd.DataFrame(PAIR, dtype="Int64")):
        assert chi2_contingency(table).pvalue == chi2_contingency(PAIR).pvalue


# method=


def test_an_exact_p_value_equals_enumeration():
    law, expected = stats.multinomial(10, [0.5, 0.3, 0.2]), np.array([5, 3, 2])
    tables = np.array([t for t in itertools.product(range(11), repeat=3) if sum(t) == 10])
    result = chisquare([2, 3, 5], expected, method="exact")
    reached = ((tables - expected) ** 2 / expected).sum(axis=1) >= result.statistic - 1e-9
    assert (result.method, result.stderr) == ("exact", 0)
    assert result.pvalue == pytest.approx(law.pmf(tables[reached]).sum(), rel=1e-10)
    assert chi2_contingency(PAIR, method="exact").pvalue == pytest.approx(0.0370568, abs=1e-7)


def test_simulation_is_that_of_gof_test():
    counts, method = np.array([[9, 3], [2, 4], [5, 9]]), stats.MonteCarloMethod(999, rng=1)
    result = power_divergence(counts, lambda_=0, method=method, keepdims=True)
    wanted = gof_test(counts.T, statistic="g", method="monte-carlo", n_resamples=999, rng=1)
    np.testing.assert_array_equal(result.pvalue, [wanted.pvalue])
    np.testing.assert_array_equal(result.stderr, [wanted.stderr])


def test_simulation_passes_over_nans_and_masks():
    method = stats.MonteCarloMethod(999, rng=1)
    wanted = chisquare([9, 0, 3], [6, 0, 6], method=method).pvalue
    assert chisquare(np.ma.array([9, 50, 3], mask=[0, 1, 0]), method=method).pvalue == wanted
    batch = chisquare([[np.nan, 0, 1], [9, 0, 3]], [6, 0, 6], axis=1, method=method)
    np.testing.assert_equal(batch.pvalue, [np.nan, wanted])


@pytest.mark.parametrize("kind", [stats.MonteCarloMethod, stats.PermutationMethod])
def test_resampling_a_table_agrees_with_the_exact_p_value(kind):
    result, again = (chi2_contingency(PAIR, False, method=kind(rng=1)) for _ in range(2))
    assert result.statistic == pytest.approx(stats.chi2_contingency(PAIR, False).statistic)
    assert abs(result.pvalue - 0.0370568) < 5 * result.stderr
    assert result.pvalue == again.pvalue
    assert np.isnan(result.dof)


def test_enough_permutations_make_the_test_exact():
    assert_as_scipy("chi2_contingency", [[0, 2], [3, 1]], False, method=stats.PermutationMethod())


@pytest.mark.parametrize(
    ("function", "args", "method", "cause"),
    [
        (chisquare, ([3, 9], None, 1), "exact", "ddof"),
        (chisquare, ([3.5, 9],), "exact", "fractional"),
        (chisquare, ([3, 9],), "bootstrap", "not recognized"),
        (chisquare, ([3, 9],), stats.PermutationMethod(), "not recognized"),
        (chisquare, ([3, 9],), stats.MonteCarloMethod(rvs=print), "rvs"),
        (lambda *a, **k: chisquare(*a, sum_check=False, **k), ([3, 9], 2), "exact", "poisson"),
        (chi2_contingency, (PAIR,), stats.MonteCarloMethod(), "correction"),
        (chi2_contingency, (PAIR, False, 0), stats.MonteCarloMethod(), "lambda_"),
        (chi2_contingency, ([PAIR], False), "exact", "two-way"),
    ],
)
def test_misuse_of_method(function, args, method, cause):
    with pytest.raises(ValueError, match=cause):
        function(*args, method=method)
