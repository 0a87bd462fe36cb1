"""The library's warning, attributed to the user's own line."""

import sys
import warnings
from types import FrameType


class GofWarning(UserWarning):
    """A result was returned, but it needs care; the message says why."""

    __module__ = "rmsgof"


def warn(message: str) -> None:
    """Issue a `GofWarning` from the first frame outside the package."""
    level = 1
    frame: FrameType | None = sys._getframe()
    while frame is not None and frame.f_globals.get("__name__", "").startswith("rmsgof."):
        frame = frame.f_back
        level += 1
    warnings.warn(message, GofWarning, stacklevel=level)
