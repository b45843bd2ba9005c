"""MEI, MBD and the distance to the parabola, from the mean and variance of a curve's rank."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ..core.cache import cached_property
from ..core.types import Floats


def parabola(mei: Floats, n: int) -> Floats:
    """The MBD of a curve that crosses no other."""
    return 2 * ((n * mei - 1) * (n - n * mei) + n - 1) / (n * (n - 1.0))


def distance_from(variance: Floats, n: int) -> Floats:
    return variance * (2 / (n * (n - 1.0)))


def grid_weights(grid: Floats, weights: str) -> Floats:
    """One for every point, or the trapezoid rule's weights scaled to a mean of one."""
    if weights == "equal":
        return np.ones(len(grid))
    steps = np.diff(grid)
    widths = np.append(steps, 0) + np.append(0, steps)
    return widths / widths.mean()


@dataclass(frozen=True, eq=False)
class Moments:
    """The mean and variance over the grid of each curve's centred rank among n."""

    mean: Floats
    variance: Floats
    n: int

    @cached_property
    def mei(self) -> Floats:
        return ((self.n + 1) / 2 - self.mean) / self.n

    @cached_property
    def mbd(self) -> Floats:
        half = (self.n - 1) / 2
        bands = (half - self.mean) * (half + self.mean) - self.variance + self.n - 1
        return bands / (self.n * half)

    @cached_property
    def distance(self) -> Floats:
        return distance_from(self.variance, self.n)


def pool(parts: Sequence[Moments], shares: Floats) -> Moments:
    """Moments over several components, such that MEI and MBD are the weighted means of theirs."""
    if len(parts) == 1:
        return parts[0]
    # Offsets from the first component keep the variance exactly 0 when all agree.
    offsets = np.array([part.mean - parts[0].mean for part in parts])
    variances = np.array([part.variance for part in parts])
    offset = (shares[:, None] * offsets).sum(axis=0)
    variance = (shares[:, None] * (variances + (offsets - offset) ** 2)).sum(axis=0)
    return Moments(parts[0].mean + offset, variance, parts[0].n)


@dataclass(frozen=True, eq=False)
class RankSums:
    """Sums over grid points of each curve's rank less a pivot, and of its square.

    The pivot is one of the curve's own ranks. So the variance suffers no cancellation, and is
    exactly 0 for a constant rank.
    """

    weight: Floats
    first: Floats
    second: Floats

    @classmethod
    def of(cls, ranks: Floats, pivot: Floats | float, weights: Floats) -> RankSums:
        """Sum a block of ranks, which is overwritten."""
        ranks -= pivot
        gaps = np.isnan(ranks)
        weight = np.array(weights.sum())
        if gaps.any():
            np.putmask(ranks, gaps, 0.0)
            weight = np.einsum("i,ij->j", weights, (~gaps).astype(float))
        weighted = ranks if (weights == 1).all() else ranks * weights[:, None]
        return cls(weight, weighted.sum(axis=0), np.einsum("ij,ij->j", weighted, ranks))

    def __add__(self, other: RankSums) -> RankSums:
        return RankSums(
            self.weight + other.weight, self.first + other.first, self.second + other.second
        )

    def moments(self, pivot: Floats | float, n: int) -> Moments:
        weight = np.where(self.weight > 0, self.weight, np.nan)
        variance = (weight * self.second - self.first**2) / weight**2
        return Moments((weight * pivot + self.first) / weight, np.maximum(variance, 0), n)
