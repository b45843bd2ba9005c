"""Robust statistics of curves that lie one a row, and may have gaps."""

import numpy as np

from ...core.matrix import evenly
from ...core.types import Floats


def quantile(rows: Floats, share: float) -> Floats:
    """Down the curves, without gaps; 0 where nothing is observed. Quicker than NumPy's."""
    ordered = np.sort(rows, axis=0)
    position = share * np.maximum(np.count_nonzero(ordered == ordered, axis=0) - 1, 0)
    columns = (np.arange(rows.shape[1]),) if rows.ndim == 2 else ()
    low, high = (ordered[(way(position).astype(np.intp), *columns)] for way in (np.floor, np.ceil))
    both = (low + high) / 2
    return np.where(both == both, both, 0.0)


def mean_along(rows: Floats) -> Floats:
    """Each curve's mean, without gaps; 0 if nothing is observed."""
    total = rows.sum(axis=1)
    if not np.isnan(total).any():
        return total / max(rows.shape[1], 1)
    return np.nansum(rows, axis=1) / np.maximum(np.count_nonzero(rows == rows, axis=1), 1)


def typical_size(rows: Floats) -> float:
    """Positive even if most values are 0, and unmoved by a few wild curves."""
    return float(quantile(mean_along(np.abs(rows)), 0.75))


def binned(rows: Floats, most: int) -> Floats:
    if rows.shape[1] <= most:
        return rows
    edges = evenly(rows.shape[1] + 1, most + 1)
    return np.add.reduceat(rows, edges[:-1], axis=1) / np.diff(edges)


def squared_distances(rows: Floats, others: Floats) -> Floats:
    squares = rows @ (-2 * others.T)
    squares += np.einsum("ij,ij->i", others, others)
    squares += np.einsum("ij,ij->i", rows, rows)[:, None]
    return squares


class Standardiser:
    """Takes each column's median away, and divides by its spread.

    No spread is under a share of the typical one, or quiet points would outweigh all others.
    """

    def __init__(self, rows: Floats, finest: float, least_share: float = 0.5) -> None:
        self.median = quantile(rows, 0.5)
        away = np.abs(rows - self.median)
        self.spread = np.maximum(quantile(away, 0.75), least_share * typical_size(away) + finest)

    def __call__(self, rows: Floats) -> Floats:
        return (rows - self.median) / self.spread
