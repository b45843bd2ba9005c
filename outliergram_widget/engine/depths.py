"""MEI, MBD and the distance to the parabola, from the mean and variance of a curve's rank."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ..core.cache import cached_property
from ..core.types import Floats


def parabola(mei: Floats, n: int) -> Floats:
    """The MBD that a curve with this MEI has if it crosses none of the other ``n`` - 1 curves."""
    return 2 * ((n * mei - 1) * (n - n * mei) + n - 1) / (n * (n - 1.0))


def one_swap_distance(n: int) -> float:
    """The distance of a curve that swaps ranks with a neighbour on half of the grid."""
    return 0.25 * (2 / (n * (n - 1.0)))


def grid_weights(grid: Floats, weights: str) -> Floats:
    """Each grid point's weight: 1 if "equal", else by the trapezoid rule, with a mean of 1."""
    if weights == "equal":
        return np.ones(len(grid))
    steps = np.diff(grid)
    widths = np.append(steps, 0) + np.append(0, steps)
    return widths / widths.mean()


@dataclass(frozen=True, eq=False)
class Depths:
    """Each curve's depths, from the mean and variance over the grid of its centred rank among n."""

    mean: Floats
    variance: Floats
    n: int

    @cached_property
    def mei(self) -> Floats:
        """Each curve's modified epigraph index: near 0 for the highest curve, 1 for the lowest."""
        return ((self.n + 1) / 2 - self.mean) / self.n

    @cached_property
    def mbd(self) -> Floats:
        """Each curve's modified band depth, from 0 to 1. It is largest for central curves."""
        half = (self.n - 1) / 2
        bands = (half - self.mean) * (half + self.mean) - self.variance + self.n - 1
        return bands / (self.n * half)

    @cached_property
    def distance(self) -> Floats:
        """How far each curve's MBD lies below the parabola; 0 if its rank never changes."""
        return self.variance * (2 / (self.n * (self.n - 1.0)))


def pool_components(parts: Sequence[Depths], shares: Floats) -> Depths:
    """The depths over several components: MEI and MBD are their means, weighted by ``shares``."""
    if len(parts) == 1:
        return parts[0]
    # Offsets from the first component keep the variance exactly 0 when all agree.
    offsets = np.array([part.mean - parts[0].mean for part in parts])
    variances = np.array([part.variance for part in parts])
    offset = (shares[:, None] * offsets).sum(axis=0)
    variance = (shares[:, None] * (variances + (offsets - offset) ** 2)).sum(axis=0)
    return Depths(parts[0].mean + offset, variance, parts[0].n)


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
        """The weighted sums of a (points, curves) block of ranks, which is overwritten."""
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

    def depths(self, pivot: Floats | float, n: int) -> Depths:
        """The depths among ``n`` curves, from these sums of ranks less ``pivot``."""
        weight = np.where(self.weight > 0, self.weight, np.nan)
        variance = (weight * self.second - self.first**2) / weight**2
        return Depths((weight * pivot + self.first) / weight, np.maximum(variance, 0), n)
