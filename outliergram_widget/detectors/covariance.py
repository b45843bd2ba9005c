"""Robust estimates of the scatter of points, one point a row.

scikit-learn has a minimum covariance determinant estimate too, but it changes the whole process's
warning filters at every step.
"""

from typing import NamedTuple

import numpy as np

from ..core.types import Floats
from .interface import ROUNDING, UnsuitableError

MAD_TO_SD = 1.4826
# A direction in which the points do not vary gets this share of the usual spread.
THINNEST = 1e-6


def mad(points: Floats) -> Floats:
    """The median absolute deviation of each column."""
    return np.median(np.abs(points - np.median(points, axis=0)), axis=0)


def clip_extremes(points: Floats) -> Floats:
    """The points with values such as 1e36 clipped: still far out, but harmless to rounding."""
    median = np.median(points, axis=0)
    sizes = np.abs(points - median).max(axis=1)
    reach = np.median(sizes[sizes > 0]) / THINNEST if sizes.any() else 0
    return np.clip(points, median - reach, median + reach)


def squared_distances(points: Floats, reference: Floats) -> Floats:
    """Squared Mahalanobis distances, under the mean and covariance of ``reference`` points."""
    centre = reference.mean(axis=0)
    _, sizes, axes = np.linalg.svd(reference - centre, full_matrices=False)
    if sizes[0] <= ROUNDING:
        raise UnsuitableError("needs more than half of the curves to differ")
    sizes = np.maximum(sizes, THINNEST * sizes[0])
    return np.square((points - centre) @ axes.T / sizes).sum(axis=1) * (len(reference) - 1)


_STARTS, _FIRST_STEPS = 30, 2
_FINALISTS, _MOST_STEPS = 10, 31
# The search sees a random choice of this many points at most.
_MOST_FITTED = 20_000


class _Subset(NamedTuple):
    """Some of the points, and the logarithm of their covariance's determinant."""

    points: Floats
    log_determinant: float

    @classmethod
    def of(cls, points: Floats) -> "_Subset":
        covariance = np.cov(points.T, bias=True)
        if not np.isfinite(covariance).all() or np.allclose(covariance, 0):
            raise UnsuitableError("needs more than half of the curves to differ")
        sign, size = np.linalg.slogdet(covariance)
        return cls(points, size if sign > 0 else -np.inf)


def tightest_subset(points: Floats, share: float, rng: np.random.Generator) -> Floats:
    """The ``share`` of the points whose covariance has the least determinant.

    The search is Rousseeuw and Van Driessen's (1999). The points' spread should be about 1.
    """
    starts = np.random.RandomState(int(rng.integers(2**31)))
    if len(points) > _MOST_FITTED:
        points = rng.choice(points, _MOST_FITTED, replace=False)
    points, n = clip_extremes(points), len(points)
    size = round(share * n)
    subsets = [_Subset.of(points[starts.permutation(n)[:size]]) for _ in range(_STARTS)]
    subsets = [_concentrated(subset, points, _FIRST_STEPS) for subset in subsets]
    finalists = sorted(subsets, key=lambda subset: subset.log_determinant)[:_FINALISTS]
    subsets = [_concentrated(subset, points, _MOST_STEPS) for subset in finalists]
    return min(subsets, key=lambda subset: subset.log_determinant).points


def _concentrated(subset: _Subset, points: Floats, steps: int) -> _Subset:
    """Replace the subset by the points that are nearest to it, while its determinant falls."""
    size = len(subset.points)
    for _ in range(steps):
        order = np.argpartition(squared_distances(points, subset.points), size - 1)
        nearest = _Subset.of(points[order[:size]])
        if nearest.log_determinant >= subset.log_determinant:
            break
        subset = nearest
    return subset
