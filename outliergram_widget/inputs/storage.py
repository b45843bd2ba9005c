"""The sample's own copy of the values: in memory, or for Dask arrays in a temporary file.

Ranking wants all curves at a few points and smoothing all points of a few curves, whatever the
chunks are. So a lazy array is read once, a few chunks at a time, into a file that serves both.
"""

import itertools
import math
import mmap
import shutil
import tempfile
import weakref
from collections.abc import Iterator
from typing import Any

import numpy as np

from ..engine.blocks import in_order, report, spans
from ..engine.matrix import Floats, Store
from .grid import Grid

_BATCH_BYTES = 64 << 20


class FileStore:
    """A float matrix in a temporary file. It is mapped only while in use, to hold no memory."""

    def __init__(self, shape: tuple[int, ...]) -> None:
        import dask

        self.shape = shape
        self._bytes = 8 * math.prod(shape)
        folder = dask.config.get("temporary-directory", None) or tempfile.gettempdir()
        free = shutil.disk_usage(folder).free
        if free < self._bytes:
            raise OSError(
                f"The analysis needs {self._bytes / 1e9:.1f} GB of scratch space, and {folder} has "
                f"{free / 1e9:.1f} GB. Choose another with dask.config.set(temporary_directory=…)."
            )
        self._file = tempfile.TemporaryFile(dir=folder)  # noqa: SIM115
        weakref.finalize(self, self._file.close)
        self._file.truncate(self._bytes)

    def mapped(self) -> Floats:
        return np.ndarray(self.shape, buffer=mmap.mmap(self._file.fileno(), self._bytes))

    def __getitem__(self, key: Any) -> Floats:
        return self.mapped()[key]

    def __setitem__(self, key: Any, value: Floats) -> None:
        self.mapped()[key] = value


def copy_to_memory(values: Any, axes: tuple[int, ...], grid: Grid) -> tuple[Store, bool]:
    """Copy values to (points, curves), sorted by the grid, and tell whether they have gaps.

    ``axes`` lists the axis along the curves, then the others.
    """
    source = values.transpose(axes).reshape(len(grid.positions), -1)
    store = np.empty(source.shape)
    rows = slice(None) if grid.order is None else grid.order

    def copy(curves: slice) -> bool:
        store[:, curves] = source[rows, curves]
        return _mark_gaps(store[:, curves])

    return store, any(list(in_order(copy, spans(store.shape[1], min(len(store), 256)))))


def copy_to_file(values: Any, axes: tuple[int, ...], grid: Grid) -> tuple[Store, bool]:
    """The same for a Dask array, which is never whole in memory."""
    import dask

    shape = [values.shape[axis] for axis in axes]
    store = FileStore((shape[0], math.prod(shape[1:])))
    rows = np.arange(shape[0])[grid.back]
    has_gaps, done = False, 0
    for batch in _batches(values):
        pieces = dask.compute(*(values[key] for key in batch))
        for key, piece in zip(batch, pieces, strict=True):
            block = np.ma.filled(piece.astype(float), np.nan)
            has_gaps |= _mark_gaps(block)
            points, *curves = (key[axis] for axis in axes)
            place: Any = (rows[points], *curves)
            store.mapped().reshape(shape)[place] = block.transpose(axes)
            done += block.size
        report(done / values.size)
    return store, has_gaps


def _batches(values: Any) -> Iterator[list[tuple[slice, ...]]]:
    """Slices that follow the chunks, small ones joined and huge ones cut, a batch at a time."""
    chunks = [list(sizes) for sizes in values.chunks]
    while 8 * math.prod(map(max, chunks)) > 2 * _BATCH_BYTES:
        # Dask passes such a slice on to the file. What it cannot slice, it makes whole each time.
        axis = int(np.argmax([max(sizes) for sizes in chunks]))
        chunks[axis] = [
            half for size in chunks[axis] for half in (size // 2, -(-size // 2)) if half
        ]
    for axis in reversed(range(values.ndim)):
        across = 8 * math.prod(max(sizes) for k, sizes in enumerate(chunks) if k != axis)
        joined = chunks[axis][:1]
        for size in chunks[axis][1:]:
            if (joined[-1] + size) * across <= _BATCH_BYTES // 8:
                joined[-1] += size
            else:
                joined.append(size)
        chunks[axis] = joined
    edges = [itertools.pairwise(itertools.accumulate(sizes, initial=0)) for sizes in chunks]
    keys = [tuple(slice(*edge) for edge in key) for key in itertools.product(*edges)]
    for batch in spans(len(keys), 8 * math.prod(map(max, chunks)), _BATCH_BYTES):
        yield keys[batch]


def _mark_gaps(block: Floats) -> bool:
    finite = np.isfinite(block)
    if finite.all():
        return False
    infinite = np.isinf(block)
    if infinite.any():
        block[infinite] = np.nan
    return True
