"""Finding what in a sample misleads the broad rule, so that the user can be warned."""

from __future__ import annotations

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ...core.matrix import Matrix
from ...core.types import Floats, Ints
from ..measures.anchors import Anchors
from ..numerics.robust import (
    binned,
    linear_quantiles,
    mean_along,
    median,
    quantile,
    squared_distances,
    typical_size,
)
from ..reasons.stretches import largest_sum
from .copies import Repeats

# The mean spread over the grid, in median ones. From about here on, planted faults were missed.
_DROWNING = 5.0
# Second differences, in spreads: √6 for white noise, and far less for a peak that varies.
_ROUGH = 1.2
# The empty range between two sets of curves, in the sum of their interquartile ranges.
_APART, _FAR_APART = 0.5, 5.0
_SMALLEST_SET, _FEWEST_IN_SET, _SURE_SET = 0.1, 5, 25
# Units differ by this factor or more, if by any.
_LEAST_FACTOR = 1.5
# How much further than the last of its set of trials a curve's next neighbour lies.
_LEAP = 1.6
_MOST_NAMED = 6


class NoisyRegion(NamedTuple):
    """Grid points so noisy that they raise the floor under the spread of all the others."""

    component: int
    first: int
    last: int


class CountedCurves(NamedTuple):
    """Some curves of one component: how many, and the first few."""

    component: int
    size: int
    curves: Ints

    @classmethod
    def of(cls, component: int, curves: Ints) -> CountedCurves:
        return cls(component, len(curves), curves[:_MOST_NAMED])


@dataclass(frozen=True, eq=False)
class Pitfalls:
    """What in a sample misleads the broad rule. A field is empty if that pitfall is absent."""

    noisy_region: NoisyRegion | None = None
    constant: CountedCurves | None = None
    copies: tuple[CountedCurves, ...] = ()  # the largest sets of equal curves
    copy_count: int = 0  # the curves in all such sets
    other_unit: CountedCurves | None = None
    has_repeated_trials: bool = False  # in the reference


def noisy_region(anchors: dict[int, Anchors]) -> NoisyRegion | None:
    """The first stretch of the grid whose noise hides the rest, like a spectrum's dead band."""
    for component, usual in anchors.items():
        away = usual.as_batch.values - usual.median
        spread, bends = (quantile(np.abs(rows), 0.5) for rows in (away, np.diff(away, 2)))
        limit = _DROWNING * median(spread)
        if usual.finest < limit < spread.mean() < bends.sum() / len(spread) / _ROUGH:
            first, last = largest_sum(np.where(spread > limit, 1.0, -1.0)[None])
            return NoisyRegion(component, int(first[0]), int(last[0]))
    return None


def constant_curves(repeats: dict[int, Repeats]) -> CountedCurves | None:
    """The constant curves of the first component that has any."""
    for component, found in repeats.items():
        if found.is_constant.any():
            return CountedCurves.of(component, np.flatnonzero(found.is_constant))
    return None


def sets_of_copies(repeats: dict[int, Repeats]) -> tuple[tuple[CountedCurves, ...], int]:
    """The largest sets of equal curves in the first component with any; and the curves in all."""
    for component, found in repeats.items():
        sizes = np.bincount(found.original[~found.is_constant], minlength=1)
        largest = np.argsort(-sizes, kind="stable")[:_MOST_NAMED]
        originals = largest[sizes[largest] > 1]
        if len(originals):
            sets = (np.flatnonzero(found.original == original) for original in originals)
            total = int(sizes[sizes > 1].sum())
            return tuple(CountedCurves.of(component, equal) for equal in sets), total
    return (), 0


def in_another_unit(anchors: Anchors, matrix: Matrix) -> Ints:
    """The positions of the curves that seem to be in another unit than most; often none."""
    for feature in (_curve_means, _log_absolute_means, _log_mean_deviations):
        values = feature(anchors.raw_values)
        cut, separation = _best_split(values)
        rows, is_high = anchors.as_batch.values, values > cut
        smaller = max(1, min(is_high.sum(), (~is_high).sum()))
        # Between small sets, a wide gap comes by chance.
        is_apart = separation >= _APART * max(1, _SURE_SET / smaller)
        if is_apart and _differ_by_unit(rows[~is_high], rows[is_high], separation):
            is_high = matrix.map_curves(feature) > cut
            return np.flatnonzero(is_high if is_high.mean() <= 0.5 else ~is_high)
    return np.zeros(0, np.intp)


def _curve_means(block: Floats) -> Floats:
    return mean_along(block.T)


def _log_absolute_means(block: Floats) -> Floats:
    return np.log(np.abs(_curve_means(block)) + 1e-300)


def _log_mean_deviations(block: Floats) -> Floats:
    return _log_absolute_means(np.abs(block - _curve_means(block)))


def _best_split(values: Floats) -> tuple[float, float]:
    """Where to cut values into two sets, by Otsu's method; and how far apart those lie."""
    ordered, n = np.sort(np.clip(values, *linear_quantiles(values, [0.05, 0.95]))), len(values)
    fewest = max(_FEWEST_IN_SET, int(_SMALLEST_SET * n))
    if n < 2 * fewest or ordered[0] == ordered[-1]:
        return 0.0, 0.0
    sizes = np.arange(fewest, n - fewest + 1)
    sums = np.cumsum((ordered - ordered.mean()) / np.ptp(ordered))[sizes - 1]
    size = sizes[(sums**2 / (sizes * (n - sizes))).argmax()]
    shares = 0.05, 0.25, 0.75, 0.95
    low, high = linear_quantiles(ordered[:size], shares), linear_quantiles(ordered[size:], shares)
    ranges = low[2] - low[1] + high[2] - high[1] + 1e-9 * np.ptp(ordered)
    cut = (ordered[size - 1] + ordered[size]) / 2
    return cut, (high[0] - low[3]) / ranges if ordered[size - 1] < cut < ordered[size] else 0.0


def _differ_by_unit(low: Floats, high: Floats, separation: float) -> bool:
    """Whether one factor and one offset take both the median and the spread of a set to another."""
    low_median, high_median = quantile(low, 0.5), quantile(high, 0.5)
    low_spread, high_spread = typical_size(low - low_median), typical_size(high - high_median)
    if not low_spread or not high_spread:
        return False
    factor = high_spread / low_spread
    if abs(np.log(factor)) < np.log(_LEAST_FACTOR) and separation < _FAR_APART:
        return False
    low_shape, high_shape = low_median - low_median.mean(), high_median - high_median.mean()
    # The ratio of two spreads is a rough guess, so the medians may correct it.
    fitted = low_shape @ high_shape / (low_shape @ low_shape + 1e-300)
    factor = np.clip(fitted, factor / _LEAST_FACTOR, factor * _LEAST_FACTOR)
    misfit = np.abs(high_shape - factor * low_shape).mean()
    # A trend over the years can leave a small gap between two sets, so those must fit closely.
    tolerance = 0.2 if separation >= _FAR_APART else 0.1
    return bool(misfit <= max(tolerance * np.abs(high_shape).mean(), 0.4 * high_spread))


def has_repeated_trials(anchors: Anchors) -> bool:
    """Whether most anchors come in small sets that are far more alike than the sample is."""
    rows = binned(anchors.as_batch.filled, 25)
    most = min(len(rows) // 5, 30)
    if most < 3:
        return False
    squares = np.sort(squared_distances(rows, rows), axis=1)[:, 1 : most + 2]
    distances = np.sqrt(np.maximum(squares, 0)) + anchors.finest
    leaps = distances[:, 1:] / distances[:, :-1]
    # Among curves that vary in few ways, the first few neighbours leap by chance.
    leaps[:, :2] **= [0.5, 0.8]
    return bool(np.mean(leaps.max(axis=1) >= _LEAP) >= 0.6)
