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
from .depths import Depths, RankSums, pool_components
from .numerics.robust import zero_in_gaps
from .ranks import SortedBlock
from .shift import find_shifts

# The ranks of the curves, then of any shifted copies; and which points are mostly tied.
_Ranked = tuple[tuple[Floats, ...], Bools]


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
    durations: Floats | None = None  # how long each curve lasted, if the curves were stretched

    @property
    def n(self) -> int:
        """The number of curves."""
        return self.components[0].n

    def only(self, curves: Ints) -> Curves:
        """The same sample with only the curves at these ascending positions."""
        components = [matrix.only_curves(curves) for matrix in self.components]
        durations = None if self.durations is None else self.durations[curves]
        return replace(self, components=components, durations=durations)


@dataclass(frozen=True, eq=False)
class Scores:
    """Depths before and after the shift step. What was not shifted is NaN."""

    plain: Depths
    shifted: Depths
    offsets: Floats  # (components, curves)
    mostly_tied: Sequence[Bools]  # for each component, over its points

    @classmethod
    def merge(cls, first: Scores, second: Scores, is_first: Bools) -> Scores:
        """The scores of two sets of curves, interleaved as ``is_first`` says."""
        back = np.argsort(np.argsort(~is_first, kind="stable"))

        def interleaved(a: Floats, b: Floats) -> Floats:
            return np.concatenate([a, b], axis=-1)[..., back]

        plain, shifted = (
            Depths(interleaved(a.mean, b.mean), interleaved(a.variance, b.variance), a.n)
            for a, b in ((first.plain, second.plain), (first.shifted, second.shifted))
        )
        return cls(plain, shifted, interleaved(first.offsets, second.offsets), first.mostly_tied)

    def worst_distance(self, shift: bool = True) -> Floats:
        """Each curve's distance; with ``shift``, the larger of that before and after its shift."""
        distance = self.plain.distance
        return np.fmax(distance, self.shifted.distance) if shift else distance


def score(peers: Curves, query: Curves | None = None, n: int | None = None) -> Scores:
    """The depths of the ``peers`` among themselves, or of each ``query`` curve alone among them.

    Ranks are stretched to ``n`` curves, by default as many as take part in each ranking.
    """
    n = n or peers.n + (query is not None)
    parts = [
        _score_component(matrix, query.components[k] if query else None, weights, peers.ties, n)
        for k, (matrix, weights) in enumerate(zip(peers.components, peers.weights, strict=True))
    ]
    plain, shifted, offsets, mostly_tied = zip(*parts, strict=True)
    moved = pool_components(shifted, peers.shares)
    unmoved = np.where(np.isnan(offsets).all(axis=0), np.nan, 0.0)
    moved = Depths(moved.mean + unmoved, moved.variance + unmoved, n)
    return Scores(pool_components(plain, peers.shares), moved, np.array(offsets), mostly_tied)


def plain_depths(peers: Curves, query: Curves | None = None) -> Depths:
    """The same depths as ``score(peers, query).plain``, without the work of the shift step."""
    n, ties = peers.n + (query is not None), peers.ties

    def rank_block(values: Floats, query_values: Floats | None) -> _Ranked:
        ordered, untested = SortedBlock.of(values), np.zeros(0, bool)
        if query_values is None:
            return (ordered.ranks(n, ties),), untested
        return (ordered.query_ranks(query_values, n, ties),), untested

    parts = []
    for k, (matrix, weights) in enumerate(zip(peers.components, peers.weights, strict=True)):
        totals = _sum_ranks(rank_block, matrix, query.components[k] if query else None, weights)
        parts.append(totals.sums[0].depths(totals.pivots[0], n))
    return pool_components(parts, peers.shares)


def _score_component(
    peers: Matrix, query: Matrix | None, weights: Floats, ties: str, n: int
) -> tuple[Depths, Depths, Floats, Bools]:
    """One component's depths, shifted depths, shift offsets and mostly tied grid points."""
    # The envelope gives the moves both ways beforehand, so no sorted column needs to be kept.
    shifts = find_shifts(peers, query)
    precision = max(peers.precision, (query or peers).precision)

    def rank_block(values: Floats, query_values: Floats | None) -> _Ranked:
        """One block's ranks before and after the shifts, and its mostly tied points."""
        ordered = SortedBlock.of(values)
        mostly_tied = ordered.mostly_tied()
        if query_values is None:
            ranks = ordered.ranks(n, ties)
        else:
            values = query_values
            ranks = ordered.query_ranks(values, n, ties)
        movers = values.take(shifts.curve, axis=1)
        tolerance = shifts.tolerance(movers, ordered, precision)
        replacing = movers if query_values is None else None
        moved = movers + shifts.offset
        if ties == "average" and mostly_tied.any():
            # A value that most curves share, like a dry day's zero, is a floor and not a level.
            # Moved off it, a curve would rank beyond all the others there and look odd.
            shared = np.where(mostly_tied, ordered.quantile(0.5), np.nan)
            moved = np.where(movers == shared[:, None], movers, moved)
        return (ranks, ordered.query_ranks(moved, n, ties, tolerance, replacing)), mostly_tied

    totals = _sum_ranks(rank_block, peers, query, weights)
    plain, moves = (sums.depths(at, n) for sums, at in zip(totals.sums, totals.pivots, strict=True))
    chosen = shifts.towards_centre(plain, ties)
    curves = shifts.curve[chosen]
    shifted = Depths(plain.mean.copy(), plain.variance.copy(), n)
    shifted.mean[curves], shifted.variance[curves] = moves.mean[chosen], moves.variance[chosen]
    offsets = np.full(len(plain.mean), np.nan)
    offsets[curves] = shifts.offset[chosen]
    return plain, shifted, offsets, totals.mostly_tied


@dataclass(frozen=True, eq=False)
class _Totals:
    """The rank sums before and after the shifts, over the grid points read so far."""

    sums: list[RankSums]
    mostly_tied: Bools
    pivots: Sequence[Floats] = ()

    def __add__(self, other: _Totals) -> _Totals:
        sums = [a + b for a, b in zip(self.sums, other.sums, strict=True)]
        return _Totals(sums, np.concatenate([self.mostly_tied, other.mostly_tied]), self.pivots)


def _sum_ranks(
    rank: Callable[[Floats, Floats | None], _Ranked],
    peers: Matrix,
    query: Matrix | None,
    weights: Floats,
) -> _Totals:
    """Sum what ``rank`` gives over all blocks. The first point goes ahead, to give the pivots."""

    def block_totals(
        known_pivots: Sequence[Floats], block: Floats, at: slice, query_values: Floats | None = None
    ) -> _Totals:
        ranked, mostly_tied = rank(block, query_values)
        pivots = known_pivots or [zero_in_gaps(ranks[0]).copy() for ranks in ranked]
        sums = [RankSums.of(r, pivot, weights[at]) for r, pivot in zip(ranked, pivots, strict=True)]
        return _Totals(sums, mostly_tied, () if known_pivots else pivots)

    def totals_over(points: slice, pivots: Sequence[Floats] = ()) -> _Totals:
        return peers.reduce_points(partial(block_totals, pivots), operator.add, query, points)

    is_lazy = peers.is_lazy or (query is not None and query.is_lazy)
    if not is_lazy and len(spans(peers.p, peers.n + (query.n if query else 0))) == 1:
        return totals_over(slice(None))
    first = totals_over(slice(1))
    return first + totals_over(slice(1, None), first.pivots)
