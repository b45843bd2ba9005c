"""Freeing the memory of older widgets.

Jupyter keeps every widget alive, even after its cell has been run again, and there is no telling
which ones the user still wants. So none is closed: the least recently used move their data to disk.
"""

import ctypes
import sys
import weakref
from typing import Protocol

from ..analysis.pipeline import Analysis

# For the widgets besides the one in use. Each holds its values twice: as given, and as analysed.
BUDGET_BYTES = 20_000_000


class Evictable(Protocol):
    """What eviction needs of a widget's state."""

    last_used: float

    @property
    def has_data(self) -> bool: ...
    def evict(self) -> bool: ...


_sizes: weakref.WeakKeyDictionary[Evictable, int] = weakref.WeakKeyDictionary()


def register(state: Evictable, analysis: Analysis) -> None:
    """Record how many bytes of data this widget now holds in memory."""
    samples = [sample for sample in (analysis.sample, analysis.reference) if sample]
    _sizes[state] = sum(sample.array.nbytes + 8 * sample.array.size for sample in samples)


def make_room(spare_last: bool = False) -> None:
    """Evict the least recently used widgets' data until the others fit the budget.

    ``spare_last`` lets a user go back and forth between two large widgets without waiting.
    """
    # keyrefs() copies in one step, so another thread cannot change the dictionary meanwhile.
    in_memory = [state for ref in _sizes.keyrefs() if (state := ref()) and state.has_data]
    total = 0
    for state in sorted(in_memory, key=lambda state: -state.last_used)[spare_last:]:
        size = _sizes.get(state, 0)
        if total + size > BUDGET_BYTES and state.evict():
            _sizes.pop(state, None)
        else:
            total += size
    _release_freed_memory()


def _release_freed_memory() -> None:
    """Hand freed memory back to Linux. glibc keeps it, and Binder counts it as used."""
    if sys.platform == "linux" and (trim := getattr(ctypes.CDLL(None), "malloc_trim", None)):
        trim(0)
