"""Counts give the same test whatever holds them."""

import subprocess
import sys
from collections import Counter, OrderedDict, deque
from decimal import Decimal
from fractions import Fraction

import numpy as np
import pandas as pd
import polars as pl
import pytest
from scipy import sparse, stats

from rmsgof import GofWarning, gof_test, tally
from rmsgof.models import Independence, Poisson
from rmsgof.statistics import WeightedRMS

COUNTS = [31, 12, 0, 57]
TABLE = np.array([[12, 5, 0], [7, 9, 21]])
RECORDS = {
    "eye": np.repeat(["blue", "brown"], TABLE.sum(axis=1)).tolist(),
    "hair": np.repeat(list("xyzxyz"), TABLE.ravel()).tolist(),
}


def pearson(observed, model=None):
    return gof_test(observed, model, statistic="pearson", method="asymptotic")


def read_only(values):
    array = np.array(values, dtype=float)
    array.flags.writeable = False
    return array


ROWS = {
    **{code: np.array(COUNTS, code) for code in [*"bBhHiIlLefdgO", ">i2", ">i8", ">f4", ">f8"]},
    "tuple": tuple(COUNTS),
    "deque": deque(COUNTS),
    "whole floats": [float(x) for x in COUNTS],
    "exact numbers": [Fraction(31), Decimal(12), 0, np.int8(57)],
    "read-only": read_only(COUNTS),
    "strided": np.repeat(np.array(COUNTS, float), 3)[::3],
    "reversed": np.array(COUNTS[::-1])[::-1],
    "unaligned": np.frombuffer(b"\0" + np.array(COUNTS, float).tobytes(), offset=1),
    "nothing masked": np.ma.array(COUNTS, mask=False),
    "dict": dict(zip("abcd", COUNTS, strict=True)),
    "dict values": OrderedDict(enumerate(COUNTS)).values(),
    "Counter": Counter(dict(zip("abcd", COUNTS, strict=True))),
    **{f"pandas {t}": pd.Series(COUNTS, dtype=t) for t in ("uint8", "Int64", "Float32", "object")},
    "pandas sparse": pd.Series(COUNTS, dtype="Sparse[int]"),
    "pandas array": pd.array(COUNTS, dtype="Int16"),
    "pandas index": pd.Index(COUNTS),
    "pandas column": pd.DataFrame({"n": COUNTS}, list("abcd")),
    "pandas with a label column": pd.DataFrame({"k": list("abcd"), "n": COUNTS}),
    "pandas with an object column": pd.DataFrame({"k": list("abcd"), "n": COUNTS}, dtype=object),
    "pandas reset_index": pd.DataFrame({"k": [5, 6, 7, 8], "count": COUNTS}),
    **{
        f"polars {t}": pl.Series(COUNTS, dtype=t)
        for t in (pl.UInt8, getattr(pl, "Int128", pl.Int64), pl.Decimal(5, 1))
    },
    "polars column": pl.DataFrame({"n": COUNTS}),
    "polars with a label column": pl.DataFrame({"k": list("abcd"), "n": COUNTS}),
    "sparse": sparse.coo_array(np.array(COUNTS)),
}


@pytest.mark.parametrize("kind", ROWS)
def test_a_row_of_counts(kind):
    result = pearson(ROWS[kind])
    assert np.ndim(result.pvalue) == 0
    assert tuple(result) == pytest.approx(tuple(stats.chisquare(COUNTS)), rel=1e-12)


TABLES = {
    "Fortran order": np.asfortranarray(TABLE, dtype=float),
    "list of arrays": list(TABLE),
    "list of Series": [pd.Series(row) for row in TABLE],
    "csr": sparse.csr_matrix(TABLE),
    "dok": sparse.dok_array(TABLE),
    "dict of lists": {"blue": TABLE[0].tolist(), "brown": TABLE[1]},
    "nested dicts": {"blue": {"x": 12, "y": 5}, "brown": {"z": 21, "y": 9, "x": 7}},
    "dict of Series": {
        "blue": pd.Series({"y": 5, "x": 12}),
        "brown": pd.Series({"z": 21, "x": 7, "y": 9}),
    },
    "list of Counters": [Counter(x=12, y=5), Counter(z=21, y=9, x=7)],
    "an empty Counter first": [Counter(), Counter(x=12, y=5), Counter(z=21, y=9, x=7)],
    "list of tallies": [tally(np.repeat([0, 1, 2], row)) for row in TABLE],
    "Counter of pairs": Counter(zip(*RECORDS.values(), strict=True)),
    "tally of pairs": tally(zip(*RECORDS.values(), strict=True)),
    "crosstab": pd.crosstab(*map(pd.Series, RECORDS.values())),
    "nullable frame": pd.DataFrame(TABLE, dtype="Int64"),
    "MultiIndex": pd.DataFrame(RECORDS).value_counts(),
    "MultiIndex column": pd.DataFrame(RECORDS).value_counts().to_frame(),
    "pandas long": pd.DataFrame(RECORDS).value_counts().reset_index(),
    "polars long": pl.DataFrame(RECORDS).group_by("eye", "hair").len(),
    "polars pivot": pl.DataFrame(RECORDS)
    .group_by("eye", "hair")
    .len()
    .pivot("hair", index="eye")
    .fill_null(0),
}


@pytest.mark.parametrize("kind", TABLES)
def test_a_two_way_table(kind):
    wanted = stats.chi2_contingency(TABLE)[:2]
    assert tuple(pearson(TABLES[kind], Independence())) == pytest.approx(wanted, rel=1e-12)


@pytest.mark.parametrize("dtype", ["i1", "u1", "f2"])
def test_totals_do_not_overflow_a_small_dtype(dtype):
    counts = np.array([100, 127, 90] * 300, dtype)
    assert pearson(counts).statistic == pytest.approx(stats.chisquare(counts.tolist()).statistic)


@pytest.mark.parametrize(
    ("observed", "cause"),
    [
        ([3, -1, 2], "negative at bin 1"),
        ({"a": 3, "b": -1}, "negative at bin 'b'"),
        ([3, 1.5], "fractional at bin 1"),
        ([0.25, 0.75], "not proportions"),
        (pd.Series(list("aab")).value_counts(normalize=True), "not proportions"),
        ([3, np.nan], "NaN at bin 1"),
        ([3, np.inf], "infinite"),
        ([0, 0], "all zero"),
        (pd.DataFrame([[1, 2], [0, -1]], ["p", "q"]), "negative at bin 1 in row 'q'"),
        ([], "empty"),
        ({}, "empty"),
        (7, "one per bin"),
        ([[1, 2], [3]], "ragged"),
        (np.array([2**63, 1], np.uint64), "too large"),
        (np.ma.array([1, 2], mask=[0, 1]), "masked"),
        ([np.ma.array([1, 2], mask=[0, 1])], "masked"),
        (pd.Series([1, None], ["a", "b"], "Int64"), r"missing value .* at 'b'.*fillna\(0\)"),
        (pl.Series([1, None]), r"missing value .* at 1.*fill_null\(0\)"),
        (pl.DataFrame({"k": ["a", "b"], "x": [1, None]}), "at 'b', 'x'"),
        (pl.DataFrame({"city": ["a", "a"], "age": [30, 41]}), "repeats the label 'a'"),
        (pd.DataFrame({"city": ["a", "a"], "age": [30, 41]}), "repeats the label 'a'"),
        ([{"a": 1, "b": 2}, [1, 2]], "mixes labelled rows"),
        (sparse.coo_array((10**6, 10**6)), "work in slices"),
    ],
)
def test_what_is_not_counts_is_refused_with_the_cause(observed, cause):
    with pytest.raises(ValueError, match=cause):
        gof_test(observed)


@pytest.mark.parametrize(
    ("observed", "cause"),
    [
        (["a", "b", "a"], "tally"),
        (pd.Series(["a", "b"], dtype="category"), "tally"),
        (pl.Series(["a", "b"]), "tally"),
        (pd.DataFrame(RECORDS), "no column of numbers"),
        ([1, None], "NoneType"),
        ([1 + 2j, 3], "complex"),
        ({1, 2}, "set"),
        (pl.DataFrame({"n": [1, 2]}).lazy(), "collect"),
    ],
)
def test_what_is_not_numbers_is_refused(observed, cause):
    with pytest.raises(TypeError, match=cause):
        gof_test(observed)


def test_margins_left_in_a_table_are_caught():
    columns = list(map(pd.Series, RECORDS.values()))
    table = pd.crosstab(*columns, margins=True)
    for observed, model in [
        (table, Independence()),
        (table.iloc[:-1], None),
        (table.loc["blue"], None),
        (pd.crosstab([columns[0], columns[0]], columns[1], margins=True).iloc[:, :-1], None),
    ]:
        with pytest.raises(ValueError, match="margins=False"):
            gof_test(observed, model)
    with pytest.warns(GofWarning, match="look like totals"):
        pearson(pd.crosstab(*columns, margins=True, margins_name="Summe"), Independence())


def test_a_word_that_merely_sounds_like_a_total_is_a_bin():
    assert pearson({"the": 50, "of": 30, "all": 10}).observed.tolist() == [50, 30, 10]


@pytest.mark.parametrize("hold", [np.array, lambda x: np.array([x]), pd.Series, list])
@pytest.mark.parametrize("sampling", ["multinomial", "poisson"])
def test_a_result_shares_nothing_with_its_inputs(hold, sampling):
    counts, means, weights = hold([30.0, 50.0, 20.0]), hold([25.0, 50.0, 25.0]), np.ones(3)
    options = {"statistic": WeightedRMS(weights), "sampling": sampling, "method": "asymptotic"}
    result = gof_test(counts, means, **options)
    assert np.ravel(counts).tolist() == [30, 50, 20]
    assert np.ravel(means).tolist() == [25, 50, 25]
    counts[0] = means[0] = weights[0] = 99.0
    assert np.ravel(result.observed).tolist() == [30, 50, 20]
    assert np.ravel(result.expected).tolist() == [25, 50, 25]
    assert np.ravel(result.contributions).tolist() == [0.25, 0, 0.25]


def test_changing_what_a_result_returns_does_not_change_it():
    result = gof_test(pd.Series([109, 65, 22, 4]), Poisson(), method="asymptotic")
    before = repr(result)
    expected, observed = result.expected, result.observed
    expected[:] = observed[:] = 0
    result.params.clear()
    assert repr(result) == before


def test_no_optional_library_is_imported_unasked():
    script = """
import collections, sys, rmsgof
counts = rmsgof.tally(list("abbccc"))
for observed in (counts, dict(counts), collections.Counter("abbccc"), [1, 2, 3]):
    result = rmsgof.gof_test(observed, {"a": 1, "b": 1, "c": 1})
    repr(result), result._repr_html_(), result.expected
assert not {"pandas", "polars", "pyarrow", "xarray", "matplotlib", "tqdm"} & set(sys.modules)
import polars
repr(rmsgof.gof_test(polars.Series(list("abb")).value_counts()))
assert "pandas" not in sys.modules
"""
    subprocess.run([sys.executable, "-c", script], check=True, timeout=120)
