"""A (points, curves) matrix that is read in blocks, on threads."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import reduce
from typing import Any, ClassVar, TypeVar

import numpy as np

from .threads import BLOCK_VALUES, for_each, in_order, spans
from .types import Floats, Ints

Result = TypeVar("Result")

DOUBLE_PRECISION = float(np.finfo(np.float64).eps)
# Work on whole curves holds about this many values for each, however short they are.
_VALUES_A_CURVE = 256


@dataclass(frozen=True, eq=False)
class Matrix:
    """Some points and curves of a store, without a copy. Blocks read from it are read-only.

    All passes over the values go through its methods, so a subclass can run them elsewhere.
    """

    is_lazy: ClassVar[bool] = False

    store: Any  # a NumPy array, or anything that is indexed like one
    precision: float = DOUBLE_PRECISION
    point_index: Ints | None = None
    curve_index: Ints | None = None

    @property
    def p(self) -> int:
        return self.store.shape[0] if self.point_index is None else len(self.point_index)

    @property
    def n(self) -> int:
        return self.store.shape[1] if self.curve_index is None else len(self.curve_index)

    def at_points(self, points: slice | Ints) -> Floats:
        rows = points if self.point_index is None else self.point_index[points]
        if self.curve_index is None:
            return self.store[rows]
        if isinstance(rows, slice):
            return self.store[rows].take(self.curve_index, axis=1)
        return self.store[np.ix_(rows, self.curve_index)]

    def of_curves(self, curves: slice | Ints) -> Floats:
        block = self.store[:, curves if self.curve_index is None else self.curve_index[curves]]
        return block if self.point_index is None else block[self.point_index]

    def only_points(self, keep: Ints) -> Matrix:
        """A view of the points at these ascending positions."""
        return replace(self, point_index=_narrow(self.point_index, keep, self.p))

    def only_curves(self, keep: Ints) -> Matrix:
        """A view of the curves at these ascending positions."""
        if not len(keep):
            return Matrix(np.empty((self.p, 0)), self.precision)
        return replace(self, curve_index=_narrow(self.curve_index, keep, self.n))

    def map_points(self, work: Callable[[Floats, slice], Result]) -> Iterator[Result]:
        return in_order(lambda at: work(self.at_points(at), at), spans(self.p, self.n))

    def reduce_points(
        self,
        work: Callable[..., Result],
        join: Callable[[Result, Result], Result],
        beside: Matrix | None = None,
        within: slice = slice(None),
    ) -> Result:
        """Join, in order, what ``work`` makes of each block of the points ``within`` a range.

        It is given the block and its place, and then the same points of ``beside``, if any.
        """
        if beside is not None:
            return beside.reduce_beside(self, work, join, within)
        blocks = _spans_within(within, self.p, self.n)
        return reduce(join, in_order(lambda at: work(self.at_points(at), at), blocks))

    def reduce_beside(
        self,
        first: Matrix,
        work: Callable[..., Result],
        join: Callable[[Result, Result], Result],
        within: slice,
    ) -> Result:
        blocks = _spans_within(within, self.p, first.n + self.n)
        results = in_order(lambda at: work(first.at_points(at), at, self.at_points(at)), blocks)
        return reduce(join, results)

    def map_curves(self, work: Callable[[Floats], Floats]) -> Floats:
        """Join what ``work`` says of each block of whole curves, along the last axis."""
        blocks = curve_spans(self.p, self.n) or [slice(0)]
        results = in_order(lambda at: work(self.of_curves(at)), blocks)
        return np.concatenate(list(results), axis=-1)

    def transform_curves(self, work: Callable[[Floats], Floats]) -> Matrix:
        """A new matrix of what ``work`` makes of each block of whole curves."""
        store = np.empty((self.p, self.n))

        def fill(curves: slice) -> None:
            store[:, curves] = work(self.of_curves(curves))

        # Long curves go several at a time, to share a smoother's factorisation.
        for_each(fill, spans(self.n, min(self.p, BLOCK_VALUES // 16)))
        return Matrix(store, self.precision)


def curve_spans(p: int, n: int) -> list[slice]:
    return spans(n, max(p, _VALUES_A_CURVE))


def _spans_within(within: slice, p: int, width: int) -> list[slice]:
    start, stop, _ = within.indices(p)
    return [slice(start + at.start, start + at.stop) for at in spans(stop - start, width)]


def _narrow(index: Ints | None, keep: Ints, length: int) -> Ints | None:
    if len(keep) == length:
        return index
    return keep if index is None else index[keep]


def evenly(length: int, most: int) -> Ints:
    """At most ``most`` evenly spaced positions in ``range(length)``."""
    return np.linspace(0, length - 1, min(length, most)).round().astype(np.intp)


def evenly_by(score: Floats, most: int) -> Ints:
    """At most ``most`` positions spread over the range of ``score``, whatever the input order."""
    return np.argsort(score, kind="stable")[evenly(len(score), most)]
