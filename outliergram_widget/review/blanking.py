"""Making the blanked stretches missing, in a copy of the user's data or by code."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from ..core.types import Bools, Ints
from ..inputs.adapters import as_pandas, is_functional, is_quantity, is_table
from ..inputs.labels import canonical, plain
from ..inputs.sample import Sample
from ..inputs.stacked import align_series, curve_of_each_row, level_along
from .decisions import Stretch

Stretches = dict[int, Stretch]  # by the curve's position in the sample


def _place(sample: Sample, curve: int, stretch: Stretch) -> dict[Any, int | Ints]:
    """Where a stretch lies in ``sample.array``: its positions along each dimension."""
    along = np.unravel_index(curve, sample.labels.shape)
    place: dict[Any, int | Ints] = dict(zip(sample.curve_dims, map(int, along), strict=True))
    if sample.component_dim is not None:
        place[sample.component_dim] = stretch.component
    points = np.arange(len(sample.grid.positions))[sample.grid.ascending]
    return place | {sample.dim: np.sort(points[stretch.first : stretch.last + 1])}


def blank_mask(sample: Sample, stretches: Stretches) -> xr.DataArray:
    """True at the blanked values, with the dimensions of ``sample.array`` and no coordinates."""
    mask, dims = np.zeros(sample.array.shape, bool), sample.array.dims
    for curve, stretch in stretches.items():
        place = _place(sample, curve, stretch)
        mask[tuple(place[dim] for dim in dims)] = True
    return xr.DataArray(mask, dims=dims)


def blanked_sample(sample: Sample, stretches: Stretches) -> Sample:
    """The sample with NaN on these stretches."""
    if not stretches:
        return sample
    return replace(sample, array=sample.array.where(~blank_mask(sample, stretches)))


def blanked_data(data: Any, sample: Sample, stretches: Stretches) -> Any:
    """The user's data, in their own type, with these stretches missing. ``data`` is not changed."""
    if not stretches:
        return data
    mask = blank_mask(sample, stretches)
    if isinstance(data, xr.DataArray):
        return _blanked_xarray(data, mask)
    if isinstance(data, xr.Dataset):
        parts = _by_variable(sample, mask).items()
        return data.assign({name: _blanked_xarray(data[name], m) for name, m in parts if m.any()})
    if (level := level_along(data, sample.dim)) is not None:
        return _blanked_panel(data, level, sample, mask)
    if is_functional(data):
        cells = np.stack(list(_by_variable(sample, mask).values()), axis=-1)
        return data.copy(data_matrix=np.where(cells, np.nan, data.data_matrix))
    if isinstance(data, Mapping | list | tuple) and len(data) == len(mask) and mask.ndim > 1:
        return _blanked_items(data, sample, mask.to_numpy())
    return _blanked_array(data, mask.to_numpy())


def _by_variable(sample: Sample, mask: xr.DataArray) -> dict[Any, xr.DataArray]:
    """The mask of each variable of a Dataset, or of each column of a panel, by its name."""
    if sample.component_dim is None:
        return {sample.array.name: mask}
    return {name: mask.isel({sample.component_dim: k}) for k, name in enumerate(sample.components)}


def _blanked_xarray(array: xr.DataArray, mask: xr.DataArray) -> xr.DataArray:
    """The array with NaN where ``mask`` is true. A single curve lacks one of its dimensions."""
    return array.where(~mask.squeeze([dim for dim in mask.dims if dim not in array.dims]))


def _blanked_panel(panel: Any, level: int, sample: Sample, mask: xr.DataArray) -> Any:
    """A Series or DataFrame with a row for each curve and time, with the masked values missing."""
    curves = curve_of_each_row(panel, level)[0]
    points = sample.array.get_index(sample.dim).get_indexer(panel.index.get_level_values(level))
    parts = _by_variable(sample, mask.transpose(..., *sample.curve_dims, sample.dim))
    cells = {name: part.to_numpy()[curves, points] for name, part in parts.items()}
    if panel.ndim == 1:
        return panel.mask(*cells.values())
    unused = np.zeros(len(panel), bool)
    return panel.mask(np.column_stack([cells.get(canonical(name), unused) for name in panel]))


def _blanked_items(data: Any, sample: Sample, mask: Bools) -> Any:
    """A dict or a list with the masked values missing. Each item keeps its type."""
    items = list(data.values() if isinstance(data, Mapping) else data)
    series = [as_pandas(item) for item in items]
    is_aligned = all(isinstance(s, pd.Series) for s in series) and align_series(series) is not None
    points = sample.array.get_index(sample.array.dims[-1])
    for at in np.flatnonzero(mask.reshape(len(mask), -1).any(axis=1)):
        cells = mask[at][points.get_indexer(series[at].index)] if is_aligned else mask[at]
        items[at] = _blanked_array(items[at], cells)
    return dict(zip(data, items, strict=True)) if isinstance(data, Mapping) else items


def _blanked_array(data: Any, mask: Bools) -> Any:
    """An array, list, column or wide table with the masked values missing, in its own type."""
    if is_quantity(data):
        return _blanked_array(data.magnitude, mask) * data.units
    if is_table(data):  # polars or Arrow, perhaps with a first column of labels
        names = getattr(data, "column_names", data.columns)
        for k in np.flatnonzero(mask.any(axis=0)):
            at = int(len(names) - mask.shape[1] + k)
            column = _blanked_array(data[names[at]], mask[:, k])
            is_arrow = hasattr(data, "set_column")
            data = data.set_column(at, names[at], column) if is_arrow else data.with_columns(column)
        return data
    mask = mask.reshape(np.shape(data) or mask.size)
    if isinstance(data, pd.Series | pd.DataFrame):
        return data.mask(mask)
    if isinstance(data, xr.DataArray):
        return data.where(~mask)
    if hasattr(data, "scatter"):  # a column of polars
        return data.clone().scatter(np.flatnonzero(mask), None)
    if hasattr(data, "to_pylist"):  # a column of Arrow, where a null index takes a null
        return data.take([None if is_blank else at for at, is_blank in enumerate(mask)])
    if isinstance(data, np.ma.MaskedArray):
        return np.ma.masked_where(mask, data)
    values = np.where(mask, np.nan, data)
    return values.tolist() if isinstance(data, list | tuple) else values


def blanking_code(name: str, data: object, sample: Sample, stretches: Stretches, call: str) -> str:
    """Python statements that put the data ``name`` with NaN on the stretches into a new variable.

    ``call`` is a `detect` call without settings. It gives other types as a DataArray.
    """
    target = f"{name}_blanked" if name.isidentifier() else "blanked"
    is_xarray = isinstance(data, xr.DataArray | xr.Dataset)
    lines = [f"{target} = {name if is_xarray else call + '.curves'}.astype(float).copy(deep=True)"]
    for curve, stretch in sorted(stretches.items()):
        place, variable = _place(sample, curve, stretch), target
        if isinstance(data, xr.Dataset):
            place.pop(sample.component_dim, None)
            is_alone = sample.component_dim is None
            component = sample.array.name if is_alone else sample.components[stretch.component]
            variable += f"[{component!r}]"
        if isinstance(data, xr.DataArray | xr.Dataset):
            place = {dim: at for dim, at in place.items() if dim in data.dims}
        lines.append(f'{variable}{_indexer_code(sample, place)} = float("nan")')
    return "\n".join([*lines, ""])


def _indexer_code(sample: Sample, place: dict[Any, int | Ints]) -> str:
    """Code such as ``.loc[{'day': 3, 'hour': slice(4, 6)}]``; by position if labels will not do."""
    indexes = {dim: sample.array.get_index(dim) for dim in place}
    is_labelled = all(dim in sample.array.coords for dim in place) and sample.grid.order is None
    by_label = is_labelled and all(map(_selects_exactly, indexes.values()))
    parts = []
    for dim, at in place.items():
        ends = [at] if isinstance(at, int) else [int(at[0]), int(at[-1])]
        labels = [repr(plain(canonical(indexes[dim][end]))) for end in ends]
        if isinstance(at, int):
            code = labels[0] if by_label else str(at)
        elif by_label:
            code = f"slice({', '.join(labels)})"
        else:
            is_run = len(at) == ends[1] - ends[0] + 1
            code = f"slice({ends[0]}, {ends[1] + 1})" if is_run else str(at.tolist())
        parts.append(f"{dim!r}: {code}")
    return f"{'.loc' if by_label else ''}[{{{', '.join(parts)}}}]"


def _selects_exactly(index: pd.Index) -> bool:
    """Whether each label, written as a number or as text, selects only itself with ``.loc``."""
    if isinstance(index, pd.DatetimeIndex):  # the text of a date selects all of that day
        return index.is_unique and index.tz is None and index.is_normalized
    is_plain = index.inferred_type in ("integer", "string") or index.dtype == np.float64
    return is_plain and index.is_unique and not index.hasnans
