"""The law of Chen's heuristic statistic T_h as the draws n grow."""

import numpy as np

from rmsgof._arguments import Floats
from rmsgof._core.entropic import TIED_PROBABILITIES

# Past this order only a letter with probability above 1/2 adds anything to a moment.
_SHARED_ORDERS = 64


class Alphabet:
    """A model's distinct probabilities `q`, ascending, and the `mass` of the letters with each."""

    def __init__(self, expected: Floats) -> None:
        distinct, copies = np.unique(expected[expected > 0], return_counts=True)
        self.q = distinct / expected.sum()
        self.mass = self.q * copies
        self.letters = int(copies.sum())
        self.uniform = bool(self.q[0] >= self.q[-1] * (1 - TIED_PROBABILITIES))

    def logsf(self, values: Floats, draws: Floats) -> Floats:
        """log P(T_h >= value) for each value, with its number of draws."""
        from rmsgof._distributions import WeightedChi2

        if self.letters == 1:
            return np.where(values > 0, -np.inf, 0.0)
        if self.uniform:
            return self._uniform_logsf(values, draws)
        return np.asarray(WeightedChi2(self._weights()).logsf(draws * values))

    def _weights(self) -> Floats:
        """n T_h tends to a sum of chi-squares with these weights.

        They are the eigenvalues of the limiting covariance of the moments, whose entries are the
        covariances of u q**(u - 1) over one letter drawn from the model.
        """
        top = self.q[-1]
        orders = np.arange(2.0, self.letters + 1)
        shared = orders[: _SHARED_ORDERS - 1]
        shared = shared[shared * top ** (shared - 2) > 1e-12]
        with np.errstate(under="ignore"):
            slopes = shared[:, None] * np.cumprod(np.tile(self.q, (len(shared), 1)), axis=0)
            # The later orders are all multiples of the likeliest letter's error, so they merge.
            later = orders[len(shared) :]
            merged = np.linalg.norm(later * top ** (later - 1)) * (self.q == top)
            slopes = np.vstack([slopes, merged])
            slopes -= slopes[:, [self.mass.argmax()]]
            factor = (slopes - (slopes @ self.mass)[:, None]) * np.sqrt(self.mass)
            weights = np.linalg.eigvalsh(factor @ factor.T)
        return np.asarray(weights[weights > 1e-15 * weights[-1]])

    def _uniform_logsf(self, values: Floats, draws: Floats) -> Floats:
        """The first-order errors cancel, which leaves the second.

        With Pearson's X, Z_u - eta_u is about C(u, 2) q**(u - 1) (X - df) / n, so that T_h is a
        two-sided chi-square test.
        """
        from rmsgof._distributions import WeightedChi2

        orders = np.arange(2.0, min(self.letters, _SHARED_ORDERS) + 1)
        with np.errstate(under="ignore"):
            scale = np.linalg.norm(orders * (orders - 1) / 2 * self.q[-1] ** (orders - 1))
        freedom, gap = self.letters - 1, draws * np.sqrt(values) / scale
        law = WeightedChi2([1.0], freedom)
        return np.asarray(np.logaddexp(law.logsf(freedom + gap), law.logcdf(freedom - gap)))

    def _second_moment(self) -> tuple[float, float, float]:
        """eta_2, and the terms of Z_2's variance, which is first / n + second / n**2."""
        eta = float(self.mass @ self.q)
        spread = float(self.mass @ (self.q - eta) ** 2)
        return eta, 4 * spread, 2 * (eta * (1 - eta) - 2 * spread)

    def caveat(self, draws: float) -> str:
        """Why the limit is a poor guide with this many draws, or ""."""
        if self.letters == 1:
            return ""
        eta, first, second = self._second_moment()
        # Z_2 counts the pairs of draws that match, and is skewed if they or the others are few.
        pairs = draws * (draws - 1) / 2 * min(eta, 1 - eta)
        if pairs < (100 if self.uniform else 1000) or draws * (1 - self.q[-1]) < 10:
            return f"{draws:.6g} draws are too few for this model"
        if not self.uniform and second > 0.05 * first * draws:
            return (
                f"the model is so close to uniform, or {draws:.6g} draws so few, that terms which "
                "the limit ignores make the p-value too small"
            )
        return ""

    def beyond_precision(self, draws: float) -> bool:
        """Whether rounding would blur the sampling error of Z_2."""
        eta, first, second = self._second_moment()
        return self.letters > 1 and (first + second / draws) / draws < (1e-11 * eta) ** 2
