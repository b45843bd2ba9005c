"""Fast massive unsupervised outlier detection (Ojo, Fernández Anta, Lillo and Sguera, 2022)."""

import numpy as np

from ..core.types import Floats
from ..engine.thresholds import standard_boundary
from .interface import Answer, Task, UnsuitableError


def flag_outliers(task: Task) -> Answer:
    """Flag curves beyond Tukey's upper fence in the index of shape, amplitude or magnitude."""
    task.require_curves(5)
    task.require_points(3)
    return Answer.any_of(
        Answer.beyond(index, standard_boundary(index).threshold(1.5))
        for index in indices(task.curves, task.weights)
    )


def indices(curves: Floats, weights: Floats) -> tuple[Floats, Floats, Floats]:
    """Each curve's shape, amplitude and magnitude index, from a regression on the median curve.

    The last is the intercept, in units of the median's largest value.
    """
    median = np.median(curves, axis=0)
    if not np.ptp(median):
        raise UnsuitableError("needs a median curve that is not flat")
    size = np.abs(median).max()
    curves, median = curves / size, median / size
    level, levels = median @ weights, curves @ weights
    centred, variance = curves - levels[:, None], np.square(median - level) @ weights
    slope = centred @ (weights * (median - level)) / variance
    # A flat curve has no correlation with anything.
    variances = np.where(np.ptp(curves, axis=1) > 0, np.square(centred) @ weights, np.inf)
    correlation = slope * np.sqrt(variance / variances)
    return np.abs(correlation - 1), np.abs(slope - 1), np.abs(levels - slope * level)
