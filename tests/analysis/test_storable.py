"""Results are saved, reopened and narrowed, whatever their labels and names."""

import datetime
import pickle
from decimal import Decimal

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from oracles import walks

import outliergram_widget as ow
from outliergram_widget.analysis.result.decode import findings_of, sample_of

pytestmark = [
    pytest.mark.filterwarnings("ignore:.*(Zarr V3|Zarr format 3|has a space in its name)"),
]
N = 14
DAYS = pd.date_range("2024-01-01", periods=N)
LETTERS = list("abcdefghijklmn")
PARIS = DAYS.tz_localize("Europe/Paris")
HOURS = pd.to_timedelta(range(N), "h")
# Each kind of label, and what the file holds.
LABELS = {
    "period": (DAYS.to_period("D"), DAYS),
    "quarter": (
        pd.period_range("2020", periods=N, freq="Q"),
        pd.date_range("2020", periods=N, freq="QS"),
    ),
    "date": (pd.Index(DAYS.date), DAYS),
    "zone": (PARIS, DAYS - pd.Timedelta("1h")),
    "interval": (pd.interval_range(0, N), [f"({k}, {k + 1}]" for k in range(N)]),
    "category": (pd.CategoricalIndex(LETTERS), LETTERS),
    "cut": (pd.CategoricalIndex(pd.interval_range(0, N)), [f"({k}, {k + 1}]" for k in range(N)]),
    "clock": (pd.Index(map(datetime.time, range(N))), [f"{k:02}:00:00" for k in range(N)]),
    "duration": (pd.Index(HOURS.to_pytimedelta(), dtype=object), HOURS),
    "decimal": (pd.Index(map(Decimal, range(N))), [str(k) for k in range(N)]),
    "nullable": (pd.Index(range(N), dtype="Int64"), range(N)),
}


def curves():
    x = walks(N, N)
    x[3] += 20 * np.cos(np.arange(N) * 3)
    return x


def reopened(result, folder, kind):
    if kind == "zarr":
        result.to_zarr(folder / "r.zarr", consolidated=False)
        return xr.open_zarr(folder / "r.zarr", consolidated=False, decode_timedelta=True).load()
    result.to_netcdf(folder / "r.nc", engine=kind)
    return xr.load_dataset(folder / "r.nc", decode_timedelta=True)


def same_findings(result, other, group=None, other_group=None):
    ours = findings_of(result, sample_of(result), group)
    theirs = findings_of(other, sample_of(other), other_group or group)
    for name in ours.__dataclass_fields__:
        np.testing.assert_array_equal(getattr(ours, name), getattr(theirs, name), name)


@pytest.mark.parametrize(
    ("labels", "kind"),
    [(name, "netcdf4") for name in LABELS]
    + [(name, kind) for name in ("period", "date", "cut") for kind in ("scipy", "zarr")],
)
def test_labels_select_in_memory_and_are_converted_in_the_file(labels, kind, tmp_path):
    own, stored = LABELS[labels]
    result = ow.detect(pd.DataFrame(curves(), own, own))
    before = result.copy(deep=True)
    back = reopened(result, tmp_path, kind)
    xr.testing.assert_identical(result, before)
    assert result.sel(curve=own[3]).outlier and list(result.get_index("point")) == list(own)
    assert list(back.get_index("curve")) == list(back.get_index("point")) == list(stored)
    assert back.odd_from[3].to_numpy() in back.point.to_numpy()
    same_findings(result, back)


@pytest.mark.parametrize("labels", ["period", "date", "zone", "interval", "category", "cut"])
def test_groups_of_any_kind_are_saved(labels, tmp_path):
    keys = LABELS[labels][0][np.arange(2 * N) // N]
    data = xr.DataArray(np.vstack([curves(), 2 * curves()]), {"the lot": ("a", keys)}, ("a", "t"))
    result = ow.detect(data, by="the lot")
    back = reopened(result, tmp_path, "netcdf4")
    assert list(ow.summary(back).index) == list(ow.summary(result).index)
    for own, stored in zip(sample_of(result).groups, sample_of(back).groups, strict=True):
        same_findings(result, back, own, stored)


@pytest.mark.parametrize(
    ("name", "kind", "stored"),
    [
        ("time (h/d)", "netcdf4", "time (h_d)"),
        ("time (h/d)", "scipy", "time (h_d)"),
        ("time (h/d)", "zarr", "time (h_d)"),
        ("% of stride", "netcdf4", "_ of stride"),
        ("% of stride", "zarr", "% of stride"),
        ("two\nlines ", "netcdf4", "two_lines_"),
        ("a/b", "netcdf4", "a_b_"),
    ],
)
def test_a_name_changes_in_the_file_alone(name, kind, stored, tmp_path):
    result = ow.detect(pd.DataFrame(curves()).rename_axis(index="a_b", columns=name))
    back = reopened(result, tmp_path, kind)
    assert result.sel({name: 2}).curves.dims == ("a_b",) and result.attrs["dim"] == name
    assert back.curves.dims == ("a_b", stored)
    assert back[stored].attrs.get("long_name", stored) == name
    same_findings(result, back)


@pytest.mark.parametrize("kind", ["netcdf4", "zarr"])
def test_levels_mixed_labels_and_attributes(kind, tmp_path):
    index = pd.MultiIndex.from_arrays([DAYS.date, [1, "x"] * 7], names=["day", "run"])
    table = pd.DataFrame(curves(), index)
    table.attrs = {"checked": True, "by": None, "on": DAYS[0], "units": "m/s"}
    back = reopened(ow.detect(table), tmp_path, kind)
    assert list(back.day.values) == list(DAYS) and list(back.run.values) == ["1", "x"] * 7
    assert back.curves.attrs == {
        "checked": True if kind == "zarr" else "True",
        "by": None if kind == "zarr" else "None",
        "on": "2024-01-01 00:00:00",
        "units": "m/s",
    }


def test_parts_copies_and_opinions_are_saved_too(tmp_path):
    table = pd.DataFrame(curves(), DAYS.to_period("D"), DAYS.date)
    result = ow.detect(table)
    for part in (
        result.where(result.outlier, drop=True),
        result.isel(curve=3),
        result[["outlier"]],
        pickle.loads(pickle.dumps(result)),
        ow.compare(table, methods="outliergram"),
    ):
        back = reopened(part, tmp_path, "netcdf4")
        assert back.curve.attrs["period"] == "D" and back.outlier.sum() == part.outlier.sum() > 0


def test_a_result_that_xarray_can_save_is_its_own_dataset(girls):
    assert type(ow.detect(girls)) is xr.Dataset
    assert type(ow.detect(pd.DataFrame(curves(), LETTERS, DAYS))) is xr.Dataset


def weather():
    names = ("temperature", "precipitation")
    return xr.Dataset({name: ow.datasets.canadian_weather(name)[:, ::12] for name in names})


def cube():
    values = ow.datasets.el_nino().values[:60].reshape(3, 20, 12)
    return xr.DataArray(values, {"lat": [5, 6, 7], "lon": range(20)}, ("lat", "lon", "time"))


@pytest.mark.parametrize("drop", [True, False])
@pytest.mark.parametrize(
    ("make", "settings"),
    [
        (lambda: pd.DataFrame(curves(), LETTERS, DAYS), {}),
        (weather, {"by": "region"}),
        (cube, {}),
        (cube, {"by": "lat"}),
    ],
)
def test_summary_and_plot_take_a_result_narrowed_with_where(make, settings, drop):
    result = ow.detect(make(), factor=0.5, **settings)
    narrowed = result.where(result.outlier, drop=drop)
    pd.testing.assert_frame_equal(ow.summary(narrowed), ow.summary(result))
    whole, part = sample_of(result), sample_of(narrowed)
    for group in part.groups:
        ours, theirs = findings_of(narrowed, part, group), findings_of(result, whole, group)
        if theirs.outlier.any():
            assert (ours.threshold, ours.sample_size) == (theirs.threshold, theirs.sample_size)
            np.testing.assert_array_equal(ours.fence_upper, theirs.fence_upper)
    figure = ow.plot(narrowed)
    assert len(figure.axes) == 2 * len(part.groups)
    pytest.importorskip("matplotlib.pyplot").close(figure)


def test_narrowing_to_some_to_none_or_along_the_grid(girls):
    result = ow.detect(girls)
    assert list(ow.summary(result.where(result.child > 5, drop=True)).index) == [8, 32]
    assert list(ow.summary(result.where(result.age > 5, drop=True)).index) == [3, 8, 32]
    nothing = ow.summary(result.where(result.mbd > 1, drop=True))
    assert nothing.empty and list(nothing) == list(ow.summary(result))
