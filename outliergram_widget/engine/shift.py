"""The shift step: which curves stick out of the others' envelope, and by how much."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from .depths import Moments
from .matrix import Bools, Floats, Ints, Matrix
from .ranks import FEWEST_TO_RANK, SortedBlock

# Rounding left by earlier arithmetic, such as a change of origin, as a share of the spread.
_EARLIER_ROUNDING = 1e-11

Excesses = tuple[Ints, Floats, Floats]


@dataclass(frozen=True, eq=False)
class Shifts:
    """Every move that takes a curve back to the envelope. A curve may have one each way."""

    curve: Ints
    offset: Floats
    touching: Floats

    def tolerance(self, values: Floats, peers: SortedBlock, precision: float) -> Floats:
        """How far rounding can carry a shifted value from one that it equals on paper."""
        with np.errstate(invalid="ignore"):
            spread = (peers.quantile(0.75) - peers.quantile(0.25))[:, None]
        size = np.maximum(np.abs(values), np.abs(self.touching)) + np.abs(self.offset)
        return 4 * precision * size + _EARLIER_ROUNDING * (spread + np.abs(self.offset))

    def towards_centre(self, moments: Moments, ties: str) -> Bools:
        """The moves that apply: down for curves in the upper half, up for the rest."""
        # MEI is symmetric about 1/2 + 1/2n. The authors' convention, kept with theirs for ties,
        # cuts at 1/2, which treats a sample and its mirror image differently.
        middle = 0.5 if ties == "max" else 0.0
        upper_half = moments.mean[self.curve] > middle + 1e-12 * moments.n
        return upper_half == (self.offset < 0)


def find_shifts(peers: Matrix, visitors: Matrix | None = None) -> Shifts:
    """The moves of the ``peers`` themselves, or of ``visitors`` against their envelope."""

    def excesses(block: Floats, at: slice) -> list[Excesses]:
        if visitors is None:
            return [_own_excess(block, sign) for sign in (1, -1)]
        values = visitors.at_points(at)
        return [_visitor_excess(block, values, sign) for sign in (1, -1)]

    n = (visitors or peers).n
    largest, touching = np.zeros((2, n)), np.zeros((2, n))
    for block_excesses in peers.map_points(excesses):
        _keep_largest(block_excesses, largest, touching)
    side, curve = np.nonzero(largest)
    return Shifts(curve, largest[side, curve] * (2 * side - 1), touching[side, curve])


def _own_excess(block: Floats, sign: int) -> Excesses:
    block = np.fmax(block if sign > 0 else -block, -np.inf)
    rows, leaders, tops = np.arange(len(block)), [], []
    for _ in range(FEWEST_TO_RANK):
        leaders.append(block.argmax(axis=1))
        tops.append(block[rows, leaders[-1]])
        block[rows, leaders[-1]] = -np.inf
    ranked = tops[-1] > -np.inf
    return leaders[0][ranked], tops[0][ranked] - tops[1][ranked], tops[0][ranked]


def _visitor_excess(block: Floats, values: Floats, sign: int) -> Excesses:
    excess = sign * values - np.fmax.reduce(sign * block, axis=1, keepdims=True)
    points, curves = np.nonzero(excess > 0)
    return curves, excess[points, curves], values[points, curves]


def _keep_largest(sides: Iterable[Excesses], largest: Floats, touching: Floats) -> None:
    for side, (curves, excess, values) in enumerate(sides):
        np.maximum.at(largest[side], curves, excess)
        best = excess == largest[side, curves]
        touching[side, curves[best]] = values[best]
