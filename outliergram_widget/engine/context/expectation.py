"""The expected curve and the spread that like circumstances give each curve."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from ...core.matrix import Matrix, evenly
from ...core.types import Bools, Floats, Ints
from ..measures.measure import Tail
from ..numerics.robust import quantile, typical_size
from .choice import Choice, Chooser, circumstances, root_mean_square
from .factors import Coordinate
from .neighbours import Circumstances, Neighbours, Search, Weights

# The context is learnt from curves that are averaged down to this many points.
_COARSE_POINTS = 48
# Fill values such as 1e36 are odd enough at this many spreads, and their squares stay in range.
_FARTHEST = 1e7
# So many neighbours outvote a fault that lasts a week or two.
_WIDE, _ROUNDS = 32, 3
# A curve that lies this many standard deviations too far from its neighbours is no model for them.
_ODD, _LEAST_SPREAD = 2.5, 0.1
_SMALLEST_SHARE = 0.05


@dataclass(frozen=True, eq=False)
class Coarse:
    """Averages the curves of one component down to few points, in a unit of their usual spread."""

    origin: float
    unit: float

    @classmethod
    def fit(cls, reference: Matrix) -> tuple[Coarse, Floats]:
        """The conversion that suits this reference, and the reference's own coarse rows."""
        rows = reference.map_curves(_averaged).T
        median = quantile(rows, 0.5)
        unit = typical_size(rows - median) or float(np.ptp(median)) or 1.0
        coarse = cls(float(np.median(median)), unit)
        return coarse, coarse._in_unit(rows)

    def rows(self, matrix: Matrix) -> Floats:
        return self._in_unit(matrix.map_curves(_averaged).T)

    def _in_unit(self, rows: Floats) -> Floats:
        rows = np.subtract(rows, self.origin, order="C")
        return np.clip(rows, -_FARTHEST * self.unit, _FARTHEST * self.unit) / self.unit


def _averaged(block: Floats) -> Floats:
    """A (points, curves) block as the means of equal parts of the grid; NaN where one has a gap."""
    if len(block) <= _COARSE_POINTS:
        return block
    edges = evenly(len(block) + 1, _COARSE_POINTS + 1)
    is_observed = ~np.isnan(block)
    sums = np.add.reduceat(np.where(is_observed, block, 0), edges[:-1])
    counts = np.add.reduceat(is_observed, edges[:-1], dtype=float)
    return sums / np.where(counts > 0, counts, np.nan)


@dataclass(frozen=True, eq=False)
class Expectation:
    """What the reference leads one to expect of some curves. Lists run over the components."""

    neighbours: Neighbours
    weights: Weights
    rows: list[Floats]  # the curves themselves, coarse
    expected_rows: list[Floats]

    def residual_sizes(self, component: int) -> Floats:
        """The logarithm of each curve's distance from its expected one, in the coarse unit."""
        residuals = self.rows[component] - self.expected_rows[component]
        return log_sizes(residuals / self.weights.uncertainty[:, None], self.neighbours.has_any)

    def spreads(self, reference: Expectation, component: int) -> Floats:
        """How large each curve's residuals should be, as a multiple of the typical curve's."""
        sizes = reference.residual_sizes(component)
        around = np.exp(self.neighbours.median(sizes)) * self.weights.uncertainty
        # A curve without neighbours is held against the median, from which curves lie a unit away.
        return np.where(self.neighbours.has_any, around, 1.0) / np.exp(np.median(sizes))


def log_sizes(residuals: Floats, is_known: Bools) -> Floats:
    """The logarithm of each row's size; the median for rows that are not known.

    It has a floor, since residuals that are exactly 0 are common.
    """
    sizes = root_mean_square(residuals)
    middle, high = np.quantile(sizes[is_known], [0.5, 0.75]) if is_known.any() else (1.0, 1.0)
    return np.log(np.where(is_known, sizes, middle) + _SMALLEST_SHARE * high + 1e-6)


@dataclass(frozen=True, eq=False)
class Likeness:
    """Which reference curves are like a curve in given circumstances. It holds no curves."""

    choice: Choice
    coordinates: list[Coordinate]
    content: Ints  # see `Search`
    is_model: Bools  # the reference curves that are ordinary enough to be averaged

    def neighbours(self, query: list[Coordinate] | None) -> Neighbours:
        """The neighbours of query curves with these coordinates; for None, of the reference's."""
        factors = self.choice.factors
        search = Search(circumstances(factors, self.coordinates), self.content)
        if query is None:
            return search.around_reference(np.arange(len(self.content)))
        pairs = zip(self.coordinates, query, strict=True)
        in_season = [known.in_covered_season(new) for known, new in pairs]
        # Moving a date by whole years must not change its weekday.
        near, classes = (
            circumstances(factors, in_season).near,
            circumstances(factors, query).classes,
        )
        return search.around(Circumstances(near, classes))

    def weights_among(self, neighbours: Neighbours) -> Weights:
        """The weights that give the expected curves, from the nearest of the models."""
        nearest = neighbours.nearest(self.choice.neighbours, self.is_model)
        return nearest.weights(np.ones(len(self.is_model)))

    def weights(self, query: list[Coordinate] | None) -> Weights | None:
        """The weights for `neighbours` of this query; None if the context explains nothing."""
        return self.weights_among(self.neighbours(query)) if self.choice.factors else None


class Context:
    """What one reference says of curves in any circumstances.

    ``of_reference`` is the expectation for its own curves, or None if the context explains nothing.
    """

    def __init__(self, reference: list[Matrix], coordinates: list[Coordinate]) -> None:
        fits = [Coarse.fit(matrix) for matrix in reference]
        self._coarse, self._rows = [coarse for coarse, _ in fits], [rows for _, rows in fits]
        together = np.hstack([rows - quantile(rows, 0.5) for rows in self._rows])
        chooser, is_model = Chooser(together, coordinates), np.ones(len(together), bool)
        self.likeness = Likeness(chooser.choose(), coordinates, chooser.content, is_model)
        self.of_reference: Expectation | None = None
        if self.likeness.choice.factors:
            neighbours = self.likeness.neighbours(None)
            is_model = _ordinary_curves(together, neighbours, chooser.trust)
            self.likeness = replace(self.likeness, is_model=is_model)
            self.of_reference = self._expectation(neighbours, self._rows)

    def of_query(self, query: list[Matrix], coordinates: list[Coordinate]) -> Expectation:
        """The expectation for curves that are not in the reference."""
        rows = [coarse.rows(matrix) for coarse, matrix in zip(self._coarse, query, strict=True)]
        return self._expectation(self.likeness.neighbours(coordinates), rows)

    def _expectation(self, neighbours: Neighbours, rows: list[Floats]) -> Expectation:
        weights = self.likeness.weights_among(neighbours)
        return Expectation(neighbours, weights, rows, list(map(weights.expected, self._rows)))


def _ordinary_curves(rows: Floats, neighbours: Neighbours, trust: Floats) -> Bools:
    """Which curves fit their neighbours well enough to serve as models for others.

    Each round trusts a curve less the further it lay from its neighbours in the round before.
    """
    for _ in range(_ROUNDS):
        weights = neighbours.weights(trust, _WIDE)
        residuals = (rows - weights.expected(rows)) / weights.uncertainty[:, None]
        sizes = log_sizes(residuals, neighbours.has_any)
        excess = sizes - neighbours.median(sizes)
        trust = np.exp(-3 * np.maximum(excess, 0))
    return Tail.of(excess, _LEAST_SPREAD).score(excess) < _ODD
