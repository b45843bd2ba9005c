"""Counting and bridging gaps."""

import numpy as np
from scipy.ndimage import binary_opening

from ...core.matrix import Matrix
from ...core.types import Bools, Floats, Ints

_SHORTEST_LONG_GAP = 0.04


def observed_per_point(matrix: Matrix) -> Ints:
    """The number of curves that have a value at each grid point."""
    gaps = matrix.map_points(lambda block, _: np.count_nonzero(np.isnan(block), axis=1))
    return matrix.n - np.concatenate(list(gaps))


def observed_per_curve(matrix: Matrix) -> Ints:
    """The number of grid points at which each curve has a value."""
    if not matrix.p:
        return np.zeros(matrix.n, np.intp)
    return matrix.reduce_points(lambda block, _: np.count_nonzero(block == block, axis=0), np.add)


def interpolate(values: Floats, grid: Floats, hold_ends: bool = False) -> Floats:
    """Fill inner gaps in (points, curves) linearly. With ``hold_ends``, extend the ends level."""
    gaps = np.isnan(values)
    if not gaps.any():
        return values
    points, curves, before, after = _ends_of_gaps(gaps)
    left, right = values[before, curves], values[after, curves]
    if hold_ends:
        left, right = np.where(np.isnan(left), right, left), np.where(np.isnan(right), left, right)
    span = grid[after] - grid[before]
    filled = values.copy()
    filled[gaps] = left + (right - left) * (grid[points] - grid[before]) / span
    return filled


def fill_from(rows: Floats, guides: Floats) -> Floats:
    """Fill the gaps of curves, one a row, so that each follows its complete guide there.

    A curve's difference from its guide is carried into a gap as far as it persists elsewhere, as
    in an autoregression. So a smooth curve stays smooth, and one noisy value sets no level.
    """
    gaps = np.isnan(rows)
    if not gaps.any():
        return rows
    residuals = np.where(gaps, 0.0, rows - guides)
    level = residuals.sum(axis=1, keepdims=True) / np.maximum((~gaps).sum(axis=1)[:, None], 1)
    residuals = np.where(gaps, 0.0, residuals - level)
    points, curves, before, after = _ends_of_gaps(gaps.T)
    # Gaps hold the value before them, so that they add nothing to the changes.
    held = residuals.copy()
    held[curves, points] = residuals[curves, before]
    changes, squares = np.square(np.diff(held)).sum(axis=1), np.square(residuals).sum(axis=1)
    persistence = np.clip(1 - changes / (2 * squares + 1e-300), 0, 1 - 1e-6)[curves]
    left = np.where(gaps[curves, before], 0.0, persistence ** (points - before))
    right = np.where(gaps[curves, after], 0.0, persistence ** (after - points))
    residuals[curves, points] = (
        left * (1 - right**2) * residuals[curves, before]
        + right * (1 - left**2) * residuals[curves, after]
    ) / (1 - (left * right) ** 2)
    return np.where(gaps, guides + level + residuals, rows)


def _ends_of_gaps(gaps: Bools) -> tuple[Ints, Ints, Ints, Ints]:
    """For each gap in (points, curves): its point, its curve, and the observed points around it.

    Where none is observed on one side, the end of the grid stands in.
    """
    position = np.arange(len(gaps))[:, None]
    points, curves = np.nonzero(gaps)
    before = np.maximum.accumulate(np.where(gaps, 0, position), axis=0)
    after = np.minimum.accumulate(np.where(gaps, len(gaps) - 1, position)[::-1], axis=0)[::-1]
    return points, curves, before[gaps], after[gaps]


def long_gaps(is_missing: Bools) -> Bools:
    """Over (points, curves): the gaps of two points or more that span 4% of the grid or more."""
    shortest = max(2, int(_SHORTEST_LONG_GAP * len(is_missing)))
    return binary_opening(is_missing, np.ones((shortest, 1), bool))
