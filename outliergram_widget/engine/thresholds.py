"""Turning distances into verdicts."""

from dataclasses import dataclass

import numpy as np

from ..core.types import Bools, Floats
from .depths import distance_from

# Distances that are equal on paper may differ by this share once rounded.
_ROUNDING = 1e-12


def hinges(values: Floats) -> tuple[Floats, Floats]:
    """Tukey's hinges along the last axis: the medians of the lower and upper halves."""
    n = values.shape[-1]
    half = (n + 1) // 2
    low, high = (half - 1) // 2, half // 2
    parted = np.partition(values, [low, high, n - 1 - high, n - 1 - low], axis=-1)
    return (
        (parted[..., low] + parted[..., high]) / 2,
        (parted[..., n - 1 - high] + parted[..., n - 1 - low]) / 2,
    )


@dataclass(frozen=True)
class Boundary:
    """threshold = origin + F * unit, and nothing at or below the origin is ever flagged."""

    origin: float
    unit: float

    def threshold(self, factor: float) -> float:
        return self.origin + factor * self.unit

    def flags(self, distance: Floats, factor: float) -> Bools:
        return (distance >= self.threshold(factor) * (1 - _ROUNDING)) & self._above(distance)

    def critical_factor(self, distance: Floats) -> Floats:
        """The largest F that flags each curve; NaN if none does."""
        with np.errstate(divide="ignore", invalid="ignore"):
            return np.where(self._above(distance), (distance - self.origin) / self.unit, np.nan)

    def _above(self, distance: Floats) -> Bools:
        return distance > self.origin * (1 + _ROUNDING)


def standard_boundary(distance: Floats) -> Boundary:
    q1, q3 = map(float, hinges(distance))
    return Boundary(q3, q3 - q1 if q3 - q1 > q3 * _ROUNDING else 0.0)


def first_quartile(distance: Floats, n: int) -> Floats:
    """What the adjusted rule's factor multiplies."""
    return _at_least_one_swap(hinges(distance)[0], n)


def mean_distance(distance: Floats, n: int) -> Floats:
    """What the resistant rule's factor multiplies. In a clean core it is steadier than Q1."""
    return _at_least_one_swap(distance.mean(axis=-1), n)


def _at_least_one_swap(unit: Floats, n: int) -> Floats:
    """Without this floor, a sample whose curves hardly cross would have the threshold 0."""
    return np.maximum(unit, distance_from(np.array(0.25), n))
