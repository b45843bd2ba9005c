"""A folder, a list or an archive of files, each of which holds one curve or one series."""

from collections.abc import Callable, Mapping
from itertools import islice
from pathlib import PurePath

import numpy as np
import pandas as pd
import xarray as xr

from ..core.messages import counted
from ..core.progress import report, reporting
from ..core.remarks import InputError, Remark, choices, remark_of
from ..inputs.long import curves_of_long
from ..inputs.pivot import AVERAGE
from ..inputs.resampling import ELAPSED
from ..inputs.series.absences import absences
from .checks import check_sample
from .pipeline import File, Reading
from .plan import Curves, Plan, record_plan
from .table_to_curves import as_curve_array, stack_series, value_columns

_DIM = "file"
_FILES_OF_TRIAL = 6


def read_several(files: Mapping[str, Callable[[], File]], whole: Reading) -> Curves:
    """The curves of all files, over a dimension "file" unless ``curve=False`` joins them.

    ``whole`` supplies the keywords, which apply to each file. It is given the first file's table
    and plan, and the remarks on all files.
    """
    given, plan = whole.given, whole.plan
    keywords = given.keywords()
    keywords.pop("grid", None)
    if plan.period:
        whole.refuse("on series that are cut into periods", "grid")
        if given.layout != "long" and given.curve in (False, _DIM):
            del keywords["curve"]  # it says whether the files' names are labels
    if whole.earlier and len(files) > _FILES_OF_TRIAL:
        files, whole.is_part = dict(islice(files.items(), _FILES_OF_TRIAL)), True
    parts, plans, remarked = [], [], dict[str, tuple[Remark, list[str]]]()
    for at, (name, open_file) in enumerate(files.items()):
        reading = Reading({"layout": "columns"} | keywords, whole.earlier)
        reading.is_one_curve, reading.is_piece = given.grid is not None, True
        try:
            with reporting(False):
                parts.append(_one_curve(reading, open_file()))
        except ValueError as error:
            remark = remark_of(error)
            # Each file alone looks like a series to cut, if it is a run with time stamps.
            may_be_run = any("period" in each.keywords for each in remark.offers)
            offers = [*remark.offers, ELAPSED] if may_be_run else remark.offers
            raise InputError(f"In {name}: {remark.text}", *offers, hint=remark.hint) from error
        finally:
            if at == 0:
                whole.cells, whole.table = reading.cells, reading.table
                vars(plan).update(vars(reading.plan), remarks=plan.remarks, grid=given.grid)
        whole.is_part |= reading.is_part
        plans.append(reading.plan.keywords())
        for remark in reading.plan.remarks:
            remarked.setdefault(remark.text, (remark, []))[1].append(name)
        report((at + 1) / len(files))
    for remark, names in list(remarked.values())[:5]:
        others = f" and {counted(len(names) - 1, 'other file')}" if len(names) > 1 else ""
        text = f"In {names[0]}{others}: {remark.text}"
        plan.remarks.append(Remark(text, *remark.offers, kind=remark.kind, hint=remark.hint))
    if len(remarked) > 5:
        plan.remark(f"There are {len(remarked) - 5} more such remarks on single files.")
    curves = _join_files(parts, _labels_from_file_names(list(files)), whole)
    check_sample(curves, None, plan, given)
    shared = {k: v for k, v in plans[0].items() if all(other.get(k) == v for other in plans)}
    joined = {} if _DIM in curves.dims else {"curve": False}
    record_plan(curves, given.keywords() | shared | joined)
    return curves


def _one_curve(reading: Reading, file: File) -> xr.DataArray:
    """Read a file that must hold one curve, or one series to cut into periods; else raise."""
    if file.format == "archive":
        raise ValueError("This is an archive. Unpack it first.")
    if file.format == "netcdf":
        reading.given.layout = reading.plan.layout = None  # its dimensions have names
    curves = reading.run(file)
    if not isinstance(curves, xr.DataArray):
        raise ValueError("Read one value from each file.")
    dims_of_one = 2 if reading.plan.period else 1
    if curves.size > np.prod(curves.shape[-dims_of_one:]):
        names = [str(name) for name in curves.get_index(curves.dims[0])]
        if reading.table and not reading.table.has_header:
            names = [column.name for column in value_columns(reading.table, reading.plan)]
        raise InputError(
            "A file must hold one curve, and this has several.", *choices("value", names)
        )
    return curves[(0,) * (curves.ndim - dims_of_one)].reset_coords(drop=True)


def _labels_from_file_names(names: list[str]) -> pd.Index:
    """The names without folders and suffixes; or in full, if that would make two of them equal."""
    stems = [PurePath(name.removesuffix(".gz")).stem for name in names]
    return pd.Index(stems if len(set(stems)) == len(stems) else names, dtype=object)


def _join_files(parts: list[xr.DataArray], labels: pd.Index, whole: Reading) -> Curves:
    """The files' curves as one array. Different grids are merged as those of a long table are."""
    plan, along = whole.plan, f"{_DIM}_" if parts[0].dims[-1] == _DIM else str(parts[0].dims[-1])
    if plan.period:
        if len({part.dims for part in parts}) > 1:
            raise ValueError("The series in these files have different steps.")
        if whole.given.curve is False and whole.given.layout != "long":
            return _as_one_series(parts, plan)
        return stack_series(parts, _DIM, labels)
    grids = [part.get_index(part.dims[-1]) for part in parts]
    if plan.grid is None and all(grid.equals(grids[0]) for grid in grids):
        return as_curve_array(
            np.array([p.to_numpy() for p in parts]), _DIM, labels, along, grids[0]
        )
    long = pd.DataFrame(
        {
            _DIM: pd.Categorical.from_codes(
                np.repeat(range(len(parts)), list(map(len, grids))), labels
            ),
            along: grids[0].append(grids[1:]),
            "": np.concatenate([part.to_numpy() for part in parts]),
        }
    )
    curves = curves_of_long(long, _DIM, along, "", plan.grid, plan.duplicates, plan.remarks)
    return curves.rename(None)


def _as_one_series(parts: list[xr.DataArray], plan: Plan) -> xr.DataArray:
    """The periods of all files in one array. Raises if two files differ at the same time."""
    period, along = map(str, parts[0].dims)
    # A period may begin in one file and end in the next, and both may have the moment between.
    periods = pd.concat([pd.DataFrame(part.to_pandas()) for part in parts]).groupby(level=0)
    means = periods.mean().sort_index(axis=1)
    clashes = int((periods.max() > periods.min()).to_numpy().sum())
    if clashes:
        if plan.duplicates != "mean":
            raise InputError(f"The files differ at {counted(clashes, 'shared time')}.", AVERAGE)
        plan.remark(f"Averaged the files at {counted(clashes, 'time')} where they differ.")
    series = xr.DataArray(means.to_numpy(copy=True), means.axes, (period, along), parts[0].name)
    series.attrs = dict(parts[0].attrs)
    series[along].attrs = {key: text for part in parts for key, text in part[along].attrs.items()}
    plan.remarks += absences(series.get_index(period), period)
    return series
