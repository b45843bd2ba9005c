"""Saving results whose labels or names NetCDF and Zarr cannot hold.

The result keeps the user's own labels, so that they still select. Only the file gets others.
"""

import json
import re
from collections.abc import Hashable, Mapping
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr
from pandas.api.types import infer_dtype

# What each format cannot have in a name.
NOT_IN_NETCDF = re.compile(r"[/\x00-\x1f\x7f]|^[^\w\x80-\U0010ffff]| \Z|^\Z")
NOT_IN_ZARR = re.compile(r"[/\\]|^\.{0,2}\Z")
# The attributes of a result that hold a name.
_ROLES = ("dim", "by", "components")
_LOOSE_NUMBERS = ("integer", "floating", "mixed-integer-float", "boolean")


def is_storable(result: xr.Dataset) -> bool:
    """Whether xarray can save the result as it is, both to NetCDF and to Zarr."""
    variables = result.variables.values()
    return (
        not any(_new_variable_names(result, refused) for refused in (NOT_IN_NETCDF, NOT_IN_ZARR))
        and all(map(_has_plain_values, variables))
        and all(_has_plain_attributes(variable.attrs) for variable in variables)
        and _has_plain_attributes(result.attrs)
    )


def as_class(kind: type[xr.Dataset], result: xr.Dataset) -> xr.Dataset:
    """The same variables, coordinates and attributes in a Dataset of the class ``kind``."""
    made = kind({name: result.variables[name] for name in result}, result.coords, result.attrs)
    made.encoding = result.encoding
    return made


def encoded(result: xr.Dataset, refused: re.Pattern[str]) -> xr.Dataset:
    """A copy of the result that a file can hold. ``refused`` matches the format's bad names."""
    saved = as_class(xr.Dataset, result).copy()
    stacked = [dim for dim in saved.dims if isinstance(saved.indexes.get(dim), pd.MultiIndex)]
    saved = saved.reset_index(stacked)
    for name, variable in list(saved.variables.items()):
        if not _has_plain_values(variable):
            values, attrs = _plain_values(_flat_objects(variable))
            saved[name] = variable.dims, values.reshape(variable.shape), variable.attrs | attrs
    names = _new_variable_names(saved, refused)
    for name in names.keys() & saved.variables.keys():
        saved.variables[name].attrs.setdefault("long_name", str(name))
    saved = saved.rename(names)
    saved.attrs |= {
        role: names[name] for role in _ROLES if (name := saved.attrs.get(role)) in names
    }
    saved.attrs = _plain_attributes(saved.attrs, refused)
    for variable in saved.variables.values():
        variable.attrs = _plain_attributes(variable.attrs, refused)
    return saved


def _new_variable_names(result: xr.Dataset, refused: re.Pattern[str]) -> dict[Hashable, str]:
    """Old name to new, for the dimensions and variables whose names ``refused`` matches."""
    return _new_names([*result.dims, *result.variables], refused)


def _new_names(names: list[Hashable], refused: re.Pattern[str]) -> dict[Hashable, str]:
    """Old name to new, for names that are refused or no text. Bad characters become "_"."""
    new: dict[Hashable, str] = {}
    for name in dict.fromkeys(names):
        if not isinstance(name, str) or refused.search(name):
            text = refused.sub("_", str(name))
            while text in names or text in new.values():
                text += "_"
            new[name] = text
    return new


def _has_plain_values(variable: xr.Variable) -> bool:
    """Whether xarray can write this variable's values to a file as they are."""
    if not isinstance(variable.dtype, np.dtype):
        return False
    if variable.dtype != object:
        return True
    values = variable.values.ravel()
    kind = infer_dtype(values[~pd.isna(values)])
    # xarray itself writes the dates of climate models.
    return kind in ("string", "bytes") or all(hasattr(value, "calendar") for value in values)


def _flat_objects(variable: xr.Variable) -> np.ndarray:
    """A variable's values as a 1-D array of Python objects, keeping time zones and periods."""
    labels = variable.to_index() if variable.ndim == 1 else variable.to_numpy().ravel()
    return np.asarray(labels.astype(object))


def _plain_values(values: np.ndarray) -> tuple[np.ndarray, dict[str, str]]:
    """Objects converted to numbers, times or text, and attrs with any lost zone or period."""
    known = values[~pd.isna(values)]
    kind = infer_dtype(known)
    try:
        if kind in _LOOSE_NUMBERS:
            numbers = np.array(np.where(pd.isna(values), np.nan, values).tolist())
            if numbers.dtype != object:
                return numbers, {}
        if kind == "timedelta":
            return pd.to_timedelta(values).to_numpy(), {}
        if kind == "period":
            periods = pd.PeriodIndex(values)
            return periods.to_timestamp().to_numpy(), {"period": periods.freqstr}
        if kind in ("date", "datetime"):
            zone = getattr(known[0], "tzinfo", None)
            times = pd.to_datetime(values, utc=True).tz_localize(None)
            return times.to_numpy(), {"time_zone": str(zone)} if zone else {}
    except (ValueError, OverflowError):
        pass  # beyond the range of NumPy's times, or periods of several lengths
    texts = ["" if blank else str(x) for x, blank in zip(values, pd.isna(values), strict=True)]
    return np.array(texts, object), {}


def _has_plain_attributes(attributes: Mapping[Any, Any]) -> bool:
    """Whether NetCDF can hold all these attributes' names and values."""
    names = _new_names(list(attributes), NOT_IN_NETCDF)
    return not names and all(map(_fits_netcdf, attributes.values()))


def _plain_attributes(attributes: Mapping[Any, Any], refused: re.Pattern[str]) -> dict[Any, Any]:
    """Attributes that a file can hold: unfit values become text. Zarr holds what JSON does."""
    is_netcdf = refused is NOT_IN_NETCDF
    names = _new_names(list(attributes), refused) if is_netcdf else {}
    return {
        names.get(name, name): value
        if _fits_netcdf(value) or (not is_netcdf and _fits_json(value))
        else str(value)
        for name, value in attributes.items()
    }


def _fits_netcdf(value: Any) -> bool:
    """Whether NetCDF can hold this as an attribute: text, a number, or a flat list of them."""
    if isinstance(value, str):
        return True
    if isinstance(value, list | tuple):
        return all(np.isscalar(item) and _fits_netcdf(item) for item in value)
    return (
        isinstance(value, bytes | int | float | np.generic | np.ndarray)
        and np.ndim(value) <= 1
        and np.asarray(value).dtype.kind in "iufUS"
    )


def _fits_json(value: Any) -> bool:
    try:
        json.dumps(value.tolist() if isinstance(value, np.generic | np.ndarray) else value)
    except (TypeError, ValueError):
        return False
    return True
