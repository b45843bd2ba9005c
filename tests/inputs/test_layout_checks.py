"""Data in memory that are evidently not the curves meant get a warning, and its cure works."""

import re

import numpy as np
import pandas as pd
import pytest
import xarray as xr

import outliergram_widget as ow

VALUES = np.random.default_rng(0).normal(size=(200, 20)).cumsum(axis=0)
HOURS = pd.date_range("2024-01-01", periods=200, freq="h")
NAMES = [f"sensor {name}" for name in "abcdefghijklmnopqrst"]


def doubt(data, **keywords):
    with pytest.warns(ow.DataWarning) as caught:
        ow.detect(data, **keywords)
    assert len(caught) == 1
    return str(caught[0].message)


@pytest.mark.parametrize(
    "data",
    [
        pd.DataFrame(VALUES, HOURS, NAMES),
        pd.DataFrame(VALUES, HOURS),
        pd.DataFrame(VALUES, HOURS.astype(str), NAMES),
        pd.DataFrame(VALUES, pd.period_range("2000-01", periods=200, freq="M"), NAMES),
        pd.DataFrame(VALUES, pd.RangeIndex(400, 600, name="wavelength"), NAMES),
        xr.DataArray(VALUES, dims=("time", "station")),
        xr.DataArray(VALUES.reshape(200, 4, 5), {"time": HOURS}, ("time", "lat", "lon")),
        xr.DataArray(VALUES.reshape(200, 4, 5), dims=("time", "y", "x")),
    ],
)
def test_curves_that_run_along_another_axis(data):
    dim = eval(re.search(r"pass dim=(\S+);", doubt(data))[1])
    np.testing.assert_array_equal(ow.mbd(data, dim).values.ravel(), ow.mbd(VALUES.T))


@pytest.mark.parametrize("names", [["id", "time", "y"], ["k", "n", "size"], None])
def test_a_long_table_given_as_a_wide_one(names):
    rows = [(curve, point, value) for (point, curve), value in np.ndenumerate(VALUES[:30])]
    table = pd.DataFrame(sorted(rows), columns=names)
    call = re.search(r"from_long\(.*?\)", doubt(table))[0]
    np.testing.assert_array_equal(eval(f"ow.{call}"), VALUES[:30].T)


@pytest.mark.parametrize(
    ("columns", "extra"),
    [
        ([f"t{k}" for k in range(12)], {"age": np.arange(200) / 4, "bmi": 22.5}),
        (
            HOURS[:1].union(pd.date_range("2024", periods=12, freq="MS")).strftime("%b"),
            {"lat": 5.5},
        ),
        (range(12), {12: np.arange(200) % 3}),
    ],
)
def test_covariates_among_the_points(columns, extra):
    table = pd.DataFrame(VALUES[:, :12], columns=columns)
    for name, values in extra.items():
        table[name] = values
    assert f".set_index({list(extra)!r}, append=True)" in doubt(table)
    np.testing.assert_array_equal(
        ow.mbd(table.set_index(list(extra), append=True)), ow.mbd(VALUES[:, :12])
    )


@pytest.mark.parametrize(
    "data",
    [
        pd.DataFrame(VALUES, pd.date_range("2024", periods=200)),
        pd.DataFrame(VALUES, pd.date_range("2024", periods=200)).add_prefix("h"),
        xr.DataArray(VALUES, {"time": HOURS}, ("time", "depth")),
        xr.DataArray(VALUES.reshape(20, 10, 20), dims=("lat", "lon", "time")),
        pd.DataFrame(VALUES[:, :3], columns=["pre", "mid", "post"]),
    ],
)
def test_ordinary_data_raise_no_doubt(data):
    assert "notes" not in ow.detect(data).attrs


def test_a_reference_in_other_units(girls):
    with pytest.raises(ValueError, match="in 'cm' and the reference is in 'm'"):
        ow.detect(girls, reference=(girls / 100).assign_attrs(units="m"))
    for ours, theirs in (("cm", "centimetres"), ("°C", "degrees_Celsius"), ("cm", "")):
        result = ow.detect(
            girls.assign_attrs(units=ours), reference=girls.assign_attrs(units=theirs)
        )
        assert result.outlier.sum() < 10
