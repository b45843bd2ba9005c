"""The magnitude-shape plot (Dai and Genton, 2018)."""

import numpy as np
from scipy.special import chdtri, fdtri

from ..core.types import Floats
from .covariance import MAD_TO_SD, mad, squared_distances, tightest_subset
from .interface import ROUNDING, Answer, Task, UnsuitableError

_LEVEL = 0.993


def flag_outliers(task: Task) -> Answer:
    """Flag curves whose mean and variance of outlyingness lie far from the others' (F test)."""
    task.require_curves(10)
    points = np.column_stack(outlyingness(task.curves, task.weights))
    if np.median(points[:, 1]) < ROUNDING:
        raise UnsuitableError("needs curves that differ in shape")
    points /= np.maximum(mad(points), ROUNDING)
    n = len(points)
    half = (n + 3) // 2 / n
    # As in fdaoutlier, the estimate is made again from all points that lie near the closest half.
    squared = squared_distances(points, tightest_subset(points, half, task.rng))
    near = points[squared < np.quantile(squared, half) * chdtri(2, 0.025) / chdtri(2, 1 - half)]
    return Answer.beyond(squared_distances(points, near), cutoff(n))


def outlyingness(curves: Floats, weights: Floats) -> tuple[Floats, Floats]:
    """The mean and the variance over the grid of each curve's signed, scaled deviation."""
    deviations = curves - np.median(curves, axis=0)
    spread = MAD_TO_SD * mad(curves)
    # Where most curves share one value, the deviations have no scale.
    varies = spread > 0
    if varies.sum() < 2:
        raise UnsuitableError("needs more than half of the curves to differ")
    scaled = deviations[:, varies] / spread[varies]
    weights = weights[varies] / weights[varies].sum()
    mean = scaled @ weights
    return mean, np.square(scaled - mean[:, None]) @ weights / (1 - weights @ weights)


def cutoff(n: int) -> float:
    """Hardin and Rocke's (2005) limit for squared distances: a scaled quantile of F.

    Its scale and degrees of freedom have to be simulated. These are a smooth curve through the
    values that Dai and Genton simulated, and fdaoutlier uses, for 10 to 1,000 curves.
    """
    return float(fdtri(2, 3.3 + n / 13 - 24 / n, _LEVEL) / 0.155)
