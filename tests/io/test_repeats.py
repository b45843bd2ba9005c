"""Curves that repeat in a way that shows the table was misread."""

import numpy as np
import pandas as pd
import pytest
from following import attempt

import outliergram_widget as ow

RNG = np.random.default_rng(0)


def test_a_counter_taken_for_the_values_is_doubted():
    table = pd.DataFrame({"Measurement": np.tile(np.arange(1, 9), 6)})
    table["Well"], table["Time"] = np.repeat(list("ABCDEF"), 8), 7.5 * table.Measurement
    table[["OCR", "ECAR"]] = RNG.normal(50, 5, (48, 2))
    with pytest.warns(ow.DataWarning, match="All curves are the same.*value='OCR'"):
        ow.read_curves(table.to_csv(index=False).encode(), along="Time")


def test_a_constant_column_among_the_curves_is_named():
    table = pd.DataFrame(RNG.normal(20, 2, (30, 5)), columns=list("abcde")).assign(code=21)
    with pytest.warns(ow.DataWarning, match="never changing: 'code'"):
        ow.read_curves(table.rename_axis("time").to_csv().encode(), layout="columns")


def test_many_rows_under_few_labels_are_doubted():
    labels = np.repeat([f"core{k}" for k in range(12)], 6)
    table = pd.DataFrame(RNG.normal(size=(72, 10)), pd.Index(labels, name="id"))
    with pytest.warns(ow.DataWarning, match="72 rows have only 12 labels"):
        ow.read_curves(table.to_csv().encode())


def test_a_row_and_columns_that_are_left_out_of_a_series_are_named():
    stamps = pd.date_range("2024-01-01", periods=72, freq="h")
    rows = [f"{stamp},{k}.5,,{k}.25,dry" for k, stamp in enumerate(stamps)]
    rows.insert(5, "2024-01-01 05:00:00,,,,")
    content = "\n".join(["time,north,east,south,weather", *rows]).encode()
    curves, message = attempt(content, period="day")
    assert curves.shape == (2, 3, 24)
    assert "1 row without a value: line 7 (2024-01-01 05:00:00)" in message
    assert "1 empty column: 'east'" in message and "'weather' cannot be kept" in message
    long = "".join(f"{name},{t},{t + k}.5,\n" for k, name in enumerate("abc") for t in range(6))
    assert attempt(f"id,t,v,note\n{long}".encode())[1] == "Left out 1 empty column: 'note'."
