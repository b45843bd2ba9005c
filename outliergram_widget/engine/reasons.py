"""Saying what is odd about a curve, and where."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from .blocks import in_order, spans
from .gaps import interpolate
from .matrix import Floats, Ints, evenly_by
from .ranks import SortedBlock
from .scores import Curves

REASONS = (
    *("level", "scale", "shape", "spike", "dip", "bump"),
    *("step", "flat", "noisy", "smooth", "timing"),
)
# Besides all flagged curves, this many of the oddest are examined.
_EXAMINED = 200


@dataclass(frozen=True, eq=False)
class Reasons:
    """For each curve: a position in REASONS, the first and last point of a stretch, a component."""

    word: Ints
    first: Ints
    last: Ints
    component: Ints


class Examiner:
    """Examines curves when first asked about them."""

    def __init__(self, trusted: Curves, judged: Curves, mei: Floats) -> None:
        self._judged = judged
        self._usual = []
        for matrix in trusted.components:
            block = SortedBlock.of(matrix.of_curves(evenly_by(mei, 200)))
            self._usual.append(np.nan_to_num(block.median()))
        self._found = np.full((4, judged.n), -1)

    def reasons(self, oddness: Floats, general: Ints) -> Reasons:
        """Curves far from a flag get their ``general`` word, for the whole grid."""
        cut = np.partition(oddness, -_EXAMINED)[-_EXAMINED] if len(oddness) > _EXAMINED else 0
        examined = oddness >= min(cut, 1)
        new = np.flatnonzero(examined & (self._found[0] < 0))
        blocks = [new[at] for at in spans(len(new), self._judged.components[0].p)]
        for curves, found in zip(blocks, in_order(self._examine, blocks), strict=True):
            self._found[:, curves] = found
        rest: tuple[Ints | int, ...] = (general, 0, self._judged.components[0].p - 1, 0)
        return Reasons(*(np.where(examined, a, b) for a, b in zip(self._found, rest, strict=True)))

    def _examine(self, curves: Ints) -> Ints:
        found, sizes = [], []
        for k, (matrix, median) in enumerate(
            zip(self._judged.components, self._usual, strict=True)
        ):
            away = matrix.of_curves(curves) - median[:, None]
            away = np.nan_to_num(interpolate(away, self._judged.grids[k], hold_ends=True))
            squares = away**2
            total = np.cumsum(np.vstack([0 * away[:1], squares - squares.mean(axis=0)]), axis=0)
            last = (total - np.minimum.accumulate(total))[1:].argmax(axis=0)
            first = np.where(np.arange(len(total))[:, None] <= last, total, np.inf).argmin(axis=0)
            is_level = away.mean(axis=0) ** 2 > 0.8 * squares.mean(axis=0)
            word = np.where(is_level, REASONS.index("level"), REASONS.index("shape"))
            first, last = np.where(is_level, 0, first), np.where(is_level, len(away) - 1, last)
            found.append([word, first, last, np.full(len(curves), k)])
            sizes.append(squares.mean(axis=0))
        return np.array(found)[np.argmax(sizes, axis=0), :, np.arange(len(curves))].T
