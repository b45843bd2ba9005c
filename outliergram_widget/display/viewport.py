"""The part of the data that a panel shows, and its size in pixels."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import Any

Limits = tuple[float, float]

# Zooming stops well before neighbouring pixels would be the same number.
_NARROWEST = 1e-9


@dataclass(frozen=True)
class Viewport:
    """Pixels count from the bottom left corner of the plot area."""

    x: Limits
    y: Limits
    width: float
    height: float

    def to_pixels(self, x: Any, y: Any) -> tuple[Any, Any]:
        (left, right), (bottom, top) = self.x, self.y
        return (x - left) / (right - left) * self.width, (y - bottom) / (top - bottom) * self.height

    def to_data(self, x: Any, y: Any) -> tuple[Any, Any]:
        (left, right), (bottom, top) = self.x, self.y
        return left + x / self.width * (right - left), bottom + y / self.height * (top - bottom)

    def holds(self, x: Any, y: Any) -> Any:
        return (x >= self.x[0]) & (x <= self.x[1]) & (y >= self.y[0]) & (y <= self.y[1])

    def part(self, x: Limits, y: Limits) -> Viewport:
        """The view of a rectangle given in shares of this one."""
        return replace(self, x=_part(self.x, x), y=_part(self.y, y))

    def within(self, home: Viewport) -> Viewport:
        return replace(self, x=_within(self.x, home.x), y=_within(self.y, home.y))


def _part(limits: Limits, shares: Limits) -> Limits:
    low, high = (limits[0] + share * (limits[1] - limits[0]) for share in sorted(shares))
    return (low, high) if high - low > _NARROWEST * max(abs(low), abs(high), 1e-200) else limits


def _within(limits: Limits, home: Limits) -> Limits:
    span = limits[1] - limits[0]
    if span >= (home[1] - home[0]) * (1 - 1e-9):
        return home
    low = min(max(limits[0], home[0]), home[1] - span)
    return low, low + span
