"""The examples of Perkins, Tygert and Ward (arXiv:1108.4126), sections 5.1 and 5.2 and appendix B.

The paper is "χ² and classical exact tests often wildly misreport significance". Its text gives the
models but not the values along each figure's axis, so those are our own.
"""

from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import stats

from rmsgof.models import Custom, Geometric, Poisson, Ranked, Zipf

Floats = NDArray[np.float64]

STATISTICS = ("rms", "pearson", "g", "freeman-tukey")


class Example(NamedTuple):
    section: str
    title: str
    #: Gives the model and the actual distribution for a value along the axis.
    pair: Callable[[Any], tuple[Any, Floats]]
    axis: str = "bins"
    values: Sequence[float] = (16, 32, 64, 128, 256)


class Null(NamedTuple):
    """A model with parameters, and the member of it that draws come from."""

    title: str
    model: Any
    actual: Floats


def power_law(exponent: float, bins: int) -> Floats:
    weights = np.arange(1.0, bins + 1) ** -exponent
    return np.asarray(weights / weights.sum())


def geometric(ratio: float, bins: int = 100) -> Floats:
    weights = ratio ** np.arange(float(bins))
    return np.asarray(weights / weights.sum())


def poisson(mean: float, bins: int, first: int = 0) -> Floats:
    weights = stats.poisson.pmf(first + np.arange(bins), mean)
    return np.asarray(weights / weights.sum())


def with_flat_tail(head: Sequence[float], bins: int) -> Floats:
    """`head`, and then equal shares of the mass that is left."""
    p = np.full(bins, (1 - sum(head)) / (bins - len(head)))
    p[: len(head)] = head
    return p


def peaked_poisson(bins: int) -> Floats:
    """The Poisson law of mean 3 n / 8, with three bins near its mode reweighted 1 : 8 : 1."""
    p, mode = poisson(3 * bins / 8, bins), 3 * bins // 8 - 1
    p[mode - 1 : mode + 2] = p[mode - 1 : mode + 2].sum() * np.array([0.1, 0.8, 0.1])
    return p


def split_half(shared: int, bins: int) -> Custom:
    """Half the mass is in the head: `shared` bins of theta each, and one bin for the remainder."""

    def fit(counts: Floats) -> Floats:
        own, head = counts[:, :shared].sum(axis=1), counts[:, : shared + 1].sum(axis=1)
        # With an empty head every theta is as likely as any other.
        return np.where(head > 0, own / np.maximum(head, 1), 0.5) / (2 * shared)

    return Custom(lambda t: with_flat_tail([t] * shared + [0.5 - shared * t], bins), fit=fit)


def step(bins: int) -> Custom:
    """The first theta bins share half the mass, and the others share the rest."""
    widths = np.arange(1, bins)

    def fit(counts: Floats) -> NDArray[np.intp]:
        # Up to a constant, the log-likelihood is linear in the draws that fall in the first bins.
        before, draws = counts.cumsum(axis=1)[:, :-1], counts.sum(axis=1, keepdims=True)
        likelihood = before * np.log((bins - widths) / widths) - draws * np.log(bins - widths)
        return np.asarray(widths[likelihood.argmax(axis=1)])

    return Custom(lambda t: with_flat_tail([0.5 / t] * t, bins), fit=fit)


def two_pairs(bins: int) -> Custom:
    """Two bins of theta[0], two of theta[1], and a flat tail."""

    def probabilities(theta: Floats) -> Floats:
        first, second = theta.tolist()
        return with_flat_tail([first, first, second, second], bins)

    def fit(counts: Floats) -> Floats:
        pairs = counts[:, :4].reshape(-1, 2, 2).mean(axis=2)
        return np.asarray(pairs / counts.sum(axis=1, keepdims=True))

    return Custom(probabilities, fit=fit)


def first_example(bins: int) -> tuple[Floats, Floats]:
    return with_flat_tail([1 / 4, 1 / 4], bins), with_flat_tail([3 / 8, 1 / 8], bins)


_RATIOS = (0.7, 0.8, 0.85, 0.9, 0.95)

EXAMPLES = (
    Example("5.1.1", "two heavy bins and a flat tail", first_example),
    Example("5.1.2", "model 1/k, actual 1/k²", lambda n: (power_law(1, n), power_law(2, n))),
    Example("5.1.3", "model 1/k, actual 1/√k", lambda n: (power_law(1, n), power_law(0.5, n))),
    Example("5.1.4", "model 1/√k, actual 1/k", lambda n: (power_law(0.5, n), power_law(1, n))),
    Example("5.1.5", "model 1/k², actual 1/k", lambda n: (power_law(2, n), power_law(1, n))),
    Example(
        "5.1.6", "Poisson, actual with a peak", lambda n: (poisson(3 * n / 8, n), peaked_poisson(n))
    ),
    Example(
        "5.1.7",
        "model 1/k, actual geometric",
        lambda t: (power_law(1, 100), geometric(t)),
        "ratio",
        _RATIOS,
    ),
    Example(
        "5.2.1", "fitted Zipf, actual geometric", lambda t: (Zipf(), geometric(t)), "ratio", _RATIOS
    ),
    Example(
        "5.2.2",
        "fitted geometric, actual Zipf",
        lambda t: (Geometric(tail="pooled"), power_law(t, 100)),
        "exponent",
        (0.5, 1, 1.5, 2, 2.5),
    ),
    Example(
        "5.2.3",
        "fitted Poisson, actual shifted",
        lambda t: (Poisson(tail="truncated"), poisson(5, 21, t)),
        "shift",
        (1, 2, 3, 4, 5),
    ),
    Example(
        "5.2.4",
        "fitted Poisson, actual with a peak",
        lambda n: (Poisson(tail="truncated"), peaked_poisson(n)),
    ),
    Example(
        "5.2.5",
        "fitted head of two, lighter tail",
        lambda n: (split_half(1, n), with_flat_tail([3 / 8, 3 / 8], n)),
    ),
    Example(
        "5.2.6",
        "fitted head of three, same tail",
        lambda n: (split_half(2, n), with_flat_tail([1 / 4, 1 / 8, 1 / 8], n)),
    ),
    Example("5.2.7", "a step at a fitted bin", lambda n: (step(n), with_flat_tail([1 / 4] * 3, n))),
    Example("5.2.8", "ranked 1/k, actual 1/k²", lambda n: (Ranked(Zipf(1)), power_law(2, n))),
    Example(
        "5.2.9",
        "two heavy bins, ranked",
        lambda n: (Ranked(with_flat_tail([3 / 8, 1 / 8], n)), with_flat_tail([1 / 4, 1 / 4], n)),
    ),
    Example(
        "5.2.10",
        "two fitted pairs of bins",
        lambda n: (two_pairs(n), with_flat_tail([9 / 32, 3 / 32, 3 / 32, 1 / 32], n)),
    ),
)

NULLS = (
    Null(
        "geometric 0.7, 10 bins",
        Geometric(tail="pooled"),
        np.append(0.3 * 0.7 ** np.arange(9), 0.7**9),
    ),
    Null("Zipf 3.5, 10 bins", Zipf(), power_law(3.5, 10)),
    Null("Zipf 2.5, 100 bins", Zipf(), power_law(2.5, 100)),
    Null("two pairs, 20 bins", two_pairs(20), with_flat_tail([9 / 40] * 2 + [3 / 20] * 2, 20)),
)
