"""The shift step: which curves stick out of the others' envelope, and by how much."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from .depths import Moments
from .matrix import Bools, Floats, Ints, Matrix
from .ranks import FEWEST_TO_RANK, SortedBlock

# Rounding left by earlier arithmetic, such as a change of origin, as a share of the spread.
_EARLIER_ROUNDING = 1e-11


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

    def moves(block: Floats, _: slice, values: Floats | None = None) -> Shifts:
        if values is None:
            return _largest(_own_moves(block, 1), _own_moves(block, -1))
        return _largest(_visitor_moves(block, values, 1), _visitor_moves(block, values, -1))

    return peers.reduce_points(moves, _largest, visitors)


def _own_moves(block: Floats, sign: int) -> Shifts:
    block = np.fmax(block if sign > 0 else -block, -np.inf)
    rows, leaders, tops = np.arange(len(block)), [], []
    for _ in range(FEWEST_TO_RANK):
        leaders.append(block.argmax(axis=1))
        tops.append(block[rows, leaders[-1]])
        block[rows, leaders[-1]] = -np.inf
    out = (tops[-1] > -np.inf) & (tops[0] > tops[1])
    return Shifts(leaders[0][out], sign * (tops[1][out] - tops[0][out]), tops[0][out])


def _visitor_moves(block: Floats, values: Floats, sign: int) -> Shifts:
    excess = np.fmax(sign * values - np.fmax.reduce(sign * block, axis=1, keepdims=True), 0)
    curves = np.flatnonzero(excess.any(axis=0))
    points = excess[:, curves].argmax(axis=0)
    return Shifts(curves, -sign * excess[points, curves], values[points, curves])


def _largest(first: Shifts, second: Shifts) -> Shifts:
    """Each curve's largest move each way."""
    curve, offset, touching = map(
        np.concatenate, zip(vars(first).values(), vars(second).values(), strict=True)
    )
    move = 2 * curve + (offset > 0)
    order = np.lexsort((np.abs(offset), move))
    last = order[np.diff(move[order], append=-1) != 0]
    return Shifts(curve[last], offset[last], touching[last])
