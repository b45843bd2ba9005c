"""The one place where a file's text becomes dates, times of day and durations.

Spellings of people and instruments are rewritten here into the plain forms that pandas and
`inputs.parsing` read. Times that a file holds as numbers are in `numeric_dates`.
"""

import datetime
import re
from collections.abc import Callable, Sequence
from contextlib import suppress
from typing import Any

import numpy as np
import pandas as pd

from ...core.remarks import InputError, choices
from ...core.types import Ints
from ...core.warning_filters import silenced
from ...inputs.parsing import CLOCK, parse_clocks, parse_dates
from ...inputs.pivot import factorize
from ..plan import Plan
from .numbers import Texts, whole_if_possible
from .numeric_dates import shift_to_interval_starts, with_century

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
_DAYS_AND_CLOCK = re.compile(r"(\d+)(?:[.-]| ?d(?:ays?)?,? ?)(\d\d?:\d\d(?::\d\d(?:\.\d+)?)?)")
_NO_YEAR = re.compile(
    rf"(?P<day>\d\d?[-/.]\d\d?|\d\d?[- ]{_MONTH}|{_MONTH} +\d\d?)\.?(?P<gap>T|,? +)"
    r"(?P<clock>\d\d?:\d\d[\d:.]*( ?[ap]m)?)",
    re.I,
)
_DOTTED = re.compile(r"\d\d?\.[0-5]\d\.[0-5]\d")
_RANGE = re.compile(
    r"(.*\d[ apm]*?)(?: (?:-|–|to) |(?<=:\d\d)[-–](?=\d\d?:)|/(?=\d{4}-))\w.*", re.I
)
_FORMS = (_YEAR_FIRST, _YEAR_LAST, _WITH_MONTH, _PART_OF_YEAR, CLOCK, _HALF_DAY, _DAYS_AND_CLOCK)
_ZONE = re.compile(r"(?<=:\d\d)(\.\d+)?( ?[ap]m)? ?(Z|UTC|GMT)?([-+]\d\d(:?\d\d)?)?$", re.I)
_ZONE_NAME = re.compile(r"(?<=[\dMm]) \(?(?!GMT)([A-Z]{2,3}T|ME[S]?Z)\)?(?=$| \d{4}$)")
_YEAR = 365.25 * 86_400
_SECONDS = {
    r"s|secs?|seconds?": 1,
    r"mins?|minutes?": 60,
    r"h|hrs?|hours?": 3600,
    r"d|days?": 86_400,
    r"w|wks?|weeks?": 7 * 86_400,
    r"mos?|months?": _YEAR / 12,
    r"y|yrs?|years?": _YEAR,
}
_SPAN = re.compile(rf"(\d+(?:\.\d+)?)[ -]?({'|'.join(_SECONDS)}|m)(?![a-z]) ?", re.I)


def _start_of_range(text: str) -> str:
    """ "10:00" for "10:00 - 11:00"; any other text as it is, even 10:00-05:00 (a UTC offset)."""
    match = _RANGE.fullmatch(text) if len(text) < 100 else None
    is_offset = match and " - " not in text and _YEAR_FIRST.fullmatch(text) and "/" not in text[10:]
    return match[1] if match and not is_offset else text


def is_time(text: str) -> bool:
    """Whether the text is spelt like a date, a time of day or a duration such as 1:30:00."""
    if not (text[:1].isdigit() or " " in text):
        return False
    start = _start_of_range(text)
    return len(start) < 100 and any(form.fullmatch(start) for form in (*_FORMS, _NO_YEAR))


def parse_times(texts: Texts, plan: Plan) -> pd.Index | None:
    """The texts as a DatetimeIndex or a TimedeltaIndex; None unless all are times of one kind."""
    if not len(texts) or not is_time(first := texts[0]):
        return None
    if _start_of_range(first) != first:
        texts = [_start_of_range(text) for text in texts]
    if _ZONE_NAME.search(first):
        texts = [_ZONE_NAME.sub("", text) for text in texts]  # the clock is taken as written
    if _NO_YEAR.fullmatch(texts[0]):
        return _parse_stamps_without_year(texts, plan)
    if (quick := _parse_log_stamps_quickly(texts, plan)) is not None:
        return quick
    texts = list(texts)
    for parse in (_parse_clock_texts, _parse_parts_of_years):
        if (found := parse(texts)) is not None:
            return found
    return _parse_date_texts(texts, plan)


def _parse_stamps_without_year(texts: Texts, plan: Plan) -> pd.Index | None:
    """Stamps such as 01-28T04:00 or "Jan 28 04:00", in an assumed year; None if any is not."""
    matches = list(filter(None, map(_NO_YEAR.fullmatch, texts)))
    if len(matches) < len(texts):
        return None
    first = matches[0]
    mark = re.sub(r"\w", "", first["day"])[0]
    form = "{0}-{1} {2}" if first["gap"] == "T" and mark == "-" else "{1}" + mark + "{0} {2}"
    for year in (2001, 2000):  # the leap year only if there is a 29 February
        spelt = [form.format(year, " ".join(m["day"].split()), m["clock"]) for m in matches]
        if (stamps := parse_times(spelt, plan)) is not None:
            falls = np.flatnonzero(stamps[1:] < stamps[:-1] - pd.Timedelta(days=180)) + 1
            if len(falls) == 1 and stamps[-1] < stamps[0]:  # they run through New Year
                stamps = (stamps[: falls[0]] - pd.DateOffset(years=1)).append(stamps[falls[0] :])
            plan.remark(f"The stamps have no year. Assumed {year}, so weekdays mean nothing.")
            return stamps
    return None


def _parse_clock_texts(texts: list[str]) -> pd.Index | None:
    """Texts such as 13:30, 1:30 pm or "2 days 01:00:00" as durations; None if any is not."""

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
    return parse_clocks(texts) if all(map(CLOCK.fullmatch, texts)) else None


def _parse_parts_of_years(texts: list[str]) -> pd.Index | None:
    """ISO weeks, quarters or months, such as 2024W07, as their first days; None if any is not."""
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
    return parse_dates(days)


def _parse_date_texts(texts: list[str], plan: Plan) -> pd.Index | None:
    """Dates in any known spelling, with or without a time of day; None if any is no date."""
    if not all(any(form.fullmatch(text) for form in _FORMS[:3]) for text in texts):
        return None
    if texts[0][:8].isdigit():
        texts = [f"{text[:8]}T{text[9:]}" for text in texts]
    if all(map(_SHORT_YEAR.fullmatch, texts)):
        short = list(filter(None, map(_SHORT_YEAR.fullmatch, texts)))
        years = with_century(np.array([int(match[3]) for match in short]), plan)
        texts = [f"{m[1]}{year}{m[4] or ''}" for m, year in zip(short, years, strict=True)]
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
            return parse_dates(texts)
        except (ValueError, OverflowError, TypeError):
            return None


def _is_day_first(parts: list[re.Match[str]], plan: Plan) -> bool:
    """Whether 01/02/2024 means 1 February here. Sets ``plan.dayfirst``, or raises if unclear."""
    first, second = (max(parts, key=lambda match: int(match[k])) for k in (1, 3))
    only_days_first, only_months_first = int(first[1]) > 12, int(second[3]) > 12
    orders = {True: "day first", False: "month first"}
    if isinstance(plan.dayfirst, str):
        raise InputError(f"{first[0]!r} is not {plan.dayfirst}.", *choices("dayfirst", orders))
    if plan.dayfirst is None:
        differing = [match[0] for match in parts if int(match[1]) != int(match[3])]
        if not differing:
            return False
        if not (only_days_first or only_months_first or all(match[2] == "." for match in parts)):
            raise InputError(
                f"In dates such as {differing[0]!r}, the day or the month may come first.",
                *choices("dayfirst", orders),
            )
        plan.dayfirst = not only_months_first
    if only_months_first if plan.dayfirst else only_days_first:
        other = {not plan.dayfirst: orders[not plan.dayfirst]}
        raise InputError(
            f"The date {(second if plan.dayfirst else first)[0]!r} does not have the "
            f"{orders[plan.dayfirst]}. All dates must be written one way.",
            *choices("dayfirst", {} if only_days_first and only_months_first else other),
        )
    return plan.dayfirst


def is_span(text: str) -> bool:
    """Whether the text is a length of time with units, such as "3 Mo" or "1 h 5 min"."""
    return text[:1].isdigit() and len(text) < 40 and not _SPAN.sub("", text)


def span_units(texts: Texts) -> set[str]:
    """The units that occur in lengths of time, in lower case: {"h", "min"} for "1 h 5 min"."""
    return {unit for text in texts for _, unit in _SPAN.findall(text.lower())}


def parse_spans(texts: Texts) -> tuple[pd.Index, str | None]:
    """Lengths of time as an index, and "years" if they were converted to years, else None.

    With a single unit the numbers are kept as written. Mixed units become years, or durations if
    all are shorter than a month.
    """
    parts = [_SPAN.findall(text.lower()) for text in texts]
    units = span_units(texts)
    if len(units) == 1:
        return whole_if_possible(np.array([float(terms[0][0]) for terms in parts])), None
    sizes = {u: size for u in units for form, size in _SECONDS.items() if re.fullmatch(form, u)}
    in_years = max(sizes.values()) >= _YEAR / 12
    sizes["m"] = _YEAR / 12 if in_years else 60
    seconds = np.array(
        [sum(float(count) * sizes[unit] for count, unit in terms) for terms in parts]
    )
    if in_years or seconds.max() > 200 * _YEAR:
        return whole_if_possible(seconds / _YEAR), "years"
    return pd.to_timedelta(seconds, unit="s"), None


def restore_r_times(header: Sequence[str]) -> Sequence[str]:
    """The header with times that R made into names restored: X2005.02.23, X2005.02, X00.30."""
    mangled = [text for text in header if text.startswith("X")]
    if any(re.fullmatch(r"X0\d\.[0-5]\d", text) for text in mangled):
        return [re.sub(r"^X(\d\d)\.(\d\d)$", r"\1:\2", text) for text in header]
    month = r"^X((?:19|20)\d\d)\.(0[1-9]|1[0-2])$"
    if mangled and all(re.match(month, text) for text in mangled):
        return [re.sub(month, r"\1-\2", text) for text in header]
    return [re.sub(r"^X(?=\d{4}\.\d\d\.\d\d$)", "", t) for t in header] if mangled else header


def _parse_log_stamps_quickly(texts: Texts, plan: Plan) -> pd.Index | None:
    """Many stamps that are ISO, or a date, a space and a time of day; None for other forms."""
    first = texts[0]
    is_iso = re.fullmatch(r"\d{4}-\d\d-\d\d([T ][\d:.]+Z?)?", first)
    if is_iso and (arrow := _as_arrow_array(texts)) is not None:
        with suppress(ValueError):  # ten times as fast as pandas, but for fewer forms
            return pd.DatetimeIndex(arrow.cast("timestamp[us]").to_numpy())
    if is_iso:
        with suppress(ValueError):
            return pd.DatetimeIndex(pd.to_datetime(texts, format="ISO8601", cache=False))
    if not re.fullmatch(r"[\w./-]{6,11},? \d+:[\d:.]+( ?[ap]m)?", first, re.I):
        return None
    (date_of, dates), (clock_of, clocks) = _factorize_date_and_clock(texts)
    days = _parse_date_texts([date.rstrip(",") for date in dates], plan)
    since = _parse_clock_texts([clock.strip() or "0:00" for clock in clocks])
    if days is None or since is None:
        return None
    return days.take(date_of) + shift_to_interval_starts(since, plan).as_unit("us").take(clock_of)


def _factorize_date_and_clock(texts: Texts) -> list[tuple[Ints, list[str]]]:
    """For the part before the first space, and for the rest: row codes and distinct texts."""
    at, letters = texts[0].index(" "), _as_byte_matrix(texts)
    if letters is not None and (letters[:, at] == ord(" ")).all():
        return [_factorize_byte_rows(letters[:, :at]), _factorize_byte_rows(letters[:, at:])]
    stamps = pd.Series(texts, copy=False)
    parts = (stamps.str.replace(other, "", regex=True) for other in (" .*", "^[^ ]*"))
    return [(codes, list(distinct)) for codes, distinct in map(pd.factorize, parts)]


def _as_arrow_array(texts: Texts) -> Any:
    """The pyarrow array behind the texts, or None. pandas 3 holds text in Arrow if it can."""
    return texts.__arrow_array__() if isinstance(texts, pd.arrays.ArrowExtensionArray) else None


def _as_byte_matrix(texts: Texts) -> np.ndarray | None:
    """A (texts, length) matrix of bytes; None unless all texts have the same length."""
    width = len(texts[0])
    if (arrow := _as_arrow_array(texts)) is None:
        whole = "".join(texts).encode()
        is_even = len(whole) == width * len(texts) and max(map(len, texts)) == width
        return np.frombuffer(whole, np.uint8).reshape(-1, width) if is_even else None
    import pyarrow

    with suppress(ValueError):
        even = arrow.cast(pyarrow.binary(width)).combine_chunks()
        letters = np.frombuffer(even.buffers()[1], np.uint8, len(even) * width, even.offset * width)
        return letters.reshape(-1, width)
    return None


def _factorize_byte_rows(letters: np.ndarray) -> tuple[Ints, list[str]]:
    """Each row's code, and the distinct rows as text. Eight bytes are compared as one number."""
    count, width = letters.shape
    padded = np.zeros(count, f"S{-(-width // 8) * 8}")
    padded[:] = letters.view(f"S{width}")[:, 0]
    first, *others = padded.view(np.int64).reshape(count, -1).T
    codes = factorize(first)[0]
    for word in others:
        codes = factorize(codes * count + factorize(word)[0])[0]
    rows = np.empty(codes.max() + 1, np.intp)
    rows[codes] = np.arange(count)
    return codes, [text.decode(errors="replace") for text in padded[rows]]
