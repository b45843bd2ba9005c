"""NetCDF files."""

import io
import tempfile
from pathlib import Path
from typing import Any

import xarray as xr

from ...messages import quoted, require
from ..periods import from_series
from .options import AmbiguousFileError, Options, choice_of


def read_netcdf(content: bytes, options: Options) -> Any:
    dataset = _load(content)
    bounds = {variable.attrs.get("bounds") for variable in dataset.variables.values()}
    fewest_dims = 1 if options.period else 2
    names = [
        name
        for name, variable in dataset.data_vars.items()
        if variable.ndim >= fewest_dims and variable.dtype.kind in "biuf" and name not in bounds
    ]
    if not names:
        raise ValueError(
            f"The file has no numeric variable over two dimensions: {quoted(dataset.data_vars)}. "
            "For a single time series, pass period='day', 'week' or 'year'."
        )
    if options.value is None and len(names) > 1:
        raise AmbiguousFileError("The file has several variables.", "value", choice_of(names))
    value = options.value or names[0]
    if not set(value if isinstance(value, list) else [value]) <= set(names):
        raise ValueError(f"value={value!r} is not among the variables {quoted(names)}.")
    curves: Any = dataset[value]
    if options.along and options.along not in curves.dims:
        raise ValueError(f"along={options.along!r} is not among {quoted(curves.dims)}.")
    if options.period:
        return from_series(curves, options.period, options.along or None)
    along = options.along or next((d for d in curves.dims if str(d).lower() == "time"), None)
    return curves if along is None else curves.transpose(..., along)


def _load(content: bytes) -> xr.Dataset:
    is_classic = content[:4] in (b"CDF\x01", b"CDF\x02")
    if not is_classic:
        require("netCDF4", "files", "Reading NetCDF-4")
    try:
        if is_classic:
            return xr.load_dataset(io.BytesIO(content), engine="scipy")
        with tempfile.TemporaryDirectory() as folder:
            path = Path(folder, "curves.nc")
            path.write_bytes(content)
            return xr.load_dataset(path, engine="netcdf4")
    except (OSError, ValueError, TypeError, IndexError) as error:
        raise ValueError(f"This NetCDF file is damaged or cut short: {error}") from error
