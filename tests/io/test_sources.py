"""Folders, archives, Parquet, NumPy and NetCDF; and what is said of other formats."""

import io
import json
import pickle
import tempfile
import tracemalloc

import numpy as np
import openpyxl
import pandas as pd
import pytest
import xarray as xr
from following import attempt, offers_in

import outliergram_widget as ow

SPECTRA = np.random.default_rng(0).random((11, 30)).round(4)
WRAPPINGS = [
    ("wavenumber,absorbance\n", ",", ""),
    ("", "\t", ""),
    ("TITLE\tA run\nNPOINTS\t30\nFIRSTX\t400.0\nXYDATA\n", "\t", "\n[Comments]\nUser\tann\n"),
    ("Data from a node\n\nPixels: 30\n>>>>>Begin Spectral Data<<<<<\n", "\t", ">>>>>End<<<<<\n"),
    ("##TITLE=Quartz\n##XUNITS=1/CM\n", ", ", "##END=\n"),
    ('"run 1 - RawData"\n"Wavelength nm.","Abs."\n', ",", ""),
]


def write_spectra(folder, above="", sep=",", below=""):
    for at, row in enumerate(SPECTRA):
        lines = "".join(f"{400 + 0.5 * k}{sep}{value}\n" for k, value in enumerate(row))
        (folder / f"s{at + 1}.txt").write_text(above + lines + below, "utf-8")


@pytest.mark.parametrize("wrapping", WRAPPINGS)
def test_a_folder_of_one_curve_files(tmp_path, wrapping):
    write_spectra(tmp_path, *wrapping)
    (tmp_path / "README.md").write_text("Eleven spectra", "utf-8")
    curves, message = attempt(tmp_path)
    np.testing.assert_array_equal(curves, SPECTRA)
    assert curves.file.values.tolist() == [f"s{k}" for k in range(1, 12)]
    assert "left out 'README.md'" in message


def test_a_list_keeps_its_order_and_an_error_names_its_file(tmp_path):
    write_spectra(tmp_path)
    paths = [tmp_path / f"s{k}.txt" for k in (3, 1)]
    np.testing.assert_array_equal(ow.read_curves(paths), SPECTRA[[2, 0]])
    paths[1].write_text("just words\n", "utf-8")
    with pytest.raises(ValueError, match=r"In .*s1\.txt: The file has no table"):
        ow.read_curves(paths)


def write_runs(folder, grids, name="time", encoding="utf-8"):
    for at, (row, grid) in enumerate(zip(SPECTRA, grids, strict=False)):
        run = pd.Series(row[: len(grid)], pd.Index(grid, name=name), name="durée")
        run.to_csv(folder / f"run{at}.csv", encoding=encoding)


def test_runs_with_time_stamps_are_cut_or_counted_from_their_starts(tmp_path):
    write_runs(tmp_path, [pd.date_range(f"2024-03-0{k}", periods=30, freq="h") for k in (1, 3, 5)])
    assert offers_in(attempt(tmp_path)[1]) == [{"grid": "elapsed"}, {"period": "day"}]
    runs = ow.read_curves(tmp_path, grid="elapsed")
    np.testing.assert_array_equal(runs, SPECTRA[:3])
    assert list(runs.time / np.timedelta64(1, "h")) == [*range(30)]
    days = attempt(tmp_path, period="day")[0]
    np.testing.assert_array_equal(days.sel(file="run1", day="2024-03-03"), SPECTRA[1, :24])


LOAD = pd.Series(np.arange(24 * 21) + 0.5, pd.date_range("2024-01-01", periods=24 * 21, freq="h"))
LOAD = LOAD.rename_axis("time").rename("load")


def write_series(folder, *pieces):
    for at, piece in enumerate(pieces):
        piece.to_csv(folder / f"part{at}.csv")


@pytest.mark.parametrize(("period", "points"), [("day", 24), ("week", 168)])
def test_files_that_continue_one_another_can_be_one_series(tmp_path, period, points):
    write_series(tmp_path, LOAD[250:], LOAD[:100], LOAD[99:250])  # cut within days; 99 is in two
    apart, message = attempt(tmp_path, period=period)
    assert apart.sizes["file"] == 3 and offers_in(message) == [{"curve": False}]
    curves, message = attempt(tmp_path, period=period, curve=False)
    np.testing.assert_array_equal(curves, LOAD.to_numpy().reshape(-1, points))
    assert not message
    for read in (apart, curves):
        assert attempt(tmp_path, **json.loads(read.read_plan))[0].equals(read)


def test_two_files_that_continue_one_another_are_offered_a_join(tmp_path):
    write_series(tmp_path, LOAD[:240], LOAD[240:])
    assert offers_in(attempt(tmp_path, period="day")[1]) == [{"curve": False}]


def test_days_between_two_files_are_reported(tmp_path):
    write_series(tmp_path, LOAD[:48], LOAD[72:])
    curves, message = attempt(tmp_path, period="day", curve=False)
    assert curves.shape == (20, 24) and "lacks: 2024-01-03" in message


def test_sensors_over_the_same_times_stay_apart(tmp_path):
    write_series(tmp_path, LOAD, LOAD + 1)
    curves, message = attempt(tmp_path, period="day")
    assert curves.sizes["file"] == 2 and not message


def test_files_that_differ_are_averaged_only_on_request(tmp_path):
    write_series(tmp_path, LOAD, LOAD + 1)
    assert "differ at 504 shared times" in attempt(tmp_path, period="day", curve=False)[1]
    curves, message = attempt(tmp_path, period="day", curve=False, duplicates="mean")
    assert np.array_equal(curves.values.ravel(), LOAD + 0.5) and "Averaged the files" in message


@pytest.mark.parametrize("last", [30, 28])
def test_files_may_end_early_and_call_their_grid_file(tmp_path, last):
    write_runs(tmp_path, [range(30), range(30), range(last)], name="file")
    curves = attempt(tmp_path)[0]
    assert curves.dims == ("file", "file_") and curves.count() == 60 + last
    np.testing.assert_array_equal(curves[:, :last], SPECTRA[:3, :last])


def test_a_warning_on_several_files_keeps_its_cure(tmp_path):
    write_runs(tmp_path, [range(30)] * 3, encoding="cp1252")
    assert "Name that with encoding=." in attempt(tmp_path)[1]


def test_parquet_wide_and_long(girls):
    wide, long = girls.to_pandas().rename(columns=str), girls.to_dataframe().reset_index()
    for table in (wide, long):
        curves = ow.read_curves(table.to_parquet())
        np.testing.assert_array_equal(curves, girls)
        np.testing.assert_array_equal(curves.get_index(curves.dims[1]), girls.age)


def test_numpy_files_are_never_unpickled():
    np.savez(archive := io.BytesIO(), trials=SPECTRA, other=np.eye(3))
    assert "'trials' (11 curves of 30 points) or value='other'" in attempt(archive.getvalue())[1]
    np.testing.assert_array_equal(ow.read_curves(archive.getvalue(), value="trials"), SPECTRA)
    np.save(objects := io.BytesIO(), np.array([[1], [2, 3]], object))
    with pytest.raises(ValueError, match="Python objects"):
        ow.read_curves(objects.getvalue())


@pytest.mark.parametrize(
    ("content", "way"),
    [
        (b"MATLAB 7.3 MAT-file", "h5py"),
        (b'{"a": [1, 2]}', "pandas.read_json"),
        (pickle.dumps([1, 2]), "can run code"),
        (b"RDX3\nX\n", "rdata"),
        (b"##TITLE=Gas\n##XYDATA=(X++(Y..Y))\n450 1 2 3\n456 4 5 6\n462 7 8 9\n##END=", "jcamp"),
    ],
)
def test_other_formats_are_told_a_way_in(content, way):
    with pytest.raises(ValueError, match=way):
        ow.read_curves(content)


def test_netcdf_needs_no_temporary_disk(tmp_path, girls, monkeypatch):
    girls.to_netcdf(tmp_path / "a.nc", engine="netcdf4")
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path / "absent"))
    xr.testing.assert_equal(ow.read_curves((tmp_path / "a.nc").read_bytes()), girls)


def test_a_stray_cell_does_not_blow_up_a_workbook(girls):
    pd.DataFrame(girls.to_pandas()).to_excel(file := io.BytesIO())
    book = openpyxl.load_workbook(file)
    book.active.cell(20_000, 5_000, " ")
    book.save(file := io.BytesIO())
    tracemalloc.start()
    try:
        curves = ow.read_curves(file.getvalue())
        peak = tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
    assert np.array_equal(curves, girls) and peak < 20e6
