"""The verdict "blank": the curve stays, and its odd stretch is missing wherever data come out."""

import io

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from driving import download, state_of, status

import outliergram_widget as ow
from outliergram_widget.inputs.sample import Sample
from outliergram_widget.review.decisions import Stretch
from outliergram_widget.review.session import Session

X = np.random.default_rng(0).integers(0, 50, (12, 8))
FRAME = pd.DataFrame(X, pd.Index(list("abcdefghijkl"), name="id"), pd.Index(range(8), name="time"))
ARRAY = xr.DataArray(FRAME)


def spiked():
    rng, hours = np.random.default_rng(0), np.arange(48)
    values = np.exp(-(((hours - 22) / 5) ** 2)) + rng.normal(0, 0.01, (40, 48))
    values[7, 30] += 3
    return xr.DataArray(values, {"day": np.arange(40), "hour": hours / 2}, ("day", "hour"))


def test_a_spike_is_blanked_everywhere_and_can_be_undone(make_widget, tmp_path):
    data, path = spiked(), tmp_path / "review.json"
    w = make_widget(data, rule="broad", review=path)
    w.mark(7, "blank", "spike")
    expected = data.copy()
    expected[7, 30] = np.nan
    w.smoothing = 0.2  # the stretch stays as it was decided
    w.mark(7, "blank", "a spike")
    xr.testing.assert_identical(w.cleaned("keep"), expected)
    xr.testing.assert_identical(make_widget(data, review=path).cleaned("keep"), expected)
    table = pd.read_csv(io.BytesIO(download(w, "Cleaned data (CSV)")), index_col=0)
    np.testing.assert_allclose(table, expected)
    assert w.table().loc[7, ["verdict", "blank_from", "blank_to"]].tolist() == ["blank", 15, 15]
    exec(w.to_code(), names := {"ow": ow, "data": data})
    xr.testing.assert_identical(names["data_blanked"], expected)
    assert "1 blanked" in status(w) and b"a spike" in download(w, "Report (HTML)")
    w.undo()
    w.undo()
    xr.testing.assert_identical(w.cleaned("keep"), spiked())


def test_an_aligned_curve_is_blanked_where_its_own_spike_is(make_widget):
    data = spiked()
    data[7] = np.roll(data[7], 5)
    data[7, 35] -= 2.6
    w = make_widget(data, rule="broad", transform="aligned")
    assert w.result.odd_from[7] == 15
    w.mark(7, "blank")
    assert np.argwhere(w.cleaned("keep").isnull().values).tolist() == [[7, 35]]


def test_a_removed_curve_can_be_blanked_but_not_one_that_was_never_judged(make_widget):
    data = spiked()
    data[3] = np.nan
    w = make_widget(data, rule="broad", exclude=[7])
    w.mark(7, "blank")
    assert w.decisions[7]["from"] == 15
    with pytest.raises(ValueError, match="3 was not judged"):
        w.mark([1, 3], "blank")
    assert list(w.decisions) == [7]


def polars_table():
    return pytest.importorskip("polars").DataFrame(
        {"id": list(FRAME.index)} | {str(k): X[:, k] for k in range(8)}
    )


CONTAINERS = {
    "array": lambda: X,
    "masked": lambda: np.ma.array(X),
    "lists": X.tolist,
    "frame": lambda: FRAME,
    "nullable": lambda: FRAME.astype("Int64"),
    "descending": lambda: ARRAY[:, ::-1],
    "shuffled": lambda: ARRAY[:, [4, 0, 2, 7, 3, 1, 6, 5]],
    "dataset": lambda: xr.Dataset({"a": ARRAY, "b": ARRAY.T}),
    "one variable": lambda: xr.Dataset({"a": ARRAY}),
    "panel": FRAME.stack,
    "panel of two": lambda: pd.DataFrame({"a": FRAME.stack(), "b": -FRAME.stack()}),
    "dict": lambda: dict(zip(FRAME.index, X, strict=True)),
    "series": lambda: [row[:: 1 - 2 * (k % 2)] for k, (_, row) in enumerate(FRAME.iterrows())],
    "polars": polars_table,
    "arrow": lambda: pytest.importorskip("pyarrow").table(polars_table().to_dict(as_series=False)),
    "pint": lambda: X * pytest.importorskip("pint").Unit("m"),
    "skfda": lambda: pytest.importorskip("skfda").FDataGrid(np.stack([X, -X], axis=-1)),
}


@pytest.mark.parametrize("kind", CONTAINERS)
def test_every_container_keeps_its_type_and_loses_only_the_stretch(kind):
    def values(data):
        sample = Sample.of(data)
        return np.array([matrix.of_curves(slice(None)).T for matrix in sample.matrices])

    data = CONTAINERS[kind]()
    session, expected = Session(data), values(data)
    session.blank(5, Stretch(2, 4, len(expected) - 1))
    session.mark([1], "remove")
    expected[-1, 5, 2:5] = np.nan
    cleaned = session.cleaned(None, "keep")
    assert type(cleaned) is type(data) and not np.isnan(values(session.original_data)).any()
    np.testing.assert_array_equal(values(cleaned), np.delete(expected, 1, axis=1))
    code = session.code("data", ow.analysis.settings.Settings(), False)
    exec(code[: code.rindex("ow.detect")], names := {"ow": ow, "data": data})
    blanked = names["data_blanked"]
    if "component" in blanked.dims:
        blanked = blanked.to_dataset("component")
    np.testing.assert_array_equal(values(blanked), expected)


def test_a_cube_and_data_that_a_reference_widened():
    session = Session(cube := xr.DataArray(X.reshape(3, 4, 8).T), "dim_0")
    session.blank(5, Stretch(0, 0))
    assert np.argwhere(session.cleaned(None, "keep").isnull().values).tolist() == [[0, 1, 2]]
    assert cube.dtype == int
    session = Session(ARRAY[:, 2:], reference=ARRAY)
    session.blank(5, Stretch(0, 3))
    assert np.argwhere(session.cleaned(None, "keep").isnull().values).tolist() == [[5, 0], [5, 1]]
    with pytest.raises(ValueError, match="does not lie on this grid"):
        session.blank(5, Stretch(3, 8))


def test_new_ends_reach_the_other_widget_and_are_one_step_of_undo(make_widget, tmp_path):
    w, other = (make_widget(spiked(), rule="broad", review=tmp_path / "r.json") for _ in range(2))
    w.mark(7, "blank")
    with state_of(w).changing_decisions() as session:
        session.blank(7, Stretch(28, 31))
    assert (other.decisions[7]["from"], other.decisions[7]["to"]) == (14, 15.5)
    w.undo()
    assert other.decisions[7]["from"] == 15
    other.mark(7, "keep")
    assert w.decisions[7] == {"verdict": "keep", "note": ""}
