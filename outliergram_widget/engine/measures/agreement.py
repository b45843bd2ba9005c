"""Scoring whether each component of a curve goes with its other components, as it usually does.

A component is predicted from the others twice: its wiggles, point by point, and its course, in a
few parts of the grid. Only what the reference shows to be predictable counts. Here ``rows`` are
departures from the median curve, over (curves, components, points).
"""

from collections.abc import Callable, Mapping
from functools import partial
from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy.linalg import eigh

from ...core.matrix import Matrix, curve_spans, evenly
from ...core.types import Bools, Floats, Ints
from ..incomplete.gaps import interpolate
from ..incomplete.windows import Coverage
from ..numerics.robust import Standardiser
from ..reasons.stretches import largest_sum
from ..scores import Curves
from .anchors import Anchors
from .measure import Tail

FEWEST_POINTS, _FEWEST_PEERS = 4, 20
_POINTS, _MOST_PARTS, _CURVES_A_PART, _LEAST_OBSERVED = 64, 8, 8, 0.7
# A wiggle is the change over this share of the grid. It may come this many points early or late.
_WIGGLE, _LAGS = 1 / 16, 2
# Components are related if prediction divides a variance by this or more.
_LEAST_GAIN, _MOST_PARTNERS = 2.0, 6
# An error of this variance, in squared spreads, is always ordinary.
_LEAST_VARIANCE = 0.003
_CLEAR = 4.0
_CORE_SHARE, _RIDGE, _LEAST_SPREAD, _FARTHEST = 0.85, 0.01, 0.08, 1e4

# From rows and the number of peers: the inputs and the target of a regression for the first
# component, each over (curves, places, features).
Features = Callable[[Floats, int], tuple[Floats, Floats]]


class Disagreement(NamedTuple):
    """For each curve: a component's score, and the first and last grid point that disagree."""

    score: Floats  # -inf where the other components say nothing about it
    first: Ints
    last: Ints


def coarse_rows(
    curves: Curves, anchors: Mapping[int, Anchors], points: Mapping[int, Ints]
) -> Floats:
    """The curves' departures on these ``points`` of each component, averaged down to 64 at most."""
    rows = []
    for k, at in points.items():
        usual = Standardiser(anchors[k].raw_values[at].T, 1e-300)
        rows.append(curves.components[k].only_points(at).map_curves(partial(_coarse, usual)).T)
    return np.stack(rows, axis=1)


def _coarse(usual: Standardiser, block: Floats) -> Floats:
    """A (points, curves) block in spreads from the median curve, on 64 points at most."""
    with np.errstate(over="ignore"):
        return _part_means(np.clip(usual(block.T), -_FARTHEST, _FARTHEST), _POINTS).T


def _part_means(rows: Floats, parts: int) -> Floats:
    """The means of equal parts of the last axis; NaN for a part with many gaps."""
    edges = evenly(rows.shape[-1] + 1, parts + 1)
    sums = np.add.reduceat(np.nan_to_num(rows), edges[:-1], axis=-1)
    counts = np.add.reduceat(~np.isnan(rows), edges[:-1], axis=-1, dtype=float)
    return sums / np.where(counts >= _LEAST_OBSERVED * np.diff(edges), counts, np.nan)


def disagreements(
    peers: Floats, rows: Floats, twins: Ints, points: Mapping[int, Ints]
) -> dict[int, Disagreement]:
    """Score the `coarse_rows` of some curves by those of their ``peers``, for each component.

    ``twins`` has each curve's position among the peers, or -1.
    """
    found = np.zeros((len(points), 3, len(rows)))
    found[:, 0] = -np.inf
    edges = evenly(len(next(iter(points.values()))) + 1, _POINTS + 1)
    gaps = (Matrix(each.sum(axis=1).T) for each in (peers, rows))
    known, new = (Coverage.of(m, bool(np.isnan(m.store).any()), is_exact=False) for m in gaps)
    for window in new.windows(known):
        if not len(window.curves) or window.is_peer.sum() < _FEWEST_PEERS:
            continue
        usual = _bridged(peers[window.is_peer][..., window.points])
        among = np.append(np.where(window.is_peer, np.cumsum(window.is_peer) - 1, -1), -1)
        fits = (
            _Prediction(f, usual, ks) for ks in _with_partners(usual) for f in (_wiggles, _course)
        )
        related = [fit for fit in fits if fit.is_related]
        for at in curve_spans(rows[0].size, len(window.curves)) if related else []:
            curves = window.curves[at]
            block = _bridged(rows[curves][..., window.points])
            for fit in related:
                score, first, last = fit.score(block, among[twins[curves]])
                ends = np.array([edges[window.points[first]], edges[window.points[last] + 1] - 1])
                best = found[fit.components[0]]
                # The wiggles come first, and their stretch is the more exact if they are clear.
                is_better = (score > best[0, curves]) & (best[0, curves] < _CLEAR)
                best[1:, curves[is_better]] = ends[:, is_better]
                best[0, curves] = np.maximum(best[0, curves], score)
    return {
        k: Disagreement(best[0], *at[best[1:].astype(np.intp)])
        for (k, at), best in zip(points.items(), found, strict=True)
    }


def _bridged(rows: Floats) -> Floats:
    """The rows, interpolated wherever any component has a gap, so that all still go together."""
    if not (is_gap := np.isnan(rows).any(axis=1, keepdims=True)).any():
        return rows
    flat = np.where(is_gap, np.nan, rows).reshape(-1, rows.shape[-1])
    filled = interpolate(flat.T, np.arange(float(rows.shape[-1])), hold_ends=True)
    return np.nan_to_num(filled.T).reshape(rows.shape)


def _with_partners(rows: Floats) -> Ints:
    """A line for each component: its position, then those of the six most correlated with it."""
    likeness = np.diag(np.full(rows.shape[1], np.inf))
    for values in (rows, np.diff(rows)):
        # Signs, so that wild values have no weight.
        signs = np.sign(values).transpose(1, 0, 2).reshape(len(likeness), -1)
        likeness += np.square(signs @ signs.T)
    return np.argsort(-likeness, axis=1, kind="stable")[:, : 1 + _MOST_PARTNERS]


def _wiggles(rows: Floats, _: int) -> tuple[Floats, Floats]:
    """The `Features` that predict a change from the others' changes around the same point."""
    step = max(1, round(_WIGGLE * rows.shape[-1]))
    changes = rows[..., step:] - rows[..., :-step]
    others = np.pad(changes[:, 1:], ((0, 0), (0, 0), (_LAGS, _LAGS)), "edge")
    around = sliding_window_view(others, 2 * _LAGS + 1, axis=-1).transpose(0, 2, 1, 3)
    return around.reshape(*around.shape[:2], -1), changes[:, 0, :, None]


def _course(rows: Floats, peers: int) -> tuple[Floats, Floats]:
    """The `Features` that predict the means in a few parts of the grid from all the others'."""
    means = _part_means(rows, min(_MOST_PARTS, peers // _CURVES_A_PART))
    return means[:, 1:].reshape(len(rows), 1, -1), means[:, None, 0]


class _Prediction:
    """A ridge regression of the first of some components on the rest, and its usual errors."""

    def __init__(self, features: Features, peers: Floats, components: Ints) -> None:
        self._features, self.components, self._count = features, components, len(peers)
        inputs, target = features(peers[:, components], self._count)
        oddness = _sizes(inputs, target)
        self._large = np.quantile(oddness, 0.75) + _LEAST_VARIANCE
        # Each round fits the peers that the round before found ordinary.
        for _ in range(2):
            is_core = oddness <= np.quantile(oddness, _CORE_SHARE) + 1e-9
            oddness = self._measure(inputs, target, self._fit(inputs, target, is_core))
        self._of_peers, self._tail = oddness, Tail.of(oddness, _LEAST_SPREAD)

    def _fit(self, inputs: Floats, target: Floats, is_core: Bools) -> Floats:
        """Fit to the core peers. Returns all peers' errors, as if each had been left out."""
        x, y = (each[is_core].reshape(-1, each.shape[-1]) for each in (inputs, target))
        self._means = x.mean(axis=0), y.mean(axis=0)
        x, y = x - self._means[0], y - self._means[1]
        ridge = (_RIDGE * np.mean(x**2) + 1e-6) * max(len(x), x.shape[1] ** 2 / 4)
        solved = x @ np.linalg.inv(x.T @ x + ridge * np.eye(x.shape[1]))
        self._slopes, leverage = solved.T @ y, np.einsum("ij,ij->i", solved, x) + 1 / len(x)
        left_out = (y - x @ self._slopes) / (1 - leverage[:, None])
        floor = _LEAST_VARIANCE * np.eye(y.shape[1])
        of_target, of_errors = (each.T @ each / len(x) + floor for each in (y, left_out))
        gains, axes = eigh(of_target, of_errors)
        self.is_related, self._variances = gains[-1] >= _LEAST_GAIN, np.diag(of_errors)
        self._axes = axes[:, gains >= min(_LEAST_GAIN, gains[-1])]
        # The axes were fitted to these errors too, which makes them look smaller.
        left_out /= np.sqrt(np.maximum(1 - np.square(left_out @ axes).sum(1) / len(x), 0.1))[
            :, None
        ]
        errors = self._errors(inputs, target)
        errors[is_core] = left_out.reshape(-1, *target.shape[1:])
        return errors

    def _errors(self, inputs: Floats, target: Floats) -> Floats:
        return target - self._means[1] - (inputs - self._means[0]) @ self._slopes

    def _measure(self, inputs: Floats, target: Floats, errors: Floats) -> Floats:
        """The logarithm of each curve's error. One that departs far is allowed a larger error."""
        squares = np.square(errors @ self._axes).reshape(len(errors), -1)
        allowance = np.maximum(_sizes(inputs, target) / self._large, 1)
        # A mean of few squares is often near 0, where its logarithm would spread widely.
        return np.log(squares.mean(axis=1) / allowance + 1 + 4 / squares.shape[1]) / 2

    def score(self, rows: Floats, twins: Ints) -> tuple[Floats, Ints, Ints]:
        """Each row's score, and the first and last point of the stretch with its largest errors."""
        inputs, target = self._features(rows[:, self.components], self._count)
        errors = self._errors(inputs, target)
        measure = np.where(twins >= 0, self._of_peers[twins], self._measure(inputs, target, errors))
        squares = (errors**2 / self._variances).reshape(len(rows), -1)
        first, last = largest_sum(squares - squares.mean(axis=1, keepdims=True) / 3 - 1)
        edges = evenly(rows.shape[-1] + 1, squares.shape[1] + 1)
        return self._tail.score(measure), edges[first], edges[last + 1] - 1


def _sizes(inputs: Floats, target: Floats) -> Floats:
    """Each curve's mean square, in the inputs or the target, whichever is larger."""
    return np.maximum(*(np.einsum("ijk,ijk->i", a, a) / a[0].size for a in (inputs, target)))
