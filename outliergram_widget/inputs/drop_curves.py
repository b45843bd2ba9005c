"""Dropping curves from a panel, a dict, a list or another library's object, keeping its type."""

from collections.abc import Mapping
from itertools import compress
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from ..core.types import Bools
from .adapters import is_functional, is_quantity, is_table
from .sample import Sample
from .stacked import curve_of_each_row, level_along


def drop_curves(data: Any, sample: Sample, keep: Bools) -> object:
    """A copy of the user's data, of the same type, with only the curves to ``keep``.

    None for arrays, wide DataFrames and xarray's objects, which the caller indexes itself.
    """
    kept = np.flatnonzero(keep).tolist()
    if len(sample.curve_dims) > 1:
        if not is_quantity(data):
            return None
        mask = xr.Variable(sample.curve_dims, keep.reshape(sample.labels.shape))
        return sample.array.variable.where(mask).to_numpy() * data.units
    axis = sample.array.dims.index(sample.curve_dims[0])
    if (level := level_along(data, sample.dim)) is not None:
        return data[keep[curve_of_each_row(data, level)[0]]].copy()
    if is_functional(data):
        return data[kept].copy()
    if is_quantity(data) and data.ndim > 1:
        return data[(slice(None),) * axis + (kept,)]
    if is_table(data):
        return _select_from_table(data, kept, axis, len(keep))
    if isinstance(data, Mapping) and not isinstance(data, xr.Dataset) and axis == 0:
        pairs = compress(data.items(), keep)
        return {label: c.copy() if hasattr(c, "copy") else c for label, c in pairs}
    is_list = isinstance(data, list | tuple) and axis == 0
    if is_list and all(isinstance(curve, pd.Series) or is_quantity(curve) for curve in data):
        return [data[k].copy() for k in kept]
    return None


def _select_from_table(table: Any, kept: list[int], axis: int, curve_count: int) -> object:
    """A polars or Arrow table with only the ``kept`` curves: rows for axis 0, else columns."""
    names = getattr(table, "column_names", table.columns)
    if axis == 0:
        return table.take(np.array(kept, int)) if hasattr(table, "take") else table[kept]
    labels = names[: len(names) - curve_count]
    return table.select([*labels, *(names[len(labels) + k] for k in kept)])
