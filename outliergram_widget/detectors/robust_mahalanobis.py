"""Robust Mahalanobis distances of two robust principal component scores."""

import warnings

import numpy as np

from ..engine.boundary import standard_boundary
from ..engine.covariance import tau_scale
from ..engine.matrix import Bools
from ..messages import require
from .interface import Task, UnsuitableError
from .robust_pca import two_components


def flag(task: Task) -> Bools:
    """The boxplot rule on distances under the minimum covariance determinant estimate.

    The paper's text has a χ² cut-off. But in its tables false alarms fall as outliers are added,
    as they do under the boxplot rule and not under a fixed cut-off.
    """
    covariance = require("sklearn.covariance", "compare", "The robust Mahalanobis distance")
    task.require_curves(6)
    scores = two_components(task.curves).scores
    estimator = covariance.MinCovDet(random_state=int(task.rng.integers(2**31)))
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # about its own subsets, which it discards
        try:
            squared = estimator.fit(scores / tau_scale(scores.T)).dist_
        except ValueError as error:
            raise UnsuitableError("needs more than half of the curves to differ") from error
    distances = np.sqrt(squared)
    return standard_boundary(distances).flags(distances, 1.5)
