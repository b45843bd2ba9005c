"""The minimum covariance determinant estimate, by the search of Rousseeuw and Van Driessen (1999).

scikit-learn has one, but it changes the whole process's warning filters at every step.
"""

from typing import NamedTuple

import numpy as np

from ..core.types import Floats
from .covariance import squared_distances, tamed
from .interface import UnsuitableError

_STARTS, _FIRST_STEPS = 30, 2
_FINALISTS, _MOST_STEPS = 10, 31
# The search sees a random choice of this many points at most.
_MOST_FITTED = 20_000


class _Subset(NamedTuple):
    points: Floats
    log_determinant: float

    @classmethod
    def of(cls, points: Floats) -> "_Subset":
        covariance = np.cov(points.T, bias=True)
        if not np.isfinite(covariance).all() or np.allclose(covariance, 0):
            raise UnsuitableError("needs more than half of the curves to differ")
        sign, size = np.linalg.slogdet(covariance)
        return cls(points, size if sign > 0 else -np.inf)


def tightest(points: Floats, share: float, rng: np.random.Generator) -> Floats:
    """This share of the points: those whose covariance has the least determinant.

    There is one point a row, and their spread should be about 1.
    """
    starts = np.random.RandomState(int(rng.integers(2**31)))
    if len(points) > _MOST_FITTED:
        points = rng.choice(points, _MOST_FITTED, replace=False)
    points, n = tamed(points), len(points)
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
