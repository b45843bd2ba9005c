"""Wide tables, with curves in rows or in columns, and telling the layouts apart."""

import re
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from ...messages import quoted
from ..convert import coordinates
from ..periods import PERIODS, from_series
from .columns import Columns
from .meanings import as_labels, counts_up, grid_in_header
from .options import AmbiguousFileError, Options
from .spellings import numbers
from .stamps import join_stamps, require_dates
from .table import Table
from .tidy import arrange_long, looks_long

_ALONG = ("grid", "period")
_LAYOUTS = {"rows": "each row is a curve", "columns": "each column is a curve"}
# Hours, half hours and quarters of a day; days of a week or a year; weeks and months of a year.
_PARTS_OF = {"date": (24, 48, 96), "day": (24, 48, 96), "week": (7,), "year": (12, 52, 365, 366)}


def arrange(table: Table, options: Options) -> Any:
    columns = Columns(table, options)
    if options.period:
        join_stamps(columns, options)
    layout = options.layout or _layout(columns, options)
    if layout == "long":
        return arrange_long(columns, options)
    if options.grid is not None or (options.period and layout == "rows"):
        raise ValueError("grid= is for long tables, and period= for series that run down columns.")
    curves = (_from_rows if layout == "rows" else _from_columns)(columns, options)
    if layout == "columns" and options.period:
        require_dates(curves.get_index(curves.dims[1]), curves.dims[1])
        series = curves[0].rename(curves[curves.dims[0]].item(0)) if len(curves) == 1 else curves
        return from_series(series, options.period, curves.dims[1])
    if layout == "columns" and len(curves) == 1 and curves[curves.dims[1]].dtype.kind == "M":
        choices = {period: f"one curve a {period}" for period in PERIODS}
        raise AmbiguousFileError("The file holds one long time series.", "period", choices)
    return curves


def _layout(columns: Columns, options: Options) -> str:
    if options.period:
        return "long" if options.curve or looks_long(columns) else "columns"
    if options.value or (options.curve and options.along):
        return "long"
    points = grid_in_header(columns.header, options)
    if points is None and looks_long(columns):
        return "long"
    if options.curve is not None or options.along is not None:
        return "columns" if options.curve is None else "rows"
    first = columns.all[0]
    role = columns.role(first)
    if role in ("label", "group") or (points is not None and points[0][0]):
        return "rows"
    down = columns.grid(first)
    if points is None and down is not None and columns.role(_likely_grid(columns)) in _ALONG:
        return "columns"
    if points is None and role in _ALONG:
        return "columns"
    if down is None or (points is not None and not down.is_unique and role != "grid"):
        return "rows"
    if points is None and columns.has_header and (columns.header[first] or not counts_up(down)):
        if down.is_monotonic_increasing or down.is_monotonic_decreasing:
            return "columns"
    elif points is not None and (layout := _between_two_grids(columns, points[1], down)):
        return layout
    raise AmbiguousFileError(
        f"The curves may run along the rows or down the columns: the first column "
        f"({columns.name(first)!r}) could hold labels or a grid.",
        "layout",
        _LAYOUTS,
    )


def _between_two_grids(columns: Columns, across: pd.Index, down: pd.Index) -> str | None:
    """Both the header and the first column hold numbers or dates. Which are the labels?"""
    first = columns.all[0]
    corner, role = str(columns.header[first]).lower(), columns.role(first)
    if across.dtype.kind in "mO" or down.dtype.kind == "m":
        return "columns" if down.dtype.kind == "m" else "rows"
    if role == "grid":
        return "columns"
    if role == "period":
        is_parts = counts_up(across) and len(across) in _PARTS_OF.get(corner, ())
        if is_parts or across[0] == 0 or across.dtype.kind == "f":
            return "rows"
        are_years = across.dtype.kind == "i" and across.min() > 1500 and across.max() < 2500
        return "columns" if counts_up(down) and (are_years or across.dtype.kind == "M") else None
    if counts_up(down) and (not corner or not counts_up(across)):
        return "rows"
    return "columns" if counts_up(across) and down.dtype.kind == "f" and corner else None


def _from_rows(columns: Columns, options: Options) -> xr.DataArray:
    label = columns.named(options.curve, "curve") if options.curve else None
    rest = [column for column in columns.all if column != label]
    found = grid_in_header(columns.header[rest], options, any_prefix=True)
    if found is not None and (found[2] is None or 2 * found[0].sum() > len(rest)):
        is_point, grid, along = found
        points = list(np.array(rest)[is_point])
    else:
        points = [column for column in rest if _is_measured(columns, column)]
        if options.curve is False:
            points = [column for column in rest if columns.is_numeric(column)]
        names = [columns.name(column) for column in points]
        if columns.has_header:
            options.notes.append(f"Took the columns {quoted(names, 12)} as the points of a curve.")
        grid = pd.Index(names, dtype=object) if columns.has_header else pd.RangeIndex(len(points))
        along = None
    if len(points) < 2:
        raise ValueError("Found under two columns of numbers. Check sep=, decimal= and layout=.")
    others = [column for column in rest if column not in points]
    if label is None and others and options.curve is None:
        label = min(others, key=lambda c: (columns.repeats(c), columns.role(c) != "label"))
    _check_strays(columns, [column for column in others if column != label], points)
    curve = "curve" if label is None else columns.name(label, "curve")
    labels = pd.RangeIndex(1, len(columns.body) + 1) if label is None else columns.labels(label)
    along = options.along or (along if along not in (None, curve) else "point")
    curves = _labelled(columns.values(points), curve, labels, along, grid)
    return _with_coordinates(curves, curve, columns, [c for c in others if c != label])


def _check_strays(columns: Columns, others: list[int], points: list[int]) -> None:
    """A column of numbers beside the grid may be a covariate, or a point with a spoilt header."""
    for column in others:
        if not _is_measured(columns, column):
            continue
        header = str(columns.header[column])
        is_word = numbers([header], columns.options)[1][0] and not re.search(r"\b\d", header)
        if points[0] < column < points[-1] or not is_word:
            raise ValueError(
                f"The header {header!r} of column {column + 1} is not a grid point. "
                "Mend it; or if the column is no part of the curves, name it and put it first."
            )
        columns.options.notes.append(
            f"The column {header!r} is no grid point: kept as a coordinate."
        )


def _likely_grid(columns: Columns) -> int:
    """The first column, unless only a later one is evidently a grid."""
    first = columns.all[0]
    evident = (c for c in columns.all if _is_bookkeeping(columns, c) and columns.role(c) in _ALONG)
    return first if columns.role(first) or not columns.header[first] else next(evident, first)


def _grid_column(columns: Columns, options: Options) -> int | None:
    if options.along is not None:
        return columns.named(options.along, "along") if options.along else None
    column = _likely_grid(columns)
    name, grid = columns.name(column), columns.grid(column)
    is_index = columns.has_header and not columns.header[column]
    if grid is None or grid.dtype.kind in "mM" or is_index or columns.role(column) in _ALONG:
        return column
    patterns = {re.sub(r"\d+", "0", str(header)) for header in columns.header}
    steps = np.diff(grid)
    if columns.has_header and len(patterns) == 1:
        return None  # girl1 is a curve like girl2
    if np.allclose(steps, steps[:1], rtol=1e-3) and steps.all():
        return column
    if not ((steps > 0).all() or (steps < 0).all()):
        return None
    choices = {name: "it is the grid", False: "it is a curve"}
    raise AmbiguousFileError(f"The column {name!r} may be the grid or a curve.", "along", choices)


def _from_columns(columns: Columns, options: Options) -> xr.DataArray:
    first = _grid_column(columns, options)
    rest = [column for column in columns.all if column != first]
    measured = [c for c in rest if columns.is_numeric(c) and not _is_bookkeeping(columns, c)]
    others = [column for column in rest if column not in measured]
    if options.value:
        measured, others = [columns.named(name, "value") for name in options.value_names], []
    if not measured:
        raise ValueError("Found no column of numbers. Check sep=, decimal= and layout=.")
    labels: pd.Index = pd.RangeIndex(1, len(measured) + 1)
    if columns.has_header:
        labels = as_labels([columns.header[c] or columns.name(c) for c in measured], options)
    along = "point" if first is None else columns.name(first, "point")
    grid = pd.RangeIndex(len(columns.body)) if first is None else columns.positions(first)
    curves = _labelled(columns.values(measured).T, options.curve or "curve", labels, along, grid)
    return _with_coordinates(curves, along, columns, others)


def _is_bookkeeping(columns: Columns, column: int) -> bool:
    """A column called just "id", "group" or "hour" is no curve; one called "Station A" is."""
    name, role = columns.name(column), columns.role(column)
    if not name.isalpha() or len(name) == 1 or role in ("", "value"):
        return False
    return role in _ALONG or columns.labels(column).dtype.kind != "f"


def _is_measured(columns: Columns, column: int) -> bool:
    if columns.role(column) not in ("", "value") and len(columns.name(column)) > 1:
        return False
    if not columns.is_numeric(column) or column != columns.all[0]:
        return columns.is_numeric(column)
    labels = columns.labels(column)
    rises = labels.dtype.kind == "i" and labels.is_unique and labels.is_monotonic_increasing
    if not columns.has_header:
        return not (rises and labels[-1] - labels[0] == len(labels) - 1)
    return not rises and columns.header[column] != ""


def _labelled(
    values: np.ndarray, curve: str, labels: pd.Index, along: Any, grid: pd.Index
) -> xr.DataArray:
    curves = xr.DataArray(values, dims=(curve, along))
    return curves.assign_coords(coordinates(curve, labels) | coordinates(along, grid))


def _with_coordinates(
    curves: xr.DataArray, dim: str, columns: Columns, others: list[int]
) -> xr.DataArray:
    for column in others:
        name = columns.name(column)
        while name in curves.coords:
            name += "_"
        curves.coords[name] = (dim, columns.attribute(column))
    return curves
