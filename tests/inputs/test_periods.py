import re
import warnings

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


def heard(call, *arguments, **keywords):
    """The result, and the one warning if there is any."""
    with warnings.catch_warnings(record=True, action="always") as caught:
        result = call(*arguments, **keywords)
    assert len(caught) <= 1
    return result, str(caught[0].message) if caught else ""


def as_csv(series):
    return series.rename("load").rename_axis("time").to_csv().encode()


HOURS = pd.date_range("2024-01-01", "2024-03-31 23:00", freq="6h")
MONTHS = pd.date_range("2001-01-01", "2010-12-01", freq="MS")


@pytest.mark.parametrize(
    ("stamps", "period", "expected"),
    [
        (HOURS[HOURS.day_of_year // 2 != 10], "day", "2 days .*: 2024-01-20, 2024-01-21.$"),
        (HOURS[HOURS.month != 2], "day", "29 days .*: 2024-02-01 to 2024-02-29.$"),
        (HOURS[HOURS.day_of_week < 5], "day", "24 days .*: every Saturday and Sunday.$"),
        (
            HOURS[(HOURS.day_of_week < 5) & (HOURS.month != 2)],
            "day",
            ": every Saturday and Sunday; 2024-02-01 to 2024-02-29.$",
        ),
        (HOURS[(HOURS.day_of_week != 5) | (HOURS.day == 6)], "day", ": nearly every Saturday.$"),
        (HOURS[HOURS.day_of_year % 89 < 3], "day", ": 2024-01-03 to 2024-03-28.$"),
        (HOURS[HOURS.day_of_year % 2 == 1], "day", "45 days .{,130}…$"),
        (HOURS[(HOURS.day_of_year - 1) // 7 != 2], "week", "1 week .*: 2024-01-15.$"),
        (MONTHS[MONTHS.year != 2004], "year", "1 year .*: 2004.$"),
        (HOURS, "day", "^$"),
    ],
)
def test_absent_periods_are_named(stamps, period, expected):
    series = pd.Series(np.arange(len(stamps)) / 3, stamps)
    assert re.search(expected, heard(ow.from_series, series, period)[1])
    netcdf = bytes(series.rename("load").rename_axis("time").to_xarray().to_netcdf(engine="scipy"))
    for file in (as_csv(series), netcdf):
        assert re.search(expected, heard(ow.read_curves, file, period=period)[1])


def test_absent_days_of_a_model_calendar():
    hours = xr.date_range("0850-02-28", periods=16, freq="6h", calendar="360_day", use_cftime=True)
    series = xr.DataArray(np.arange(16.0), {"time": hours})[np.r_[:8, 12:16]]
    assert "0850-02-30." in heard(ow.from_series, series)[1]


@pytest.mark.parametrize(
    ("frequencies", "points"),
    [
        (["W-SUN", "W-MON", "W-THU"], 52),
        (["2W-SUN", "2W-WED"], 26),
        (["5D"], 73),
        (["SMS"], 24),
        (["SME"], 24),
        ([pd.offsets.CustomBusinessDay(weekmask="Mon Thu")], 104),
        ([pd.offsets.CustomBusinessDay(weekmask="Mon Wed Fri")], 156),
        (["MS", "ME", "BME"], 12),
        (["QS", "QE"], 4),
    ],
    ids=str,
)
def test_years_cut_apart_have_one_grid_and_the_same_values(frequencies, points):
    grids = set()
    for frequency in frequencies:
        stamps = pd.date_range("2015-01-01", "2024-12-31", freq=frequency)
        series = pd.Series(stamps.day_of_year, stamps)
        years = heard(ow.from_series, series, "year")[0]
        assert years.shape == (10, points) and (years.diff(years.dims[1]) > 0).all()
        for year in years.year.values:
            assert heard(ow.from_series, series[str(year)], "year")[0].equals(
                years.sel(year=[year])
            )
        begun = ow.from_series(series["2024-01":"2024-09"], "year")[0]
        assert begun.equals(years[-1, : len(begun)])
        grids.add(tuple(years.get_index(years.dims[1])))
    assert len(grids) == 1


def test_a_53rd_week_is_averaged_with_the_52nd_and_a_late_reading_keeps_its_week():
    sundays = pd.date_range("2023-01-01", "2023-12-31", freq="W-SUN")
    delays = pd.to_timedelta(np.select([sundays.day == 5, sundays.day == 12], [1, -1]), unit="D")
    for stamps in (sundays, sundays + delays):
        year, said = heard(ow.from_series, pd.Series(np.arange(53), stamps), "year")
        assert year[0].values.tolist() == [*range(51), 51.5] and "1 value at the end" in said


def test_iso_weeks_of_separate_files_have_one_grid():
    def read(year, weeks):
        lines = [f"{year}W{week:02},{week / 3}" for week in range(1, weeks + 1)]
        return heard(ow.read_curves, "\n".join(["week,cases", *lines]).encode(), period="year")[0]

    assert read(2020, 53).day_of_year.equals(read(2021, 52).day_of_year)


def test_one_day_of_jittered_stamps_gets_the_grid_of_many():
    exact = pd.date_range("2024-01-01", periods=28, freq="30min")
    jitter = pd.to_timedelta(np.random.default_rng(0).integers(0, 40, 28), unit="s")
    today, said = heard(ow.from_series, pd.Series(range(28), exact + jitter))
    assert today.equals(ow.from_series(pd.Series(range(28), exact))) and "Moved" in said
    uneven = exact[[14, 16, 24, 27]]
    assert (ow.from_series(pd.Series(1.0, uneven)).time_of_day == uneven - exact[0]).all()


@pytest.mark.parametrize("nothing", [np.nan, None, pd.NA, pd.NaT])
def test_a_silent_meter_gives_empty_curves(nothing):
    meters = pd.DataFrame({"whole": 1.5, "silent": nothing}, HOURS)
    meters["stopped"] = meters.whole[:6].astype("Float64")
    days = ow.from_series(meters)
    assert days.count(["day", "time_of_day"]).values.tolist() == [len(HOURS), 0, 6]


def test_a_meter_with_hardly_a_row_in_a_long_file_takes_the_step_of_the_others():
    stamps = {"whole": HOURS, "new": HOURS[-1:], "sparse": HOURS[::40]}
    rows = [f"{meter},{time},1.5" for meter, own in stamps.items() for time in own]
    days, said = heard(
        ow.read_curves,
        "\n".join(["meter,time,load", *rows]).encode(),
        **{"layout": "long", "curve": "meter", "along": "time", "value": "load", "period": "day"},
    )
    assert days.shape == (3, 91, 4) and "lacks" not in said
    assert days.count(["day", "time_of_day"]).values.tolist() == list(map(len, stamps.values()))
