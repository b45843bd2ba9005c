"""Curves as lines on a screen: where they pass, which is nearest, and how to thin them."""

import numpy as np
from scipy.ndimage import uniform_filter1d

from ..core.matrix import Matrix, evenly
from ..core.types import Floats, Ints
from .viewport import Limits, Viewport

MOST_POINTS = 800
_REACH_PIXELS = 10.0


def _interpolated_at(values: Matrix, grid: Floats, x: float) -> Floats:
    """Each curve's value at ``x``, interpolated between the two grid points around it."""
    right = int(np.clip(np.searchsorted(grid, x), 1, len(grid) - 1))
    share = np.clip((x - grid[right - 1]) / (grid[right] - grid[right - 1]), 0, 1)
    before, after = values.at_points(slice(right - 1, right + 1))
    return before if share == 0 else after if share == 1 else before + share * (after - before)


def value_range(values: Matrix, grid: Floats, stretch: Limits) -> tuple[Floats, Floats]:
    """The lowest and highest value of each curve over a stretch of the grid."""
    first, last = (_interpolated_at(values, grid, x) for x in stretch)
    low, high = np.fmin(first, last), np.fmax(first, last)
    inner = slice(*np.searchsorted(grid, stretch))
    if inner.start < inner.stop:
        block = values.at_points(inner)
        low, high = np.fmin(low, np.fmin.reduce(block)), np.fmax(high, np.fmax.reduce(block))
    return low, high


def pixels_away(values: Matrix, grid: Floats, view: Viewport, x: float, y: float) -> Floats:
    """Roughly how many pixels each curve passes from the point (x, y); NaN in a gap."""
    pixel = (view.x[1] - view.x[0]) / view.width
    per_unit = view.height / (view.y[1] - view.y[0])
    away = np.abs(_interpolated_at(values, grid, x) - y) * per_unit
    # A steep line is near though its value straight above or below is not.
    for sideways in (1, 4):
        low, high = value_range(values, grid, (x - sideways * pixel, x + sideways * pixel))
        beside = np.hypot(np.maximum(np.maximum(low - y, y - high), 0) * per_unit, sideways)
        away = np.fmin(away, beside)
    return away


def nearest_within_reach(away: Floats, on_top: Ints) -> int | None:
    """The index of the least distance in pixels, if within 10. Those ``on_top`` win a near tie."""
    away = np.nan_to_num(away, nan=np.inf)
    away[on_top] -= 2.5
    best = int(away.argmin())
    return best if away[best] <= _REACH_PIXELS else None


def points_in_view(grid: Floats, limits: Limits) -> slice:
    """The grid points within the limits, and one more on each side."""
    low, high = np.searchsorted(grid, limits)
    return slice(max(0, low - 1), high + 1)


def thinned(
    grid: Floats, values: Floats, limits: Limits, most: int = MOST_POINTS
) -> tuple[Floats, Floats]:
    """x and (curves, points) y, cut to ``most`` points. Keeping extremes lets spikes survive."""
    if len(grid) > most:
        visible = points_in_view(grid, limits)
        grid, values = grid[visible], values[visible]
    if len(grid) <= most:
        return grid, values.T
    size = -(-2 * len(grid) // most)
    starts = np.arange(0, len(grid), size)
    rows = np.minimum(starts[:, None] + np.arange(size), len(grid) - 1)
    buckets = values[rows]
    lowest, highest = np.fmin(buckets, np.inf).argmin(1), np.fmax(buckets, -np.inf).argmax(1)
    picks = np.sort(np.stack([lowest, highest], axis=1), axis=1) + starts[:, None, None]
    picks = picks.reshape(-1, values.shape[1])
    return grid[picks].T, np.take_along_axis(values, picks, axis=0).T


def running_mean(values: Floats) -> Floats:
    """The trend of a rough curve: its mean over a twelfth of the grid. Gaps stay gaps."""
    known, width = ~np.isnan(values), max(3, len(values) // 12)
    total, count = (
        uniform_filter1d(uniform_filter1d(part, width // 2 | 1), width | 1)
        for part in (np.where(known, values, 0.0), known.astype(float))
    )
    return np.divide(total, count, out=np.full(len(values), np.nan), where=known)


def thinned_band(
    grid: Floats, lower: Floats, upper: Floats, limits: Limits, most: int = MOST_POINTS
) -> tuple[Floats, Floats, Floats]:
    """x, lower and upper of a band without its gaps, cut to ``most`` points but never narrowed."""
    known = np.flatnonzero(~np.isnan(lower + upper))
    if len(known) <= most:
        return grid[known], lower[known], upper[known]
    known = known[points_in_view(grid[known], limits)]
    starts = evenly(len(known), most)
    return (
        grid[known[starts]],
        np.minimum.reduceat(lower[known], starts),
        np.maximum.reduceat(upper[known], starts),
    )
