import numpy as np
import pandas as pd
import pytest
import xarray as xr
from oracles import flagged

import outliergram_widget as ow

NAMES = {"curve": "child", "along": "age", "value": "height"}


@pytest.fixture
def table(girls):
    return girls.to_dataframe().reset_index()


def test_shuffled_rows_give_the_same_curves_and_keep_groups(girls, table):
    table["site"] = table.child % 3
    curves = ow.from_long(table.sample(frac=1, random_state=0), **NAMES).sortby("child")
    xr.testing.assert_equal(curves.drop_vars("site"), girls)
    assert (curves.site == curves.child % 3).all()
    assert ow.from_long(girls.to_dataframe(), **NAMES).equals(girls)


def test_absent_rows_are_gaps_and_several_values_are_components(table):
    table["weight"] = table.height / 3
    both = ow.from_long(table.drop(index=5), **NAMES | {"value": ["height", "weight"]})
    assert both.weight.isnull().sum() == 1 and both.height[0, 5].isnull()


def test_slightly_different_time_stamps(table):
    table["age"] += np.random.default_rng(0).uniform(-0.005, 0.005, len(table))
    with pytest.warns(ow.DataWarning, match="interpolated onto 31 common points"):
        curves = ow.from_long(table, **NAMES)
    assert flagged(ow.detect(curves)) == [3, 8, 32]


def test_nothing_is_extrapolated_and_long_pauses_stay_gaps():
    times = {"a": np.arange(0, 10.1, 0.5), "b": np.arange(2.2, 8), "c": np.r_[0:1:0.1, 9:10.05:0.1]}
    rows = [(name, t, 2 * t) for name, own in times.items() for t in own]
    table = pd.DataFrame(rows, columns=["id", "t", "y"])
    curves = ow.from_long(table, curve="id", along="t", value="y", grid=[0, 3, 5, 9.5])
    expected = [[0, 6, 10, 19], [np.nan, 6, 10, np.nan], [0, np.nan, np.nan, 19]]
    np.testing.assert_allclose(curves, expected)


def test_jittered_dates_keep_their_zone():
    start = pd.Timestamp("2024-05-01", tz="Europe/Paris")
    seconds = [(k, 600 * i + 7 * k) for k in range(5) for i in range(9)]
    rows = [(k, start + pd.Timedelta(seconds=s), s) for k, s in seconds]
    with pytest.warns(ow.DataWarning):
        curves = ow.from_long(pd.DataFrame(rows), curve=0, along=1, value=2)
    np.testing.assert_allclose(curves[3], (curves.get_index("1") - start).total_seconds())


def test_repeats_and_bad_tables(table):
    clash = pd.concat([table, table[:1].assign(height=0.0)])
    with pytest.raises(ValueError, match="child 1 has different values at age 1"):
        ow.from_long(clash, **NAMES)
    with pytest.warns(ow.DataWarning, match="1 repeated row"):
        assert ow.from_long(clash, **NAMES, duplicates="mean")[0, 0] == 76.2 / 2
    with pytest.warns(ow.DataWarning, match="Left out 1 row"):
        ow.from_long(table.assign(age=table.age.mask(table.index == 3)), **NAMES)
    with pytest.raises(ValueError, match=r"'size'.*'child', 'age', 'height'"):
        ow.from_long(table, **NAMES | {"value": "size"})
    with pytest.raises(TypeError, match="'tall'"):
        ow.from_long(table.assign(height="tall"), **NAMES)


@pytest.mark.parametrize("late", [{1}, set(range(1, 30, 3)), set(range(1, 30, 2))])
def test_a_second_schedule_is_interpolated(late):
    rows = [
        (i, k + 0.1 * (i in late), k / 3 + 0.2 * i + 3 * (-1) ** k * (i == 1))
        for i in range(30)
        for k in range(10)
    ]
    with pytest.warns(ow.DataWarning, match="interpolated onto 10"):
        curves = ow.from_long(pd.DataFrame(rows, columns=[*"ity"]), curve="i", along="t", value="y")
    assert curves.sel(i=1).notnull().mean() >= 0.9


def test_grids_that_cannot_be_guessed():
    def curves(ids, times):
        table = pd.DataFrame({"id": list(ids), "t": times, "y": 1.0})
        return ow.from_long(table, curve="id", along="t", value="y")

    assert curves("aabbb", ["Jan", "Mar", "Jan", "Feb", "Mar"]).t.values.tolist() == [
        "Jan",
        "Feb",
        "Mar",
    ]
    with pytest.raises(ValueError, match="dayfirst"):
        curves("aabb", ["01/02/2024", "15/01/2024"] * 2)
    with pytest.raises(ValueError, match="hardly overlap"):
        curves(np.repeat(range(8), 3), np.arange(24) + np.repeat(range(8), 3) * 50)


def test_a_few_late_stamps_do_not_widen_the_table():
    random = np.random.default_rng(0)
    values, due = random.normal(size=(300, 96)), pd.date_range("2024", periods=96, freq="15min")
    late = random.integers(1, 30, values.size) * (random.random(values.size) < 0.05)
    stamps = np.tile(due, 300) + pd.to_timedelta(late, unit="s")
    table = pd.DataFrame({"id": np.repeat(range(300), 96), "t": stamps, "y": values.ravel()})
    with pytest.warns(ow.DataWarning, match=f"Moved {np.count_nonzero(late):,} rows"):
        curves = ow.from_long(table, curve="id", along="t", value="y")
    np.testing.assert_array_equal(curves, values)
    assert list(curves.get_index("t")) == list(due)


@pytest.mark.parametrize("times", [[10, 2, 1, 5], ["10", "2", "1", "5"]])
def test_one_word_among_numeric_times_is_refused(times):
    table = pd.DataFrame({"id": [*"aaaabbbb"], "t": [*times, *times[:3], "unknown"], "y": range(8)})
    with pytest.raises(ValueError, match="'unknown' among numbers"):
        ow.from_long(table, curve="id", along="t", value="y")


@pytest.mark.parametrize("kind", ["timestamp[us][pyarrow]", "date32[pyarrow]"])
def test_dates_backed_by_arrow(kind):
    days = pd.date_range("2024-01-01", periods=14)
    stamps = pd.Series(days[::-1]).astype("timestamp[us][pyarrow]").astype(kind)
    table = pd.DataFrame({"id": "a", "t": stamps, "y": range(14)[::-1]})
    curves = ow.from_long(table, curve="id", along="t", value="y")
    assert list(curves.get_index("t")) == list(days) and curves.values.tolist() == [[*range(14)]]
    np.testing.assert_array_equal(
        ow.from_series(table.set_index("t").y, "week"), curves.values.reshape(2, 7)
    )
