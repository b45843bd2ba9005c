"""What is analysed in place of the curves as they came. Each curve is changed on its own."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from .alignment import Aligner
from .gaps import interpolate
from .matrix import Floats

Transform = Callable[[Floats], Floats]

# Values that differ by under this share of the usual size differ by rounding alone.
_ROUNDING = 2.0**-36


def centred(values: Floats, grid: Floats) -> Floats:
    # Gaps are bridged for the mean, or a gap at the peak would lift the whole curve.
    return values - interpolate(values, grid, hold_ends=True).mean(axis=0)


def normalised(values: Floats, grid: Floats) -> Floats:
    """With mean 0 and standard deviation 1. A constant curve becomes 0."""
    bridged = interpolate(values, grid, hold_ends=True)
    mean, spread = bridged.mean(axis=0), bridged.std(axis=0)
    return (values - mean) / np.where(spread > _ROUNDING * np.abs(mean), spread, np.inf)


def slope(values: Floats, grid: Floats) -> Floats:
    """By central differences, and by one-sided ones at the ends of what was observed."""
    steps = np.diff(grid)[:, None]
    between = np.diff(interpolate(values, grid), axis=0) / steps
    before, after = np.vstack([between[:1], between]), np.vstack([between, between[-1:]])
    nearness = np.vstack([[0], steps[1:] / (steps[:-1] + steps[1:]), [0]])
    both = after + nearness * (before - after)
    return np.where(
        np.isnan(values), np.nan, np.where(np.isnan(both), np.fmax(before, after), both)
    )


def logarithm(values: Floats) -> Floats:
    return np.log(np.where(values > 0, values, np.nan))


@dataclass(frozen=True, eq=False)
class _Rounded:
    """Curves that are equal on paper after the change tie, and are not ranked by rounding."""

    change: Callable[[Floats, Floats], Floats]
    grid: Floats
    step: float

    @classmethod
    def fit(
        cls, change: Callable[[Floats, Floats], Floats], usual: Floats, grid: Floats
    ) -> Transform:
        sizes = np.fmax.reduce(np.abs(change(usual, grid)), axis=0, initial=0)
        size = np.median(sizes[sizes > 0]) if sizes.any() else 1.0
        return cls(change, grid, _ROUNDING * 2.0 ** np.round(np.log2(size)))

    def __call__(self, values: Floats) -> Floats:
        return np.round(self.change(values, self.grid) / self.step) * self.step


# Each is given some usual curves, and the grid.
TRANSFORMS: dict[str, Callable[[Floats, Floats], Transform]] = {
    "centred": lambda usual, grid: _Rounded.fit(centred, usual, grid),
    "normalised": lambda usual, grid: _Rounded.fit(normalised, usual, grid),
    "slope": lambda usual, grid: _Rounded.fit(slope, usual, grid),
    "log": lambda usual, grid: logarithm,
    "aligned": Aligner,
}
