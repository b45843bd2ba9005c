"""A glance at a file as it was read: its first lines, its first rows, and some of the curves."""

from contextlib import suppress

import numpy as np
import pandas as pd
import xarray as xr

from ...core.matrix import evenly
from ...core.messages import counted
from ...display.thumbnails import line_path
from ...display.viewport import Viewport
from ...inputs.grid import as_numbers
from ...inputs.labels import as_text, canonical
from ...inputs.parsing import parse_index
from ...io.pipeline import Reading
from ...io.plan import first_variable
from ...io.table_to_curves import value_columns
from ...io.tables.extract_table import table_lines
from .edits import PARTS
from .protocol import PreviewColumn, PreviewTable, Thumbnail

_ROWS, _FIRST_COLUMNS, _LAST_COLUMNS = 5, 150, 20
_LINES, _LINE_LENGTH, _CELL_LENGTH = 80, 160, 40
_TITLES = {
    "curve": "Label",
    "+curve": "Part of the label",
    "along": "Position",
    "+along": "Part of the position",
    "+value": "Values",
    "value": "The only values",
    "coords": "Keep beside",
    "drop": "Leave out",
}


def parts_of_columns(reading: Reading) -> dict[str, str]:
    """For each column the keyword under which it falls; "" if it is unused or still open."""
    table, plan = reading.table, reading.plan
    if table is None:
        return {}
    parts = {column.name: "" for column in table.every_column}
    if plan.layout in ("rows", "columns") and plan.coords is not None:
        with suppress(ValueError):
            parts |= {column.name: "value" for column in value_columns(table, plan)}
    for keyword in reversed(PARTS):
        with suppress(ValueError):  # the message names a column that does not exist
            parts |= {column.name: keyword for column in table.columns_for(keyword)}
    return parts


def first_rows(reading: Reading, parts: dict[str, str]) -> PreviewTable | None:
    """The table's first rows as text, with each column's part; None if there is no table."""
    table = reading.table
    if table is None:
        return None
    every = table.every_column
    shown = every[:_FIRST_COLUMNS] + every[_FIRST_COLUMNS:][-_LAST_COLUMNS:]
    head = table.frame.iloc[:_ROWS]
    columns: list[PreviewColumn] = []
    for column in shown:
        part = parts[column.name]
        cells = column.as_written.iloc[:_ROWS] if part == "curve" else head[column.key]
        columns.append(
            {
                "name": column.name,
                "part": "+value" if part == "value" else part,
                "cells": [
                    "" if pd.isna(c) else as_text(canonical(c))[:_CELL_LENGTH] for c in cells
                ],
            }
        )
    size = f"{counted(len(table), 'row')} of {counted(len(every), 'column')}"
    if unshown := len(every) - len(shown):
        size += f", of which {unshown:,} in the middle are not shown"
    return {
        "lines": head.index.tolist(),
        "columns": columns,
        "parts": [*_part_titles(reading.plan.layout, set(parts.values())).items()],
        "size": size,
    }


def _part_titles(layout: str | None, taken: set[str]) -> dict[str, str]:
    """The parts that a column can play in this layout, each with its title in the menu."""
    unavailable = {f"+{keyword}" for keyword in ("curve", "along") if keyword not in taken}
    if layout == "rows":
        unavailable |= {"along", "+along", "value"}
    elif layout == "columns":
        unavailable |= {"curve", "+curve"}
    return {part: title for part, title in _TITLES.items() if part not in unavailable}


def first_lines(reading: Reading) -> list[tuple[int, str, bool]]:
    """(number, text, is in the table) for lines near the ends of the file and its table."""
    cells = reading.cells
    if cells is None:
        return []
    span = table_lines(reading.plan, len(cells)) if reading.plan.lines else range(0)
    near = {at + step for at in (span.start, span.stop, len(cells)) for step in range(-4, 5)}
    shown = sorted(at for at in near | set(range(_LINES)) if 0 <= at < len(cells))
    return [(at + 1, cells.line(at)[:_LINE_LENGTH], at in span) for at in shown]


def thumbnail(
    curves: xr.DataArray | xr.Dataset, most_curves: int = 60, most_points: int = 240
) -> Thumbnail | None:
    """Some of the curves as SVG paths in a square of 1,000, and the texts around them."""
    array = first_variable(curves)
    if not array.size:
        return None
    rows = array.to_numpy().reshape(-1, array.shape[-1])
    points = evenly(rows.shape[1], most_points)
    grid = parse_index(array.get_index(array.dims[-1])[points])
    x = np.nan_to_num(as_numbers(grid)[0], posinf=0, neginf=0)
    order = np.argsort(x, kind="stable")
    x, y = x[order], rows[evenly(len(rows), most_curves)][:, points][:, order].astype(float)
    seen = y[np.isfinite(y)]
    low, high = (seen.min(), seen.max()) if seen.size else (0.0, 1.0)
    # In halves, since the range of the values may be beyond the largest number.
    view = Viewport((0, np.ptp(x) or 1), (0, (high / 2 - low / 2) or 1), 1000, 1000)
    heights = np.where(np.isfinite(y), y / 2 - low / 2, np.nan)
    return {
        "caption": f"{counted(len(rows), 'curve')} of {counted(rows.shape[1], 'point')}",
        "paths": [line_path(x - x[0], curve, view, digits=0) for curve in heights],
        "x": [
            _grid_label_text(grid[order[0]]),
            str(array.dims[-1]),
            _grid_label_text(grid[order[-1]]),
        ],
        "y": [f"{high:.4g}", f"{low:.4g}"],
    }


def _grid_label_text(label: object) -> str:
    """A grid point's label as a short text for the end of an axis."""
    text = as_text(canonical(label))
    return text.removeprefix("0 days ").removesuffix(":00") if "days" in text else text[:20]
