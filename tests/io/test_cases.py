"""Layouts that people really have: right at once or by following the messages, never in silence."""

import json
import re
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from following import attempt, equal_to, follow, offers_in
from lookalikes import LOOKALIKES

FOLDER = Path(__file__).parents[1] / "fixtures" / "cases"
CASES = json.loads((FOLDER / "cases.json").read_text(encoding="utf-8"))


def _as_in(case):
    first = np.array(case["first_values"], float)

    def is_right(curves):
        rows = curves.to_numpy().reshape(-1, curves.shape[-1])
        return list(rows.shape) == case["shape"] and np.allclose(rows[0, :3], first, equal_nan=True)

    return is_right


FILES = {case["file"]: (FOLDER / case["file"], _as_in(case)) for case in CASES}
FILES |= {name: (content, equal_to(right)) for name, (content, right) in LOOKALIKES.items()}


@pytest.mark.parametrize("name", FILES)
def test_the_messages_lead_to_the_right_curves_and_the_plan_reads_them_again(name):
    source, is_right = FILES[name]
    curves, message = attempt(source)
    assert message or is_right(curves), "misread in silence"
    keywords = follow(source, is_right)
    assert keywords is not None
    curves = attempt(source, **keywords)[0]
    again = attempt(source, **json.loads(curves.attrs["read_plan"]))[0]
    xr.testing.assert_identical(again, curves)


@pytest.mark.parametrize("case", CASES, ids=lambda case: case["file"])
def test_the_keywords_that_a_user_would_think_of(case):
    source, is_right = FILES[case["file"]]
    curves, message = attempt(source, **(keywords := case["keywords"]))
    for _ in range(2):  # such as a layout, and then a code for gaps
        if curves is None or not is_right(curves):
            curves, message = attempt(source, **(keywords := keywords | offers_in(message)[0]))
    assert is_right(curves)


@pytest.mark.parametrize(
    ("file", "said"),
    [
        ("plate-temperature-column.csv", "drop=['T° 620']"),
        ("plate-two-blocks.xlsx", "block=2 (lines 15 to 21"),
        ("sentinel-9999.data", "na_values=[-99.99]"),
        ("series-two-quantities.csv", "period='day', value='USE'"),
        ("series-many-quantities.txt", "period='day', value='Voltage'"),
        ("log-ctime-stamps.csv", "time series"),
        ("long-early-rows-dropped.csv", "Left out 59 rows of 107"),
        ("class-first-no-header.tsv", "look like a class"),
        ("mortality-title-open-age.txt", "Assumed so far: "),
    ],
)
def test_what_the_message_says(file, said):
    assert said in attempt(FOLDER / file)[1]


def test_labels_and_grids():
    def read(name, **keywords):
        return attempt(FILES[name][0], **keywords)[0]

    assert list(read("plate-wells-e1.csv").curve.values[8:10]) == ["E1", "E2"]
    assert read("mortality-title-open-age.txt", value="Total").Age.values.tolist() == [*range(6)]
    assert read("yield-maturities.csv").years.values.tolist() == [0.25, 0.5, 1, 2, 5, 10, 30]
    assert read("class-first-no-header.tsv")["column 1"].values.tolist() == [0, 1, 2] * 4
    assert read("spectra-folder").file.values.tolist() == ["s1", "s2", "s3", "s4"]
    assert read("three plate reads with wells down").dims == ("curve", "Cycle Nr.")
    minutes = read("kinetic times that change their form").get_index("Time(hh:mm:ss)")
    assert list(minutes) == list(pd.to_timedelta(range(0, 150, 5), unit="min"))
    assert read("a ruled table of years and months").dims == ("YEAR", "point")
    hours = read("customer days that end at 0:00").point / np.timedelta64(1, "h")
    assert hours.values.tolist() == [*range(1, 25)]
    minutes = read("wells down, with the times under one repeated header").point
    assert (minutes / np.timedelta64(10, "m")).values.tolist() == [*range(30)]
    message = attempt(FOLDER / "qpcr-long-melt-rows.txt", value="470-520", along="Cycle#")[1]
    assert re.search(r"(?s)Cycle# repeats within a curve.*where=\{'Prog#': 2\}", message)


def test_what_lies_at_the_edges_of_a_table_is_kept_or_named():
    for name in (
        "row names with holes before a long table",
        "a short table under many described settings",
    ):
        assert FILES[name][1](attempt(FILES[name][0])[0])
    profiles = attempt(FILES["ruled profiles whose first row has gaps"][0])[0]
    assert list(profiles.curve.values) == list("ABCDE")
    assert "Skipped the numbers in line 1" in attempt(FOLDER / "sentinel-9999.data")[1]


@pytest.mark.parametrize("name", ["rownames", "X"])
def test_row_numbers_label_the_curves_where_nothing_else_does(name):
    rows = "".join(f"{k},{'ab'[k > 3]},1.5,{k}.5,3.5\n" for k in range(1, 7))
    curves = attempt(f"{name},group,t0,t1,t2\n{rows}".encode())[0]
    assert curves[name].values.tolist() == [1, 2, 3, 4, 5, 6]
    assert curves.group.values.tolist() == list("aaabbb")


@pytest.mark.parametrize("within_day", [0, 0.5])
def test_days_as_years_with_fractions(within_day):
    days = pd.date_range("2003-01-01", "2005-12-31")
    years = days.year + (days.day_of_year - 1 + within_day) / (365 + days.is_leap_year)
    rows = "".join(f"{year:.4f},{day:%m%d}.5\n" for year, day in zip(years, days, strict=True))
    curves = attempt(f"year,flow\n{rows}".encode(), period="year")[0]
    assert (curves.values == (100 * days.month + days.day + 0.5).to_numpy()[:365]).all()


def test_a_counter_is_doubted_as_the_grid_of_a_folder(tmp_path):
    rows = "".join(f"\t{k}\t{30 * k}\t0.{k}\t{k % 3}.5\n" for k in range(6))
    for name in "ab":
        (tmp_path / f"{name}.txt").write_text(f"\tNo\tT\tVolts\tAmps\n{rows}", "utf-8")
    offers = offers_in(attempt(tmp_path, value="Amps")[1])
    for offer, step in zip(offers, (30, 1), strict=True):
        curves, message = attempt(tmp_path, value="Amps", **offer)
        assert curves[offer["along"]].values.tolist() == [step * k for k in range(6)]
        assert not message


@pytest.mark.parametrize(
    "header", ["Age,Ann,Bo,Cy", "t,x,y,z", "Time,Distance A,Distance B,Distance C"]
)
def test_a_rising_curve_is_no_rival_of_the_grid(header):
    rows = "".join(f"{k},{k**0.5:.3f},{k**0.6:.3f},{k**0.7:.3f}\n" for k in range(1, 19))
    curves, message = attempt(f"{header}\n{rows}".encode())
    assert curves.shape == (3, 18)
    assert not message


def test_names_and_grids_stay_with_their_columns():
    curves = attempt(FILES["names lined up with two tabs"][0])[0]
    assert curves.curve.values.tolist() == ["Left", "Right", "Both"]
    curves, message = attempt(FILES["an unnamed grid before samples"][0])
    assert curves.point.values.tolist() == [*range(400, 800, 10)]
    assert not message
    assert attempt(b"X,Y,Z,W\n10,1.5,2.5,2\n20,2.5,1,3\n30,1,2,2.5\n")[0].dims == ("curve", "X")


@pytest.mark.parametrize("parts", [24, 26, 52, 73])
def test_equal_parts_of_a_year_keep_their_places_in_leap_years(parts):
    rows = "".join(f"{2001 + k / parts:.6f},{k % parts}\n" for k in range(5, 8 * parts))
    curves = attempt(f"time,cases\n{rows}".encode(), period="year")[0]
    assert curves.values[1:].tolist() == [[*range(parts)]] * 7
