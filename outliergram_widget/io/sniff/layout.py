"""Whether curves run along the rows, down the columns, or through a long table."""

import re

import numpy as np
import pandas as pd

from ...core.messages import quoted
from ...core.remarks import InputError
from ...inputs.column_names import ALONG, is_counter
from ...inputs.layout_checks import class_column
from ..parse.positions import Points, counts_up, points_in
from ..plan import Plan, as_list, layout_choices
from ..tables.column import Column
from ..tables.joint_columns import joint_positions
from ..tables.table import Table
from .long import guess_long, key_of_series, looks_long
from .series import offers_to_cut, periods_for, stamp_columns
from .wide import first_rows, guess_columns, guess_rows, likely_grid, measured_columns

# Hours, half hours and quarters of a day; days of a week or a year; weeks and months of a year.
_PARTS_OF = {"date": (24, 48, 96), "day": (24, 48, 96), "week": (7,), "year": (12, 52, 365, 366)}


def guess_roles(table: Table, plan: Plan) -> None:
    """Complete the plan: its layout, and which columns are labels, grid, values and coords."""
    if len(table.columns) < 2:
        raise ValueError("The file has no table: it needs two columns, a header and some rows.")
    points = points_in([column.header for column in table.columns], plan)
    if plan.coords is None:
        points = _drop_row_numbers(table, plan, points)
    if plan.period and plan.layout != "rows":
        _plan_series(table, plan)
    plan.layout = plan.layout or _guess_layout(table, plan, points)
    {"rows": guess_rows, "columns": guess_columns, "long": guess_long}[plan.layout](table, plan)


def _drop_row_numbers(table: Table, plan: Plan, points: Points | None) -> Points | None:
    """Drop a first column of row numbers, as pandas and R write; return ``points`` without it."""
    first, second = table.columns[:2]
    is_unnamed = re.fullmatch(r"(Unnamed: 0|X|index|#|(?i:row.?names?))?", first.header)
    is_wanted = first.name in (*as_list(plan.curve), *as_list(plan.along), *as_list(plan.value))
    has_others = len(table.columns) > (2 if second.role in ALONG else 3)
    if not (table.has_header and is_unnamed and has_others) or is_wanted:
        return points
    if not first.is_parsed or (points and points.among[1]):
        return points
    if (index := first.labels).dtype.kind != "i" or not index.is_unique:
        return points
    # Filtering leaves holes in row numbers, but then a named column has to follow.
    is_text = not second.is_numeric
    is_curve = all(c.role == second.role and c.is_numeric for c in table.columns[1:8])
    is_curve |= second.role == "value" and not counts_up(index)
    is_named = second.role not in ("", "group") and not is_curve
    leads = is_named or (is_text and second.repeats and not points)
    is_long = not points and any(c.role in ALONG and c.repeats for c in table.columns[1:8])
    if not (leads or is_long or (counts_up(index) and (points or is_text))):
        return points
    front = table.columns[1 : points.among.argmax() if points else 2]
    is_open = plan.curve is None and plan.along is None and not (plan.value or plan.period)
    is_by_rows = plan.layout == "rows" or (points and is_open and not plan.layout)
    if is_by_rows and plan.curve is None and all(map(_is_group, front)):
        plan.layout, plan.curve = "rows", first.name  # nothing else tells the curves apart
        return points
    plan.drop.append(table.columns.pop(0).name)
    return points and points._replace(among=points.among[1:])


def _is_group(column: Column) -> bool:
    """Whether the column looks like a grouping of the curves, such as a sex or a site."""
    return column.repeats and (column.role == "group" or not (column.role or column.is_numeric))


def _plan_series(table: Table, plan: Plan) -> None:
    """For a series to cut into periods, set ``plan.along`` to its stamps, and ``plan.layout``."""
    if plan.along is None or isinstance(plan.along, str):
        names = [column.name for column in stamp_columns(table, table.columns_for("value"))]
        if names and plan.along in (None, *names):
            plan.along = names if len(names) > 1 else names[0]
            plan.curve = None if plan.curve in names else plan.curve
            if len(names) > 1:
                plan.remark(f"Joined the columns {quoted(names, 6)} into time stamps.")
    if plan.layout is None:
        stamps = table.columns_for("along")
        is_long = plan.curve or (key_of_series(table, stamps) if stamps else looks_long(table))
        plan.layout = "long" if is_long else "columns"


def _guess_layout(table: Table, plan: Plan, points: Points | None) -> str:
    """One of "rows", "columns", "long"; raises if unclear. ``points`` is the header's grid."""
    if plan.curve is not None and plan.along:
        return "long"
    if points is None or plan.value:
        if plan.curve is None and (layout := _layout_of_series(table, plan)):
            return layout
        others = [c for c in table.columns[:12] if c not in table.columns_for("value")]
        is_keyed = plan.value and not points and any(c.repeats for c in others) and len(others) > 1
        if is_keyed or (points is None and looks_long(table)):
            return "long"
        if isinstance(plan.value, str) and (plan.curve or any(c.repeats for c in others)):
            return "long"
    if plan.curve is not None or plan.along is not None:
        return "columns" if plan.curve is None else "rows"
    first = table.columns[0]
    if first.role in ("label", "group") or (points and points.among[0]):
        return "rows"
    if points is None and (
        first.role in ALONG or (first.grid is not None and likely_grid(table).role in ALONG)
    ):
        return "columns"
    down = first.grid
    if down is None and first.is_timed and points is None:
        return "columns"
    if down is None or (points and not down.is_unique and first.role != "grid"):
        return "rows"
    if points and (layout := _layout_of_two_grids(first, points.grid, down)):
        return layout
    if not table.has_header and (layout := _layout_without_header(table, down)):
        return layout
    is_ordered = down.is_monotonic_increasing or down.is_monotonic_decreasing
    is_grid = table.has_header and (first.header or not counts_up(down)) and is_ordered
    second = table.columns[1]
    may_count_curves = counts_up(down) and not is_counter(first.header)
    has_names = not (
        second.is_numeric or second.is_timed or (second.repeats and not may_count_curves)
    )
    if points is None and is_grid and not has_names:
        if may_count_curves and len(table.columns) > 2:
            plan.remark(
                f"The column {first.name!r} was taken as the grid. It may number the curves.",
                *layout_choices("rows"),
            )
        return "columns"
    raise InputError(
        f"The curves may run along the rows or down the columns: the first column "
        f"({first.name!r}) could hold labels or a grid.",
        *layout_choices("rows", "columns", *(["long"] if first.repeats else [])),
    )


def _layout_of_series(table: Table, plan: Plan) -> str | None:
    """For a table with a time stamp a row: "columns" or "long", also setting roles. Else None."""
    stamps = stamp_columns(table, table.columns_for("value"))
    if not stamps or plan.along not in (None, stamps[0].name) or key_of_series(table, stamps):
        return None
    try:
        times = joint_positions(stamps, Plan())[1]  # a plan of its own, which takes the remarks
    except ValueError:
        return None
    if 2 * len(pd.unique(times[:5000])) <= len(times[:5000]):
        return None
    if len(stamps) == 1:
        if table.columns[0].role == "label" and not table.columns[0].repeats:
            return None  # the date of each curve
        plan.along = stamps[0].name
        return "columns"
    values = table.columns_for("value") or measured_columns(table, stamps)
    if len(stamps) == 2 and len(values) == 1 and stamps[0].repeats:
        plan.curve, plan.along = (column.name for column in stamps)  # a date and an hour
        plan.value = plan.value or values[0].name
        return "long"
    if periods := periods_for(times):
        raise InputError("The file holds one long time series.", *offers_to_cut(periods, values))
    return None


def _layout_without_header(table: Table, down: pd.Index) -> str | None:
    """Either "rows" or "columns", or None if unclear. ``down`` holds the first column's values."""
    if len(table.columns) == 2:
        return "columns"
    is_years = down.dtype.kind == "i" and 1500 < down[0] < 2500 and (np.diff(down) == 1).all()
    if is_years and len(table.columns) in (13, 14):  # twelve months, and perhaps their mean
        return "rows"
    if all(column.is_numeric for column in table.columns):
        return None if class_column(first_rows(table, table.columns)) is None else "rows"
    return "rows" if not table.columns[-1].is_numeric and table.columns[-1].repeats else None


def _layout_of_two_grids(first: Column, across: pd.Index, down: pd.Index) -> str | None:
    """Either "rows", "columns" or None, when both header and first column could be the grid."""
    corner = first.header.lower()
    if across.dtype.kind in "mO" or down.dtype.kind == "m":
        return "columns" if down.dtype.kind == "m" else "rows"
    if first.role == "grid":
        return "columns"
    is_daily = isinstance(down, pd.DatetimeIndex) and (down == down.normalize()).all()
    are_years = across.dtype.kind == "i" and across.min() > 1500 and across.max() < 2500
    if first.role == "period" or (is_daily and corner):
        parts = _PARTS_OF.get("date" if is_daily else corner, ())
        fills_period = counts_up(across) and len(across) in parts
        if fills_period or across[0] == 0 or across.dtype.kind == "f":
            return "rows"
        return "columns" if counts_up(down) and (are_years or across.dtype.kind == "M") else None
    if counts_up(down) and (not corner or not counts_up(across)):
        fills_year = are_years and down[0] == 1 and len(down) in _PARTS_OF["year"]
        return None if fills_year else "rows"
    return "columns" if counts_up(across) and down.dtype.kind == "f" and corner else None
