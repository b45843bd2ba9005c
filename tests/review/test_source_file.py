"""An uploaded text table comes back as it was, less what was removed or blanked.

These tests also hold what review/source_file.py needs of the reader: a table's line numbers and
columns, and a plan that reads a file with other values in the same way.
"""

import gzip
import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from driving import download, problem, upload_with, views_of
from following import attempt, follow

import outliergram_widget as ow
from outliergram_widget.inputs.sample import Sample
from outliergram_widget.review.decisions import Stretch
from outliergram_widget.review.source_file import SourceFile

FOLDER = Path(__file__).parents[1] / "fixtures" / "cases"
CASES = [
    case
    for case in json.loads((FOLDER / "cases.json").read_text(encoding="utf-8"))
    if Path(case["file"]).suffix not in ("", ".xlsx", ".nc", ".npy", ".mat")
]


def cleaned(content, removed=(), stretches=None, name="a.csv", **keywords):
    curves = attempt(content, **keywords)[0]
    source = SourceFile(name, content, json.loads(curves.attrs["read_plan"]))
    return source.cleaned(Sample.of(curves), np.array(removed, int), stretches or {})


@pytest.mark.parametrize(
    ("given", "expected"),
    [
        (
            'Title\r\n\r\nid;site;1;2;3\r\na;"x;y";1,50;2;3\r\nb;n;4;5;6\r\nc;"p\nq";7,0;-8,10;9,5',
            'Title\r\n\r\nid;site;1;2;3\r\na;"x;y";1,50;2;3\r\nc;"p\nq";7,0;;9,5',
        ),
        (
            "time,a,b,c\n0,1.50,2,3\n1,4.5,5,6\n# paused\n2,7.5,8,9\n3,1.5,2,3\n",
            "time,a,c\n0,1.50,3\n1,4.5,\n# paused\n2,7.5,9\n3,1.5,3\n",
        ),
        (
            "time a   b   c\n0    1.5 2.5 3.5\n1    4.5 5.5 6.5\n2    7.5 8.5 9.5\n",
            "time a   c\n0    1.5 3.5\n1    4.5 NaN\n2    7.5 9.5\n",
        ),
        (
            "id,time,value,by\na,1,1.0,x\nb,1,2,x\nc,1,3,y\nc,2,4,z\nb,2,,x\na,2,6.5,é\nc,2,4,z\n",
            "id,time,value,by\na,1,1.0,x\nc,1,3,y\nc,2,,z\na,2,6.5,é\nc,2,,z\n",
        ),
    ],
    ids=["wide", "transposed", "spaces", "long"],
)
@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "cp1252"])
def test_only_the_removed_curve_and_the_blanked_cell_go(given, expected, encoding):
    assert cleaned(given.encode(encoding), [1], {2: Stretch(1, 1)}) == expected.encode(encoding)


@pytest.mark.parametrize("spelling", ["%d.%m.%Y %H:%M", "%Y-%m-%dT%H:%M:%S%z"])
def test_a_series_loses_whole_days_with_the_hour_that_autumn_repeats(spelling):
    stamps = pd.date_range("2024-10-24", "2024-10-30 23:00", freq="h", tz="Europe/Berlin")
    values = np.random.default_rng(0).random(len(stamps)).round(3).astype(str).astype(object)
    values[24] = ""

    def text(values, keep=slice(None)):
        lines = np.array([f"{t:{spelling}};{v};ok\n" for t, v in zip(stamps, values, strict=True)])
        return ("time;load;state\n" + "".join(lines[keep])).encode()

    keywords = {"period": "day", "duplicates": "mean", "value": "load"}
    assert cleaned(text(values), [1, 3], **keywords) == text(values, ~stamps.day.isin([25, 27]))
    blanked = np.where((stamps.day == 27) & stamps.hour.isin([2, 3]), "", values)
    assert cleaned(text(values), [], {3: Stretch(2, 3)}, **keywords) == text(blanked)


def test_interpolated_curves_can_be_removed_but_not_blanked():
    rng = np.random.default_rng(0)
    lines = [f"{c},{t + rng.random():.3f},{rng.random():.2f}\n" for t in range(9) for c in "abcd"]
    content = "".join(["id,time,value\n", *lines]).encode()
    expected = "".join(["id,time,value\n", *(line for line in lines if line[0] != "b")]).encode()
    assert cleaned(content, [1]) == expected
    with pytest.raises(ValueError, match=r"cannot be written back.*interpolated"):
        cleaned(content, [], {1: Stretch(2, 3)})


def test_columns_set_by_spaces_with_a_hole_are_refused():
    content = b"id   1    2    3\na  1.5       3.5\nb  4.5  5.5  6.5\nc  7.5  8.5  9.5\n"
    with pytest.raises(ValueError, match=r"cannot be written back.*set by spaces"):
        cleaned(content, [], {0: Stretch(2, 2)})


def test_text_cannot_become_a_formula_and_numbers_stay():
    given = b'id,1,2,3\n=1+1,-1,+2,-3e-2\n"@A1",-.5,-,3\n-A1,1,2,-inf\n-1+1,1,2,3\n'
    expected = b"id,1,2,3\n'=1+1,-1,+2,-3e-2\n\"'@A1\",-.5,-,3\n'-A1,1,2,-inf\n'-1+1,1,2,3\n"
    assert cleaned(given) == expected
    assert cleaned(given + b"a;=1,1,2,3\n") == expected + b"a;'=1,1,2,3\n"


@pytest.mark.parametrize("case", CASES, ids=lambda case: case["file"])
def test_real_layouts_come_back_whole_or_with_just_the_decisions(case):
    def table(curves):
        return curves.to_numpy().reshape(-1, curves.shape[-1]).astype(float)

    def is_right(curves):
        found, first = table(curves), np.array(case["first_values"], float)
        return list(found.shape) == case["shape"] and np.allclose(
            found[0, :3], first, equal_nan=True
        )

    content = (FOLDER / case["file"]).read_bytes()
    keywords = follow(content, is_right)
    assert cleaned(content, name=case["file"], **keywords) == content
    curves = attempt(content, **keywords)[0]
    plan = json.loads(curves.attrs["read_plan"])
    back = cleaned(content, [1], {2: Stretch(1, 2)}, case["file"], **keywords)
    plan["lines"][1] -= (content.count(b"\n") - back.count(b"\n")) * (plan["lines"][1] > 0)
    expected = table(curves)
    expected[2, np.arange(expected.shape[1])[Sample.of(curves).grid.ascending][1:3]] = np.nan
    expected = np.delete(expected, 1, 0)
    again, message = attempt(back, **plan)
    found = table(again)
    if "interpolated" in message:  # the reader bridges the empty cells, so look at those
        assert back.count(b",\n") == 2 and found[1, 1] != table(curves)[2, 1]
        found[1, 1:3] = np.nan
    np.testing.assert_array_equal(*(x[~np.isnan(x).all(axis=1)] for x in (found, expected)))


def test_a_table_in_pieces_is_not_written_back(girls):
    table = girls.to_pandas()
    content = f"{table.iloc[:, :15].to_csv()}\n{table.iloc[:, 15:].to_csv()}".encode()
    with pytest.raises(ValueError, match="in pieces"):
        cleaned(content, [1])


def test_the_button_hands_back_an_upload(make_widget, girls):
    content = girls.to_pandas().to_csv(sep=";", decimal=",").encode()
    w = make_widget()
    upload_with(views_of(w).data_picker.upload, "girls.csv.gz", gzip.compress(content))
    w.mark(8, "remove")
    lines = [line for line in content.splitlines(True) if not line.startswith(b"8;")]
    assert download(w, "Your file, cleaned") == b"".join(lines) and problem(w) == ""
    assert SourceFile("girls.csv.gz", None, {}).cleaned_name == "girls-cleaned.csv"
    assert len(ow.read_curves(download(w, "Cleaned data (CSV)"))) == 53
