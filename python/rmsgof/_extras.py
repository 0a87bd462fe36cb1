"""Imports the optional dependencies."""

from importlib import import_module
from typing import Any


def import_extra(module: str, extra: str | None, purpose: str) -> Any:
    """Import `module`, or say which package `purpose` needs and which of our extras has it."""
    try:
        return import_module(module)
    except ImportError as error:
        package = module.partition(".")[0]
        also = f", or rmsgof with its extra, rmsgof[{extra}]" if extra else ""
        raise ImportError(f"{purpose} needs {package}: install it{also}") from error
