"""How large a departure is."""

from typing import Any

import numpy as np

from rmsgof._arguments import Floats
from rmsgof._results.fields import ResultFields
from rmsgof._results.quantities import quantity

# Past this, Pearson's statistic has a normal law to six digits, and SciPy's search is slow.
_NORMAL = 1e7


def effect_name(result: ResultFields) -> str:
    return "Cramér's V" if result._kind == "independence" else "Cohen's w"


def effect_size(result: ResultFields) -> Floats:
    return np.asarray(np.sqrt(_pearson(result) / _scale(result)))


def effect_size_interval(result: ResultFields, level: float) -> tuple[Floats, Floats]:
    """The noncentralities that a noncentral chi-square test would not reject (Smithson 2003).

    That law takes each bin's variance from the model. Where the counts show more variance in the
    direction of the departure, the interval is widened to match.
    """
    dof = quantity(result, "dof", "effect_size_interval").reshape(result._layout.batch_shape)
    pearson, scale, miss = _pearson(result), _scale(result), (1 - level) / 2
    low, middle, high = (_root_noncentrality(pearson, dof, q) for q in (1 - miss, 0.5, miss))
    stretch = np.sqrt(np.fmax(_variance_ratio(result), 1))
    with np.errstate(invalid="ignore"):
        low, high = (np.where(x == middle, x, middle + (x - middle) * stretch) for x in (low, high))
    # A fit that is too good rules out even the model itself, but speaks for a small effect.
    high = np.maximum(high, np.sqrt(pearson))
    most = np.maximum(_largest_effect(result), effect_size(result))
    low, high = (np.clip(x / np.sqrt(scale), 0, most) for x in (low, high))
    return low, high


def _largest_effect(result: ResultFields) -> Any:
    if result._kind == "independence" or result.model.startswith("Symmetry("):
        return 1
    if result._kind == "genotypes":
        return np.sqrt(np.maximum(np.count_nonzero(result._params["frequencies"], axis=-1) - 1, 0))
    if result.model not in ("uniform", "given probabilities"):
        return np.inf
    least = np.where(result._expected > 0, result._expected, np.inf).min(axis=-1)
    with np.errstate(over="ignore", invalid="ignore"):
        return np.sqrt(_scale(result) / least - 1)


def _root_noncentrality(pearson: Floats, dof: Floats, below: float) -> Floats:
    """At which Pearson's statistic has the probability `below` of being this small."""
    from scipy.special import chdtr, chndtrinc, ndtri

    with np.errstate(invalid="ignore"):
        z, excess = ndtri(below), np.maximum(pearson - dof, 0)
        large = excess + 2 * z**2 - 2 * z * np.sqrt(dof / 2 + excess + z**2)
        found = np.where(np.isinf(pearson), np.inf, np.maximum(large, 0))
        small = pearson < _NORMAL
        central = small & ((dof == 0) | (chdtr(dof, pearson) <= below))
        found[central] = 0
        found[small & ~central] = chndtrinc(pearson[small & ~central], dof[small & ~central], below)
    return np.asarray(np.sqrt(found))


def _total(result: ResultFields, values: Floats) -> Any:
    return values.sum(axis=tuple(range(-result._table_axes, 0)))


def _pearson(result: ResultFields) -> Floats:
    with np.errstate(over="ignore"):
        return np.asarray(_total(result, result._residuals() ** 2) + result._mass_beyond())


def _scale(result: ResultFields) -> Any:
    draws = _total(result, result._expected) + result._mass_beyond()
    if result._kind != "independence":
        return draws
    rows, columns = (result._observed.any(axis=axis).sum(axis=-1) for axis in (-1, -2))
    return draws * np.maximum(np.minimum(rows, columns) - 1, 1)


def _variance_ratio(result: ResultFields) -> Any:
    """The variance of the sum of counts * observed / expected: as observed, over as expected."""
    observed, expected = result._observed, result._expected
    with np.errstate(all="ignore"):
        excess = np.where(expected > 0, observed / expected - 1, 0)
        variance = _total(result, observed * excess**2)
        if result.model != "given Poisson means":
            variance = variance - _total(result, observed * excess) ** 2 / _total(result, observed)
        return variance / _pearson(result)
