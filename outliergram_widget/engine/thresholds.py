"""Thresholds on the distance, beyond which a curve is a shape outlier."""

from dataclasses import dataclass

import numpy as np

from ..core.types import Bools, Floats
from .depths import one_swap_distance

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
    """The threshold is ``origin + factor * unit``. No distance up to the origin is ever flagged."""

    origin: float
    unit: float

    def threshold(self, factor: float) -> float:
        return self.origin + factor * self.unit

    def flags(self, distance: Floats, factor: float) -> Bools:
        """Whether each distance reaches the threshold that this factor gives."""
        return (distance >= self.threshold(factor) * (1 - _ROUNDING)) & self._is_above_origin(
            distance
        )

    def critical_factor(self, distance: Floats) -> Floats:
        """The largest factor that flags each curve; NaN if none does."""
        with np.errstate(divide="ignore", invalid="ignore"):
            return np.where(
                self._is_above_origin(distance), (distance - self.origin) / self.unit, np.nan
            )

    def _is_above_origin(self, distance: Floats) -> Bools:
        return distance > self.origin * (1 + _ROUNDING)


def standard_boundary(distance: Floats) -> Boundary:
    """Tukey's upper fence: the origin is the third quartile, and the unit is the IQR."""
    q1, q3 = map(float, hinges(distance))
    return Boundary(q3, q3 - q1 if q3 - q1 > q3 * _ROUNDING else 0.0)


def first_quartile(distance: Floats, n: int) -> Floats:
    """The first quartile of the distances of ``n`` curves: the adjusted rule's unit.

    It is at least one swap, or a sample whose curves hardly cross would have the threshold 0.
    """
    return np.maximum(hinges(distance)[0], one_swap_distance(n))


def mean_distance(distance: Floats, n: int) -> Floats:
    """The mean distance, at least one swap: the resistant rule's unit, steadier than a quartile."""
    return np.maximum(distance.mean(axis=-1), one_swap_distance(n))
