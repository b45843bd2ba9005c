"""Dates as whole microseconds, in our calendar or a climate model's, and in any century."""

from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from ...core.types import Bools, Ints
from ..pivot import factorize

DAY = 86_400_000_000
_DAYS_BEFORE_MONTH = np.cumsum([0, 0, 31, 28, 31, 30, 31, 30, 31, 31, 30, 31, 30])
_A_MONDAY = 4  # 5 January 1970
_NANOSECOND_DAYS = 106_000  # nanoseconds reach this far either side of 1970


class Calendar:
    """``clock`` is what the local clock showed; ``instants`` run evenly through summer time."""

    def __init__(self, stamps: Any) -> None:
        self._model = stamps.calendar if isinstance(stamps, xr.CFTimeIndex) else None
        if self._model:
            import cftime

            since = cftime.date2num(stamps.values, "microseconds since 1970-01-01", self._model)
            self.clock = self.instants = np.asarray(since, np.int64)
        else:
            self.instants = stamps.as_unit("us").asi8
            self.clock = stamps.tz_localize(None).as_unit("us").asi8 if stamps.tz else self.instants

    @property
    def days_a_year(self) -> int:
        return 360 if self._model == "360_day" else 365

    def dates(self, days: Ints) -> pd.Index:
        """The midnights of these days since 1970."""
        if self._model:
            import cftime

            return xr.CFTimeIndex(cftime.num2date(days, "days since 1970-01-01", self._model))
        unit = "ns" if np.abs(days).max() < _NANOSECOND_DAYS else "us"
        return pd.DatetimeIndex(days.astype("datetime64[D]").astype(f"datetime64[{unit}]"))

    def field(self, days: Ints, name: str) -> Ints:
        which, distinct = factorize(days)
        return np.asarray(getattr(self.dates(distinct), name), np.int64)[which]

    def day_of_year(self, days: Ints) -> Ints:
        which, distinct = factorize(days)
        return np.array([date.timetuple().tm_yday for date in self.dates(distinct)])[which]

    def is_leap_day(self, days: Ints) -> Bools:
        is_29_february = (self.field(days, "month") == 2) & (self.field(days, "day") == 29)
        return is_29_february & (self._model != "360_day")

    def days_before(self, days: Ints) -> Ints:
        """Days since New Year, without counting a leap day."""
        if self._model == "360_day":
            return self.day_of_year(days) - 1
        return _DAYS_BEFORE_MONTH[self.field(days, "month")] + self.field(days, "day") - 1


def weekday(days: Ints) -> Ints:
    """The day of the week, from 0 for Monday."""
    return (days - _A_MONDAY) % 7


def as_durations(microseconds: Ints) -> np.ndarray:
    return microseconds.astype("timedelta64[us]").astype("timedelta64[ns]")
