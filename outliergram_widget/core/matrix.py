"""A (points, curves) matrix that is read in blocks, on threads."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import partial, reduce
from typing import Any, ClassVar, TypeVar

import numpy as np

from .threads import BLOCK_VALUES, in_order, spans
from .types import Floats, Ints

Result = TypeVar("Result")
Work = Callable[..., Result]
Join = Callable[[Result, Result], Result]

DOUBLE_PRECISION = float(np.finfo(np.float64).eps)
# Work on whole curves holds about this many values for each, however short they are.
_VALUES_A_CURVE = 256


@dataclass(frozen=True, eq=False)
class Matrix:
    """A selection of a store's grid points (rows) and curves (columns). Blocks are read-only.

    All passes over the values go through its methods, so a subclass can run them elsewhere.
    """

    is_lazy: ClassVar[bool] = False

    store: Any  # a NumPy array, or anything that is indexed like one
    precision: float = DOUBLE_PRECISION  # the machine epsilon of the data as they came
    point_index: Ints | None = None  # the rows of the store that it shows; None for all
    curve_index: Ints | None = None

    @property
    def p(self) -> int:
        """The number of grid points."""
        return self.store.shape[0] if self.point_index is None else len(self.point_index)

    @property
    def n(self) -> int:
        """The number of curves."""
        return self.store.shape[1] if self.curve_index is None else len(self.curve_index)

    def at_points(self, points: slice | Ints) -> Floats:
        """The values of all curves at these grid points, over (points, curves)."""
        rows = points if self.point_index is None else self.point_index[points]
        if self.curve_index is None:
            return self.store[rows]
        if isinstance(rows, slice):
            return self.store[rows].take(self.curve_index, axis=1)
        return self.store[np.ix_(rows, self.curve_index)]

    def of_curves(self, curves: slice | Ints) -> Floats:
        """The values of these curves at all grid points, over (points, curves)."""
        block = self.store[:, curves if self.curve_index is None else self.curve_index[curves]]
        return block if self.point_index is None else block[self.point_index]

    def only_points(self, keep: Ints) -> Matrix:
        """A matrix of the grid points at these ascending positions, without a copy."""
        if len(keep) == self.p:
            return self
        return replace(self, point_index=_sub_index(self.point_index, keep))

    def only_curves(self, keep: Ints) -> Matrix:
        """A matrix of the curves at these ascending positions, without a copy."""
        if not len(keep):
            return Matrix(np.empty((self.p, 0)), self.precision)
        if len(keep) == self.n:
            return self
        return replace(self, curve_index=_sub_index(self.curve_index, keep))

    def map_points(self, work: Callable[[Floats, slice], Result]) -> Iterator[Result]:
        """Yield ``work(block, its slice of the grid)`` for each block of grid points, in order."""
        return in_order(lambda at: work(self.at_points(at), at), spans(self.p, self.n))

    def reduce_points(
        self,
        work: Work[Result],
        join: Join[Result],
        beside: Matrix | None = None,
        within: slice = slice(None),
    ) -> Result:
        """Apply ``work`` to each block of grid points, and combine the results with ``join``.

        ``work`` gets the block, its slice of the grid, and then the same points of the matrix
        ``beside``, if there is one. Only the grid points ``within`` are read.
        """
        matrices = [self] if beside is None else [self, beside]
        runner = beside if beside is not None and beside.is_lazy else self
        return runner._reduce_blocks(matrices, work, join, within)

    @staticmethod
    def _reduce_blocks(
        matrices: list[Matrix], work: Work[Result], join: Join[Result], within: slice
    ) -> Result:
        """Carry out `reduce_points` on threads, for matrices that are all in memory."""
        start, stop, _ = within.indices(matrices[0].p)
        width = sum(matrix.n for matrix in matrices)
        blocks = [slice(start + at.start, start + at.stop) for at in spans(stop - start, width)]
        return reduce(join, in_order(partial(work_on_block, work, matrices), blocks))

    def map_curves(self, work: Callable[[Floats], Floats]) -> Floats:
        """Apply ``work`` to blocks of whole curves, and join its results along the last axis."""
        blocks = curve_spans(self.p, self.n) or [slice(0)]
        results = in_order(lambda at: work(self.of_curves(at)), blocks)
        return np.concatenate(list(results), axis=-1)

    def transform_curves(self, work: Work[Floats], *over_curves: Floats) -> Matrix:
        """A new matrix of this shape, with ``work`` applied to each block of whole curves.

        ``work`` also gets the block's part of each array ``over_curves``.
        """
        store = np.empty((self.p, self.n))
        # Long curves go several at a time, to share a smoother's factorisation.
        blocks = spans(self.n, min(self.p, BLOCK_VALUES // 16))

        def fill_store(curves: slice) -> None:
            store[:, curves] = work(self.of_curves(curves), *(a[curves] for a in over_curves))

        list(in_order(fill_store, blocks))
        return Matrix(store, self.precision)

    def transform_points(self, work: Work[Floats], beside: Matrix) -> Matrix:
        """A new matrix shaped like ``beside``, from ``work`` as `reduce_points` would call it."""
        runner = beside if beside.is_lazy else self
        return runner._transform_blocks([self, beside], work)

    @staticmethod
    def _transform_blocks(matrices: list[Matrix], work: Work[Floats]) -> Matrix:
        """Carry out `transform_points` on threads, for matrices that are all in memory."""
        last = matrices[-1]
        store = np.empty((last.p, last.n))

        def fill_store(at: slice) -> None:
            store[at] = work_on_block(work, matrices, at)

        # Work across the curves is slow on single points, so a block has several.
        list(in_order(fill_store, spans(last.p, min(last.n, BLOCK_VALUES // 16))))
        return Matrix(store, last.precision)


def work_on_block(work: Work[Result], matrices: list[Matrix], at: slice, start: int = 0) -> Result:
    """Call ``work`` on these points of all matrices, whose first point is grid point ``start``."""
    first, *others = (matrix.at_points(at) for matrix in matrices)
    return work(first, slice(start + at.start, start + at.stop), *others)


def curve_spans(p: int, n: int) -> list[slice]:
    """Slices that cut ``n`` curves of ``p`` grid points into blocks that fit the CPU's cache."""
    return spans(n, max(p, _VALUES_A_CURVE))


def _sub_index(index: Ints | None, keep: Ints) -> Ints:
    """``index[keep]``, where an index of None stands for all positions."""
    return keep if index is None else index[keep]


def evenly(length: int, most: int) -> Ints:
    """At most ``most`` evenly spaced positions in ``range(length)``."""
    if length <= most:
        return np.arange(length)
    return (np.arange(most) * ((length - 1) / max(most - 1, 1))).round().astype(np.intp)


def evenly_by(score: Floats, most: int) -> Ints:
    """At most ``most`` positions spread over the range of ``score``, whatever the input order."""
    return np.argsort(score, kind="stable")[evenly(len(score), most)]
