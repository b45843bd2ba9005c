"""Sorting and searching the rows of a block."""

import sys

import numpy as np

from ...core.types import Floats, Ints

# Measured: from this length on, two 16-bit radix passes beat NumPy's vectorised quicksort.
_RADIX_FROM = 3000
_TOP_KEY = 2**31 - 1
_LOW, _HIGH = (0, 1) if sys.byteorder == "little" else (1, 0)
# With this many needles a row, a call to searchsorted is worth its overhead.
_LOOP_FROM = 24


def sort_rows(block: Floats) -> tuple[Ints, Floats]:
    """Each row's sorting order, and its sorted values.

    Gaps must be +inf, which is much quicker to sort than NaN.
    """
    if block.shape[1] < _RADIX_FROM:
        order = np.argsort(block, axis=1)
        return order, block.take(_flat_indices(order))
    # Sort on a 31-bit key, then mend the few neighbours that it could not tell apart.
    halves = _integer_keys(block).view(np.uint16)
    order = np.lexsort((halves[:, _LOW::2], halves[:, _HIGH::2]))
    ordered = np.empty_like(block)
    for row, at, values in zip(block, order, ordered, strict=True):
        row.take(at, out=values, mode="clip")  # the default mode writes to a copy first
    misplaced = ordered[:, 1:] < ordered[:, :-1]
    for row in np.flatnonzero(misplaced.any(axis=1)):
        _finish_sorting(order[row], ordered[row], np.flatnonzero(misplaced[row]))
    return order, ordered


def unsorted(order: Ints, ascending: Floats) -> Floats:
    """Undo `sort_rows`: put each of the ``ascending`` values at its position in ``order``."""
    ascending, placed = np.broadcast_to(ascending, order.shape), np.empty(order.shape)
    if order.shape[1] < _RADIX_FROM:
        placed.ravel()[_flat_indices(order).ravel()] = ascending.ravel()
    else:
        for row, at, values in zip(placed, order, ascending, strict=True):
            row[at] = values
    return placed


def _flat_indices(order: Ints) -> Ints:
    """Each row's column positions as indices into the flattened array."""
    return order + np.arange(0, order.size, order.shape[1])[:, None]


def _integer_keys(block: Floats) -> np.ndarray:
    """Each row scaled to 31-bit integers in the same order. Close values may get one key."""
    low, high = block.min(axis=1, keepdims=True), block.max(axis=1, keepdims=True)
    has_gaps = np.isinf(high).any()
    if has_gaps:
        high = np.where(block == np.inf, low, block).max(axis=1, keepdims=True)
    with np.errstate(all="ignore"):
        scaled = block - low
        scaled *= np.where(high > low, (_TOP_KEY - 1) / (high - low), 1.0)
        if has_gaps:
            np.minimum(scaled, _TOP_KEY, out=scaled)
        return scaled.astype(np.int32)


def _finish_sorting(order: Ints, ordered: Floats, misplaced: Ints) -> None:
    """Finish sorting a row in place, given where a value exceeds the next."""
    if len(misplaced) < len(order) // 100:
        pairs = np.union1d(misplaced, misplaced + 1)
        swapped = pairs[np.argsort(ordered[pairs])]
        order[pairs], ordered[pairs] = order[swapped], ordered[swapped]
        if (ordered[1:] >= ordered[:-1]).all():
            return
    nearly_sorted = len(misplaced) < len(order) // 10
    again = np.argsort(ordered, kind="stable" if nearly_sorted else "quicksort")
    order[:], ordered[:] = order.take(again), ordered.take(again)


def count_below(ordered: Floats, needles: Floats) -> Ints:
    """For each needle, how many values in the same sorted row are strictly smaller."""
    if needles.shape[1] >= _LOOP_FROM:
        rows = zip(ordered, needles, strict=True)
        return np.array([row.searchsorted(sought) for row, sought in rows])
    # All the binary searches step together.
    length = ordered.shape[1]
    start = np.arange(len(ordered))[:, None] * length
    at = np.broadcast_to(start, needles.shape).copy()
    while length > 1:
        half = length // 2
        at += half * (ordered.take(at + (half - 1)) < needles)
        length -= half
    return at - start + (ordered.take(at) < needles)
