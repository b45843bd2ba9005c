"""Robust Mahalanobis distances of two robust principal component scores."""

from scipy.special import chdtr, chdtri

from ..engine.numerics.covariance import tau_scale
from ..engine.thresholds import standard_boundary
from .covariance import squared_distances, tamed
from .interface import Answer, Task
from .mcd import tightest
from .robust_pca import two_components


def judge(task: Task) -> Answer:
    """The boxplot rule on distances under the minimum covariance determinant estimate.

    The paper's text has a χ² cut-off. But in its tables false alarms fall as outliers are added,
    as they do under the boxplot rule and not under a fixed cut-off.
    """
    task.require_curves(6)
    scores = two_components(tamed(task.curves)).scores
    scores /= tau_scale(scores.T)
    share = (len(scores) + 4) // 2 / len(scores)
    closest = tightest(scores, share, task.rng)
    # Of normal points, the closest have this part of the variance.
    part = chdtr(4, chdtri(2, 1 - share)) / share * len(closest) / (len(closest) - 1)
    # The estimate is made again from all points that lie near them.
    near = scores[squared_distances(scores, closest) * part < chdtri(2, 0.025)]
    distances = squared_distances(scores, near) ** 0.5
    return Answer(standard_boundary(distances).flags(distances, 1.5), distances)
