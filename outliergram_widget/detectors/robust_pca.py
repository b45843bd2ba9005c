"""Three detectors on two robust principal components (Croux and Ruiz-Gazen, 2005)."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy.spatial.distance import cdist
from scipy.special import chdtr, chdtri

from ..core.matrix import evenly_by
from ..core.types import Floats
from ..engine.numerics.covariance import tau_scale
from ..engine.thresholds import standard_boundary
from .covariance import clip_extremes, squared_distances, tightest_subset
from .interface import Answer, Task, UnsuitableError

# Trying a direction costs the square of this.
_MOST_CURVES = 300


class PrincipalComponents(NamedTuple):
    scores: Floats  # (curves, 2)
    residuals: Floats  # what the two components leave of each curve
    sources: list[int]  # the curves that gave the directions


def two_components(curves: Floats, barred: Sequence[int] = ()) -> PrincipalComponents:
    """The first two robust principal components of the curves, by projection pursuit.

    Each direction is that of the curve, not ``barred``, along which the sample spreads most.
    """
    residuals = curves - np.median(curves, axis=0)
    size = np.abs(residuals).max()
    scores, sources = [], []
    for _ in range(2):
        lengths = np.linalg.norm(residuals, axis=1)
        chosen = evenly_by(lengths, _MOST_CURVES)
        pointing = chosen[(lengths[chosen] > 1e-9 * size) & ~np.isin(chosen, barred)]
        if not len(pointing):
            raise UnsuitableError("needs curves that vary in at least two directions")
        directions = residuals[pointing] / lengths[pointing, None]
        best = _qn_scale(directions @ residuals[chosen].T).argmax()
        sources.append(int(pointing[best]))
        scores.append(residuals @ directions[best])
        residuals = residuals - np.outer(scores[-1], directions[best])
    return PrincipalComponents(np.column_stack(scores), residuals, sources)


def _qn_scale(rows: Floats) -> Floats:
    """Each row's Qn scale, up to a constant: about the first quartile of all its differences."""
    ordered, half = np.sort(rows, axis=1), rows.shape[1] // 2 + 1
    low, high = np.triu_indices(rows.shape[1], 1)
    rank = half * (half - 1) // 2 - 1
    return np.array([np.partition(row[high] - row[low], rank)[rank] for row in ordered])


def flag_by_density(task: Task) -> Answer:
    """The functional highest-density-region boxplot (Hyndman and Shang, 2010).

    It flags the expected share of curves whose two robust scores have the lowest kernel density.
    """
    task.require_curves(5, 5000)
    scores = two_components(task.curves).scores
    n = len(scores)
    standard = scores / (tau_scale(scores.T) * n ** (-1 / 6))  # the normal reference bandwidth
    kernel = np.exp(-0.5 * cdist(standard, standard, "sqeuclidean"))
    # Its own kernel adds the same to every curve, and would round the remotest ones to a tie.
    np.fill_diagonal(kernel, 0)
    density = kernel.sum(axis=1)
    return Answer(density < np.sort(density)[task.expected_outliers], -density)


def flag_by_mahalanobis_distance(task: Task) -> Answer:
    """Flag by the boxplot rule on the robust Mahalanobis distances of two robust scores.

    The paper's text has a χ² cut-off. But in its tables false alarms fall as outliers are added,
    as they do under the boxplot rule and not under a fixed cut-off.
    """
    task.require_curves(6)
    scores = two_components(clip_extremes(task.curves)).scores
    scores /= tau_scale(scores.T)
    share = (len(scores) + 4) // 2 / len(scores)
    closest = tightest_subset(scores, share, task.rng)
    # Of normal points, the closest have this part of the variance.
    part = chdtr(4, chdtri(2, 1 - share)) / share * len(closest) / (len(closest) - 1)
    # The estimate is made again from all points that lie near them.
    near = scores[squared_distances(scores, closest) * part < chdtri(2, 0.025)]
    distances = squared_distances(scores, near) ** 0.5
    return Answer(standard_boundary(distances).flags(distances, 1.5), distances)


def flag_by_squared_error(task: Task) -> Answer:
    """Flag curves that two robust components fit badly (Hyndman and Ullah, 2007).

    The limit is s + 3.29 √s, with s the median squared error. It depends on the data's unit.
    """
    task.require_curves(5)
    _, residuals, sources = two_components(task.curves)
    # A curve that gave a direction fits perfectly by construction, so it gets a fit without it.
    residuals[sources] = two_components(task.curves, barred=sources).residuals[sources]
    errors = np.square(residuals).sum(axis=1)
    typical = np.median(errors)
    return Answer(errors > typical + 3.29 * np.sqrt(typical), errors)
