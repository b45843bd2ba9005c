"""Who does the work on a local Dask cluster, and what it withstands. Needs 12 GB of disk.

Name parts to run only those: `python benchmarks/beyond_memory.py scaling meters`.
"""

import os
import signal
import sys
import tempfile
import threading
import time
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import dask.array as da
import numpy as np
import psutil
import xarray as xr
from common import fleet
from distributed import Client, LocalCluster
from distributed.comm import tcp

import outliergram_widget as ow

POINTS = 1000
SMALL_WORKER = 400_000_000


@contextmanager
def cluster(workers: int, memory: int | str = "4GB") -> Iterator[Client]:
    options = {"threads_per_worker": 1, "dashboard_address": None, "silence_logs": 50}
    with (
        LocalCluster(host="127.0.0.1", n_workers=workers, memory_limit=memory, **options) as local,
        Client(local) as client,
    ):
        client.run(lambda: __import__("outliergram_widget.core.dask") and None)
        yield client


@contextmanager
def stored(curves: xr.DataArray) -> Iterator[xr.DataArray]:
    with tempfile.TemporaryDirectory() as folder:
        curves.rename("x").to_zarr(folder, consolidated=False)
        yield xr.open_zarr(folder, consolidated=False).x


def walks(curves: int) -> xr.DataArray:
    steps = da.random.default_rng(0).standard_normal((curves, POINTS), chunks=(1000, -1))
    return xr.DataArray(steps.map_blocks(np.cumsum, axis=1), dims=("curve", "t"))


@contextmanager
def counting_received() -> Iterator[list[int]]:
    """The bytes of every message that reaches this process, which also runs the scheduler."""
    sizes, read = [], tcp.read_bytes_rw

    async def counted(stream: Any, count: int) -> Any:
        sizes.append(count)
        return await read(stream, count)

    tcp.read_bytes_rw = counted
    try:
        yield sizes
    finally:
        tcp.read_bytes_rw = read


def measured(data: xr.DataArray, **settings: Any) -> tuple[xr.Dataset, float, str]:
    def cpu() -> np.ndarray:
        processes = [psutil.Process(), *psutil.Process().children(recursive=True)]
        used = [sum(process.cpu_times()[:2]) for process in processes]
        return np.array([used[0], sum(used)])

    with counting_received() as sizes:
        before, start = cpu(), time.perf_counter()
        result = ow.detect(data, progress=False, **settings)
        seconds, (own, everyone) = time.perf_counter() - start, cpu() - before
    shares = f"{own / everyone:.0%} of the CPU time, {sum(sizes) / data.nbytes:.1%} of the bytes"
    return result, seconds, f"{seconds:.0f} s; the caller had {shares}"


def same(result: xr.Dataset, data: xr.DataArray, **settings: Any) -> str:
    in_memory = ow.detect(data.compute(scheduler="threads"), progress=False, **settings)
    return f"flags of memory: {result.outlier.equals(in_memory.outlier)}"


def one_worker_and_two(curves: xr.DataArray, **common: Any) -> None:
    with stored(curves) as data:
        for settings in (common, common | {"rule": "broad"}):
            seconds = {}
            for workers in (1, 2):
                with cluster(workers):
                    result, seconds[workers], report = measured(data, **settings)
            print(f"{data.nbytes / 1e6:.0f} MB, {settings}, two workers: {report}")
            print(f"  {seconds[1] / seconds[2]:.2f} × one worker; {same(result, data, **settings)}")


def scaling() -> None:
    one_worker_and_two(walks(150_000))


def meters() -> None:
    one_worker_and_two(fleet(500).chunk(meter=20), by="meter", context="day")


def memory() -> None:
    with stored(walks(8 * SMALL_WORKER // (8 * POINTS))) as data:
        with cluster(2, SMALL_WORKER) as client:
            workers = set(client.nthreads())
            result, _, report = measured(data)
            print(f"{data.nbytes / 1e9:.1f} GB, four times the workers' memory: {report}")
            survived = workers == set(client.nthreads())
        print(f"  no worker restarted: {survived}; {same(result, data)}")


def killed() -> None:
    with stored(walks(60_000)) as data:
        with cluster(2) as client:
            victim = next(iter(client.run(os.getpid).values()))
            _, seconds, _ = measured(data)
            threading.Timer(seconds / 2, os.kill, (victim, signal.SIGKILL)).start()
            result = ow.detect(data, progress=False)
            print(f"A worker was killed midway: {victim not in client.run(os.getpid).values()}")
        print(f"  {same(result, data)}")


if __name__ == "__main__":
    warnings.simplefilter("ignore", ow.DataWarning)
    for part in (scaling, meters, memory, killed):
        if part.__name__ in sys.argv or not sys.argv[1:]:
            part()
