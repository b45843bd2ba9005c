"""A `Matrix` over a Dask array. Work is sent to the chunks, and only its results come back."""

from __future__ import annotations

import itertools
import operator
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import partial, reduce
from typing import ClassVar, Generic

import dask
import dask.array as da
import numpy as np
from dask.delayed import Delayed

from ..matrix import Join, Matrix, Result, Work, curve_spans, work_on_block
from ..threads import spans
from ..types import Floats, Ints
from .storage import block_values, compute_and_store, slice_lengths
from .tasks import chunks_of, computed, shared

_JOINED_AT_ONCE = 4


def lazy_matrix(
    values: da.Array, axes: tuple[int, ...], order: Ints | None, precision: float
) -> LazyMatrix:
    """Compute a Dask array once, and keep it as a (points, curves) matrix.

    ``axes`` lists the grid's axis, then the others. ``order`` sorts the grid points.
    """
    array = values.map_blocks(_floats_with_nan_gaps, meta=np.empty((0,) * values.ndim))
    array = array.transpose(axes).reshape(values.shape[axes[0]], -1)
    return LazyMatrix(compute_and_store(array if order is None else array[order]), precision)


def _floats_with_nan_gaps(block: np.ndarray) -> Floats:
    values = np.ma.filled(block.astype(float, copy=False), np.nan)
    infinite = np.isinf(values)
    return np.where(infinite, np.nan, values) if infinite.any() else values


@dataclass(frozen=True, eq=False)
class LazyMatrix(Matrix):
    """A matrix whose store is a `Stored` array. Work given to it must not refer to any matrix."""

    is_lazy: ClassVar[bool] = True

    def at_points(self, points: slice | Ints) -> Floats:
        return _values_in_memory(self.only_points(np.arange(self.p)[points]))

    def of_curves(self, curves: slice | Ints) -> Floats:
        index = np.arange(self.n) if self.curve_index is None else self.curve_index
        return _values_in_memory(replace(self, curve_index=index[curves]))

    def map_points(self, work: Callable[[Floats, slice], Result]) -> Iterator[Result]:
        return iter(self.reduce_points(lambda block, at: [work(block, at)], operator.add))

    @staticmethod
    def _reduce_blocks(
        matrices: list[Matrix], work: Work[Result], join: Join[Result], within: slice
    ) -> Result:
        """Carry out `reduce_points` on Dask's workers. Some matrices may be in memory."""
        tasks = [task for task, _ in _tasks(matrices, work, join, within)]
        joined = shared(join)
        while len(tasks) > 1:
            tasks = [
                dask.delayed(_join_all)(joined, *tasks[at])
                for at in spans(len(tasks), 1, _JOINED_AT_ONCE)
            ]
        return computed(*tasks)[0]

    @staticmethod
    def _transform_blocks(matrices: list[Matrix], work: Work[Floats]) -> Matrix:
        """Carry out `transform_points` on Dask's workers, and store the new matrix there."""
        last = matrices[-1]
        tasks = _tasks(matrices, work, partial(np.append, axis=0), slice(None))
        parts = [da.from_delayed(task, (points, last.n), float) for task, points in tasks]
        return LazyMatrix(compute_and_store(da.concatenate(parts)), last.precision)

    def whole_curves(self, counts: tuple[int, ...] | None = None) -> da.Array:
        """A (points, curves) Dask array of whole curves, ``counts`` to a chunk if given."""
        counts = counts or slice_lengths(spans(self.n, self.p, block_values(self.p * self.n)))
        array = self.store.by_curves(self.curve_index, counts)
        if self.point_index is None:
            return array
        taken = partial(np.take, indices=self.point_index, axis=0)
        return array.map_blocks(taken, chunks=((self.p,), counts), meta=array._meta)

    def map_curves(self, work: Callable[[Floats], Floats]) -> Floats:
        job = shared(work)
        tasks = [dask.delayed(_map_curve_blocks)(b, job) for b in chunks_of(self.whole_curves())]
        return np.concatenate(computed(*tasks), axis=-1)

    def transform_curves(self, work: Work[Floats], *over_curves: Floats) -> Matrix:
        array = self.whole_curves()
        beside = [da.from_array(values, array.chunks[1:], name=False) for values in over_curves]
        changed = array.map_blocks(_map_curve_blocks, shared(work), *beside, meta=array._meta)
        return LazyMatrix(compute_and_store(changed), self.precision)


def _tasks(
    matrices: list[Matrix], work: Work[Result], join: Join[Result], within: slice
) -> list[tuple[Delayed, int]]:
    """For each chunk of grid points: the task that reduces it, and its number of points."""
    lead = max((matrix for matrix in matrices if matrix.is_lazy), key=lambda m: m.store.shape[1])
    rows = lead.store.by_points.chunks[0]
    points = np.arange(lead.p) if lead.point_index is None else lead.point_index
    matrices = [m if m.is_lazy else _padded_to_store(m, points, sum(rows)) for m in matrices]
    arrays = [m.store.by_points if m.is_lazy else da.asarray(m.store, name=False) for m in matrices]
    chunks = [chunks_of(array.rechunk((rows, -1), method="tasks")) for array in arrays]
    start, stop, _ = within.indices(lead.p)
    edges = list(itertools.accumulate(rows, initial=0))
    cuts = np.clip(np.searchsorted(points, edges), start, stop).tolist()
    job = shared(_Pass(work, join, [m.curve_index for m in matrices]))
    return [
        (dask.delayed(_Pass.run)(job, points[first:after] - edge, first, *blocks), after - first)
        for edge, first, after, *blocks in zip(edges, cuts, cuts[1:], *chunks, strict=False)
        if first < after
    ]


def _values_in_memory(matrix: Matrix) -> Floats:
    return np.concatenate(list(matrix.map_points(lambda block, _: block)))


def _map_curve_blocks(block: Floats, work: Work[Floats], *over_curves: Floats) -> Floats:
    """Apply ``work`` to a chunk's curves in small blocks, and concatenate the results."""
    parts = (work(block[:, at], *(a[at] for a in over_curves)) for at in curve_spans(*block.shape))
    return np.concatenate(list(parts), axis=-1)


@dataclass(frozen=True, eq=False)
class _Pass(Generic[Result]):
    """One `reduce_points` call, in the form that is sent to the workers."""

    work: Work[Result]
    join: Join[Result]
    curves: list[Ints | None]

    def run(self, rows: Ints, start: int, *chunks: Floats) -> Result:
        """Reduce these ``rows`` of one chunk of each matrix. The first is grid point ``start``."""
        parts = [
            Matrix(chunk, curve_index=curves).only_points(rows)
            for chunk, curves in zip(chunks, self.curves, strict=True)
        ]
        blocks = spans(len(rows), sum(part.n for part in parts))
        return reduce(self.join, (work_on_block(self.work, parts, at, start) for at in blocks))


def _join_all(join: Join[Result], *results: Result) -> Result:
    return reduce(join, results)


def _padded_to_store(matrix: Matrix, rows: Ints, length: int) -> Matrix:
    """The same matrix, with its points at these ``rows`` of a store that has ``length`` rows."""
    if len(matrix.store) == length:
        return matrix
    store = np.full((length, matrix.n), np.nan)
    store[rows] = matrix.at_points(slice(None))
    return Matrix(store, matrix.precision, rows)
