"""The functional boxplot of Sun and Genton (2011)."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from ..core.matrix import Matrix
from ..core.types import Bools, Floats, Ints

# Depths that are equal on paper may differ by this much once rounded.
_DEPTH_ROUNDING = 1e-14


@dataclass(frozen=True, eq=False)
class Band:
    """The central band at each grid point. Fences stand a multiple of ``width`` outside it."""

    median: Floats
    lower: Floats
    upper: Floats
    width: Floats

    def only_points(self, points: Ints) -> Band:
        return Band(self.median[points], self.lower[points], self.upper[points], self.width[points])

    def fences(self, factor: float) -> tuple[Floats, Floats]:
        """The lower and the upper fence at each grid point, ``factor`` widths outside the band."""
        return self.lower - factor * self.width, self.upper + factor * self.width

    def reach(self, matrix: Matrix) -> Floats:
        """How many widths each curve gets outside the band at most; negative if it stays in."""
        precision = matrix.precision

        def block_reach(block: Floats, at: slice) -> Floats:
            edges = self.lower[at, None], self.upper[at, None], self.width[at, None]
            return reach(block, *edges, precision)

        return matrix.reduce_points(block_reach, np.fmax)


def deepest(mbd: Floats, count: int) -> Bools:
    """A mask of the ``count`` deepest curves along the last axis, and any that tie with them."""
    cut = np.partition(mbd, -count, axis=-1)[..., -count, None]
    return mbd >= cut - _DEPTH_ROUNDING


def central_curves(mbd: Floats, share: float) -> Bools:
    """A mask of the deepest ``share`` of the curves, and of two at least."""
    n = mbd.shape[-1]
    # Rounding keeps 0.28 × 25 from being more than 7.
    return deepest(mbd, min(max(2, math.ceil(round(share * n, 9))), n))


def central_band(matrix: Matrix, mbd: Floats, mostly_tied: Bools, share: float = 0.5) -> Band:
    """The envelope of the deepest ``share`` of the curves, with the deepest curve as median."""
    lower, upper = _central_envelope(matrix, mbd, share)
    width = fence_width(upper - lower, mostly_tied)
    if not (width > 0).any():
        # The central curves are one and the same, so the width has to come from further out.
        wide_lower, wide_upper = _central_envelope(matrix, mbd, max(share, 0.9))
        width = fence_width(wide_upper - wide_lower, mostly_tied)
    most_central = matrix.only_curves(np.flatnonzero(deepest(mbd, 1)))
    median = most_central.map_points(_observed_mean_per_point)
    return Band(np.concatenate(list(median)), lower, upper, width)


def fence_width(width: Floats, mostly_tied: Bools) -> Floats:
    """The band's width, pooled over the points where it says little about the spread.

    Where most curves share one value (dry days, nights) or the band is shut, any stray value would
    pass a fence. Those points get the largest width among them, and at least the typical one.
    """
    thin = mostly_tied | (width == 0)
    if not thin.any() or not (width > 0).any():
        return width
    pooled = np.fmax(np.fmax.reduce(width[thin]), np.median(width[width > 0]))
    return np.where(thin, pooled, width)


def reach(values: Floats, lower: Floats, upper: Floats, width: Floats, precision: float) -> Floats:
    """How far each curve gets outside the band at most, in widths. Points are the first axis."""
    # A value that lies on a fence on paper must not pass it by rounding.
    rounding = 8 * precision * (np.abs(lower) + np.abs(upper)) + 1e-11 * width
    excess = values - (lower + upper) / 2
    np.abs(excess, out=excess)
    excess -= (upper - lower) / 2 + rounding
    with np.errstate(divide="ignore", invalid="ignore", over="ignore"):
        excess /= width
    return np.fmax.reduce(excess, axis=0)


def _central_envelope(matrix: Matrix, mbd: Floats, share: float) -> tuple[Floats, Floats]:
    """At each point, the lowest and highest value of the deepest ``share`` of the curves."""
    central = matrix.only_curves(np.flatnonzero(central_curves(mbd, share)))
    edges = central.map_points(lambda b, _: (np.fmin.reduce(b, axis=1), np.fmax.reduce(b, axis=1)))
    lower, upper = np.concatenate(list(edges), axis=1)
    return lower, upper


def _observed_mean_per_point(block: Floats, _: slice) -> Floats:
    with np.errstate(invalid="ignore"):
        return np.nansum(block, axis=1) / np.count_nonzero(~np.isnan(block), axis=1)
