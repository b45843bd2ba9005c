"""Choosing factors by simulation: what do clean Gaussian samples like this one give?"""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cache

import numpy as np
from scipy.special import ndtr, ndtri

from ..core.matrix import DOUBLE_PRECISION, evenly, evenly_by
from ..core.threads import in_order, spans
from ..core.types import Bools, Floats, Ints
from .boxplot import Band, central_curves, fence_width, reach
from .depths import RankSums
from .incomplete.gaps import interpolate
from .numerics.covariance import robust_root
from .ranks import SortedBlock
from .scores import Curves
from .thresholds import first_quartile

# From the distances of n curves, and n, to the unit that a shape factor multiplies.
UnitOf = Callable[[Floats, int], Floats]

DRAWS = 200
# In typical sizes. Beyond it, squares would overflow.
_WILDEST = 1e60
# Each batch has its own generator, so changing this changes what a seed gives.
_BATCH_VALUES = 1 << 17
# Larger samples are stood in for by this many curves and points, in fewer draws.
_MOST_CURVES, _MOST_POINTS, _MOST_VALUES = 1000, 1000, 20_000_000


@dataclass(frozen=True, eq=False)
class Calibration:
    """For every simulated curve, the factor at which it would be flagged; sorted."""

    shape: Floats
    magnitude: Floats

    def shape_factor(self, false_rate: float) -> float:
        """The factor, 1 or more, at which this share of clean curves is flagged for shape."""
        return max(1.0, _upper_quantile(self.shape, false_rate))

    def magnitude_factor(self, false_rate: float) -> float:
        """The fence factor at which this share of clean curves is flagged for magnitude."""
        return max(0.0, _upper_quantile(self.magnitude, false_rate))


def _upper_quantile(ordered: Floats, share: float) -> float:
    """The value that this share of the ascending values exceed."""
    return float(ordered[len(ordered) - 1 - int(share * len(ordered))])


def calibrate(
    curves: Curves,
    mei: Floats,
    seed: int,
    unit_of: UnitOf = first_quartile,
    draws: int = DRAWS,
    bands: Sequence[Band] = (),
) -> Calibration:
    """Simulate clean samples like ``curves``, and find the factor that flags each curve.

    A central band widens with the number of curves. So where the simulated samples are smaller
    than the real one, their curves are held against its ``bands`` instead of their own.
    """
    model = _GaussianModel.fit(curves, mei)
    p, n = model.gaps.shape
    mostly_tied = model.observed.mostly_tied()

    def simulate(batch: slice) -> tuple[Floats, Floats]:
        """The shape and fence factors that flag each curve in a batch of simulated samples."""
        count = batch.stop - batch.start
        values, ranks = model.draw(np.random.default_rng([seed, batch.start]), count)
        depths = RankSums.of(ranks, 0.0, model.weights).depths(0.0, n)
        distance = np.nan_to_num(depths.distance).reshape(count, n)
        mbd = np.nan_to_num(depths.mbd).reshape(count, n)
        shape = distance / unit_of(distance, n)[:, None]
        if bands and curves.n > n:
            return shape.ravel(), _reach_from_real_bands(bands, model, values.reshape(p, -1))
        is_central = central_curves(mbd, curves.central)
        reaches = _reach_from_simulated_bands(model, values, is_central, mostly_tied)
        return shape.ravel(), reaches.ravel()

    batches = spans(min(draws, _MOST_VALUES // (p * n)), p * n, _BATCH_VALUES)
    pooled = np.concatenate(list(in_order(simulate, batches)), axis=1)
    shape, magnitude = np.sort(np.nan_to_num(pooled), axis=1)
    return Calibration(shape, magnitude)


def _reach_from_real_bands(bands: Sequence[Band], model: _GaussianModel, values: Floats) -> Floats:
    """How many widths each simulated curve gets outside the real sample's central bands."""
    lower, upper, width = np.concatenate(
        [
            np.array([band.lower, band.upper, band.width])[:, points, None]
            for band, points in zip(bands, model.points, strict=True)
        ],
        axis=1,
    )
    real = model.observed.median()[:, None] + values * model.unit
    return reach(real, lower, upper, width, DOUBLE_PRECISION)


def _reach_from_simulated_bands(
    model: _GaussianModel, values: Floats, is_central: Bools, mostly_tied: Bools
) -> Floats:
    """Over (draws, curves): how many widths a curve gets outside its own draw's central band."""
    central = values + np.where(is_central, 0.0, np.nan).astype(values.dtype)
    lower, upper = np.fmin.reduce(central, axis=2), np.fmax.reduce(central, axis=2)
    width = upper - lower
    if mostly_tied.any() or not width.all():
        for component in np.unique(model.component):
            rows = model.component == component
            width[rows] = np.apply_along_axis(fence_width, 0, width[rows], mostly_tied[rows])
        width[width == 0] = np.nan
    return reach(values, lower[..., None], upper[..., None], width[..., None], DOUBLE_PRECISION)


@dataclass(frozen=True, eq=False)
class _GaussianModel:
    """A Gaussian process with the sample's covariance, given the sample's gaps and heavy ties."""

    root: Floats  # a square root of the covariance
    weights: Floats
    component: Ints  # of each point
    gaps: Bools
    observed: SortedBlock
    heavily_tied: Ints
    ties: str
    points: list[Ints]  # of each component, that the model covers
    unit: Floats  # at each point, the data's value of one unit of the root

    @classmethod
    def fit(cls, curves: Curves, mei: Floats) -> _GaussianModel:
        """Fit to at most 1,000 curves, spread evenly by MEI, and at most 1,000 grid points."""
        chosen = evenly_by(mei, _MOST_CURVES)
        blocks, weights, all_points = [], [], []
        for matrix, weight, share in zip(
            curves.components, curves.weights, curves.shares, strict=True
        ):
            points = evenly(matrix.p, max(2, _MOST_POINTS // len(curves.components)))
            thinned = matrix.only_points(points).map_points(lambda block, _: block[:, chosen])
            blocks.append(np.concatenate(list(thinned)))
            all_points.append(points)
            weights.append(share * weight[points] / weight[points].sum())
        values = np.concatenate(blocks)
        observed = SortedBlock.of(values)
        distinct = 1 + np.count_nonzero(observed.values[:, 1:] > observed.values[:, :-1], axis=1)
        deviations = [_filled_deviations(block) for block in blocks]
        # Each component in its own typical size, and the root within single precision's range.
        unit = np.concatenate([np.full((len(d), 1), _median_nonzero_size(d)) for d in deviations])
        root = robust_root(
            np.clip(np.concatenate(deviations), -_WILDEST * unit, _WILDEST * unit) / unit
        )
        largest = np.abs(root).max() or 1.0
        return cls(
            root=(root / largest).astype(np.float32),
            points=all_points,
            unit=unit * largest,
            weights=np.concatenate(weights),
            component=np.repeat(np.arange(len(blocks)), [len(block) for block in blocks]),
            gaps=np.isnan(values),
            observed=observed,
            heavily_tied=np.flatnonzero(
                observed.mostly_tied() | (3 * distinct < observed.observed)
            ),
            ties=curves.ties,
        )

    def draw(self, rng: np.random.Generator, count: int) -> tuple[Floats, Floats]:
        """``count`` samples: values over (points, draws, curves); ranks with the draws joined."""
        p, n = self.gaps.shape
        values = self.root @ _quick_normals(rng, (self.root.shape[1], count * n))
        tied = self.heavily_tied
        if not len(tied) and not self.gaps.any():
            return values.reshape(p, count, n), _quick_ranks(values.reshape(-1, n)).reshape(p, -1)
        values = values.astype(float)
        if len(tied):
            spread = np.linalg.norm(self.root[tied], axis=1, keepdims=True)
            share = ndtr(values[tied] / np.where(spread > 0, spread, 1))
            among = self.observed.observed[tied, None]
            position = np.minimum(share * among, among - 1).astype(np.intp)
            drawn = self.observed.values[tied[:, None], position]
            values[tied] = (drawn - self.observed.median()[tied, None]) / self.unit[tied]
        values = np.where(self.gaps[:, None], np.nan, values.reshape(p, count, n))
        ranks = SortedBlock.of(values.reshape(-1, n)).ranks(n, self.ties)
        return values, ranks.reshape(p, -1)


def _filled_deviations(block: Floats) -> Floats:
    """Each curve less the pointwise median, with its gaps filled by interpolation."""
    deviations = block - SortedBlock.of(block).median()[:, None]
    grid = np.arange(len(block), dtype=float)
    return np.nan_to_num(interpolate(deviations, grid, hold_ends=True))


def _median_nonzero_size(deviations: Floats) -> float:
    return float(np.median(np.abs(deviations[deviations != 0]))) if deviations.any() else 1.0


@cache
def _normal_quantiles() -> np.ndarray:
    """A table of 65,536 evenly spaced quantiles of the standard normal distribution."""
    return ndtri((np.arange(2**16) + 0.5) / 2**16).astype(np.float32)


def _quick_normals(rng: np.random.Generator, shape: tuple[int, int]) -> np.ndarray:
    """Standard normal values to 16 bits, which is several times quicker than in full."""
    size = math.prod(shape)
    bits = rng.bit_generator.random_raw(size // 4 + 1).view(np.uint16)
    return _normal_quantiles().take(bits[:size]).reshape(shape)


def _quick_ranks(values: np.ndarray) -> Floats:
    """Centred ranks of float32 rows, by one sort with each position hidden in the lowest bits."""
    rows, n = values.shape
    low_bits = (1 << n.bit_length()) - 1
    keys = values.view(np.int32) & ~low_bits
    keys |= np.arange(n, dtype=np.int32)
    keys.view(np.float32).sort(axis=1)
    order = (keys & low_bits) + np.arange(0, rows * n, n)[:, None]
    ranks = np.empty(rows * n)
    ranks[order.ravel()] = np.tile(np.arange(n) - (n - 1) / 2, rows)
    return ranks
