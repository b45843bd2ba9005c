"""The layers of a timeline, with date, order or rank across and oddness up."""

from __future__ import annotations

from collections.abc import Collection
from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy.ndimage import median_filter

from ..core.cache import cached_property
from ..core.matrix import evenly
from ..core.types import Floats, Ints
from .coordinates import coordinate_at, date_coordinate, dates_of, seconds_of
from .layers import Lines, Markers
from .scene import Scene
from .ticks import Ticks, dated_ticks, number_ticks
from .viewport import Limits, Viewport, padded

# Oddness is drawn as log2(1 + oddness), up to this, so that one wild curve leaves room for others.
_HIGHEST_ODDNESS = 30
_TREND_POINTS, _FEWEST_FOR_TREND = 2000, 30


def timeline_axes(scene: Scene, context: tuple[str, ...]) -> dict[str, str | None]:
    """What can run across the timeline, the best first: each title, and its coordinate if any."""
    sample = scene.sample
    names = [*context, date_coordinate(sample)]
    for name in filter(None, names):
        if dates_of(sample, name) is not None:
            return {"date": name, "rank": None}
    for name in context:
        if coordinate_at(sample, name, scene.members[:1]).dtype.kind in "iuf":
            return {name: name, "rank": None}
    return {"rank": None, "order": None}


@dataclass(frozen=True, eq=False)
class Timeline:
    """One group's curves as points. ``axis`` and ``coordinate`` are an item of `timeline_axes`."""

    scene: Scene
    axis: str
    coordinate: str | None

    @cached_property
    def _dates(self) -> pd.DatetimeIndex | None:
        dates = dates_of(self.scene.sample, self.coordinate) if self.coordinate else None
        return None if dates is None else dates[self.scene.members]

    @property
    def is_by_rank(self) -> bool:
        return self.coordinate is None and self.axis == "rank"

    @cached_property
    def x(self) -> Floats:
        """Seconds since 1970, a coordinate, the place in the group, or the rank's logarithm."""
        scene = self.scene
        if self._dates is not None:
            return seconds_of(self._dates)
        if self.coordinate:
            values = coordinate_at(scene.sample, self.coordinate, scene.members)
            numbers = values.to_numpy(float, na_value=np.nan)
            return np.where(np.isfinite(numbers), numbers, np.nan)
        if self.is_by_rank:  # the logarithm gives the few flags of a large sample their room
            return np.log10(1 + np.argsort(np.argsort(-scene.findings.oddness, kind="stable")))
        return np.arange(1.0, len(scene.members) + 1)

    @cached_property
    def y(self) -> Floats:
        """Each curve's oddness as it is drawn; 1 stays 1."""
        return np.log2(1 + np.clip(self.scene.findings.oddness, 0, _HIGHEST_ODDNESS))

    @cached_property
    def limits(self) -> tuple[Limits, Limits]:
        low, high = np.nan_to_num([np.fmin.reduce(self.x), np.fmax.reduce(self.x)])
        top = np.fmax.reduce(self.y, initial=1.2)
        return padded(low, high, 0.02), (-0.06 * top, 1.14 * top)

    def ticks(self, view: Viewport, most_x: int) -> tuple[Ticks, Ticks]:
        """The ticks across, and those of the oddness."""
        y = {float(np.log2(1 + oddness)): str(oddness) for oddness in (0, 1, 3, 10, 30)}
        y = {at: text for at, text in y.items() if view.y[0] <= at <= view.y[1]}
        if self._dates is not None:
            return dated_ticks(*view.x, most_x), y
        if not self.is_by_rank:
            return number_ticks(*view.x, most_x), y
        digits = (1, 2, 5) if 3 * np.ptp(view.x) <= most_x else (1,)
        ranks = {np.log10(k * 10**power): k * 10**power for power in range(9) for k in digits}
        return {at: f"{rank:,}" for at, rank in ranks.items() if view.x[0] <= at <= view.x[1]}, y

    def points(
        self, curves: Collection[int] | Ints, shape: str = "dot", radius: float = 1
    ) -> Markers:
        at = np.array(curves, np.intp)
        return Markers(self.x[at], self.y[at], shape, radius)

    def threshold(self) -> Lines:
        """The line at an oddness of 1."""
        return Lines(np.array(self.limits[0]), np.ones(2))

    @cached_property
    def trend(self) -> Lines | None:
        """The running median of the oddness, which shows drift. None by rank, or for few curves."""
        known = np.flatnonzero(~np.isnan(self.x + self.y))
        if self.is_by_rank or len(known) < _FEWEST_FOR_TREND:
            return None
        some = known[np.argsort(self.x[known], kind="stable")][evenly(len(known), _TREND_POINTS)]
        medians = median_filter(self.y[some], max(7, len(some) // 25) | 1, mode="mirror")
        drawn = evenly(len(some), 200)
        return Lines(self.x[some][drawn], medians[drawn])
