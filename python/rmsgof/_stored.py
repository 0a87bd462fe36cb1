"""Immutable objects whose pickles carry a format version."""

from typing import Any, NoReturn

FORMAT_VERSION = 1


def check_format(version: int, kind: str) -> None:
    """Refuse a pickle written by a later release."""
    if version > FORMAT_VERSION:
        raise ValueError(
            f"this {kind} was stored in format {version}, and this release of rmsgof reads "
            f"formats up to {FORMAT_VERSION}; upgrade rmsgof"
        )


class Stored:
    """Base of results, models, statistics and distributions.

    A pickle holds the format version and the instance's attributes. Attributes are set once, with
    `_set`; arrays among them become read-only. Pickles name the class by its `__module__`, so a
    public class sets that to its public home and its file is then free to move.
    """

    def _set(self, **attributes: Any) -> None:
        for value in attributes.values():
            if hasattr(value, "setflags"):
                value.setflags(write=False)
        self.__dict__.update(attributes)

    def __setattr__(self, name: str, value: object) -> NoReturn:
        raise AttributeError(f"{type(self).__name__} is immutable; cannot set {name!r}")

    def __delattr__(self, name: str) -> NoReturn:
        raise AttributeError(f"{type(self).__name__} is immutable; cannot delete {name!r}")

    def _state(self) -> dict[str, Any]:
        """The attributes to store. Override to leave out caches and compiled objects."""
        return dict(self.__dict__)

    def __getstate__(self) -> tuple[int, dict[str, Any]]:
        return FORMAT_VERSION, self._state()

    def __setstate__(self, state: tuple[int, dict[str, Any]]) -> None:
        version, attributes = state
        check_format(version, type(self).__name__)
        self._set(**attributes)
