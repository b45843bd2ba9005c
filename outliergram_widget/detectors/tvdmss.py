"""Total variation depth and modified shape similarity (Huang and Sun, 2019)."""

import numpy as np

from ..core.matrix import Matrix
from ..core.types import Floats
from ..engine.boxplot import central_band
from ..engine.ranks import SortedBlock
from ..engine.thresholds import hinges
from .interface import Answer, Task

_SHAPE_FACTOR, _MAGNITUDE_FACTOR = 3.0, 1.5


def flag_outliers(task: Task) -> Answer:
    """Flag by a boxplot of the shape similarities, then by a functional boxplot of the rest."""
    task.require_curves(15)
    similarity = shape_similarity(task.curves)
    q1, q3 = hinges(similarity)
    shape = Answer.beyond(q3 - similarity, (1 + _SHAPE_FACTOR) * (q3 - q1))
    # The band holds half of all curves, and no shape outlier.
    depth = np.where(shape.flags, -1.0, total_variation_depth(task.curves, task.weights))
    matrix = Matrix(task.curves.T)
    band = central_band(matrix, depth, np.zeros(matrix.p, bool))
    magnitude = Answer.beyond(np.fmax(band.reach(matrix), -0.5) + 0.5, _MAGNITUDE_FACTOR + 0.5)
    return Answer.any_of([shape, magnitude])


def total_variation_depth(curves: Floats, weights: Floats) -> Floats:
    """For each curve, the variance of "another curve lies below it", averaged over the grid."""
    n = len(curves)
    centred = SortedBlock.of(np.ascontiguousarray(curves.T)).ranks(n, "average")
    below = (centred + (n + 1) / 2) / n
    return weights @ (below * (1 - below))


def shape_similarity(curves: Floats) -> Floats:
    """For each curve, how well lying below it at one point foretells lying below it at the next.

    Steps count by their size, and alike for a curve that never moves.
    """
    points = np.ascontiguousarray(curves.T)
    explained = np.array(list(map(_explained_share, points[:-1], points[1:])))
    sizes = np.abs(np.diff(points, axis=0))
    sizes[:, ~sizes.any(axis=0)] = 1
    return np.average(explained, axis=0, weights=sizes)


def _explained_share(before: Floats, after: Floats) -> Floats:
    """For each curve, the share of the variance of lying below it that the last point explains.

    ``before`` and ``after`` are all curves' values at two neighbouring grid points. Each curve's
    step is first moved to end on the median.
    """
    n = len(after)
    median = np.partition(after, n // 2)[n // 2]
    starts, ends_low = before - (after - median), after <= median
    order = np.argsort(before)
    count = np.searchsorted(before[order], starts, "right")
    both = np.append(0, np.cumsum(ends_low[order]))[count]
    # The moved step takes the place of the curve's own, and counts as below itself.
    starts_low = before <= starts
    first = count + ~starts_low
    both = both + ~(starts_low & ends_low)
    only_second = ends_low.sum() + ~ends_low - both
    mean_square = (both**2 / first + only_second**2 / np.maximum(n - first, 1)) / n
    # At the median, the chance of lying below is taken to be 1/2 and its variance 1/4.
    return 4 * mean_square - 1
