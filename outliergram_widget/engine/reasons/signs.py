"""Whether a curve is too high or too low on its odd stretch."""

from functools import partial

import numpy as np

from ...core.matrix import Matrix
from ...core.types import Floats, Ints
from ..measures.anchors import Anchors
from ..numerics.robust import Standardiser
from .classify import REASONS
from .explain import Reasons

# The net departure must be this share of the whole departure, and of the usual spread.
_ONE_SIDED, _FAR = 0.7, 0.75


def odd_signs(
    query: Matrix, curves: Ints, reasons: Reasons, anchors: Anchors, are_residuals: bool
) -> Ints:
    """+1, -1 or 0 for each of these ``curves``: plainly above the median curve, below, or neither.

    Residuals are compared with 0 instead.
    """
    usual = Standardiser(anchors.raw_values.T, 0.0)
    middle = np.zeros(query.p) if are_residuals else usual.median
    work = partial(_sums, middle, usual.spread, reasons.first[curves], reasons.last[curves])
    sums: Floats = query.only_curves(curves).reduce_points(work, np.add)
    net, whole, spread = sums
    signs = np.sign(net) * (np.abs(net) >= np.maximum(_ONE_SIDED * whole, _FAR * spread))
    if not are_residuals:
        # These leave the curve's own course, which may lie on the other side of the median.
        signs[reasons.word[curves] == REASONS.index("bump")] = 1
        signs[reasons.word[curves] == REASONS.index("dip")] = -1
    return signs.astype(np.intp)


def _sums(
    middle: Floats, spread: Floats, first: Ints, last: Ints, block: Floats, at: slice
) -> Floats:
    """Over (3, curves): the departures, their sizes and the spreads, summed on each stretch."""
    points = np.arange(len(middle))[at, None]
    inside = (first <= points) & (points <= last) & ~np.isnan(block)
    # Divided, so that values near the largest float can be summed.
    away = np.where(inside, block / len(middle) - middle[at, None] / len(middle), 0)
    return np.array([away.sum(axis=0), np.abs(away).sum(axis=0), spread[at] / len(middle) @ inside])
