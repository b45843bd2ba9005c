"""Transforms, such as the slope or the logarithm, that are applied to each curve on its own."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import numpy as np

from ...core.types import Floats
from ..incomplete.gaps import interpolate, long_gaps
from ..numerics.robust import mean_along
from .alignment import Aligner

Transform = Callable[[Floats], Floats]

# Values that differ by under this share of the usual size differ by rounding alone.
_ROUNDING = 2.0**-36


def _standardised(values: Floats, resizes: bool) -> Floats:
    """Each column less its mean and, if ``resizes``, over its standard deviation; 0 if constant."""
    mean = mean_along(values.T)
    centred = values - mean
    if not resizes:
        return centred
    spread = np.sqrt(mean_along((centred**2).T))
    return centred / np.where(spread > _ROUNDING * np.abs(mean), spread, np.inf)


@dataclass(frozen=True, eq=False)
class _Standardising:
    """Centres curves, and gives them one size if ``resizes``, whatever part of them is missing.

    The mean of a part is not that of the whole. So short gaps are bridged, and a curve with a long
    one takes the mean and size that the most similar complete model has on the same points.
    """

    resizes: bool
    models: Floats
    grid: Floats

    @classmethod
    def fit(cls, resizes: bool, usual: Floats, grid: Floats) -> Transform:
        """The transform whose models are the most complete of the ``usual`` (points, curves)."""
        gaps = np.isnan(usual).sum(axis=0)
        fullest = interpolate(usual[:, gaps <= np.quantile(gaps, 0.25)], grid, hold_ends=True)
        return cls(resizes, np.nan_to_num(_standardised(fullest, resizes)), grid)

    def __call__(self, values: Floats) -> Floats:
        """The (points, curves) values, centred and perhaps resized. Gaps stay gaps."""
        gaps = np.isnan(values)
        if not gaps.any():
            return _standardised(values, self.resizes)
        bridged = np.where(long_gaps(gaps), np.nan, interpolate(values, self.grid, hold_ends=True))
        return np.where(gaps, np.nan, self._standardise_like_models(bridged))

    def _standardise_like_models(self, values: Floats) -> Floats:
        """Standardise curves. One with gaps gets the mean and size of its best model there."""
        changed = _standardised(values, self.resizes)
        gappy = np.flatnonzero(np.isnan(values).any(axis=0))
        observed, parts = ~np.isnan(values[:, gappy].T), changed[:, gappy]
        count = np.maximum(observed.sum(axis=1, keepdims=True), 1)
        means = observed @ self.models / count
        variances = np.maximum(observed @ self.models**2 / count - means**2, 0)
        products = np.nan_to_num(parts.T) @ self.models / count
        fits = 2 * products - variances
        if self.resizes:
            # Correlation alone would choose the least noisy model, whose size there is too large.
            steps = np.diff(parts, axis=0).T
            roughness = mean_along(steps**2)[:, None]
            pairs = ~np.isnan(steps)
            of_models = (
                pairs @ np.diff(self.models, axis=0) ** 2 / np.maximum(pairs.sum(1)[:, None], 1)
            )
            mismatch = np.log((roughness + 1e-9) / (of_models / (variances + 1e-12) + 1e-9))
            fits = products / np.sqrt(variances + 1e-12) - 0.1 * mismatch**2
        best = np.arange(len(gappy)), fits.argmax(axis=1)
        size = np.sqrt(variances[best]) if self.resizes else 1.0
        changed[:, gappy] = parts * size + means[best]
        return changed


def slope(values: Floats, grid: Floats) -> Floats:
    """The derivative of (points, curves) values: by central differences, one-sided at the ends."""
    steps = np.diff(grid)[:, None]
    between = np.diff(interpolate(values, grid), axis=0) / steps
    before, after = np.vstack([between[:1], between]), np.vstack([between, between[-1:]])
    nearness = np.vstack([[0], steps[1:] / (steps[:-1] + steps[1:]), [0]])
    both = after + nearness * (before - after)
    return np.where(
        np.isnan(values), np.nan, np.where(np.isnan(both), np.fmax(before, after), both)
    )


def logarithm(values: Floats) -> Floats:
    """The natural logarithm; NaN where a value is not positive."""
    return np.log(np.where(values > 0, values, np.nan))


@dataclass(frozen=True, eq=False)
class _Rounded:
    """A transform whose results are rounded, so that curves equal on paper still tie."""

    change: Transform
    step: float

    @classmethod
    def fit(cls, change: Transform, usual: Floats) -> Transform:
        """``change``, rounded to about 11 digits of the size that it gives the ``usual`` curves."""
        sizes = np.fmax.reduce(np.abs(change(usual)), axis=0, initial=0)
        size = np.median(sizes[sizes > 0]) if sizes.any() else 1.0
        return cls(change, _ROUNDING * 2.0 ** np.round(np.log2(size)))

    def __call__(self, values: Floats) -> Floats:
        return np.round(self.change(values) / self.step) * self.step


# Each is given some usual curves, and the grid.
TRANSFORMS: dict[str, Callable[[Floats, Floats], Transform]] = {
    "centred": lambda usual, grid: _Rounded.fit(_Standardising.fit(False, usual, grid), usual),
    "normalised": lambda usual, grid: _Rounded.fit(_Standardising.fit(True, usual, grid), usual),
    "slope": lambda usual, grid: _Rounded.fit(partial(slope, grid=grid), usual),
    "log": lambda usual, grid: logarithm,
    "aligned": Aligner,
}
