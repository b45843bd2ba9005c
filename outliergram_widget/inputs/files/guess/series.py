"""Time series: which columns hold the stamps, and how the series could be cut."""

import re
from collections.abc import Sequence

import numpy as np
import pandas as pd

from ...advice import Offer, offer
from ...calendars import DAY
from ...periods import LONGEST_STEP, usual_step
from ..column import Column
from ..table import Table

_LEADING = 12
_PARTS = {
    "year": "year|yyyy|yy|yr|jahr|ano|año|année",
    "month": "month|mm|mo|mon|mth|monat|mes|mois",
    "day": "day|dd|dy|da|tag|dia|día|jour",
    "doy": "doy|day[ _]?of[ _]?year|julian[ _]?day|jday",
    "hour": r"(hour|hh|hr|he|stunde|hora|heure)([ _]?ending)?( \(.*\))?|hhmm",
    "minute": "minute|min|mm|mn",
    "second": "second|sec|ss",
}


def stamp_columns(table: Table, taken: Sequence[Column] = ()) -> list[Column]:
    """The columns that together give each row's time, in the order of a stamp."""
    leading = [
        c for c in table.columns[:_LEADING] + table.columns[_LEADING:][-2:] if c not in taken
    ]
    timed = [
        column
        for column in leading
        if (column.is_timed or re.search("dat[eu]|time|stamp|epoch|unix", column.header, re.I))
        and column.is_placed.mean() > 0.5
    ]
    kinds = {
        c: "M" if c.grid is None and c.is_timed else c.grid is not None and c.grid.dtype.kind
        for c in timed
    }
    parts: dict[str, Column] = {}
    for column in leading:
        fits = (
            p
            for p, form in _PARTS.items()
            if p not in parts and re.fullmatch(form, column.header, re.I)
        )
        if (part := next(fits, None)) and column.is_numeric and column.is_whole:
            parts[part] = column
    if dated := [column for column in timed if kinds[column] == "M"]:
        date = [next((column for column in dated if _has_clock(column)), dated[0])]
        if _has_clock(date[0]):
            return date
    elif "year" in parts and "month" in parts:
        date = [parts[part] for part in ("year", "month", "day") if part in parts]
        if "day" not in parts:
            return date
    elif "year" in parts and "doy" in parts:
        date = [parts["year"], parts["doy"]]
    else:
        return []
    # A measured time, such as sunrise, is no schedule: it takes more values than a day has rows.
    rows_a_day = np.bincount(date[-1].codes + 1).max()
    for column in timed:
        if kinds[column] == "m" and (column.role == "grid" or len(column.distinct) <= rows_a_day):
            return [*date, column]
    if "hour" not in parts:
        return date
    clock = [parts[part] for part in ("hour", "minute", "second") if part in parts]
    return date + (clock if "minute" in parts else clock[:1])


def _has_clock(column: Column) -> bool:
    if column.grid is None:
        return True  # dates with a stray among them, which is reported when they are used
    some = column.grid[:: max(1, len(column.grid) // 1000) | 1]
    return bool(
        (some != some.normalize()).any() or (column.grid[:50] != column.grid[:50].normalize()).any()
    )


def periods_for(stamps: pd.Index, fewest: int = 1) -> list[str]:
    """The periods that these stamps can be cut into, the most natural first."""
    if not isinstance(stamps, pd.DatetimeIndex) or not len(stamps):
        return []
    instants = stamps.as_unit("us").asi8
    step, span = usual_step(instants), np.ptp(instants)
    lengths = {"day": DAY, "week": 7 * DAY, "year": 365 * DAY}
    fit = [p for p in lengths if 0 < step <= LONGEST_STEP[p] and span >= (fewest - 1) * lengths[p]]
    if "day" not in fit and span >= 2 * lengths["year"]:
        return fit[::-1]
    return [p for p in fit if p == fit[0] or span >= lengths[p]]


def ways_to_cut(periods: Sequence[str], values: Sequence[Column]) -> list[Offer]:
    """Each period for one column of values; the natural period for each of several."""
    if len(values) <= 1:
        return [offer(f"one curve a {period}", period=period) for period in periods]
    period = periods[0]
    return [offer(f"{c.name}, one curve a {period}", period=period, value=c.name) for c in values]
