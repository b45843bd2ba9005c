"""One pass over a sample: the depths of every curve, where it lies and where it is shifted to."""

from __future__ import annotations

import operator
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from ..core.matrix import Matrix
from ..core.threads import spans
from ..core.types import Bools, Floats, Ints
from .depths import Moments, RankSums, pool
from .ranks import SortedBlock
from .shift import find_shifts

# The ranks of the curves and of their shifted copies, and which points are mostly tied.
_Ranked = tuple[tuple[Floats, Floats], Bools]


@dataclass(frozen=True, eq=False)
class Curves:
    """A sample ready to be ranked: one matrix a component, and how points and components weigh."""

    components: Sequence[Matrix]
    grids: Sequence[Floats]
    weights: Sequence[Floats]
    shares: Floats
    ties: str = "average"
    central: float = 0.5  # the share of the curves that span the central band
    has_gaps: bool = True

    @property
    def n(self) -> int:
        return self.components[0].n

    def only(self, curves: Ints) -> Curves:
        return replace(self, components=[matrix.only_curves(curves) for matrix in self.components])


@dataclass(frozen=True, eq=False)
class Scores:
    """Depths before and after the shift step. What was not shifted is NaN."""

    plain: Moments
    shifted: Moments
    offsets: Floats  # (components, curves)
    mostly_tied: Sequence[Bools]  # for each component, over its points

    @classmethod
    def merge(cls, first: Scores, second: Scores, is_first: Bools) -> Scores:
        """The scores of two sets of curves, interleaved as ``is_first`` says."""
        back = np.argsort(np.argsort(~is_first, kind="stable"))

        def join(a: Floats, b: Floats) -> Floats:
            return np.concatenate([a, b], axis=-1)[..., back]

        plain, shifted = (
            Moments(join(a.mean, b.mean), join(a.variance, b.variance), a.n)
            for a, b in ((first.plain, second.plain), (first.shifted, second.shifted))
        )
        return cls(plain, shifted, join(first.offsets, second.offsets), first.mostly_tied)

    def worst_distance(self, shift: bool = True) -> Floats:
        distance = self.plain.distance
        return np.fmax(distance, self.shifted.distance) if shift else distance


def score(peers: Curves, query: Curves | None = None, n: int | None = None) -> Scores:
    """Score the ``peers`` among themselves, or each of the ``query`` alone among them.

    Ranks are stretched to ``n`` curves, by default as many as take part in each ranking.
    """
    n = n or peers.n + (query is not None)
    parts = [
        _score_component(matrix, query.components[k] if query else None, weights, peers.ties, n)
        for k, (matrix, weights) in enumerate(zip(peers.components, peers.weights, strict=True))
    ]
    plain, shifted, offsets, mostly_tied = zip(*parts, strict=True)
    moved = pool(shifted, peers.shares)
    unmoved = np.where(np.isnan(offsets).all(axis=0), np.nan, 0.0)
    moved = Moments(moved.mean + unmoved, moved.variance + unmoved, n)
    return Scores(pool(plain, peers.shares), moved, np.array(offsets), mostly_tied)


def _score_component(
    peers: Matrix, query: Matrix | None, weights: Floats, ties: str, n: int
) -> tuple[Moments, Moments, Floats, Bools]:
    # The envelope gives the moves both ways beforehand, so no sorted column needs to be kept.
    shifts = find_shifts(peers, query)
    precision = max(peers.precision, (query or peers).precision)

    def rank(values: Floats, visiting: Floats | None) -> _Ranked:
        ordered = SortedBlock.of(values)
        mostly_tied = ordered.mostly_tied()
        if visiting is None:
            ranks = ordered.ranks(n, ties)
        else:
            values = visiting
            ranks = ordered.query_ranks(values, n, ties)
        movers = values.take(shifts.curve, axis=1)
        tolerance = shifts.tolerance(movers, ordered, precision)
        replacing = movers if visiting is None else None
        moved = movers + shifts.offset
        if ties == "average" and mostly_tied.any():
            # A value that most curves share, like a dry day's zero, is a floor and not a level.
            # Moved off it, a curve would rank beyond all the others there and look odd.
            shared = np.where(mostly_tied, ordered.quantile(0.5), np.nan)
            moved = np.where(movers == shared[:, None], movers, moved)
        return (ranks, ordered.query_ranks(moved, n, ties, tolerance, replacing)), mostly_tied

    totals = _totals(rank, peers, query, weights)
    plain, moves = (
        sums.moments(at, n) for sums, at in zip(totals.sums, totals.pivots, strict=True)
    )
    chosen = shifts.towards_centre(plain, ties)
    curves = shifts.curve[chosen]
    shifted = Moments(plain.mean.copy(), plain.variance.copy(), n)
    shifted.mean[curves], shifted.variance[curves] = moves.mean[chosen], moves.variance[chosen]
    offsets = np.full(len(plain.mean), np.nan)
    offsets[curves] = shifts.offset[chosen]
    return plain, shifted, offsets, totals.mostly_tied


@dataclass(frozen=True, eq=False)
class _Totals:
    sums: list[RankSums]
    mostly_tied: Bools
    pivots: Sequence[Floats] = ()

    def __add__(self, other: _Totals) -> _Totals:
        sums = [ours + theirs for ours, theirs in zip(self.sums, other.sums, strict=True)]
        return _Totals(sums, np.concatenate([self.mostly_tied, other.mostly_tied]), self.pivots)


def _totals(
    rank: Callable[[Floats, Floats | None], _Ranked],
    peers: Matrix,
    query: Matrix | None,
    weights: Floats,
) -> _Totals:
    """The first point gives the pivots of all sums, so it goes ahead of any further blocks."""

    def summed(
        given: Sequence[Floats], block: Floats, at: slice, visiting: Floats | None = None
    ) -> _Totals:
        ranked, mostly_tied = rank(block, visiting)
        pivots = given or [np.nan_to_num(ranks[0]) for ranks in ranked]
        sums = [RankSums.of(r, pivot, weights[at]) for r, pivot in zip(ranked, pivots, strict=True)]
        return _Totals(sums, mostly_tied, () if given else pivots)

    def over(points: slice, pivots: Sequence[Floats] = ()) -> _Totals:
        return peers.reduce_points(partial(summed, pivots), operator.add, query, points)

    is_lazy = peers.is_lazy or (query is not None and query.is_lazy)
    if not is_lazy and len(spans(peers.p, peers.n + (query.n if query else 0))) == 1:
        return over(slice(None))
    first = over(slice(1))
    return first + over(slice(1, None), first.pivots)
