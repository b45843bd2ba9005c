"""Putting loose measurements into the cells of a table."""

from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from ..core.remarks import InputError, offer
from ..core.types import Ints

_CELLS_ALWAYS_ALLOWED = 5_000_000
_MOST_CELLS_A_VALUE = 10
AVERAGE = offer("average the repeats", duplicates="mean")


class RepeatsError(InputError):
    """A curve or a series has several values at one position, so it may be several."""


def factorize(values: Any, sort: bool = False) -> tuple[Ints, Any]:
    """Each value's code, and the distinct values: `pd.factorize`, faster if most recur."""
    if isinstance(values, pd.Series) and values.dtype in (np.int64, np.float64):
        codes, distinct = factorize(values.to_numpy(), sort)  # a Series would ignore the hint
        return codes, pd.Index(distinct)
    # Without a hint, pandas' hash table is too large for the processor's cache.
    return pd.factorize(values, sort=sort, size_hint=1024)


class Measurements(NamedTuple):
    """Loose measurements, each with the row (curve) and column (grid point) where it belongs."""

    row: Ints
    column: Ints
    values: np.ndarray  # over (variable, measurement)

    def average_repeats(self) -> "Measurements":
        """One measurement a cell, the mean of those that share it, sorted by row and column."""
        width = self.column.max() + 1
        cell = self.row * width + self.column
        if (cell[1:] > cell[:-1]).all():
            return self
        order = np.argsort(cell)
        if (np.diff(cell[order]) > 0).all():
            return Measurements(self.row[order], self.column[order], self.values[:, order])
        means = pd.DataFrame(self.values.T).groupby(cell).mean()
        row, column = np.divmod(means.index.to_numpy(), width)
        return Measurements(row, column, means.to_numpy().T)

    def pivot(self, rows: int, columns: int) -> np.ndarray:
        """A new array over (variable, row, column), with NaN where nothing was measured."""
        table = np.full((len(self.values), rows * columns), np.nan, self.values.dtype)
        table[:, self.row * columns + self.column] = self.values
        return table.reshape(len(table), rows, columns)


def require_filled(curves: int, points: int, count: int, cure: str) -> None:
    """Raise if ``count`` values would leave a large table of curves by points nearly empty."""
    if curves * points > max(_CELLS_ALWAYS_ALLOWED, _MOST_CELLS_A_VALUE * count):
        raise ValueError(
            f"{count:,} values would be spread over {curves:,} curves of {points:,} points, "
            f"nearly all of them gaps. {cure}"
        )
