"""Arrays, lists, tables and Datasets as one numeric DataArray."""

import os
from collections.abc import Collection, Hashable, Mapping, Sequence
from decimal import Decimal
from numbers import Integral, Real
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from ..core.messages import quoted
from ..core.types import Dim, Label
from .adapters import COMPONENT, as_pandas_or_xarray, curves_and_labels, in_one_unit, unlabelled
from .stacked import align_series, level_along, unstack_panel

_NUMERIC = "biuf"


def as_dataarray(
    data: Any, components: Any = None, dim: Dim = None
) -> tuple[xr.DataArray, Hashable | None]:
    """Any curves as a numeric DataArray, uncopied if possible; and its component dim, or None."""
    if isinstance(data, str | os.PathLike):
        raise TypeError(f"Expected curves but got the path {str(data)!r}. Use read_curves(path).")
    data = as_pandas_or_xarray(data)
    if hasattr(data, "dask") or isinstance(data, xr.DataArray | xr.Dataset):
        _require_known_sizes(data)
    if (level := level_along(data, dim)) is not None:
        tables = {
            name: _from_frame(t).rename(name) for name, t in unstack_panel(data, level).items()
        }
        data = xr.Dataset(tables) if len(tables) > 1 else tables.popitem()[1]
    if isinstance(data, xr.Dataset):
        return _from_dataset(data, components)
    if isinstance(data, xr.DataArray):
        array = data
    elif isinstance(data, pd.DataFrame):
        array = _from_frame(data)
    elif isinstance(data, pd.Series):
        array = _from_frame(data.to_frame().T)[0]
    elif isinstance(data, Mapping | Sequence):
        array = _from_list_or_dict(data)
    else:
        array = _from_array(data)
    components = dim_at(array, components)
    is_dim = isinstance(components, Hashable) and components in array.dims
    if components is not None and not is_dim:
        raise ValueError(
            f"components={components!r} is not a dimension of the data. "
            f"Choose one of {quoted(array.dims)}, or pass a Dataset."
        )
    return as_numeric(array), components


def _require_known_sizes(data: Any) -> None:
    """Raise if the data are backed by Dask and the sizes of their chunks are unknown."""
    sizes = data.sizes.values() if isinstance(data, xr.Dataset) else data.shape
    if any(np.isnan(size) for size in sizes if isinstance(size, float)):
        raise ValueError(
            "The sizes of this Dask array's chunks are unknown, as after picking rows by a "
            "condition. Call .compute_chunk_sizes() on the Dask array first."
        )


def dim_at(array: xr.DataArray, given: Any) -> Dim:
    """The dimension that an axis number stands for. Anything else stays as it is."""
    is_axis = isinstance(given, Integral) and not isinstance(given, bool)
    if is_axis and given not in array.dims and -array.ndim <= int(given) < array.ndim:
        return array.dims[int(given)]
    return given


def _from_dataset(data: xr.Dataset, names: Any) -> tuple[xr.DataArray, Hashable | None]:
    """The named variables, stacked along a component dim; and that dim, or None for just one."""
    names = list(data.data_vars) if names is None else names
    names = [names] if isinstance(names, str) else names
    if (
        not isinstance(names, Collection)
        or not len(names)
        or any(name not in data.data_vars for name in names)
    ):
        raise ValueError(
            f"components={names!r} must list variables of the Dataset: {quoted(data.data_vars)}."
        )
    arrays = [data[name] for name in names]
    if len({frozenset(array.dims) for array in arrays}) > 1:
        shapes = ", ".join(f"{array.name} {array.dims}" for array in arrays)
        raise ValueError(
            f"Components need the same dimensions, but these differ: {shapes}. "
            "Choose variables with components=[...]."
        )
    if len(arrays) == 1:
        return as_numeric(arrays[0]), None
    if COMPONENT in data.dims or COMPONENT in data.coords:
        raise ValueError(f"The name {COMPONENT!r} is needed for the variables. Rename yours.")
    numeric = xr.Dataset({array.name: as_numeric(array) for array in arrays})
    stacked = numeric.to_dataarray(COMPONENT).transpose(COMPONENT, *arrays[0].dims)
    for attribute in ("units", "long_name"):
        values = [str(array.attrs.get(attribute, "")) for array in arrays]
        if any(values):
            stacked.coords[f"{COMPONENT}_{attribute}"] = (COMPONENT, values)
    return stacked, COMPONENT


def _from_frame(frame: pd.DataFrame) -> xr.DataArray:
    """A table as a DataArray: the rows are curves, and the columns are grid points."""
    headers = pd.Series(frame.columns.to_flat_index().map(str))
    is_number = pd.to_numeric(headers, errors="coerce").notna().to_numpy()
    if is_number.sum() >= 2 and not is_number.all():
        strays = list(frame.columns[~is_number])
        raise ValueError(
            f"The columns are grid points, but {quoted(strays)} among them is text, not a number. "
            f"If it labels the curves, use .set_index({strays[0]!r}); otherwise drop it."
        )
    if all(isinstance(kind, np.dtype) and kind.kind in _NUMERIC for kind in set(frame.dtypes)):
        values = frame.to_numpy()
    elif all(kind.kind in _NUMERIC for kind in frame.dtypes):
        values = frame.to_numpy(dtype=float, na_value=np.nan)
    else:
        values = frame.to_numpy(dtype=object)
    curve = "curve" if frame.index.name is None else str(frame.index.name)
    point = "point" if frame.columns.name in (None, curve) else str(frame.columns.name)
    array = xr.DataArray(values, dims=(curve, point), attrs=dict(frame.attrs))
    for name, index in ((curve, frame.index), (point, frame.columns)):
        array = array.assign_coords(coordinates(name, index))
    return array


def coordinates(name: Hashable, index: pd.Index) -> Any:
    """A pandas index as the coordinates of the dimension ``name``, for ``assign_coords``."""
    if isinstance(index, pd.MultiIndex):
        index = index.set_names([None if level is None else str(level) for level in index.names])
        return xr.Coordinates.from_pandas_multiindex(index, name)
    if isinstance(index, pd.CategoricalIndex):
        index = pd.Index(list(index))
    if not isinstance(index.dtype, np.dtype) and index.dtype.kind in _NUMERIC:
        index = pd.Index(index.to_numpy())
    if pd.api.types.is_string_dtype(index.dtype):
        return {name: index.to_numpy(dtype=object)}
    return {name: index.rename(name)}


def _from_array(data: Any) -> xr.DataArray:
    """A NumPy, masked or Dask array as a DataArray, with NaN for masked values."""
    values: Any
    if isinstance(data, np.ma.MaskedArray) and data.dtype.kind in _NUMERIC:
        values = np.ma.filled(data if data.dtype.kind == "f" else data.astype(float), np.nan)
    elif isinstance(data, np.ma.MaskedArray) and data.dtype == object:
        values = np.where(np.ma.getmaskarray(data), np.nan, data.data)
    elif isinstance(data, np.ndarray) or hasattr(data, "__array__"):
        values = data if hasattr(data, "dask") else np.asarray(data)
    else:
        raise TypeError(
            "Expected curves as a DataArray, Dataset, DataFrame, array, or a list or dict of "
            f"curves; got {type(data).__name__}."
        )
    return unlabelled(values)


def _from_list_or_dict(curves: Mapping[Label, Any] | Sequence[Any]) -> xr.DataArray:
    """A list or dict of curves as a DataArray. Series are matched by their indexes."""
    rows, labels = curves_and_labels(curves)
    rows, attrs = in_one_unit(rows)
    are_series = bool(rows) and all(isinstance(row, pd.Series) for row in rows)
    if are_series and (table := align_series(rows)) is not None:
        array = _from_frame(table if labels is not None else table.rename_axis(columns=None))
        array = array.drop_vars("curve")
    else:
        array = unlabelled(_from_rows(rows))
    if labels is not None and array.ndim != 2:
        raise TypeError("A dict must hold one curve for each label: a list, an array or a Series.")
    return array.assign_attrs(attrs).assign_coords(
        {} if labels is None else coordinates("curve", labels)
    )


def _from_rows(rows: Sequence[Any]) -> np.ndarray:
    """A list of curves stacked as one array, a curve a row. Raises if their lengths differ."""
    lengths = [len(row) if hasattr(row, "__len__") else 0 for row in rows]
    if len(set(lengths)) > 1 and not any(isinstance(row, str) for row in rows):
        odd = next(at for at, length in enumerate(lengths) if length != lengths[0])
        raise ValueError(
            f"Curves need a common grid, but curve 0 has {lengths[0]} points and curve {odd} has "
            f"{lengths[odd]}. If these are trials of different durations, use stretch. Otherwise "
            "mark gaps with NaN, or use from_long for differing times."
        )
    if any(isinstance(row, np.ma.MaskedArray) for row in rows):
        return np.ma.filled(np.ma.stack(rows).astype(float), np.nan)
    values = np.asarray(rows)
    return values if values.dtype.kind in _NUMERIC else np.array(rows, dtype=object)


def as_numeric(array: xr.DataArray) -> xr.DataArray:
    """The array with a numeric dtype. Raises, naming the place, if a value is no real number."""
    if array.dtype.kind in _NUMERIC:
        return array
    if array.dtype.kind not in "OUST":
        raise TypeError(f"Curves must hold real numbers, not {array.dtype}. Convert them first.")
    values = array.to_numpy().astype(object)
    values[pd.isna(values)] = np.nan
    for at, value in np.ndenumerate(values):
        if not isinstance(value, Real | Decimal | np.bool_):
            where = ", ".join(
                f"{dim}={array.get_index(dim)[i]}" for dim, i in zip(array.dims, at, strict=True)
            )
            kind = "text" if isinstance(value, str | bytes) else type(value).__name__
            raise TypeError(
                f"Curves must hold numbers, but there is {kind} at {where}: {value!r}. Move labels "
                "to the index with .set_index, or convert text with pd.to_numeric."
            )
    return array.copy(data=values.astype(float))
