import subprocess
import sys

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from oracles import flagged, walks

import outliergram_widget as ow


def test_every_kind_of_input_gives_the_same_depths(girls):
    expected = ow.detect(girls).mbd.values
    frame = girls.to_pandas()
    for data, dim in [
        (girls.T, "age"),
        (frame, None),
        (frame.T, "age"),
        (frame.rename(columns=str), None),
        (frame.astype("Float64"), None),
        (frame.astype(object), None),
        (girls.values, None),
        (girls.values.T, 0),
        (girls.values.tolist(), None),
        ((girls.values * 10).round().astype(np.uint16), None),
        (girls.to_dataset(), None),
    ]:
        np.testing.assert_array_equal(ow.mbd(data, dim), expected)


def test_labels_coordinates_and_units_carry_through():
    weather = ow.datasets.canadian_weather().T
    before = weather.copy(deep=True)
    result = weather.outliergram.detect("day")
    xr.testing.assert_equal(result.curves, weather)
    assert result.fence_upper.attrs["units"] == result.curves.attrs["units"] == "°C"
    assert result.day.attrs == weather.day.attrs
    assert result.mbd.region.sel(station="Victoria") == "Pacific"
    result.curves.values[:] = 0
    xr.testing.assert_identical(weather, before)


@pytest.mark.parametrize(
    "grid",
    [
        lambda age: -age,
        lambda age: pd.Timestamp("2000-01-01") + pd.to_timedelta(age, unit="D"),
        lambda age: pd.Timestamp("2000-03-20", tz="Europe/Paris") + pd.to_timedelta(age, unit="D"),
        lambda age: pd.to_timedelta(age, unit="h"),
        lambda age: [str(a) for a in age],
        lambda age: [str(pd.Timestamp("2000-01-01") + pd.Timedelta(days=a)) for a in age],
    ],
)
def test_unsorted_grids_of_every_kind_keep_their_spacing_and_order(girls, grid):
    settings = {"weights": "spacing", "smoothing": 0.03}
    order = np.random.default_rng(0).permutation(31)
    frame = pd.DataFrame(girls.values, columns=grid(girls.age.values)).iloc[:, order]
    result, expected = ow.detect(frame, **settings), ow.detect(girls, **settings).isel(age=order)
    assert list(result.get_index("point")) == list(frame.columns)
    for name in ("distance", "curves", "median_curve", "fence_lower"):
        np.testing.assert_allclose(result[name], expected[name], rtol=1e-9, atol=1e-12)


def test_model_calendars_are_grids():
    days = xr.date_range("2001-02-27", periods=12, calendar="360_day", use_cftime=True)
    data = xr.DataArray(walks(), {"time": days}, ("curve", "time"))
    np.testing.assert_allclose(ow.mbd(data, smoothing=0.1), ow.mbd(walks(), smoothing=0.1))


def test_critical_factor_is_the_largest_that_flags(girls):
    for child in (3, 8, 32, 1):
        critical = float(ow.detect(girls).critical_factor.sel(child=child))
        assert child in flagged(ow.detect(girls, factor=critical))
        assert child not in flagged(ow.detect(girls, factor=critical + 1e-6))


def test_without_the_shift_step_nothing_is_shifted(girls):
    result = ow.detect(girls, shift=False)
    assert flagged(result) == [3, 32]
    assert result.shifted_distance.isnull().all() and result.shift_offset.isnull().all()


def test_boxplot_follows_its_definition():
    x = walks(31)
    result = ow.detect(x, magnitude_factor=0.5)
    central = x[np.argsort(-result.mbd.values)[:16]]
    low, high = central.min(axis=0), central.max(axis=0)
    np.testing.assert_array_equal(result.median_curve, central[0])
    np.testing.assert_allclose(result.fence_lower, low - 0.5 * (high - low))
    beyond = ((x > result.fence_upper.values) | (x < result.fence_lower.values)).any(axis=1)
    assert beyond.any() and (result.magnitude_outlier == beyond).all()


@pytest.mark.parametrize("engine", ["netcdf4", "scipy"])
@pytest.mark.parametrize("settings", [{}, {"by": "region", "smoothing": "auto"}])
def test_result_survives_netcdf(tmp_path, engine, settings):
    result = ow.detect(ow.datasets.canadian_weather(), **settings)
    result.to_netcdf(tmp_path / "result.nc", engine=engine)
    back = xr.load_dataset(tmp_path / "result.nc")
    xr.testing.assert_identical(back, result)
    assert list(ow.summary(back).index) == list(ow.summary(result).index)


def test_results_of_tables_survive_netcdf(tmp_path):
    times = pd.date_range("2024-01-01", periods=12, freq="h")
    result = ow.detect(pd.DataFrame(walks(), [f"é{k}" for k in range(30)], times))
    result.to_netcdf(tmp_path / "result.nc")
    np.testing.assert_array_equal(xr.load_dataset(tmp_path / "result.nc").mbd, result.mbd)


def test_summary_lists_the_worst_first(girls):
    table = girls.outliergram.summary()
    assert table.kind.to_dict() == {3: "shape", 8: "shape + magnitude", 32: "shape"}
    assert table.critical_factor.is_monotonic_decreasing and table.index.name == "child"
    assert ow.summary(ow.detect(girls, factor=99, magnitude_factor=99)).empty
    assert list(ow.summary(ow.detect(girls).sel(child=[32, 1, 3])).index) == [3, 32]


def test_repeated_labels_are_reported_with_their_position(girls):
    with pytest.warns(ow.DataWarning, match="Repeated curve labels"):
        table = ow.summary(ow.detect(girls.assign_coords(child=["a", "b"] * 27)))
    assert list(zip(table.index, table.position, strict=True)) == [("a", 2), ("b", 7), ("b", 31)]


def test_a_coordinate_named_like_a_variable_is_renamed_openly(girls):
    with pytest.warns(ow.DataWarning, match="'distance' is called 'distance_'"):
        result = ow.detect(girls.rename(age="distance"))
    assert result.curves.dims == ("child", "distance_")
    assert list(ow.summary(result).index) == [3, 8, 32]


def test_exclude_equals_dropping(girls):
    result = ow.detect(girls, exclude=[8, 3], smoothing="auto")
    assert result.distance.sel(child=[3, 8]).isnull().all()
    dropped = ow.detect(girls.drop_sel(child=[3, 8]), smoothing="auto")
    xr.testing.assert_identical(result.drop_sel(child=[3, 8]), dropped)


@pytest.mark.parametrize(
    ("data", "settings", "message"),
    [
        (walks(2), {}, "Too few curves"),
        (walks()[0], {}, "Too few curves"),
        (walks(0), {}, "no curves"),
        (walks(9, 1), {}, "Too few points"),
        ([], {}, "Too few points"),
        (np.full((5, 5), np.nan), {}, "Too few"),
        ([[1, 2], [3, "x"], [5, 6]], {}, "text at curve=1, point=1: 'x'"),
        (pd.DataFrame({"a": [1, 2, 3], "name": list("xyz")}), {}, "text.*set_index"),
        (pd.DataFrame(walks(5, 3), columns=["id", 1, 2]), {}, r"set_index\('id'\)"),
        ([[1, 2], [3], [5, 6]], {}, "curve 1 has 1.*from_long"),
        (walks() * 1j, {}, "real numbers"),
        ("data.csv", {}, "read_curves"),
        ({1, 2}, {}, "got set"),
        (walks(), {"dim": "time"}, "'curve', 'point'"),
        (pd.DataFrame(walks(5, 3), columns=[1, 2, 2]), {}, "repeated grid values: 2"),
        (pd.DataFrame(walks(5, 3), columns=[1, 2, np.nan]), {}, "missing values|not a number"),
        (walks(), {"factor": -1}, "factor must be"),
        (walks(), {"factor": np.nan}, "factor must be"),
        (walks(), {"factor": None}, "factor must be"),
        (walks(), {"smoothing": -0.1}, "smoothing must be"),
        (walks(), {"smoothing": "gcv"}, "'auto'"),
        (walks(), {"magnitude_factor": np.inf}, "magnitude_factor must be"),
        (walks(), {"false_rate": 5}, "false_rate must be"),
        (walks(), {"rule": "best"}, "'adjusted', 'resistant'"),
        (walks(), {"shift": "no"}, "True or False"),
        (walks(), {"seed": -1}, "seed must be"),
        (walks(), {"by": "sex"}, "must name a dimension or coordinate"),
        (walks(), {"components": "joint"}, "not a dimension"),
        (walks(), {"exclude": [99]}, "No curve has the label 99"),
        (walks(), {"exclude": np.arange(30) > 3}, "True or False"),
        (walks(), {"progress": "yes"}, "progress must be"),
    ],
)
def test_bad_input_gets_a_clear_error(data, settings, message):
    with pytest.raises((ValueError, TypeError), match=message):
        ow.detect(data, **settings)


def test_progress(girls, capsys):
    seen = []
    ow.detect(girls, rule="adjusted", progress=lambda *step: seen.append(step))
    assert ("Calibrating", 1.0) in seen
    ow.detect(girls)
    assert capsys.readouterr().err == ""
    ow.detect(girls, progress=True)
    assert "%" in capsys.readouterr().err


def test_detect_loads_no_drawing_library():
    code = (
        "import sys, outliergram_widget as ow; ow.detect(ow.datasets.el_nino());"
        "print(sorted({'bqplot', 'matplotlib', 'ipywidgets', 'sklearn'} & set(sys.modules)))"
    )
    assert subprocess.check_output([sys.executable, "-c", code], encoding="locale").strip() == "[]"


def test_a_missing_extra_says_what_to_install(girls, monkeypatch):
    monkeypatch.setitem(sys.modules, "matplotlib.pyplot", None)
    with pytest.raises(ImportError, match="pip install matplotlib"):
        girls.outliergram.plot()
