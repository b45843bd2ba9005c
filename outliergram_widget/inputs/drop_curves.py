"""Dropping curves from the user's data, whatever their type, and keeping that type."""

from collections.abc import Mapping
from itertools import compress
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from ..core.types import Bools, Ints
from .adapters import is_functional, is_quantity, is_table
from .sample import Sample
from .stacked import curve_of_each_row, level_along


def drop_curves(data: Any, sample: Sample, removed: Ints) -> Any:
    """A copy of the user's data without the curves at these positions. In a cube they are NaN."""
    keep = np.ones(sample.n, bool)
    keep[removed] = False
    if len(sample.curve_dims) > 1:
        return _masked_cube(data, sample, keep)
    (dim,), kept = sample.curve_dims, np.flatnonzero(keep).tolist()
    if isinstance(data, xr.DataArray | xr.Dataset):
        whole = data if dim in data.dims else data.expand_dims([dim])
        return whole.isel({dim: kept}).copy(deep=True)
    axis = sample.array.dims.index(dim)
    if (level := level_along(data, sample.dim)) is not None:
        return data[keep[curve_of_each_row(data, level)[0]]].copy()
    if is_functional(data):
        return data[kept].copy()
    if is_quantity(data) and data.ndim > 1:
        return data[(slice(None),) * axis + (kept,)]
    if is_table(data):
        return _select_from_table(data, kept, axis, len(keep))
    if isinstance(data, Mapping) and axis == 0:
        pairs = compress(data.items(), keep)
        return {label: c.copy() if hasattr(c, "copy") else c for label, c in pairs}
    is_list = isinstance(data, list | tuple) and axis == 0
    if is_list and all(isinstance(curve, pd.Series) or is_quantity(curve) for curve in data):
        return [data[k].copy() for k in kept]
    if isinstance(data, pd.DataFrame | np.ndarray) and data.ndim == sample.array.ndim:
        return data.take(kept, axis=axis)
    rows = sample.array.to_numpy().take(kept, axis=axis)
    return rows.tolist() if isinstance(data, list | tuple) else rows


def _masked_cube(data: Any, sample: Sample, keep: Bools) -> Any:
    """A copy of the cube with NaN in all curves but those to ``keep``."""
    mask = xr.DataArray(keep.reshape(sample.labels.shape), dims=sample.curve_dims)
    if isinstance(data, xr.Dataset):
        over_cells = [name for name in data if {*mask.dims, sample.dim} <= set(data[name].dims)]
        return data.copy(deep=True).assign({n: data[n].where(mask) for n in over_cells})
    if isinstance(data, xr.DataArray):
        return data.where(mask)
    values = sample.array.where(mask).to_numpy()
    return values * data.units if is_quantity(data) else values


def _select_from_table(table: Any, kept: list[int], axis: int, curve_count: int) -> object:
    """A polars or Arrow table with only the ``kept`` curves: rows for axis 0, else columns."""
    names = getattr(table, "column_names", table.columns)
    if axis == 0:
        return table.take(np.array(kept, int)) if hasattr(table, "take") else table[kept]
    labels = names[: len(names) - curve_count]
    return table.select([*labels, *(names[len(labels) + k] for k in kept)])
