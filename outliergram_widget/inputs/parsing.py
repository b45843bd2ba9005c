"""Labels that came as text or loose objects, parsed into numbers, dates or durations.

Only forms with one meaning are read here: ISO dates and clock times. The file reader brings
other spellings into these forms.
"""

import datetime
import re
from collections.abc import Hashable, Sequence

import numpy as np
import pandas as pd

from ..core.messages import quoted
from ..core.remarks import InputError

CLOCK = re.compile(r"\d{1,4}:\d\d(:\d\d)?(\.\d+)?")
_ISO_DATE = re.compile(r"\d{4}-\d\d(-\d\d([T ].*)?)?")
_LOCAL_DATE = re.compile(r"\d{1,4}([-/.])\d{1,2}\1\d{1,4}")


def parse_index(index: pd.Index) -> pd.Index:
    """The index as numbers, dates or durations if all its labels are of one such kind.

    Any other index keeps its labels. A period stands at its start, an interval at its middle.
    """
    if isinstance(index, pd.CategoricalIndex):
        index = pd.Index(list(index))
    if isinstance(index, pd.PeriodIndex):
        return index.to_timestamp()
    if isinstance(index, pd.IntervalIndex):
        return index.mid
    if isinstance(index.dtype, pd.ArrowDtype) and index.dtype.kind in "mM":
        return pd.Index(index.array.__arrow_array__().to_pandas(date_as_object=False))
    if index.dtype.kind in "iufmM" or not len(index):
        return index
    items = list(index)
    if all(isinstance(item, datetime.date) for item in items):
        return parse_dates(items)
    if all(isinstance(item, datetime.timedelta) for item in items):
        return pd.to_timedelta(items)
    texts = [str(item).strip() for item in items]
    if all(map(CLOCK.fullmatch, texts)):
        return parse_clocks(texts)
    if all(map(_ISO_DATE.fullmatch, texts)) and not hasattr(items[0], "calendar"):
        try:
            return parse_dates(texts)
        except ValueError:
            return index
    numbers = _parse_numbers(texts)
    return index if numbers.hasnans else numbers


def parse_clocks(texts: Sequence[str]) -> pd.TimedeltaIndex:
    """Texts that match ``CLOCK``, as durations.

    12:30 is hours and minutes, unless 12:30.5, or 59:00 before 1:00:00, shows that it is not.
    """

    def parse_with_padding(template: str) -> pd.TimedeltaIndex:
        """The durations, with ``template`` adding the missing part to each text of two parts."""
        parts = [(template.format(t) if t.count(":") == 1 else t).split(":") for t in texts]
        microseconds = np.round(np.array(parts, float) @ [3600e6, 60e6, 1e6])
        return pd.to_timedelta(microseconds.astype(np.int64), unit="us")

    as_hours, as_minutes = parse_with_padding("{}:00"), parse_with_padding("00:{}")
    has_fractions = any(text.count(":") == 1 and "." in text for text in texts)
    runs_on = as_minutes.is_monotonic_increasing and not as_hours.is_monotonic_increasing
    return as_minutes if has_fractions or runs_on else as_hours


def parse_dates(dates: Sequence[str | datetime.date]) -> pd.DatetimeIndex:
    """ISO texts or date objects of any century as an index; in UTC if their zones differ."""
    stamps = [pd.Timestamp(date) for date in dates]
    try:
        return pd.to_datetime(stamps, utc=len({stamp.tzinfo for stamp in stamps}) > 1)
    except pd.errors.OutOfBoundsDatetime:  # pandas 2 counts nanoseconds, from 1677 to 2262
        return pd.DatetimeIndex(np.array([stamp.asm8 for stamp in stamps], "datetime64[us]"))


def _parse_numbers(texts: Sequence[str]) -> pd.Index:
    """The number in each text, or NaN. An open class, such as the age 110+, is its start."""
    return pd.Index(pd.to_numeric([text.removesuffix("+") for text in texts], errors="coerce"))


def refuse_unparsed_times(names: pd.Index, column: Hashable) -> None:
    """Raise if labels that `parse_index` left as names seem meant as numbers or dates.

    As names, they would lose their order and their distances.
    """
    if hasattr(names[0], "calendar"):
        return
    texts = [str(name).strip() for name in names]
    is_parsable = _parse_numbers(texts).notna()
    is_parsable |= [bool(CLOCK.fullmatch(text) or _ISO_DATE.fullmatch(text)) for text in texts]
    if 0.5 < is_parsable.mean() < 1:
        raise InputError(
            f"The column {column!r} has {quoted(names[~is_parsable], 3)} among numbers or dates. "
            "Drop or mend those rows.",
            hint="If all are names, make the column an ordered Categorical.",
        )
    if all(map(_LOCAL_DATE.match, texts)):
        raise InputError(
            f"The column {column!r} has dates as text, such as {names[0]!r}.",
            hint="Convert it with pd.to_datetime, saying with dayfirst= which part comes first.",
        )
