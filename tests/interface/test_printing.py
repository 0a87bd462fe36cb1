"""What results say in a terminal and in a notebook."""

import math
import pickle
import sys
from html.parser import HTMLParser

import mpmath
import numpy as np
import pandas as pd
import pytest

from rmsgof import GofWarning, compare, gof_test, models
from rmsgof._results.formats import format_estimate, format_pvalue
from rmsgof.statistics import WeightedRMS

SIMULATED = {"method": "monte-carlo", "n_resamples": 999, "rng": 1}
MARKUP = "<i a='1'>&amp;"


def words(result):
    return " ".join(str(result).split())


@pytest.mark.parametrize(
    ("value", "stderr", "text"),
    [
        (0.039123, 0.00061, "0.0391 ± 0.0006"),
        (0.49012, 0.00158, "0.4901 ± 0.0016"),
        (0.5, 0.00996, "0.500 ± 0.010"),
        (3.14e-7, 5.6e-8, "(3.1 ± 0.6)e-07"),
        (18533.0, 420.0, "18,500 ± 400"),
        (0.0387910, 0.0, "0.03879"),
    ],
)
def test_estimates_are_rounded_to_their_error(value, stderr, text):
    assert format_estimate(value, stderr) == text


def test_a_p_value_that_underflows_is_shown_from_its_logarithm():
    result = gof_test([5000, 0, 0], statistic="pearson", method="asymptotic")
    assert result.pvalue == 0
    assert mpmath.nstr(mpmath.exp(-5000), 3) in repr(result)
    assert format_pvalue(0, math.log(9.9999) - 400 * math.log(10)) == "1.00e-399"
    assert format_pvalue(0, -1e15) == "10^(-4.34294e+14)"
    assert format_pvalue(0, -math.inf) == "0"


def test_a_result_names_its_method_model_fit_and_worst_bin():
    result = gof_test([109, 65, 22, 3, 1], models.Poisson(), statistic="pearson", **SIMULATED)
    text = words(result)
    for part in ("200 draws in 5 bins", "(pearson)", "999 replicates", "Poisson(", "mean = 0.61"):
        assert part in text
    assert format_estimate(result.pvalue, result.stderr) in text
    assert f"share 3 3 {200 * math.exp(-0.61) * 0.61**3 / 6:.2f}" in text
    assert "bound" not in text


def test_p_is_called_a_bound_when_no_replicate_reached_the_data():
    for result in (
        gof_test([90, 10], **SIMULATED),
        gof_test([[90, 10], [5, 5]], **SIMULATED),
        compare([90, 10], **SIMULATED),
    ):
        assert "<= 0.001" in words(result)
        assert "p is an upper bound" in words(result)
        assert "p is an upper bound" in result._repr_html_()


@pytest.mark.parametrize("test", [gof_test, compare])
@pytest.mark.parametrize("shape", [(2,), (1,), (0,), (40, 50)])
def test_a_batch_says_that_it_is_one(test, shape):
    result = test(np.full((*shape, 3), 9), method="asymptotic")
    for text in (words(result), result._repr_html_()):
        assert f"batch of {math.prod(shape):,} independent test" in text
        assert "models.Independence" in text
    assert len(repr(result).splitlines()) < 30


def test_a_comparison_is_a_table():
    results = compare([30, 12, 20], method="asymptotic")
    rows = [line.split() for line in repr(results).splitlines()[-4:]]
    for row, (name, result) in zip(rows, results.items(), strict=True):
        assert row[0] == name
        assert [float(x) for x in row[1:3]] == pytest.approx(tuple(result), rel=1e-3)


class Page(HTMLParser):
    def __init__(self, html):
        super().__init__()
        self.tags, self.text = set(), ""
        self.feed(html)

    def handle_starttag(self, tag, attributes):
        self.tags.add(tag)

    def handle_data(self, data):
        self.text += data


def test_labels_and_names_stay_text_in_html():
    def own(counts, expected):
        return counts.max(axis=-1)

    own.__name__ = MARKUP
    table = pd.DataFrame([[5, 9], [7, 2]], [MARKUP, "b"], ["c", MARKUP])
    for result in (
        gof_test({MARKUP: 5, "b": 9}, **SIMULATED),
        gof_test(table, **SIMULATED),
        gof_test(table, models.Independence(), **SIMULATED),
        gof_test([5, 9], statistic=own, **SIMULATED),
        compare([5, 9], statistics={MARKUP: "g"}, **SIMULATED),
        compare([[5, 9]], statistics={MARKUP: "g"}, **SIMULATED),
    ):
        page = Page(result._repr_html_())
        assert "i" not in page.tags
        assert MARKUP in page.text


def test_labels_cannot_disturb_a_terminal():
    text = repr(gof_test({"\x1b[2J\n": 5, "x" * 1000: 9}, method="asymptotic"))
    assert r"\x1b[2J\n" in text
    assert max(map(len, text.splitlines())) < 100


def test_an_impossible_bin_leads_the_table():
    with pytest.warns(GofWarning):
        result = gof_test([8, 3, 5], [5, 5, 0], statistic="g", method="asymptotic")
    assert "term 2 5 0 +inf inf" in words(result)


def test_contributions_follow_the_formula():
    counts, weights = np.array([20, 70, 30]), np.array([1.0, 2, 3])
    result = gof_test(counts, statistic="pearson", method="asymptotic")
    assert result.contributions == pytest.approx((counts - 40) ** 2 / 40)
    ranked = gof_test(counts, models.Ranked(None), statistic=WeightedRMS(weights), **SIMULATED)
    assert ranked.contributions == pytest.approx([3, 1, 2] * (counts - 40) ** 2 / 120)
    tailed = gof_test([counts] * 2, models.Poisson(), statistic=WeightedRMS(weights), **SIMULATED)
    assert tailed.contributions == pytest.approx(weights * (counts - tailed.expected) ** 2 / 120)
    assert gof_test(counts, statistic="ks", **SIMULATED).contributions is None


def test_results_pickle_although_the_test_held_lambdas():
    model = models.Custom(lambda t: [t[0], (1 - t[0]) / 2, (1 - t[0]) / 2], [0.3], [(0.01, 0.99)])
    statistics = ["g", lambda c, e: abs(c - e).max(axis=-1)]
    results = compare([9, 4, 7], model, statistics=statistics, **SIMULATED | {"n_resamples": 9})
    restored = pickle.loads(pickle.dumps(results))
    assert restored == results
    assert [repr(one) for one in restored.values()] == [repr(one) for one in results.values()]


def test_progress_shows_a_bar_and_changes_nothing(capsys):
    quiet = gof_test([30, 12, 20], **SIMULATED)
    assert capsys.readouterr().err == ""
    assert gof_test([30, 12, 20], progress=True, **SIMULATED) == quiet
    assert "100%" in capsys.readouterr().err


def test_a_missing_extra_is_named(monkeypatch):
    for module in ("tqdm", "tqdm.auto", "matplotlib", "matplotlib.pyplot"):
        monkeypatch.setitem(sys.modules, module, None)
    with pytest.raises(ImportError, match=r"needs tqdm.*rmsgof\[progress\]"):
        gof_test([3, 4], progress=True)
    for result in (gof_test([3, 4]), gof_test([[3, 4]]), compare([3, 4])):
        assert "p-value" in repr(result)
        with pytest.raises(ImportError, match=r"needs matplotlib.*rmsgof\[plot\]"):
            result.plot()
