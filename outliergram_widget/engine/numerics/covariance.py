"""A robust covariance: orthogonalised Gnanadesikan-Kettenring (Maronna and Zamar, 2002)."""

import numpy as np

from ...core.threads import in_order, spans
from ...core.types import Floats
from .robust import median_of_sorted

# The pairwise step costs variables² × curves, so it sees this many directions and curves at most.
_MOST_PAIRWISE = 128
_MOST_PAIRWISE_CURVES = 500
_ITERATIONS = 2
# Directions whose scale is below this share of the largest hold only rounding.
_NEGLIGIBLE = 1e-9
# Yohai and Zamar's cut-offs, and the squared tau scale that they give a standard normal.
_LOCATION_CUT, _SCALE_CUT, _NORMAL_TAU_SQUARED = 4.5, 3.0, 0.9247


def tau_scale(rows: Floats) -> Floats:
    """The tau scale of each row; its standard deviation where most of the row is one value."""
    rows = np.sort(rows, axis=1)
    deviation = rows - median_of_sorted(rows)[:, None]
    size = np.abs(deviation)
    size.sort(axis=1)
    mad = median_of_sorted(size)
    degenerate = mad <= _NEGLIGIBLE * size[:, -1]
    standard = deviation / np.where(degenerate, np.inf, mad)[:, None]
    weight = np.square(np.maximum(_LOCATION_CUT**2 - np.square(standard), 0))
    standard -= (np.einsum("ij,ij->i", weight, standard) / weight.sum(axis=1))[:, None]
    spread = np.minimum(np.square(standard), _SCALE_CUT**2).mean(axis=1)
    scale = mad * np.sqrt(spread / _NORMAL_TAU_SQUARED)
    scale[degenerate] = rows[degenerate].std(axis=1)
    return scale


def robust_root(values: Floats) -> Floats:
    """A (points, rank) matrix A with A Aᵀ the robust covariance of (points, curves) values."""
    scores = values - np.median(values, axis=1, keepdims=True)
    root = np.eye(len(values))
    for _ in range(_ITERATIONS):
        scale = tau_scale(scores)
        varies = scale > _NEGLIGIBLE * scale.max()
        if not varies.any():
            return np.zeros((len(values), 1))
        standard = scores[varies] / scale[varies, None]
        axes = _uncorrelated_axes(standard)
        root, scores = (root[:, varies] * scale[varies]) @ axes, axes.T @ standard
    return root * tau_scale(scores)


def _uncorrelated_axes(standard: Floats) -> Floats:
    """Orthonormal directions along which the rows are robustly uncorrelated."""
    if len(standard) <= _MOST_PAIRWISE:
        return _pairwise_axes(standard)
    # Curves scaled to length one have robust principal axes; pairs refine the leading ones.
    lengths = np.linalg.norm(standard, axis=0)
    axes, sizes, _ = np.linalg.svd(standard / np.where(lengths > 0, lengths, 1), False)
    axes = _fix_signs(axes[:, sizes > _NEGLIGIBLE * sizes[0]])
    leading = axes[:, :_MOST_PAIRWISE]
    axes[:, :_MOST_PAIRWISE] = leading @ _pairwise_axes(leading.T @ standard)
    return axes


def _pairwise_axes(rows: Floats) -> Floats:
    """The eigenvectors, as columns, of the rows' robust covariance estimated pair by pair."""
    rows = rows[:, :: -(-rows.shape[1] // _MOST_PAIRWISE_CURVES)]
    scale = tau_scale(rows)
    # Single precision halves the cost. Clipping keeps fill values such as 1e36 within its range.
    unit: np.ndarray = np.clip(rows / np.where(scale > 0, scale, 1)[:, None], -1e6, 1e6).astype(
        np.float32
    )
    first, second = np.triu_indices(len(rows), 1)

    def correlations(at: slice) -> Floats:
        """The robust correlations of this slice of all pairs of rows."""
        a, b = unit[first[at]], unit[second[at]]
        return (tau_scale(a + b) ** 2 - tau_scale(a - b) ** 2) / 4

    matrix = np.eye(len(rows))
    if len(first):
        blocks = spans(len(first), 4 * rows.shape[1])
        matrix[second, first] = np.concatenate(list(in_order(correlations, blocks)))
    return _fix_signs(np.linalg.eigh(matrix * np.outer(scale, scale), "L")[1])


def _fix_signs(axes: Floats) -> Floats:
    """The columns with their arbitrary signs fixed, so that seeded draws agree on all machines."""
    ramp = np.sqrt(np.arange(1.0, len(axes) + 1))
    return axes * np.where(ramp @ axes < 0, -1.0, 1.0)
