"""Checks that several test files share."""

import os
import subprocess
import sys
import textwrap

import numpy as np
import pytest
from scipy import stats

# Each statistical check fails by chance about once in a million seeds.
LEVEL = 1e-6
SIGMAS = 5

posix_only = pytest.mark.skipif(os.name != "posix", reason="needs POSIX signals or resource limits")


def assert_law(frequencies, probabilities):
    """Pearson's test, by SciPy, with the rare outcomes pooled."""
    frequencies = np.asarray(frequencies, dtype=float).ravel()
    expected = np.ravel(probabilities) / np.sum(probabilities) * frequencies.sum()
    assert not frequencies[expected == 0].any()
    order = np.argsort(expected)
    frequencies, expected = frequencies[order], expected[order]
    rare = max(np.searchsorted(expected, 20), np.searchsorted(np.cumsum(expected), 20) + 1)
    pooled = [np.append(x[:rare].sum(), x[rare:]) for x in (frequencies, expected)]
    assert len(pooled[0]) > 1
    assert stats.chisquare(*pooled).pvalue > LEVEL


def assert_drawn_from(values, law):
    """Compare whole numbers with a frozen SciPy law, on about 40 classes."""
    edges = np.unique(law.ppf([1e-3, *np.linspace(0, 1, 41)[1:-1], 1 - 1e-3]))
    frequencies = np.bincount(np.searchsorted(edges, values), minlength=len(edges) + 1)
    assert_law(frequencies, np.diff(law.cdf(edges), prepend=0, append=1))


def assert_estimates(result, truth, other_error=0.0):
    """A Monte Carlo p-value lies within its standard errors of the truth."""
    error = np.hypot(np.sqrt(truth * (1 - truth) / result.n_resamples), other_error)
    assert abs(result.pvalue - truth) <= SIGMAS * error + 2 / result.n_resamples


def run_python(code, **environment):
    """What a fresh interpreter prints."""
    done = subprocess.run(
        [sys.executable, "-c", textwrap.dedent(code)],
        env=os.environ | {"PYTHONUTF8": "1"} | environment,
        capture_output=True,
        encoding="utf-8",
        timeout=300,
    )
    assert done.returncode == 0, done.stderr
    return done.stdout
