"""Leaving the process's warning filters as the user set them.

`warnings.catch_warnings` swaps one list that all threads share. It hides other threads' warnings,
and if two threads use it at once, the one that leaves last restores the other's filters for good.
"""

import re
import threading
import warnings
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import Any

import numpy as np

# What pandas, Dask and scikit-learn set inside `catch_warnings` when we call them.
_LIBRARIES_FILTERS = [
    (action, re.compile(message, re.I) if message else None, category, None, 0)
    for action, message, category in [
        ("always", "", DeprecationWarning),
        ("ignore", "", RuntimeWarning),
        ("error", "", np.exceptions.ComplexWarning),
        ("ignore", "elementwise comparison failed", FutureWarning),
    ]
]
_in_use: set[object] = set()  # the patterns of the `silenced` blocks that are under way


class _OneThreadsPattern(threading.local):
    """A filter's pattern that matches nothing, except on a thread that sets ``match``."""

    pattern = "(?!)"
    match: Any = re.compile(pattern).match

    def __reduce__(self) -> tuple[object, ...]:
        """Pickle as a pattern that matches nothing: scikit-learn sends filters to its workers."""
        return re.compile, (self.pattern,)


@contextmanager
def silenced(message: str = "", module: str = "") -> Iterator[None]:
    """Ignore this thread's warnings whose text and module start with these patterns."""
    pattern = _OneThreadsPattern()
    pattern.match = re.compile(message, re.S).match
    entry = ("ignore", pattern, Warning, re.compile(module), 0)
    filters: Any = warnings.filters
    _in_use.add(pattern)
    filters.insert(0, entry)
    try:
        yield
    finally:
        pattern.match = _OneThreadsPattern.match
        _in_use.discard(pattern)
        # Another thread may have swapped the list for a copy.
        current: Any = warnings.filters
        for holder in (filters, current):
            with suppress(ValueError):
                holder.remove(entry)


def _is_leftover_filter(entry: tuple[object, ...]) -> bool:
    """Whether a warning filter was set by a library, or by a `silenced` block that has ended."""
    if isinstance(entry[1], _OneThreadsPattern):
        return entry[1] not in _in_use
    return entry in _LIBRARIES_FILTERS


class _LeakGuard:
    """A context manager that removes the warning filters leaked by overlapping threads."""

    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._running = 0

    def __enter__(self) -> None:
        """Count one more call under way. The first one records the warning filters."""
        with self._lock:
            self._has_overlapped = self._running > 0
            if not self._running:
                self._list, self._before = warnings.filters, list(warnings.filters)
            self._running += 1

    def __exit__(self, *error: object) -> None:
        """Count one call less. The last one removes leaked filters, if calls have overlapped."""
        with self._lock:
            self._running -= 1
            if not self._running and self._has_overlapped and warnings.filters is not self._list:
                self._remove_leftovers(warnings.filters)

    def _remove_leftovers(self, filters: Any) -> None:
        # Other new filters are the user's, set on another thread meanwhile.
        new = [f for f in filters if f not in self._before and not _is_leftover_filter(f)]
        filters[:] = new + [entry for entry in self._before if entry in filters]


filters_kept = _LeakGuard()
