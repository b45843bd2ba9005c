"""Files whose time stamps are split over columns."""

import io

import numpy as np
import pandas as pd
import pytest

import outliergram_widget as ow
from outliergram_widget.io.parse.times import parse_times
from outliergram_widget.io.plan import Plan

TIMES = pd.date_range("2024-01-01", periods=24 * 21, freq="h")
LOAD = np.arange(len(TIMES)) + 0.5
CALENDAR = {"Year": TIMES.year, "Month": TIMES.month, "Day": TIMES.day}
SPLITS = {
    "hour": {"Date": TIMES.date, "Hour": TIMES.hour},
    "hour first": {"Hour": TIMES.hour, "Date": TIMES.date},
    "hour ending": {"Date": TIMES.date, "Hour Ending": TIMES.hour + 1},
    "clock": {"Date": TIMES.date, "Time": TIMES.time},
    "German": {"Datum": TIMES.strftime("%d.%m.%Y"), "Uhrzeit": TIMES.strftime("%H:%M")},
    "calendar": CALENDAR | {"Hour": TIMES.hour},
    "minutes": CALENDAR | {"Hour": TIMES.hour, "Minute": 0},
}


def read(table, **options):
    return ow.read_curves(pd.DataFrame(table).to_csv(index=False).encode(), **options)


def joined(table, **options):
    with pytest.warns(ow.DataWarning, match="Joined the columns"):
        return read(table, **options)


@pytest.mark.parametrize("split", SPLITS)
@pytest.mark.parametrize(("period", "hours"), [("day", 24), ("week", 168)])
def test_one_series(split, period, hours):
    curves = joined(SPLITS[split] | {"load": LOAD}, period=period)
    np.testing.assert_array_equal(curves, LOAD.reshape(-1, hours))
    assert list(curves.get_index(period)) == list(TIMES[::hours])


@pytest.mark.parametrize("split", SPLITS)
def test_several_series_long_or_side_by_side(split):
    expected = np.stack([LOAD, -LOAD]).reshape(2, 21, 24)
    one = pd.DataFrame(SPLITS[split])
    long = pd.concat([one.assign(meter="a", load=LOAD), one.assign(meter="b", load=-LOAD)])
    for table in (long, one.assign(a=LOAD, b=-LOAD)):
        curves = joined(table, period="day")
        np.testing.assert_array_equal(curves, expected)
        assert list(curves.get_index(curves.dims[0])) == ["a", "b"]


def test_keywords_may_name_the_parts():
    curves = joined(SPLITS["hour"] | {"load": LOAD}, period="week", curve="Date", along="Hour")
    np.testing.assert_array_equal(curves, LOAD.reshape(3, 168))


def test_excel():
    book = io.BytesIO()
    pd.DataFrame(SPLITS["clock"] | {"load": LOAD}).to_excel(book, index=False)
    with pytest.warns(ow.DataWarning, match="Joined the columns"):
        curves = ow.read_curves(book.getvalue(), period="day")
    np.testing.assert_array_equal(curves, LOAD.reshape(21, 24))


def test_months():
    table = {"year": np.repeat([2001, 2002], 12), "month": [*range(1, 13)] * 2, "sst": LOAD[:24]}
    np.testing.assert_array_equal(joined(table, period="year"), LOAD[:24].reshape(2, 12))


def test_a_measured_time_is_not_joined():
    days = pd.date_range("2024-01-01", periods=21)
    sunrise = [f"07:{minute:02}" for minute in range(21)]
    with pytest.warns(ow.DataWarning, match="'sunrise' cannot be kept"):
        curves = read({"date": days, "sunrise": sunrise, "load": LOAD[:21]}, period="week")
    assert list(curves.get_index("time_of_week")) == list(pd.to_timedelta(range(7), unit="D"))


def test_errors_name_the_line_or_the_column():
    with pytest.raises(ValueError, match="Line 3 has a date that is not in the calendar"):
        read({"year": 2023, "month": 2, "day": [28, 29], "load": [1.5, 2.5]}, period="week")
    for table in ({"hour": range(48)}, {"meter": [*"ab"] * 24, "hour": np.arange(48) // 2}):
        with pytest.raises(ValueError, match="needs dates, but the column 'hour'"):
            read(table | {"load": LOAD[:48]}, period="day")


@pytest.mark.parametrize("held_as", [object, "string[pyarrow]"])
@pytest.mark.parametrize(
    "form",
    ["%Y-%m-%d %H:%M:%S", "%Y-%m-%dT%H:%M", "%d/%m/%Y %H:%M", "%d-%b-%Y %I:%M:%S %p", "uneven"],
)
def test_the_quick_ways_through_many_stamps_agree(form, held_as):
    pytest.importorskip("pyarrow")
    right = pd.date_range("2031-01-28", periods=400, freq="97min")
    uneven = [f"{t.day}/{t.month}/{t.year} {t.hour}:{t:%M}" for t in right]
    texts = pd.array(uneven if form == "uneven" else right.strftime(form), held_as)
    assert list(parse_times(texts[7:], Plan())) == list(right[7:])
