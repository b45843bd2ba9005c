"""Random tables in random dialects come back equal, and mangled bytes give only our own errors."""

import csv
import gzip
import io
import json
import traceback
import warnings
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from following import attempt, follow
from hypothesis import given, settings
from hypothesis import strategies as st
from lookalikes import LOOKALIKES

import outliergram_widget as ow

CASES = Path(__file__).parents[1] / "fixtures" / "cases"
NAMES = ["Zoë", "E1", "E2", "A 1", "O'Neil", 'the "B"', "x;y", "Smith, J.", "Łódź", "007x", "ann"]


@st.composite
def files(draw):
    random = np.random.default_rng(draw(st.integers(0, 2**32)))
    count, points = draw(st.integers(3, len(NAMES))), draw(st.integers(3, 30))
    size, digits = 10.0 ** draw(st.integers(0, 5)), draw(st.sampled_from([1, 2, 4, 6]))
    values = (size * random.normal(2, 1, (count, points))).round(digits)
    values[1:, 1:][random.random((count - 1, points - 1)) < draw(st.sampled_from([0, 0.1]))] = (
        np.nan
    )
    labels = list(random.permutation(NAMES)[:count])
    grid = np.cumsum(random.integers(1, 4, points)) / draw(st.sampled_from([1, 4]))
    sep = draw(st.sampled_from(",;\t| "))
    mark = draw(st.sampled_from(".,")) if sep in ";\t|" else "."
    gap = draw(st.sampled_from(["NA", "NaN", "n/a", "-", "#N/A"] + [""] * (sep != " ")))

    def spelt(number):
        return gap if np.isnan(number) else f"{number:.{max(digits, 2)}f}".replace(".", mark)

    layout = draw(st.sampled_from(["rows", "columns", "long"]))
    if layout == "rows":
        rows = [["id", *map(spelt, grid)]]
        rows += [[name, *map(spelt, own)] for name, own in zip(labels, values, strict=True)]
    elif layout == "columns":
        rows = [["time", *labels]]
        rows += [[spelt(t), *map(spelt, own)] for t, own in zip(grid, values.T, strict=True)]
    else:
        rows = [["subject", "time", "level"]]
        rows += [[labels[c], spelt(grid[p]), spelt(v)] for (c, p), v in np.ndenumerate(values)]
    end, text = draw(st.sampled_from(["\n", "\r\n", "\r"])), io.StringIO()
    quoting = draw(st.sampled_from([csv.QUOTE_MINIMAL, csv.QUOTE_ALL]))
    csv.writer(text, delimiter=sep, lineterminator=end, quoting=quoting).writerows(rows)
    above = draw(st.sampled_from(["", "A study\n\n", "# made on 2031-02-03\n# by: a lab\n"]))
    below = draw(st.sampled_from(["", "\n\n", "\nSource: our own measurements\n"]))
    whole = above.replace("\n", end) + text.getvalue() + below.replace("\n", end)
    content = whole.encode(draw(st.sampled_from(["utf-8", "utf-8-sig", "utf-16"])))
    return gzip.compress(content) if draw(st.booleans()) else content, values, labels, grid


@settings(max_examples=150)
@given(files())
def test_a_table_comes_back_equal_and_its_plan_replays(file):
    content, values, labels, grid = file
    curves, message = attempt(content)
    assert curves is not None, message
    np.testing.assert_array_equal(curves, values)
    assert list(curves.get_index(curves.dims[0])) == labels
    np.testing.assert_array_equal(curves.get_index(curves.dims[1]), grid)
    again = attempt(content, **json.loads(curves.attrs["read_plan"]))[0]
    xr.testing.assert_identical(again, curves)


@settings(max_examples=40)
@given(
    st.sampled_from(["%Y-%m-%d", "%d/%m/%Y", "%m/%d/%y", "%d.%m.%Y", "%d-%b-%Y", "%b %d %Y"]),
    st.sampled_from(["%H:%M", "%H:%M:%S", "%I:%M %p", "%I:%M:%S %p", "%H:%M:%S.%f"]),
    st.sampled_from([" ", ","]),
    st.dates(pd.Timestamp("1990").date(), pd.Timestamp("2050").date()),
)
def test_a_logger_in_any_spelling_is_steered_to_its_days(date, clock, between, start):
    stamps, load = pd.date_range(start, periods=48, freq="2h"), np.arange(48) + 0.5
    spelt = stamps.strftime(date + between + clock)
    lines = [f"Date{between}Time,load,state"]
    lines += [f"{stamp},{value},ok" for stamp, value in zip(spelt, load, strict=True)]

    def is_right(curves):
        days = list(curves.get_index(curves.dims[0]))
        return np.array_equal(curves, load.reshape(4, 12)) and days == list(stamps[::12])

    assert follow("\n".join(lines).encode(), is_right) is not None


def _originals():
    found = [path.read_bytes() for path in sorted(CASES.iterdir()) if path.is_file()]
    book, arrays = io.BytesIO(), io.BytesIO()
    pd.DataFrame(np.eye(4)).add_prefix("t").to_parquet(book)
    np.savez_compressed(arrays, a=np.eye(4))
    texts = [content[:1500] for content, _ in LOOKALIKES.values()]
    return [*found, book.getvalue(), arrays.getvalue(), gzip.compress(found[0]), *texts]


def mangled(content, random):
    content = bytearray(content)
    for _ in range(random.integers(1, 6)):
        start = random.integers(len(content) + 1)
        stop = start + random.choice([0, 1, 1, 5, 60, 10_000])
        pieces = [b"", b'"', b"\n", b",", b"\t", b" ", b"-", b":", b"1e999", b"9" * 25, b"\0"]
        pieces += [random.bytes(3), bytes(content[start // 2 : start]), b"\n\n", b"inf"]
        content[start:stop] = pieces[random.integers(len(pieces))]
    return bytes(content)


def assert_only_our_errors(content, **keywords):
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", ow.DataWarning)
        try:
            ow.read_curves(content, **keywords)
        except ValueError as error:
            # The reader passes on any ValueError with what it assumed, so look at the first one.
            while "explained" in (place := traceback.extract_tb(error.__traceback__)[-1]).line:
                error = error.__cause__
            is_ours = "outliergram_widget" in place.filename and place.line.startswith("raise")
            assert is_ours, "".join(traceback.format_exception(error))


@pytest.mark.parametrize("seed", range(4))
def test_mangled_bytes_give_only_our_own_errors(seed, monkeypatch):
    # Trials are slow, and the errors in them never reach the user.
    monkeypatch.setattr(
        "outliergram_widget.io.trials._with_tried_offers", lambda remark, *_: remark
    )
    random = np.random.default_rng(seed)
    choices = [{}, {}, {"period": "day"}, {"layout": "rows"}, {"layout": "long"}]
    for content in _originals():
        assert_only_our_errors(mangled(content, random), **choices[random.integers(len(choices))])
