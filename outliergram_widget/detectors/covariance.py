"""Robust estimates of the scatter of points, one point a row."""

import numpy as np

from ..core.types import Floats
from .interface import ROUNDING, UnsuitableError

MAD_TO_SD = 1.4826
# A direction in which the points do not vary gets this share of the usual spread.
THINNEST = 1e-6


def mad(points: Floats) -> Floats:
    """The median absolute deviation of each column."""
    return np.median(np.abs(points - np.median(points, axis=0)), axis=0)


def tamed(points: Floats) -> Floats:
    """With values such as 1e36 drawn in: still far out, but no longer rounding the rest away."""
    median = np.median(points, axis=0)
    sizes = np.abs(points - median).max(axis=1)
    reach = np.median(sizes[sizes > 0]) / THINNEST if sizes.any() else 0
    return np.clip(points, median - reach, median + reach)


def squared_distances(points: Floats, trusted: Floats) -> Floats:
    """Mahalanobis distances under the mean and covariance of the ``trusted`` points."""
    centre = trusted.mean(axis=0)
    _, sizes, axes = np.linalg.svd(trusted - centre, full_matrices=False)
    if sizes[0] <= ROUNDING:
        raise UnsuitableError("needs more than half of the curves to differ")
    sizes = np.maximum(sizes, THINNEST * sizes[0])
    return np.square((points - centre) @ axes.T / sizes).sum(axis=1) * (len(trusted) - 1)
