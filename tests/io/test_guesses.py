"""Small files that each rest on one guess. Without it the reader would ask, or misread them."""

import numpy as np
import pandas as pd
import pytest
from following import attempt, offers_in

VALUES = np.random.default_rng(0).normal(5, 1, (8, 12)).round(2)
RISING, FOUR = np.sort(VALUES), VALUES[:, :4]
IDS, POINTS, VISITS = [f"s{k}" for k in range(8)], range(1, 13), ["pre", "mid", "post", "late"]
HOURS = pd.date_range("2024-03-01", periods=96, freq="h")
DAYS = pd.date_range("2024-03-01", periods=8)


def table(corner="id", first=IDS, header=POINTS, values=VALUES, **options):
    return pd.DataFrame(values, pd.Index(first, name=corner), header).to_csv(**options)


def down(corner, first, header=IDS, **options):
    return table(corner, first, header, VALUES.T, **options)


FILES = {
    "a declared separator": ("sep=^\n" + table(sep="^"), VALUES),
    "decimal commas between spaces": (table(sep=" ", decimal=","), VALUES),
    "a header that NumPy marked": ("# " + down("time", POINTS, sep=" "), VALUES),
    "a stray byte in UTF-8": (table("ïdéé").encode().replace(b"s1", b"s\xe9"), VALUES),
    "units under a zero": (down("time", POINTS).replace("\n", "\n0" + ",mg" * 8 + "\n", 1), VALUES),
    "numbers right over the header": (
        "Run,1,2,3,4\n" + table(header=range(1, 7), values=VALUES[:, :6]),
        VALUES[:, :6],
    ),
    "a total without values": (table() + "Total\n", VALUES),
    "clock times beside numbered curves": (
        down("", [f"{hour}:30" for hour in range(12)], range(101, 109)),
        VALUES,
    ),
    "a named grid beside numbered curves": (down("time", POINTS, range(101, 109)), VALUES),
    "months beside years": (down("month", POINTS, range(2001, 2009)), VALUES),
    "a rising column named unlike the curves": (down("shift", 100 * RISING[0]), VALUES),
    "numbers that repeat as labels": (table("dose", [5] * 4 + [10] * 4), VALUES),
    "labels that look like marked numbers": (
        table("plot", [f"{k // 2}{'bc'[k % 2]}" for k in range(8)], VISITS, FOUR),
        FOUR,
    ),
    "a date for each curve": (
        pd.DataFrame(FOUR, pd.Index(IDS, name="id"), VISITS).assign(date=DAYS).to_csv(),
        FOUR,
    ),
}


@pytest.mark.parametrize("name", FILES)
def test_the_curves_are_right_at_once(name):
    content, right = FILES[name]
    curves, message = attempt(content if isinstance(content, bytes) else content.encode())
    np.testing.assert_array_equal(curves, right, message)


def test_a_first_row_or_column_like_the_others_is_a_curve():
    rising = pd.DataFrame(RISING.T, columns=IDS).to_csv(index=False)
    np.testing.assert_array_equal(attempt(rising.encode(), layout="columns")[0], RISING)
    signed = pd.DataFrame(values := (VALUES - 5).round(2)).to_csv(index=False, header=False)
    np.testing.assert_array_equal(attempt(signed.encode(), layout="rows")[0], values)


def test_grids_that_r_made_into_names():
    signed = table(header=[f"X{k}".replace("-", ".") for k in range(-4, 8)])
    assert attempt(signed.encode())[0].point.values.tolist() == [*range(-4, 8)]
    clock = table(header=[f"X{k // 2:02}.{k % 2 * 30:02}" for k in range(12)])
    assert list(attempt(clock.encode())[0].point / np.timedelta64(30, "m")) == [*range(12)]


def test_long_numbers_stay_text_as_labels():
    labels = [str(10**17 + k) for k in range(8)]
    assert attempt(table(first=labels).encode())[0].id.values.tolist() == labels


def test_numbered_series_are_cut_without_naming_their_column():
    sales = np.r_[VALUES.ravel(), VALUES.ravel() + 1].round(2)
    long = pd.DataFrame({"Store": np.repeat([3, 7], 96), "time": np.tile(HOURS, 2), "sales": sales})
    curves = attempt(long.to_csv(index=False).encode(), period="day")[0]
    np.testing.assert_array_equal(curves, sales.reshape(2, 4, 24))


def test_like_series_are_offered_to_be_cut_together():
    series = table("time", HOURS, IDS[:4], VALUES.reshape(-1, 1) + np.arange(4))
    assert offers_in(attempt(series.encode())[1])[0] == {"period": "day"}


def test_units_under_the_header_and_unread_times_are_doubted():
    units = down("time", POINTS, [*"abcdefgh"]).replace("\n", "\ns,mg,mg,kg,m,m,V,V,A\n", 1)
    assert "different quantities" in attempt(units.encode())[1]
    foreign = down("time", [f"{day:02}-Mai-2024 um 1:00" for day in POINTS])
    assert "were read as names" in attempt(foreign.encode())[1]
