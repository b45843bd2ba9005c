"""The curves that remain of a container that is no array, in that container's own type."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from ..core.types import Bools
from .adapters import is_functional, is_quantity, is_table
from .sample import Sample
from .stacked import curve_of_each_row, level_along


def drop_curves(data: Any, sample: Sample, keep: Bools) -> Any:
    """A copy with the curves to keep. None for arrays, DataFrames and xarray's objects."""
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
        return _of_table(data, kept, axis, len(keep))
    if isinstance(data, Mapping) and not isinstance(data, xr.Dataset) and axis == 0:
        pairs = list(data.items())
        return {pairs[k][0]: _copied(pairs[k][1]) for k in kept}
    is_list = isinstance(data, list | tuple) and axis == 0
    if is_list and all(isinstance(own, pd.Series) or is_quantity(own) for own in data):
        return [data[k].copy() for k in kept]
    return None


def _of_table(table: Any, kept: list[int], axis: int, count: int) -> Any:
    names = getattr(table, "column_names", table.columns)
    if axis == 0:
        return table.take(np.array(kept, int)) if hasattr(table, "take") else table[kept]
    labels = names[: len(names) - count]
    return table.select([*labels, *(names[len(labels) + k] for k in kept)])


def _copied(curve: Any) -> Any:
    return curve.copy() if hasattr(curve, "copy") else curve
