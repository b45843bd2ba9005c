"""The curves that stand for a sample, and other curves made ready for comparison with them."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ...core.cache import cached_property
from ...core.matrix import evenly
from ...core.types import Bools, Floats, Ints
from ..checks.copies import fingerprints
from ..incomplete.gaps import fill_from
from ..numerics.robust import binned, quantile, typical_size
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
    """Some curves in the anchors' own unit."""

    values: Floats
    anchors: Anchors

    def __getstate__(self) -> dict[str, object]:
        """What is cached is quicker to work out again than to send to a worker."""
        return {"values": self.values, "anchors": self.anchors}

    @cached_property
    def twin(self) -> Ints:
        """The anchor that each curve is, or -1. Measures leave it out: none vouches for itself."""
        keys, known = _projections(self.values), self.anchors.projections
        order = np.argsort(known, kind="stable")
        midpoints = (known[order][1:] + known[order][:-1]) / 2
        nearest = order[midpoints.searchsorted(keys)]
        # A curve that went through single precision or a text file is still the same curve.
        tolerance = self.anchors.tolerance
        close = np.flatnonzero(np.abs(known[nearest] - keys) <= tolerance)
        ours, theirs = self.values[close], self.anchors.own.values[nearest[close]]
        is_same = (np.abs(ours - theirs) <= tolerance) | (np.isnan(ours) & np.isnan(theirs))
        same = close[is_same.all(axis=1)]
        twin = np.full(len(keys), -1)
        twin[same] = nearest[same]
        return twin

    @cached_property
    def steps(self) -> Floats:
        return np.diff(self.values, axis=1)

    @cached_property
    def filled(self) -> Floats:
        """Gaps follow the most similar anchor, so that they have a usual shape and texture."""
        gappy = np.flatnonzero(np.isnan(self.values).any(axis=1))
        if not len(gappy):
            return self.values
        rows, donors = self.values[gappy], self.anchors.donors
        away = np.nan_to_num(rows) @ (-2 * donors.T) + (rows == rows) @ (donors**2).T
        away[self.twin[gappy, None] == np.arange(len(donors))] = np.inf
        filled = self.values.copy()
        filled[gappy] = fill_from(rows, donors[away.argmin(axis=1)])
        return filled

    @cached_property
    def coarse(self) -> Floats:
        return binned(self.filled, _COARSE_POINTS)


def choose_anchors(order: Ints, points: int, most: int) -> Ints:
    """Up to ``most`` curves spread evenly over ``order``; fewer if they have very many points."""
    return order[evenly(len(order), min(most, max(_MOST_VALUES // points, _FEWEST_WANTED)))]


class Anchors:
    """The curves that stand for a sample: ``values`` over (points, curves) of those ``chosen``."""

    def __init__(self, values: Floats, chosen: Ints, precision: float) -> None:
        rows = np.ascontiguousarray(values.T)
        tame = np.flatnonzero(~_have_wild_values(rows))
        kept = tame[_without_excess_copies(rows[tame])]
        self.chosen, with_copies, rows = chosen[kept], rows[tame], rows[kept]
        self.given = rows.T  # in the data's own unit
        median = quantile(rows, 0.5)
        self._origin = float(np.median(median))
        self._unit = typical_size(rows - median) or np.ptp(median) or _largest(rows - median) or 1.0
        # Anything smaller may be rounding, and must not be blown up into a difference.
        self.rounding = _ROUNDING + 20 * precision * np.abs(median).max() / self._unit
        self.finest = _FINEST + self.rounding
        self.median = (median - self._origin) / self._unit
        self.own = self.batch(rows.T)
        largest = abs(self._origin) / self._unit + _largest(self.own.values)
        self.tolerance = min(_SINGLE_PRECISION * largest, _MOST_TOLERANCE)
        self._with_copies = with_copies if len(with_copies) > len(rows) else None

    def __getstate__(self) -> dict[str, object]:
        """A worker only scores curves, so it needs no second copy of the anchors."""
        return {name: value for name, value in vars(self).items() if name != "given"}

    @property
    def n(self) -> int:
        return len(self.chosen)

    def batch(self, block: Floats) -> Batch:
        """``block`` is (points, curves), as a matrix gives it."""
        rows = np.subtract(block.T, self._origin, order="C")
        with np.errstate(over="ignore"):
            rows /= self._unit
        limit = _FARTHEST + np.abs(self.median).max()
        return Batch(np.clip(rows, -limit, limit, out=rows), self)

    @cached_property
    def projections(self) -> Floats:
        return _projections(self.own.values)

    @cached_property
    def rare_events(self) -> RareEvents | None:
        everyone = self.own if self._with_copies is None else self.batch(self._with_copies.T)
        return RareEvents.of(everyone.values, self.median, self.rounding)

    @cached_property
    def resolution(self) -> float:
        """What the values are rounded to, by how little the steps of two curves can differ."""
        apart = np.abs(np.diff(self.own.steps, axis=0))
        least = np.sort(np.where(apart > self.finest, apart, np.inf).min(axis=1))
        # Most curves must show it, or a lone spike would pass for the unit.
        return float(least[len(least) // 10]) if least[len(least) // 2] < np.inf else 0.0

    @cached_property
    def donors(self) -> Floats:
        return fill_from(self.own.values, self.median)


def _largest(rows: Floats) -> float:
    return float(np.fmax.reduce(np.abs(rows), axis=None, initial=0))


def _projections(rows: Floats) -> Floats:
    """A weighted mean of each row, close for rows that are close and seldom for any others."""
    weights = np.modf(np.sqrt(np.arange(rows.shape[1]) + np.pi) * 1e3)[0]
    weights /= weights.sum()
    means = np.einsum("ij,j->i", rows, weights)
    has_gaps = np.isnan(means)
    means[has_gaps] = np.einsum("ij,j->i", np.nan_to_num(rows[has_gaps], nan=np.e), weights)
    return means


def _have_wild_values(rows: Floats) -> Bools:
    """Values far beyond the curve's others, the other curves' there, and most curves' anywhere.

    Sentinels such as -999 can be in so many curves that they would pass for usual.
    """
    away = np.nan_to_num(np.abs(rows - quantile(rows, 0.5)))
    furthest = away.max(axis=1)
    suspects = np.flatnonzero(furthest / _WILD > np.median(furthest))
    wild = np.zeros(len(rows), bool)
    # Where most values tie, as in rainfall, it is ordinary to be far from them.
    if 0 < len(suspects) <= len(rows) - 4 and np.count_nonzero(away) > 0.35 * away.size:
        there = quantile(away[:, away[suspects].argmax(axis=1)], 0.87)
        own = quantile(away[suspects].T, 0.8)
        wild[suspects] = furthest[suspects] / _WILD > np.maximum(there, own)
    return wild


def _without_excess_copies(rows: Floats) -> Ints:
    """Copies of one curve, such as dry days, make up a third at most, if others are common too.

    They stay a group of their own, and no longer make every other curve look far away.
    """
    keys = fingerprints(rows)
    distinct, counts = np.unique(keys, return_counts=True)
    others = len(rows) - counts.max()
    if others < max(len(rows) / 10, 8):
        return np.arange(len(rows))
    copies = keys == distinct[counts.argmax()]
    return np.flatnonzero(~copies | (np.cumsum(copies) <= others // 2))
