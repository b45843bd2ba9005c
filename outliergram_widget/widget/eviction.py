"""Letting older widgets rest.

Jupyter keeps every widget alive, even after its cell has been run again, and there is no telling
which ones the user still wants. So none is closed: the least recently used put their data away.
"""

from __future__ import annotations

import ctypes
import sys
import weakref
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from .state import State

# For the widgets besides the one in use. Each holds its values twice: as given, and as analysed.
BUDGET_BYTES = 20_000_000

_sizes: weakref.WeakKeyDictionary[State, int] = weakref.WeakKeyDictionary()


def loaded(state: State) -> None:
    analysis = state.session.analysis
    samples = [sample for sample in (analysis.sample, analysis.reference) if sample]
    _sizes[state] = sum(sample.array.nbytes + 8 * sample.array.size for sample in samples)


def make_room(spare_last: bool = False) -> None:
    """``spare_last`` lets a user go back and forth between two large widgets without waiting."""
    # keyrefs() copies in one step, so another thread cannot change the dictionary meanwhile.
    awake = [state for ref in _sizes.keyrefs() if (state := ref()) and state.has_data]
    total = 0
    for state in sorted(awake, key=lambda state: -state.last_used)[spare_last:]:
        size = _sizes.get(state, 0)
        if total + size > BUDGET_BYTES and state.rest():
            _sizes.pop(state, None)
        else:
            total += size
    _return_freed()


def _return_freed() -> None:
    """glibc keeps what each thread has freed, and Binder counts that against its limit."""
    if sys.platform == "linux" and (trim := getattr(ctypes.CDLL(None), "malloc_trim", None)):
        trim(0)
