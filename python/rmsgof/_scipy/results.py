"""Results with the fields of SciPy's. They unpack as SciPy's do, and also say which method ran."""

from typing import Any, NamedTuple

from rmsgof._arguments import Floats


class _TestFields(NamedTuple):
    statistic: Any
    pvalue: Any


class _TableFields(NamedTuple):
    statistic: Any
    pvalue: Any
    dof: Any
    expected_freq: Floats


class Provenance:
    """Attributes that stay out of the tuple."""

    #: The method that ran, as in `GofResult`.
    method: str = "asymptotic"
    #: The standard error of a Monte Carlo p-value; otherwise 0.
    stderr: Any = 0.0


class Power_divergenceResult(_TestFields, Provenance):
    """The result of `chisquare` and `power_divergence`: ``(statistic, pvalue)``."""

    __module__ = "rmsgof"


class Chi2ContingencyResult(_TableFields, Provenance):
    """The result of `chi2_contingency`: ``(statistic, pvalue, dof, expected_freq)``."""

    __module__ = "rmsgof"


class SignificanceResult(_TestFields, Provenance):
    """The result of `fisher_exact`: ``(statistic, pvalue)``."""

    __module__ = "rmsgof"
