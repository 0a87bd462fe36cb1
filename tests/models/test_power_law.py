"""The power law with a fitted xmin, and the beta-binomial law."""

from collections import Counter

import mpmath
import numpy as np
import pandas as pd
import pytest
from published_counts import SAXONY
from scipy import optimize, special, stats

import rmsgof
from rmsgof import GofWarning, Unavailable, gof_test, reference
from rmsgof.models import BetaBinomial, Binomial, FreeHead, PowerLaw

ONCE = {"method": "monte-carlo", "n_resamples": 1, "rng": 1}


def sample(seed, exponent=2.5, size=400):
    """A power law from 4 on, after a head that is none."""
    draws = stats.zipf.rvs(exponent, size=30 * size, random_state=seed)
    return np.append(draws[draws >= 4][:size], np.repeat([1, 2, 3], [40, 160, 120]))


def best_exponent(draws, xmin):
    mean = float(np.log(draws[draws >= xmin]).mean())

    def score(a):
        return float(-mpmath.zeta(a, xmin, 1) / mpmath.zeta(a, xmin)) - mean

    return optimize.brentq(score, 1.01, 40, xtol=1e-13)


@pytest.mark.parametrize(("exponent", "xmin"), [(1.8, 1), (2.5, 2), (2.5, 4), (1.8, 30), (9, 1)])
def test_the_exponent_maximises_the_likelihood(exponent, xmin):
    draws = stats.zipf.rvs(exponent, size=3000, random_state=1)
    draws = draws[draws < 65536]
    result = gof_test(Counter(draws.tolist()), PowerLaw(xmin=xmin), **ONCE)
    a, tail = best_exponent(draws, xmin), np.sum(draws >= xmin)
    assert result.params == {"exponent": pytest.approx(a, rel=1e-10)}
    values = np.array(result.labels)
    law = tail * values**-a / special.zeta(a, xmin)
    assert result.expected == pytest.approx(np.where(values < xmin, result.observed, law), rel=1e-8)
    information = mpmath.diff(lambda x: mpmath.log(mpmath.zeta(x, xmin)), a, 2)
    assert result.param_stderr["exponent"] == pytest.approx(float(tail * information) ** -0.5)


@pytest.mark.parametrize(
    "model", [PowerLaw(), PowerLaw(2.5), PowerLaw(xmin=4), PowerLaw(2.5, 4)], ids=str
)
@pytest.mark.parametrize("statistic", ["ks", "rms", "g"])
def test_the_fit_agrees_with_the_reference(model, statistic):
    counts = np.bincount(sample(2, 3))[1:]
    found = gof_test(counts, model, statistic=statistic, **ONCE)
    wanted = reference.gof_test(counts, model, statistic=statistic, **ONCE)
    assert found.statistic == pytest.approx(wanted.statistic, rel=1e-5)
    assert found.params == pytest.approx(wanted.params, rel=1e-6)


@pytest.mark.parametrize("exponent", [1.1, 1.5, 3])
@pytest.mark.parametrize("statistic", ["rms", "pearson", "g", "ks"])
def test_replicates_are_scored_as_the_data_are(statistic, exponent):
    # Beside a function, which takes every bin, the replicates are the same but are not sparse.
    draws = np.floor(np.random.default_rng(3).pareto(exponent - 1, 60).clip(0, 1e15) + 1)
    counts = Counter(draws.astype(int).tolist())
    options = {"method": "monte-carlo", "n_resamples": 24, "rng": 1}
    both = rmsgof.compare(
        counts,
        PowerLaw(),
        statistics=[
            statistic,
            rmsgof.statistics.PowerDivergence(-0.9) if statistic != "ks" else "cvm",
        ],
        **options,
    )
    assert (
        both[statistic].pvalue
        == gof_test(counts, PowerLaw(), statistic=statistic, **options).pvalue
    )


@pytest.mark.parametrize(("statistic", "xmin"), [("ks", None), ("rms", None), ("ks", 4), ("g", 4)])
def test_p_values_are_uniform_under_the_model(statistic, xmin):
    tests = 150
    rows = [Counter(sample(seed, size=200).tolist()) for seed in range(tests)]
    options = {"method": "monte-carlo", "n_resamples": 39, "rng": 1}
    pvalues = gof_test(rows, PowerLaw(xmin=xmin), statistic=statistic, **options).pvalue
    assert np.mean(pvalues <= 0.25) == pytest.approx(0.25, abs=3.5 * (0.25 * 0.75 / tests) ** 0.5)


def test_a_geometric_law_is_rejected():
    draws = np.random.default_rng(1).geometric(0.2, 5000)
    assert (
        gof_test(rmsgof.tally(draws), PowerLaw(xmin=2), statistic="ks", n_resamples=99).pvalue
        == 0.01
    )


def test_a_huge_value_and_every_container():
    draws = np.append(sample(4), 10**12)
    wanted = best_exponent(draws, 4)
    frame = pd.Series(draws, name="size").value_counts()
    for held in (Counter(draws.tolist()), frame, frame.reset_index(), rmsgof.tally(draws)):
        result = gof_test(held, PowerLaw(xmin=4), statistic="ks", **ONCE)
        assert result.params["exponent"] == pytest.approx(wanted, rel=1e-5)
        assert np.sum(result.observed) == len(draws)
    far = gof_test({100_001: 30, 150_000: 9, 400_000: 2}, PowerLaw(xmin=100_001), **ONCE)
    assert 100_001 in far.labels


def test_the_limit_needs_a_given_xmin():
    counts = np.bincount(sample(5, size=4000))[1:]
    limit = gof_test(counts, PowerLaw(xmin=4), method="asymptotic")
    simulated = gof_test(counts, PowerLaw(xmin=4), method="monte-carlo", n_resamples=4000, rng=1)
    assert limit.pvalue == pytest.approx(simulated.pvalue, abs=4 * simulated.stderr)
    with pytest.raises(ValueError, match="xmin is a discrete parameter"):
        gof_test(counts, PowerLaw(), method="asymptotic")
    free = gof_test(counts, PowerLaw(), **ONCE)
    with pytest.raises(Unavailable, match="xmin is a discrete parameter"):
        _ = free.aic
    with pytest.warns(GofWarning, match="NaN for 'xmin'"):
        assert 0 < free.param_stderr["exponent"] < 0.1


def test_degenerate_samples():
    one = gof_test({7: 12}, PowerLaw(), statistic="ks", rng=1)
    assert (one.pvalue, one.params) == (1, {"exponent": np.inf, "xmin": 7})
    steep = gof_test({1000: 100, 1001: 1}, PowerLaw(), statistic="ks", **ONCE)
    assert steep.params["exponent"] == pytest.approx(1000.5 * np.log(102), rel=1e-3)
    unlikely = gof_test({1: 5, 10**9: 1}, PowerLaw(50, 1), statistic="g", **ONCE)
    assert unlikely.log_likelihood == pytest.approx(-50 * np.log(1e9) + np.log(2**19), rel=1e-3)


@pytest.mark.parametrize(
    ("call", "match"),
    [
        (lambda: PowerLaw(1), "above 1"),
        (lambda: PowerLaw(xmin=0), "at least 1"),
        (lambda: FreeHead(2, PowerLaw()), "xmin sets its head"),
        (lambda: gof_test({"the": 9, "of": 4}, PowerLaw()), "value_counts"),
        (lambda: gof_test({0: 9, 1: 4}, PowerLaw()), "run from 1"),
        (lambda: gof_test({1: 9, 2: -4}, PowerLaw()), "negative"),
        (lambda: gof_test([9, 4], PowerLaw(xmin=5)), "no value at or above"),
    ],
)
def test_refusals(call, match):
    with pytest.raises(ValueError, match=match):
        call()


def test_saxony():
    result = gof_test(SAXONY, BetaBinomial(), statistic="g", method="monte-carlo", rng=1)
    assert result.params == pytest.approx({"a": 34.1029, "b": 31.5782}, abs=1e-4)
    assert (result.statistic, result.dof) == (pytest.approx(14.404924, abs=1e-6), 10)
    assert result.aic < gof_test(SAXONY, Binomial(), **ONCE).aic


@pytest.mark.parametrize(
    "model",
    [
        BetaBinomial(),
        BetaBinomial(9),
        BetaBinomial(9, tail="pooled"),
        BetaBinomial(9, tail="truncated"),
        BetaBinomial(a=2),
        BetaBinomial(b=0.5),
        BetaBinomial(7, 2, 3),
        FreeHead(1, BetaBinomial(5)),
    ],
    ids=str,
)
def test_the_beta_binomial_agrees_with_the_reference(model):
    counts = [300, 420, 380, 290, 170, 90]
    found, wanted = (
        test(counts, model, method="asymptotic") for test in (gof_test, reference.gof_test)
    )
    assert found.expected == pytest.approx(wanted.expected, rel=1e-5)
    assert found.log_pvalue == pytest.approx(wanted.log_pvalue, rel=1e-3)


def test_the_beta_binomial_on_ranges_and_many_trials():
    for trials, starts in ((40, [0, 5, 12, 25]), (20_000, [0, 2000, 5000, 12_000])):
        shares = np.add.reduceat(stats.betabinom.pmf(np.arange(trials + 1), trials, 2, 5), starts)
        labels = [f"{a}-{b - 1}" for a, b in zip(starts, [*starts[1:], trials + 1], strict=True)]
        counts = dict(zip(labels, np.rint(1e9 * shares), strict=True))
        found = gof_test(counts, BetaBinomial(trials), **ONCE).params
        assert found == pytest.approx({"a": 2, "b": 5}, rel=1e-5)
    narrow = np.rint(1e9 * stats.betabinom.pmf(np.arange(5001), 5000, 4000, 3000))
    assert gof_test(narrow, BetaBinomial(), **ONCE).params["a"] == pytest.approx(4000, rel=1e-3)


def test_the_beta_binomial_on_its_edges():
    under = gof_test([5, 45, 45, 5], BetaBinomial(), **ONCE)
    assert under.params == {"a": np.inf, "b": np.inf}
    assert under.expected == pytest.approx([12.5, 37.5, 37.5, 12.5])
    assert "not overdispersed" in under.notes[0]
    for counts in ([30, 0, 0, 10], [9, 0, 0], [0, 0, 9], [3, 4]):
        assert gof_test(counts, BetaBinomial(), **ONCE).expected == pytest.approx(counts, abs=1e-6)
    tables = np.random.default_rng(1).multinomial(8, [0.4, 0.1, 0.1, 0.1, 0.3], 3000)
    assert not any("limit of steps" in x for x in gof_test(tables, BetaBinomial(), **ONCE).notes)
