"""Robust principal components by projection pursuit (Croux and Ruiz-Gazen, 2005)."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ..core.matrix import evenly_by
from ..core.types import Floats
from .interface import UnsuitableError

# Trying a direction costs the square of this.
_MOST_CURVES = 300


class Components(NamedTuple):
    scores: Floats  # (curves, 2)
    residuals: Floats  # what the two components leave of each curve
    guides: list[int]  # the curves that gave the directions


def two_components(curves: Floats, not_guides: Sequence[int] = ()) -> Components:
    """Each direction is that of the curve along which the sample spreads most."""
    residuals = curves - np.median(curves, axis=0)
    size = np.abs(residuals).max()
    scores, guides = [], []
    for _ in range(2):
        lengths = np.linalg.norm(residuals, axis=1)
        chosen = evenly_by(lengths, _MOST_CURVES)
        pointing = chosen[(lengths[chosen] > 1e-9 * size) & ~np.isin(chosen, not_guides)]
        if not len(pointing):
            raise UnsuitableError("needs curves that vary in at least two directions")
        directions = residuals[pointing] / lengths[pointing, None]
        best = _qn(directions @ residuals[chosen].T).argmax()
        guides.append(int(pointing[best]))
        scores.append(residuals @ directions[best])
        residuals = residuals - np.outer(scores[-1], directions[best])
    return Components(np.column_stack(scores), residuals, guides)


def _qn(rows: Floats) -> Floats:
    """Rousseeuw and Croux's Qn, up to a constant: about the first quartile of all differences."""
    ordered, half = np.sort(rows, axis=1), rows.shape[1] // 2 + 1
    low, high = np.triu_indices(rows.shape[1], 1)
    rank = half * (half - 1) // 2 - 1
    return np.array([np.partition(row[high] - row[low], rank)[rank] for row in ordered])
