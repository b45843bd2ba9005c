"""The grid of a series that is cut into years. It depends on the series' step, not on its years."""

from typing import Any, NamedTuple

import numpy as np

from ...core.types import Floats, Ints
from ..pivot import recur
from .calendars import DAY, Calendar, weekday

_DAYS_A_MONTH = 30.4


class YearGrid(NamedTuple):
    """Each time's place on the grid ``name``. ``surplus`` times share the last point of a year."""

    name: str
    places: Any
    surplus: int = 0


def year_grid(clock: Ints, years: Ints, calendar: Calendar, step: int) -> YearGrid:
    days = clock // DAY
    if step >= 28 * DAY:
        return YearGrid("month", _months(calendar.field(days, "month"), step))
    if step <= DAY:
        part_of_day = clock % DAY / DAY if step < DAY else 0
        return YearGrid("day_of_year", calendar.days_before(days) + 1 + part_of_day)
    if _keeps_days_of_month(days, calendar, step):
        return YearGrid("day_of_year", calendar.days_before(days) + 1 - calendar.is_leap_day(days))
    elapsed, length = calendar.day_of_year(days) - 1, _days_a_step(days, step)
    phase, evenness = _phases(elapsed, years - years.min(), length)
    is_even = evenness >= 0.5 or np.mean(np.diff(np.sort(days)) == length) > 0.8
    if not is_even and recur(elapsed, years):  # an uneven schedule, kept every year
        return YearGrid("day_of_year", elapsed + 1)
    steps = np.round((elapsed - phase) / length)
    last = round(calendar.days_a_year / length) - 1
    places = (np.clip(steps, 0, last) * length).astype(np.int64) + 1
    surplus = np.isin(years[steps > last], years[steps == last]).sum()
    return YearGrid("day_of_year", places, int(surplus))


def _months(months: Ints, step: int) -> Ints:
    """A quarter or a half-year stands at its first month, whether dated by its start or its end."""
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
    """Whole days, unless values come on two or three fixed days of the week."""
    weekdays = len(np.unique(weekday(days)))
    is_twice_or_thrice = weekdays in (2, 3) and step < 6 * DAY and len(days) > weekdays
    return 7 / weekdays if is_twice_or_thrice else round(step / DAY)


def _phases(elapsed: Ints, year: Ints, length: float) -> tuple[Floats, float]:
    """For each time, the day on which the steps of its year start; and how even they are, to 1."""
    turns = np.exp(2j * np.pi * elapsed / length)
    sums = np.bincount(year, turns.real) + 1j * np.bincount(year, turns.imag)
    phases = (np.angle(sums) / (2 * np.pi) * length + 0.5) % length - 0.5
    return phases[year], np.abs(sums).sum() / len(year)
