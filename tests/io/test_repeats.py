"""Curves that repeat in a way that shows the table was misread."""

import numpy as np
import pandas as pd
import pytest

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
