"""Wording shared by errors, warnings and the widget."""

import importlib
import sys
import warnings
from collections.abc import Iterable
from itertools import islice
from types import ModuleType

WEEKDAYS = ("Monday", "Tuesday", "Wednesday", "Thursday", "Friday", "Saturday", "Sunday")


class DataWarning(UserWarning):
    """Data were left out, filled in or renamed, or the flags are in doubt."""


def warn(message: str) -> None:
    """Issue a `DataWarning` at the user's own line, however deep in the package it arose."""
    frame, level = sys._getframe(), 1
    # contextlib holds the wrappers of our public functions.
    inner = (__name__.partition(".")[0], "contextlib")
    while frame.f_back and frame.f_globals.get("__name__", "").startswith(inner):
        frame, level = frame.f_back, level + 1
    warnings.warn(message, DataWarning, stacklevel=level)


def counted(count: int, noun: str) -> str:
    """A number with its noun, such as "1 curve" or "1,200 curves"."""
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def listed(items: Iterable[object], most: int = 5) -> str:
    """The first ``most`` items with commas between them, then "…" if there are more."""
    first = [str(item) for item in islice(items, most + 1)]
    return ", ".join([*first[:most], "…"] if len(first) > most else first)


def quoted(items: Iterable[object], most: int = 8) -> str:
    """Like `listed`, but with quotes around the items that are text."""
    return listed((repr(str(item)) if isinstance(item, str) else item for item in items), most)


def require(module: str, extra: str, purpose: str) -> ModuleType:
    """Import an optional dependency, or say what to install."""
    try:
        return importlib.import_module(module)
    except ImportError as error:
        top = module.partition(".")[0]
        package = {"sklearn": "scikit-learn"}.get(top, top)
        raise ImportError(
            f"{purpose} needs {package}, from the '{extra}' extra. Run `pip install {package}`, "
            f'or `pip install ".[{extra}]"` in a clone of outliergram-widget.'
        ) from error
