"""Tells a natural wrong guess its right spelling."""

from collections.abc import Callable, Collection
from functools import wraps
from typing import ParamSpec, TypeVar

Arguments = ParamSpec("Arguments")
Result = TypeVar("Result")

# Our word, and what other libraries and textbooks say for it, in small letters and digits only.
_SYNONYMS = {
    "pearson": "chi2 chisq chisquare chisquared x2 bowker mcnemar",
    "g": "g2 gtest lr lrt llr likelihoodratio loglikelihood deviance",
    "nll": "fisher exact probability likelihood",
    "ks": "kolmogorov kolmogorovsmirnov",
    "cvm": "cramer cramervonmises",
    "cmh": "mantelhaenszel cochranmantelhaenszel",
    "rms": "rootmeansquare euclidean l2",
    "freeman-tukey": "ft hellinger",
    "monte-carlo": "mc simulate simulation simulated bootstrap permutation resample",
    "asymptotic": "approx approximate limit chi2",
    "greater": "larger upper right excess",
    "less": "smaller lower left deficit",
    "two-sided": "both twotailed",
    "rows": "row",
    "mean": "mu lam lambda lmbda rate loc",
    "size": "r n k theta dispersion alpha",
    "trials": "n size",
    "p": "prob probability",
    "ratio": "p q prob",
    "exponent": "a s alpha gamma",
    "a": "alpha",
    "b": "beta",
    "xmin": "kmin cutoff",
    "lambda_": "lam power",
    "conditional": "exact",
    "observed": "fobs counts data x",
    "model": "fexp expected p probabilities dist distribution",
    "rng": "seed randomstate",
    "n_resamples": "b nsim nsims nreps npermutations replicates simulations",
    "workers": "njobs threads nthreads",
    "statistic": "stat test lambda",
    "mid_p": "midp",
    "dof": "df parameter degreesoffreedom",
    "pvalue": "p pval",
    "qvalue": "padj fdr q",
    "effect_size": "cramersv cramerv cohensw",
    "adjusted_residuals": "stdres standardizedresiduals",
}
_ADVICE = {
    "ddof": "a model from rmsgof.models fits its parameters itself, and counts them",
    "models": "test each model in a call of its own, and compare the results' aic",
    "axis": "the bins are the last axis; rms_test and chisquare take axis",
    "by": "name a frame's columns with tally(frame, by=[...], weights=...), strata first",
    "summary": "print the result, or use to_frame()",
    "McNemar": "use Symmetry(conditional=True)",
    "ZeroInflatedPoisson": "use FreeHead(1, Poisson())",
    "ZeroInflatedNegativeBinomial": "use FreeHead(1, NegativeBinomial())",
}


def did_you_mean(word: str, options: Collection[str]) -> str:
    """Such as " (did you mean 'pearson'?)", or "" if no option is near."""
    from difflib import get_close_matches

    plain = "".join(filter(str.isalnum, word.lower()))
    known = [option for option in options if plain in _SYNONYMS.get(option, "").split()]
    close = known or get_close_matches(word.lower(), options, n=1)
    return f" (did you mean {close[0]!r}?)" if close else ""


def _hint(word: str, options: Collection[str]) -> str:
    return f": {_ADVICE[word]}" if word in _ADVICE else did_you_mean(word, options)


def no_attribute(owner: str, name: str, known: Collection[str]) -> AttributeError:
    public = [one for one in known if not one.startswith("_")]
    return AttributeError(f"{owner} has no attribute {name!r}{_hint(name, public)}")


def hinting(function: Callable[Arguments, Result]) -> Callable[Arguments, Result]:
    """`function`, with a better message for a keyword that it lacks."""

    @wraps(function)
    def call(*arguments: Arguments.args, **keywords: Arguments.kwargs) -> Result:
        try:
            return function(*arguments, **keywords)
        except TypeError as error:
            code = function.__code__
            own = code.co_varnames[: code.co_argcount + code.co_kwonlyargcount]
            names = [name for name in own if name != "self"]
            unknown = [keyword for keyword in keywords if keyword not in names]
            # The function itself never began if the traceback ends here.
            if not unknown or (error.__traceback__ and error.__traceback__.tb_next):
                raise
        word, called = unknown[0], function.__qualname__.removesuffix(".__init__")
        raise TypeError(
            f"{called}() got an unexpected keyword argument {word!r}{_hint(word, names)}; it takes "
            + ", ".join(names)
        )

    return call
