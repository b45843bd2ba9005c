"""A (points, curves) matrix that is read in blocks, so that it need not fit in memory."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from typing import Any, Protocol, TypeVar

import numpy as np
from numpy.typing import NDArray

from .blocks import in_order, spans

Floats = NDArray[np.float64]
Ints = NDArray[np.intp]
Bools = NDArray[np.bool_]
Result = TypeVar("Result")

DOUBLE_PRECISION = float(np.finfo(np.float64).eps)
# Work on whole curves holds about this many values for each, however short they are.
_VALUES_A_CURVE = 256


class Store(Protocol):
    """Where the values lie: a NumPy array, or anything that is indexed like one."""

    @property
    def shape(self) -> tuple[int, ...]: ...
    def __getitem__(self, key: Any, /) -> Any: ...
    def __setitem__(self, key: Any, value: Any, /) -> None: ...


@dataclass(frozen=True, eq=False)
class Matrix:
    """Some points and curves of a store, without a copy. Blocks read from it are read-only."""

    store: Store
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
        return replace(self, curve_index=_narrow(self.curve_index, keep, self.n))

    def map_points(self, work: Callable[[Floats, slice], Result]) -> Iterator[Result]:
        return in_order(lambda at: work(self.at_points(at), at), spans(self.p, self.n))

    def map_curves(self, work: Callable[[Floats], Floats]) -> Floats:
        """Join what ``work`` says of each block of whole curves, along the last axis."""
        blocks = spans(self.n, max(self.p, _VALUES_A_CURVE))
        return np.concatenate(list(in_order(lambda at: work(self.of_curves(at)), blocks)), -1)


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
