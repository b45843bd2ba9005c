import tracemalloc

import dask
import dask.array as da
import numpy as np
import pytest
import xarray as xr
from distributed import Client, LocalCluster
from oracles import walks

import outliergram_widget as ow

pytestmark = pytest.mark.filterwarnings("ignore::outliergram_widget.DataWarning")


@pytest.fixture(scope="module")
def cluster():
    options = {"n_workers": 2, "threads_per_worker": 1, "dashboard_address": None}
    with LocalCluster(host="127.0.0.1", **options) as local, Client(local):
        yield


@pytest.fixture
def cube():
    x = walks(240, 30).round(1)
    x[np.random.default_rng(1).random(x.shape) < 0.05] = np.nan
    x[3], x[9, 4] = np.nan, np.inf
    time = np.random.default_rng(2).permutation(30) ** 1.2
    coords = {"time": time, "zone": ("lat", np.arange(12) % 2)}
    return xr.DataArray(x.reshape(12, 20, 30), coords, ("lat", "lon", "time"), "heat")


@pytest.mark.parametrize("chunks", [{"lat": 5}, {"time": 4}, {"lat": 7, "lon": 3, "time": 11}])
@pytest.mark.parametrize(
    "settings",
    [{}, {"smoothing": "auto", "by": "zone"}, {"missing": "interpolate", "rule": "resistant"}],
)
def test_zarr_on_a_cluster_equals_memory(cluster, tmp_path, cube, chunks, settings):
    cube.chunk(chunks).to_zarr(tmp_path / "cube.zarr", consolidated=False)
    lazy = xr.open_zarr(tmp_path / "cube.zarr", consolidated=False).heat
    result = ow.detect(lazy, **settings)
    assert dask.is_dask_collection(result.curves)
    assert len(ow.summary(result)) == result.outlier.sum()
    xr.testing.assert_allclose(result.compute(), ow.detect(cube, **settings))


def test_netcdf_components_and_smooth(tmp_path, cube):
    both = xr.Dataset({"a": cube, "b": cube**2})
    both.to_netcdf(tmp_path / "cube.nc")
    with xr.open_dataset(tmp_path / "cube.nc", chunks={"lon": 7}) as lazy:
        xr.testing.assert_allclose(
            ow.detect(lazy, smoothing=0.1).compute(), ow.detect(both, smoothing=0.1)
        )
        smoothed = ow.smooth(lazy.a, smoothing=0.1)
        assert dask.is_dask_collection(smoothed)
        xr.testing.assert_equal(smoothed.compute(), ow.smooth(cube, smoothing=0.1))


@pytest.mark.parametrize("chunks", [(1000, -1), (-1, 25)])
def test_the_sample_is_never_whole_in_memory(tmp_path, chunks):
    xr.DataArray(walks(20_000, 500), name="x").to_netcdf(tmp_path / "walks.nc")
    sizes = dict(zip(("dim_0", "dim_1"), chunks, strict=True))
    with xr.open_dataarray(tmp_path / "walks.nc", chunks=sizes) as lazy:
        ow.set_threads(2)
        tracemalloc.start()
        try:
            with dask.config.set(scheduler="synchronous"):
                result = ow.detect(lazy, progress=False)
            peak = tracemalloc.get_traced_memory()[1]
        finally:
            tracemalloc.stop()
            ow.set_threads(None)
    assert result.shape_outlier.any() and peak < lazy.nbytes / 2


def test_what_needs_memory_says_so():
    lazy = xr.DataArray(da.from_array(walks(), 10))
    for call in (lazy.outliergram.widget, lazy.outliergram.plot):
        with pytest.raises(ValueError, match=r"\.compute\(\)"):
            call()
    assert "compute" in ow.compare(lazy).problem.sel({"method": "hdr_boxplot"}).item()
