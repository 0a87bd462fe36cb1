"""Immutable objects whose pickles carry a format version."""

from typing import Any, NoReturn

import numpy as np

from rmsgof._hints import hinting

FORMAT_VERSION = 3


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


class Specification(Stored):
    """A stored object that its arguments describe in full: a model or a statistic.

    It prints as the call that made it, and equals any other made by the same call.
    """

    def __init_subclass__(cls) -> None:
        if "__init__" in vars(cls):
            cls.__init__ = hinting(cls.__init__)  # type: ignore[method-assign]

    def _set_if(self, **flags: bool) -> None:
        """Keep only the flags that are True. The class holds False, as older pickles expect."""
        self._set(**{name: True for name, value in flags.items() if value})

    def __repr__(self) -> str:
        shown = [
            f"{name}={_brief(value)}"
            for name, value in self.__dict__.items()
            if value is not None and not name.startswith("_")
        ]
        return f"{type(self).__name__}({', '.join(shown)})"

    def __eq__(self, other: object) -> bool:
        if type(other) is not type(self):
            return NotImplemented
        return same_value(self.__dict__, other.__dict__)

    def __hash__(self) -> int:
        return hash(type(self))


def same_value(a: Any, b: Any) -> bool:
    """Equality that looks inside dicts, tuples and arrays."""
    if type(a) is type(b) is tuple:
        return len(a) == len(b) and all(map(same_value, a, b))
    if isinstance(a, dict) and isinstance(b, dict):
        return a.keys() == b.keys() and all(same_value(a[key], b[key]) for key in a)
    if isinstance(a, np.ndarray) or isinstance(b, np.ndarray):
        return np.array_equal(
            a, b, equal_nan=np.asarray(a).dtype.kind == np.asarray(b).dtype.kind == "f"
        )
    return bool(a == b)


def _brief(value: object) -> str:
    if isinstance(value, np.ndarray):
        shape = " x ".join(map(str, value.shape))
        return repr(value.tolist()) if value.size <= 6 else f"<{shape} values>"
    return getattr(value, "__name__", None) or repr(value)
