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

    def contains(self, x: Any, y: Any) -> Any:
        """Whether the point, or each of an array of points, lies inside. In data coordinates."""
        return (x >= self.x[0]) & (x <= self.x[1]) & (y >= self.y[0]) & (y <= self.y[1])

    def part(self, x: Limits, y: Limits) -> Viewport:
        """The viewport of a rectangle whose edges are given as shares, 0 to 1, of this one."""
        return replace(self, x=_part_of_range(self.x, x), y=_part_of_range(self.y, y))

    def moved_within(self, outer: Viewport) -> Viewport:
        """This viewport, moved and if need be shrunk so that it lies inside ``outer``."""
        return replace(
            self, x=_range_moved_within(self.x, outer.x), y=_range_moved_within(self.y, outer.y)
        )


def padded(low: float, high: float, share: float) -> Limits:
    """The range widened at each end by this share of its length. It is never empty."""
    margin = max(share * (high - low) or share * abs(high) or 1.0, 1e-12 * abs(high))
    return low - margin, high + margin


def _part_of_range(limits: Limits, shares: Limits) -> Limits:
    """The range between two shares of ``limits``; or ``limits``, if that would be too narrow."""
    low, high = (limits[0] + share * (limits[1] - limits[0]) for share in sorted(shares))
    return (low, high) if high - low > _NARROWEST * max(abs(low), abs(high), 1e-200) else limits


def _range_moved_within(limits: Limits, outer: Limits) -> Limits:
    span = limits[1] - limits[0]
    if span >= (outer[1] - outer[0]) * (1 - 1e-9):
        return outer
    low = min(max(limits[0], outer[0]), outer[1] - span)
    return low, low + span
