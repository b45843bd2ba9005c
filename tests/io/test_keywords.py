"""Each guess can be overruled, and numbers and stamps are read as they are published."""

import json

import numpy as np
import pandas as pd
import pytest
from following import attempt

import outliergram_widget as ow

TABLE = "id,1,2,3\na,1.5,2.5,3.5\nb,4.5,5.5,6.5\nc,7.5,8.5,9.5\n"
VALUES = np.arange(1.5, 10).reshape(3, 3)


def read(text, **keywords):
    curves, message = attempt(text.encode(), **keywords)
    assert curves is not None, message
    return curves


@pytest.mark.parametrize(
    ("text", "keywords"),
    [
        ("z,0,0,0\n" + TABLE + "d,0,0,0\n", {"lines": (2, 5)}),
        (TABLE + "d,0,0,0\ne,0,0,0\n", {"lines": (1, -3)}),
        (TABLE.replace(".5", "") + "\nSecond read\n" + TABLE, {"block": 2}),
        (TABLE.replace("\n", "\nblank,0,0,0\n", 1), {"unit_rows": 1}),
        (TABLE + "d,0,0,0\n", {"where": {"id": ["a", "b", "c"]}}),
        (TABLE.replace("\n", ",9\n"), {"drop": "9"}),
        (TABLE.replace("\n", ",9\n"), {"coords": ["column 5"]}),
        (TABLE.replace("\n", ",9\n"), {"value": ["1", "2", "3"]}),
        (TABLE.replace(",", "~"), {"sep": "~"}),
        (TABLE, {"curve": "ID"}),
    ],
)
def test_a_keyword_overrules_the_guess(text, keywords):
    curves = read(text, **keywords)
    np.testing.assert_array_equal(curves, VALUES)
    np.testing.assert_array_equal(read(text, **json.loads(curves.attrs["read_plan"])), VALUES)


def test_a_table_with_no_hints_at_all():
    rows = [f"{day + 70}\t{hour + 1}00\t{v}\t12" for (day, hour), v in np.ndenumerate(VALUES)]
    text = "\n".join(["94255\t2031\t1000\t0", *rows])
    parts = {"curve": "column 1", "along": "column 2", "value": "column 3"}
    np.testing.assert_array_equal(read(text, lines=(2, -1), header=False, **parts), VALUES)


def test_a_plan_leaves_nothing_to_guess(monkeypatch):
    text = "A title\n\n" + TABLE + "\nA footer\n"
    plan = json.loads(read(text).attrs["read_plan"])
    guesses = ["pipeline.guess_lines", "sniff.layout._guess_layout", "sniff.wide._point_columns"]
    guesses += [f"pipeline.guess_{part}" for part in ("encoding", "separator", "decimal")]
    for guess in [*guesses, "sniff.header_rows._has_header", "sniff.header_rows._count_unit_rows"]:
        monkeypatch.setattr(f"outliergram_widget.io.{guess}", None)
    np.testing.assert_array_equal(ow.read_curves(text.encode(), **plan), VALUES)


@pytest.mark.parametrize(
    ("keywords", "message"),
    [
        ({"lines": (0, 3)}, "counted from 1"),
        ({"block": 2}, "no table 2"),
        ({"where": {"id": "z"}}, "No row is left"),
        ({"drop": "z"}, "'z' is not a column"),
        ({"layout": "wide"}, "layout must be one of"),
    ],
)
def test_bad_keywords(keywords, message):
    with pytest.raises(ValueError, match=message):
        ow.read_curves(TABLE.encode(), **keywords)


def seconds(*counts):
    return list(pd.to_timedelta(counts, unit="s"))


@pytest.mark.parametrize(
    ("spelt", "grid"),
    [
        (["108", "109", "110+"], [108, 109, 110]),
        (["3 Mo", "1 Yr", "10 Yr"], [0.25, 1, 10]),
        (["00:00.5", "00:59.5", "12:30.0"], seconds(0.5, 59.5, 750)),
        (["12:30 AM", "11:00 AM", "12:15 PM"], seconds(1800, 39_600, 44_100)),
        (["00:00-01:00", "01:00-02:00", "02:00-03:00"], seconds(0, 3600, 7200)),
        (["23:00", "23:30", "0:00"], seconds(82_800, 84_600, 86_400)),
        (
            ["1500-01-01", "2000-01-01", "2500-01-01"],
            [pd.Timestamp(y, 1, 1) for y in (1500, 2000, 2500)],
        ),
    ],
)
def test_positions_in_a_header_and_in_a_column(spelt, grid):
    wide = pd.DataFrame(VALUES, pd.Index([*"abc"], name="id"), pd.Index(spelt, name="time"))
    for text in (wide.to_csv(), wide.T.to_csv()):
        curves = read(text)
        np.testing.assert_array_equal(curves, VALUES)
        assert list(curves.get_index(curves.dims[1])) == grid


def test_a_no_break_space_makes_no_second_curve():
    table = pd.DataFrame({"id": ["a b", "a\xa0b", "c", "c"], "t": [1, 2, 1, 2], "y": [5, 6, 7, 8]})
    assert read(table.to_csv(index=False)).values.tolist() == [[5, 6], [7, 8]]
    with pytest.warns(ow.DataWarning, match="unseen characters"):
        assert ow.from_long(table, curve="id", along="t", value="y").shape == (2, 2)


@pytest.mark.parametrize(
    ("text", "remark"),
    [
        (TABLE.replace("5.5", "-9999").replace("8.5", "-9999"), r"-9999 occurs 2 times"),
        ("id,1,2\na,1,2\nb,3,4\nc,5,6\n", "only two points"),
        ("depth,temp (C),salt (psu),flow (l)\n1,2,3,4\n2,3,4,5\n3,4,5,6\n", "different quantities"),
        ("nm,signal\n400,0.5\n401,0.75\n402,0.25\n", "one curve"),
        (pd.DataFrame(np.eye(8, 12), [*"ABCDEFGH"], range(1, 13)).to_csv(), "map of a plate"),
    ],
)
def test_a_result_that_makes_little_sense_is_remarked_on(text, remark):
    with pytest.warns(ow.DataWarning, match=remark):
        ow.read_curves(text.encode())


def logger(**columns):
    hours = pd.date_range("2024-03-01", periods=96, freq="h")
    return pd.DataFrame({"time": hours, **columns}).to_csv(index=False).encode()


def test_chosen_columns_of_unlike_quantities_are_steered_to_components():
    content = logger(**{"Air (C)": np.arange(96) / 7, "Humidity (%)": 50 + np.arange(96) / 3})
    with pytest.warns(ow.DataWarning, match="components='curve'"):
        days = ow.read_curves(content, period="day", value=["Air (C)", "Humidity (%)"])
    assert ow.detect(days, components="curve").outlier.size == 4


def test_a_code_of_one_repeated_digit_is_noticed_however_common():
    content = logger(ceiling=np.where(np.arange(96) % 3, 77777, np.arange(96) * 20))
    with pytest.warns(ow.DataWarning, match=r"na_values=\[77777\]"):
        ow.read_curves(content, period="day")


def test_an_unknown_column_gets_the_nearest_name():
    with pytest.raises(ValueError, match=r"Is 'Dry-bulb \(C\)' meant"):
        ow.read_curves(logger(**{"Dry-bulb (C)": np.arange(96.0)}), period="day", value="dry-bulb")
