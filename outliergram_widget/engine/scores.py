"""One pass over a sample: the depths of every curve, where it lies and where it is shifted to."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from .blocks import in_order, spans
from .depths import Moments, RankSums, pool
from .matrix import Bools, Floats, Ints, Matrix
from .ranks import SortedBlock
from .shift import find_shifts


@dataclass(frozen=True, eq=False)
class Curves:
    """A sample ready to be ranked: one matrix a component, and how points and components weigh."""

    components: Sequence[Matrix]
    grids: Sequence[Floats]
    weights: Sequence[Floats]
    shares: Floats
    ties: str = "average"
    central: float = 0.5  # the share of the curves that span the central band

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


def score(peers: Curves, visitors: Curves | None = None, n: int | None = None) -> Scores:
    """Score the ``peers`` among themselves, or each of the ``visitors`` alone among them.

    Ranks are stretched to ``n`` curves, by default as many as take part in each ranking.
    """
    n = n or peers.n + (visitors is not None)
    parts = [
        _score_component(
            matrix, visitors.components[k] if visitors else None, weights, peers.ties, n
        )
        for k, (matrix, weights) in enumerate(zip(peers.components, peers.weights, strict=True))
    ]
    plain, shifted, offsets, mostly_tied = zip(*parts, strict=True)
    moved = pool(shifted, peers.shares)
    unmoved = np.where(np.isnan(offsets).all(axis=0), np.nan, 0.0)
    moved = Moments(moved.mean + unmoved, moved.variance + unmoved, n)
    return Scores(pool(plain, peers.shares), moved, np.array(offsets), mostly_tied)


def _score_component(
    peers: Matrix, visitors: Matrix | None, weights: Floats, ties: str, n: int
) -> tuple[Moments, Moments, Floats, Bools]:
    # The envelope gives the moves both ways beforehand, so no sorted column needs to be kept.
    shifts = find_shifts(peers, visitors)
    precision = max(peers.precision, (visitors or peers).precision)
    mostly_tied = np.empty(peers.p, bool)

    def rank(at: slice) -> tuple[Floats, Floats]:
        values = peers.at_points(at)
        ordered = SortedBlock.of(values)
        mostly_tied[at] = ordered.mostly_tied()
        if visitors is None:
            ranks = ordered.own_ranks(n, ties)
        else:
            values = visitors.at_points(at)
            ranks = ordered.visitor_ranks(values, n, ties)
        movers = values.take(shifts.curve, axis=1)
        tolerance = shifts.tolerance(movers, ordered, precision)
        replacing = movers if visitors is None else None
        moved = movers + shifts.offset
        if ties == "average" and mostly_tied[at].any():
            # A value that most curves share, like a dry day's zero, is a floor and not a level.
            # Moved off it, a curve would rank beyond all the others there and look odd.
            shared = np.where(mostly_tied[at], ordered.quantile(0.5), np.nan)
            moved = np.where(movers == shared[:, None], movers, moved)
        return ranks, ordered.visitor_ranks(moved, n, ties, tolerance, replacing)

    width = peers.n + (visitors.n if visitors else 0)
    plain, moves = _moments(rank, spans(peers.p, width), weights, n)
    chosen = shifts.towards_centre(plain, ties)
    curves = shifts.curve[chosen]
    shifted = Moments(plain.mean.copy(), plain.variance.copy(), n)
    shifted.mean[curves], shifted.variance[curves] = moves.mean[chosen], moves.variance[chosen]
    offsets = np.full(len(plain.mean), np.nan)
    offsets[curves] = shifts.offset[chosen]
    return plain, shifted, offsets, mostly_tied


def _moments(
    rank: Callable[[slice], Sequence[Floats]], blocks: list[slice], weights: Floats, n: int
) -> list[Moments]:
    first = rank(blocks[0])
    pivots = [np.nan_to_num(ranks[0]) for ranks in first]

    def sums(ranked: Sequence[Floats], at: slice) -> list[RankSums]:
        return [RankSums.of(r, pivot, weights[at]) for r, pivot in zip(ranked, pivots, strict=True)]

    totals = sums(first, blocks[0])
    for block_sums in in_order(lambda at: sums(rank(at), at), blocks[1:]):
        for total, more in zip(totals, block_sums, strict=True):
            total.add(more)
    return [total.moments(pivot, n) for total, pivot in zip(totals, pivots, strict=True)]
