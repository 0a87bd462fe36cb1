"""`rms_test` is `gof_test` with the axes of `chisquare`."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from rmsgof import gof_test, models, rms_test

COUNTS = np.random.default_rng(1).poisson(30, (3, 4, 2))
LIMIT = {"method": "asymptotic"}


@pytest.mark.parametrize("axis", [0, 1, -1, (0, 2), (2, 1), None])
@pytest.mark.parametrize("keepdims", [False, True])
@pytest.mark.parametrize("f_exp", [None, 5, np.full((4, 1), 2), np.ones(COUNTS.shape)])
def test_against_a_uniform_model_it_is_pearsons_test(axis, keepdims, f_exp):
    result = rms_test(COUNTS, f_exp, axis, keepdims=keepdims, **LIMIT)
    mean = COUNTS.mean(axis, keepdims=True)
    pearson = ((COUNTS - mean) ** 2 / mean).sum(axis, keepdims=keepdims)
    assert np.shape(result.pvalue) == np.shape(pearson)
    assert result.pvalue == pytest.approx(stats.chi2.sf(pearson, COUNTS.size // mean.size - 1))


def test_f_exp_broadcasts_as_in_chisquare():
    table, p = COUNTS[..., 0], np.array([0.2, 0.3, 0.5])
    assert rms_test(table, p[:, None], **LIMIT) == gof_test(table.T, p, **LIMIT)
    flat = np.arange(1, 13)
    assert rms_test(table, flat, None, **LIMIT) == gof_test(table.ravel(), flat, **LIMIT)
    with pytest.raises(ValueError, match="broadcasting"):
        rms_test(table, p)


def test_models_and_options():
    table = COUNTS[..., 0]
    options = {"method": "monte-carlo", "n_resamples": 99, "rng": 1}
    for model in (models.Poisson(), stats.binom(2, 0.5)):
        assert rms_test(table, model, **options) == gof_test(table.T, model, **options)
    model = models.Independence()
    assert rms_test(COUNTS, model, **LIMIT) == gof_test(COUNTS.transpose(2, 0, 1), model, **LIMIT)
    assert rms_test(table, model, **LIMIT) == gof_test(table, model, **LIMIT)
    simulated = rms_test([9, 3], method=stats.MonteCarloMethod(99, rng=1))
    assert simulated == gof_test([9, 3], **options)
    with pytest.raises(TypeError, match="ddof"):
        rms_test([9, 3], ddof=1)


def test_labels_align_along_any_axis():
    frame = pd.DataFrame([[10, 20], [30, 60]], ["a", "b"], ["p", "q"])
    assert rms_test(frame, {"b": 3, "a": 1}, **LIMIT).statistic.tolist() == [0, 0]
    assert rms_test(frame, frame.iloc[::-1, ::-1], **LIMIT).statistic.tolist() == [0, 0]
    assert rms_test(frame, frame.iloc[::-1, ::-1], None, **LIMIT).statistic == 0


def test_bins_left_out():
    wanted = pytest.approx(tuple(gof_test([9, 3, 7], [0.1, 0.3, 0.6], **LIMIT)))
    ratios = [0.09, 0.1, 0.27, 0.54]
    assert tuple(rms_test(np.ma.array([9, 1, 3, 7], mask=[0, 1, 0, 0]), ratios, **LIMIT)) == wanted
    for f_obs, f_exp in [
        ([9, np.nan, 3, 7], ratios),
        ([9, 1, 3, 7], [1, np.nan, 3, 6]),
        (pd.Series([7, 3, None, 9], list("dcba")), dict(zip("abcd", ratios, strict=True))),
    ]:
        assert tuple(rms_test(f_obs, f_exp, nan_policy="omit", **LIMIT)) == wanted
        with pytest.raises(ValueError, match="NaN"):
            rms_test(f_obs, f_exp)
    assert rms_test([5, np.nan, 5], nan_policy="omit", **LIMIT).statistic == 0
    with pytest.raises(ValueError, match="cannot leave out"):
        rms_test([5, np.nan, 5], models.Poisson(), nan_policy="omit")
    with pytest.raises(ValueError, match="cannot leave out"):
        rms_test([5, np.nan, 5], nan_policy="omit", sampling="poisson")
