"""A matrix that sends work to its blocks, and gets back only what the work sums up."""

from __future__ import annotations

import itertools
import operator
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import partial, reduce
from typing import Any, ClassVar

import dask
import dask.array as da
import numpy as np

from ..matrix import Matrix, Result, curve_spans
from ..threads import spans
from ..types import Floats, Ints
from .storage import block_values, hold, lengths
from .tasks import chunks_of, computed, shared

_JOINED_AT_ONCE = 4


def lazy_matrix(
    values: Any, axes: tuple[int, ...], order: Ints | None, precision: float
) -> LazyMatrix:
    """``axes`` lists the axis along the curves, then the others."""
    array = values.map_blocks(_with_gaps_marked, meta=np.empty((0,) * values.ndim))
    array = array.transpose(axes).reshape(values.shape[axes[0]], -1)
    return LazyMatrix(hold(array if order is None else array[order]), precision)


def _with_gaps_marked(block: Any) -> Floats:
    values = np.ma.filled(block.astype(float, copy=False), np.nan)
    infinite = np.isinf(values)
    return np.where(infinite, np.nan, values) if infinite.any() else values


@dataclass(frozen=True, eq=False)
class LazyMatrix(Matrix):
    """Its store is a `Held` array. Work that is given to it must not refer to any matrix."""

    is_lazy: ClassVar[bool] = True

    def at_points(self, points: slice | Ints) -> Floats:
        return _gathered(self.only_points(np.arange(self.p)[points]))

    def of_curves(self, curves: slice | Ints) -> Floats:
        return _gathered(replace(self, curve_index=self._curves()[curves]))

    def _curves(self) -> Ints:
        return np.arange(self.n) if self.curve_index is None else self.curve_index

    def map_points(self, work: Callable[[Floats, slice], Result]) -> Iterator[Result]:
        return iter(self.reduce_points(lambda block, at: [work(block, at)], operator.add))

    def reduce_points(
        self,
        work: Callable[..., Result],
        join: Callable[[Result, Result], Result],
        beside: Matrix | None = None,
        within: slice = slice(None),
    ) -> Result:
        return _reduced([self] if beside is None else [self, beside], work, join, within)

    def reduce_beside(
        self,
        first: Matrix,
        work: Callable[..., Result],
        join: Callable[[Result, Result], Result],
        within: slice,
    ) -> Result:
        return _reduced([first, self], work, join, within)

    def whole_curves(self, counts: tuple[int, ...] | None = None) -> Any:
        """A Dask array in chunks of whole curves, by default of a size that suits workers."""
        counts = counts or lengths(spans(self.n, self.p, block_values(self.p * self.n)))
        array = self.store.by_curves(self.curve_index, counts)
        if self.point_index is None:
            return array
        taken = partial(np.take, indices=self.point_index, axis=0)
        return array.map_blocks(taken, chunks=((self.p,), counts), meta=array._meta)

    def map_curves(self, work: Callable[[Floats], Floats]) -> Floats:
        job = shared(work)
        tasks = [dask.delayed(_by_spans)(b, job) for b in chunks_of(self.whole_curves())]
        return np.concatenate(computed(*tasks), axis=-1)

    def transform_curves(self, work: Callable[[Floats], Floats]) -> Matrix:
        array = self.whole_curves()
        changed = array.map_blocks(_by_spans, shared(work), meta=array._meta)
        return LazyMatrix(hold(changed), self.precision)


def _gathered(matrix: Matrix) -> Floats:
    return np.concatenate(list(matrix.map_points(lambda block, _: block)))


def _by_spans(block: Floats, work: Callable[[Floats], Floats]) -> Floats:
    return np.concatenate([work(block[:, at]) for at in curve_spans(*block.shape)], axis=-1)


@dataclass(frozen=True, eq=False)
class _Pass:
    """What a worker does with its chunk of each matrix."""

    work: Callable[..., Any]
    join: Callable[[Any, Any], Any]
    curves: list[Ints | None]

    def over(self, rows: Ints, start: int, *chunks: Floats) -> Any:
        """``rows`` of the chunks are the matrices' points from ``start`` on."""
        parts = [
            Matrix(chunk, curve_index=curves).only_points(rows)
            for chunk, curves in zip(chunks, self.curves, strict=True)
        ]

        def results() -> Iterator[Any]:
            for at in spans(len(rows), sum(part.n for part in parts)):
                first, *others = (part.at_points(at) for part in parts)
                yield self.work(first, slice(start + at.start, start + at.stop), *others)

        return reduce(self.join, results())


def _joined(join: Callable[..., Any], *results: Any) -> Any:
    return reduce(join, results)


def _on_rows(matrix: Matrix, rows: Ints, length: int) -> Matrix:
    """The same matrix, with its points at these ``rows`` of a store that has ``length`` rows."""
    if len(matrix.store) == length:
        return matrix
    store = np.full((length, matrix.n), np.nan)
    store[rows] = matrix.at_points(slice(None))
    return Matrix(store, matrix.precision, rows)


def _reduced(
    matrices: list[Matrix], work: Callable[..., Any], join: Callable[..., Any], within: slice
) -> Any:
    lead = max((matrix for matrix in matrices if matrix.is_lazy), key=lambda m: m.store.shape[1])
    rows = lead.store.by_points.chunks[0]
    points = np.arange(lead.p) if lead.point_index is None else lead.point_index
    matrices = [m if m.is_lazy else _on_rows(m, points, sum(rows)) for m in matrices]
    arrays = [m.store.by_points if m.is_lazy else da.asarray(m.store, name=False) for m in matrices]
    chunks = [chunks_of(array.rechunk((rows, -1), method="tasks")) for array in arrays]
    start, stop, _ = within.indices(lead.p)
    edges = list(itertools.accumulate(rows, initial=0))
    cuts = np.clip(np.searchsorted(points, edges), start, stop).tolist()
    job, joined = shared(_Pass(work, join, [m.curve_index for m in matrices])), shared(join)
    tasks = [
        dask.delayed(_Pass.over)(job, points[first:after] - edge, first, *blocks)
        for edge, first, after, *blocks in zip(edges, cuts, cuts[1:], *chunks, strict=False)
        if first < after
    ]
    while len(tasks) > 1:
        tasks = [
            dask.delayed(_joined)(joined, *tasks[at])
            for at in spans(len(tasks), 1, _JOINED_AT_ONCE)
        ]
    return computed(*tasks)[0]
