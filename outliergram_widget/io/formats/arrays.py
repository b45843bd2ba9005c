"""Files that hold arrays, not tables: NetCDF, .npy, .npz and .mat."""

import io
import math
import re
import struct
import zlib
from collections.abc import Hashable, Iterator, Mapping
from contextlib import contextmanager

import numpy as np
import xarray as xr

from ...core.messages import counted, quoted, require
from ...core.remarks import InputError, choices, offer
from ...inputs.adapters import unlabelled
from ...inputs.convert import as_dataarray
from ...inputs.series.absences import absences
from ...inputs.series.periods import PERIODS, cut_series, is_dated, period_choices
from ..parse.numbers import without_codes
from ..plan import Curves, Plan, as_list
from .identify import explain_damage
from .size_limits import Limits

_DAMAGED = "This NetCDF file is damaged or cut short: {}"
_NUMERIC = re.compile(r"double|single|u?int\d+")  # MATLAB's classes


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
    return _as_dataset(arrays)


def open_matlab(content: bytes, limits: Limits) -> xr.Dataset:
    """The numeric arrays of a .mat file, as `open_numpy` gives them. A vector has one dimension."""
    from scipy.io.matlab import loadmat, whosmat  # slow to import

    try:
        from scipy.io.matlab import varmats_from_mat
    except ImportError:  # SciPy 1.13 has it, but not in public
        from scipy.io.matlab._mio5 import varmats_from_mat

    with explain_damage("This MATLAB file is damaged or cut short: {}"):
        held = whosmat(io.BytesIO(content))
        sizes = {name: math.prod(shape) for name, shape, kind in held if _NUMERIC.fullmatch(kind)}
        limits.check("cells", sum(sizes.values()))
        if max(sizes.values(), default=0) < 2:
            raise InputError(
                f"This MATLAB file has no plain matrix: {quoted(name for name, _, _ in held)}.",
                hint="Load a struct or a cell array with scipy.io.loadmat, and pass it to detect.",
            )
        parts = varmats_from_mat(io.BytesIO(content))  # a file for each variable
        loaded = {
            name: loadmat(part, squeeze_me=True)[name]
            for name, part in parts
            if name in sizes and _holds_real_numbers(part.getvalue())
        }
    return _as_dataset(loaded)


def _holds_real_numbers(content: bytes) -> bool:
    """Whether a .mat file's one matrix is not complex. Raises on damage that would crash SciPy."""
    order = "<" if content[126:128] == b"IM" else ">"
    head = content[128:2128]
    if struct.unpack_from(order + "I", head)[0] == 15:  # compressed
        head = zlib.decompressobj().decompress(head[8:], 2000)
    at, (flags,) = 24, struct.unpack_from(order + "I", head, 16)
    for _ in ("shape", "name"):
        kind, size = struct.unpack_from(order + "II", head, at)
        at += 8 if kind >> 16 else 8 + -(-size // 8) * 8  # a short part lies within its tag
    if struct.unpack_from(order + "I", head, at)[0] & 0xFFFF not in (*range(1, 8), 9, 12, 13):
        raise ValueError("its numbers are of no known type")
    return not flags & 0x800


def _as_dataset(arrays: Mapping[str, object]) -> xr.Dataset:
    """The arrays as variables. They need not share their sizes, so each gets its own dimensions."""
    dataset = {}
    for name, array in arrays.items():
        if isinstance(array, np.ndarray):
            dataset[name] = ([f"{dim}/{name}" for dim in unlabelled(array).dims], array)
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
    """What ``plan.value`` names, or else the only variable that can hold curves; not yet loaded."""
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
    return chosen.rename({dim: dim.partition("/")[0] for dim in chosen.dims if "/" in dim})


def arrange_as_curves(curves: Curves, plan: Plan) -> Curves:
    """The array loaded, with the grid last, or cut into periods. Sets ``plan.along``."""
    with explain_damage(_DAMAGED):
        curves = curves.load()
    curves.set_close(None)
    dims, curves = list(curves.dims), _with_gaps(curves, plan)
    if plan.along is not None and plan.along not in dims:
        raise InputError(f"There is no dimension {plan.along!r}.", *choices("along", dims))
    if plan.layout and (plan.layout == "long" or dims not in (["curve", "point"], ["point"])):
        raise InputError(
            f"The layout {plan.layout!r} does not apply to this array.",
            *(offer(f"the curves run along {dim}", layout=None, along=dim) for dim in dims),
        )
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


def _with_gaps(curves: Curves, plan: Plan) -> Curves:
    """The curves with NaN for the numbers in ``plan.na_values``, and outside their valid range."""
    if isinstance(curves, xr.Dataset):
        return curves.assign({name: _with_gaps(curves[name], plan) for name in curves.data_vars})
    values = without_codes(curves.to_numpy(), plan)
    low, high = _valid_range(curves)
    if (low, high) != (-np.inf, np.inf) and (invalid := (values < low) | (values > high)).any():
        values = np.where(invalid, np.nan, values)
        plan.remark(
            f"Read {counted(invalid.sum(), 'value')} of {curves.name!r} as missing, for lying "
            f"outside the file's valid range of {low:.6g} to {high:.6g}."
        )
    return curves.copy(deep=False, data=values)


def _valid_range(array: xr.DataArray) -> tuple[float, float]:
    """The least and greatest valid value by NetCDF's attributes, unpacked; infinite if unstated."""
    attrs, packing = array.attrs, array.encoding
    ends = attrs.get("valid_range", (attrs.get("valid_min"), attrs.get("valid_max")))
    stated = [end if np.asarray(end).dtype.kind in "iuf" else None for end in as_list(ends)]
    if len(stated) != 2 or stated == [None, None]:
        return -np.inf, np.inf
    low, high = (
        far if end is None else end for end, far in zip(stated, (-np.inf, np.inf), strict=True)
    )
    is_whole = any(np.asarray(end).dtype.kind in "iu" for end in stated)
    if is_whole and {"scale_factor", "add_offset"} & set(packing):  # then it is packed too
        scale, offset = packing.get("scale_factor", 1), packing.get("add_offset", 0)
        low, high = sorted(float(end) * scale + offset for end in (low - 0.5, high + 0.5))
    elif array.dtype == np.float32:
        low, high = np.float32(low), np.float32(high)
    return (float(low), float(high)) if low < high else (-np.inf, np.inf)
