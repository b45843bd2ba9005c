"""Dates as whole microseconds, in our calendar or a climate model's, and in any century."""

import numpy as np
import pandas as pd
import xarray as xr

from ...core.types import Bools, Ints
from ..pivot import factorize

DAY = 86_400_000_000  # in microseconds
_DAYS_BEFORE_MONTH = np.cumsum([0, 0, 31, 28, 31, 30, 31, 30, 31, 31, 30, 31, 30])
_A_MONDAY = 4  # 5 January 1970
_NANOSECOND_DAYS = 106_000  # nanoseconds reach this far either side of 1970


class Calendar:
    """Time stamps as microseconds since 1970, and the date arithmetic of their calendar.

    ``clock`` is what the local clock showed; ``instants`` run evenly through summer time.
    The methods take ``days`` since 1970.
    """

    def __init__(self, stamps: pd.DatetimeIndex | xr.CFTimeIndex) -> None:
        self._model = stamps.calendar if isinstance(stamps, xr.CFTimeIndex) else None
        self.days_a_year = 360 if self._model == "360_day" else 365
        if self._model:
            import cftime

            since = cftime.date2num(stamps.values, "microseconds since 1970-01-01", self._model)
            self.clock = self.instants = np.asarray(since, np.int64)
        else:
            self.instants = stamps.as_unit("us").asi8
            self.clock = stamps.tz_localize(None).as_unit("us").asi8 if stamps.tz else self.instants

    def dates(self, days: Ints) -> pd.Index:
        """The midnights of these days since 1970, as an index of dates."""
        if self._model:
            import cftime

            return xr.CFTimeIndex(cftime.num2date(days, "days since 1970-01-01", self._model))
        unit = "ns" if np.abs(days).max() < _NANOSECOND_DAYS else "us"
        return pd.DatetimeIndex(days.astype("datetime64[D]").astype(f"datetime64[{unit}]"))

    def field(self, days: Ints, name: str) -> Ints:
        """The "year", "month" or "day" (of the month) of each of these days since 1970."""
        which, distinct = factorize(days)
        return np.asarray(getattr(self.dates(distinct), name), np.int64)[which]

    def day_of_year(self, days: Ints) -> Ints:
        """The day of the year of each of these days since 1970, from 1 for 1 January."""
        which, distinct = factorize(days)
        return np.array([date.timetuple().tm_yday for date in self.dates(distinct)])[which]

    def is_leap_day(self, days: Ints) -> Bools:
        """Whether each of these days since 1970 is a 29 February that other years lack."""
        is_29_february = (self.field(days, "month") == 2) & (self.field(days, "day") == 29)
        return is_29_february & (self._model != "360_day")

    def days_since_new_year(self, days: Ints) -> Ints:
        """The days since 1 January, from 0, without counting a leap day."""
        if self._model == "360_day":
            return self.day_of_year(days) - 1
        return _DAYS_BEFORE_MONTH[self.field(days, "month")] + self.field(days, "day") - 1


def weekday(days: Ints) -> Ints:
    """The weekday of each of these days since 1970, from 0 for Monday."""
    return (days - _A_MONDAY) % 7


def times_recur(times: Ints, periods: Ints) -> bool:
    """Whether the times within each period (a day or a year) are much the same in all periods."""
    return bool(len(factorize(times)[1]) <= 1.02 * np.bincount(periods - periods.min()).max())
