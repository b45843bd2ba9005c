"""What threads may change in a result, and who has the linear algebra library's."""

from concurrent.futures import ThreadPoolExecutor

import pytest
import xarray as xr
from oracles import walks
from threadpoolctl import threadpool_info, threadpool_limits

import outliergram_widget as ow

GIRLS = ow.datasets.berkeley_growth("girls")


def blas_threads():
    return {found["num_threads"] for found in threadpool_info() if found["user_api"] == "blas"}


def threads_during(run):
    seen = set()
    run(GIRLS, progress=lambda *_: seen.update(blas_threads()))
    return seen


@pytest.fixture
def two_threads():
    with threadpool_limits(2, "blas"):
        if blas_threads() != {2}:
            pytest.skip("this NumPy's linear algebra has no threads that can be set")
        yield


@pytest.mark.parametrize("run", [ow.detect, ow.compare])
def test_blas_threads_rest_during_an_analysis(two_threads, run):
    assert threads_during(run) == {1}
    assert blas_threads() == {2}


def test_blas_threads_come_back_after_an_interruption(two_threads):
    def interrupt(*_):
        raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        ow.detect(GIRLS, progress=interrupt)
    assert blas_threads() == {2}


def test_work_in_the_background_leaves_blas_threads_alone(two_threads):
    with ThreadPoolExecutor(1) as pool:
        assert pool.submit(threads_during, ow.detect).result() == {2}


@pytest.fixture
def several_blocks():
    yield walks(1500, 400)
    ow.set_threads(None)


@pytest.mark.filterwarnings("ignore::outliergram_widget.DataWarning")
@pytest.mark.parametrize("settings", [{"smoothing": 0.02}, {"rule": "broad"}])
def test_our_threads_change_nothing_and_blas_threads_only_round(several_blocks, settings):
    ow.set_threads(1)
    expected = ow.detect(several_blocks, **settings)
    ow.set_threads(3)
    xr.testing.assert_identical(ow.detect(several_blocks, **settings), expected)
    with threadpool_limits(2, "blas"), ThreadPoolExecutor(1) as pool:
        in_background = pool.submit(ow.detect, several_blocks, **settings).result()
    xr.testing.assert_allclose(in_background, expected, rtol=1e-9, atol=1e-12)
    assert expected.outlier.any() and in_background.outlier.equals(expected.outlier)
