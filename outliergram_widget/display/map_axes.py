"""The axes of a map: where each of their cells lies, which pixels it covers, and their ticks."""

import math
from abc import ABC, abstractmethod
from collections.abc import Sequence

import numpy as np
import pandas as pd

from ..core.cache import cached_property
from ..core.types import Bools, Floats, GroupKey, Ints
from ..inputs.labels import as_text
from .coordinates import seconds_of, texts_of
from .short_names import ShortNames
from .ticks import Ticks, dated_ticks, number_ticks
from .viewport import Limits, padded

_LEAST_PIXELS = 2  # a flag of one pixel is easily overlooked
# With more groups than this the rows shrink downwards, so that the worst can still be told apart.
_MOST_EQUAL_ROWS, _TALL_ROWS = 60, 10
# The characters of a name that fit beside a map: between it and a title, without one, and at most.
_BESIDE_TITLE, _IN_MARGIN, _LONGEST_NAME = 5, 7, 14


class MapAxis(ABC):
    """Cell k reaches from ``lows[k]`` to ``highs[k]``. Both ascend.

    ``cell_of`` has the cell of each curve on the map.
    """

    def __init__(self, title: str, cell_of: Ints, lows: Floats, highs: Floats) -> None:
        self.title, self.cell_of, self.lows, self.highs = title, cell_of, lows, highs
        self.centres = (lows + highs) / 2
        self.limits = float(lows[0]), float(highs[-1])

    @abstractmethod
    def ticks(self, limits: Limits, most: int) -> Ticks:
        """About ``most`` ticks within these limits."""

    @property
    def _names(self) -> list[str]:
        """The texts that name the cells, if they are not on a scale of numbers or dates."""
        return []

    @cached_property
    def _short_names(self) -> ShortNames:
        return ShortNames(self._names, _LONGEST_NAME)

    @cached_property
    def _longest_name(self) -> int:
        return max(map(len, self._names), default=0)

    @property
    def needs_wide_margin(self) -> bool:
        """Whether the names, left of a map, need more room than an axis usually has."""
        return self._longest_name > _IN_MARGIN

    @property
    def title_beside_names(self) -> str:
        """The title for the left of a map; "" if the names would lie under it."""
        return self.title if self._longest_name <= _BESIDE_TITLE else ""

    def cells_near(self, at: float, reach: float) -> Bools:
        """Which cells hold this position, or have their centre within ``reach`` of it."""
        return ((self.lows <= at) & (at < self.highs)) | (np.abs(self.centres - at) <= reach)

    def pixels(self, limits: Limits, count: int) -> tuple[Ints, Ints]:
        """The first pixel of each cell, and for each of ``count`` pixels that of its cell.

        Small cells share a first pixel. A cell out of view gets ``count``, and a pixel without a
        cell ``count + 1``.
        """
        scale = count / (limits[1] - limits[0])
        low, high = ((edge - limits[0]) * scale for edge in (self.lows, self.highs))
        is_small = high - low < _LEAST_PIXELS
        block = np.clip((low + high) / 2, 0, count - _LEAST_PIXELS) // _LEAST_PIXELS * _LEAST_PIXELS
        first = np.maximum.accumulate(np.where(is_small, block, np.round(low)))
        first = np.clip(first, 0, count - 1).astype(np.intp)
        end = np.maximum(first + np.where(is_small, _LEAST_PIXELS, 1), np.round(high))
        is_seen, pixels = (high > 0) & (low < count), np.arange(count)
        source = np.full(count, count + 1)
        if len(seen := np.flatnonzero(is_seen)):
            cell = seen[np.maximum(np.searchsorted(first[seen], pixels, "right") - 1, 0)]
            # Rounding must leave no slit between cells that touch.
            touches_next = np.append(self.highs[:-1] >= self.lows[1:], False)
            is_covered = (first[cell] <= pixels) & ((pixels < end[cell]) | touches_next[cell])
            source[is_covered] = first[cell[is_covered]]
        return np.where(is_seen, first, count), source


class LabelAxis(MapAxis):
    """A cell for each of the ``labels``, at 0, 1, 2 and so on, sorted if they are numbers.

    ``label_of`` has the position of each curve's label among them.
    """

    def __init__(self, title: str, labels: pd.Index, label_of: Ints) -> None:
        self._is_number = labels.dtype.kind in "iuf" and labels.is_unique and not labels.hasnans
        order = labels.argsort() if self._is_number else np.arange(len(labels))
        self._labels, cells = labels[order], np.arange(len(labels), dtype=np.float64)
        super().__init__(title, np.argsort(order)[label_of], cells - 0.5, cells + 0.5)

    @property
    def _names(self) -> list[str]:
        return [] if self._is_number else texts_of(self._labels)

    def ticks(self, limits: Limits, most: int) -> Ticks:
        cells = np.arange(len(self._labels))
        inside = cells[(cells >= limits[0]) & (cells <= limits[1])]
        if self._is_number and len(inside) > most:
            numbers = self._labels.to_numpy(float)
            least, greatest = np.interp(limits, cells, numbers)
            ticks = number_ticks(least, greatest, most)
            return {float(np.interp(at, numbers, cells)): text for at, text in ticks.items()}
        some = inside[:: max(1, math.ceil(len(inside) / (most if self._is_number else most - 1)))]
        if self._is_number:
            texts = texts_of(self._labels[some])
        else:
            texts = [self._short_names[cell] for cell in some]
        return dict(zip(some.astype(float).tolist(), texts, strict=True))


class DateAxis(MapAxis):
    """A cell for each distinct date, as wide as their usual step. Days without a curve stay empty.

    ``date_of`` has the position of each curve's date among the ``dates``.
    """

    def __init__(self, title: str, dates: pd.DatetimeIndex, date_of: Ints) -> None:
        seconds, cells = np.unique(seconds_of(dates), return_inverse=True)
        steps = np.diff(seconds)
        half = np.median(steps) / 2 if len(steps) else 43_200
        # Months and years differ in length, which must leave no slits between their cells.
        reach = np.where(steps < 2.5 * half, steps / 2, half)
        lows, highs = seconds - np.r_[half, reach], seconds + np.r_[reach, half]
        super().__init__(title, cells[date_of], lows, highs)

    def ticks(self, limits: Limits, most: int) -> Ticks:
        return dated_ticks(*limits, most)


class GroupAxis(MapAxis):
    """A row for each group, the first of ``keys`` at the top.

    ``place_of`` has the place of each curve's group among them.
    """

    def __init__(self, keys: Sequence[GroupKey], place_of: Ints) -> None:
        self._keys, self._last = keys, len(keys) - 1
        places = np.arange(len(keys), -1, -1.0)
        edges = -(places if len(keys) <= _MOST_EQUAL_ROWS else np.log1p(places / _TALL_ROWS))
        super().__init__("", self._last - place_of, edges[:-1], edges[1:])
        self.limits = padded(*self.limits, 0.025)  # room for a ring in the first or last row

    def row_limits(self, place: int) -> Limits:
        """The bottom and the top of the row of the group at this place."""
        return self.lows[self._last - place], self.highs[self._last - place]

    def ticks(self, limits: Limits, most: int, marked: int | None = None) -> Ticks:
        """The name of the ``marked`` group; then other names, or if they are many, places."""
        centres = self.centres[::-1]
        inside = np.flatnonzero((limits[0] <= centres) & (centres <= limits[1]))
        has_names = len(inside) <= max(4 * most, _MOST_EQUAL_ROWS)
        wanted = inside.tolist()
        if not has_names:
            steps = (10_000, 1000, 100, 10, 5000, 500, 50, 5)
            wanted = [inside[0], *(p for s in steps for p in inside[(inside + 1) % s == 0][:5])]
        room = (limits[1] - limits[0]) / most * (0.5 if has_names else 0.9)
        ticks: Ticks = {}
        for place in [marked, *wanted] if marked is not None and marked in inside else wanted:
            if all(abs(centres[place] - taken) >= room for taken in ticks):
                is_named = has_names or place == marked
                text = self._short_names[place] if is_named else _ordinal(place)
                ticks[float(centres[place])] = text
        return ticks

    @property
    def _names(self) -> list[str]:
        return list(map(as_text, self._keys))


def _ordinal(place: int) -> str:
    """A place that counts from 0, as "1st", "12th" or "1,000th"."""
    number = place + 1
    is_teen = number % 100 in (11, 12, 13)
    return f"{number:,}{'th' if is_teen else {1: 'st', 2: 'nd', 3: 'rd'}.get(number % 10, 'th')}"
