"""Tables under prose, dates that lack a century or a name, and questions with many answers."""

import numpy as np
import pandas as pd
import pytest
from following import attempt, offers_in

WEEKS = pd.date_range("1946-01-05", "2003-12-27", freq="7D")
DAYS = pd.date_range("1998-01-01", "2001-12-31")
PROSE = [
    "Each value is the mean of 4 flasks that were\nfilled at dawn on the pier.\n\n",
    "Each value is a mean of 4 flasks\nand 2 more were kept for later use\n",
    "The pier\n\nSee the notes of 1999 for more\n\nSite Sample Gas level\ncode date (ppm)\n\n",
]


def table(dates, form, top=""):
    rows = (f"{day:{form}} {k}.5\n" for k, day in enumerate(dates))
    return (top + "".join(rows)).encode()


@pytest.mark.parametrize("prose", PROSE)
def test_rows_between_spaces_are_found_under_prose(prose):
    curves = attempt(table(DAYS[:730], "PIER %Y-%m-%d", prose), period="year")[0]
    np.testing.assert_array_equal(curves, np.arange(730).reshape(2, 365) + 0.5)


@pytest.mark.parametrize("form", ["%y%m%d", "%d/%m/%y", "%d-%b-%y"])
def test_years_of_two_digits_stay_in_one_run_and_the_century_is_named(form):
    curves, message = attempt(table(WEEKS, form, "date gas\n"), period="year")
    assert curves.year.values.tolist() == [*range(1946, 2004)]
    assert "1946" in message


def test_a_reset_clock_moves_no_other_year():
    days = pd.date_range("2022-01-01", "2023-12-31").insert(0, pd.Timestamp("1970-01-01"))
    curves, message = attempt(table(days, "%d/%m/%y", "date gas\n"), period="year")
    assert curves.year.values.tolist() == [2022, 2023]
    assert "1970-01-01" in message


@pytest.mark.parametrize("top", ["", "sampled gas\n"])
def test_six_digits_with_leading_zeros_are_no_spreadsheet_days(top):
    days = pd.date_range("2005-01-01", "2006-12-31")
    curves, message = attempt(table(days, "%y%m%d", top), along="column 1", period="year")
    assert curves.year.values.tolist() == [2005, 2006]
    assert "050101 as YYMMDD" in message


@pytest.mark.parametrize("form", ["%d%m%y", "%m%d%y"])
def test_other_six_digits_are_asked_about(form):
    curves, message = attempt(table(DAYS[-12:], form), along="column 1", period="week")
    assert curves is None
    (offer,) = offers_in(message)
    curves = attempt(table(DAYS[-12:], form), along="column 1", period="week", **offer)[0]
    assert list(curves.get_index("week")) == list(pd.date_range("2001-12-17", periods=3, freq="7D"))


@pytest.mark.parametrize(
    ("form", "top"),
    [
        ("%d %m %Y", ""),
        ("%m %d %Y", ""),
        ("%Y %m %d", "Year(UTC) MON/MMM Day[1-31] gas\n"),
        ("%Y %m %d", "# YR  MM  DD  gas level\n"),
    ],
)
def test_the_parts_of_a_date_are_found(form, top):
    curves = attempt(table(DAYS, form, top), period="year")[0]
    kept = np.flatnonzero((DAYS.month != 2) | (DAYS.day != 29))
    np.testing.assert_array_equal(curves, kept.reshape(4, 365) + 0.5)


def test_many_choices_are_counted_and_named_once():
    names = [f"q{k}" for k in range(120)]
    rows = (f"{day:%Y %m %d}" + f" {k}.5" * 120 + "\n" for k, day in enumerate(DAYS[:30]))
    message = attempt(f"year month day {' '.join(names)}\n{''.join(rows)}".encode())[1]
    assert "'q0' (5 curves of 7 points)\n  Other choices for value (119): 'q1'," in message
    assert message.count("period=") == 1 and len(message) < 600
