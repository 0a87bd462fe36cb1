"""Batches with rows that cannot be tested, q-values, and results as frames and plain values."""

import json
import pickle
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pandas as pd
import polars as pl
import pytest
from scipy import stats

import rmsgof
from rmsgof import GofWarning, compare, gof_test, models

HWE = models.HardyWeinberg(conditional=True)
NAMES = ["AA", "Aa", "aa"]
ROWS = [[30, 50, 20], [0, 0, 0], [5, 2, 93]]
GAPS = [[30, 50, 20], [4, None, 1], [5, 2, 93]]


def warned(call, *arguments, **options):
    with pytest.warns(GofWarning, match="NaN for") as caught:
        result = call(*arguments, **options)
    assert len(caught) == 1
    return result


@pytest.mark.parametrize(
    "counts",
    [
        ROWS,
        GAPS,
        np.array(GAPS, float),
        np.ma.masked_invalid(np.array(GAPS, float)),
        pd.DataFrame(GAPS, ["rs1", "rs2", "rs3"], NAMES),
        pd.DataFrame(GAPS, columns=NAMES, dtype="Int64"),
        pd.DataFrame([ROWS[0], [None] * 3, ROWS[2]], columns=NAMES),
        pl.DataFrame(GAPS, NAMES, orient="row"),
    ],
)
def test_an_untestable_row_gets_nan_and_one_warning(counts):
    result = warned(gof_test, counts, HWE, statistic="nll")
    assert result.pvalue == pytest.approx([1, np.nan, 2.2035e-7], rel=1e-4, nan_ok=True)
    assert result.qvalue == pytest.approx([1, np.nan, 4.407e-7], rel=1e-4, nan_ok=True)
    assert (result.method, result.methods.tolist()) == ("exact", ["exact", "none", "exact"])
    assert "1 of 3" in result.notes[0]


@pytest.mark.parametrize("method", ["auto", "asymptotic", "exact", "monte-carlo"])
@pytest.mark.parametrize(
    "model",
    [None, [1, 2, 1], [[1, 2, 1], [0, 0, 0], [2, 1, 1]], models.Zipf(), stats.poisson(1), HWE],
)
def test_the_other_rows_are_as_without_it(model, method):
    rows = np.array([[3, 5, 2], [0, 0, 0], [5, 2, 1]])
    options = {"method": method, "n_resamples": 99, "rng": 1}
    result = warned(gof_test, rows, model, **options)
    rest = gof_test(rows[::2], np.array(model)[::2] if np.ndim(model) == 2 else model, **options)
    names = "statistic pvalue stderr dof effect_size aic expected adjusted_residuals contributions"
    for name in names.split():
        assert np.array_equal(getattr(result, name)[::2], getattr(rest, name)), name
        assert np.isnan(getattr(result, name)[1]).all(), name
    for low_high in (result.pvalue_interval(), result.effect_size_interval()):
        assert np.isnan(low_high).tolist() == [[False, True, False]] * 2
    assert "not tested" in repr(result)
    assert pickle.loads(pickle.dumps(result)) == result


def test_every_row_untestable_and_other_shapes():
    nothing = warned(gof_test, np.zeros((12, 3)), models.Poisson())
    assert np.isnan(nothing.to_frame()[["pvalue", "qvalue", "mean"]]).all(axis=None)
    assert "12 of 12" in repr(nothing)
    tables = np.ones((2, 3, 2, 2))
    tables[1, 0] = 0
    with ThreadPoolExecutor(2) as pool:
        results = warned(compare, tables, models.Independence(), workers=pool)
    assert np.argwhere(np.isnan(results.pvalue)).tolist() == [[1, 0]]
    ranked = warned(gof_test, ROWS, models.Ranked([3, 2, 1]), n_resamples=9)
    assert ranked.expected[2] == pytest.approx([100 / 3, 100 / 6, 50])


def test_notes_name_the_users_row():
    with pytest.warns(GofWarning) as caught:
        gof_test({"p": [0, 0, 0], "q": [1, 2, 0], "r": [1, 1, 1]}, [1, 1, 0])
    assert ["'p'" in str(caught[0].message), "'r'" in str(caught[1].message)] == [True, True]


def test_what_is_still_an_error():
    for counts, match in (
        ([0, 0, 0], "all zero"),
        ([1, np.nan, 2], "NaN"),
        ([[1, -1], [0, 0]], "neg"),
    ):
        with pytest.raises(ValueError, match=match):
            gof_test(counts)
    with pytest.raises(ValueError, match="all zero"):
        gof_test([[1, 2], [3, 4]], [[1, 1], [0, 0]])
    with pytest.raises(ValueError, match="missing value"):
        gof_test(pd.DataFrame(GAPS, columns=NAMES), models.Independence())
    with pytest.raises(ValueError, match="contains NaN"):
        rmsgof.rms_test(np.array(GAPS, float), axis=1)
    # Under given Poisson means, no draws is an outcome like any other.
    assert not np.isnan(gof_test(ROWS, [1, 1, 1], sampling="poisson", rng=1).pvalue).any()


def test_weighted_chi2_sf_passes_over_nan():
    x, weights = [1.0, np.nan, 3.0], [[1, 0], [1, 1], [np.nan, 1]]
    found = warned(rmsgof.weighted_chi2_sf, x, weights)
    assert found == pytest.approx([stats.chi2.sf(1, 1), np.nan, np.nan], nan_ok=True)
    with pytest.raises(ValueError, match="NaN"):
        rmsgof.weighted_chi2_sf(np.nan, [1, 2])


def test_qvalues_are_scipys():
    counts = np.random.default_rng(1).multinomial(50, [0.4, 0.6], (20, 15))
    result = gof_test(counts)
    wanted = stats.false_discovery_control(result.pvalue, axis=None)
    assert result.qvalue == pytest.approx(wanted.reshape(20, 15))
    assert gof_test([3, 9]).qvalue == gof_test([3, 9]).pvalue


def test_a_methylation_scan_finds_its_sites():
    rng = np.random.default_rng(2)
    reads, rates = rng.poisson(15, (3000, 6)), np.repeat(rng.uniform(0.2, 0.8, (3000, 1)), 6, 1)
    rates[:15] = [0.15] * 3 + [0.85] * 3
    methylated = rng.binomial(reads, rates)
    tables = np.stack([methylated, reads - methylated], axis=-1)
    found = gof_test(tables, models.Independence(), stop_after=10, rng=1).qvalue <= 0.01
    assert found[:15].sum() >= 13
    assert found[15:].sum() <= 2


def test_a_frame_keeps_the_rows_labels():
    index = pd.MultiIndex.from_tuples([(1, "rs1"), (1, "rs2"), (2, "rs3")], names=["chr", "id"])
    result = warned(gof_test, pd.DataFrame(ROWS, index, NAMES), HWE, statistic="nll")
    frame = result.to_frame()
    assert frame.index.equals(index)
    assert frame.index.names == index.names
    assert frame.loc[(2, "rs3"), ["draws", "dof", "frequencies[0]"]].tolist() == [100, 1, 0.06]
    assert np.array_equal(frame["qvalue"], result.qvalue, equal_nan=True)
    named = pl.DataFrame({"site": ["a", "b"], "x": [3, 9], "y": [4, 1]})
    assert gof_test(named).to_frame().rename_axis(None).index.tolist() == ["a", "b"]
    assert gof_test(named).to_frame().index.name == "site"
    assert gof_test(np.ones((2, 3, 4))).to_frame().index.tolist() == list(np.ndindex(2, 3))
    assert len(gof_test([3, 4]).to_frame()) == 1


@pytest.mark.filterwarnings("ignore::rmsgof.GofWarning")
@pytest.mark.parametrize(
    ("counts", "model"),
    [
        ([50, 50, 1], [5, 5, 0]),
        (ROWS, HWE),
        ([10, 40, 40, 10], models.NegativeBinomial()),
        (pd.Series([3, 9], pd.date_range("2020", periods=2)), None),
        ({("a", np.int64(1)): 3, ("b", np.int64(2)): 4}, models.Ranked(None)),
    ],
)
def test_plain_values_go_into_json(counts, model):
    results = compare(counts, model, statistics=["rms", "g"], n_resamples=9)
    plain = results.to_dict()
    assert json.loads(json.dumps(plain, allow_nan=False)) == plain
    pvalue = np.array(plain["results"]["g"]["pvalue"], float)
    assert np.array_equal(pvalue, results["g"].pvalue, equal_nan=True)
