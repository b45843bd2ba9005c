"""Scoring how far each curve departs from its expected one, for the broad rule."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from ...core.matrix import Matrix, evenly_by
from ...core.types import Floats, Ints
from ..incomplete.gaps import interpolate
from ..incomplete.windows import Coverage, Window
from ..measures.measure import Tail
from ..numerics.robust import mean_along, ridge_whitening
from .choice import root_mean_square
from .expectation import Expectation, log_sizes
from .neighbours import by_blocks

_MOST_PEERS, _FEWEST_PEERS = 1000, 4
# Swings whose logarithms differ by less than this count as alike.
_LIKE_SWINGS = 0.05
_CORE_SHARE = 0.85
_LEAST_SPREAD, _LEAST_LEVEL_SPREAD, _LEAST_BLEND_SPREAD = 0.08, 0.15, 0.7
# The score of a curve that has nothing to be compared with: far below any threshold.
_UNSCORED = -5.0

Difference = Callable[[Floats, Floats], Floats]


def departures(reference: Expectation, query: Expectation, component: int) -> dict[str, Floats]:
    """The query curves' scores in each measure, in standard deviations of the reference's."""
    known, new = (_coverage(each.rows[component]) for each in (reference, query))
    windows = new.windows(known)
    values = _Residuals(reference, query, component, np.subtract, 1)
    shapes = _Residuals(reference, query, component, _shape_difference, -1)
    names = ("expected shape", "expected values", "expected level")
    scores = np.full((len(names), len(new.window)), _UNSCORED)
    for window in windows:
        peers = np.flatnonzero(window.is_peer & reference.neighbours.has_any)
        curves = window.curves[query.neighbours.has_any[window.curves]]
        if len(peers) < _FEWEST_PEERS or not len(curves):
            continue
        peers = np.sort(peers[evenly_by(values.sizes[peers], _MOST_PEERS)])
        # Each curve that is a peer too, and its position among the peers.
        twins = np.intersect1d(curves, peers if query is reference else [], return_indices=True)[1:]
        in_values = values.in_window(window, peers, curves)
        scores[:, curves] = [
            _pattern_scores(*shapes.in_window(window, peers, curves), *twins),
            _pattern_scores(*in_values, *twins),
            _level_scores(*in_values),
        ]
    return dict(zip(names, scores, strict=True))


def _coverage(rows: Floats) -> Coverage:
    return Coverage.of(Matrix(rows.T), has_gaps=bool(np.isnan(rows).any()), is_exact=False)


class _Residuals:
    """One kind of difference between curves and their expected ones, and its spread around each.

    At worst, the difference grows with the expected curve's swing to the ``power`` 1 or -1.
    """

    def __init__(
        self,
        reference: Expectation,
        query: Expectation,
        component: int,
        difference: Difference,
        power: int,
    ) -> None:
        self._reference, self._query = reference, query
        self._component, self._difference = component, difference
        self._whole = self._rows(reference, np.arange(len(reference.weights.curves)), slice(None))
        self.sizes = log_sizes(self._whole, reference.neighbours.has_any)
        self._spreads = {}
        swings = {each: _log_swings(each, component) for each in {reference, query}}
        for each, swing in swings.items():
            # At the end of a range, a curve swings more or less than all its neighbours.
            beyond = power * (swing - each.neighbours.median(swings[reference]))
            allowance = np.maximum(beyond - _LIKE_SWINGS, 0)
            self._spreads[each] = np.exp(each.neighbours.median(self.sizes) + allowance)

    def in_window(self, window: Window, peers: Ints, curves: Ints) -> tuple[Floats, Floats]:
        """The residuals of these reference and query curves on a window, each in its own spread."""

        def scaled(of: Expectation, wanted: Ints) -> Floats:
            is_known = window.is_whole and of is self._reference
            rows = self._whole[wanted] if is_known else self._rows(of, wanted, window.points)
            return rows / self._spreads[of][wanted, None]

        return scaled(self._reference, peers), scaled(self._query, curves)

    def _rows(self, of: Expectation, curves: Ints, points: Ints | slice) -> Floats:
        """The differences of some curves on some points, with gaps bridged."""
        return by_blocks(lambda at: self._block_of_rows(of, curves[at], points), len(curves))

    def _block_of_rows(self, of: Expectation, curves: Ints, points: Ints | slice) -> Floats:
        rows = of.rows[self._component][curves][:, points]
        expected = of.expected_rows[self._component][curves][:, points]
        is_gap = np.isnan(rows + expected)
        if is_gap.any():
            rows, expected = (np.where(is_gap, np.nan, each) for each in (rows, expected))
        differences = self._difference(rows, expected)
        if is_gap.any():
            grid = np.arange(float(is_gap.shape[1]))
            differences = np.nan_to_num(interpolate(differences.T, grid, hold_ends=True).T)
        return differences / of.weights.uncertainty[curves, None]


def _log_swings(expectation: Expectation, component: int) -> Floats:
    """The logarithm of each expected curve's standard deviation."""
    rows = expectation.expected_rows[component]
    return np.log(root_mean_square(rows - mean_along(rows)[:, None]) + 1e-3)


def _shape_difference(rows: Floats, expected: Floats) -> Floats:
    """The difference between curves and their expected ones, once both have mean 0 and size 1."""

    def normalised(rows: Floats) -> Floats:
        centred = rows - mean_along(rows)[:, None]
        return centred / (root_mean_square(centred)[:, None] + 1e-3)

    return normalised(rows) - normalised(expected)


def _pattern_scores(peers: Floats, rows: Floats, twin_rows: Ints, twin_peers: Ints) -> Floats:
    """The mean of two scores for each row: of its size, and of its ridge Mahalanobis distance.

    The covariance comes from the smallest peers, and each of those is left out of its own.
    """
    distances = np.square(peers).sum(axis=1)
    for _ in range(2):
        is_core = distances <= np.quantile(distances, _CORE_SHARE)
        whiten = ridge_whitening(peers[is_core], 1e-6)
        leverage = np.square(peers @ whiten).sum(axis=1)
        distances = np.where(is_core, leverage / np.maximum(1 - leverage, 1e-6), leverage)
    of_rows = np.square(rows @ whiten).sum(axis=1)
    of_rows[twin_rows] = distances[twin_peers]
    peer_blend = row_blend = np.zeros(1)
    for usual, new in ((distances, of_rows), map(_mean_squares, (peers, rows))):
        floor = 0.01 * np.median(usual) + 1e-6
        usual, new = np.log(usual + floor) / 2, np.log(new + floor) / 2
        tail = Tail.of(usual, _LEAST_SPREAD)
        peer_blend, row_blend = peer_blend + tail.score(usual) / 2, row_blend + tail.score(new) / 2
    return Tail.of(peer_blend, _LEAST_BLEND_SPREAD).score(row_blend)


def _mean_squares(rows: Floats) -> Floats:
    return np.square(rows).mean(axis=1)


def _level_scores(peers: Floats, rows: Floats) -> Floats:
    """A score for each row's mean, of either sign."""
    usual, new = np.abs(peers.mean(axis=1)), np.abs(rows.mean(axis=1))
    unit = max(float(np.quantile(usual, 0.75)), _LEAST_LEVEL_SPREAD)
    return Tail.of(np.log1p(usual / unit), _LEAST_LEVEL_SPREAD).score(np.log1p(new / unit))
