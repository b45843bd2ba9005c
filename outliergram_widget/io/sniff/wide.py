"""Wide tables, with a curve a row or a column: which columns hold labels, grid and values."""

import re
from collections.abc import Sequence
from itertools import compress, takewhile

import numpy as np
import pandas as pd

from ...core.messages import listed, quoted
from ...core.remarks import InputError, choices, offer
from ...core.types import Floats
from ...inputs.column_names import ALONG, misfits, pattern, quantity
from ...inputs.layout_checks import class_column
from ..parse.numbers import is_gap
from ..parse.positions import counts_up, points_in
from ..plan import Plan
from ..tables.column import Column
from ..tables.table import Table


def guess_rows(table: Table, plan: Plan) -> None:
    """For one curve a row, set ``plan.curve`` and ``plan.coords`` where they are not given."""
    if plan.coords is not None and plan.curve is not None:
        return
    taken = {*table.columns_for("curve"), *table.columns_for("coords")}
    rest = [column for column in table.columns if column not in taken]
    points = table.columns_for("value") or _point_columns(table, rest, plan)
    chosen = set(points)
    others = [column for column in rest if column not in chosen]
    if plan.curve is None:
        named = [column for column in others if _may_label(table, column)]
        label = min(named[:50], key=lambda c: (c.repeats, c.role != "label"), default=None)
        plan.curve = label.name if label else False
        others = [column for column in others if column is not label]
    if plan.coords is None:
        plan.coords = [] if plan.value else [column.name for column in others]
        if points and not plan.value:
            _check_strays(table, others, points, plan)


def _may_label(table: Table, column: Column) -> bool:
    """Whether the column may label the rows: it is no measurement, and no unnamed class."""
    if column is table.columns[0] and not column.is_numeric:
        return True
    is_measured = column.is_numeric and not column.is_whole and column is not table.columns[0]
    return not is_measured and bool(column.header or not column.repeats)


def _point_columns(table: Table, rest: list[Column], plan: Plan) -> list[Column]:
    """The columns among ``rest`` that hold the curves' values, one for each grid point."""
    is_flag = [not _has_numbers(column) for column in rest[:40]]
    take_turns = np.count_nonzero(np.diff(is_flag)) > 6  # as values and their flags do
    has_flags = take_turns and len({pattern(column.header) for column in rest[-6:]}) > 1
    candidates = list(filter(_has_numbers, rest)) if has_flags else rest
    if found := points_in([column.header for column in candidates], plan, any_prefix=True):
        return list(compress(candidates, found.among))
    points = [c for c in rest if c.is_numeric and (plan.curve is False or _is_measured(table, c))]
    if table.has_header and points:
        names = quoted((column.name for column in points), 12)
        kinds = pd.Series([c.name for c in points]).groupby(lambda at: pattern(points[at].header))
        runs = [run.tolist() for _, run in kinds if 2 < len(run) < len(points) - 2]  # x1, y1, x2, …
        offers = [offer(f"only {quoted(run, 2)}", value=run) for run in runs]
        plan.doubt(f"Took the columns {names} as the points of a curve.", *offers)
    elif points and plan.coords is None:
        aside, looks_like = _code_columns_at_ends(table, points)
        if aside:
            plan.remark(
                f"The whole numbers in {listed(c.name for c in aside)} look like {looks_like}, so "
                "they were kept beside the curves.",
                offer("they are points", coords=[c.name for c in rest if c not in points]),
            )
        return [column for column in points if column not in aside]
    return points


def _has_numbers(column: Column) -> bool:
    return column.is_numeric and not column.is_empty


def first_rows(table: Table, columns: list[Column]) -> Floats:
    """The numbers in the first 500 rows of these columns, of shape (rows, columns)."""
    return table.values(columns, np.arange(len(table)) < 500).T


def _code_columns_at_ends(table: Table, columns: list[Column]) -> tuple[list[Column], str]:
    """Without a header: the end columns that are no points, and "a class", "labels" or ""."""
    rows = first_rows(table, columns)
    if (at := class_column(rows)) is not None:
        return [columns[at]], "a class"
    front, back = (
        len(list(takewhile(lambda column: column.is_whole, end[:6])))
        for end in (columns, columns[::-1])
    )
    inner = np.abs(rows[:, front : len(columns) - back])
    if not np.isfinite(inner).any():
        return [], ""
    is_apart = (rows > 2 * inner[np.isfinite(inner)].max()).all(axis=0)
    front, back = (count if count < 6 else 0 for count in (front, back))
    ends = slice(front), slice(len(columns) - back, None)
    return [column for end in ends if is_apart[end].any() for column in columns[end]], "labels"


def _is_measured(table: Table, column: Column) -> bool:
    """Whether the column holds measurements, and not labels, row numbers or a grid."""
    if column.role not in ("", "value") and len(column.name) > 1:
        return False
    if not column.is_numeric or column is not table.columns[0]:
        return column.is_numeric
    labels = column.labels
    rises = labels.dtype.kind == "i" and labels.is_unique and labels.is_monotonic_increasing
    if not table.has_header:
        return not (rises and labels[-1] - labels[0] == len(labels) - 1)
    return not rises and column.header != ""


def _check_strays(table: Table, others: list[Column], points: list[Column], plan: Plan) -> None:
    """Remark on numeric columns that are not grid points; raise if a header looks mistyped."""
    strays = [c for c in others if table.has_header and not c.is_empty and _is_measured(table, c)]
    for column in strays:
        is_inside = points[0].key < column.key < points[-1].key
        if is_inside or is_gap(column.header) or re.search(r"\b\d", column.header):
            names = [stray.name for stray in strays]
            raise InputError(
                f"The header {column.header!r} of column {table.every_column.index(column) + 1} "
                "is not a grid point. Mend it, unless the column is no part of the curves.",
                offer(f"keep {quoted(names, 3)} beside the curves", coords=plan.coords),
                offer("leave that out", drop=[*plan.drop, *names]),
            )
    if len(strays) == 1:
        plan.remark(f"The column {strays[0].header!r} is no grid point: kept as a coordinate.")
    elif strays:
        headers = quoted(column.header for column in strays)
        plan.remark(f"The columns {headers} are no grid points: kept as coordinates.")


def guess_columns(table: Table, plan: Plan) -> None:
    """For one curve a column, set ``plan.along`` and ``plan.coords`` where they are not given."""
    if plan.along is None:
        grid = _grid_column(table)
        plan.along = grid.name if grid else False
    if plan.coords is not None or plan.value:
        return
    keys = table.columns_for("along")
    if len(keys) == 1:
        _drop_further_grids(table, keys[0], plan)
    measured = [c for c in table.columns if c not in keys and _is_curve(c)]
    measured = measured_columns(table, keys) if plan.period else measured
    taken = {*keys, *measured}
    plan.coords = [column.name for column in table.columns if column not in taken]
    odd = [measured[at] for at in misfits([column.header for column in measured])]
    strays = [c.name for c in odd if c.role in ALONG or quantity(c.header)]
    if strays and not quantity(measured[len(measured) // 2].header):
        plan.remark(
            f"Kept {quoted(strays)} beside the curves, as another quantity.",
            offer("leave that out", drop=[*plan.drop, *strays]),
            offer("take it as a curve", coords=plan.coords),
        )
        plan.coords = [*plan.coords, *strays]


def _drop_further_grids(table: Table, grid: Column, plan: Plan) -> None:
    """Drop repeats of the grid's column, as spectrometers write them. Raise if they differ."""
    again = [c for c in table.columns if c.header == grid.header != "" and c is not grid]
    if not again or not all(column.is_numeric for column in (grid, *again)):
        return
    first, *others = table.values([grid, *again])
    tolerance = pd.Series(first).diff().abs().dropna().median() / 2
    if (np.abs(np.array(others) - first) > tolerance).any():
        raise InputError(
            f"Each curve has its own column {grid.header!r}, and they differ. Put each pair of "
            "columns in a file of its own, or all of them in one long table.",
            offer("use the first for all", drop=[*plan.drop, *(c.name for c in again)]),
        )
    plan.remark(f"The column {grid.header!r} recurs, and the first was used for all curves.")
    plan.drop += [column.name for column in again]
    table.columns = [column for column in table.columns if column.name not in plan.drop]


def measured_columns(table: Table, stamps: Sequence[Column]) -> list[Column]:
    """The columns of a series that hold measurements. Counters and clocks hold none."""
    numeric = [c for c in table.columns if c not in stamps and _is_curve(c) and not c.is_empty]
    return [column for column in numeric if not _is_counter_or_clock(column)] or numeric


def _is_counter_or_clock(column: Column) -> bool:
    if not column.is_parsed or len(column.cells) < 4:
        return False
    head = column.cells.to_numpy()[:50]
    is_word = len(column.header) > 1 and not column.header[-1].isupper()
    if column.role in (*ALONG, "label") and is_word and column.is_whole:
        return True
    is_counter = re.fullmatch(r"|index|record|row|no\.?|nr\.?|#|n", column.header, re.I)
    is_epoch = 6e8 < head[0] < 4e12 and not column.header
    return bool(
        (is_counter and (np.diff(head) == 1).all()) or (is_epoch and (np.diff(head) > 0).all())
    )


def _is_curve(column: Column) -> bool:
    """Whether the column is numeric, and not named as a label, a group or a grid."""
    return column.is_numeric and not _is_named_as_key(column)


def _is_named_as_key(column: Column) -> bool:
    """Whether the column is called just "id", "group" or "hour", unlike a curve's "Station A"."""
    if not column.name.isalpha() or len(column.name) == 1 or column.role in ("", "value"):
        return False
    return column.role in ALONG or column.is_whole


def likely_grid(table: Table) -> Column:
    """The first column, unless only a later one is named like a grid."""
    first = table.columns[0]
    evident = (c for c in table.columns if _is_named_as_key(c) and c.role in ALONG)
    return first if first.role or not first.header else next(evident, first)


def _grid_column(table: Table) -> Column | None:
    """The column with the grid, or None if all columns are curves. Raises if that is unclear."""
    column = likely_grid(table)
    grid, is_index = column.grid, table.has_header and not column.header
    if grid is None or grid.dtype.kind in "mM" or is_index or column.role in ALONG:
        return column
    if table.has_header and len({re.sub(r"\d+", "0", c.header) for c in table.columns}) == 1:
        return None  # girl1 is a curve like girl2
    steps = np.diff(grid) if np.isfinite(grid).all() else np.zeros(1)
    if counts_up(grid) or (np.allclose(steps, steps[:1], rtol=1e-3) and steps.all()):
        return column
    if not ((steps > 0).all() or (steps < 0).all()):
        return None
    if len(table.columns) == 2 or (
        table.has_header and misfits([c.header for c in table.columns])[:1] == [0]
    ):
        return column
    raise InputError(
        f"The column {column.name!r} may be the grid or a curve.",
        *choices("along", {column.name: "it is the grid", False: "it is a curve"}),
    )
