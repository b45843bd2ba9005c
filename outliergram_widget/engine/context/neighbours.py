"""Finding the reference curves whose circumstances are most like a curve's, and weighing them."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy.sparse import csr_array
from scipy.spatial import KDTree

from ...core.cache import cached_property
from ...core.threads import in_order, spans
from ...core.types import Bools, Floats, Ints
from ..numerics.robust import zero_in_gaps

MOST_NEIGHBOURS = 40
# Classes lie this far apart in the search, and no "near" value lies further out than the limit.
_CLASSES_APART, _NEAR_LIMIT = 1e6, 1e4
# Curves in equal circumstances are spread over this width, so that the search has no ties.
_TIE_WIDTH = 1e-7
# A median over the neighbours also counts the whole reference's this many times.
_POOLED = 4
_TAPER = 0.8
# These damp the trend where the neighbours lie to one side, or far away.
_TREND_SHRINKAGE, _DISTANCE_DAMPING = 0.002, 0.003


def by_blocks(work: Callable[[slice], np.ndarray], count: int) -> np.ndarray:
    """Join the rows that ``work`` gives for each block of ``count`` curves, made on threads."""
    return np.concatenate(list(in_order(work, spans(count, 2 * MOST_NEIGHBOURS) or [slice(0)])))


@dataclass(frozen=True, eq=False)
class Circumstances:
    """Over (curves, factors): the values that should be near, and the classes that must agree."""

    near: Floats
    classes: Floats

    def only(self, curves: Ints) -> Circumstances:
        return Circumstances(self.near[curves], self.classes[curves])

    @property
    def points(self) -> Floats:
        """The curves as points in the space that is searched; NaN if a value is unknown."""
        near = np.clip(self.near, -_NEAR_LIMIT, _NEAR_LIMIT)
        return np.hstack([near, self.classes * _CLASSES_APART])


class Search:
    """An index of the reference's circumstances.

    ``content`` is each curve's rank by a sum of its values. It orders curves in equal
    circumstances, so that the order in which they came plays no part.
    """

    def __init__(self, reference: Circumstances, content: Ints) -> None:
        self.reference, points = reference, reference.points
        known = np.flatnonzero(~np.isnan(points).any(axis=1))
        self._order = known[np.lexsort((content[known], *points[known].T))]
        ordered = points[self._order]
        is_new = np.diff(ordered, axis=0, prepend=np.nan).any(axis=1)
        positions = np.arange(len(known))
        among_equals = positions - np.maximum.accumulate(positions * is_new)
        # Multiples of the golden ratio scatter the curves, so that content picks no neighbour.
        self._tie_breaks = np.zeros(len(points))
        self._tie_breaks[self._order] = (among_equals * 0.6180339887 % 1) * _TIE_WIDTH
        spread_out = np.column_stack([ordered, self._tie_breaks[self._order]])
        self._tree = KDTree(spread_out, leafsize=64, balanced_tree=False, compact_nodes=False)

    def around_reference(self, curves: Ints) -> Neighbours:
        """The neighbours of these reference curves. None is its own neighbour."""
        return self._around(self.reference.only(curves), self._tie_breaks[curves], curves)

    def around(self, query: Circumstances) -> Neighbours:
        """The neighbours of curves that are not in the reference."""
        count = len(query.near)
        return self._around(query, np.zeros(count), np.full(count, -1))

    def _around(self, query: Circumstances, tie_breaks: Floats, itself: Ints) -> Neighbours:
        points = np.nan_to_num(np.column_stack([query.points, tie_breaks]), nan=-_CLASSES_APART)
        positions = np.append(self._order, -1)

        def search(at: slice) -> Ints:
            count, limit = MOST_NEIGHBOURS + 1, _CLASSES_APART / 2
            found = positions[self._tree.query(points[at], count, distance_upper_bound=limit)[1]]
            is_after_itself = np.logical_or.accumulate(found[:, :-1] == itself[at, None], axis=1)
            return np.where(is_after_itself, found[:, 1:], found[:, :-1])

        curves = by_blocks(search, len(points))
        return Neighbours(curves, query.near, self.reference.near)


@dataclass(frozen=True, eq=False)
class Neighbours:
    """``curves`` holds positions in the reference, nearest first, and -1 once there are no more."""

    curves: Ints
    near: Floats
    reference_near: Floats

    @property
    def has_any(self) -> Bools:
        return self.curves[:, 0] >= 0

    def median(self, values: Floats) -> Floats:
        """The median of the reference's ``values`` around each curve, pooled if there are few."""
        # Position -2 is the pooled median, and -1, which marks no neighbour, sorts last.
        with_ends = np.append(values, [np.median(values), np.inf])

        def medians(at: slice) -> Floats:
            curves = np.pad(self.curves[at], ((0, 0), (0, _POOLED)), constant_values=-2)
            ordered, count = np.sort(with_ends[curves], axis=1), (curves != -1).sum(axis=1)
            rows = np.arange(len(ordered))
            return (ordered[rows, (count - 1) // 2] + ordered[rows, count // 2]) / 2

        return by_blocks(medians, len(self.curves))

    def nearest(self, count: int, is_wanted: Bools) -> Neighbours:
        """The nearest ``count`` wanted neighbours; a curve that has none keeps unwanted ones."""
        usable = np.append(is_wanted, False)[self.curves]
        usable |= ~usable.any(axis=1, keepdims=True)
        first = np.argsort(~usable, axis=1, kind="stable")[:, :count]
        curves = np.take_along_axis(np.where(usable, self.curves, -1), first, axis=1)
        return Neighbours(curves, self.near, self.reference_near)

    def weights(self, trust: Floats, count: int = MOST_NEIGHBOURS) -> Weights:
        """Weights for the nearest ``count``, given a positive weight for each reference curve."""
        curves, trust = self.curves[:, :count], np.append(trust, 0)
        both = by_blocks(lambda at: self._local_fit(at, trust, count), len(curves))
        return Weights(curves, both[:, 0], both[:, 1], len(trust) - 1)

    def _local_fit(self, at: slice, trust: Floats, count: int) -> Floats:
        """The mean and trend weights of some curves, over (curves, 2, neighbours)."""
        curves = self.curves[at, :count]
        offsets = zero_in_gaps(self.reference_near.take(curves, axis=0) - self.near[at, None])
        squares = np.einsum("nkd,nkd->nk", offsets, offsets) * (curves >= 0)
        # Nearer curves weigh more, so that a bend in the trend does little harm.
        nearness = 1 - _TAPER * squares / (squares.max(axis=1, keepdims=True) + 1e-300)
        mean = trust[curves] * nearness**2
        mean /= np.maximum(mean.sum(axis=1, keepdims=True), 1e-300)
        trend = np.zeros_like(mean)
        if factors := self.near.shape[1]:
            centre = np.einsum("nk,nkd->nd", mean, offsets)
            offsets -= centre[:, None]
            weighted = mean[..., None] * offsets
            scatter = (1 + _TREND_SHRINKAGE) * np.einsum("nkd,nke->nde", weighted, offsets)
            damping = _DISTANCE_DAMPING * np.square(centre).sum(axis=1) + 1e-18
            scatter += damping[:, None, None] * np.eye(factors)
            # The ridge keeps factors that move together from making the system singular.
            scatter += 1e-4 * np.einsum("ndd->n", scatter)[:, None, None] * np.eye(factors)
            trend = -(weighted @ np.linalg.solve(scatter, centre[..., None]))[..., 0]
        return np.stack([mean, trend], axis=1)


@dataclass(frozen=True, eq=False)
class Weights:
    """A local linear fit, as weights over (curves, neighbours).

    The ``mean`` weights add up to 1. The ``trend`` weights add up to 0, and carry that mean along
    the neighbours' trend to the curve's own circumstances.
    """

    curves: Ints
    mean: Floats
    trend: Floats
    reference_size: int

    @cached_property
    def uncertainty(self) -> Floats:
        """The factor by which the error of each expected curve widens the residuals."""
        return np.sqrt(1 + np.square(self.mean + self.trend).sum(axis=1))

    def expected(self, reference: Floats) -> Floats:
        """The expected curves, one a row; NaN at points where no neighbour was observed."""
        is_observed = ~np.isnan(reference)
        if is_observed.all():
            whole, reference = self._whole, np.ascontiguousarray(reference)
            expected = by_blocks(lambda at: self._matrix(whole, at) @ reference, len(whole))
            expected[self.curves[:, 0] < 0] = np.nan
            return expected
        mean, trend = self._matrix(self.mean), self._matrix(self.trend)
        values, observed = np.nan_to_num(reference), is_observed.astype(float)
        total = mean @ observed
        level = mean @ values / np.where(total > 0, total, np.nan)
        # A trend through few of the neighbours is unsure, so it fades with their share.
        return level + (trend @ values - level * (trend @ observed)) * (total > 0.5)

    @cached_property
    def _whole(self) -> Floats:
        """The mean and the trend weights together."""
        return self.mean + self.trend

    def _matrix(self, weights: Floats, at: slice = slice(None)) -> csr_array:
        """The weights of some curves as a sparse (curves, reference curves) matrix."""
        count, width = self.curves[at].shape
        columns, starts = np.maximum(self.curves[at], 0).ravel(), width * np.arange(count + 1)
        return csr_array((weights[at].ravel(), columns, starts), (count, self.reference_size))
