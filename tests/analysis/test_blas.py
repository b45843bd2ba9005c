"""The linear algebra library's threads are the user's again once an analysis ends."""

from concurrent.futures import ThreadPoolExecutor

import pytest
from threadpoolctl import threadpool_info, threadpool_limits

import outliergram_widget as ow

GIRLS = ow.datasets.berkeley_growth("girls")


def blas_threads():
    return {found["num_threads"] for found in threadpool_info() if found["user_api"] == "blas"}


def threads_during(run):
    seen = set()
    run(GIRLS, progress=lambda *_: seen.update(blas_threads()))
    return seen


@pytest.fixture(autouse=True)
def two_threads():
    with threadpool_limits(2, "blas"):
        if blas_threads() != {2}:
            pytest.skip("this NumPy's linear algebra has no threads that can be set")
        yield


@pytest.mark.parametrize("run", [ow.detect, ow.compare])
def test_they_rest_during_an_analysis(run):
    assert threads_during(run) == {1}
    assert blas_threads() == {2}


def test_they_come_back_after_an_interruption():
    def interrupt(*_):
        raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        ow.detect(GIRLS, progress=interrupt)
    assert blas_threads() == {2}


def test_work_in_the_background_leaves_them_alone():
    with ThreadPoolExecutor(1) as pool:
        assert pool.submit(threads_during, ow.detect).result() == {2}
