"""Time series: which columns hold the stamps, and how the series could be cut."""

import re
from collections.abc import Sequence
from itertools import takewhile

import numpy as np
import pandas as pd

from ...core.remarks import Offer
from ...inputs.series.calendars import DAY, Calendar
from ...inputs.series.periods import LONGEST_STEP, is_dated, period_choices, usual_step
from ..tables.column import Column
from ..tables.joint_columns import joint_codes
from ..tables.table import Table

_LEADING = 12
_PARTS = {
    "year": "year|yyyy|yy|yr|jahr|ano|año|année",
    "month": "month|mm|mo|mon|mth|monat|mes|mois",
    "day": "day|dd|dy|da|tag|dia|día|jour",
    "doy": "doy|day[ _]?of[ _]?year|julian[ _]?day|jday",
    "hour": "(hour|hh|hr|he|stunde|hora|heure)([ _]?ending)?|hhmm",
    "minute": "minute|min|mm|mn",
    "second": "second|sec|ss",
}
_RANGES = {"month": (1, 12), "day": (1, 31), "doy": (1, 366), "hour": (0, 2400), "minute": (0, 59)}


def stamp_columns(table: Table, taken: Sequence[Column] = ()) -> list[Column]:
    """The columns that together give each row's time, from year to second; empty if none do."""
    ends = table.columns[:_LEADING] + table.columns[_LEADING:][-2:]
    leading = [column for column in ends if column not in taken]
    timed = [c for c in leading if c.may_hold_stamps and c.has_position.mean() > 0.5]
    dated = [column for column in timed if _dtype_kind(column) == "M"]
    if whole := next(filter(_has_clock, dated), None):
        return [whole]
    parts = _parts_by_name(leading) if table.has_header else _parts_by_range(leading, dated)
    if dated:
        date = dated[:1]
    elif {"year", "month"} <= set(parts):
        date = [parts[part] for part in ("year", "month", "day") if part in parts]
        if "day" not in parts:
            return date
    elif {"year", "doy"} <= set(parts):
        date = [parts["year"], parts["doy"]]
    else:
        return []
    # A measured time, such as sunrise, is no schedule: it takes more values than a day has rows.
    rows_a_day = np.bincount(date[-1].codes + 1).max()
    for column in (c for c in timed if _dtype_kind(c) == "m"):
        if column.role == "grid" or len(column.distinct) <= rows_a_day:
            return [*date, column]
    clock = takewhile(parts.__contains__, ("hour", "minute", "second"))
    return date + [parts[part] for part in clock]


def _dtype_kind(column: Column) -> str:
    """NumPy's letter for the column's parsed cells: "M" dates, "m" times of day, "O" text, …."""
    if column.grid is None:
        return "M" if column.is_timed else "O"
    return column.grid.dtype.kind


def _parts_by_name(columns: Sequence[Column]) -> dict[str, Column]:
    """The columns whose headers name a part of a stamp, by that part: "year", "month", …."""
    parts: dict[str, Column] = {}
    for column in columns:
        name = re.split(r" ?[(/\[]", column.header)[0]  # without a note, as in Hour (UTC)
        fits = (p for p in _PARTS if p not in parts and re.fullmatch(_PARTS[p], name, re.I))
        if (part := next(fits, None)) and column.is_numeric and column.is_whole:
            parts[part] = column
    return parts


def _parts_by_range(columns: list[Column], dated: list[Column]) -> dict[str, Column]:
    """Without a header: the columns whose values fit a part of a stamp, by "year", "month", …."""
    start = dated[0] if dated else next((c for c in columns if _is_whole_in(c, 1600, 2200)), None)
    if start is None or not start.repeats:
        return {}
    parts, used = {} if dated else {"year": start}, [start]
    at, order = columns.index(start), ["hour", "minute"]
    after = columns[at + 1 :]
    before = [c for c in columns[:at][-2:] if _is_whole_in(c, 1, 31)]
    if not dated:
        before.sort(key=lambda column: column.cells.max())
        if len(before) == 2 and before[0].cells.max() <= 12 and before[1].cells.max() >= 28:
            after = before + after  # the year comes last
        is_by_month = not after or _is_whole_in(after[0], *_RANGES["month"])
        order = ["month", "day", *order] if is_by_month else ["doy", *order]
    for column in after:
        so_far = pd.DataFrame({part.name: part.codes[:5000] for part in used})
        if not order or not so_far.duplicated().any():
            break
        if "doy" in parts and not column.varies_within(joint_codes(used)):
            continue  # the month and the day, said again
        if not _is_whole_in(column, *_RANGES[order[0]]):
            break
        parts[order.pop(0)] = column
        used.append(column)
    return parts


def _is_whole_in(column: Column, low: int, high: int) -> bool:
    """Whether all the column's cells are whole numbers from ``low`` to ``high``."""
    return column.is_parsed and column.is_whole and bool(column.cells.between(low, high).all())


def _has_clock(column: Column) -> bool:
    """Whether a column of dates also has times of day, and so is a whole time stamp."""
    if column.grid is None:
        return True  # dates with a stray among them, which is reported when they are used
    some = column.grid[:: max(1, len(column.grid) // 1000) | 1]
    return any((dates != dates.normalize()).any() for dates in (some, column.grid[:50]))


def periods_for(stamps: pd.Index, fewest: int = 1) -> list[str]:
    """Those of "day", "week", "year" that fit the stamps ``fewest`` times, the likeliest first."""
    if not is_dated(stamps) or not len(stamps) or stamps.hasnans:
        return []
    instants = Calendar(stamps).instants
    step, span = usual_step(instants), np.ptp(instants)
    lengths = {"day": DAY, "week": 7 * DAY, "year": 365 * DAY}
    fit = [p for p in lengths if 0 < step <= LONGEST_STEP[p] and span >= (fewest - 1) * lengths[p]]
    if "day" not in fit and span >= 2 * lengths["year"]:
        return fit[::-1]
    return [p for p in fit if p == fit[0] or span >= lengths[p]]


def offers_to_cut(periods: Sequence[str], values: Sequence[Column]) -> list[Offer]:
    """Offers of ``period=``: each period for one column of values, or the first for each column."""
    if len(values) <= 1:
        return period_choices(periods)
    period = periods[0]
    # Columns that hardly vary are flags and settings, so they come last.
    likely = sorted(values[:100], key=lambda column: column.cells[:2000].nunique() < 4)
    names = [column.name for column in (*likely, *values[100:])]
    return [
        Offer(f"{name}, one curve a {period}", {"period": period, "value": name}, "value")
        for name in names
    ]
