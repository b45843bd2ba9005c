"""The shift step: which curves stick out of the others' envelope, and by how much."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import chain

import numpy as np

from ..core.matrix import Matrix
from ..core.types import Bools, Floats, Ints
from .depths import Depths
from .ranks import SortedBlock

# Rounding left by earlier arithmetic, such as a change of origin, as a share of the spread.
_EARLIER_ROUNDING = 1e-11


@dataclass(frozen=True, eq=False)
class Shifts:
    """The vertical shifts that take curves back to the envelope. A curve may have one each way."""

    curve: Ints
    offset: Floats
    touching: Floats  # the value that the shift puts on the envelope

    def tolerance(self, values: Floats, peers: SortedBlock, precision: float) -> Floats:
        """Over (points, shifts): the rounding error within which a shifted value ties."""
        with np.errstate(invalid="ignore"):
            spread = (peers.quantile(0.75) - peers.quantile(0.25))[:, None]
        size = np.maximum(np.abs(values), np.abs(self.touching)) + np.abs(self.offset)
        return 4 * precision * size + _EARLIER_ROUNDING * (spread + np.abs(self.offset))

    def towards_centre(self, depths: Depths, ties: str) -> Bools:
        """Which shifts apply: down for curves in the upper half, up for the rest."""
        # MEI is symmetric about 1/2 + 1/2n. The authors' convention, kept with theirs for ties,
        # cuts at 1/2, which treats a sample and its mirror image differently.
        middle = 0.5 if ties == "max" else 0.0
        upper_half = depths.mean[self.curve] > middle + 1e-12 * depths.n
        return upper_half == (self.offset < 0)


def find_shifts(peers: Matrix, query: Matrix | None = None) -> Shifts:
    """The shifts that bring each query curve, or else each peer, inside the peers' envelope."""
    if query is None:
        return _largest_shifts(
            *chain(*peers.map_points(lambda block, _: list(_peer_shifts(block))))
        )

    def block_shifts(block: Floats, _: slice, values: Floats) -> Shifts:
        return _largest_shifts(_query_shifts(block, values, 1), _query_shifts(block, values, -1))

    return peers.reduce_points(block_shifts, _largest_shifts, query)


def _peer_shifts(block: Floats) -> Iterator[Shifts]:
    """Shifts down from each point's highest value to the next, and then up from the lowest."""
    ways = np.fmax, np.fmin
    edges = [way.reduce(block, axis=1) for way in ways]
    outermost = [(block == edge[:, None]).argmax(axis=1) for edge in edges]
    # Nothing is left at a point with too few curves to rank, so it gives no move.
    inner = block.copy()
    inner[np.arange(len(block)), outermost] = np.nan
    for way, edge, curve in zip(ways, edges, outermost, strict=True):
        offset = way.reduce(inner, axis=1) - edge
        out = np.abs(offset) > 0
        yield Shifts(curve[out], offset[out], edge[out])


def _query_shifts(block: Floats, values: Floats, sign: int) -> Shifts:
    """The shifts of the curves in ``values`` that rise above (sign 1) or dip below ``block``."""
    excess = np.fmax(sign * values - np.fmax.reduce(sign * block, axis=1, keepdims=True), 0)
    curves = np.flatnonzero(excess.any(axis=0))
    points = excess[:, curves].argmax(axis=0)
    return Shifts(curves, -sign * excess[points, curves], values[points, curves])


def _largest_shifts(*moves: Shifts) -> Shifts:
    """Of all these shifts, each curve's largest upwards and its largest downwards."""
    fields = zip(*(vars(some).values() for some in moves), strict=True)
    curve, offset, touching = map(np.concatenate, fields)
    move = 2 * curve + (offset > 0)
    order = np.lexsort((np.abs(offset), move))
    last = order[np.diff(move[order], append=-1) != 0]
    return Shifts(curve[last], offset[last], touching[last])
