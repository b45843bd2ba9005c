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


def _largest_block() -> int:
    if (client := cluster_client()) is None:
        return _LARGEST_BLOCK
    fitting = min(w.memory / w.threads for w in workers_of(client)) / _BLOCKS_A_THREAD
    return int(max(_LEAST_BLOCK, min(fitting, _LARGEST_BLOCK)))


def block_values(size: int) -> int:
    """Enough blocks to keep the workers busy, and few enough to spare the scheduler."""
    return int(np.clip(8 * size // _FEWEST_BLOCKS, _LEAST_BLOCK, _largest_block())) // 8


def lengths(cuts: list[slice]) -> tuple[int, ...]:
    return tuple(cut.stop - cut.start for cut in cuts)


class Held(ABC):
    by_points: Any  # a Dask array; each chunk has all curves at some points

    @property
    def shape(self) -> tuple[int, ...]:
        return tuple(self.by_points.shape)

    @abstractmethod
    def by_curves(self, curves: Ints | None, counts: tuple[int, ...]) -> Any:
        """A Dask array of these curves, whole, in chunks of so many."""


def hold(array: Any) -> Held:
    if (client := cluster_client()) is not None:
        wait_for_a_worker(client)
    p, n = array.shape
    rows = lengths(spans(p, n, block_values(p * n)))
    if client is not None:
        return _Persisted(array, rows, all(w.memory >= _ROOMY_WORKER for w in workers_of(client)))
    return _Persisted(array, rows) if array.nbytes <= _HELD_IN_MEMORY else _Spilled(array, rows)


class _Persisted(Held):
    def __init__(self, array: Any, rows: tuple[int, ...], is_roomy: bool = False) -> None:
        frugally = {"method": "tasks", "threshold": 12, "block_size_limit": _largest_block()}
        self._way = {} if is_roomy else frugally
        array = array.rechunk((rows, -1), **self._way)
        self.by_points = persisted(array.map_blocks(np.ascontiguousarray, meta=array._meta))

    def by_curves(self, curves: Ints | None, counts: tuple[int, ...]) -> Any:
        array = self.by_points
        if curves is not None:
            index, chunks = dask.delayed(curves), (array.chunks[0], (len(curves),))
            array = array.map_blocks(np.take, index, 1, chunks=chunks, meta=array._meta)
        return array.rechunk((-1, counts), **self._way)


@dataclass(frozen=True)
class _Tiles:
    """An array's chunks as files. One is open at a time, and only for reading."""

    folder: Path
    edges: tuple[list[int], ...]

    def write(self, block: Floats, block_id: tuple[int, int]) -> Floats:
        try:
            np.ascontiguousarray(block).tofile(self.folder / str(block_id))
        except OSError as error:
            size = 8 * self.edges[0][-1] * self.edges[1][-1]
            raise _no_scratch_space(size, self.folder.parent, error) from None
        return np.empty((1, 1))

    def read(self, rows: slice, curves: Ints | slice) -> Floats:
        columns = np.arange(self.edges[1][-1])[curves]
        tiles = np.searchsorted(self.edges[1], columns, side="right") - 1
        block = np.empty((rows.stop - rows.start, len(columns)))
        for j in np.unique(tiles).tolist():
            left, right = self.edges[1][j : j + 2]
            to: Any = (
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


def _no_scratch_space(size: int, parent: Path, error: OSError) -> OSError:
    return OSError(
        f"The analysis needs {math.ceil(size / 1e6):,} MB of scratch space, and could not write it "
        f"to {parent} ({error}). Choose another folder with "
        "dask.config.set(temporary_directory=...)."
    )


def _scratch_folder(size: int) -> Path:
    # Absolute, since worker processes may have another working directory.
    parent = Path(dask.config.get("temporary-directory", None) or tempfile.gettempdir()).absolute()
    try:
        parent.mkdir(parents=True, exist_ok=True)  # as Dask's own workers do
        return Path(tempfile.mkdtemp(prefix="outliergram-", dir=parent))
    except OSError as error:
        raise _no_scratch_space(size, parent, error) from None


class _Spilled(Held):
    def __init__(self, array: Any, rows: tuple[int, ...]) -> None:
        folder = _scratch_folder(array.nbytes)
        # A widget's lazy reference outlives any call, and goes with the widget.
        weakref.finalize(self, shutil.rmtree, folder, ignore_errors=True)
        if call := current_call():
            call.cleanup.callback(shutil.rmtree, folder, ignore_errors=True)
        limit = 8 * block_values(array.size)
        array = array.rechunk("auto", block_size_limit=limit, method="tasks")
        edges = tuple(list(itertools.accumulate(sizes, initial=0)) for sizes in array.chunks)
        self._tiles = _Tiles(folder, edges)
        computed(array.map_blocks(self._tiles.write, chunks=(1, 1), meta=array._meta))
        cuts = itertools.pairwise(itertools.accumulate(rows, initial=0))
        parts = [self._part(slice(*cut), slice(None), array.shape[1]) for cut in cuts]
        self.by_points = da.concatenate(parts, axis=0)

    def _part(self, rows: slice, curves: Ints | slice, count: int) -> Any:
        task = dask.delayed(self._tiles.read)(rows, curves)
        return da.from_delayed(task, (rows.stop - rows.start, count), float)

    def by_curves(self, curves: Ints | None, counts: tuple[int, ...]) -> Any:
        p, n = self.shape
        parts = np.split(
            np.arange(n) if curves is None else curves, np.cumsum(counts[:-1]).astype(int)
        )
        return da.concatenate([self._part(slice(0, p), at, len(at)) for at in parts], axis=1)
