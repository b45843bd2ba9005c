"""Area-based epigraph and hypograph indices (Pulido, Franco-Pereira, Lillo and Scheipl, 2025)."""

import numpy as np
from scipy.special import chdtri

from ..core.types import Floats
from .covariance import MAD_TO_SD, THINNEST, clip_extremes, mad, squared_distances
from .interface import Answer, Task, UnsuitableError


def flag_outliers(task: Task) -> Answer:
    """Flag by a robust distance of six areas: two each for the curve and its two derivatives."""
    task.require_curves(15)
    task.require_points(4)
    points = _standardised(_six_areas(task))
    first = _comedian_distances(points)
    squared = squared_distances(points, points[first < _distance_limit(first, 0.05)])
    return Answer.beyond(squared, _distance_limit(squared, 0.025))


def _six_areas(task: Task) -> Floats:
    """Of shape (curves, 6): the `areas` of the curves, their slopes and second derivatives."""
    values, grid, weights = clip_extremes(task.curves), task.grid, task.weights
    rounding = 1e-13 * len(values) * np.median(np.abs(values).max(axis=1))
    found = []
    for _ in range(3):
        found.append(areas(values, weights).T)
        if (mad(found[-1]) <= rounding).any():
            raise UnsuitableError("needs more than half of the curves to differ in shape")
        steps = np.diff(grid)
        values, rounding = np.diff(values, axis=1) / steps, rounding * np.mean(1 / steps)
        grid, weights = grid[:-1] + steps / 2, (weights[1:] + weights[:-1]) / 2
    return np.concatenate(found, axis=1)


def areas(curves: Floats, weights: Floats) -> Floats:
    """Of shape (2, curves): the summed areas by which the others lie above a curve, and below."""
    n = len(curves)
    order = np.argsort(curves, axis=0)
    gaps = np.diff(np.take_along_axis(curves, order, axis=0), axis=0)
    # The gap between two neighbours counts once for each curve on its far side.
    lower = np.arange(1, n)[:, None]
    ordered = np.zeros((2, *curves.shape))
    ordered[0, :-1] = np.cumsum((gaps * (n - lower))[::-1], axis=0)[::-1]
    ordered[1, 1:] = np.cumsum(gaps * lower, axis=0)
    pointwise = np.empty_like(ordered)
    np.put_along_axis(pointwise, order[None], ordered, axis=1)
    return pointwise @ weights


def _comedian_distances(points: Floats) -> Floats:
    """Squared robust distances, on the comedian matrix's axes (Sajesh and Srinivasan, 2012)."""
    comedian = np.array([np.median(points * column[:, None], axis=0) for column in points.T])
    scores = points @ np.linalg.eigh(comedian)[1]
    return np.square(_standardised(scores, THINNEST)).sum(axis=1)


def _distance_limit(squared: Floats, tail: float) -> float:
    """The cut-off for squared distances: χ²'s upper ``tail`` quantile, scaled by their median."""
    return float(MAD_TO_SD * np.median(squared) * chdtri(6, tail) / chdtri(6, 0.5))


def _standardised(points: Floats, least_spread: float = 0.0) -> Floats:
    """Each column less its median, divided by its median absolute deviation."""
    spread = np.maximum(mad(points), least_spread)
    return (points - np.median(points, axis=0)) / spread
