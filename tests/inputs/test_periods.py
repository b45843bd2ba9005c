import numpy as np
import pandas as pd
import pytest
import xarray as xr

import outliergram_widget as ow


def test_days_follow_the_clock_across_both_changes():
    stamps = pd.date_range("2024-03-30", "2024-10-28 23:00", freq="h", tz="Europe/Berlin")
    with pytest.warns(ow.DataWarning, match="Averaged 1 value"):
        days = ow.from_series(pd.Series(stamps.hour, stamps, name="load"), "day")
    assert days.shape == (213, 24) and days.name == "load"
    assert days.isnull().sum() == 1 and days.sel(day="2024-03-31")[2].isnull()
    assert ((days == np.arange(24)) | days.isnull()).all()


def test_years_line_up_by_the_calendar():
    stamps = pd.date_range("2019-01-01", "2021-12-31")
    with pytest.warns(ow.DataWarning, match="1 value on 29 February"):
        years = ow.from_series(pd.Series(100 * stamps.month + stamps.day, stamps), "year")
    assert years.year.values.tolist() == [2019, 2020, 2021] and (years == years[0]).all()
    assert years.sel(year=2020, day_of_year=60) == 301


@pytest.mark.parametrize("frequency", ["MS", "ME"])
def test_monthly_values(frequency):
    nino = ow.datasets.el_nino()
    stamps = pd.date_range("1950-01-01", periods=nino.size, freq=frequency)
    assert ow.from_series(pd.Series(nino.values.ravel(), stamps), "year").equals(nino)


def test_weeks_start_on_monday_and_other_dimensions_stay():
    stamps = pd.date_range("2024-01-03", periods=21)
    frame = pd.DataFrame({"a": stamps.day_of_week, "b": -stamps.day_of_week}, stamps)
    weeks = ow.from_series(frame, "week")
    assert weeks.dims == ("series", "week", "time_of_week") and weeks.week[0] == np.datetime64(
        "2024-01-01"
    )
    np.testing.assert_array_equal(weeks.sel(series="b")[0], [np.nan, np.nan, -2, -3, -4, -5, -6])
    np.testing.assert_array_equal(ow.from_series(xr.DataArray(frame), "week"), weeks)


@pytest.mark.parametrize("phase", ["0min", "15min"])
def test_jittered_stamps_snap_to_the_grid(phase):
    exact = pd.date_range("2024-01-01", periods=480, freq="30min") + pd.Timedelta(phase)
    jitter = pd.to_timedelta(np.random.default_rng(0).integers(-40, 40, 480), unit="s")
    with pytest.warns(ow.DataWarning, match="Moved"):
        days = ow.from_series(pd.Series(range(480), exact + jitter))
    assert days.equals(ow.from_series(pd.Series(range(480), exact)))


def test_errors():
    daily = pd.Series(1.0, pd.date_range("2024-01-01", periods=9))
    with pytest.raises(ValueError, match="longer period"):
        ow.from_series(daily, "day")
    with pytest.raises(ValueError, match="'day', 'week', 'year'"):
        ow.from_series(daily, "month")
    with pytest.raises(TypeError, match="indexed by dates"):
        ow.from_series(daily.reset_index(drop=True))


def test_a_fixed_uneven_schedule_is_kept():
    hours = pd.to_timedelta([7, 8, 12, 18, 22], unit="h")
    stamps = [day + hour for day in pd.date_range("2024-01-01", periods=9) for hour in hours]
    assert list(ow.from_series(pd.Series(1.0, stamps)).get_index("time_of_day")) == list(hours)
    composites = [pd.date_range(f"{y}-01-01", periods=46, freq="8D") for y in (2019, 2020, 2021)]
    years = ow.from_series(pd.Series(np.tile(range(46), 3), np.concatenate(composites)), "year")
    assert (years == np.arange(46)).all()


def test_stacked_series_are_not_averaged():
    stamps = pd.date_range("2024-01-01", periods=48, freq="h").repeat(2)
    with pytest.raises(ValueError, match="several series"):
        ow.from_series(pd.Series(1.0, stamps))


@pytest.mark.parametrize("year", [1824, 1970, 2204])
def test_one_stamp_far_off_adds_no_curve(year):
    hours = pd.date_range("2024-01-01", periods=240, freq="h").tolist()
    hours[30] = hours[30].replace(year=year)
    with pytest.warns(ow.DataWarning, match=f"1 value dated far from all others .'{year}"):
        days = ow.from_series(pd.Series(np.arange(240.0), hours))
    assert days.shape == (10, 24) and np.isnan(days[1, 6])


@pytest.mark.parametrize("start", ["1500", "2500"])
def test_years_beyond_nanoseconds(start):
    hours = np.datetime64(start, "s") + np.arange(72) * np.timedelta64(1, "h")
    days = ow.from_series(pd.Series(np.arange(72.0), hours))
    assert np.array_equal(days, np.arange(72).reshape(3, 24))
    assert days.get_index("day").year.tolist() == [int(start)] * 3


@pytest.mark.parametrize(("calendar", "length"), [("360_day", 360), ("noleap", 365)])
def test_model_calendars(calendar, length):
    days = xr.date_range("0850-01-01", periods=3 * length, calendar=calendar, use_cftime=True)
    years = ow.from_series(xr.DataArray(np.arange(3.0 * length), {"time": days}), "year")
    np.testing.assert_array_equal(years, np.arange(3 * length).reshape(3, length))
    assert years.year.values.tolist() == [850, 851, 852]
