"""The statistic and its chi-square p-value, which the three drop-ins share."""

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

from rmsgof._arguments import Floats, real_number
from rmsgof._core.distribution import chi2_logsf, chi2_logsf_at
from rmsgof._core.dropin import Findings
from rmsgof._warnings import warn
from rmsgof.statistics._divergence import POWERS


def power_of(lambda_: object) -> float:
    if lambda_ is None:
        return 1.0
    if not isinstance(lambda_, str):
        number = lambda_.item() if isinstance(lambda_, np.ndarray) else lambda_
        return real_number("lambda_", number, -1000, 1000)
    if lambda_ not in POWERS:
        names = ", ".join(map(repr, POWERS))
        raise ValueError(f"invalid string for lambda_: {lambda_!r}; the names are {names}")
    return POWERS[lambda_]


def refuse_invalid(**arguments: NDArray[Any]) -> None:
    """Raise for the first negative or infinite frequency, or else for totals that overflow."""
    for name, values in arguments.items():
        if (bad := (values < 0) | np.isinf(values)).any():
            place = tuple(np.argwhere(bad)[0].tolist())
            raise ValueError(
                f"all values in {name} must be nonnegative and finite, but it holds "
                f"{values[place]} at index {place[0] if len(place) == 1 else place}"
            )
    raise ValueError("the frequencies add up to more than floating point can hold; scale them down")


def warn_of_extremes(found: Findings, observed: NDArray[Any], expected: Any) -> None:
    """Explain a verdict that a single bin settles."""
    if found.impossible:
        index = np.argwhere((observed > 0) & (expected == 0))[0].tolist()
        test = f" of test {', '.join(map(str, index[:-1]))}" if len(index) > 1 else ""
        warn(
            f"bin {index[-1]}{test} was hit although its expected frequency is 0; "
            "that alone refutes the model"
        )
    elif found.infinite:
        warn(
            "the statistic is infinite: it overflowed, or lambda_ <= -1 and a bin is empty, in "
            "which case p = 0 says little; use a lambda_ nearer to 1"
        )


def chi2_pvalue(statistic: Floats, df: Any) -> Any:
    """The upper tail, broadcasting; NaN where the statistic is NaN or `df` is below 0."""
    if not (statistic.ndim or df.ndim) and 0 <= df < math.inf and not math.isnan(statistic):
        return np.float64(math.exp(chi2_logsf_at(float(statistic), float(df))))
    try:
        x, df = np.broadcast_arrays(statistic, df)
    except ValueError:
        raise ValueError(
            f"ddof does not broadcast against the statistic's shape, {statistic.shape}"
        ) from None
    scored = ~np.isnan(x)
    defined = scored & (df >= 0) & (df < math.inf)
    if (scored & ~defined).any():
        warn("the p-value is NaN where ddof leaves fewer than 0 degrees of freedom")
    with np.errstate(under="ignore"):
        if defined.all():
            return np.exp(chi2_logsf(x, df))[()]
        pvalue = np.full(x.shape, np.nan)
        pvalue[defined] = np.exp(chi2_logsf(x[defined], df[defined]))
    return pvalue[()]
