"""Our calls leave the process as they found it: alone, on several threads, or interrupted."""

import copy
import io
import os
import pickle
import random
import re
import sys
import threading
import warnings
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import dask
import matplotlib
import numpy as np
import pandas as pd
import pytest
import xarray as xr
from oracles import walks
from threadpoolctl import threadpool_info

import outliergram_widget as ow
from outliergram_widget.core.warning_filters import silenced

GIRLS = ow.datasets.berkeley_growth("girls")
DATED = pd.DataFrame(walks(8, 9), columns=[f"{day} March 2024 1:00 PM" for day in range(11, 20)])


def workbook():
    GIRLS[:8].to_pandas().to_excel(content := io.BytesIO())
    return content.getvalue()


WORKBOOK = workbook()
CALLS = {
    "detect": lambda: ow.detect(GIRLS, rule="broad"),
    "compare": lambda: ow.compare(GIRLS, methods=["ms_plot", "robust_mahalanobis"]),
    "lazy": lambda: ow.detect(GIRLS.chunk(child=20), smoothing=0.1),
    "workbook": lambda: ow.read_curves(WORKBOOK),
    "dates": lambda: ow.read_curves(DATED.to_csv().encode()),
}


def state():
    return {
        "filters": list(warnings.filters),
        "dask": copy.deepcopy(dask.config.config),
        "numpy": (np.geterr(), np.get_printoptions()),
        "random": (random.getstate(), pickle.dumps(np.random.get_state())),  # noqa: NPY002
        "xarray": dict(xr.get_options()),
        "matplotlib": repr(matplotlib.rcParams),
        "environment": dict(os.environ),
        "blas": [library["num_threads"] for library in threadpool_info()],
    }


@pytest.fixture
def quick_switches():
    interval = sys.getswitchinterval()
    sys.setswitchinterval(1e-5)
    yield
    sys.setswitchinterval(interval)


@pytest.mark.parametrize("call", CALLS.values(), ids=CALLS)
def test_a_call_changes_no_setting(call):
    call()  # libraries set some of their own on import
    before = state()
    call()
    assert state() == before


@pytest.mark.parametrize("name", ["detect", "compare", "lazy"])
def test_calls_on_several_threads_change_no_setting(quick_switches, name):
    CALLS[name]()
    before = state()
    with ThreadPoolExecutor(3) as pool:
        list(pool.map(lambda _: CALLS[name](), range(6)))
    assert state() == before


def test_a_librarys_leak_is_taken_out_and_the_users_new_filter_stays():
    """The steps by which two threads' `catch_warnings` leak, in two calls that overlap."""

    def leak(*_):
        first, second = warnings.catch_warnings(), warnings.catch_warnings()
        first.__enter__()
        warnings.simplefilter("ignore", RuntimeWarning)
        second.__enter__()
        first.__exit__()
        second.__exit__()
        warnings.filterwarnings("ignore", "mine")

    before = list(warnings.filters)
    with ThreadPoolExecutor(1) as pool:
        ow.mei(GIRLS, progress=lambda *_: pool.submit(ow.mei, GIRLS, progress=leak).result())
    assert warnings.filters[0][1].pattern == "mine" and warnings.filters[1:] == before


def test_silence_is_for_one_thread_and_one_message():
    with warnings.catch_warnings(record=True, action="always") as caught:
        before = list(warnings.filters)
        with silenced("ours"), ThreadPoolExecutor(1) as pool:
            warnings.warn("ours, here", stacklevel=1)
            warnings.warn("another", stacklevel=1)
            pool.submit(warnings.warn, "ours, elsewhere").result()
            assert not pickle.loads(pickle.dumps(warnings.filters))[0][1].match("ours")
        assert warnings.filters == before
    assert [str(warning.message) for warning in caught] == ["another", "ours, elsewhere"]


def test_an_interruption_leaves_no_thread_though_the_error_is_kept():
    def interrupt(stage, share):
        if 0 < share < 1:
            raise KeyboardInterrupt

    before = set(threading.enumerate())
    ow.set_threads(2)
    try:
        with pytest.raises(KeyboardInterrupt) as kept:
            ow.detect(walks(3000, 300), progress=interrupt)
    finally:
        ow.set_threads(None)
    assert kept.tb and set(threading.enumerate()) <= before


def test_no_module_uses_a_switch_that_acts_on_all_threads():
    switches = re.compile(
        r"(warnings\.(catch_warnings|simplefilter|filterwarnings)|with dask\.config\.set"
        r"|np\.seterr|\.set_options?|\.option_context|\.rc_context|random\.seed)\("
    )
    modules = Path(ow.__file__).parent.rglob("*.py")
    assert [path.name for path in modules if switches.search(path.read_text("utf-8"))] == []
