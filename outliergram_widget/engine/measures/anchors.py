"""The anchors, which stand for the reference curves, and batches of curves scaled to match."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ...core.cache import cached_property
from ...core.matrix import evenly
from ...core.types import Bools, Floats, Ints
from ..checks.copies import fingerprints
from ..incomplete.gaps import fill_from
from ..numerics.robust import Standardiser, binned, median, quantile, typical_size, zero_in_gaps
from .rare_events import RareEvents

_COARSE_POINTS = 100
_MOST_VALUES, _FEWEST_WANTED = 4_000_000, 20
# Fill values such as 1e36 are odd enough at this many spreads, and their squares stay in range.
_FARTHEST = 1e7
_WILD = 10
_FINEST, _ROUNDING = 1e-6, 1e-10
_SINGLE_PRECISION, _MOST_TOLERANCE = 1.2e-7, 1e-3


@dataclass(frozen=True, eq=False)
class Batch:
    """Some curves, one a row, moved to the anchors' origin and divided by their typical spread."""

    values: Floats
    anchors: Anchors

    def __getstate__(self) -> dict[str, object]:
        """Pickle without the cached properties, which are quicker to compute than to send."""
        return {"values": self.values, "anchors": self.anchors}

    @cached_property
    def same_anchor(self) -> Ints:
        """The index of the anchor that equals each curve, or -1. Measures leave that one out."""
        keys, known = _projections(self.values), self.anchors.projections
        order = np.argsort(known, kind="stable")
        midpoints = (known[order][1:] + known[order][:-1]) / 2
        nearest = order[midpoints.searchsorted(keys)]
        # A curve that went through single precision or a text file is still the same curve.
        tolerance = self.anchors.tolerance
        close = np.flatnonzero(np.abs(known[nearest] - keys) <= tolerance)
        rows, anchor_rows = self.values[close], self.anchors.as_batch.values[nearest[close]]
        both_missing = np.isnan(rows) & np.isnan(anchor_rows)
        is_same = (np.abs(rows - anchor_rows) <= tolerance) | both_missing
        same = close[is_same.all(axis=1)]
        same_anchor = np.full(len(keys), -1)
        same_anchor[same] = nearest[same]
        return same_anchor

    @cached_property
    def steps(self) -> Floats:
        """Each curve's differences between neighbouring grid points."""
        return np.diff(self.values, axis=1)

    @cached_property
    def filled(self) -> Floats:
        """The values, with each curve's gaps filled by following the most similar anchor."""
        gappy = np.flatnonzero(np.isnan(self.values).any(axis=1))
        if not len(gappy):
            return self.values
        rows, guides = self.values[gappy], self.anchors.filled
        away = np.nan_to_num(rows) @ (-2 * guides.T) + (rows == rows) @ (guides**2).T
        away[self.same_anchor[gappy, None] == np.arange(len(guides))] = np.inf
        filled = self.values.copy()
        filled[gappy] = fill_from(rows, guides[away.argmin(axis=1)])
        return filled

    @cached_property
    def coarse(self) -> Floats:
        """The filled values, averaged down to 100 grid points at most."""
        return binned(self.filled, _COARSE_POINTS)


def choose_anchors(order: Ints, points: int, most: int) -> Ints:
    """Positions of up to ``most`` curves, evenly spread over ``order``; fewer on long grids."""
    return order[evenly(len(order), min(most, max(_MOST_VALUES // points, _FEWEST_WANTED)))]


class Anchors:
    """The reference curves that stand for all, less wild ones and an excess of copies."""

    def __init__(self, values: Floats, chosen: Ints, precision: float) -> None:
        """``values`` is (points, curves), of the reference curves at the positions ``chosen``."""
        rows = np.ascontiguousarray(values.T)
        middle = quantile(rows, 0.5)
        tame = np.flatnonzero(~_have_wild_values(rows, middle))
        kept = tame[_without_excess_copies(rows[tame])]
        self.chosen, with_copies, rows = chosen[kept], rows[tame], rows[kept]
        self.raw_values = rows.T  # (points, curves), in the data's unit
        if len(kept) < len(chosen):
            middle = quantile(rows, 0.5)
        self._origin = median(middle)
        away = rows - middle
        self._unit = typical_size(away) or np.ptp(middle) or _largest_absolute_value(away) or 1.0
        # Anything smaller may be rounding, and must not be blown up into a difference.
        self.rounding = _ROUNDING + 20 * precision * np.abs(middle).max() / self._unit
        self.finest = _FINEST + self.rounding
        self.median = (middle - self._origin) / self._unit
        self.as_batch = self.to_batch(rows.T)
        largest = abs(self._origin) / self._unit + _largest_absolute_value(self.as_batch.values)
        self.tolerance = min(_SINGLE_PRECISION * largest, _MOST_TOLERANCE)
        self._with_copies = with_copies if len(with_copies) > len(rows) else None

    def __getstate__(self) -> dict[str, object]:
        """Pickle without ``raw_values``, which a worker that only scores curves does not need."""
        return {name: value for name, value in vars(self).items() if name != "raw_values"}

    @property
    def n(self) -> int:
        """The number of anchors."""
        return len(self.chosen)

    def to_batch(self, block: Floats) -> Batch:
        """A (points, curves) block in the data's unit, as a `Batch` in the anchors' unit."""
        rows = np.subtract(block.T, self._origin, order="C")
        with np.errstate(over="ignore"):
            rows /= self._unit
        limit = _FARTHEST + np.abs(self.median).max()
        return Batch(np.clip(rows, -limit, limit, out=rows), self)

    @cached_property
    def projections(self) -> Floats:
        """One weighted mean for each anchor, by which a copy of it is found quickly."""
        return _projections(self.as_batch.values)

    @cached_property
    def rare_events(self) -> RareEvents | None:
        """The model of rare events, or None unless the anchors seldom leave the median curve."""
        batch = self.as_batch if self._with_copies is None else self.to_batch(self._with_copies.T)
        return RareEvents.of(batch.values, self.median, self.rounding)

    @cached_property
    def resolution(self) -> float:
        """The step that the values were rounded to, in the anchors' unit; 0 if none shows."""
        apart = np.abs(np.diff(self.as_batch.steps, axis=0))
        least = np.sort(np.where(apart > self.finest, apart, np.inf).min(axis=1))
        # Most curves must show it, or a lone spike would pass for the unit.
        return float(least[len(least) // 10]) if least[len(least) // 2] < np.inf else 0.0

    @cached_property
    def standardiser(self) -> Standardiser:
        """Turns a batch's values into spreads from the median curve."""
        return Standardiser(self.filled, self.finest)

    @cached_property
    def filled(self) -> Floats:
        """The anchors' values, one curve a row, with gaps filled by following the median curve."""
        return fill_from(self.as_batch.values, self.median)


def _largest_absolute_value(rows: Floats) -> float:
    return float(np.fmax.reduce(np.abs(rows), axis=None, initial=0))


def _projections(rows: Floats) -> Floats:
    """A weighted mean of each row, close for rows that are close and seldom for any others."""
    weights = np.modf(np.sqrt(np.arange(rows.shape[1]) + np.pi) * 1e3)[0]
    weights /= weights.sum()
    gaps = np.isnan(rows)
    return np.einsum("ij,j->i", np.where(gaps, np.e, rows) if gaps.any() else rows, weights)


def _have_wild_values(rows: Floats, median_curve: Floats) -> Bools:
    """Whether each row has a value far beyond its others, and beyond those of the other rows.

    Sentinels such as -999 can be in so many curves that they would pass for usual.
    """
    away = zero_in_gaps(np.abs(rows - median_curve))
    furthest = away.max(axis=1)
    suspects = np.flatnonzero(furthest / _WILD > median(furthest))
    wild = np.zeros(len(rows), bool)
    # Where most values tie, as in rainfall, it is ordinary to be far from them.
    if 0 < len(suspects) <= len(rows) - 4 and np.count_nonzero(away) > 0.35 * away.size:
        there = quantile(away[:, away[suspects].argmax(axis=1)], 0.87)
        elsewhere = quantile(away[suspects].T, 0.8)
        wild[suspects] = furthest[suspects] / _WILD > np.maximum(there, elsewhere)
    return wild


def _without_excess_copies(rows: Floats) -> Ints:
    """The positions of the rows to keep, so that copies of one curve are a third at most.

    Such copies, as of dry days, would make every other curve look far away. All rows are kept if
    there are few others.
    """
    keys = fingerprints(rows)
    if len(set(keys.tolist())) == len(keys):
        return np.arange(len(rows))
    distinct, counts = np.unique(keys, return_counts=True)
    others = len(rows) - counts.max()
    if others < max(len(rows) / 10, 8):
        return np.arange(len(rows))
    copies = keys == distinct[counts.argmax()]
    return np.flatnonzero(~copies | (np.cumsum(copies) <= others // 2))
