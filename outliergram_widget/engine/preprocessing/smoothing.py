"""Cubic smoothing splines with one penalty for all curves.

With Green and Silverman's band matrices Q and R, the residuals e solve

    e - √λ Q γ = 0,    √λ Qᵀe + R γ = √λ Qᵀy.

Eliminating e gives Reinsch's equations, which square the condition number and lose every digit on
very long curves. Interleaving e and γ keeps this system banded as it stands.
"""

from dataclasses import dataclass

import numpy as np
from scipy.linalg.lapack import dgbtrf, dgbtrs

from ...core.matrix import Matrix, evenly_by
from ...core.threads import in_order
from ...core.types import Bools, Floats

_BANDS = 3
_GCV_VALUES = 40_000
_GCV_FEWEST_CURVES = 10
_WIDEST_AUTO = 0.3


@dataclass(frozen=True, eq=False)
class _Knots:
    """The knots of one curve, or of many laid end to end, with the step after each."""

    step: Floats
    inner: Bools

    @classmethod
    def of(cls, grid: Floats, observed: Bools) -> "_Knots":
        """The knots at the ``observed`` (curves, points), curve after curve."""
        curve, point = np.nonzero(observed)
        joined = curve[1:] == curve[:-1]
        # In mean grid steps, which keeps R near 1 whatever the grid's unit.
        step = np.diff(grid[point]) * ((len(grid) - 1) / (grid[-1] - grid[0]))
        inner = np.zeros(len(point), bool)
        inner[1:-1] = joined[1:] & joined[:-1]
        return cls(np.where(joined, step, 1.0), inner)

    def factorise(self, root_penalty: float) -> tuple[Floats, np.ndarray]:
        """LAPACK's banded LU factors of the spline's equations, and their pivots."""
        size = 2 * len(self.inner)
        bands = np.zeros((3 * _BANDS + 1, size), order="F")
        diagonal = 2 * _BANDS
        bands[diagonal] = 1.0
        knot = np.flatnonzero(self.inner)
        gamma = 2 * knot + 1
        before, after = self.step[knot - 1], self.step[knot]
        bands[diagonal, gamma] = (before + after) / 3
        bands[diagonal - 2, gamma] = self.inner[knot - 1] * before / 6
        bands[diagonal + 2, gamma] = self.inner[knot + 1] * after / 6
        for offset, q in ((-3, 1 / before), (-1, -1 / before - 1 / after), (1, 1 / after)):
            bands[diagonal + offset, gamma] = -root_penalty * q
            bands[diagonal - offset, gamma + offset] = root_penalty * q
        lu, pivots, _ = dgbtrf(bands, _BANDS, _BANDS, overwrite_ab=True)
        return lu, pivots

    def residuals(self, values: Floats, root_penalty: float) -> Floats:
        """What smoothing removes from (knots, curves) values."""
        lu, pivots = self.factorise(root_penalty)
        bend = np.diff(np.diff(values, axis=0) / self.step[:, None], axis=0)
        right = np.zeros((2 * len(values), values.shape[1]), order="F")
        right[3:-1:2] = bend * (root_penalty * self.inner[1:-1, None])
        return dgbtrs(lu, _BANDS, _BANDS, right, pivots, overwrite_b=True)[0][::2]

    def residual_freedom(self, root_penalty: float) -> float:
        """The trace of I minus the hat matrix: the slope of log det against log λ."""
        nudge = 0.01
        low, high = (
            np.log(np.abs(self.factorise(root_penalty * np.exp(by))[0][2 * _BANDS])).sum()
            for by in (-nudge, nudge)
        )
        return float(high - low) / (4 * nudge)


def _root_penalty(p: int, bandwidth: float) -> float:
    """√λ for a bandwidth that is given as a share of the length of a grid of ``p`` points."""
    length = p - 1
    return (p / length) ** 0.5 * (bandwidth * length) ** 2


def smooth(values: Floats, grid: Floats, bandwidth: float) -> Floats:
    """Smooth (points, curves) values. A curve is fitted where it is observed, and gaps stay."""
    if bandwidth == 0 or len(grid) < 3:
        return values
    root_penalty = _root_penalty(len(grid), bandwidth)
    gappy = np.isnan(values).any(axis=0)
    smoothed = values.copy()
    if not gappy.all():
        complete = np.flatnonzero(~gappy) if gappy.any() else slice(None)
        knots = _Knots.of(grid, np.ones((1, len(grid)), bool))
        smoothed[:, complete] -= knots.residuals(values[:, complete], root_penalty)
    curves = values[:, gappy].T
    observed = ~np.isnan(curves)
    if observed.sum() >= 3:
        knots = _Knots.of(grid, observed)
        curves[observed] -= knots.residuals(curves[observed][:, None], root_penalty)[:, 0]
        smoothed[:, gappy] = curves.T
    return smoothed


def choose_bandwidth(matrices: list[Matrix], grid: Floats) -> float:
    """The bandwidth, to two digits, with the least pooled generalised cross-validation score."""
    if len(grid) < 4:
        return 0.0
    most = max(_GCV_FEWEST_CURVES, _GCV_VALUES // len(grid))
    samples = [representatives(matrix, most) for matrix in matrices]
    scores: dict[float, float] = {}

    def best_of(low: float, high: float, count: int) -> float:
        """Try ``count`` bandwidths in a range, and return the best of all tried so far."""
        tried = sorted({float(f"{s:.2g}") for s in np.geomspace(low, high, count)} - set(scores))
        found = in_order(lambda s: sum(_log_gcv(values, grid, s) for values in samples), tried)
        scores.update(zip(tried, found, strict=True))
        return min(sorted(scores), key=scores.__getitem__)

    narrowest, coarse = 0.2 / len(grid), 14
    best = best_of(narrowest, _WIDEST_AUTO, coarse)
    ratio = (_WIDEST_AUTO / narrowest) ** (1 / (coarse - 1))
    return best_of(max(best / ratio, narrowest), min(best * ratio, _WIDEST_AUTO), 13)


def representatives(matrix: Matrix, most: int) -> Floats:
    """The (points, curves) values of up to ``most`` curves, spread evenly from low to high."""
    if matrix.n <= most:
        return matrix.at_points(slice(None))
    # Slightly unequal weights settle ties, which rounding would otherwise do.
    weights = 1 + 1e-8 * np.sqrt(np.arange(matrix.p) + np.pi)
    level = matrix.reduce_points(lambda b, at: np.nansum(b * weights[at, None], axis=0), np.add)
    return matrix.of_curves(evenly_by(level, most))


def _log_gcv(values: Floats, grid: Floats, bandwidth: float) -> float:
    """The logarithm of the generalised cross-validation score of a bandwidth; lower is better."""
    observed = ~np.isnan(values.T)
    squares = np.nansum((values - smooth(values, grid, bandwidth)) ** 2)
    if squares == 0:
        return 0.0
    # Complete curves all have the same trace, so one of them stands for all.
    knots = _Knots.of(grid, observed[:1] if observed.all() else observed)
    freedom = knots.residual_freedom(_root_penalty(len(grid), bandwidth))
    return float(np.log(squares) - 2 * np.log(freedom))


def shared_stretches(matrix: Matrix) -> Bools:
    """A mask of the runs of grid points where all curves are equal, like solar power at night.

    Smoothing would ripple into them, and the ripples would be ranked like real differences.
    """
    flat = matrix.map_points(lambda b, _: np.fmin.reduce(b, axis=1) == np.fmax.reduce(b, axis=1))
    shared = np.concatenate(list(flat))
    varied = ~shared & ~np.concatenate(list(matrix.map_points(lambda b, _: np.isnan(b).all(1))))
    if not varied.any():
        return np.zeros(matrix.p, bool)
    pairs = shared[1:] & shared[:-1]
    return np.append(pairs, False) | np.append(False, pairs)
