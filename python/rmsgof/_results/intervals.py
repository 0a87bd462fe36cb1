"""Intervals for the p-value that endless effort would give."""

from typing import Any

import numpy as np
from scipy.special import betaincinv, ndtri

from rmsgof._results.fields import APPROXIMATE, UPPER_BOUND, ResultFields


def pvalue_interval(result: ResultFields, confidence_level: float) -> tuple[Any, Any]:
    miss, methods = (1 - confidence_level) / 2, result._method_names(str)
    # A rare event's error is a standard error. That of an approximate limit is a bound already.
    width = np.where(methods == "rare-event", -ndtri(miss), 1) * result._log_error
    with np.errstate(under="ignore"):
        low, high = (np.exp(np.minimum(result.log_pvalue + x, 0)) for x in (-width, width))
    low, high = (np.where(width > 0, end, result.pvalue) for end in (low, high))
    low = np.where(result._precision == UPPER_BOUND, 0.0, low)
    # An interval that underflows is still no single point.
    unsure = (width > 0) | np.isin(result._precision, (UPPER_BOUND, APPROXIMATE))
    high = np.where(unsure, np.maximum(high, np.finfo(float).smallest_subnormal), high)

    if (counted := methods == "monte-carlo").any():
        hits = np.asarray(result._reached)
        others = result.n_resamples - hits
        least = np.where(hits == 0, 0.0, betaincinv(np.maximum(hits, 1), others + 1, miss))
        # A run that stopped early always ends on a hit, so that one is no evidence.
        evidence = hits + 1 - np.asarray(result._stopped)
        most = np.where(others == 0, 1.0, betaincinv(evidence, np.maximum(others, 1), 1 - miss))
        low, high = np.where(counted, least, low), np.where(counted, most, high)
    return (low, high) if low.ndim else (float(low), float(high))
