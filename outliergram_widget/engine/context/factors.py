"""The ways in which two curves' circumstances can be alike."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Literal

import numpy as np

from ...core.cache import cached_property
from ...core.types import Bools, Floats, Ints

Kind = Literal["dates", "numbers", "categories"]
# "near" takes close values and "same" equal ones. The others take a part of a date.
Way = Literal["near", "same", "weekday", "hour", "month"]

CYCLE_LENGTHS = {"weekday": 7, "hour": 24, "month": 12}
_YEAR, _FORTNIGHT = 365.25, 14.0
# Dates that are typically further apart than this many days follow the month, not the weekday.
_MONTHLY_STEP = 20
# A value may pass the reference's range by this share of it, and still count as covered.
_MARGIN = 0.05


@dataclass(frozen=True, eq=False)
class Coordinate:
    """One circumstance of each curve, NaN where it is unknown.

    Dates are days since 1970 by the local clock, and categories are whole numbers.
    """

    kind: Kind
    values: Floats

    def only(self, curves: Ints) -> Coordinate:
        return Coordinate(self.kind, self.values[curves])

    @cached_property
    def distinct(self) -> Floats:
        """The known values, once each and ascending."""
        return np.unique(self.values[~np.isnan(self.values)])

    @property
    def step(self) -> float:
        """The median distance between neighbouring values; infinite if there is only one."""
        steps = np.diff(self.distinct)
        return float(np.median(steps)) if len(steps) else np.inf

    def in_covered_season(self, query: Coordinate) -> Coordinate:
        """The query, with dates far outside these moved by whole years to where these have data."""
        known = self.distinct
        if self.kind != "dates" or not self.step < _YEAR / 2:
            return query
        later = np.maximum(query.values - known[-1] - _FORTNIGHT, 0)
        earlier = np.maximum(known[0] - _FORTNIGHT - query.values, 0)
        moved = query.values + _YEAR * (np.ceil(earlier / _YEAR) - np.ceil(later / _YEAR))
        return Coordinate(self.kind, np.where(self._spans(moved), moved, query.values))

    def lacks(self, query: Coordinate) -> Bools:
        """For each query curve, whether its value is known and lies outside these values."""
        values = self.in_covered_season(query).values
        if self.kind == "categories" or not len(self.distinct):
            return ~np.isnan(values) & ~np.isin(values, self.distinct)
        return ~np.isnan(values) & ~self._spans(values)

    def _spans(self, values: Floats) -> Bools:
        """For each value, whether it is within the range of these, give or take a margin."""
        low, high = self.distinct[[0, -1]]
        margin = _MARGIN * (high - low)
        if self.kind == "dates":
            margin = max(margin, _FORTNIGHT * min(self.step, 1))
        return (values >= low - margin) & (values <= high + margin)


@dataclass(frozen=True)
class Factor:
    """One way of being alike in one coordinate.

    ``scale`` weighs a "near" factor against others. For a part of a date, ``classes`` gives equal
    numbers to the weekdays, hours or months that are alike.
    """

    coordinate: int
    way: Way
    scale: float = 1.0
    classes: tuple[int, ...] = ()

    def values(self, coordinates: list[Coordinate]) -> Floats:
        """Each curve's scaled value if the way is "near", and else the number of its class."""
        values = coordinates[self.coordinate].values
        if self.way in ("near", "same"):
            return values * self.scale
        parts = _part_of_dates(np.nan_to_num(values), self.way).astype(np.intp)
        return np.where(np.isnan(values), np.nan, np.array(self.classes)[parts])


def _part_of_dates(days: Floats, way: Way) -> Floats:
    """The weekday, hour or month of each date, counted from 0 at Monday, midnight or January."""
    if way == "hour":
        return np.floor(days * 24 + 1e-6) % 24
    if way == "weekday":
        return (np.floor(days) + 3) % 7  # 1970 began on a Thursday
    return np.floor(days).astype("datetime64[D]").astype("datetime64[M]").astype(float) % 12


def possible_factors(coordinates: list[Coordinate]) -> list[Factor]:
    """Every factor in which the curves differ, with each part of a date in a class of its own."""
    factors = []
    for number, coordinate in enumerate(coordinates):
        if len(known := coordinate.distinct) < 2:
            continue
        if coordinate.kind == "categories":
            factors.append(Factor(number, "same"))
            continue
        for way in _cycles(coordinate):
            factors.append(Factor(number, way, classes=tuple(range(CYCLE_LENGTHS[way]))))
        low, high = np.quantile(known, [0.1, 0.9])
        factors.append(Factor(number, "near", scale=1 / (high - low)))
    return factors


def _cycles(coordinate: Coordinate) -> list[Way]:
    """The parts of the dates that vary, and that come round at least twice."""
    if coordinate.kind != "dates":
        return []
    known = coordinate.distinct
    periods: dict[Way, float] = {"weekday": 7, "hour": 1}
    if coordinate.step > _MONTHLY_STEP:
        periods = {"month": _YEAR}
    elif coordinate.step >= 0.9:
        del periods["hour"]
    recurring = [way for way, days in periods.items() if np.ptp(known) >= 1.8 * days]
    return [way for way in recurring if np.ptp(_part_of_dates(known, way)) > 0]
