"""Finding curves among known ones, even after a change of precision or a trip through text."""

import numpy as np
from scipy.spatial import KDTree

from ..core.cache import cached_property
from ..core.types import Floats, Ints

_ROUNDING = 1e-5  # of six significant digits
_NOISE = 1e-13  # what arithmetic leaves between equal values
_FAR = 1e9  # in tolerances, further than any finite value lies
_GLANCE = 1000
_PROJECTIONS = 8


class CurveLookup:
    """Known curves, one a row, with NaN in gaps. A search takes about log n steps a curve."""

    def __init__(self, curves: Floats) -> None:
        self._curves = curves
        self._exact = {hash(row.tobytes()): at for at, row in enumerate(curves)}

    def find(self, curves: Floats) -> Ints:
        """For each curve the nearest known one that equals it up to rounding, or -1."""
        found = np.array([self._exact.get(hash(row.tobytes()), -1) for row in curves])
        if (is_open := found < 0).any():
            found[is_open] = self._nearest(self._scaled(curves[is_open]))
        return found

    def _nearest(self, scaled: Floats) -> Ints:
        tree, rows = self._tree
        nearest = tree.query(_projected(scaled), p=np.inf, distance_upper_bound=1)[1]
        found = np.append(rows, -1)[nearest]
        near = np.flatnonzero(found >= 0)
        distances = np.abs(scaled[near] - self._scaled(self._curves[found[near]])).max(axis=1)
        found[near[distances > 1]] = -1
        return found

    @cached_property
    def _tree(self) -> tuple[KDTree, Ints]:
        """A tree of the distinct curves, and their rows. Copies would make each search slow."""
        points = _projected(self._scaled(self._curves))
        rows = np.unique(points.round(3), axis=0, return_index=True)[1]
        return KDTree(points[rows]), rows

    @cached_property
    def _scale(self) -> tuple[Floats, Floats]:
        """At each grid point, the usual value and how far rounding can move it."""
        some = np.ma.masked_invalid(self._curves[:: -(-len(self._curves) // _GLANCE)])
        centre = np.ma.median(some, axis=0).filled(0)
        deviations, size = np.abs(some - centre).filled(0), np.abs(centre)
        deviations = deviations[deviations > _NOISE * size]
        spread = np.median(deviations) if len(deviations) else size.max() or 1.0
        # Far from zero, curves that truly differ can share their first six digits.
        as_text = np.minimum(_ROUNDING * (size + spread), 0.002 * spread)
        as_float32 = np.minimum(np.finfo(np.float32).eps * size, 0.1 * spread)
        return centre, np.maximum(as_text, as_float32)

    def _scaled(self, curves: Floats) -> Floats:
        """The values in units of their tolerance, which grows with the distance from the usual."""
        centre, tolerance = self._scale
        with np.errstate(over="ignore"):
            scaled = np.arcsinh((curves - centre) / tolerance * _ROUNDING) / _ROUNDING
        return np.nan_to_num(scaled, copy=False, nan=2 * _FAR, posinf=_FAR, neginf=-_FAR)


def _projected(scaled: Floats) -> Floats:
    """A few weighted means of each curve. A tree of the values is slow if many are tied."""
    weights = np.random.default_rng(0).standard_normal((scaled.shape[1], _PROJECTIONS))
    return scaled @ (weights / np.abs(weights).sum(axis=0))
