"""Counting and bridging gaps."""

import numpy as np

from .matrix import Floats, Ints, Matrix


def observed_per_point(matrix: Matrix) -> Ints:
    gaps = matrix.map_points(lambda block, _: np.count_nonzero(np.isnan(block), axis=1))
    return matrix.n - np.concatenate(list(gaps))


def observed_per_curve(matrix: Matrix) -> Ints:
    if not matrix.p:
        return np.zeros(matrix.n, np.intp)
    return matrix.reduce_points(lambda block, _: np.count_nonzero(block == block, axis=0), np.add)


def interpolate(values: Floats, grid: Floats, hold_ends: bool = False) -> Floats:
    """Bridge each curve's inner gaps with straight lines. Its ends stay open unless held level."""
    gaps = np.isnan(values)
    if not gaps.any():
        return values
    p = len(grid)
    position = np.arange(p)[:, None]
    points, curves = np.nonzero(gaps)
    before = np.maximum.accumulate(np.where(gaps, 0, position), axis=0)[gaps]
    after = np.minimum.accumulate(np.where(gaps, p - 1, position)[::-1], axis=0)[::-1][gaps]
    left, right = values[before, curves], values[after, curves]
    if hold_ends:
        left, right = np.where(np.isnan(left), right, left), np.where(np.isnan(right), left, right)
    span = grid[after] - grid[before]
    filled = values.copy()
    filled[gaps] = left + (right - left) * (grid[points] - grid[before]) / span
    return filled
