"""Time stamps that a table spreads over several columns, such as a date and an hour."""

import re

import pandas as pd

from ...messages import quoted
from .columns import Columns
from .options import Options

_LEADING_COLUMNS = 8
_PART = re.compile(r"(year|month|day|hour|minute)( ending)?", re.I)


def join_stamps(columns: Columns, options: Options) -> None:
    """Put whole time stamps in the first of their columns, and drop the others."""
    values = options.value_names
    leading = [c for c in columns.all[:_LEADING_COLUMNS] if columns.name(c) not in values]
    grids = {c: grid for c in leading if (grid := columns.grid(c)) is not None}
    parts = {
        match[1].lower(): column
        for column, grid in grids.items()
        if grid.dtype.kind == "i" and (match := _PART.fullmatch(columns.name(column)))
    }
    dates, date_columns = _dates(columns, grids, parts)
    if dates is None:
        return
    clock, clock_columns = _clock(columns, grids, parts, dates)
    used = date_columns + clock_columns
    if len(used) < 2:
        return
    names = [columns.name(column) for column in used]
    options.notes.append(f"Joined the columns {quoted(names, 5)} into time stamps.")
    columns.replace(used, dates + clock)
    if options.along in names:
        options.along = columns.name(used[0])
    if options.curve in names:
        options.curve = None


def require_dates(positions: pd.Index, name: object) -> None:
    if not isinstance(positions, pd.DatetimeIndex):
        raise ValueError(
            f"period= needs dates, but the column {name!r} has {quoted(positions, 2)}. "
            "Name the column of dates with along=, or leave out period=."
        )


def _dates(
    columns: Columns, grids: dict[int, pd.Index], parts: dict[str, int]
) -> tuple[pd.Index | None, list[int]]:
    dated = [column for column, grid in grids.items() if isinstance(grid, pd.DatetimeIndex)]
    if dated:
        dates = pd.DatetimeIndex(grids[dated[0]])
        is_bare = len(dated) == 1 and (dates == dates.normalize()).all()
        return (dates, dated) if is_bare else (None, [])
    if not {"year", "month"} <= parts.keys():
        return None, []
    used = {part: parts[part] for part in ("year", "month", "day") if part in parts}
    fields = pd.DataFrame({"day": 1} | {part: grids[column] for part, column in used.items()})
    dates = pd.DatetimeIndex(pd.to_datetime(fields, errors="coerce"))
    if dates.hasnans:
        raise ValueError(
            f"Line {columns.body.index[dates.isna()][0]} has a date that is not in the calendar. "
            "Mend or delete that line."
        )
    return dates, list(used.values())


def _clock(
    columns: Columns, grids: dict[int, pd.Index], parts: dict[str, int], dates: pd.Index
) -> tuple[pd.Index | pd.Timedelta, list[int]]:
    # A measured time, such as sunrise, is no schedule: it takes more values than a day has rows.
    rows_a_day = dates.value_counts().max()
    clocks = [
        column
        for column, grid in grids.items()
        if grid.dtype.kind == "m"
        and (columns.role(column) == "grid" or grid.nunique() <= rows_a_day)
    ]
    if len(clocks) == 1:
        return grids[clocks[0]], clocks
    if "hour" not in parts or not grids[parts["hour"]].isin(range(25)).all():
        return pd.Timedelta(0), []
    hours, used = grids[parts["hour"]], [parts["hour"]]
    if "minute" in parts:
        minutes = 60 * hours + grids[parts["minute"]]
        return pd.to_timedelta(minutes, unit="min"), [*used, parts["minute"]]
    if hours.min() > 0 and hours.max() == 24:
        columns.options.notes.append("Read the hours 1 to 24 as starting at 00:00 to 23:00.")
        hours = hours - 1
    return pd.to_timedelta(hours, unit="h"), used
