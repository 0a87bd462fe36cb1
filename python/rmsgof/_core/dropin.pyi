from typing import Any

from numpy.typing import NDArray

from rmsgof._arguments import Floats

class Findings:
    invalid: bool
    impossible: bool
    infinite: bool
    empty: bool
    mismatch: float

def score_frequencies(
    observed: NDArray[Any], expected: NDArray[Any] | None, lambda_: float, /
) -> tuple[Floats, Floats, Findings]: ...
