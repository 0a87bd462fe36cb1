import copy
import pickle

import numpy as np
import pandas as pd
import polars as pl
import pytest

from rmsgof import GofWarning, tally

NUMBERS = [3, 0, 3, 1]


@pytest.mark.parametrize(
    "samples",
    [
        NUMBERS,
        *(np.array(NUMBERS, code) for code in ("u1", "u8", ">i4", "f4", "O")),
        pd.Series(NUMBERS, dtype="Int8"),
        pd.Index(NUMBERS),
        pl.Series(NUMBERS),
    ],
)
def test_whole_numbers_get_every_bin_up_to_the_largest(samples):
    counts = tally(samples)
    assert counts.tolist() == [1, 1, 0, 2]
    assert counts.dtype == np.int64


def test_large_numbers_agree_with_bincount():
    draws = np.random.default_rng(1).integers(0, 2**21, 1000)
    np.testing.assert_array_equal(tally(draws), np.bincount(draws))


@pytest.mark.parametrize(
    "hold", [str, list, iter, lambda x: np.array(list(x)), lambda x: pl.Series(list(x))]
)
def test_labels_are_sorted_unless_categories_are_given(hold):
    assert tally(hold("GATTA")).items() == [("A", 2), ("G", 1), ("T", 2)]
    assert tally(hold("GATTA"), "TCGA").tolist() == [2, 0, 1, 2]


def test_a_categorical_column_keeps_its_categories():
    levels = ["low", "mid", "high"]
    for column in (
        pd.Categorical(["high", "low"], levels),
        pd.Series(pd.Categorical(["high", "low"], levels)),
        pl.Series(["high", "low"], dtype=pl.Enum(levels)),
    ):
        assert dict(tally(column)) == {"low": 1, "mid": 0, "high": 1}
    assert dict(tally(pl.Series(["b", "a"], dtype=pl.Categorical))) == {"a": 1, "b": 1}


def test_truth_values_and_dates():
    assert tally([False, False]).items() == [(False, 2), (True, 0)]
    days = np.array(["2020-01-02", "2020-01-01", "2020-01-02"], "M8[ns]")
    assert tally(days, np.unique(days)).tolist() == [1, 2]
    assert tally(pd.Series(days), pd.date_range("2020-01-01", periods=3)).tolist() == [1, 2, 0]


@pytest.mark.parametrize(
    "samples",
    [
        [1, None, 0, float("nan"), 1],
        [1, pd.NA, 0, pd.NaT, 1],
        np.array([1, np.nan, 0, np.nan, 1]),
        np.ma.array([1, 7, 0, 7, 1], mask=[0, 1, 0, 1, 0]),
        pd.Series([1, None, 0, None, 1], dtype="Int64"),
        pd.Series([1, None, 0, None, 1], dtype="category"),
        pl.Series([1.0, None, 0.0, np.nan, 1.0]),
    ],
)
def test_missing_values(samples):
    with pytest.warns(GofWarning, match="2 missing values"):
        assert tally(samples).tolist() == [1, 2]
    assert tally(samples, missing="omit").tolist() == [1, 2]
    assert tally(samples, [0, 1, None]).tolist() == [1, 2, 2]
    with pytest.raises(ValueError, match="2 missing values"):
        tally(samples, missing="raise")


@pytest.mark.parametrize(
    ("arguments", "error", "cause"),
    [
        (([0.5, 1],), ValueError, "histogram"),
        (([np.inf],), ValueError, "whole numbers"),
        (([-1, 1],), ValueError, "pass categories"),
        (([10**400],), ValueError, "pass categories"),
        (([],), ValueError, "no draws"),
        (("abz", "ab"), ValueError, "'z', which categories lacks"),
        (("ab", "aab"), ValueError, "repeats"),
        ((np.eye(2),), ValueError, "one-dimensional"),
        (([[1], [2]],), TypeError, "flat"),
        (([1], [[1]]), TypeError, "flat"),
        (({"a": 1},), TypeError, "sequence of draws"),
        (([1], 6), TypeError, "range"),
    ],
)
def test_bad_draws(arguments, error, cause):
    with pytest.raises(error, match=cause):
        tally(*arguments)


def test_copies_keep_the_labels_and_rearrangements_lose_them():
    counts = tally("aaabcc")
    stored = pickle.loads(pickle.dumps(counts))
    for same in (counts.copy(), copy.copy(counts), copy.deepcopy(counts), stored):
        assert dict(same) == {"a": 3, "b": 1, "c": 2}
    assert counts.astype(float)["c"] == counts[2] == 2
    for other in (np.sort(counts), np.partition(counts, 1), np.roll(counts, 1), counts[::-1]):
        assert getattr(other, "labels", None) is None
    with pytest.raises(KeyError):
        counts["z"]
