"""Wrong guesses are told the right spelling, and type checkers see the options."""

from typing import get_args

import pytest
from scipy import stats

import rmsgof
from rmsgof import _options, gof_test, models
from rmsgof._engine import job
from rmsgof.statistics._lookup import NAMED


@pytest.mark.parametrize(
    ("call", "told"),
    [
        (lambda: gof_test([1, 2], statistic="chi2"), "did you mean 'pearson'"),
        (lambda: gof_test([1, 2], statistic="G-test"), "did you mean 'g'"),
        (lambda: gof_test([1, 2], statistic=["rms", "g"]), "use compare"),
        (lambda: gof_test([1, 2], method="bootstrap"), "did you mean 'monte-carlo'"),
        (lambda: gof_test([1, 2], alternative="two.sided"), "did you mean 'two-sided'"),
        (lambda: gof_test([1, 2], f_exp=[1, 1]), "did you mean 'model'"),
        (lambda: gof_test([1, 2], random_state=1), "did you mean 'rng'"),
        (lambda: gof_test([1, 2], ddof=1), "fits its parameters itself"),
        (lambda: gof_test([1, 2], "negative binomial"), r"models.NegativeBinomial\(\)"),
        (lambda: gof_test([1, 2], [models.Poisson(), models.Geometric()]), "takes one model"),
        (lambda: rmsgof.compare([1, 2], {"a": stats.poisson(1)}), "takes one model"),
        (lambda: models.Poisson(mu=2), "did you mean 'mean'"),
        (lambda: models.Binomial(n=2), "did you mean 'trials'"),
        (lambda: models.Zipf(alpha=2), "did you mean 'exponent'"),
        (lambda: rmsgof.Poisson, "it is rmsgof.models.Poisson"),
        (lambda: rmsgof.goftest, "did you mean 'gof_test'"),
    ],
)
def test_a_wrong_guess(call, told):
    with pytest.raises((TypeError, ValueError, AttributeError), match=told):
        call()


def test_a_type_error_from_within_is_left_alone():
    with pytest.raises(TypeError, match="mid_p must be True or False"):
        gof_test([1, 2], mid_p=1)


def test_the_literal_types_list_every_option():
    for words, options in (
        (_options.MethodName, job.METHODS),
        (_options.SamplingName, job.SAMPLINGS),
        (_options.AlternativeName, job.ALTERNATIVES),
        (_options.StatisticName, NAMED),
    ):
        assert set(get_args(words)) == set(options)
