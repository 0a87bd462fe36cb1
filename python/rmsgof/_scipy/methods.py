"""Turns the drop-ins' `method` into options of `gof_test`."""

import math
import sys
from typing import Any

_NAMES = ("asymptotic", "auto", "monte-carlo", "exact", "rare-event")


def is_asymptotic(method: object) -> bool:
    return method is None or (isinstance(method, str) and method == "asymptotic")


def options_for(method: Any, draws: float | None = None) -> dict[str, Any]:
    """`draws` is the total of a table whose labels may be permuted; None if there is no such."""
    if isinstance(method, str) and method in _NAMES:
        return {"method": method}
    # Whoever holds one of SciPy's objects has imported scipy.stats.
    stats = sys.modules.get("scipy.stats")
    if stats is not None and isinstance(method, stats.MonteCarloMethod):
        if method.rvs is not None:
            raise ValueError(
                "method is a MonteCarloMethod whose rvs is set, but the model does the sampling; "
                "leave rvs unspecified, and seed it with rng"
            )
        return _simulation(method.n_resamples, method.rng)
    if stats is not None and draws is not None and isinstance(method, stats.PermutationMethod):
        # As in SciPy, the test is exact if there are enough resamples for every permutation.
        if method.n_resamples >= (math.factorial(int(draws)) if draws < 100 else math.inf):
            return {"method": "exact"}
        rng = method.random_state if method.rng is None else method.rng
        return _simulation(method.n_resamples, rng)
    classes = "MonteCarloMethod" + ("" if draws is None else " or PermutationMethod")
    raise ValueError(
        f"method={method!r} is not recognized; it must be "
        f"{', '.join(map(repr, _NAMES))} or an instance of SciPy's {classes}"
    )


def _simulation(replicates: object, rng: Any) -> dict[str, Any]:
    return {"method": "monte-carlo", "n_resamples": replicates, "rng": rng}
