"""A model laid over particular bins, and its fit to particular counts."""

from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from rmsgof._arguments import Floats, Integers
from rmsgof._core import models as core
from rmsgof._core.random import Sampling


class Fit(NamedTuple):
    """Rows of counts with their expected counts: everything a null law needs. It pickles.

    The counts are in the family's order, and padded with empty bins if its tail is open.
    """

    family: "Family"
    sampling: str
    counts: Floats
    totals: Floats
    #: One row per row of counts, or a single row for all.
    expected: Floats
    parameters: Floats
    #: Only if a bin was hit whose expected count underflows.
    log_expected: Floats | None = None

    @property
    def native_sampling(self) -> Sampling:
        return Sampling.poisson if self.sampling == "poisson" else Sampling.multinomial

    @property
    def fixes_total(self) -> bool:
        """Whether the expected counts always add up to the observed total."""
        return self.sampling != "poisson" or self.family.native is not None

    def rows(self, rows: slice | NDArray[Any]) -> "Fit":
        """The fit of some of the rows."""
        shared = len(self.expected) != len(self.counts)
        return self._replace(
            counts=self.counts[rows],
            totals=self.totals[rows],
            expected=self.expected if shared else self.expected[rows],
            parameters=self.parameters[rows],
            log_expected=None if self.log_expected is None else self.log_expected[rows],
        )

    def impossible(self) -> NDArray[np.bool_] | None:
        """The bins that were hit although the model rules them out, or None if there are none."""
        if self.expected.min(initial=1) > 0:
            return None
        found: NDArray[np.bool_] = (self.expected == 0) & (self.counts > 0)
        if self.log_expected is not None:
            found &= self.log_expected == -np.inf
        return found if found.any() else None

    def extra_letters(self) -> Integers:
        """For each row, how many more bins were hit than the model allows under any labelling."""
        if self.impossible() is None:
            return np.zeros(len(self.counts), dtype=np.int64)
        seen, possible = ((x > 0).sum(axis=1) for x in (self.counts, self.expected))
        return np.asarray(np.maximum(seen - possible, 0))


class Family:
    """Base of the models once their bins are known. Subclasses hold plain, picklable data."""

    #: The bins that statistics see. An open tail adds to those that the user passed.
    bins: int
    #: Whether some parameter (beyond the order of the bins) is estimated.
    estimates: bool = False
    #: Whether replicates are sorted before they are scored.
    arranges: bool = False
    #: Whether later values were possible but not seen.
    open_tail: bool = False
    #: What replicates keep besides the total: "", "rows", "both" (margins) or "alleles".
    conditions_on: str = ""
    #: Whether fitting calls the user's Python code.
    is_callback: bool = False

    def build(self) -> core.Model | None:
        """The C++ model, or None if expected counts are given row by row."""
        raise NotImplementedError

    @cached_property
    def native(self) -> core.Model | None:
        return self.build()

    @property
    def model(self) -> core.Model:
        """`native`, for a family known to have one."""
        assert self.native is not None
        return self.native

    @property
    def fit_error(self) -> float:
        return core.ROUNDING_ERROR if self.native is None else self.native.fit_error

    def __getstate__(self) -> dict[str, Any]:
        return {name: value for name, value in self.__dict__.items() if name != "native"}

    def fit(self, counts: Floats, totals: Floats, sampling: str, threads: int) -> Fit:
        """Fit checked rows of counts."""
        arranged, expected, parameters, logs = self.model.fit(pad(counts, self.bins), threads)
        return Fit(self, sampling, arranged, totals, expected, parameters, logs)

    def nanoseconds(self) -> float:
        """Roughly what it takes to refit one table. ``method="auto"`` plans by it."""
        return 200 + 6 * self.bins

    def order(self, counts: Floats) -> Integers | None:
        """For each of the family's bins, the user's bin that went there; None if they coincide."""
        return None

    def named(self, parameters: Floats) -> dict[str, NDArray[Any]]:
        """The estimated parameters by name, each with a leading axis of rows."""
        return {}

    # What the limit laws need.

    def no_limit(self, fit: Fit) -> str:
        """Why no limit law applies, or "" if one does."""
        return ""

    def limit_caveat(self, fit: Fit) -> str:
        """Why the limit law needs care at these estimates, or ""."""
        return ""

    def scores(self, fit: Fit) -> Floats | None:
        """The derivatives of log p, as (rows or 1, bins, d); None if nothing is estimated."""
        if not self.estimates:
            return None
        return np.stack([self.model.scores(row) for row in fit.parameters])

    def cells(self, fit: Fit) -> Floats:
        """The expected counts of the cells that a chi-square limit counts; 0 for the others.

        An open tail counts as one cell, from just past the last value seen.
        """
        if not self.open_tail:
            return fit.expected
        seen = np.logical_or.accumulate(fit.counts[:, ::-1] > 0, axis=1)[:, ::-1]
        cells = np.where(seen, fit.expected, 0.0)
        cells[:, -1] += np.where(seen, 0.0, fit.expected).sum(axis=1)
        return cells

    def degrees_of_freedom(self, fit: Fit) -> Integers:
        """For each row, or one for all: the possible cells, less what the fit has used up."""
        free: Integers = np.count_nonzero(self.cells(fit), axis=1) - int(fit.fixes_total)
        scores = self.scores(fit)
        if scores is not None:
            free = free - score_rank(fit.expected, scores)
        return np.maximum(free, 0)

    def slowness(self, fit: Fit) -> float:
        """How many times longer the user's own code is seen to take. For warnings only."""
        return 1.0

    def free_cells(self, fit: Fit) -> Floats:
        """The expected counts without the largest ones, as many as the fit could absorb.

        By interlacing they are lower bounds on the variances in the limit of the RMS statistic.
        """
        absorbed = int(fit.fixes_total) + (fit.parameters.shape[1] if self.estimates else 0)
        kept = max(self.bins - absorbed, 0)
        return np.partition(fit.expected, kept - 1, axis=1)[:, :kept]

    def rms_logsf(self, fit: Fit, x: Floats, weights: Floats | None, threads: int) -> Floats:
        """log P(X >= x) for the limit X of the (weighted) RMS statistic."""
        from rmsgof._distributions import limit_logsf

        scores = self.scores(fit)
        return limit_logsf(
            x, fit.expected, scores, weights, threads, constrain_total=fit.fixes_total
        )


def pad(values: Floats, bins: int) -> Floats:
    """`values` with zeros appended along the last axis, up to `bins`."""
    if values.shape[-1] == bins:
        return values
    padded = np.zeros((*values.shape[:-1], bins))
    padded[..., : values.shape[-1]] = values
    return padded


def score_correlations(expected: Floats, scores: Floats) -> tuple[Floats, Floats]:
    """The scores centred and scaled to variance 1 (0 if constant), and their correlations."""
    mass = expected.sum(axis=1, keepdims=True)
    p = (expected / np.where(mass > 0, mass, 1))[:, :, None]
    scores = np.where(p > 0, scores, 0.0)
    # Measuring from the likeliest bin makes a constant score exactly 0.
    scores = scores - np.take_along_axis(scores, p.argmax(axis=1, keepdims=True), axis=1)
    centred = scores - (p * scores).sum(axis=1, keepdims=True)
    spread = np.sqrt((p * centred**2).sum(axis=1, keepdims=True))
    standard = centred / np.where(spread > 0, spread, np.inf)
    return standard, (p * standard).transpose(0, 2, 1) @ standard


#: An eigenvalue of the scores' correlations below this marks a redundant parameter.
REDUNDANT = 1e-13


def score_rank(expected: Floats, scores: Floats) -> Integers:
    """For each row, how many independent parameters the scores stand for."""
    _, correlations = score_correlations(expected, scores)
    rank: Integers = np.count_nonzero(np.linalg.eigvalsh(correlations) > REDUNDANT, axis=1)
    return rank
