"""Files that hold arrays, not tables: NetCDF, .npy and .npz."""

import io
import math
from collections.abc import Hashable, Iterator
from contextlib import contextmanager

import numpy as np
import xarray as xr

from ...core.messages import quoted, require
from ...core.remarks import InputError, choices
from ...inputs.convert import as_dataarray
from ...inputs.series.absences import absences
from ...inputs.series.periods import PERIODS, cut_series, is_dated, period_choices
from ..parse.numbers import without_codes
from ..plan import Curves, Plan, as_list
from .identify import explain_damage
from .size_limits import Limits

_DAMAGED = "This NetCDF file is damaged or cut short: {}"


@contextmanager
def open_netcdf(content: bytes, limits: Limits) -> Iterator[xr.Dataset]:
    """A NetCDF file's bytes as a Dataset. NetCDF-4 is opened lazily: no values are loaded yet."""
    if content[:4] in (b"CDF\x01", b"CDF\x02"):
        with explain_damage(_DAMAGED):
            dataset = xr.load_dataset(io.BytesIO(content), engine="scipy")
        yield dataset
        return
    netcdf = require("netCDF4", "files", "Reading NetCDF-4")
    with explain_damage(_DAMAGED):
        file = netcdf.Dataset("curves.nc", memory=content)
    with file:
        with explain_damage(_DAMAGED):
            # xarray loads coordinates and text at once, and HDF5 unpacks a chunk at a time.
            variables = file.variables.values()
            eager = [v for v in variables if v.name in file.dimensions or v.dtype in (str, "S1")]
            limits.check("lines", sum(math.prod(variable.shape) for variable in eager))
            for chunks in (v.chunking() for v in variables):
                limits.check("cells", math.prod(chunks) / 4 if isinstance(chunks, list) else 0)
            dataset = xr.open_dataset(xr.backends.NetCDF4DataStore(file))
        yield dataset


def open_numpy(content: bytes) -> xr.Dataset:
    """The arrays of a .npy or .npz file as a Dataset, with dimensions named like "curve/name"."""
    with explain_damage("This NumPy file is damaged or cut short: {}"):
        try:
            loaded = np.load(io.BytesIO(content), allow_pickle=False)
            arrays = {"values": loaded} if isinstance(loaded, np.ndarray) else dict(loaded)
        except ValueError as error:
            if "allow_pickle" not in str(error):
                raise
            raise InputError(
                "This NumPy file holds Python objects, whose loading can run code. Save an array "
                "of numbers instead, with NaN for gaps."
            ) from error
    usual = {2: ("curve", "point"), 1: ("point",)}
    # Arrays of one archive need not share their sizes, so each gets its own dimensions.
    dataset = {}
    for name, array in arrays.items():
        if isinstance(array, np.ndarray):
            dims = usual.get(array.ndim) or [f"dim_{k}" for k in range(array.ndim)]
            dataset[name] = ([f"{dim}/{name}" for dim in dims], array)
    return xr.Dataset(dataset)


def numeric_variables(dataset: xr.Dataset, fewest_dims: int) -> list[Hashable]:
    """The names of the numeric variables with at least so many dimensions, except cell bounds."""
    bounds = {str(variable.attrs.get("bounds")) for variable in dataset.variables.values()}
    return [
        name
        for name, variable in dataset.data_vars.items()
        if variable.ndim >= fewest_dims and variable.dtype.kind in "biuf" and name not in bounds
    ]


def choose_variables(dataset: xr.Dataset, plan: Plan, limits: Limits) -> Curves:
    """Load what ``plan.value`` names, or else the only variable that can hold curves."""
    names = numeric_variables(dataset, 1 if plan.period else 2)
    if not names:
        has_dates = numeric_variables(dataset, 1) and any(map(is_dated, dataset.indexes.values()))
        raise InputError(
            f"The file has no numeric variable over two dimensions: {quoted(dataset.data_vars)}."
            + (" A single time series can be cut into curves." if has_dates else ""),
            *period_choices(PERIODS if has_dates else ()),
        )
    if plan.value is None and len(names) > 1:
        raise InputError("The file has several variables.", *choices("value", names))
    plan.value = plan.value or names[0]
    if not set(as_list(plan.value)) <= set(names):
        raise InputError(f"There is no variable {plan.value!r}.", *choices("value", names))
    chosen = dataset[plan.value]
    parts = [*chosen.coords.values(), *(dataset[name] for name in as_list(plan.value))]
    limits.check("cells", sum(part.size for part in parts))
    with explain_damage(_DAMAGED):
        chosen = chosen.load()
    chosen.set_close(None)
    return chosen.rename({dim: dim.partition("/")[0] for dim in chosen.dims if "/" in dim})


def arrange_as_curves(curves: Curves, plan: Plan) -> Curves:
    """The array with the grid's dimension last, or cut into periods. Sets ``plan.along``."""
    dims = list(curves.dims)
    if plan.na_values:
        curves = _without_codes(curves, plan)
    if plan.along and plan.along not in dims:
        raise InputError(f"There is no dimension {plan.along!r}.", *choices("along", dims))
    if plan.layout == "columns" and dims == ["curve", "point"]:
        curves = curves.rename(curve="point", point="curve")
    if not plan.along:
        dated = [dim for dim in dims if plan.period and is_dated(curves.get_index(dim))]
        plan.along = (dated or [dim for dim in dims if str(dim).lower() == "time"] or dims)[-1]
    if not plan.period:
        return curves.transpose(..., plan.along)
    array = as_dataarray(curves)[0] if isinstance(curves, xr.Dataset) else curves
    if not is_dated(array.get_index(plan.along)):
        raise ValueError(f"Only dates can be cut into periods, and {plan.along!r} has none.")
    cut = cut_series(array, plan.period, plan.along, plan.remarks, plan.duplicates == "mean")
    plan.remarks += absences(cut.get_index(plan.period), plan.period)
    return cut


def _without_codes(curves: Curves, plan: Plan) -> Curves:
    """A copy with NaN for the numbers in ``plan.na_values``."""
    if isinstance(curves, xr.Dataset):
        return curves.map(_without_codes, keep_attrs=True, args=(plan,))
    return curves.copy(data=without_codes(curves.to_numpy(), plan))
