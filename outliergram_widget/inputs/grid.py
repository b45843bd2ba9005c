"""The positions along a curve: numbers, dates, durations or plain names."""

from __future__ import annotations

import datetime
import re
from dataclasses import dataclass
from typing import Any, Literal

import numpy as np
import pandas as pd

from ..core.messages import quoted
from ..core.types import Floats, Ints

Kind = Literal["number", "date", "duration", "name"]

CLOCK = re.compile(r"\d{1,4}:\d\d(:\d\d)?(\.\d+)?")
ISO_DATE = re.compile(r"\d{4}-\d\d(-\d\d([T ].*)?)?")
_SECOND = np.timedelta64(1, "s")


@dataclass(frozen=True, eq=False)
class Grid:
    """An ascending grid. Dates and durations are in seconds, dates from the first one."""

    positions: Floats
    labels: pd.Index
    order: Ints | None  # where each point stands in the input, if that was not ascending
    kind: Kind

    @classmethod
    def of(cls, index: pd.Index, name: object) -> Grid:
        index = index.to_flat_index()
        if index.hasnans:
            raise ValueError(f"The coordinate {name!r} has missing values. Drop those points.")
        labels = typed(index)
        positions, kind = as_numbers(labels)
        if not np.isfinite(positions).all():
            raise ValueError(f"The coordinate {name!r} is not finite. Drop those points.")
        if not labels.is_unique:
            raise ValueError(
                f"The coordinate {name!r} has repeated grid values: "
                f"{quoted(index[labels.duplicated()].unique())}. A curve has one value a point; "
                f"average the repeats, say with .groupby({name!r}).mean(), or drop them."
            )
        if (np.diff(positions) > 0).all():
            return cls(positions, labels, None, kind)
        order = np.argsort(positions)
        return cls(positions[order], labels[order], order, kind)

    @property
    def back(self) -> Ints | slice:
        """Indexes values on this grid back into the input's order."""
        return slice(None) if self.order is None else np.argsort(self.order)


def typed(index: pd.Index) -> pd.Index:
    """Numbers, dates and durations as such, even when they came as text or loose objects."""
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
        return _dates(items)
    if all(isinstance(item, datetime.timedelta) for item in items):
        return pd.to_timedelta(items)
    texts = [str(item).strip() for item in items]
    if all(map(CLOCK.fullmatch, texts)):
        return _durations(texts)
    if all(map(ISO_DATE.fullmatch, texts)) and not hasattr(items[0], "calendar"):
        try:
            return _dates(texts)
        except ValueError:
            return index
    # An open class, such as the age 110+, stands at its start.
    numbers = pd.Index(pd.to_numeric([text.removesuffix("+") for text in texts], errors="coerce"))
    return index if numbers.hasnans else numbers


def _durations(clocks: list[str]) -> pd.TimedeltaIndex:
    """12:30 is hours and minutes, unless 12:30.5, or 59:00 before 1:00:00, shows it is not."""

    def read(short: str) -> pd.TimedeltaIndex:
        parts = [(short.format(t) if t.count(":") == 1 else t).split(":") for t in clocks]
        microseconds = np.round(np.array(parts, float) @ [3600e6, 60e6, 1e6])
        return pd.to_timedelta(microseconds.astype(np.int64), unit="us")

    as_hours, as_minutes = read("{}:00"), read("00:{}")
    has_fractions = any(text.count(":") == 1 and "." in text for text in clocks)
    runs_on = as_minutes.is_monotonic_increasing and not as_hours.is_monotonic_increasing
    return as_minutes if has_fractions or runs_on else as_hours


def _dates(items: list[Any]) -> pd.DatetimeIndex:
    stamps = [pd.Timestamp(item) for item in items]
    try:
        return pd.to_datetime(stamps, utc=len({stamp.tzinfo for stamp in stamps}) > 1)
    except pd.errors.OutOfBoundsDatetime:  # pandas 2 counts nanoseconds, from 1677 to 2262
        return pd.DatetimeIndex(np.array([stamp.asm8 for stamp in stamps], "datetime64[us]"))


def as_numbers(labels: pd.Index) -> tuple[Floats, Kind]:
    if isinstance(labels, pd.DatetimeIndex):
        return (labels - labels.min()).to_numpy() / _SECOND, "date"
    if isinstance(labels, pd.TimedeltaIndex):
        return labels.to_numpy() / _SECOND, "duration"
    if labels.dtype.kind in "iuf":
        return labels.to_numpy(float), "number"
    if hasattr(labels[0], "calendar"):  # the dates of climate models
        return np.array([(date - labels[0]).total_seconds() for date in labels]), "name"
    return np.arange(len(labels), dtype=float), "name"
