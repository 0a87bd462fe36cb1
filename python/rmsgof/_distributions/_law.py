"""What the distribution objects share."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from rmsgof._arguments import Floats, Seed, float_array, one_of, output_shape, seed_key
from rmsgof._core import distribution as core
from rmsgof._stored import Stored
from rmsgof._warnings import warn

# In the order of the compiled module's enumeration.
_CDF, _SF, _LOGCDF, _LOGSF, _PDF, _PPF, _ISF = range(7)
#: The paths that a tail's integral can take, numbered as in the compiled module.
CONTOURS = {"auto": 0, "saddle": 1, "ray": 2}
# Random numbers drawn at a time, which bounds the memory of `rvs`.
_CHUNK = 1 << 18
_scalar = np.float64


def checked(answer: tuple[Floats, int]) -> Floats:
    """Return the values of a compiled batch, with a warning if some missed their accuracy."""
    values, missed = answer
    if missed:
        _warn_inaccurate(missed, values.size, absolute=False)
    return values


def _warn_inaccurate(missed: int, total: int, *, absolute: bool) -> None:
    which = "the value" if total == 1 else f"{missed} of {total} values"
    if absolute:
        warn(
            f"{which} may be inaccurate: the ray contour has only absolute accuracy, so it "
            'loses small tails; use contour="auto"'
        )
    else:
        warn(
            f"{which} may be inaccurate: the contour integral's estimated error exceeds the "
            "promised 1e-12, as can happen when scales differ vastly"
        )


class Law(Stored):
    """A continuous law, or the point mass at 0. Every function broadcasts over its argument."""

    _compiled: "core._Law"
    # Pickles that name none get this default.

    #: The contour that was asked for.
    contour: str = "auto"
    #: Whether the tails have absolute accuracy only.
    _absolute = False

    def _set_contour(self, contour: str) -> None:
        self._set(contour=one_of("contour", contour, CONTOURS), _absolute=contour == "ray")

    def _compile(self) -> "core._Law":
        """Build the compiled law from the stored attributes."""
        raise NotImplementedError

    def _draw(self, generator: np.random.Generator, count: int) -> Floats:
        raise NotImplementedError

    def _numbers_per_draw(self) -> int:
        raise NotImplementedError

    def _state(self) -> dict[str, Any]:
        return {name: value for name, value in self.__dict__.items() if name != "_compiled"}

    def __setstate__(self, state: tuple[int, dict[str, Any]]) -> None:
        super().__setstate__(state)
        self._set(_compiled=self._compile())

    def _evaluate(self, function: int, x: ArrayLike) -> Any:
        if isinstance(x, float):
            value, missed = core.evaluate(self._compiled, function, self._absolute, x)
            if not missed:
                return _scalar(value)
        points = float_array("x" if function < _PPF else "q", x)
        values, count = core.evaluate_all(self._compiled, function, self._absolute, points)
        if count:
            _warn_inaccurate(count, values.size, absolute=self._absolute and function < _PDF)
        return values.reshape(points.shape)[()]

    def cdf(self, x: ArrayLike) -> Any:
        """Return P(X < x)."""
        return self._evaluate(_CDF, x)

    def sf(self, x: ArrayLike) -> Any:
        """Return P(X ≥ x), the p-value of an observed x."""
        return self._evaluate(_SF, x)

    def logcdf(self, x: ArrayLike) -> Any:
        """Return log P(X < x), which stays finite where `cdf` underflows."""
        return self._evaluate(_LOGCDF, x)

    def logsf(self, x: ArrayLike) -> Any:
        """Return log P(X ≥ x), which stays finite where `sf` underflows."""
        return self._evaluate(_LOGSF, x)

    def pdf(self, x: ArrayLike) -> Any:
        """Return the density at x."""
        return self._evaluate(_PDF, x)

    def ppf(self, q: ArrayLike) -> Any:
        """Return the x with `cdf(x)` = q."""
        return self._evaluate(_PPF, q)

    def isf(self, q: ArrayLike) -> Any:
        """Return the x with `sf(x)` = q: the critical value at level q."""
        return self._evaluate(_ISF, q)

    def mean(self) -> float:
        """Return the mean."""
        return core.mean(self._compiled)

    def var(self) -> float:
        """Return the variance."""
        return core.variance(self._compiled)

    def std(self) -> float:
        """Return the standard deviation."""
        return math.sqrt(self.var())

    def rvs(
        self,
        size: int | Sequence[int] | None = None,
        rng: Seed = None,
        *,
        random_state: Seed = None,
    ) -> Any:
        """Return random values: one if `size` is None, else an array of that shape.

        `random_state` is another name for `rng`, as SciPy's frozen distributions call it.
        """
        if rng is not None and random_state is not None:
            raise TypeError("pass rng or random_state, not both")
        shape = output_shape(size)
        generator = np.random.default_rng(seed_key(random_state if rng is None else rng))
        draws = np.empty(math.prod(shape))
        step = max(1, _CHUNK // self._numbers_per_draw())
        for start in range(0, draws.size, step):
            draws[start : start + step] = self._draw(generator, min(step, draws.size - start))
        return draws.reshape(shape)[()]
