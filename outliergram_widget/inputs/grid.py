"""The positions along a curve: numbers, dates, durations or plain names."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Literal

import numpy as np
import pandas as pd

from ..core.messages import quoted
from ..core.types import Floats, Ints
from .parsing import parse_index

Kind = Literal["number", "date", "duration", "name"]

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
        """The grid of an index, parsed and sorted. Raises on missing or repeated points."""
        index = index.to_flat_index()
        if index.hasnans:
            raise ValueError(f"The coordinate {name!r} has missing values. Drop those points.")
        labels = parse_index(index)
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
    def is_time(self) -> bool:
        """Whether the positions are seconds: of dates, durations or a climate model's calendar."""
        return self.kind in ("date", "duration") or hasattr(self.labels[0], "calendar")

    @property
    def ascending(self) -> Ints | slice:
        """An indexer that takes values from the input's order of points into this grid's."""
        return slice(None) if self.order is None else self.order

    @property
    def back(self) -> Ints | slice:
        """An indexer that takes values from this grid's order of points back into the input's."""
        return slice(None) if self.order is None else np.argsort(self.order)


def as_numbers(labels: pd.Index) -> tuple[Floats, Kind]:
    """Each label's position on a number line, and the labels' kind.

    Durations are in seconds, dates in seconds from the earliest, and names count from 0.
    """
    if isinstance(labels, pd.DatetimeIndex):
        return (labels - labels.min()).to_numpy() / _SECOND, "date"
    if isinstance(labels, pd.TimedeltaIndex):
        return labels.to_numpy() / _SECOND, "duration"
    if labels.dtype.kind in "iuf":
        return labels.to_numpy(float), "number"
    if hasattr(labels[0], "calendar"):  # the dates of climate models
        return np.array([(date - labels[0]).total_seconds() for date in labels]), "name"
    return np.arange(len(labels), dtype=float), "name"
