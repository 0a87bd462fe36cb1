"""What the engine calls to fit a model written in Python, and to learn its geometry."""

import copy
import math
import time
from typing import Any

import numpy as np
from numpy.typing import NDArray

from rmsgof._arguments import Floats, float_array, numeric_array
from rmsgof._core import models as core
from rmsgof.models import _likelihood
from rmsgof.models._family import Family
from rmsgof.models._specified import check_bin_count

# The relative errors of expected counts: from the user's estimator, and from ours.
_GIVEN_FIT_ERROR, _NUMERICAL_FIT_ERROR = 1e-12, 1e-8
# An eigenvalue of the scores' correlations below this marks a redundant parameter.
_REDUNDANT = 1e-13


def flat_bounds(bounds: Floats, shape: tuple[int, ...]) -> tuple[Floats, Floats]:
    """The lower and the upper bounds of a theta of this shape, flattened."""
    pairs, size = bounds.reshape(-1, 2), math.prod(shape)
    # Pairs that are nested in another shape would be matched with the wrong parameters.
    if len(pairs) != 1 and (len(pairs) != size or (bounds.ndim > 2 and bounds.shape[:-1] != shape)):
        raise ValueError(
            f"bounds has {len(pairs)} pairs, in the shape {bounds.shape[:-1]}, but theta has "
            f"{size} values, in the shape {shape}"
        )
    return pairs[:, 0], pairs[:, 1]


class UserFamily(Family):
    """`user` is a `Custom`, on the bins of `counts`, which follow `first` others."""

    def __init__(self, user: Any, counts: Floats, first: int) -> None:
        super().__init__("", named=self._named)
        self.user, self.first, self.own_bins = user, first, counts.shape[1]
        self.numerical = user.fit is None or first > 0
        sample = user.start
        if not self.numerical:
            sample = self._call_fit(counts[:1] if len(counts) else np.ones((1, self.own_bins)))[
                0, ...
            ]
        assert sample is not None
        self.integer = sample.dtype.kind != "f"
        self.width = sample.size
        same = user.start is not None and user.start.size == sample.size
        self.theta_shape = user.start.shape if same and user.start is not None else sample.shape
        # One parameter may be wanted as a number or as a vector, whichever way it was given.
        other = () if self.theta_shape else (1,)
        if (
            self.width == 1
            and not self._takes(sample, self.theta_shape)
            and self._takes(sample, other)
        ):
            self.theta_shape = other
        self.sample = np.asarray(sample, dtype=np.float64).reshape(1, -1)
        if self.numerical:
            self._valid_probabilities(self.sample, "start")

    def _takes(self, theta: NDArray[Any], shape: tuple[int, ...]) -> bool:
        try:
            with np.errstate(all="ignore"):
                np.asarray(self.user.probabilities(theta.reshape(shape)[()]), dtype=np.float64)
        except (IndexError, TypeError, ValueError):
            return False
        return True

    def _call_fit(self, counts: Floats) -> NDArray[Any]:
        assert self.user.fit is not None
        theta = numeric_array("what fit returns", self.user.fit(counts.copy()))
        if theta.ndim == 0 or len(theta) != len(counts) or theta.size == 0:
            raise ValueError(
                f"fit must return one theta per row: it was given counts of shape {counts.shape} "
                f"and returned shape {theta.shape}"
            )
        return theta

    def _arguments(self, theta: Floats) -> NDArray[Any]:
        kind = np.int64 if self.integer else np.float64
        return theta.astype(kind).reshape(len(theta), *self.theta_shape)

    def _call_probabilities(self, theta: object) -> NDArray[Any] | float:
        try:
            values = numeric_array("what probabilities returns", self.user.probabilities(theta))
        except (OverflowError, ValueError) as error:
            # The math module raises these where NumPy returns infinity or NaN.
            if isinstance(error, ValueError) and "math domain" not in str(error):
                raise
            return np.nan
        bins = self.first + self.own_bins
        if values.ndim > 1 and values.shape[-1] == bins < values.size:
            raise ValueError(
                f"probabilities(theta) has the shape {values.shape}, but each row of observed is "
                "a test of its own; for one test of the whole table, pass observed.ravel()"
            )
        check_bin_count("probabilities(theta)", values.size, bins)
        return values.ravel()

    def _probabilities(self, theta: Floats) -> Floats:
        """A row of probabilities per row of theta, or of NaN if it is not valid."""
        if len(theta) > 1:
            keys = (
                theta[:, 0]
                if self.width == 1
                else np.ascontiguousarray(theta).view(f"V{8 * self.width}")[:, 0]
            )
            _, firsts, copies = np.unique(keys, return_index=True, return_inverse=True)
        else:
            firsts = copies = np.zeros(1, dtype=np.intp)
        whole = self.first + self.own_bins
        p = np.empty((len(firsts), whole))
        with np.errstate(all="ignore"):
            for row, point in zip(p, self._arguments(theta[firsts]), strict=True):
                row[:] = self._call_probabilities(point)
            valid = p.min(axis=1) >= -1e-14 * p.max(axis=1)
            p = np.maximum(p[:, self.first :], 0)
            p /= p.sum(axis=1, keepdims=True)
        p[~valid | np.isnan(p).any(axis=1)] = np.nan
        return p[copies]

    def _valid_probabilities(self, theta: Floats, source: str) -> Floats:
        p = self._probabilities(theta)
        if (bad := np.isnan(p[:, 0])).any():
            raise ValueError(
                f"probabilities(theta) is negative, NaN, infinite or all zero at "
                f"theta={self._arguments(theta[bad])[0].tolist()}, which came from {source}"
            )
        return p

    def _surface(self) -> _likelihood.Surface:
        bounds = np.array([-np.inf, np.inf]) if self.user.bounds is None else self.user.bounds
        return _likelihood.Surface(self._probabilities, *flat_bounds(bounds, self.theta_shape))

    def _fit_rows(self, counts: Floats, guess: Floats) -> tuple[Floats, Floats, bool]:
        totals = counts.sum(axis=1, keepdims=True)
        if self.numerical:
            assert self.user.start is not None
            distinct, copies = np.unique(counts, axis=0, return_inverse=True)
            with np.errstate(all="ignore"):
                theta, p, converged = _likelihood.estimate(
                    self._surface(), distinct, self.user.start.ravel(), guess
                )
            return totals * p[copies.ravel()], theta[copies.ravel()], converged
        # Poisson sampling can give an empty table, which needs no estimate.
        estimates = self._call_fit(np.where(totals > 0, counts, 1.0))
        if estimates.size != len(counts) * self.width:
            raise ValueError(f"fit must always return {self.width} values per row")
        theta = estimates.astype(np.float64).reshape(len(counts), -1)
        if np.isnan(theta).any():
            row = counts[np.isnan(theta).any(axis=1)][0]
            raise ValueError(
                f"fit returned NaN for the counts {np.array2string(row, threshold=20)}"
            )
        return totals * self._valid_probabilities(theta, "fit"), theta, True

    def _build(self) -> core.Model:
        error = _NUMERICAL_FIT_ERROR if self.numerical else _GIVEN_FIT_ERROR
        calls = 10 * (1 + self.width) if self.numerical else 1
        # The C++ model holds a copy: holding this object would make a cycle that is never freed.
        own = copy.copy(self)
        cost = calls * self._nanoseconds_per_call
        return core.callback(self.own_bins, self.width, error, cost, own._fit_rows, own._geometry)

    @property
    def _nanoseconds_per_call(self) -> float:
        """Of `probabilities`, if it is a few NumPy operations."""
        return 5000 + 20 * float(self.own_bins)

    def slowness(self) -> float:
        times = []
        for _ in range(2):
            start = time.perf_counter()
            with np.errstate(all="ignore"):
                self._call_probabilities(self._arguments(self.sample)[0])
            times.append(time.perf_counter() - start)
        return max(1.0, 1e9 * min(times) / self._nanoseconds_per_call)

    def _named(self, parameters: Floats) -> dict[str, NDArray[Any]]:
        return {"theta": self._arguments(parameters)}

    def _geometry(self, counts: Floats, estimate: Floats) -> tuple[str, str, Floats, list[float]]:
        """For one table: why there is no limit law, why it needs care, the scores and errors."""
        if self.integer:
            return "theta is integer-valued", "", np.empty(0), []
        surface, theta = self._surface(), estimate[None]
        p, steps = self._probabilities(theta), _likelihood.first_steps(theta)
        with np.errstate(all="ignore"):
            for _ in range(2):
                slopes = _likelihood.differentiate(surface, theta, p, steps)
                steps = _likelihood.better_steps(theta, p, slopes)
        change = abs(slopes.first).sum(axis=2)
        jump = abs(slopes.second).sum(axis=2) * abs(slopes.step)
        if (((change == 0) | (jump > change)) & ~slopes.one_sided).any():
            refusal = (
                "the probabilities jump or stay flat around the estimate, as they do if theta is "
                "integer-valued, infinite or without effect"
            )
            return refusal, "", np.empty(0), []

        scores = numerical = (slopes.first[0] / np.where(p > 1e-300, p, np.inf)).T
        if self.user.score is not None:
            scores = self._call_score(self._arguments(theta)[0])
            if not np.isfinite(scores[p[0] > 0]).all():
                raise ValueError("score(theta) must be finite wherever the probability is positive")
        scores, variances = _whitened(p[0], np.where(slopes.one_sided, 0, scores))
        caveat = ""
        if slopes.one_sided.any():
            caveat = "theta lies on the boundary, so the limit law treats it as given there"
        elif self.user.score is not None and _leaves_span(p[0], numerical, scores):
            caveat = "score(theta) differs from the derivatives of log p, found numerically"
        # At the maximum the whitened scores add up to 0, and otherwise to about sqrt(draws).
        elif ((counts @ scores) ** 2).sum() > (1e-3 + 1e-16 * counts.sum()) * counts.sum():
            caveat = "theta does not maximise the likelihood, as the limit law assumes"
        return "", caveat, scores, np.sqrt(variances / max(counts.sum(), 1)).tolist()

    def _call_score(self, theta: object) -> Floats:
        assert self.user.score is not None
        with np.errstate(all="ignore"):
            scores = float_array("what score returns", self.user.score(theta))
        shape = (self.first + self.own_bins, self.width)
        nested = (shape[0], *self.theta_shape)
        if scores.shape not in (shape, nested) and (self.width > 1 or scores.size != shape[0]):
            raise ValueError(f"score(theta) must have shape {nested}, not {scores.shape}")
        return scores.reshape(shape)[self.first :]


def _leaves_span(p: Floats, scores: Floats, basis: Floats) -> bool:
    """Whether a whitened `basis` misses more than 1e-4 of the variance of some score."""
    centred = scores - p @ scores
    rest = centred - basis @ ((p * basis.T) @ centred)
    return bool((p @ rest**2 > 1e-4 * (p @ centred**2) + 1e-12).any())


def _whitened(p: Floats, scores: Floats) -> tuple[Floats, Floats]:
    """Uncorrelated scores of mean 0 and variance 1 under `p`, and columns of 0 for the rest.

    Also the diagonal of the inverse information, with NaN for what the counts cannot tell.
    """
    scores = np.where(p[:, None] > 0, scores, 0.0)
    # Measuring from the likeliest bin makes a constant score exactly 0.
    scores = scores - scores[p.argmax()]
    centred = scores - p @ scores
    spread = np.sqrt(p @ centred**2)
    standard = centred / np.where(spread > 0, spread, np.inf)
    # A redundant parameter leaves a direction of pure rounding noise, which must not count.
    variances, axes = np.linalg.eigh((p * standard.T) @ standard)
    whitening = axes / np.sqrt(np.where(variances > _REDUNDANT, variances, np.inf))
    told = (axes[:, variances <= _REDUNDANT] ** 2).sum(axis=1) < 1e-8
    return standard @ whitening, (whitening**2).sum(axis=1) / np.where(told, spread**2, np.nan)
