"""Measures of how unlike the anchors a whole curve is."""

from collections.abc import Callable

import numpy as np

from ...core.matrix import evenly
from ...core.types import Floats, Ints
from ..numerics.robust import (
    Standardiser,
    binned,
    linear_quantiles,
    median,
    ridge_whitening,
    squared_distances,
    typical_size,
)
from .anchors import Anchors, Batch
from .measure import Measure, Tail

# From curves, one a row, to the (curves, features) in which distances are measured.
Features = Callable[[Floats], Floats]

_NEIGHBOURS, _FEWEST_NEIGHBOURS = 0.08, 3
# A cluster of curves is usual only if it is more than this share of the sample.
_LEAST_CLUSTER = 0.13
_STRAY_SCORE = 2.5
_APART = 0.7
# Spreads are floored high, so that a peak in a place where others are quiet is not blown up.
_LEAST_SHARE = 2.0
# An axis begins to be the main one at the first share of the variance, and is so at the second.
_MAIN_SHARES = (0.55, 0.7)
# Beyond the last decile, in steps from the quartile to it. A normal sample ends at 2.8 deviations.
_ENDS = 2.5
_PATTERN_SHARE = 0.85


def quarter_quantiles(rows: Floats) -> Floats:
    """For each row, six quantiles of its values in each quarter of the grid, side by side."""
    parts = np.array_split(rows, min(4, rows.shape[1]), axis=1)
    return np.hstack([np.sort(part, axis=1)[:, evenly(part.shape[1], 6)] for part in parts])


def slopes(rows: Floats, share: float = 0.1) -> Floats:
    """Each row's changes between the means of neighbouring stretches of this share of the grid."""
    width = max(1, round(share * rows.shape[1]))
    if width == 1:
        return np.diff(rows, axis=1)
    padded = rows.take(np.arange(-(width // 2) - 1, rows.shape[1] + width // 2), 1, mode="clip")
    total = np.cumsum(padded, axis=1)
    means = (total[:, width:] - total[:, :-width]) / width
    return (means[:, width:] - means[:, :-width])[:, :: max(1, width // 3)]


def _isolation(squares: Floats, features: int) -> Floats:
    """For each curve, the logarithm of the radius that takes in 13% of the others.

    ``squares`` are the squared distances between all of them, in so many ``features``.
    """
    rank = min(max(3, int(_LEAST_CLUSTER * len(squares)) + 1), len(squares) - 1)
    radii = np.partition(squares, rank, axis=1)[:, rank]
    return np.log(np.maximum(radii, 0) / features + 1e-4) / 2


def _mean_distance_to_nearest(squares: Floats, same_anchor: Ints, among: Ints) -> Floats:
    """Each curve's mean distance to its nearest anchors, itself left out.

    ``squares`` are the squared distances to the anchors ``among``, which are in ascending order.
    """
    at = np.minimum(among.searchsorted(same_anchor), len(among) - 1)
    is_among = np.flatnonzero(among[at] == same_anchor)
    squares[is_among, at[is_among]] = np.inf
    count = min(max(_FEWEST_NEIGHBOURS, int(_NEIGHBOURS * len(among))), len(among) - 1)
    squares.partition(count - 1, axis=1)
    return np.sqrt(np.maximum(squares[:, :count], 0)).mean(axis=1)


class _MainAxis:
    """Where curves differ mainly in one way, such as size, shrinks the ends of that range.

    Few curves lie at the ends, so their neighbours are far away although they are ordinary.
    """

    def __init__(self, rows: Floats, most_weight: float) -> None:
        lengths = np.linalg.norm(rows, axis=1)
        tame = rows[lengths <= linear_quantiles(lengths, [0.9])]
        scatter, self.weight = tame.T @ tame, 0.0
        # No axis has more variance than the matrix's norm, which is quicker to find.
        if not most_weight or np.linalg.norm(scatter) <= _MAIN_SHARES[0] * scatter.trace():
            return
        variances, axes = np.linalg.eigh(scatter)
        self._axis = axes[:, -1]
        share = variances[-1] / (variances.sum() + 1e-300)
        self.weight = min(float(np.interp(share, _MAIN_SHARES, [0, 1])), most_weight)
        along = rows @ self._axis
        low, inner_low, inner_high, high = linear_quantiles(along, [0.1, 0.25, 0.75, 0.9])
        self._crowded = low, high
        self._ordinary = low - _ENDS * (inner_low - low), high + _ENDS * (high - inner_high)

    def __call__(self, rows: Floats) -> Floats:
        """The rows, with those near the ends of the main axis moved inwards along it."""
        if not self.weight:
            return rows
        ordinary = np.clip(rows @ self._axis, *self._ordinary)
        moves = self.weight * (np.clip(ordinary, *self._crowded) - ordinary)
        return rows + moves[:, None] * self._axis


class Neighbours(Measure):
    """The log distance to the nearest anchors. Isolated ones do not count: they may be outliers."""

    def __init__(self, anchors: Anchors, features_of: Features, most_axis_weight: float) -> None:
        super().__init__(anchors)
        self._features_of = features_of
        features = features_of(anchors.as_batch.coarse)
        self._standard = Standardiser(features, anchors.finest, _LEAST_SHARE)
        features = self._standard(features)
        self.main_axis = _MainAxis(features, most_axis_weight)
        features = self.main_axis(features)
        squares = squared_distances(features, features)
        far = _isolation(squares, features.shape[1])
        self._among = np.flatnonzero(Tail.of(far, Measure.least_spread).score(far) <= _STRAY_SCORE)
        self._peers = features[self._among]
        to_peers = squares.take(self._among, axis=1)
        pairs = median(to_peers[self._among])
        self.of_anchors = self._measure(to_peers, anchors.as_batch)
        # Where curves lie along a line, as peaks at varying times do, those at its ends have
        # distant neighbours. They are not odd while most pairs of curves are further apart.
        apart = self._log_distance(_APART * max(pairs, 0) ** 0.5) - median(self.of_anchors)
        self.least_spread = max(self.least_spread, float(apart) / 3)

    def _log_distance(self, distance: Floats) -> Floats:
        return np.log(distance / self._peers.shape[1] ** 0.5 + 0.05)

    def __call__(self, batch: Batch) -> Floats:
        features = self.main_axis(self._standard(self._features_of(batch.coarse)))
        return self._measure(squared_distances(features, self._peers), batch)

    def _measure(self, squares: Floats, batch: Batch) -> Floats:
        """The measure of a batch, from its squared distances to the peers, which are reordered."""
        distance = _mean_distance_to_nearest(squares, batch.same_anchor, self._among)
        return self._log_distance(distance)


class Pattern(Measure):
    """A ridge Mahalanobis distance: does the curve vary in a way that the others never do?"""

    def __init__(self, anchors: Anchors) -> None:
        super().__init__(anchors)
        parts = self._raw_features(anchors.as_batch)
        self._standards = [Standardiser(part, anchors.finest, _LEAST_SHARE) for part in parts]
        features = self._standardised(parts)
        far = _isolation(squared_distances(features, features), features.shape[1])
        for _ in range(2):
            limit = np.sort(far)[int(_PATTERN_SHARE * len(far))]
            self._members = far <= limit + 1e-6
            members = features[self._members]
            self._mean = members.mean(axis=0)
            self._whiten = ridge_whitening(members - self._mean, 0.01)
            far = self._measure(features, anchors.as_batch)
        self.of_anchors = far

    @staticmethod
    def _raw_features(batch: Batch) -> list[Floats]:
        """Three (curves, features) arrays: quantiles of values, of slopes, and a coarse curve."""
        return [
            quarter_quantiles(batch.coarse),
            quarter_quantiles(slopes(batch.coarse, 0.02)),
            binned(batch.coarse, 25),
        ]

    def _standardised(self, raw_features: list[Floats]) -> Floats:
        """The standardised features side by side, over (curves, features)."""
        parts = zip(self._standards, raw_features, strict=True)
        return np.hstack([standard(part) for standard, part in parts])

    def __call__(self, batch: Batch) -> Floats:
        """Each curve's log Mahalanobis distance from the usual anchors, itself left out."""
        return self._measure(self._standardised(self._raw_features(batch)), batch)

    def _measure(self, features: Floats, batch: Batch) -> Floats:
        """The measure of a batch, from its standardised features."""
        whitened = (features - self._mean) @ self._whiten
        leverage = np.einsum("ij,ij->i", whitened, whitened)
        # What a member's distance would be had it been left out, by Sherman and Morrison.
        count = np.count_nonzero(self._members)
        more = count / (count - 1)
        left_out = more**2 * leverage / np.maximum(1 - more * leverage, 1e-6)
        is_member = (batch.same_anchor >= 0) & self._members[batch.same_anchor]
        return np.log(np.where(is_member, left_out, leverage) + 0.1 / count) / 2


class Level(Measure):
    """How far the curve lies above or below the others on average."""

    least_spread = 0.15

    def __init__(self, anchors: Anchors) -> None:
        super().__init__(anchors)
        self._standard = Standardiser(anchors.as_batch.coarse, anchors.finest, 1.0)
        levels = self._standard(anchors.as_batch.coarse).mean(axis=1)
        self._middle = median(levels)
        self._unit = max(typical_size((levels - self._middle)[:, None]), 0.15)
        self.of_anchors = self._measure(levels)

    def __call__(self, batch: Batch) -> Floats:
        """The logarithm of 1 + each curve's standardised offset from the usual level."""
        return self._measure(self._standard(batch.coarse).mean(axis=1))

    def _measure(self, levels: Floats) -> Floats:
        return np.log1p(np.abs(levels - self._middle) / self._unit)
