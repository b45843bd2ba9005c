"""Trimming by random projections, after Fraiman and Svarc (2013). Not their exact algorithm."""

import numpy as np

from .interface import Answer, Task

_DIRECTIONS = 100
_WIDE = 1.0


def flag_outliers(task: Task) -> Answer:
    """Where a projection has an unusually wide gap, trim the few curves beyond it."""
    task.require_curves(5)
    n, p = task.curves.shape
    flagged = np.zeros(n, bool)
    for _ in range(_DIRECTIONS):
        room = task.expected_outliers - flagged.sum()
        if room <= 0:
            break
        remaining = np.flatnonzero(~flagged)
        projected = task.curves[remaining] @ np.cumsum(task.rng.standard_normal(p))
        order = np.argsort(projected)
        gaps = np.diff(projected[order])
        widest = int(gaps.argmax())
        beyond = min(order[: widest + 1], order[widest + 1 :], key=len)
        low, high = np.quantile(projected, [0.25, 0.75])
        if len(beyond) <= room and gaps[widest] > _WIDE * (high - low) * np.log(n) / n:
            flagged[remaining[beyond]] = True
    return Answer(flagged, flagged.astype(float))  # the method has no score
