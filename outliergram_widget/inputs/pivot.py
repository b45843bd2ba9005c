"""Putting loose measurements into the cells of a table."""

from typing import Any

import numpy as np
import pandas as pd

from ..core.types import Floats, Ints

_SMALL = 5_000_000
_MOST_CELLS_A_VALUE = 10


def factorize(values: Any, sort: bool = False) -> tuple[Ints, Any]:
    """`pd.factorize` for values that mostly recur. Its usual table is too large for the cache."""
    if isinstance(values, pd.Series) and values.dtype in (np.int64, np.float64):
        codes, distinct = factorize(values.to_numpy(), sort)  # a Series would pass over the hint
        return codes, pd.Index(distinct)
    return pd.factorize(values, sort=sort, size_hint=1024)


def recur(places: Ints, periods: Ints) -> bool:
    """Whether every period has much the same places, so that they are a grid as they stand."""
    return bool(len(factorize(places)[1]) <= 1.02 * np.bincount(periods - periods.min()).max())


def means_by_cell(cell: Ints, values: Floats) -> tuple[Ints, Floats]:
    """The distinct cells, ascending, and the mean in each of every row of ``values``."""
    if (cell[1:] > cell[:-1]).all():
        return cell, values
    order = np.argsort(cell)
    if (np.diff(cell[order]) > 0).all():
        return cell[order], values[:, order]
    means = pd.DataFrame(values.T).groupby(cell).mean()
    return means.index.to_numpy(), means.to_numpy().T


def require_filled(curves: int, points: int, count: int, cure: str) -> None:
    """Refuse a large table that would be nearly empty, before it takes the memory."""
    if curves * points > max(_SMALL, _MOST_CELLS_A_VALUE * count):
        raise ValueError(
            f"{count:,} values would be spread over {curves:,} curves of {points:,} points, "
            f"nearly all of them gaps. {cure}"
        )
