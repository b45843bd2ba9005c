"""Modal depth with a bootstrap cut-off (Febrero, Galeano and González-Manteiga, 2008)."""

from collections.abc import Callable

import numpy as np

from ..core.progress import report
from ..core.types import Floats
from .interface import Answer, Task, UnsuitableError

_SAMPLES = 200
_BANDWIDTH_QUANTILE, _CUTOFF_QUANTILE = 0.15, 0.01
_NOISE_SHARE = 0.05
_MOST_REMOVED = 0.2


def modal_depth(curves: Floats) -> Floats:
    """Each curve's modal depth: the sum of a Gaussian kernel over its distances to all curves."""
    gram = curves @ curves.T
    squares = np.diag(gram)
    squared = np.maximum(squares[:, None] + squares - 2 * gram, 0)
    cut = int(_BANDWIDTH_QUANTILE * (squared.size - 1))
    bandwidth_squared = np.partition(squared, cut, axis=None)[cut]
    if bandwidth_squared <= 1e-12 * squares.max():
        raise UnsuitableError("needs more distinct curves: its kernel has no width")
    return np.exp(squared * (-0.5 / bandwidth_squared)).sum(axis=1)


def _flag_shallow(task: Task, chances: Callable[[Floats], Floats]) -> Answer:
    """Flag curves whose modal depth is below a bootstrap cut-off, and repeat on the rest.

    ``chances`` turns the depths into each curve's weight in the bootstrap.
    """
    task.require_curves(10, 1500)
    n = len(task.curves)
    curves = task.curves - task.curves.mean(axis=0)
    depth = modal_depth(curves)
    weights = chances(depth)
    # The pool's principal coordinates keep its distances in n dimensions at most, and in them
    # noise with its covariance is diagonal.
    pool, weights = curves[weights > 0], weights[weights > 0]
    left, sizes, _ = np.linalg.svd(pool - pool.mean(axis=0), full_matrices=False)
    pool, noise = left * sizes, sizes * np.sqrt(_NOISE_SHARE / (len(pool) - 1))
    quantiles = []
    for done in range(_SAMPLES):
        drawn = pool[task.rng.choice(len(pool), n, p=weights / weights.sum())]
        depths = modal_depth(drawn + noise * task.rng.standard_normal(drawn.shape))
        quantiles.append(np.quantile(depths, _CUTOFF_QUANTILE, method="median_unbiased"))
        report((done + 1) / _SAMPLES)
    cutoff = np.median(quantiles)
    flagged = np.zeros(n, bool)
    while flagged.mean() < _MOST_REMOVED:
        remaining = np.flatnonzero(~flagged)
        shallow = remaining[modal_depth(curves[remaining]) < cutoff]
        if not len(shallow):
            break
        flagged[shallow] = True
    return Answer(flagged, -depth)


def flag_by_trimmed_bootstrap(task: Task) -> Answer:
    """Flag shallow curves, with a cut-off bootstrapped from all but the expected outliers."""
    cut = max(0, task.expected_outliers - 1)
    return _flag_shallow(task, lambda depth: 1.0 * (depth >= np.sort(depth)[cut]))


def flag_by_weighted_bootstrap(task: Task) -> Answer:
    """Flag shallow curves, with a cut-off bootstrapped from all in proportion to their depth."""
    return _flag_shallow(task, lambda depth: depth)
