"""The coordinates over the curves, and parts of dates such as "day.month", looked up by name."""

from collections.abc import Hashable, Sequence

import numpy as np
import pandas as pd
import xarray as xr

from ..core.messages import quoted
from ..core.types import Dim
from .parsing import parse_index


def names_over_curves(array: xr.DataArray, curve_dims: Sequence[Dim]) -> list[Dim]:
    """The dimensions and coordinates that have one value for each curve."""
    names = dict.fromkeys([*curve_dims, *array.coords])
    return [n for n in names if array[n].ndim and set(array[n].dims) <= set(curve_dims)]


def coordinate_named(
    array: xr.DataArray, curve_dims: Sequence[Dim], name: object, keyword: str
) -> xr.Variable:
    """The dimension, coordinate or part of a date that the user gave for ``keyword``.

    "index" stands for the only dimension that counts curves. Raises if nothing has the name.
    """
    known = names_over_curves(array, curve_dims)
    if isinstance(name, Hashable) and name in known:
        return array[name].variable
    if isinstance(name, str):
        by_text: dict[str, Dim] = {"index": curve_dims[0]} if len(curve_dims) == 1 else {}
        by_text |= {str(each): each for each in known}
        whole, _, part = name.rpartition(".")
        if name in by_text:
            return array[by_text[name]].variable
        if whole in by_text:
            return _part_of_dates(array[by_text[whole]].variable, part, f"{keyword}={name!r}")
    shown = repr(name) if isinstance(name, str) else f"<{type(name).__name__}>"
    raise ValueError(
        f"{keyword}={shown} must name a dimension or coordinate over the curves: "
        f"one of {quoted(known)}. Add one with .assign_coords, or put a DataFrame's column "
        "into its index."
    )


def _part_of_dates(variable: xr.Variable, part: str, shown: str) -> xr.Variable:
    """A part of each date by its name in xarray's ``.dt``. ``shown`` starts an error's text."""
    dates = parse_index(_as_index(variable))
    if isinstance(dates, pd.DatetimeIndex):
        dates = dates.tz_localize(None)
    elif not hasattr(dates[0], "calendar"):
        raise ValueError(
            f"{shown} asks for a part of a date, but the values are such as {str(dates[0])!r}. "
            "Convert them with pd.to_datetime."
        )
    try:
        values = getattr(xr.DataArray(np.asarray(dates)).dt, part).values
    except AttributeError:
        raise ValueError(
            f"{shown}: dates have no part {part!r}. Use year, season, month, dayofweek, dayofyear "
            "or hour."
        ) from None
    return xr.Variable(variable.dims, values.reshape(variable.shape))


def _as_index(variable: xr.Variable) -> pd.Index:
    """A variable's values in flat order. Times keep their zone."""
    if variable.ndim == 1:
        return variable.to_index().to_flat_index()
    return pd.Index(variable.values.ravel(), tupleize_cols=False)


def for_each_curve(variable: xr.Variable, sizes: dict[Dim, int]) -> pd.Index:
    """A coordinate's value for each curve, in flat order. ``sizes`` are the curves' dimensions."""
    positions = xr.Variable(variable.dims, np.arange(variable.size).reshape(variable.shape))
    return _as_index(variable)[positions.set_dims(sizes).values.ravel()]
