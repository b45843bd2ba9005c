"""Computing a (points, curves) Dask array once, and serving it by points or by curves.

A cluster's workers hold it, and spill it as they see fit. Dask's local schedulers can only hold
an array in memory, so for them a large one is written to temporary files.
"""

import itertools
import math
import shutil
import tempfile
import weakref
from abc import ABC, abstractmethod
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import dask
import dask.array as da
import numpy as np

from ..calls import current_call
from ..threads import spans
from ..types import Floats, Ints
from .tasks import computed, persisted
from .workers import cluster_client, wait_for_a_worker, workers_of

_LEAST_BLOCK, _LARGEST_BLOCK, _FEWEST_BLOCKS = 2 << 20, 24 << 20, 24
_HELD_IN_MEMORY = 32 << 20
# Dask's peer-to-peer rechunking buffers over a gigabyte a worker. Smaller ones use plain tasks.
_ROOMY_WORKER = 3 << 30
# A worker is killed if the blocks under way outgrow what is left once it starts to spill.
_BLOCKS_A_THREAD = 40


def _largest_block_bytes() -> int:
    if (client := cluster_client()) is None:
        return _LARGEST_BLOCK
    fitting = min(w.memory / w.threads for w in workers_of(client)) / _BLOCKS_A_THREAD
    return int(max(_LEAST_BLOCK, min(fitting, _LARGEST_BLOCK)))


def block_values(size: int) -> int:
    """The number of values in one chunk of an array of ``size`` values, chosen to suit workers."""
    return int(np.clip(8 * size // _FEWEST_BLOCKS, _LEAST_BLOCK, _largest_block_bytes())) // 8


def slice_lengths(cuts: list[slice]) -> tuple[int, ...]:
    return tuple(cut.stop - cut.start for cut in cuts)


class Stored(ABC):
    """A computed (points, curves) array, which can be read in chunks of points or of curves."""

    by_points: da.Array  # each chunk has all curves at some points

    @property
    def shape(self) -> tuple[int, ...]:
        return tuple(self.by_points.shape)

    @abstractmethod
    def by_curves(self, curves: Ints | None, counts: tuple[int, ...]) -> da.Array:
        """A Dask array of these curves (None for all), in chunks of ``counts`` whole curves."""


def compute_and_store(array: da.Array) -> Stored:
    """Compute a (points, curves) array, and keep it on the workers, in memory or on disk."""
    if (client := cluster_client()) is not None:
        wait_for_a_worker(client)
    p, n = array.shape
    rows = slice_lengths(spans(p, n, block_values(p * n)))
    if client is not None:
        return _OnWorkers(array, rows, all(w.memory >= _ROOMY_WORKER for w in workers_of(client)))
    return _OnWorkers(array, rows) if array.nbytes <= _HELD_IN_MEMORY else _OnDisk(array, rows)


class _OnWorkers(Stored):
    """Held in memory by Dask. Workers that are not roomy rechunk in a way that needs less."""

    def __init__(self, array: da.Array, rows: tuple[int, ...], is_roomy: bool = False) -> None:
        low_memory: dict[str, Any] = {
            "method": "tasks",
            "threshold": 12,
            "block_size_limit": _largest_block_bytes(),
        }
        self._rechunk_keywords = {} if is_roomy else low_memory
        array = array.rechunk((rows, -1), **self._rechunk_keywords)
        self.by_points = persisted(array.map_blocks(np.ascontiguousarray, meta=array._meta))

    def by_curves(self, curves: Ints | None, counts: tuple[int, ...]) -> da.Array:
        array = self.by_points
        if curves is not None:
            index, chunks = dask.delayed(curves), (array.chunks[0], (len(curves),))
            array = array.map_blocks(np.take, index, 1, chunks=chunks, meta=array._meta)
        return array.rechunk((-1, counts), **self._rechunk_keywords)


@dataclass(frozen=True)
class _Tiles:
    """The chunks of a (points, curves) array, one file each. ``edges`` bound them on each axis."""

    folder: Path
    edges: tuple[list[int], ...]

    def write(self, block: Floats, block_id: tuple[int, int]) -> Floats:
        """Write one chunk to its file. Returns a placeholder, since Dask expects an array."""
        try:
            np.ascontiguousarray(block).tofile(self.folder / str(block_id))
        except OSError as error:
            size = 8 * self.edges[0][-1] * self.edges[1][-1]
            raise _scratch_space_error(size, self.folder.parent, error) from None
        return np.empty((1, 1))

    def read(self, rows: slice, curves: Ints | slice) -> Floats:
        """The values of these curves at these grid points, from the files that hold them."""
        columns = np.arange(self.edges[1][-1])[curves]
        tiles = np.searchsorted(self.edges[1], columns, side="right") - 1
        block = np.empty((rows.stop - rows.start, len(columns)))
        for j in np.unique(tiles).tolist():
            left, right = self.edges[1][j : j + 2]
            to: slice | Ints = (
                slice(left, right) if isinstance(curves, slice) else np.flatnonzero(tiles == j)
            )
            wanted = slice(None) if isinstance(curves, slice) else columns[to] - left
            for i, (top, bottom) in enumerate(itertools.pairwise(self.edges[0])):
                first, stop = max(top, rows.start), min(bottom, rows.stop)
                if first < stop:
                    shape = (bottom - top, right - left)
                    tile = np.memmap(self.folder / str((i, j)), float, "r", shape=shape)
                    part = tile[first - top : stop - top, wanted]
                    block[first - rows.start : stop - rows.start, to] = part
        return block


def _scratch_space_error(size: int, parent: Path, error: OSError) -> OSError:
    return OSError(
        f"The analysis needs {math.ceil(size / 1e6):,} MB of scratch space, and could not write it "
        f"to {parent} ({error}). Choose another folder with "
        "dask.config.set(temporary_directory=...)."
    )


def _new_scratch_folder(nbytes: int) -> Path:
    # Absolute, since worker processes may have another working directory.
    parent = Path(dask.config.get("temporary-directory", None) or tempfile.gettempdir()).absolute()
    try:
        parent.mkdir(parents=True, exist_ok=True)  # as Dask's own workers do
        return Path(tempfile.mkdtemp(prefix="outliergram-", dir=parent))
    except OSError as error:
        raise _scratch_space_error(nbytes, parent, error) from None


class _OnDisk(Stored):
    """Held in temporary files, which are deleted when the public call ends."""

    def __init__(self, array: da.Array, rows: tuple[int, ...]) -> None:
        folder = _new_scratch_folder(int(array.nbytes))
        # A widget's lazy reference outlives any call, and goes with the widget.
        weakref.finalize(self, shutil.rmtree, folder, ignore_errors=True)
        if call := current_call.get():
            call.cleanup.callback(shutil.rmtree, folder, ignore_errors=True)
        limit = 8 * block_values(array.size)
        array = array.rechunk("auto", block_size_limit=limit, method="tasks")
        edges = tuple(list(itertools.accumulate(sizes, initial=0)) for sizes in array.chunks)
        self._tiles = _Tiles(folder, edges)
        computed(array.map_blocks(self._tiles.write, chunks=(1, 1), meta=array._meta))
        cuts = itertools.pairwise(itertools.accumulate(rows, initial=0))
        parts = [self._lazy_read(slice(*cut), slice(None), array.shape[1]) for cut in cuts]
        self.by_points = da.concatenate(parts, axis=0)

    def _lazy_read(self, rows: slice, curves: Ints | slice, count: int) -> da.Array:
        """A Dask array of one chunk that reads ``count`` curves at some points from the files."""
        task = dask.delayed(self._tiles.read)(rows, curves)
        return da.from_delayed(task, (rows.stop - rows.start, count), float)

    def by_curves(self, curves: Ints | None, counts: tuple[int, ...]) -> da.Array:
        p, n = self.shape
        parts = np.split(
            np.arange(n) if curves is None else curves, np.cumsum(counts[:-1]).astype(int)
        )
        return da.concatenate([self._lazy_read(slice(0, p), at, len(at)) for at in parts], axis=1)
