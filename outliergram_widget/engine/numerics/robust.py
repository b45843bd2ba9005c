"""Robust statistics of curves that lie one a row, and may have gaps.

On a small group, NumPy's `median`, `quantile` and `nan_to_num` spend most of their time on checks.
"""

import math
from collections.abc import Sequence

import numpy as np

from ...core.matrix import evenly
from ...core.types import Floats

_RIDGE = 0.2


def quantile(rows: Floats, share: float) -> Floats:
    """Each column's quantile (0 to 1), ignoring NaN; 0 if all are NaN. Quicker than NumPy's."""
    ordered = np.sort(rows, axis=0)
    if not np.isnan(ordered[-1]).any():
        at = share * (len(ordered) - 1)
        return (ordered[math.floor(at)] + ordered[math.ceil(at)]) / 2
    position = share * np.maximum(np.count_nonzero(ordered == ordered, axis=0) - 1, 0)
    columns = (np.arange(rows.shape[1]),) if rows.ndim == 2 else ()
    low, high = (ordered[(way(position).astype(np.intp), *columns)] for way in (np.floor, np.ceil))
    both = (low + high) / 2
    return np.where(both == both, both, 0.0)


def median(values: Floats) -> float:
    """The median of all the values, which have no gaps."""
    half = values.size // 2
    parted = np.partition(values, half, axis=None)
    return float(parted[half] if values.size % 2 else (parted[:half].max() + parted[half]) / 2)


def linear_quantiles(values: Floats, shares: Sequence[float]) -> Floats:
    """Quantiles (0 to 1) of one row without gaps, interpolated as `numpy.quantile` does."""
    return np.interp(np.multiply(shares, len(values) - 1), np.arange(len(values)), np.sort(values))


def zero_in_gaps(values: Floats) -> Floats:
    """The values with 0 for NaN; the same array if there is none."""
    gaps = np.isnan(values)
    return np.where(gaps, 0.0, values) if gaps.any() else values


def median_of_sorted(ordered: Floats) -> Floats:
    """The median along the last axis, which is sorted and has no gaps."""
    n = ordered.shape[-1]
    return (ordered[..., (n - 1) // 2] + ordered[..., n // 2]) / 2


def mean_along(rows: Floats) -> Floats:
    """Each row's mean, ignoring NaN; 0 if all are NaN."""
    total = rows.sum(axis=1)
    if not np.isnan(total).any():
        return total / max(rows.shape[1], 1)
    return np.nansum(rows, axis=1) / np.maximum(np.count_nonzero(rows == rows, axis=1), 1)


def typical_size(rows: Floats) -> float:
    """The upper quartile of the rows' mean absolute values, which a few wild rows do not move."""
    return float(quantile(mean_along(np.abs(rows)), 0.75))


def binned(rows: Floats, most: int) -> Floats:
    """Each row shortened to ``most`` columns at most, by averaging neighbouring columns."""
    if rows.shape[1] <= most:
        return rows
    edges = evenly(rows.shape[1] + 1, most + 1)
    return np.add.reduceat(rows, edges[:-1], axis=1) / (edges[1:] - edges[:-1])


def squared_distances(rows: Floats, others: Floats) -> Floats:
    """The squared Euclidean distances over (rows, others)."""
    squares = rows @ (-2 * others.T)
    squares += np.einsum("ij,ij->i", others, others)
    squares += np.einsum("ij,ij->i", rows, rows)[:, None]
    return squares


def ridge_whitening(rows: Floats, least_ridge: float) -> Floats:
    """The matrix that turns centred rows like these into uncorrelated ones, with a ridge.

    A row's squared length after that is its leverage. The ridge is a fifth of the mean variance,
    so that directions in which the rows hardly vary do not outweigh the others.
    """
    scatter = rows.T @ rows
    scatter += (_RIDGE * scatter.diagonal().mean() + least_ridge) * np.eye(len(scatter))
    return np.linalg.inv(np.linalg.cholesky(scatter)).T


class Standardiser:
    """Takes each column's median away, and divides by its spread.

    No spread is under a share of the typical one, or quiet points would outweigh all others.
    """

    def __init__(self, rows: Floats, finest: float, least_share: float = 0.5) -> None:
        """Fit to ``rows``. ``finest`` is added to the least spread, so that it is never 0."""
        self.median = quantile(rows, 0.5)
        away = np.abs(rows - self.median)
        self.spread = np.maximum(quantile(away, 0.75), least_share * typical_size(away) + finest)

    def __call__(self, rows: Floats) -> Floats:
        return (rows - self.median) / self.spread
