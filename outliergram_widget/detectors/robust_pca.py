"""Robust principal components by projection pursuit (Croux and Ruiz-Gazen, 2005)."""

import numpy as np

from ..engine.covariance import tau_scale
from ..engine.matrix import Floats, evenly_by
from .interface import UnsuitableError

_MOST_CURVES = 1000
_MEDIAN_STEPS = 30


def two_components(curves: Floats) -> tuple[Floats, Floats]:
    """The (curves, 2) scores, and what the two components leave of each curve."""
    residuals = curves - _spatial_median(curves)
    size = np.abs(residuals).max()
    scores = []
    for _ in range(2):
        lengths = np.linalg.norm(residuals, axis=1)
        chosen = evenly_by(lengths, _MOST_CURVES)
        pointing = chosen[lengths[chosen] > 1e-9 * size]
        if not len(pointing):
            raise UnsuitableError("needs curves that vary in at least two directions")
        # The candidates are the directions of the curves themselves.
        directions = residuals[pointing] / lengths[pointing, None]
        best = directions[tau_scale(directions @ residuals[chosen].T).argmax()]
        scores.append(residuals @ best)
        residuals = residuals - np.outer(scores[-1], best)
    return np.column_stack(scores), residuals


def _spatial_median(curves: Floats) -> Floats:
    centre = np.median(curves, axis=0)
    for _ in range(_MEDIAN_STEPS):
        distances = np.linalg.norm(curves - centre, axis=1)
        if not distances.any():
            break
        weights = 1 / np.maximum(distances, 1e-9 * distances.mean())
        centre = weights @ curves / weights.sum()
    return centre
