"""Analyse a Zarr store four times the memory of a local Dask cluster. Needs 7 GB of disk."""

import resource
import tempfile
import time

import dask.array as da
import numpy as np
import xarray as xr
from distributed import Client, LocalCluster

import outliergram_widget as ow

WORKERS, WORKER_BYTES = 2, 400_000_000
CURVES, POINTS = 400_000, 1000


def main() -> None:
    cluster = LocalCluster(
        host="127.0.0.1",
        n_workers=WORKERS,
        threads_per_worker=1,
        memory_limit=WORKER_BYTES,
        dashboard_address=None,
    )
    with cluster, Client(cluster) as client, tempfile.TemporaryDirectory() as folder:
        steps = da.random.default_rng(0).standard_normal((CURVES, POINTS), chunks=(1000, -1))
        walks = steps.map_blocks(np.cumsum, axis=1)
        xr.DataArray(walks, dims=("curve", "t"), name="x").to_zarr(folder, consolidated=False)
        stored = xr.open_zarr(folder, consolidated=False).x
        workers = set(client.nthreads())
        start = time.perf_counter()
        result = ow.detect(stored, progress=False)
        seconds = time.perf_counter() - start
        peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * 1024
        limit = WORKERS * WORKER_BYTES
        print(f"sample: {stored.nbytes / 1e9:.1f} GB, {stored.nbytes / limit:.1f} × the limit")
        print(f"time: {seconds:.0f} s; no worker restarted: {workers == set(client.nthreads())}")
        print(f"peak memory of this process: {peak / stored.nbytes:.2f} of the sample")
        values = np.concatenate([stored[k : k + 4000].values for k in range(0, CURVES, 4000)])
        same = ow.detect(values, progress=False).outlier.values == result.outlier.values
        print(f"verdicts equal those in memory: {same.all()}")


if __name__ == "__main__":
    main()
