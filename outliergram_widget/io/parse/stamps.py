"""Time stamps from one column or several, such as a date and an hour."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from ...core.messages import quoted
from ...core.types import Bools
from ..plan import Plan
from ..tables.column import Column
from .times import as_starts, with_century


def positions_of(columns: Sequence[Column], plan: Plan) -> tuple[Bools, pd.Index]:
    """The rows that have a position, and those positions.

    Several columns come in the order of a stamp: a date, or year, month and day, or year and day
    of the year; then a time of day, or hour, minute and second.
    """
    placed = np.logical_and.reduce([column.is_placed for column in columns])
    if len(columns) == 1:
        return placed, columns[0].positions
    parts = [column.positions[placed[column.is_placed]] for column in columns]
    kinds = "".join(part.dtype.kind for part in parts)
    if not placed.any() or kinds.lstrip("Mi") not in ("", "m") or "M" in kinds[1:]:
        names = quoted(column.name for column in columns)
        raise ValueError(f"The columns {names} do not make a date followed by a time of day.")
    dates, rest = (parts[0], parts[1:]) if kinds[0] == "M" else _dates(parts, plan)
    if dates.hasnans:
        raise ValueError(
            f"Line {columns[0].cells.index[placed][dates.isna()][0]} has a date that is not in "
            "the calendar. Mend or delete that line."
        )
    return placed, dates + _clock(rest, plan).as_unit("us") if rest else dates


def _dates(parts: list[pd.Index], plan: Plan) -> tuple[pd.Index, list[pd.Index]]:
    year = parts[0].to_numpy()
    year = with_century(year, plan) if 0 <= year.min() <= year.max() < 100 else year
    is_valid = (year > 0) & (year < 10_000)
    count = 3 if len(parts) > 2 and parts[2].dtype.kind == "i" else 2
    if parts[1].dtype.kind != "i":
        raise ValueError("A year needs a month, or a day of the year, before the time of day.")
    if parts[1].max() > 31:
        start, day, count = (year - 1970).astype("datetime64[Y]"), parts[1].to_numpy(), 2
    else:
        month = parts[1].to_numpy()
        is_valid &= (month >= 1) & (month <= 12)
        start = (12 * (year - 1970) + month - 1).astype("datetime64[M]")
        day = parts[2].to_numpy() if count == 3 else np.ones(len(year), np.int64)
    days = start.astype("datetime64[D]") + (day - 1)
    is_valid &= days.astype(start.dtype) == start
    dates = np.where(is_valid, days, np.datetime64("NaT", "D")).astype("datetime64[us]")
    return pd.DatetimeIndex(dates), parts[count:]


def _clock(parts: list[pd.Index], plan: Plan) -> pd.TimedeltaIndex:
    if parts[0].dtype.kind == "m":
        return as_starts(parts[0], plan)
    fields = [part.to_numpy() for part in parts]
    if len(fields) == 1 and fields[0].max() >= 100:  # 1330 is half past one
        hours, minutes = np.divmod(fields[0], 100)
        fields = [hours, minutes] if minutes.any() else [hours]
    if fields[0].min() < 0 or fields[0].max() > 25 or any(f.dtype.kind != "i" for f in fields):
        raise ValueError(f"Hours run from 0 to 24, but there is {fields[0].max()}.")
    if len(fields) == 1 and fields[0].min() > 0 and fields[0].max() >= 24:
        plan.remark("Read the hours 1 to 24 as starting at 00:00 to 23:00.")
        fields[0] = fields[0] - 1
    seconds = sum(field * size for field, size in zip(fields, (3600, 60, 1), strict=False))
    return as_starts(pd.to_timedelta(seconds, unit="s"), plan)
