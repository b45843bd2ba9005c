"""Objects of other libraries as those of pandas and xarray. None of the libraries is imported."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from .column_names import role

COMPONENT = "component"


def as_familiar(data: Any) -> Any:
    """Anything that is not foreign stays as it is."""
    if is_quantity(data):
        return _with_units(unlabelled(data.magnitude), data.units)
    if isinstance(data, xr.DataArray):
        return _without_quantity(data)
    if isinstance(data, xr.Dataset):
        return data.assign({name: _without_quantity(own) for name, own in data.items()})
    if is_functional(data):
        return _from_fdata(data)
    if hasattr(data, "to_grid"):
        raise TypeError(f"Evaluate this {type(data).__name__} on a grid first, with .to_grid().")
    if is_table(data):
        return _with_labels(as_pandas(data))
    return as_pandas(data)


def is_quantity(data: Any) -> bool:
    """As in pint. The type is asked, since tables answer for their columns' names."""
    return hasattr(type(data), "magnitude") and hasattr(type(data), "units")


def is_functional(data: Any) -> bool:
    """As scikit-fda's FDataGrid."""
    return hasattr(type(data), "to_grid") and hasattr(data, "data_matrix")


def is_table(data: Any) -> bool:
    """As in polars and Arrow."""
    return hasattr(type(data), "to_pandas") and hasattr(type(data), "columns")


def as_pandas(data: Any) -> Any:
    """Tables and columns of polars, Arrow and the like as pandas' own."""
    if isinstance(data, xr.DataArray | xr.Dataset) or not hasattr(type(data), "to_pandas"):
        return data
    try:
        return data.to_pandas()
    except ImportError:  # polars asks for pyarrow, but can do without
        if hasattr(data, "columns"):
            return pd.DataFrame({name: _column(data[name]) for name in data.columns})
        return _column(data)


def _column(series: Any) -> pd.Series:
    column = pd.Series(series.to_numpy(), name=series.name)
    zone = getattr(series.dtype, "time_zone", None)
    return column.dt.tz_localize("UTC").dt.tz_convert(zone) if zone else column


def _with_labels(table: pd.DataFrame) -> pd.DataFrame:
    """These tables have no index, so their labels are in the first column."""
    if table.shape[1] < 3:
        return table
    name, kind = table.columns[0], table.dtypes.iloc[0].kind
    is_label = kind not in "biuf" or (kind in "iu" and role(name) == "label")
    return table.set_index(name) if is_label and table[name].is_unique else table


def unlabelled(values: Any) -> xr.DataArray:
    return xr.DataArray(values, dims={1: ("point",), 2: ("curve", "point")}.get(np.ndim(values)))


def _without_quantity(array: xr.DataArray) -> xr.DataArray:
    inner: Any = array.variable._data  # .data would load a lazy file
    if not is_quantity(inner):
        return array
    return _with_units(array.copy(data=inner.magnitude), inner.units)


def _with_units(array: xr.DataArray, units: Any) -> xr.DataArray:
    return array.assign_attrs(units=f"{units:~P}")


def in_one_unit(curves: Sequence[Any]) -> tuple[list[Any], dict[str, str]]:
    """Bare numbers, all in the unit of the first curve if they have units; and their attrs."""
    if not any(map(is_quantity, curves)):
        return list(curves), {}
    if not all(map(is_quantity, curves)):
        raise TypeError("Some curves have units and some have none. Give units to all or to none.")
    units = curves[0].units
    return [curve.to(units).magnitude for curve in curves], {"units": f"{units:~P}"}


def _from_fdata(data: Any) -> xr.DataArray | xr.Dataset:
    if len(data.grid_points) != 1:
        raise ValueError(
            f"Curves have one argument, and this FDataGrid has {len(data.grid_points)}. Take a "
            "slice, or flatten each surface with data_matrix.reshape(len(data), -1)."
        )
    along = data.argument_names[0] or "point"
    coords = {along: np.asarray(data.grid_points[0])}
    if all(name is not None for name in data.sample_names):
        coords["curve"] = np.array(data.sample_names, object)
    names = [name or f"{COMPONENT}_{k}" for k, name in enumerate(data.coordinate_names)]
    parts = [
        xr.DataArray(data.data_matrix[..., k], coords, ("curve", along)) for k in range(len(names))
    ]
    if len(parts) == 1:
        return parts[0].rename(data.coordinate_names[0])
    names = names if len(set(names)) == len(names) else [f"{n}_{k}" for k, n in enumerate(names)]
    return xr.Dataset(dict(zip(names, parts, strict=True)))


def members(curves: Mapping[Any, Any] | Sequence[Any]) -> tuple[list[Any], pd.Index | None]:
    """The curves of a dict or a list, and their labels if they have any."""
    if isinstance(curves, Mapping):
        return list(map(as_pandas, curves.values())), pd.Index(list(curves))
    return list(curves), None
