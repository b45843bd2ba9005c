import os
from pathlib import Path

import pandas as pd
import pytest
from hypothesis import settings

import outliergram_widget as ow

os.environ["MPLBACKEND"] = "agg"
settings.register_profile("quick", max_examples=40, deadline=None, derandomize=True, database=None)
settings.load_profile("quick")

_DEFAULT_SHARED = Path(__file__).parents[2] / "shared" / "data"


@pytest.fixture(scope="session")
def shared():
    """Real curves that may not be redistributed, so they lie outside the repository."""
    folder = Path(os.environ.get("OUTLIERGRAM_TEST_DATA", _DEFAULT_SHARED))
    if not folder.is_dir():
        pytest.skip("the reference data are not distributed; see docs/contributing.md")
    return folder


@pytest.fixture(scope="session")
def real(shared):
    return lambda name: pd.read_csv(shared / f"{name}.csv", index_col=0)


@pytest.fixture
def girls():
    return ow.datasets.berkeley_growth("girls")


@pytest.fixture
def make_widget():
    made = []

    def make(*arguments, **settings):
        made.append(ow.OutliergramWidget(*arguments, **settings))
        return made[-1]

    yield make
    for widget in made:
        widget.close()
