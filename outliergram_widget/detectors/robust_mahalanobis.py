"""Robust Mahalanobis distances of two robust principal component scores."""

from ..engine.boundary import standard_boundary
from ..engine.covariance import tau_scale
from .interface import Answer, Task
from .robust_pca import two_components
from .scatter import fit_mcd, tamed


def judge(task: Task) -> Answer:
    """The boxplot rule on distances under the minimum covariance determinant estimate.

    The paper's text has a χ² cut-off. But in its tables false alarms fall as outliers are added,
    as they do under the boxplot rule and not under a fixed cut-off.
    """
    task.require_curves(6)
    scores = two_components(tamed(task.curves)).scores
    scores /= tau_scale(scores.T)
    estimate, _ = fit_mcd(scores, task.rng, "The robust Mahalanobis distance")
    distances = estimate.mahalanobis(scores) ** 0.5
    return Answer(standard_boundary(distances).flags(distances, 1.5), distances)
