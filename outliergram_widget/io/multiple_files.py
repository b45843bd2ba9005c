"""A folder, a list or an archive of files, each of which holds one curve or one series."""

from collections.abc import Callable, Mapping
from pathlib import PurePath
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from ..core.messages import counted
from ..core.progress import report, reporting
from ..core.remarks import InputError, Remark, choices, remark_of
from ..inputs.convert import coordinates
from ..inputs.long import curves_of_long
from .pipeline import File, Reading
from .plan import record
from .table_to_curves import stacked, value_columns

_DIM = "file"


def read_several(files: Mapping[str, Callable[[], File]], whole: Reading) -> Any:
    """The keywords apply to each file. ``whole`` shows the first, and gets the remarks of all."""
    given, plan = whole.given, whole.plan
    keywords = {"layout": "columns"} | given.keywords()
    keywords.pop("grid", None)
    parts, plans, remarked = [], [], dict[str, tuple[Remark, list[str]]]()
    for at, (name, opened) in enumerate(files.items()):
        one = Reading(keywords)
        try:
            with reporting(False):
                parts.append(_one_curve(one, opened()))
        except ValueError as error:
            remark = remark_of(error)
            named = InputError(f"In {name}: {remark.text}", *remark.offers)
            named.args = (f"In {name}: {error}",)
            raise named from error
        finally:
            if at == 0:
                whole.cells, whole.table = one.cells, one.table
                vars(plan).update(vars(one.plan), remarks=plan.remarks, grid=given.grid)
        plans.append(one.plan.keywords())
        for remark in one.plan.remarks:
            remarked.setdefault(remark.text, (remark, []))[1].append(name)
        report((at + 1) / len(files))
    for remark, names in list(remarked.values())[:5]:
        others = f" and {counted(len(names) - 1, 'other file')}" * (len(names) > 1)
        plan.remark(f"In {names[0]}{others}: {remark.text}", *remark.offers)
    if len(remarked) > 5:
        plan.remark(f"There are {len(remarked) - 5} more such remarks on single files.")
    curves = _joined(parts, _labels(list(files)), whole)
    shared = {k: v for k, v in plans[0].items() if all(own.get(k) == v for own in plans)}
    record(curves, given.keywords() | shared)
    return curves


def _one_curve(reading: Reading, file: File) -> xr.DataArray:
    if file.format == "archive":
        raise ValueError("This is an archive. Unpack it first.")
    curves = reading.run(file)
    if not isinstance(curves, xr.DataArray):
        raise ValueError("Read one value from each file.")
    own = 2 if reading.plan.period else 1
    if curves.size > np.prod(curves.shape[-own:]):
        names = [str(name) for name in curves.get_index(curves.dims[0])]
        if reading.table and not reading.table.has_header:
            names = [column.name for column in value_columns(reading.table, reading.plan)]
        raise InputError(
            "A file must hold one curve, and this has several.", *choices("value", names)
        )
    return curves[(0,) * (curves.ndim - own)].reset_coords(drop=True)


def _labels(names: list[str]) -> pd.Index:
    """The names without folders and endings, as far as they stay distinct."""
    stems = [PurePath(name.removesuffix(".gz")).stem for name in names]
    return pd.Index(stems if len(set(stems)) == len(stems) else names, dtype=object)


def _joined(parts: list[xr.DataArray], labels: pd.Index, whole: Reading) -> Any:
    plan, along = whole.plan, parts[0].dims[-1]
    if plan.period:
        if len({part.dims for part in parts}) > 1:
            raise ValueError("The series in these files have different steps.")
        return stacked(parts, _DIM, labels)
    grids = [part.get_index(part.dims[-1]) for part in parts]
    if plan.grid is None and all(grid.equals(grids[0]) for grid in grids):
        coords = coordinates(_DIM, labels) | coordinates(along, grids[0])
        return xr.DataArray(np.array([part.to_numpy() for part in parts]), coords, (_DIM, along))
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
