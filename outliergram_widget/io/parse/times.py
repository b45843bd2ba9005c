"""Dates, times of day and durations, as people and instruments write them."""

import datetime
import re
from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd

from ...core.remarks import InputError, choices
from ...core.types import Ints
from ...core.warning_filters import silenced
from ...inputs.parsing import CLOCK, parse_index
from ..plan import Plan
from .many_stamps import halves, iso_stamps

_MONTH = "(jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)[a-z]*"
_YEAR_FIRST = re.compile(r"\d{4}([-/.])\d{1,2}\1\d{1,2}([T ].*)?|\d{4}-\d\d|\d{8}[T: ]\d{4}.*")
_YEAR_LAST = re.compile(r"(\d{1,2})([-/.])(\d{1,2})\2(\d{4}|\d\d)(,? .*)?")
_WITH_MONTH = re.compile(
    rf"(\w+,? )?(\d{{1,2}}\w*[- /]{_MONTH}\.?,?[- /]\d{{2,4}}"
    rf"|{_MONTH}\.? +(\d{{1,2}}\w*,? )?([\d:]{{8}} (\w+ )?)?\d{{4}}|\d{{4}}[- ]{_MONTH}(-\d\d)?)"
    r"(,? .*)?",
    re.I,
)
_SHORT_YEAR = re.compile(rf"(\d\d?[-/. ](?:\d\d?|{_MONTH}\.?)[-/. ])(\d\d)(,? .*)?", re.I)
_PART_OF_YEAR = re.compile(r"(\d{4})[-:_ ]?([WQM])(\d\d?)")
_HALF_DAY = re.compile(r"(\d{1,2})((?::\d\d){0,2}(?:\.\d+)?) ?([ap])\.?m\.?", re.I)
_DAYS_AND_CLOCK = re.compile(r"(\d+)(?:\.| days?,? )(\d\d?:\d\d:\d\d(?:\.\d+)?)")
_DOTTED = re.compile(r"\d\d?\.[0-5]\d\.[0-5]\d")
_RANGE = re.compile(
    r"(.*\d[ apm]*?)(?: (?:-|–|to) |(?<=:\d\d)[-–](?=\d\d?:)|/(?=\d{4}-))\w.*", re.I
)
_FORMS = (_YEAR_FIRST, _YEAR_LAST, _WITH_MONTH, _PART_OF_YEAR, CLOCK, _HALF_DAY, _DAYS_AND_CLOCK)
_ZONE = re.compile(r"(?<=:\d\d)(\.\d+)?( ?[ap]m)? ?(Z|UTC|GMT)?([-+]\d\d(:?\d\d)?)?$", re.I)
_ZONE_NAME = re.compile(r"(?<=[\dMm]) \(?(?!GMT)([A-Z]{2,3}T|ME[S]?Z)\)?(?=$| \d{4}$)")


def _start(text: str) -> str:
    """A range of time stands at its start. An offset from UTC, as in 10:00-05:00, is no range."""
    match = _RANGE.fullmatch(text) if len(text) < 100 else None
    is_offset = match and " - " not in text and _YEAR_FIRST.fullmatch(text) and "/" not in text[10:]
    return match[1] if match and not is_offset else text


def is_time(text: str) -> bool:
    if not (text[:1].isdigit() or " " in text):
        return False
    start = _start(text)
    return len(start) < 100 and any(form.fullmatch(start) for form in _FORMS)


def times(texts: Any, plan: Plan) -> pd.Index | None:
    """Dates or durations, if that is what all the texts are."""
    if not len(texts) or not is_time(first := texts[0]):
        return None
    if _start(first) != first:
        texts = [_start(text) for text in texts]
    if _ZONE_NAME.search(first):
        texts = [_ZONE_NAME.sub("", text) for text in texts]  # the clock is taken as written
    if (quick := _plain_stamps(texts, plan)) is not None:
        return quick
    texts = list(texts)
    for read in (_clocks, _parts_of_years):
        if (found := read(texts)) is not None:
            return found
    return _dates(texts, plan)


def _plain_stamps(texts: Any, plan: Plan) -> pd.Index | None:
    """The quick ways for a logger's many stamps: ISO, or few dates with few times of day."""
    first = texts[0]
    is_iso = re.fullmatch(r"\d{4}-\d\d-\d\d([T ][\d:.]+Z?)?", first)
    if is_iso and (stamps := iso_stamps(texts)) is not None:
        return stamps
    if not re.fullmatch(r"[\w./-]{6,11},? \d+:[\d:.]+( ?[ap]m)?", first, re.I):
        return None
    (date_of, dates), (clock_of, clocks) = halves(texts)
    days = _dates([date.rstrip(",") for date in dates], plan)
    since = _clocks([clock.strip() or "0:00" for clock in clocks])
    if days is None or since is None:
        return None
    return days.take(date_of) + as_starts(since, plan).as_unit("us").take(clock_of)


def as_starts(clocks: Any, plan: Plan) -> Any:
    """Times that run to 24:00 are the ends of intervals. By its start each stays in its day."""
    if not plan.period or clocks.max() != pd.Timedelta(days=1) or not clocks.min():
        return clocks
    plan.remark("The times of day run to 24:00, so each was moved to the start of its interval.")
    return clocks - clocks.min()


def _clocks(texts: list[str]) -> pd.Index | None:
    def on_24_hours(text: str) -> str:
        if match := _HALF_DAY.fullmatch(text):
            return f"{int(match[1]) % 12 + 12 * (match[3].lower() == 'p')}{match[2] or ':00'}"
        if match := _DAYS_AND_CLOCK.fullmatch(text):
            hours, _, rest = match[2].partition(":")
            return f"{24 * int(match[1]) + int(hours)}:{rest}"
        return text

    # 18.00.00 has no month, so it is a time of day, and then so are the others.
    if _DOTTED.fullmatch(texts[0]) and any(text[-6:-2] == ".00." for text in texts):
        texts = [text.replace(".", ":") for text in texts]
    if not CLOCK.fullmatch(on_24_hours(texts[0])):
        return None
    texts = list(map(on_24_hours, texts))
    return parse_index(pd.Index(texts, dtype=object)) if all(map(CLOCK.fullmatch, texts)) else None


def _parts_of_years(texts: list[str]) -> pd.Index | None:
    """ISO weeks, quarters and months, such as 2024W07, each as its first day."""
    starts: dict[str, Callable[[int, int], datetime.date]] = {
        "W": lambda year, week: datetime.date.fromisocalendar(year, week, 1),
        "Q": lambda year, quarter: datetime.date(year, 3 * quarter - 2, 1),
        "M": lambda year, month: datetime.date(year, month, 1),
    }
    days = []
    for text in texts:
        if not (match := _PART_OF_YEAR.fullmatch(text)):
            return None
        try:
            days.append(starts[match[2]](int(match[1]), int(match[3])))
        except ValueError:
            return None
    return parse_index(pd.Index(days, dtype=object))


def _dates(texts: list[str], plan: Plan) -> pd.Index | None:
    if not all(any(form.fullmatch(text) for form in _FORMS[:3]) for text in texts):
        return None
    if texts[0][:8].isdigit():
        texts = [f"{text[:8]}T{text[9:]}" for text in texts]
    if _SHORT_YEAR.fullmatch(texts[0]) and all(short := list(map(_SHORT_YEAR.fullmatch, texts))):
        years = with_century(np.array([int(match[3]) for match in short if match]), plan)
        texts = [f"{m[1]}{year}{m[4] or ''}" for m, year in zip(short, years, strict=True) if m]
    parts = [match for text in texts if (match := _YEAR_LAST.fullmatch(text))]
    if parts and _is_day_first(parts, plan):
        texts = [_YEAR_LAST.sub(r"\3/\1/\4\5", t) if _YEAR_LAST.fullmatch(t) else t for t in texts]
    offsets = {match[4] for text in texts if (match := _ZONE.search(text))}
    if len(offsets) > 1 and plan.period:
        # Offsets that change with summer time: periods follow the clock as written.
        texts, offsets = [_ZONE.sub(r"\1\2", text) for text in texts], set()
    with silenced():  # pandas remarks on each form that it has to guess
        for form in ("ISO8601", None, "mixed"):
            if form is None and parts:
                continue  # pandas would guess anew whether the day comes first
            try:
                return pd.DatetimeIndex(pd.to_datetime(texts, format=form, utc=len(offsets) > 1))
            except (ValueError, OverflowError):
                continue
        try:  # pandas 2 reaches other centuries only one stamp at a time
            return parse_index(pd.Index([pd.Timestamp(text) for text in texts], dtype=object))
        except (ValueError, OverflowError, TypeError):
            return None


def _is_day_first(parts: list[re.Match[str]], plan: Plan) -> bool:
    first, second = (max(parts, key=lambda match: int(match[k])) for k in (1, 3))
    only_days_first, only_months_first = int(first[1]) > 12, int(second[3]) > 12
    ways = {True: "day first", False: "month first"}
    if plan.dayfirst is None:
        differing = [match[0] for match in parts if int(match[1]) != int(match[3])]
        if not differing:
            return False
        if not (only_days_first or only_months_first or all(match[2] == "." for match in parts)):
            raise InputError(
                f"In dates such as {differing[0]!r}, the day or the month may come first.",
                *choices("dayfirst", ways),
            )
        plan.dayfirst = not only_months_first
    if only_months_first if plan.dayfirst else only_days_first:
        other = {not plan.dayfirst: ways[not plan.dayfirst]}
        raise InputError(
            f"The date {(second if plan.dayfirst else first)[0]!r} does not have the "
            f"{ways[plan.dayfirst]}. All dates must be written one way.",
            *choices("dayfirst", {} if only_days_first and only_months_first else other),
        )
    return plan.dayfirst


def with_century(years: Ints, plan: Plan) -> Ints:
    """Years of two digits as 1950 to 2049. A run through 49 and 50 stays in one century."""
    first, seen = 50, set(pd.unique(years).tolist())
    while {first - 1, first} <= seen:
        first -= 1
    years = years + np.where(years < first, 2000, 1900)
    if years.min() < 1969:  # other programs take 68 and below for this century
        plan.remark(f"The years have two digits, and were read as {years.min()} to {years.max()}.")
    return years


def dates_in_digits(index: pd.Index, digits: int, plan: Plan) -> pd.Index | None:
    """202401, 20240109 or 202401091230; or else 240109, if the dates rise as a series does."""
    if digits in (6, 8, 10, 12, 14) and (index // 10 ** (digits - 2)).isin(range(15, 22)).all():
        form = "%Y%m%d%H%M%S"[: digits - 2]
        if not (dates := pd.to_datetime(index.astype(str), format=form, errors="coerce")).hasnans:
            return dates
    if digits != 6 or index.max() >= 10**6:
        return None
    years = with_century(index.to_numpy() // 10_000, Plan())
    in_full = (10_000 * years + index % 10_000).astype(str)
    dates = pd.to_datetime(in_full, format="%Y%m%d", errors="coerce")
    steps = dates.unique().to_series().diff().dt.days.iloc[1:]
    if dates.hasnans or not ((steps > 0).all() and steps.median() <= 31):
        return None  # with the day or the month first, they would leap about
    plan.remark(f"Read {index[0]:06} as YYMMDD, and assumed that it is {dates[0]:%Y-%m-%d}.")
    return dates


def dates_from_counts(index: pd.Index, is_date: bool, name: str, plan: Plan) -> pd.Index:
    """Seconds since 1970, or a spreadsheet's 45300."""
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
    """1920.0 and 1920.083 as January and February; finer steps as the days that they fall on."""
    if index.dtype.kind != "f" or len(index) < 2 or not 1500 < index.min() < index.max() < 2500:
        return None
    years = index.to_numpy()
    if (step := np.median(np.abs(np.diff(years)))) > 1 / 15:
        dates = np.floor(12 * (years - 1970) + 0.1).astype(np.int64).astype("datetime64[M]")
    else:
        year = np.floor(years - 1970).astype(np.int64).astype("datetime64[Y]")
        start, end = (own.astype("datetime64[D]") for own in (year, year + 1))
        length = (end - start).astype(int)
        days, usual = (np.floor(years % 1 * n + 0.2).astype(np.int64) for n in (length, 365))
        # Equal parts of every year, such as R's 52 weeks, keep their places in a leap year.
        most = np.unique(year, return_counts=True)[1].max()
        if step > 1.5 / 365 and len(np.unique(usual)) == most < len(years):
            days = usual + (length - 365) * (usual >= 59)
        dates = start + days
    return pd.DatetimeIndex(dates.astype("datetime64[us]"))
