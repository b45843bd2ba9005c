"""Robust Mahalanobis distances of two robust principal component scores."""

import warnings

from scipy.special import chdtri

from ..engine.covariance import tau_scale
from ..engine.matrix import Bools
from ..messages import require
from .interface import Task, UnsuitableError
from .robust_pca import two_components

_TAIL = 0.01


def flag(task: Task) -> Bools:
    """Curves beyond the 0.99 quantile of χ², under the minimum covariance determinant estimate."""
    covariance = require("sklearn.covariance", "compare", "The robust Mahalanobis distance")
    task.require_curves(6)
    scores, _ = two_components(task.curves)
    estimator = covariance.MinCovDet(random_state=int(task.rng.integers(2**31)))
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # about its own subsets, which it discards
        try:
            squared = estimator.fit(scores / tau_scale(scores.T)).dist_
        except ValueError as error:
            raise UnsuitableError("needs more than half of the curves to differ") from error
    return squared > chdtri(2, _TAIL)
