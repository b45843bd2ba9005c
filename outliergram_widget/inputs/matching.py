"""Finding curves among known ones, even after a change of precision or a trip through text."""

import numpy as np
from scipy.spatial import KDTree

from ..core.cache import cached_property
from ..core.types import Floats, Ints

_ROUNDING = 1e-5  # of six significant digits
_NOISE = 1e-13  # what arithmetic leaves between equal values
_FAR = 1e9  # in tolerances, further than any finite value lies
_CURVES_FOR_SCALE = 1000
_PROJECTIONS = 8


class CurveLookup:
    """Known curves, one a row, with NaN in gaps. A search takes about log n steps a curve."""

    def __init__(self, curves: Floats) -> None:
        self._curves = curves
        self._exact = {hash(row.tobytes()): at for at, row in enumerate(curves)}

    def find(self, curves: Floats) -> Ints:
        """For each curve, the row of the nearest known one that equals it up to rounding, or -1."""
        found = np.array([self._exact.get(hash(row.tobytes()), -1) for row in curves])
        if (is_inexact := found < 0).any():
            found[is_inexact] = self._nearest(self._scaled(curves[is_inexact]))
        return found

    def _nearest(self, scaled: Floats) -> Ints:
        """For each scaled curve, the row of the nearest known one within the tolerance, or -1."""
        tree, rows = self._tree
        nearest = tree.query(_projected(scaled), p=np.inf, distance_upper_bound=1)[1]
        found = np.append(rows, -1)[nearest]
        near = np.flatnonzero(found >= 0)
        distances = np.abs(scaled[near] - self._scaled(self._curves[found[near]])).max(axis=1)
        found[near[distances > 1]] = -1
        return found

    @cached_property
    def _tree(self) -> tuple[KDTree, Ints]:
        """A search tree of the distinct known curves' projections, and the row of each."""
        points = _projected(self._scaled(self._curves))
        # Copies would make each search slow.
        rows = np.unique(points.round(3), axis=0, return_index=True)[1]
        return KDTree(points[rows]), rows

    @cached_property
    def _scale(self) -> tuple[Floats, Floats]:
        """At each grid point, the median of the known curves and the tolerance for rounding."""
        some = np.ma.masked_invalid(self._curves[:: -(-len(self._curves) // _CURVES_FOR_SCALE)])
        centre = np.ma.median(some, axis=0).filled(0)
        deviations, size = np.abs(some - centre).filled(0), np.abs(centre)
        deviations = deviations[deviations > _NOISE * size]
        spread = np.median(deviations) if len(deviations) else size.max() or 1.0
        # Far from zero, curves that truly differ can share their first six digits.
        as_text = np.minimum(_ROUNDING * (size + spread), 0.002 * spread)
        as_float32 = np.minimum(np.finfo(np.float32).eps * size, 0.1 * spread)
        return centre, np.maximum(as_text, as_float32)

    def _scaled(self, curves: Floats) -> Floats:
        """The curves' deviations from the median in tolerances, which grow with the deviation."""
        centre, tolerance = self._scale
        with np.errstate(over="ignore"):
            scaled = np.arcsinh((curves - centre) / tolerance * _ROUNDING) / _ROUNDING
        return np.nan_to_num(scaled, copy=False, nan=2 * _FAR, posinf=_FAR, neginf=-_FAR)


def _projected(scaled: Floats) -> Floats:
    """A few fixed random projections of each curve; a tree of tied raw values is slow."""
    weights = np.random.default_rng(0).standard_normal((scaled.shape[1], _PROJECTIONS))
    return scaled @ (weights / np.abs(weights).sum(axis=0))
