import copy
import multiprocessing
import os
import pickle
import shutil
import tempfile
import tracemalloc
from concurrent.futures import ThreadPoolExecutor
from functools import partial

import dask
import dask.array as da
import numpy as np
import pytest
import xarray as xr
from distributed import Client, LocalCluster
from driving import assert_agrees
from oracles import walks

import outliergram_widget as ow
from outliergram_widget.analysis import dask_groups
from outliergram_widget.core.dask import storage
from outliergram_widget.engine.measures.anchors import Anchors
from outliergram_widget.engine.measures.scorer import Scorer

pytestmark = pytest.mark.filterwarnings("ignore::outliergram_widget.DataWarning")


@pytest.fixture(scope="module")
def workers():
    options = {"n_workers": 2, "threads_per_worker": 1, "dashboard_address": None}
    options["memory_limit"] = "4GB"
    with LocalCluster(host="127.0.0.1", **options) as local, Client(local) as client:
        yield client


@pytest.fixture
def cluster(workers):
    """Rechunks as it does for large arrays."""
    with dask.config.set({"array.rechunk.method": "p2p"}):
        yield


@pytest.fixture
def cube():
    x = walks(240, 30).round(1)
    x[np.random.default_rng(1).random(x.shape) < 0.05] = np.nan
    x[3], x[9, 4] = np.nan, np.inf
    time = np.random.default_rng(2).permutation(30) ** 1.2
    coords = {"time": time, "zone": ("lat", np.arange(12) % 2)}
    return xr.DataArray(x.reshape(12, 20, 30), coords, ("lat", "lon", "time"), "heat")


@pytest.fixture
def in_blocks(monkeypatch):
    """Treat a small sample as a large one: several blocks, and no group sent whole."""
    monkeypatch.setattr(dask_groups, "_MOST_VALUES", 0)
    monkeypatch.setattr(storage, "_LEAST_BLOCK", 12_000)


@pytest.fixture(params=["whole groups", "blocks", "files"])
def way(request, monkeypatch):
    if request.param != "whole groups":
        request.getfixturevalue("in_blocks")
    if request.param == "files":
        monkeypatch.setattr(storage, "_HELD_IN_MEMORY", 0)
    with dask.config.set(scheduler="threads" if request.param == "files" else "synchronous"):
        yield


def assert_as_in_memory(lazy, **settings):
    result = ow.detect(lazy, **settings)
    assert dask.is_dask_collection(result.curves)
    assert len(ow.summary(result)) == result.outlier.sum()
    loaded = {k: v.compute() if k == "reference" else v for k, v in settings.items()}
    expected = ow.detect(lazy.compute(), **loaded)
    xr.testing.assert_allclose(result.compute(), expected)
    assert result.attrs == expected.attrs


@pytest.mark.parametrize(
    ("chunks", "settings"),
    [
        ({"lat": 5}, {}),
        ({"time": 4}, {"rule": "broad", "smoothing": "auto", "by": "zone"}),
        ({"lat": 7, "lon": 9, "time": 11}, {"rule": "resistant", "missing": "interpolate"}),
        ({"lon": 7}, {"rule": "adjusted", "transform": "aligned", "exclude": [(2, 3)]}),
        ({}, {"transform": "slope", "components": "lat", "missing": "interpolate", "central": 0.7}),
    ],
)
def test_any_chunks_give_the_result_of_memory(way, cube, chunks, settings):
    cube = cube[2:5] if "components" in settings else cube
    assert_as_in_memory(cube.chunk(chunks), **settings)


@pytest.mark.parametrize("rule", ["boxplot", "broad"])
def test_either_the_sample_or_its_reference_may_be_lazy(way, cube, rule):
    new, trusted = cube[:4].astype("float32"), cube[4:]
    assert_as_in_memory(new.chunk(lon=6), reference=trusted, rule=rule, by="zone")
    assert_as_in_memory(new.chunk(time=9), reference=trusted.chunk(lat=3), rule=rule)
    expected = ow.detect(new, reference=trusted, rule=rule)
    xr.testing.assert_allclose(ow.detect(new, reference=trusted.chunk(), rule=rule), expected)


def test_the_source_is_computed_once(way, cube):
    calls = []
    data = cube.chunk(lat=4).data.map_blocks(lambda b: calls.append(1) or b, meta=cube.data[:0])
    ow.detect(cube.copy(data=data), rule="broad", smoothing=0.05, by="zone")
    assert len(calls) == 3


def test_errors_and_warnings_name_the_users_curves(way, girls):
    heights = girls.copy()
    heights.loc[{"child": 12, "age": 13}] = 9999
    assert "curve 12 (9999 at age 13)" in ow.detect(heights.chunk(child=20)).attrs["notes"]
    with pytest.raises(ValueError, match="first in curve 12 at age=13"):
        ow.detect(heights.where(heights < 999).chunk(child=20), missing="raise")


@pytest.mark.parametrize("settings", [{}, {"rule": "broad", "transform": "centred"}])
def test_zarr_on_a_cluster(cluster, in_blocks, tmp_path, cube, settings):
    cube.chunk(lat=5).to_zarr(tmp_path / "cube.zarr", consolidated=False)
    assert_as_in_memory(xr.open_zarr(tmp_path / "cube.zarr", consolidated=False).heat, **settings)


def test_many_groups_on_a_cluster(cluster, monkeypatch):
    monkeypatch.setattr(storage, "_LEAST_BLOCK", 30_000)
    sites = np.append(np.arange(1200) % 110, [110, 110])
    data = xr.DataArray(walks(1202, 12), {"site": ("c", sites)}, ["c", "t"])
    assert_as_in_memory(data.chunk(c=250), by="site")


@pytest.mark.parametrize(
    ("limits", "threads", "megabytes"),
    [([400e6, 8e9], 1, 10), ([8e9], 1, 25), ([8e9], 20, 10), ([8e9, 0], 1, 13), ([], 1, 13)],
)
def test_the_smallest_worker_sets_the_blocks(workers, monkeypatch, limits, threads, megabytes):
    """A worker without a limit, or one that is yet to start, counts as small."""
    found = {k: {"memory_limit": limit, "nthreads": threads} for k, limit in enumerate(limits)}
    monkeypatch.setattr(Client, "scheduler_info", lambda _: {"workers": found})
    assert round(8e-6 * storage.block_values(10**9)) == megabytes


@pytest.fixture
def empty_cluster():
    options = {"n_workers": 0, "threads_per_worker": 2, "dashboard_address": "127.0.0.1:0"}
    with (
        LocalCluster(host="127.0.0.1", protocol="tcp", processes=False, **options) as local,
        Client(local, set_as_default=False) as client,
        dask.config.set(scheduler=client),
    ):
        yield local


def test_a_cluster_without_workers_is_waited_for_aloud(empty_cluster, girls):
    def start_one(stage, share):
        if "Waiting" in stage:
            empty_cluster.scale(1)

    result = ow.detect(girls.chunk(child=20), progress=start_one)
    xr.testing.assert_allclose(result.compute(), ow.detect(girls))


def test_an_adaptive_cluster_is_woken(empty_cluster, girls):
    empty_cluster.adapt(minimum=0, maximum=1, interval="50ms", wait_count=1000)
    assert_as_in_memory(girls.chunk(child=20))


def test_calls_from_several_threads_share_a_cluster(cluster, in_blocks, cube):
    lazy, expected = cube.chunk(lat=5), ow.detect(cube)
    config = copy.deepcopy(dask.config.config)
    with ThreadPoolExecutor(3) as pool:
        results = list(pool.map(lambda _: ow.detect(lazy), range(3)))
    assert dask.config.config == config
    for result in results:
        xr.testing.assert_allclose(result.distance, expected.distance)


def test_the_workers_are_freed_though_the_error_is_kept(workers, in_blocks, cube):
    def interrupt(*_):
        if workers.futures.keys() - before:
            raise KeyboardInterrupt

    before = set(workers.futures)
    with pytest.raises(KeyboardInterrupt) as kept:
        ow.detect(cube.chunk(lat=3), progress=interrupt)
    workers.scheduler_info()  # waits for the client's thread, which does the releasing
    assert kept.tb and workers.futures.keys() <= before


def test_a_local_scheduler_works_beside_a_cluster(cluster, way):
    """Dask would choose its peer-to-peer rechunking, which only a cluster can run."""
    data = xr.DataArray(walks(240, 30), dims=("c", "t"))
    assert_as_in_memory(data[:80].chunk(c=30), reference=data[80:].chunk(c=50))


def test_worker_processes_start_once_and_end_with_the_call(in_blocks, monkeypatch, tmp_path, cube):
    monkeypatch.delenv("PYTHONHASHSEED", raising=False)
    before, seen = set(multiprocessing.active_children()), set()
    start = partial(tempfile.mkdtemp, dir=tmp_path)
    options = {"scheduler": "processes", "num_workers": 1, "multiprocessing.initializer": start}
    with dask.config.set(options):
        result = ow.detect(
            cube.chunk(lat=5), progress=lambda *_: seen.update(multiprocessing.active_children())
        )
    assert len(seen - before) == len(list(tmp_path.iterdir())) == 1
    assert set(multiprocessing.active_children()) == before and "PYTHONHASHSEED" not in os.environ
    xr.testing.assert_allclose(result.distance, ow.detect(cube).distance)


def test_the_broad_rule_sends_its_anchors_once():
    rows = walks(300, 2000)
    scorer = Scorer(Anchors(rows.T, np.arange(300), 1e-16))
    sent = pickle.dumps(scorer)
    assert len(sent) < 1.2 * rows.nbytes
    np.testing.assert_array_equal(pickle.loads(sent).scores(rows.T), scorer.scores(rows.T))


def test_unknown_chunk_sizes_are_refused():
    x = da.from_array(walks(), 10)
    for data in (x[x[:, 0] > 0], xr.DataArray(x[x[:, 0] > 0])):
        with pytest.raises(ValueError, match="compute_chunk_sizes"):
            ow.detect(data)


def test_a_failed_write_names_the_scratch_folder(monkeypatch, tmp_path, cube):
    def gone(block):
        shutil.rmtree(tmp_path, ignore_errors=True)
        return block

    monkeypatch.setattr(storage, "_HELD_IN_MEMORY", 0)
    lazy = cube.copy(data=cube.chunk().data.map_blocks(gone, meta=cube.data[:0]))
    with (
        dask.config.set(scheduler="synchronous", temporary_directory=tmp_path),
        pytest.raises(OSError, match=r"scratch space.*temporary_directory"),
    ):
        ow.detect(lazy)


def test_an_absent_scratch_folder_is_made_or_named(monkeypatch, tmp_path, cube):
    monkeypatch.setattr(storage, "_HELD_IN_MEMORY", 0)
    with dask.config.set(scheduler="synchronous", temporary_directory=tmp_path / "a" / "b"):
        assert_as_in_memory(cube.chunk(lat=5))
    assert not list((tmp_path / "a" / "b").iterdir())
    (tmp_path / "file").touch()
    with (
        dask.config.set(scheduler="synchronous", temporary_directory=tmp_path / "file" / "b"),
        pytest.raises(OSError, match=r"1 MB of scratch space.*file.b .*temporary_directory"),
    ):
        ow.detect(cube.chunk(lat=5))


@pytest.mark.parametrize("run", [ow.detect, ow.mbd, ow.compare])
def test_scratch_files_go_though_the_error_is_kept(in_blocks, monkeypatch, tmp_path, cube, run):
    def interrupt(*_):
        if list(tmp_path.glob("*/*")):
            raise KeyboardInterrupt

    monkeypatch.setattr(storage, "_HELD_IN_MEMORY", 0)
    with (
        dask.config.set(scheduler="threads", temporary_directory=tmp_path),
        pytest.raises(KeyboardInterrupt) as kept,
    ):
        run(cube.chunk(lat=5), progress=interrupt)
    assert kept.tb and not list(tmp_path.iterdir())


def test_netcdf_components_and_smooth(tmp_path, cube):
    both = xr.Dataset({"a": cube, "b": cube**2})
    both.to_netcdf(tmp_path / "cube.nc")
    with xr.open_dataset(tmp_path / "cube.nc", chunks={"lon": 7}) as lazy:
        assert_agrees(ow.detect(lazy, smoothing=0.1).compute(), ow.detect(both, smoothing=0.1))
        smoothed = ow.smooth(lazy.a, smoothing=0.1)
        assert dask.is_dask_collection(smoothed)
        xr.testing.assert_allclose(smoothed.compute(), ow.smooth(cube, smoothing=0.1), 1e-9, 1e-9)


@pytest.mark.parametrize("chunks", [(1000, -1), (-1, 25)])
def test_the_sample_is_never_whole_in_memory(tmp_path, chunks):
    xr.DataArray(walks(30_000, 500), name="x").to_netcdf(tmp_path / "walks.nc")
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
    with pytest.warns(ow.DataWarning, match="Each of hdr_boxplot, robust_mahalanobis") as caught:
        assert "compute" in ow.compare(lazy).problem.sel({"method": "hdr_boxplot"}).item()
    assert sum(str(warning.message).count("compute") for warning in caught) == 1
