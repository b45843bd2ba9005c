"""Numbers that stand for dates: 20240109, 45300, 1920.083, or year, month and day apart."""

import numpy as np
import pandas as pd

from ...core.remarks import InputError, choices
from ...core.types import Ints
from ..plan import SIX_DIGITS, Plan


def dates_in_digits(index: pd.Index, digits: int, plan: Plan) -> pd.Index | None:
    """Whole numbers such as 202401, 20240109, 202401091230 or 240109 as dates; else None."""
    if digits == 6 and index.max() < 10**6:
        return _dates_in_six_digits(index, plan)
    return _dates_with_century(index, digits) if digits in (8, 10, 12, 14) else None


def _dates_with_century(index: pd.Index, digits: int) -> pd.Index | None:
    """Numbers of so many digits that begin with a year from 1500 to 2199 as dates; else None."""
    if not (index // 10 ** (digits - 2)).isin(range(15, 22)).all():
        return None
    if digits == 6:  # by hand, since pandas 2 parses no year before 1677
        months = np.array(12 * (index // 100 - 1970) + index % 100 - 1, "datetime64[M]")
        are_months = (index % 100).isin(range(1, 13)).all()
        return pd.Index(months.astype("datetime64[us]"), name=index.name) if are_months else None
    dates = pd.to_datetime(index.astype(str), format="%Y%m%d%H%M%S"[: digits - 2], errors="coerce")
    return None if dates.hasnans else dates


def _dates_in_six_digits(index: pd.Index, plan: Plan) -> pd.Index | None:
    """Numbers such as 150301 as dates, in the form ``plan.dayfirst`` or the evident one; or None.

    Raises if dates are needed or likely, and their form is not evident.
    """
    readings = {"YYYYMM": _dates_with_century(index, 6)}
    for form in SIX_DIGITS[:3]:
        year, month, day = (index // 10 ** (4 - form.index(part)) % 100 for part in "YMD")
        in_full = 10_000 * with_century(year.to_numpy(), Plan()) + 100 * month + day
        readings[form] = _dates_with_century(in_full, 8)
    valid = {form: dates for form, dates in readings.items() if dates is not None}
    if plan.dayfirst in valid:
        return valid[str(plan.dayfirst)]
    if not isinstance(plan.dayfirst, str):
        months, days = valid.get("YYYYMM"), valid.get("YYMMDD")
        if months is not None:
            if days is None or (months.year.min() >= 1800 and {1, 12} <= set(months.month)):
                return months
        elif days is not None and _run_forwards(days):
            plan.remark(f"Read {index[0]:06} as YYMMDD, and assumed that it is {days[0]:%Y-%m-%d}.")
            return days
        elif not (valid and plan.period):
            return None
    meanings = {form: f"it is {valid[form][0]:%Y-%m-%d}" for form in SIX_DIGITS if form in valid}
    raise InputError(
        f"It is not evident which date {index[0]:06} is.", *choices("dayfirst", meanings)
    )


def _run_forwards(dates: pd.Index) -> bool:
    """Whether the dates rise, by a month at most as a rule. Misread dates would leap about."""
    steps = dates.unique().to_series().diff().dt.days.iloc[1:]
    return bool((steps > 0).all() and steps.median() <= 31)


def dates_from_counts(index: pd.Index, is_date: bool, name: str, plan: Plan) -> pd.Index:
    """Unix times, or if ``is_date`` spreadsheet days (45300), as dates; other numbers as given."""
    low, high = index.min(), index.max()
    if is_date and 20_000 <= low <= high < 80_000:
        plan.remark(f"Read {name!r} as a spreadsheet's day numbers.")
        return pd.to_datetime(index, unit="D", origin="1899-12-30").round("s")
    for unit, scale in (("s", 1), ("ms", 1000)):
        if 6e8 * scale < low <= high < 4e9 * scale:
            plan.remark(f"Read {name!r} as the time since 1970, in UTC.")
            return pd.to_datetime(index, unit=unit).round("ms")
    return index


def dates_from_years(index: pd.Index) -> pd.Index | None:
    """Years with fractions, such as 1920.083, as dates (months, or days if finer); else None."""
    if index.dtype.kind != "f" or len(index) < 2 or not 1500 < index.min() < index.max() < 2500:
        return None
    years = index.to_numpy()
    if (step := np.median(np.abs(np.diff(years)))) > 1 / 15:
        dates = np.floor(12 * (years - 1970) + 0.1).astype(np.int64).astype("datetime64[M]")
    else:
        year = np.floor(years - 1970).astype(np.int64).astype("datetime64[Y]")
        start, end = (edge.astype("datetime64[D]") for edge in (year, year + 1))
        length = (end - start).astype(int)
        days, usual = (np.floor(years % 1 * n + 0.2).astype(np.int64) for n in (length, 365))
        # Equal parts of every year, such as R's 52 weeks, keep their places in a leap year.
        most = np.unique(year, return_counts=True)[1].max()
        if step > 1.5 / 365 and len(np.unique(usual)) == most < len(years):
            days = usual + (length - 365) * (usual >= 59)
        dates = start + days
    return pd.DatetimeIndex(dates.astype("datetime64[us]"))


def dates_from_parts(parts: list[pd.Index], plan: Plan) -> tuple[pd.Index, list[pd.Index]]:
    """Dates (NaT if invalid) from year, month and day or day of the year; and the parts left."""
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


def clock_from_parts(parts: list[pd.Index], plan: Plan) -> pd.TimedeltaIndex:
    """The time since midnight, from a time of day, from HHMM, or from hour, minute and second."""
    if parts[0].dtype.kind == "m":
        return shift_to_interval_starts(parts[0], plan)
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
    return shift_to_interval_starts(pd.to_timedelta(seconds, unit="s"), plan)


def shift_to_interval_starts(clocks: pd.TimedeltaIndex, plan: Plan) -> pd.TimedeltaIndex:
    """Times of day that run to 24:00, moved one step back to stay in their day; others as given."""
    if not plan.period or clocks.max() != pd.Timedelta(days=1) or not clocks.min():
        return clocks
    plan.remark("The times of day run to 24:00, so each was moved to the start of its interval.")
    return clocks - clocks.min()


def with_century(years: Ints, plan: Plan) -> Ints:
    """Years of two digits as 1950 to 2049. A run through 49 and 50 stays in one century."""
    first, seen = 50, set(pd.unique(years).tolist())
    while {first - 1, first} <= seen:
        first -= 1
    years = years + np.where(years < first, 2000, 1900)
    if years.min() < 1969:  # other programs take 68 and below for this century
        plan.remark(f"The years have two digits, and were read as {years.min()} to {years.max()}.")
    return years
