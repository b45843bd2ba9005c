"""Comparing an incomplete curve with the others on the points that it has.

A window is the part of the grid on which a curve is judged: the grid without the curve's long
gaps, and thinned if the curve was measured at a slower rate. Short gaps are filled instead.
"""

from __future__ import annotations

from dataclasses import dataclass
from functools import partial

import numpy as np

from ...core.matrix import Matrix
from ...core.types import Bools, Floats, Ints
from ..checks.copies import fingerprints
from .gaps import long_gaps

# Gaps are rounded to this many equal parts of the grid. A long gap has two parts or more.
_PARTS = 12
_FEWEST_POINTS = 4
# Each window costs a fit. The curves of any rarer ones are judged on the whole grid.
_MOST_WINDOWS = 40
# A reference curve serves in a window if it has this share of its points, and so many others do.
_LEAST_OVERLAP, _FEWEST_PEERS = 0.8, 20


@dataclass(frozen=True, eq=False)
class Window:
    """Some grid points, the query curves that are judged on them, and a mask of their peers."""

    points: Ints
    curves: Ints
    is_peer: Bools
    is_whole: bool


@dataclass(frozen=True, eq=False)
class Coverage:
    """Where each curve of a matrix was observed."""

    masks: Bools  # (windows, points); the first is the whole grid
    window: Ints  # each curve's row of ``masks``
    first: Ints  # each curve's first observed point
    last: Ints

    @classmethod
    def of(cls, matrix: Matrix, has_gaps: bool, is_exact: bool) -> Coverage:
        """Find each curve's window. Unless ``is_exact``, gaps are rounded, so more share one."""
        p, n = matrix.p, matrix.n
        masks, window = [np.ones(p, bool)], np.zeros(n, np.intp)
        if not has_gaps:
            return cls(np.array(masks), window, np.zeros(n, np.intp), np.full(n, p - 1))
        parts = p if is_exact else min(_PARTS, p)
        first, last, keys = matrix.map_curves(partial(_ends_and_window_key, parts=parts))
        distinct, examples, counts = np.unique(keys, return_index=True, return_counts=True)
        commonest = np.argsort(-counts, kind="stable")
        examples = examples[commonest[distinct[commonest] > 0][:_MOST_WINDOWS]]
        if len(examples):
            masks += list(_window_masks(~np.isnan(matrix.of_curves(examples)), parts).T)
        for number, example in enumerate(examples, start=1):
            window[keys == keys[example]] = number
        return cls(np.array(masks), window, first.astype(np.intp), last.astype(np.intp))

    def windows(self, reference: Coverage) -> list[Window]:
        """The windows of these curves, with peers from ``reference``; the whole grid first."""
        windows = []
        for number, mask in enumerate(self.masks):
            overlap = reference.masks[:, mask].mean(axis=1)
            is_peer = (overlap >= _LEAST_OVERLAP)[reference.window]
            if is_peer.sum() < _FEWEST_PEERS:
                is_peer = np.ones_like(is_peer)
            curves = np.flatnonzero(self.window == number)
            windows.append(Window(np.flatnonzero(mask), curves, is_peer, is_whole=number == 0))
        return windows


def _window_masks(observed: Bools, parts: int) -> Bools:
    """Each curve's window over (points, curves), with gaps rounded to ``parts`` of the grid."""
    points = np.arange(len(observed))
    part = points * parts // len(observed)
    starts = np.flatnonzero(np.diff(part, prepend=-1))
    is_empty = ~np.logical_or.reduceat(observed, starts, axis=0)
    masks = ~long_gaps(is_empty)[part]
    is_thin = ~(observed[1:] & observed[:-1]).any(axis=0)
    since_first = points[:, None] - observed[:, is_thin].argmax(axis=0)
    stride = np.maximum(np.gcd.reduce(since_first * observed[:, is_thin], axis=0), 1)
    masks[:, is_thin] &= since_first % stride == 0
    return masks


def _ends_and_window_key(block: Floats, parts: int) -> Floats:
    """Each curve's first and last observed point, and its window's key: 0 for the whole grid."""
    observed = ~np.isnan(block)
    first, last = observed.argmax(axis=0), len(block) - 1 - observed[::-1].argmax(axis=0)
    masks = _window_masks(observed, parts)
    is_partial = ~masks.all(axis=0) & (masks.sum(axis=0) >= _FEWEST_POINTS)
    # 52 bits of a fingerprint fit in a float.
    keys = (fingerprints(masks.T.astype(float)) >> np.uint64(12)) + np.uint64(1)
    return np.array([first, last, np.where(is_partial, keys, 0)], float)
