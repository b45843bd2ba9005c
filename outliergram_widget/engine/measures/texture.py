"""Measures of how a curve moves from point to point. They use observed values alone."""

import math
from abc import abstractmethod

import numpy as np
from scipy.ndimage import maximum_filter1d

from ...core.types import Floats, Ints
from ..numerics.robust import mean_along, median, quantile, typical_size, zero_in_gaps
from .anchors import Anchors, Batch
from .measure import Measure
from .similarity import slopes

_LARGE, _COMMON, _AROUND = 0.97, 0.87, 4
# What is large within this share of the grid, each way, counts at a point with this weight.
_NEARBY, _NEARBY_WEIGHT = 0.05, 0.5
_LEAST_STANDSTILL = 0.014


def _running_median(values: Floats) -> Floats:
    """The median of each value and the four on either side, with the ends mirrored."""
    around = np.arange(len(values))[:, None] + np.arange(-_AROUND, _AROUND + 1)
    mirrored = np.concatenate([values, values[::-1]])
    return np.sort(mirrored.take(around, mode="wrap"), axis=1)[:, _AROUND]


class _Excess:
    """Departures from each column's median, in units of what is large for the other curves."""

    def __init__(self, rows: Floats, anchors: Anchors) -> None:
        self._median = quantile(rows, 0.5)
        ordered = np.sort(np.abs(rows - self._median), axis=0)
        observed = np.count_nonzero(ordered == ordered, axis=0)
        rank = np.maximum(np.minimum((_LARGE * observed).astype(np.intp), observed - 2), 1)
        columns = np.arange(rows.shape[1])
        sizes = zero_in_gaps(ordered[[rank, rank - 1], columns])
        # Several curves with a fault at one and the same point must not make it look usual.
        common = zero_in_gaps(ordered[(_COMMON * observed).astype(np.intp), columns])
        sizes = np.minimum(sizes, 1.5 * np.maximum(common, _running_median(sizes[0])))
        self._floor = 0.5 * sizes[0].mean() + anchors.finest
        # A usual jump that comes a little early is less odd than one where no curve jumps.
        width = 2 * math.ceil(_NEARBY * rows.shape[1]) + 1
        self._large, self._next = np.maximum(sizes, _NEARBY_WEIGHT * maximum_filter1d(sizes, width))
        # For every curve's largest, so that two units of rounding are not twice as odd as one.
        self.slack = 2 * anchors.resolution / self._floor

    def __call__(self, rows: Floats, same_anchor: Ints) -> Floats:
        """Over (curves, points): each departure from the median, in units of a large one."""
        away = np.abs(rows - self._median)
        excess = away / (self._large + self._floor)
        if (same_anchor >= 0).any():
            # An anchor that sets what is large is held against the next largest.
            sets_large = (away >= self._large - 1e-3 * self._floor) & (same_anchor >= 0)[:, None]
            np.divide(away, self._next + self._floor, out=excess, where=sets_large)
        return np.fmax(excess, 0, out=excess)


class _Profiled(Measure):
    """A measure that sums up a value at each grid point, and so can say where a curve is odd."""

    @abstractmethod
    def profile(self, batch: Batch) -> Floats:
        """Over (curves, points): how odd each curve is at each point, in this measure's way."""

    @abstractmethod
    def summary(self, profile: Floats) -> Floats:
        """One number for each curve from its profile; large if the curve is odd."""

    def __call__(self, batch: Batch) -> Floats:
        return self.summary(self.profile(batch))


class Jump(_Profiled):
    """The largest step from one point to the next."""

    least_spread = 0.15

    def __init__(self, anchors: Anchors) -> None:
        super().__init__(anchors)
        self._excess = _Excess(self._filled_steps(anchors.as_batch), anchors)

    @staticmethod
    def _filled_steps(batch: Batch) -> Floats:
        # With gaps filled, a wild value between two gaps still makes a jump.
        return batch.steps if batch.filled is batch.values else np.diff(batch.filled, axis=1)

    def profile(self, batch: Batch) -> Floats:
        """Over (curves, steps): each step's departure from the usual one, in large departures."""
        return self._excess(self._filled_steps(batch), batch.same_anchor)

    def summary(self, profile: Floats) -> Floats:
        """The logarithm of each curve's largest step in the profile."""
        return np.log(profile.max(axis=1) + 0.1 + self._excess.slack)


class Peak(Measure):
    """The most extreme single value."""

    least_spread = 0.1

    def __init__(self, anchors: Anchors) -> None:
        super().__init__(anchors)
        self._excess = _Excess(anchors.as_batch.values, anchors)

    def __call__(self, batch: Batch) -> Floats:
        """The logarithm of each curve's largest standardised departure from the median."""
        largest = self._excess(batch.values, batch.same_anchor).max(axis=1)
        return np.log(largest + 0.5 + self._excess.slack)


class Noise(_Profiled):
    """The usual size of the second differences; a geometric mean, so that spikes count little."""

    def __init__(self, anchors: Anchors) -> None:
        super().__init__(anchors)
        bends = np.abs(np.diff(anchors.as_batch.steps, axis=1))
        self._small = max(0.1 * typical_size(bends), anchors.resolution / 2) + anchors.finest
        logarithms = np.log(bends + self._small)
        self._usual = mean_along(logarithms.T)
        self.of_anchors = self.summary(logarithms - self._usual)

    def profile(self, batch: Batch) -> Floats:
        """Over (curves, points): the log size of the second difference, less the usual one."""
        return np.log(np.abs(np.diff(batch.steps, axis=1)) + self._small) - self._usual

    def summary(self, profile: Floats) -> Floats:
        """Each curve's mean of the profile: above 0 if it is noisier than the anchors."""
        return mean_along(zero_in_gaps(profile))


class Smoothness(Measure):
    """The opposite of `Noise`: large for a curve that is smoother than the others."""

    def __init__(self, noise: Noise) -> None:
        super().__init__(noise.anchors)
        self._noise, self.of_anchors = noise, -noise.of_anchors

    def __call__(self, batch: Batch) -> Floats:
        return -self._noise(batch)


class Jitter(Measure):
    """Quick wiggles relative to slow ones, in what is left when the median curve is taken away."""

    def __init__(self, anchors: Anchors) -> None:
        super().__init__(anchors)
        changes = self._quick_and_slow_changes(anchors.as_batch)
        self._small = [0.05 * median(size) + anchors.finest for size in changes]
        self.of_anchors = self._log_ratio(*changes)

    def _quick_and_slow_changes(self, batch: Batch) -> tuple[Floats, Floats]:
        """Each curve's mean absolute second difference and slope, after the median is removed."""
        away = batch.filled - self.anchors.median
        quick = np.diff(away, 2, axis=1)
        return mean_along(np.abs(quick)), mean_along(np.abs(slopes(away, 0.05)))

    def __call__(self, batch: Batch) -> Floats:
        """The logarithm of each curve's ratio of quick changes to slow ones."""
        return self._log_ratio(*self._quick_and_slow_changes(batch))

    def _log_ratio(self, quick: Floats, slow: Floats) -> Floats:
        return np.log((quick + self._small[0]) / (slow + self._small[1]))


class Stillness(_Profiled):
    """The length of a curve's longest flat run, as a share of the points where curves move."""

    def __init__(self, anchors: Anchors) -> None:
        super().__init__(anchors)
        moves = np.abs(anchors.as_batch.steps)
        # Exactly still, as a stuck sensor is. The tail of a peak only comes close to that.
        self._still = anchors.rounding
        moving = mean_along(np.where(moves == moves, moves > self._still, np.nan).T)
        # A point counts fully only if nearly all curves move there.
        usual = moving**4
        self._shares = usual / (usual.sum() + anchors.finest)
        # On a short grid a few chance ties are a large share. How many can chance give in a row?
        chance = np.clip(1 - self._shares @ moving, 1e-3, 0.5)
        steps = np.log(1e-3 / len(moving)) / np.log(chance)
        by_chance = min(0.6 * self._shares.max(), steps / 4.5 * self._shares @ self._shares)
        self.least_spread = max(_LEAST_STANDSTILL, by_chance)

    def profile(self, batch: Batch) -> Floats:
        """Over (curves, steps): the share of the flat run so far. Gaps neither add nor end it."""
        moves = np.abs(batch.steps)
        is_still = moves <= self._still
        if not is_still.any():
            return np.zeros_like(moves)
        total = np.cumsum(is_still * self._shares, axis=1)
        return total - np.maximum.accumulate((moves > self._still) * total, axis=1)

    def summary(self, profile: Floats) -> Floats:
        """Each curve's longest flat run, as a share (0 to 1) of the points where curves move."""
        return profile.max(axis=1)
