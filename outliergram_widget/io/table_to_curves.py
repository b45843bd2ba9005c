"""Arranging a table's columns as curves, as a completed plan says. Nothing is guessed here."""

from collections.abc import Hashable, Sequence

import numpy as np
import pandas as pd
import xarray as xr

from ..core.messages import counted, listed, quoted
from ..core.progress import report
from ..core.remarks import InputError, choices
from ..core.types import Bools, Floats, Ints
from ..inputs.column_names import ALONG, is_counter, role
from ..inputs.convert import coordinates
from ..inputs.labels import canonical
from ..inputs.long import curves_of_long
from ..inputs.pivot import require_filled
from ..inputs.series.absences import absences
from ..inputs.series.calendars import Calendar
from ..inputs.series.periods import cut_series, usual_step
from ..inputs.series.zones import ZONE, zone_of_stamps
from .parse.numeric_dates import dates_from_years
from .parse.positions import as_labels, points_in, unwrap_midnight
from .plan import Curves, Plan, first_variable
from .tables.column import Column
from .tables.joint_columns import joint_labels, joint_positions, runs_of_clock
from .tables.table import Table

_TOO_FEW = "Found {} of numbers. Check the separator, the decimal mark and the layout."


def build_curves(table: Table, plan: Plan) -> Curves:
    """The table's curves in the plan's layout, cut into periods if the plan has a period."""
    arrange = {"rows": _curves_from_rows, "columns": _curves_from_columns}
    curves = arrange.get(str(plan.layout), _curves_from_long)(table, plan)
    if plan.period:
        plan.remarks += absences(curves.get_index(plan.period), plan.period)
        stamps = table.columns_for("along")[-1].cells
        if zone := zone_of_stamps([*stamps.iloc[:: 1 + len(stamps) // 1000], stamps.iloc[-1]]):
            curves[list(curves.dims)[-1]].attrs[ZONE] = zone
    return curves


def average_repeats(curves: Curves, plan: Plan) -> Curves:
    """If the plan says so, the curves with one mean wherever a position on the grid repeats."""
    along = str(first_variable(curves).dims[-1])
    if plan.duplicates != "mean" or (grid := curves.get_index(along)).is_unique:
        return curves
    plan.remark(f"Averaged the values at positions that repeat in {along!r}.")
    return curves.groupby(along).mean(keep_attrs=True).sel({along: grid.unique()})


def value_columns(table: Table, plan: Plan) -> list[Column]:
    """The columns of measurements: ``plan.value``, or else all but labels, grid and coords."""
    if plan.value:
        return table.columns_for("value")
    key = "curve" if plan.layout == "rows" else "along"
    taken = {*table.columns_for(key), *table.columns_for("coords")}
    return [column for column in table.columns if column not in taken]


def header_grid(points: Sequence[Column], plan: Plan) -> tuple[pd.Index, str | None]:
    """The grid in these columns' headers, or else their names; and its own name, if it has one."""
    found = points_in([column.header for column in points], plan, any_prefix=True)
    if found and found.among.all():
        return found.grid, found.name
    return pd.Index([column.header or column.name for column in points], dtype=object), None


def _curves_from_rows(table: Table, plan: Plan) -> xr.DataArray:
    """A (curve, point) array from a table with one curve a row and the grid in its header."""
    points, keys = value_columns(table, plan), table.columns_for("curve")
    if len(points) < 2:
        raise ValueError(_TOO_FEW.format("under two columns"))
    grid, along = (
        header_grid(points, plan) if table.has_header else (pd.RangeIndex(len(points)), None)
    )
    curve, labels = "curve", pd.RangeIndex(1, len(table) + 1)
    if keys:
        curve = "_".join(key.name for key in keys) if keys[0].header else curve
        labels = keys[0].labels if len(keys) == 1 else pd.Index(joint_labels(keys))
        names_points = role(curve) in ALONG or is_counter(curve)
        if plan.unit_rows and names_points and labels.dtype.kind == "O":
            curve, along = "curve", curve  # the corner names the header, as "Cycle" over wells does
    along = _dimension_name(plan.along, along if along and along != curve else "point")
    grid = unwrap_midnight(grid, plan)
    curves = as_curve_array(table.values(points).T, curve, labels, along, grid)
    label_parts = keys if len(keys) > 1 else []
    return _with_coordinates(curves, curve, table.columns_for("coords") + label_parts)


def _curves_from_columns(table: Table, plan: Plan) -> xr.DataArray:
    """A (curve, point) array from a table with one curve a column; or series cut into periods."""
    measured, keys = value_columns(table, plan), table.columns_for("along")
    if not measured:
        raise ValueError(_TOO_FEW.format("no column"))
    labels: pd.Index = pd.RangeIndex(1, len(measured) + 1)
    if table.has_header:
        which, names = pd.factorize(np.array([c.header or c.name for c in measured], object))
        labels = as_labels(names, plan)[which]
    along, rows, grid = "point", np.ones(len(table), bool), pd.RangeIndex(len(table))
    if keys:
        along = keys[0].name if plan.period else keys[0].header or along
        rows, grid = joint_positions(keys, plan)
        _report_dropped_rows(table, rows, keys, plan)
    values = table.values(measured, rows)
    curve = _dimension_name(plan.curve, "curve")
    if not plan.period:
        curves = as_curve_array(values, curve, labels, along, unwrap_midnight(grid, plan))
        return _with_coordinates(curves, along, table.columns_for("coords"), rows)
    curves = as_curve_array(values, curve, labels, along, grid=None)
    if len(curves) == 1:
        curves = curves[0].rename(canonical(labels[0]) if table.has_header else measured[0].name)
    return _cut_into_periods(curves, grid, table.frame.index[rows], plan)


def _curves_from_long(table: Table, plan: Plan) -> Curves:
    """Curves from a table with one measurement a row; a Dataset if ``plan.value`` is a list."""
    keys, places, measured = (table.columns_for(name) for name in ("curve", "along", "value"))
    curve = "_".join(key.name for key in keys) or "curve"
    along = places[0].name if places else "point"
    if len(set(keys + places + measured)) < len(keys + places + measured):
        raise ValueError("The label, the position and the value must be in different columns.")
    labels = joint_labels(keys) if keys else pd.Categorical(runs_of_clock(table, plan))
    if places:
        placed, positions = joint_positions(places, plan)
    else:
        numbers = pd.Series(labels.codes).groupby(labels.codes).cumcount() + 1
        placed, positions = np.ones(len(table), bool), pd.Index(numbers)
    if plan.grid is not None and positions.dtype.kind == "f" and np.isinf(positions).any():
        raise ValueError(f"The column {along!r} has an infinite position. Mend or delete its line.")
    rows = placed & (labels.codes >= 0)
    _report_dropped_rows(table, rows, keys + places, plan)
    if not rows.all():
        labels, positions = labels[rows], positions[rows[placed]]
    values = table.values(measured, rows)
    if plan.period:
        stamps, lines = positions.rename(along), table.frame.index[rows]
        return _cut_each_series(values, labels, stamps, lines, curve, measured[0].name, plan)
    frame = {column.name: column.as_coordinate[rows] for column in table.columns_for("coords")}
    frame |= {curve: labels, along: positions}
    frame |= {
        column.name: measurements for column, measurements in zip(measured, values, strict=True)
    }
    names: list[Hashable] = [column.name for column in measured]
    value = names if isinstance(plan.value, list) else names[0]
    long = pd.DataFrame(frame, copy=False)
    if not places and plan.grid is None:
        long = _padded(long, curve, along)
    return curves_of_long(long, curve, along, value, plan.grid, plan.duplicates, plan.remarks)


def _padded(long: pd.DataFrame, curve: str, along: str) -> pd.DataFrame:
    """A table whose positions count from 1, with empty rows that make all curves equally long."""
    last, longest = long.drop_duplicates(curve, keep="last"), long[along].max()
    require_filled(len(last), longest, len(long), "The curves differ too much in length.")
    more = last.loc[last.index.repeat(longest - last[along])]
    more[along] += more.groupby(level=0).cumcount().to_numpy() + 1
    more[more.select_dtypes(float).columns] = np.nan
    return pd.concat([long, more])


def _dimension_name(given: object, usual: str) -> str:
    """The keyword's value if it is a text, which then names the dimension; otherwise ``usual``."""
    return given if given and isinstance(given, str) else usual


def _report_dropped_rows(table: Table, rows: Bools, keys: Sequence[Column], plan: Plan) -> None:
    """Remark on the rows outside the mask ``rows``, whose ``keys`` are empty. Raise if most are."""
    if rows.all():
        return
    line, names = table.frame.index[~rows][0], " or no ".join(repr(key.name) for key in keys)
    if rows.mean() <= 0.5:
        raise ValueError(
            f"Line {line} has no {names}, and most lines are like it. Fill them in on every "
            "line; in CSV, merged cells leave all but their first line empty."
        )
    plan.remark(f"Left out {counted((~rows).sum(), 'row')} with no {names}, from line {line} on.")


def _require_dates(stamps: pd.Index, along: Hashable, plan: Plan) -> pd.DatetimeIndex:
    """The stamps as dates, converting years with fractions. Anything else raises."""
    if (dates := dates_from_years(stamps)) is not None:
        plan.remark(f"Read {along!r} as years with fractions.")
        stamps = dates
    if not isinstance(stamps, pd.DatetimeIndex):
        found = f"the column {along!r} has {quoted(stamps, 2)}" if plan.along else "none were found"
        raise InputError(
            f"Cutting a series needs dates, but {found}. Write them as 2024-01-31.",
            *choices("period", {None: "do not cut the series"}),
            hint="If another column has the dates, name it with along=.",
        )
    return stamps


def _cut_into_periods(
    series: xr.DataArray, stamps: pd.Index, lines: pd.Index, plan: Plan, step: int = 0
) -> xr.DataArray:
    """One curve a period. ``step`` is that of related series, in microseconds; 0 if none."""
    along = series.dims[-1]
    stamps = _require_dates(stamps, along, plan)
    keep = ~_stray_empty_rows(stamps, series.to_numpy().reshape(-1, len(stamps)))
    if not keep.all():
        which = listed(map("line {} ({})".format, lines[~keep], stamps[~keep]), 3)
        plan.remark(f"Left out {counted((~keep).sum(), 'row')} without a value: {which}.")
        series, stamps = series[..., keep], stamps[keep]
    series = series.assign_coords({along: stamps.rename(along)})
    average = plan.duplicates == "mean"
    return cut_series(series, str(plan.period), along, plan.remarks, average, step)


def _stray_empty_rows(stamps: pd.DatetimeIndex, values: Floats) -> Bools:
    """A mask of the rows without a value whose stamp is off the schedule or occurs twice."""
    is_empty = np.isnan(values).all(axis=0)
    if not is_empty.any() or is_empty.all():
        return np.zeros(len(stamps), bool)
    days = stamps.normalize()
    clock: Ints = pd.factorize(stamps - days)[0]
    is_rare = 2 * np.bincount(clock)[clock] < days.nunique()
    return is_empty & (is_rare | stamps.isin(stamps[~is_empty]))


def _cut_each_series(
    values: Floats,
    labels: pd.Categorical,
    stamps: pd.Index,
    lines: pd.Index,
    key: str,
    name: str,
    plan: Plan,
) -> xr.DataArray:
    """Several series of one long table as a (series, period, point) array, by their labels."""
    if len(values) > 1:
        raise ValueError("Several series are cut for one column of values at a time. Choose one.")
    earlier = len(plan.remarks)
    members = pd.Series(np.arange(len(labels))).groupby(labels.codes, sort=False).indices
    longest = _require_dates(stamps[max(members.values(), key=len)], stamps.name, plan)
    step, cuts = usual_step(Calendar(longest).instants), []
    for rows in members.values():
        series = xr.DataArray(values[0, rows], dims=[stamps.name], name=name)
        cuts.append(_cut_into_periods(series, stamps[rows], lines[rows], plan, step))
        report(0.9 + 0.1 * len(cuts) / len(members))
    if more := len(plan.remarks[earlier + 3 :]):
        del plan.remarks[earlier + 3 :]
        plan.remark(f"The other series needed {counted(more, 'more change')} like these.")
    return stack_series(cuts, key, labels.categories[list(members)])


def stack_series(parts: Sequence[xr.DataArray], dim: str, labels: pd.Index) -> xr.DataArray:
    """The arrays joined along a new first ``dim``, with NaN where one lacks a period or point."""
    sizes = [len(set().union(*(part.get_index(name) for part in parts))) for name in parts[0].dims]
    count, cure = sum(part.size for part in parts), "The series hardly share their times."
    require_filled(len(parts) * int(np.prod(sizes[:-1])), sizes[-1], count, cure)
    whole = xr.concat(parts, dim, join="outer", coords="minimal", compat="override")
    return whole.assign_coords(coordinates(dim, labels))


def as_curve_array(
    values: Floats, curve: str, labels: pd.Index, along: str, grid: pd.Index | None
) -> xr.DataArray:
    """The values as a DataArray over the dimensions named ``curve`` and ``along``."""
    along = f"{along}_" if along == curve else along
    coords = coordinates(curve, labels) | ({} if grid is None else coordinates(along, grid))
    return xr.DataArray(np.require(values, requirements="W"), coords, (curve, along))


def _with_coordinates(
    curves: xr.DataArray, dim: str, columns: Sequence[Column], rows: Bools | slice = slice(None)
) -> xr.DataArray:
    """The curves with these ``rows`` of each column as a further coordinate over ``dim``."""
    found: dict[str, tuple[str, np.ndarray]] = {}
    for column in columns:
        name = column.header or column.name
        while name in curves.dims or name in found:
            name += "_"
        found[name] = (dim, column.as_coordinate[rows])
    return curves.assign_coords(found)
