"""The stage between preparing and judging: one group's expected curves, and its residuals."""

from __future__ import annotations

from dataclasses import dataclass
from functools import partial

import numpy as np

from ..core.matrix import Matrix
from ..core.progress import stage
from ..core.types import Floats, Ints
from ..engine.context.expectation import Context, Expectation, Likeness
from ..engine.context.factors import Coordinate
from ..engine.context.neighbours import Weights
from ..engine.numerics.robust import quantile

# A residual under this share of the value is the rounding of a weighted mean, and counts as 0.
_ROUNDING = 1e-12


@dataclass(frozen=True, eq=False)
class GroupCoordinates:
    """The context of one group's curves, and of its reference's (None without reference=)."""

    query: list[Coordinate]
    reference: list[Coordinate] | None

    def only(self, query: Ints, reference: Ints | None) -> GroupCoordinates:
        """The context of the curves at these positions."""
        of_reference = None
        if self.reference is not None and reference is not None:
            of_reference = [each.only(reference) for each in self.reference]
        return GroupCoordinates([each.only(query) for each in self.query], of_reference)


@dataclass(frozen=True, eq=False)
class ContextUsed:
    """How a group's expected curves were made. It is small, so it can come back from a worker.

    Positions count the curves that were judged.
    """

    likeness: Likeness
    medians: Floats  # (components, points): expected of a curve that has no like curves
    alone: Ints  # the curves that have no like curves, in a context that was used
    outside: list[Ints]  # for each coordinate, the curves beyond the reference's values


class GroupContext:
    """The expectations for a group's judged curves, given their prepared values.

    ``query`` is None if the reference curves are themselves the ones to judge.
    """

    def __init__(
        self, reference: list[Matrix], query: list[Matrix] | None, coordinates: GroupCoordinates
    ) -> None:
        self._reference, self._query = reference, query or reference
        known = coordinates.reference or coordinates.query
        with stage("Finding like curves"):
            context = Context(reference, known)
            medians = np.array([np.concatenate(list(m.map_points(_medians))) for m in reference])
            self.of_reference = self.of_query = context.of_reference
            if query and self.of_reference:
                self.of_query = context.of_query(query, coordinates.query)
        lacking = (
            np.flatnonzero(a.lacks(b)) for a, b in zip(known, coordinates.query, strict=True)
        )
        is_alone = ~self.of_query.neighbours.has_any if self.of_query else np.zeros(0, bool)
        self.used = ContextUsed(context.likeness, medians, np.flatnonzero(is_alone), list(lacking))

    def expected(self, component: int) -> Floats:
        """The judged curves' expected ones, over (points, curves)."""
        median, count = self.used.medians[component], self._query[component].n
        if self.of_query is None:
            return np.repeat(median[:, None], count, axis=1)
        work = partial(_expected_at, self.of_query.weights, median)
        expected = self._reference[component].transform_points(work, beside=self._query[component])
        return expected.at_points(slice(None))

    def residuals(self, of: Expectation) -> list[Matrix]:
        """For each component: the curves less their expected ones, all brought to one spread."""
        assert self.of_reference
        curves = self._reference if of is self.of_reference else self._query
        residuals = []
        for k, median in enumerate(self.used.medians):
            work = partial(_residuals, of.weights, median, of.spreads(self.of_reference, k))
            residuals.append(self._reference[k].transform_points(work, beside=curves[k]))
        return residuals


def _medians(block: Floats, _: slice) -> Floats:
    """The median of each row of a (points, curves) block; NaN where nothing is observed."""
    return np.where(np.isnan(block).all(axis=1), np.nan, quantile(block.T, 0.5))


def _expected_at(
    weights: Weights, median: Floats, reference: Floats, at: slice, _: Floats
) -> Floats:
    return expected_block(weights, median[at], reference)


def expected_block(weights: Weights | None, median: Floats, reference: Floats) -> Floats:
    """Expected values over (points, curves), from the reference and its median there."""
    if weights is None:
        return median[:, None]
    expected = weights.expected(reference.T).T
    expected[:, weights.curves[:, 0] < 0] = median[:, None]
    return expected


def _residuals(
    weights: Weights, median: Floats, spreads: Floats, reference: Floats, at: slice, curves: Floats
) -> Floats:
    residuals = curves - expected_block(weights, median[at], reference)
    return np.where(np.abs(residuals) <= _ROUNDING * np.abs(curves), 0, residuals / spreads)
