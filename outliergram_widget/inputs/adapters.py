"""Converting objects of pint, polars, Arrow and scikit-fda, without importing those libraries."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from ..core.types import Label
from .column_names import role

COMPONENT = "component"


def as_pandas_or_xarray(data: Any) -> Any:
    """An object of pint, polars, Arrow or scikit-fda converted. Anything else stays as it is."""
    if is_quantity(data):
        return unlabelled(data.magnitude).assign_attrs(units=f"{data.units:~P}")
    if isinstance(data, xr.DataArray):
        return _without_quantity(data)
    if isinstance(data, xr.Dataset):
        return data.assign({name: _without_quantity(array) for name, array in data.items()})
    if is_functional(data):
        return _from_fdatagrid(data)
    if hasattr(data, "to_grid"):
        raise TypeError(f"Evaluate this {type(data).__name__} on a grid first, with .to_grid().")
    if is_table(data):
        return _indexed_by_labels(as_pandas(data))
    return as_pandas(data)


def is_quantity(data: object) -> bool:
    """Whether this is a pint Quantity: numbers with a unit."""
    # The type is asked, since a table has its columns as attributes.
    return hasattr(type(data), "magnitude") and hasattr(type(data), "units")


def is_functional(data: object) -> bool:
    """Whether this is scikit-fda's FDataGrid."""
    return hasattr(type(data), "to_grid") and hasattr(data, "data_matrix")


def is_table(data: object) -> bool:
    """Whether this is a table of polars, Arrow or the like, which converts itself to pandas."""
    return hasattr(type(data), "to_pandas") and hasattr(type(data), "columns")


def as_pandas(data: Any) -> Any:
    """A table or column of polars or Arrow as a DataFrame or Series; others as they are."""
    if isinstance(data, xr.DataArray | xr.Dataset) or not hasattr(type(data), "to_pandas"):
        return data
    try:
        return data.to_pandas()
    except ImportError:  # polars asks for pyarrow, but can do without
        if hasattr(data, "columns"):
            return pd.DataFrame(
                {name: _polars_column_as_pandas(data[name]) for name in data.columns}
            )
        return _polars_column_as_pandas(data)


def _polars_column_as_pandas(series: Any) -> pd.Series:
    column = pd.Series(series.to_numpy(), name=series.name)
    zone = getattr(series.dtype, "time_zone", None)
    return column.dt.tz_localize("UTC").dt.tz_convert(zone) if zone else column


def _indexed_by_labels(table: pd.DataFrame) -> pd.DataFrame:
    """The table indexed by its first column, if that holds unique labels of the curves."""
    if table.shape[1] < 3:
        return table
    name, kind = table.columns[0], table.dtypes.iloc[0].kind
    is_label = kind not in "biuf" or (kind in "iu" and role(name) == "label")
    return table.set_index(name) if is_label and table[name].is_unique else table


def unlabelled(values: Any) -> xr.DataArray:
    """An array as a DataArray over ("curve", "point"), or "point" alone, without coordinates."""
    return xr.DataArray(values, dims={1: ("point",), 2: ("curve", "point")}.get(np.ndim(values)))


def _without_quantity(array: xr.DataArray) -> xr.DataArray:
    """The array with bare numbers, and its pint unit, if any, in attrs['units']."""
    inner: Any = array.variable._data  # .data would load a lazy file
    if not is_quantity(inner):
        return array
    return array.copy(data=inner.magnitude).assign_attrs(units=f"{inner.units:~P}")


def in_one_unit(curves: Sequence[Any]) -> tuple[list[Any], dict[str, str]]:
    """pint curves as bare numbers in the unit of the first, and attrs that name that unit."""
    if not any(map(is_quantity, curves)):
        return list(curves), {}
    if not all(map(is_quantity, curves)):
        raise TypeError("Some curves have units and some have none. Give units to all or to none.")
    units = curves[0].units
    return [curve.to(units).magnitude for curve in curves], {"units": f"{units:~P}"}


def _from_fdatagrid(data: Any) -> xr.DataArray | xr.Dataset:
    """scikit-fda's FDataGrid as a DataArray, or as a Dataset if it has several components."""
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


def curves_and_labels(
    curves: Mapping[Label, Any] | Sequence[Any],
) -> tuple[list[Any], pd.Index | None]:
    """The curves of a dict or a list, and their labels: the keys of the dict, or None."""
    if isinstance(curves, Mapping):
        return list(map(as_pandas, curves.values())), pd.Index(list(curves))
    return list(curves), None
