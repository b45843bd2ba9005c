"""Data and a reference that were cut apart: unfinished, in another zone, or with new groups."""

import datetime
import warnings

import numpy as np
import pandas as pd
import pytest
import xarray as xr

import outliergram_widget as ow

pytestmark = pytest.mark.filterwarnings("ignore::outliergram_widget.DataWarning")


def load(start="2024-05-01", days=21, zone=None):
    stamps = pd.date_range(start, periods=24 * days, freq="h", tz=zone)
    noise = np.random.default_rng(0).normal(size=len(stamps))
    return pd.Series(10 * np.sin(stamps.hour.to_numpy() / 4) + noise, stamps)


def notes(data, reference, **settings):
    return ow.detect(data, reference=reference, **settings).attrs.get("notes", "")


@pytest.mark.parametrize(
    "held",
    [
        lambda x: x,
        lambda x: x[0],
        lambda x: x[:, ::-1],
        lambda x: x.to_pandas(),
        lambda x: x.chunk(),
        lambda x: x.rename(time_of_day="clock"),
    ],
)
def test_today_so_far_is_judged_as_if_the_rest_were_gaps(held):
    series = load()
    past, today = ow.from_series(series[:-24]), ow.from_series(series[-24:-8])
    expected = ow.detect(today.reindex(time_of_day=past.time_of_day), reference=past)
    with pytest.warns(ow.DataWarning, match="lack 8 of the reference's 24 grid points.*16:00"):
        result = ow.detect(held(today), reference=past)
    np.testing.assert_allclose(result.oddness, expected.oddness, equal_nan=False)
    np.testing.assert_array_equal(result.curves, expected.curves)


def test_some_points_of_a_descending_grid_of_whole_numbers(girls):
    girls = girls.round().astype(int)[:, ::-1].assign_attrs(units="cm")
    some = girls[:2, 5:].assign_coords(age=lambda x: x.age + 1e-9)
    result = ow.detect(some, reference=girls[2:])
    np.testing.assert_array_equal(result.curves, girls[:2].where(girls.age <= girls.age[5]))
    assert result.age.equals(girls.age) and result.curves.units == "cm"


@pytest.mark.parametrize("held", [np.asarray, pd.DataFrame])
def test_a_shorter_grid_without_labels_is_refused(girls, held):
    with pytest.raises(ValueError, match=r"another grid.*unfinished.*NaN"):
        ow.detect(held(girls.values[:2, :20]), reference=held(girls.values))


def test_named_points_must_keep_their_order(girls):
    table = pd.DataFrame(girls.values[:, :4], columns=["pre", "early", "late", "post"])
    assert "lack 1 of" in notes(table.iloc[:1, :3], table[1:])
    with pytest.raises(ValueError, match="another grid"):
        ow.detect(table.iloc[:1, [1, 0, 2]], reference=table)


SUMMER_TIME = datetime.timezone(datetime.timedelta(hours=1))


@pytest.mark.parametrize(
    ("start", "ours", "theirs", "is_doubted"),
    [
        ("2024-05-01", "Europe/London", "UTC", True),
        ("2024-05-01", "UTC", "Europe/London", True),
        ("2024-05-01", "Europe/London", "Europe/Paris", True),
        ("2024-05-01", SUMMER_TIME, "UTC", True),
        ("2024-05-01", "Europe/London", None, True),
        ("2024-05-01", None, "UTC", True),
        ("2024-10-15", "Europe/London", "UTC", True),  # only the reference is from the summer
        ("2024-01-01", "Europe/London", "UTC", False),
        ("2024-05-01", SUMMER_TIME, "Europe/London", False),
        ("2024-05-01", "Europe/Berlin", "Europe/Paris", False),
        ("2024-05-01", "dateutil/Europe/London", "Europe/London", False),
        ("2024-05-01", "Etc/UTC", datetime.UTC, False),
        ("2024-05-01", None, None, False),
    ],
)
def test_a_reference_cut_by_another_clock_is_named(start, ours, theirs, is_doubted):
    series = load(start, zone="UTC")
    try:
        series.tz_convert(ours).tz_localize(None)
    except AttributeError:
        pytest.skip("this pandas cannot use the zones of this dateutil")
    today, past = series[-48:].tz_convert(ours), series[:-48].tz_convert(theirs)
    said = notes(2 * ow.from_series(today)[1], 2 * ow.from_series(past)[1:-1])
    assert ("time zone" in said and ".tz_convert" in said) == is_doubted


def test_a_zone_that_moves_the_grid_is_named_in_the_error():
    series = load(zone="UTC")
    with pytest.raises(ValueError, match=r"another grid.*Asia/Kolkata.*tz_convert"):
        notes(ow.from_series(series.tz_convert("Asia/Kolkata")), ow.from_series(series))


def test_the_zone_survives_files_and_components(tmp_path):
    series = load(zone="UTC").rename("load").rename_axis("time")
    past = ow.read_curves(series.to_csv().encode(), period="day")
    past.to_netcdf(tmp_path / "past.nc")
    past, today = ow.read_curves(tmp_path / "past.nc"), series[-48:].tz_convert("Asia/Tokyo")
    today = ow.from_series(today)[1:2]
    result = ow.detect(today, reference=past)
    result.to_netcdf(tmp_path / "result.nc")
    stored = xr.load_dataset(tmp_path / "result.nc")
    assert "Asia/Tokyo and the reference in UTC" in stored.notes
    assert ow.summary(stored).index.equals(ow.summary(result).index)
    assert "time zone" in notes(*(xr.Dataset({"a": x, "b": -x}) for x in (today, past)))


@pytest.mark.parametrize(
    ("day", "ours", "theirs", "is_doubted"),
    [
        ("2024-04-10", "Europe/Paris", "Europe/Paris", False),
        ("2024-04-10", "Europe/London", "Europe/London", False),
        ("2024-11-05", "Europe/London", "Europe/London", False),
        ("2024-04-10", "UTC", "Europe/London", True),
        ("2024-04-10", "Europe/London", "UTC", True),
        ("2024-11-05", "UTC", "Europe/Paris", True),
    ],
)
def test_files_whose_offsets_change_with_summer_time(day, ours, theirs, is_doubted):
    def read(series):
        return ow.read_curves(
            series.rename("load").to_csv(index_label="time").encode(), period="day"
        )

    series = load(pd.Timestamp(day) - pd.Timedelta(days=20), zone=ours)
    said = notes(read(series[day:]), read(series[:-25].tz_convert(theirs)))
    assert ("time zone" in said) == is_doubted


def test_grids_of_zoned_dates_are_compared_as_instants(girls):
    def table(grid):
        return pd.DataFrame(girls.values, columns=grid)

    grid = pd.date_range("2024-05-01", periods=girls.shape[1], freq="h", tz="UTC")
    with warnings.catch_warnings(action="error"):
        assert not notes(table(grid.tz_convert("Asia/Tokyo"))[:2], table(grid)[2:])
    for zone in (None, "Asia/Tokyo"):
        with pytest.raises(ValueError, match=r"time zone.*tz_localize"):
            notes(table(grid.tz_localize(None).tz_localize(zone)), table(grid))


def test_new_late_and_silent_meters_leave_the_others_their_verdicts():
    series = load()
    fleet = pd.DataFrame({"old": series, "late": series[:-22], "silent": None, "new": series})
    past = ow.from_series(fleet[:-24].drop(columns="new"))
    today = ow.from_series(fleet[-24:-4])
    result = ow.detect(today, reference=past, by="series")
    alone = ow.detect(today.sel(series="old"), reference=past.sel(series="old"))
    np.testing.assert_allclose(result.oddness.sel(series="old"), alone.oddness, equal_nan=False)
    assert result.oddness.sel(series=["silent", "new"]).isnull().all()
    assert "silent" in result.notes and "new" in result.notes
    with pytest.raises(ValueError, match=r"no curves for 'series' 'new'.*'old'"):
        ow.detect(today.sel(series=["new"]), reference=past, by="series")
