"""The grid of a series that is cut into years. It depends on the series' step, not on its years."""

from typing import NamedTuple

import numpy as np

from ...core.types import Floats, Ints
from .calendars import DAY, Calendar, times_recur, weekday

_DAYS_A_MONTH = 30.4


class YearGrid(NamedTuple):
    """Each time's place on the grid ``name``, and how many must share their year's last point."""

    name: str
    places: np.ndarray
    surplus: int = 0


def year_grid(clock: Ints, years: Ints, calendar: Calendar, step: int) -> YearGrid:
    """Where each time lies in its year: its "month", or its "day_of_year", both from 1.

    ``clock`` and the series' ``step`` are in microseconds.
    """
    days = clock // DAY
    if step >= 28 * DAY:
        return YearGrid("month", _first_months(calendar.field(days, "month"), step))
    if step <= DAY:
        part_of_day = clock % DAY / DAY if step < DAY else 0
        return YearGrid("day_of_year", calendar.days_since_new_year(days) + 1 + part_of_day)
    if _keeps_days_of_month(days, calendar, step):
        return YearGrid(
            "day_of_year", calendar.days_since_new_year(days) + 1 - calendar.is_leap_day(days)
        )
    elapsed, length = calendar.day_of_year(days) - 1, _days_a_step(days, step)
    phase, evenness = _phases(elapsed, years - years.min(), length)
    is_even = evenness >= 0.5 or np.mean(np.diff(np.sort(days)) == length) > 0.8
    if not is_even and times_recur(elapsed, years):  # an uneven schedule, kept every year
        return YearGrid("day_of_year", elapsed + 1)
    steps = np.round((elapsed - phase) / length)
    last = round(calendar.days_a_year / length) - 1
    places = (np.clip(steps, 0, last) * length).astype(np.int64) + 1
    surplus = np.isin(years[steps > last], years[steps == last]).sum()
    return YearGrid("day_of_year", places, int(surplus))


def _first_months(months: Ints, step: int) -> Ints:
    """The months, from 1; in a quarterly or half-yearly series, the first month of each part."""
    length = round(step / DAY / _DAYS_A_MONTH)
    if length in (3, 6) and not np.ptp(months % length):
        return (months - 1) // length * length + 1
    return months


def _keeps_days_of_month(days: Ints, calendar: Calendar, step: int) -> bool:
    """Whether values come on the same days of each month, such as the 1st and the 15th."""
    days = np.unique(days)
    dates = np.unique(np.minimum(calendar.field(days, "day"), 28))
    is_few = len(dates) <= round(_DAYS_A_MONTH * DAY / step) and len(dates) < len(days) - 1
    return is_few and len(np.unique(np.diff(days))) > 1 and bool(np.ptp(weekday(days)))


def _days_a_step(days: Ints, step: int) -> float:
    """The step in days: whole, unless values come on two or three fixed days of the week."""
    weekdays = len(np.unique(weekday(days)))
    is_twice_or_thrice = weekdays in (2, 3) and step < 6 * DAY and len(days) > weekdays
    return 7 / weekdays if is_twice_or_thrice else round(step / DAY)


def _phases(elapsed: Ints, year: Ints, length: float) -> tuple[Floats, float]:
    """For each time, the day on which its year's steps start; and their evenness, from 0 to 1."""
    turns = np.exp(2j * np.pi * elapsed / length)
    sums = np.bincount(year, turns.real) + 1j * np.bincount(year, turns.imag)
    phases = (np.angle(sums) / (2 * np.pi) * length + 0.5) % length - 0.5
    return phases[year], np.abs(sums).sum() / len(year)
