"""The functional highest-density-region boxplot (Hyndman and Shang, 2010)."""

import numpy as np
from scipy.spatial.distance import cdist

from ..engine.numerics.covariance import tau_scale
from .interface import Answer, Task
from .robust_pca import two_components


def judge(task: Task) -> Answer:
    """The expected share of curves whose two robust scores have the lowest kernel density."""
    task.require_curves(5, 5000)
    scores = two_components(task.curves).scores
    n = len(scores)
    standard = scores / (tau_scale(scores.T) * n ** (-1 / 6))  # the normal reference bandwidth
    kernel = np.exp(-0.5 * cdist(standard, standard, "sqeuclidean"))
    # Its own kernel adds the same to every curve, and would round the remotest ones to a tie.
    np.fill_diagonal(kernel, 0)
    density = kernel.sum(axis=1)
    return Answer(density < np.sort(density)[task.expected_outliers], -density)
