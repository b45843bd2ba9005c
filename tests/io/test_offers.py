"""Offers are tried before they are made, results are checked, and keywords are never ignored."""

import json
import re
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from following import attempt, equal_to, follow, offers_in
from lookalikes import LOOKALIKES

CASES = Path(__file__).parents[1] / "fixtures" / "cases"
VALUES = np.random.default_rng(0).normal(5, 1, (8, 12)).round(2)
WELLS = pd.DataFrame(VALUES, pd.Index([f"B{k}" for k in range(1, 9)], name="well"), range(1, 13))
SOURCES = [path.read_bytes() for path in sorted(CASES.glob("*-*.*"))]
SOURCES += [content for content, _ in LOOKALIKES.values()]
WISHES = [{"layout": "rows"}, {"layout": "columns"}, {"layout": "long"}, {"period": "day"}]
WISHES += [{"header": False}, {"along": False}, {"grid": 5}, {}, {}, {}]


def csv(table, **options):
    return table.to_csv(**options).encode()


def as_long(wide):
    return wide.rename_axis(columns="week").stack().dropna().rename("level").reset_index()


@pytest.mark.parametrize("seed", range(30))
def test_every_offer_gives_the_curves_that_it_promises(seed):
    random = np.random.default_rng(seed)
    lines = SOURCES[random.integers(len(SOURCES))].splitlines(keepends=True)
    at = random.integers(len(lines))
    lines[at : at + 1] = [[], [lines[at]] * 2, [re.sub(rb"\d+\.\d+", b"low", lines[at])]][seed % 3]
    content, keywords = b"".join(lines), WISHES[random.integers(len(WISHES))]
    curves, message = attempt(content, **keywords)
    offers = offers_in(message)
    sizes = re.findall(r"([\d,]+) curves? of ([\d,]+) points\)", message.replace(",", ""))
    assert len(sizes) == len(offers)
    assert curves is not None or offers or "The file begins" in message or b"\0" in content, message
    for offer, (count, points) in list(zip(offers, sizes, strict=True))[:6]:
        taken, said = attempt(content, **keywords | offer)
        assert taken is not None, (offer, said)
        assert (taken.size, taken.shape[-1]) == (int(count) * int(points), int(points))


def test_an_offer_answers_the_next_question_too():
    content = (CASES / "batches-no-clock.csv").read_bytes()
    assert offers_in(attempt(content)[1])[0] == {"value": "jacket", "along": False}


def test_a_large_file_is_tried_on_its_first_part():
    stamps = pd.date_range("2024-01-01", periods=24 * 2500, freq="h")
    message = attempt(csv(pd.DataFrame({"load": np.arange(60_000) % 24 + 0.5}, stamps)))[1]
    assert re.search(r"period='day' .*2,084 curves of 24 points in the first part", message)


def test_without_an_offer_the_error_shows_the_lines_and_a_call():
    message = attempt(b"a;b\nx;y\nz;w\n")[1]
    assert "    2  x;y" in message and "fill in read_curves(" in message
    assert "    3  7" in attempt(b"5\n6\n7\n")[1]


@pytest.mark.parametrize("layout", ["rows", "columns", "long"])
@pytest.mark.parametrize("odd", ["Mean", "blank", 99])
def test_a_label_unlike_its_neighbours_is_named_and_can_be_left_out(layout, odd):
    wide = WELLS.copy()
    if odd == 99:
        wide[99] = 5.5
    else:
        wide = pd.concat([wide[:4], wide[:1].rename({"B1": odd}), wide[4:]])
    tables = {"rows": wide, "columns": wide.T.rename_axis("week"), "long": as_long(wide)}
    content = csv(tables[layout], index=layout != "long")
    message = attempt(content)[1]
    assert f"{odd!r} may not belong" in message
    curves, message = attempt(content, **offers_in(message)[0])
    assert np.array_equal(curves, VALUES) and not message


@pytest.mark.parametrize(("name", "cells"), [(99, 5.5), (12, [0, 1] * 4)], ids=["code", "class"])
def test_an_offer_names_the_right_column_after_repeats_were_averaged(name, cells):
    wide = WELLS.iloc[:, [0, *range(11)]].copy()
    wide[name] = cells
    offer = offers_in(attempt(csv(wide), duplicates="mean")[1])[0]
    np.testing.assert_array_equal(attempt(csv(wide), duplicates="mean", **offer)[0], VALUES[:, :11])


def test_repeated_positions_in_an_array_can_be_averaged():
    array = xr.DataArray(VALUES, {"time": [0, *range(11)]}, ("run", "time"), "x", {"units": "m"})
    content = bytes(array.to_netcdf(engine="scipy"))
    curves = attempt(content, **offers_in(attempt(content)[1])[0])[0]
    np.testing.assert_allclose(curves, np.c_[VALUES[:, :2].mean(axis=1), VALUES[:, 2:]])
    assert curves.units == "m"


def test_gaps_and_unlike_quantities_are_doubted_on_every_path(tmp_path):
    sparse = WELLS.where(np.arange(96).reshape(8, 12) % 5 == 0)
    np.save(tmp_path / "a.npy", sparse.to_numpy())
    for source in (csv(sparse), sparse.rename(columns=str).to_parquet(), tmp_path / "a.npy"):
        assert "mostly gaps: 79%" in attempt(source)[1]
    halves = WELLS.where((np.arange(8)[:, None] < 4) == (np.arange(12) < 6))
    assert "hardly overlap" in attempt(csv(halves))[1]
    unlike = WELLS[:4].set_axis(pd.Index(["temp", "wind", "rain", "pressure"], name="name"))
    for content in (csv(unlike), csv(as_long(unlike), index=False)):
        assert "different quantities" in attempt(content)[1]


def test_rows_are_numbered_and_short_curves_padded():
    lengths = np.array([12, 3, 4, 12, 2, 5, 3, 4])
    wide = WELLS.where(np.arange(12) < lengths[:, None])
    long = as_long(wide).sort_values("week", kind="stable").assign(site="north")
    curves, _ = attempt(csv(long, index=False), along=False, value="level")
    np.testing.assert_array_equal(curves, wide)
    assert curves.point.values.tolist() == [*range(1, 13)] and (curves.site == "north").all()


@pytest.mark.parametrize("step", [30, -30])
def test_a_clock_that_starts_again_begins_a_curve(step):
    log = pd.DataFrame({"time": np.tile(600 + step * np.arange(12), 8), "volts": VALUES.ravel()})
    content, right = csv(log, index=False), VALUES[:, :: np.sign(step)]
    assert follow(content, equal_to(right)) == {"layout": "long", "curve": False}


def test_tables_under_one_header_are_offered_as_a_curve_each():
    runs = (pd.Series(row, name="volts").rename_axis("time").to_csv() for row in VALUES)
    content = "\n".join(runs).encode()
    curves = attempt(content, **offers_in(attempt(content)[1])[0])[0]
    np.testing.assert_array_equal(curves, VALUES)


def test_answers_that_differ_only_in_their_dates_are_both_offered():
    long = as_long(WELLS).rename(columns={"week": "date"}).assign(heat=VALUES.ravel() / 2)
    long["date"] = [f"{day:02}/03/2024" for day in long.date]
    offers = offers_in(attempt(csv(long, index=False))[1])
    assert {"dayfirst": True, "value": "heat"} in offers
    assert {"dayfirst": False, "value": "heat"} in offers


def test_an_infinite_position_has_no_elapsed_time():
    content = csv(as_long(WELLS), index=False).replace(b"B8,12", b"B8,inf")
    assert "infinite position" in attempt(content, grid="elapsed")[1]


def test_titles_between_the_pages_of_a_table_are_no_curves():
    curves, message = attempt(b"Plate\n" + csv(WELLS[:4]) + b"\nPlate\n" + csv(WELLS[4:]))
    assert np.array_equal(curves, VALUES) and "Skipped the titles" in message


def test_the_messages_lead_past_columns_that_only_look_like_a_grid():
    runs = pd.DataFrame({"trial": np.repeat(range(8), 12), "force": VALUES.ravel()})
    clock = {"Step Time": [f"0:{k:02}:00" for k in range(12)] * 8, "Record": range(96)}
    flags = {f"{kind}{k}": WELLS[k] if kind == "val" else 0 for k in WELLS for kind in ("val", "q")}
    for content in (
        csv(runs.assign(angle=np.random.default_rng(0).random(96)), index=False),
        csv(pd.DataFrame(clock).assign(volts=runs.force), index=False),
        csv(pd.DataFrame(flags)),
        csv(WELLS.T.set_axis(range(4711, 4719), axis=1).rename_axis("n")),
    ):
        assert attempt(content)[1] and follow(content, equal_to(VALUES))


def test_keywords_are_obeyed_or_refused(tmp_path):
    xr.DataArray(VALUES, dims=("run", "time"), name="x").to_netcdf(
        file := tmp_path / "runs.nc", engine="scipy"
    )
    for source, keywords in [
        (csv(WELLS), {"sheet": 0}),
        (csv(WELLS), {"grid": 5}),
        (csv(WELLS), {"period": "day", "layout": "rows"}),
        (WELLS.rename(columns=str).to_parquet(), {"skiprows": 1}),
        (file.read_bytes(), {"where": {"run": 1}}),
        (file.read_bytes(), {"layout": "columns"}),
    ]:
        curves, message = attempt(source, **keywords)
        assert curves is None and f"{next(iter(keywords))}=" in message
    long = csv(as_long(WELLS).assign(heat=range(96)), index=False)
    assert "'heat' cannot be kept" in attempt(long, value="level", coords="heat")[1]
    twice = b"time,a,b\n2,1,2\n1,3,4\n2,5,6\n"
    assert attempt(twice, duplicates="mean")[0].values.tolist() == [[3, 3], [4, 4]]


@pytest.mark.parametrize("between", ["", "\n", "\nPage 2\n"])
@pytest.mark.parametrize("sep", [",", " "])
@pytest.mark.parametrize("table", [WELLS, WELLS.T.rename_axis("time")], ids=["rows", "columns"])
def test_pieces_that_continue_one_another_are_one_table(table, sep, between):
    pieces = (table.iloc[:, at : at + 3].to_csv(sep=sep) for at in range(0, table.shape[1], 3))
    curves, message = attempt(content := between.join(pieces).encode())
    np.testing.assert_array_equal(curves, VALUES)
    assert "joined" in message
    xr.testing.assert_identical(attempt(content, **json.loads(curves.read_plan))[0], curves)


@pytest.mark.parametrize("form", ["{}d {:02}:00:00", "{}-{:02}:00:00", "{} days, {}:00"])
def test_durations_with_days(form):
    spelt = pd.Index([form.format(*divmod(5 * k, 24)) for k in range(12)], name="time")
    curves = attempt(csv(WELLS.T.set_axis(spelt)))[0]
    assert list(curves.time / np.timedelta64(1, "h")) == [*range(0, 60, 5)]


@pytest.mark.parametrize("start", ["2023-12-28", "2024-02-25", "2023-02-25"])
@pytest.mark.parametrize("form", ["%m-%dT%H:%M", "%b %d %H:%M:%S", "%d.%m. %H:%M", "%m/%d  %H:%M"])
def test_stamps_without_a_year(form, start):
    stamps = pd.date_range(start, periods=96, freq="2h")
    log = pd.DataFrame({"time": stamps.strftime(form), "load": VALUES.ravel()})
    curves, message = attempt(csv(log, index=False), period="day")
    np.testing.assert_array_equal(curves, VALUES)
    assert list(curves.get_index("day").strftime("%m%d")) == list(stamps[::12].strftime("%m%d"))
    assert "no year" in message


def test_six_digits_are_asked_about_unless_they_are_evidently_months():
    content = csv(WELLS.T.set_axis(pd.Index(range(150301, 150313), name="date")))
    curves, message = attempt(content)
    assert curves is None and "dayfirst='YYMMDD' (it is 2015-03-01: 8 curves" in message
    days = attempt(content, dayfirst="YYMMDD")[0].get_index("date")
    assert list(days) == list(pd.date_range("2015-03-01", periods=12))
    months = attempt(content.replace(b"\n1503", b"\n2003"))[0].get_index("date")
    assert list(months) == list(pd.date_range("2003-01-01", periods=12, freq="MS"))


def test_a_long_message_has_one_offer_a_line_and_short_lists_that_work():
    names = [f"Counter on the {'long ' * 12}road to {chr(65 + k)}ville" for k in range(24)]
    stamps = pd.date_range("2024-01-01", periods=240, freq="h", name="time")
    table = pd.DataFrame(np.random.default_rng(0).random((240, 24)).round(3), stamps, names)
    table[names[3:9]] = 0
    message = attempt(content := csv(table))[1]
    lines = message.splitlines()
    assert len(message) < 1200 and max(map(len, lines)) < 220
    assert max(len(offers_in(line)) for line in lines) == 1
    [without_constants] = (each for each in offers_in(message) if "drop" in each)
    assert list(attempt(content, **without_constants)[0].curve) == names[:3] + names[9:]
