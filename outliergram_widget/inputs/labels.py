"""The labels of curves, and the way from a label to exactly one curve."""

from __future__ import annotations

import contextlib
import datetime
from collections import Counter
from collections.abc import Hashable, Iterable, Sequence
from typing import Any

import numpy as np
import pandas as pd

from ..core.cache import cached_property
from ..core.messages import quoted
from ..core.types import Dim, Ints, Label


def canonical(label: Any) -> Label:
    """The label as one hashable Python value, however NumPy, pandas or JSON spelt it.

    A date becomes a Timestamp, a list a tuple, and a missing value None.
    """
    if type(label) in (int, str):
        return label
    if isinstance(label, tuple | list):
        return tuple(map(canonical, label))
    if getattr(label, "shape", None) == () and not isinstance(label, np.generic):
        return canonical(np.asarray(label)[()])
    if pd.isna(label) is True or pd.isna(label) is np.True_:
        return None
    if isinstance(label, np.datetime64 | datetime.date):
        return pd.Timestamp(label)
    if isinstance(label, np.timedelta64 | datetime.timedelta):
        return pd.Timedelta(label)
    if isinstance(label, np.float32):
        return float(str(label))
    return label.item() if isinstance(label, np.generic) else label


def plain(label: object) -> Label:
    """A canonical label in numbers, text, None and tuples alone, fit for code and for JSON."""
    if isinstance(label, tuple):
        return tuple(map(plain, label))
    if isinstance(label, pd.Timestamp):
        return label.isoformat().removesuffix("T00:00:00")
    if isinstance(label, float) and not np.isfinite(label):
        return str(label)
    return label if label is None or isinstance(label, int | float | str) else str(label)


def as_text(label: object) -> str:
    """A canonical label as people read it: a date without 00:00:00, a tuple as "a, b"."""
    if isinstance(label, tuple):
        return ", ".join(map(as_text, label))
    if isinstance(label, pd.Timestamp):
        return str(label.tz_localize(None)).removesuffix(" 00:00:00")
    return f"{label:.10g}" if isinstance(label, float) else str(label)


class Axis:
    """The labels along one dimension. The k-th of a repeated label is known as ``(label, k)``."""

    def __init__(self, index: pd.Index) -> None:
        self.index = index

    @cached_property
    def _labels(self) -> list[Any]:
        """The labels of the index in canonical form, repeats included."""
        narrow = self.index.dtype == np.float32
        return [canonical(label) for label in (self.index.to_numpy() if narrow else self.index)]

    @cached_property
    def keys(self) -> list[Label]:
        """A unique key for each position: its label, or ``(label, k)`` if that is repeated."""
        if self.index.is_unique:
            return self._labels
        total, seen = Counter(self._labels), Counter[Label]()
        keys = []
        for label in self._labels:
            seen[label] += 1
            keys.append((label, seen[label]) if total[label] > 1 else label)
        return keys

    @cached_property
    def _positions(self) -> dict[Label, int]:
        """The position of each key, under both its canonical and its plain spelling."""
        positions = {key: at for at, key in enumerate(self.keys)}
        if self.index.dtype.kind in "iu" and self.index.is_unique:
            return positions
        return {plain(key): at for at, key in enumerate(self.keys)} | positions

    @cached_property
    def _decimals(self) -> int | None:
        """How many decimals to show of labels such as 5.3333333; None if no rounding is needed."""
        if self.index.dtype.kind != "f" or len(self.index) < 2 or not self.index.is_unique:
            return None
        numbers = np.sort(np.array(self._labels, float))
        if not np.isfinite(numbers).all() or all(float(f"{x:.6g}") == x for x in numbers):
            return None
        return max(2, 1 - int(np.floor(np.log10(np.diff(numbers).min()))))

    def text(self, at: int) -> str:
        """The label at this position as it is shown; "a (2)" for the second of a repeated one."""
        key: Any = self.keys[at]
        label = self._labels[at]
        if self._decimals is not None:
            return as_text(round(label, self._decimals) + 0.0)
        return as_text(label) if key is label else f"{as_text(label)} ({key[1]})"

    def position(self, label: object) -> int:
        """The position of the one curve with this label. Raises if there is none, or several."""
        label = canonical(label)
        # True equals 1 in Python, so a mask would pass for the labels 0 and 1.
        if isinstance(label, bool) and self.index.dtype != bool:
            raise ValueError(
                "Expected labels but got True or False. Pass data.label[mask] instead."
            )
        with contextlib.suppress(KeyError, TypeError):
            return self._positions[label]
        if isinstance(self.index, pd.DatetimeIndex) and isinstance(label, str | pd.Timestamp):
            with contextlib.suppress(KeyError, ValueError):
                stamp = pd.Timestamp(label)
                label = stamp if stamp.tzinfo else stamp.tz_localize(self.index.tz)
                return self._positions[label]
        if isinstance(label, int | float) and self._decimals is not None:  # as it is shown
            away = np.abs(np.array(self._labels) - label)
            if away.min() <= 0.501 * 10.0**-self._decimals:
                return int(away.argmin())
        if isinstance(label, Hashable) and (label, 1) in self._positions:
            raise ValueError(
                f"The label {label!r} is repeated, so it names several curves. Say which one: "
                f"({plain(label)!r}, 1) is the first, ({plain(label)!r}, 2) the second."
            )
        raise ValueError(
            f"No curve has the label {label!r}. Use labels, not positions; these are "
            f"{quoted(map(plain, self.keys))}."
        )


class Labels:
    """The labels of all curves, in flat order. Over several dimensions a label is a tuple."""

    def __init__(self, names: Sequence[Dim], indexes: Sequence[pd.Index]) -> None:
        self.names = tuple(names)
        self.axes = [Axis(index) for index in indexes]
        self.shape = tuple(len(index) for index in indexes)

    @property
    def repeated(self) -> list[Label]:
        """The labels that occur more than once along their dimension."""
        indexes = [axis.index for axis in self.axes if not axis.index.is_unique]
        return [plain(canonical(x)) for i in indexes for x in i[i.duplicated()].unique()]

    def keys(self, positions: Iterable[int] | Ints) -> list[Label]:
        """The unique label of each curve at these flat positions, as `positions` accepts it."""
        along = np.unravel_index(np.fromiter(positions, np.intp), self.shape)
        parts = [[axis.keys[i] for i in at] for axis, at in zip(self.axes, along, strict=True)]
        return parts[0] if len(parts) == 1 else list(zip(*parts, strict=True))

    def text(self, position: int) -> str:
        """The label of the curve at this flat position, as it is shown to the user."""
        along = np.unravel_index(position, self.shape)
        parts = [axis.text(int(at)) for axis, at in zip(self.axes, along, strict=True)]
        return parts[0] if len(parts) == 1 else f"({', '.join(parts)})"

    def index(self, positions: Ints) -> pd.Index:
        """The labels of the curves at these flat positions, as an index for a table."""
        along = np.unravel_index(positions, self.shape)
        parts = [axis.index[at] for axis, at in zip(self.axes, along, strict=True)]
        if len(parts) > 1:
            return pd.MultiIndex.from_arrays([p.to_flat_index() for p in parts], names=self.names)
        return parts[0] if parts[0].nlevels > 1 else parts[0].rename(self.names[0])

    def positions(self, labels: Any) -> Ints:
        """The flat positions of the curves with these labels, once each. One label will do."""
        if isinstance(labels, str) or not np.iterable(labels):
            labels = [labels]
        elif isinstance(labels, tuple):
            with contextlib.suppress(ValueError):
                return np.array([self._position(labels)], np.intp)
        if hasattr(labels, "to_numpy") and not isinstance(labels, pd.Index):
            labels = labels.to_numpy()
        found = dict.fromkeys(map(self._position, labels))
        return np.fromiter(found, np.intp, len(found))

    def _position(self, label: object) -> int:
        """The flat position of the curve with this label. Raises if there is no such curve."""
        if len(self.axes) == 1:
            return self.axes[0].position(label)
        if not isinstance(label, tuple | list) or len(label) != len(self.axes):
            raise ValueError(
                f"No curve has the label {label!r}. A label here is a tuple of "
                f"({', '.join(map(str, self.names))}), such as {plain(self.keys([0])[0])!r}."
            )
        flat = 0
        for axis, part in zip(self.axes, label, strict=True):
            flat = flat * len(axis.index) + axis.position(part)
        return flat
