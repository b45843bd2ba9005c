"""What Excel, Parquet, NetCDF and MATLAB files know about their cells is kept."""

import datetime
import io

import numpy as np
import openpyxl
import pandas as pd
import pytest
import xarray as xr
from following import attempt
from scipy.io import savemat

import outliergram_widget as ow

VALUES = np.random.default_rng(0).normal(5, 1, (6, 8)).round(2)


def workbook(rows, first_column="General"):
    book = openpyxl.Workbook()
    for row in rows:
        book.active.append(row)
        book.active.cell(book.active.max_row, 1).number_format = first_column
    book.save(content := io.BytesIO())
    return content.getvalue()


def test_merged_cells_stand_in_each_of_their_rows():
    index = pd.MultiIndex.from_arrays([[*"aaabbb"], [*"uvwxyz"]], names=["group", "id"])
    wide = pd.DataFrame(VALUES, index, pd.Index(range(8), name="time"))
    for table in (wide.rename_axis(columns=None), wide.stack().rename("y")):
        table.to_excel(content := io.BytesIO())
        curves = ow.read_curves(content.getvalue())
        assert curves.group.values.tolist() == [*"aaabbb"] and np.array_equal(curves, VALUES)


@pytest.mark.parametrize("shown_as", ["h:mm:ss", "[h]:mm", "[$-409]h:mm AM/PM"])
def test_hours_go_on_past_24(shown_as):
    hours = [0, 1, 12, 24, 36, 48, 1440, 2000]
    rows = [[hour / 24, *values] for hour, values in zip(hours, VALUES.T, strict=True)]
    curves = ow.read_curves(workbook([["Time", *"abcdef"], *rows], shown_as))
    assert list(curves.Time / np.timedelta64(1, "h")) == hours


def test_dates_of_1900_stay_dates():
    days = [datetime.datetime(1900, 1, day) for day in range(2, 10)]
    rows = [[day, *values] for day, values in zip(days, VALUES.T, strict=True)]
    curves = ow.read_curves(workbook([["date", *"abcdef"], *rows], "yyyy-mm-dd"))
    assert list(curves.get_index("date")) == days


def test_formulas_that_were_never_calculated_are_named():
    rows = [[f"s{k}", *values, f"=I{k + 2}*2"] for k, values in enumerate(VALUES)]
    assert "6 formulas, from cell J2" in attempt(workbook([["id", *range(9)], *rows]))[1]


def test_ordered_categories_keep_their_order():
    visits = ["pre", "early", "mid", "late", "post", "follow", "end", "after"]
    visit = pd.Categorical(visits * 6, visits, ordered=True)
    table = pd.DataFrame({"id": np.repeat([*"abcdef"], 8), "visit": visit, "y": VALUES.ravel()})
    curves = ow.read_curves(table.sort_values("y").to_parquet())
    assert curves.visit.values.tolist() == visits and np.array_equal(curves.sortby("id"), VALUES)


def test_lists_are_curves():
    table = pd.DataFrame({"id": [*"abcdef"], "dose": np.arange(6) / 2, "y": list(VALUES)})
    for frame in (table, table[["y"]], table.assign(time=[np.arange(8) * 5] * 6)):
        curves = ow.read_curves(frame.to_parquet())
        np.testing.assert_array_equal(curves, VALUES)
    assert curves.time.values.tolist() == [*range(0, 40, 5)]
    assert ow.read_curves(frame.to_parquet(), curve=False).curve.values.tolist() == [*range(1, 7)]
    table.at[1, "y"] = VALUES[1, :5]
    curves = ow.read_curves(table.to_parquet())
    assert curves.count("point").values.tolist() == [8, 5, 8, 8, 8, 8]
    assert curves.dose.values.tolist() == table.dose.tolist()


@pytest.mark.parametrize(
    ("attrs", "encoding"),
    [
        ({"valid_range": [0.0, 9.0]}, {}),
        ({"valid_max": 9.0}, {}),
        (
            {"valid_range": np.int16([0, 900])},
            {"dtype": "i2", "scale_factor": 0.01, "_FillValue": -1},
        ),
    ],
)
def test_values_outside_the_valid_range_are_gaps(tmp_path, attrs, encoding):
    values = VALUES.copy()
    values[0, :2] = 9, 9.01
    array = xr.DataArray(values, dims=("run", "time"), name="x", attrs=attrs)
    array.to_netcdf(tmp_path / "a.nc", encoding={"x": encoding})
    curves, message = attempt(tmp_path / "a.nc")
    np.testing.assert_allclose(curves, np.where(values > 9, np.nan, values))
    assert "1 value of 'x'" in message


def test_a_model_calendar_is_time():
    days = xr.date_range("2001-02-25", periods=8, calendar="360_day", use_cftime=True)
    rising = np.arange(1, 7)[:, None] * np.arange(8.0) * 86_400
    data = xr.DataArray(rising, {"time": days}, ("run", "time"), attrs={"units": "K"})
    with pytest.warns(ow.DataWarning):
        slopes = ow.detect(data, transform="slope").curves
    assert slopes.units == "K/s"
    np.testing.assert_allclose(slopes[:, 3], np.arange(1, 7))


def test_a_damaged_matlab_file_is_refused_before_it_crashes_scipy():
    savemat(file := io.BytesIO(), {"trials": VALUES})
    content = bytearray(file.getvalue())
    content[content.index(b"trials") + 8] = 0  # the type of its numbers
    assert "damaged" in attempt(bytes(content))[1]


def test_matlab():
    savemat(file := io.BytesIO(), {"trials": VALUES, "t": np.arange(8), "fs": 5, "who": "Ann"})
    np.testing.assert_array_equal(ow.read_curves(file.getvalue()), VALUES)
    np.testing.assert_array_equal(ow.read_curves(file.getvalue(), layout="columns"), VALUES.T)
    savemat(file := io.BytesIO(), {"x": VALUES, "z": VALUES * 1j}, do_compression=True)
    np.testing.assert_array_equal(ow.read_curves(file.getvalue()), VALUES)
    savemat(file := io.BytesIO(), {"study": {"trials": VALUES}})
    assert "no plain matrix: 'study'" in attempt(file.getvalue())[1]
