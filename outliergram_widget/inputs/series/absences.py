"""Naming the days, weeks or years of which a series has no time stamp."""

import numpy as np
import pandas as pd

from ...core.messages import WEEKDAYS, counted, listed
from ...core.remarks import Remark
from ...core.types import Ints
from .calendars import DAY, Calendar, weekday

_MOST_NAMED = 8
_NEARLY_ALL = 0.8


def absences(labels: pd.Index, period: str) -> list[Remark]:
    """A list of one remark naming the days, weeks or years missing among ``labels``, or empty."""
    calendar = None if period == "year" else Calendar(labels)
    present = calendar.clock // DAY if calendar else labels.to_numpy()
    every = np.arange(present.min(), present.max() + 1, 7 if period == "week" else 1)
    is_absent = ~np.isin(every, present)
    if not (count := int(is_absent.sum())):
        return []
    parts = []
    if period == "day":
        days = weekday(every)
        total, absent = (np.bincount(days, minlength=7), np.bincount(days[is_absent], minlength=7))
        # In a series with long pauses every weekday is mostly absent, and that is no pattern.
        is_off = (absent >= 2) & (absent >= _NEARLY_ALL * total)
        if is_off.any() and 2 * absent[~is_off].sum() < total[~is_off].sum():
            how_often = "every" if (absent == total)[is_off].all() else "nearly every"
            *others, last = (WEEKDAYS[day] for day in np.flatnonzero(is_off))
            names = f"{', '.join(others)} and {last}" if others else last
            parts.append(f"{how_often} {names}")
            every, is_absent = every[~is_off[days]], is_absent[~is_off[days]]

    def period_as_text(at: int) -> str:
        return str(calendar.dates(every[[at]])[0]).split()[0] if calendar else str(every[at])

    if is_absent.any():
        runs = (" to ".join(map(period_as_text, run)) for run in _runs(np.flatnonzero(is_absent)))
        parts.append(listed(runs, _MOST_NAMED))
    text = f"No curve for {counted(count, period)} that the series lacks: {'; '.join(parts)}"
    return [Remark(text if text.endswith("…") else f"{text}.")]


def _runs(places: Ints) -> list[list[int]]:
    """Ascending numbers as [first, last] for each run of four or more, and [number] otherwise."""
    runs = []
    for run in np.split(places, np.flatnonzero(np.diff(places) > 1) + 1):
        runs += [[run[0], run[-1]]] if len(run) > 3 else [[place] for place in run]
    return runs
