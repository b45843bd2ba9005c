import csv
import io
import json
import os
from pathlib import Path
from unittest import mock

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import pytest
import xarray as xr
from driving import (
    act,
    curve_marks,
    download,
    outliergram_marks,
    problem,
    state_of,
    status,
    tell,
    views_of,
)
from oracles import flagged, walks

import outliergram_widget as ow
from outliergram_widget.review import session
from outliergram_widget.review.export import safe_csv

FIXTURES = Path(__file__).parents[1] / "fixtures"


def test_stepping_deciding_and_undoing(make_widget, girls):
    w = make_widget(girls)
    visited = []
    for _ in range(4):
        act(w, "next")
        visited += w.selected
    assert visited == [8, 32, 3, 8]
    act(w, "previous", "remove")
    w.mark([8, 1], "keep", "tall")
    w.factor, w.smoothing, w.rule = 9, 0.05, "adjusted"
    assert w.decisions[3] == {"verdict": "remove", "note": ""}
    assert w.table().loc[1, ["verdict", "note"]].tolist() == ["keep", "tall"]
    for marks in (curve_marks(w), outliergram_marks(w)):
        assert "8 ✓" in marks.labels.text
    w.undo()
    assert list(w.decisions) == [3]
    with pytest.raises(ValueError, match="'keep', 'remove' or None"):
        w.mark(3, "drop")


def test_cleaned_is_unsmoothed_and_plain_about_undecided_flags(make_widget, girls):
    w = make_widget(girls, smoothing=0.01)
    w.mark(3, "remove")
    with pytest.warns(ow.DataWarning, match=r"Kept 2 flagged curves without a verdict \(8, 32\)"):
        xr.testing.assert_identical(w.cleaned(), girls.drop_sel(child=3))
    assert w.cleaned(undecided="remove").identical(girls.drop_sel(child=[3, 8, 32]))
    with pytest.raises(ValueError, match="not finished"):
        w.cleaned(undecided="raise")
    w.mark([8, 32], "keep")
    assert len(w.cleaned()) == 53


def test_cleaned_keeps_the_type(make_widget):
    x = (10 * walks()).astype(int)

    def cleaned(data, label=4, **settings):
        w = make_widget(data, **settings)
        w.mark(label, "remove")
        return w.cleaned("keep")

    assert cleaned(x.tolist()) == np.delete(x, 4, 0).tolist()
    np.testing.assert_array_equal(cleaned(x.T, dim=0), np.delete(x, 4, 0).T, strict=True)
    frame = pd.DataFrame(x).astype("Int64")
    pd.testing.assert_frame_equal(cleaned(frame), frame.drop(index=4))
    cube = xr.DataArray(x.reshape(5, 6, 12))
    assert np.argwhere(cleaned(cube, (1, 2)).isnull().all("dim_2").values).tolist() == [[1, 2]]
    assert cleaned(xr.Dataset({"a": cube, "b": -cube}), (1, 2)).b.isnull().sum() == 12


def test_analysing_without_the_removed_reveals_the_masked(make_widget, girls):
    w = make_widget(girls)
    w.mark(8, "remove")
    assert 25 not in flagged(w.result)
    views_of(w).controls.exclude.value = True
    assert flagged(w.result) == flagged(ow.detect(girls.drop_sel(child=8))) == [3, 25, 32]
    w.undo()
    assert flagged(w.result) == [3, 8, 32] and "54 curves" in status(w)


AWKWARD_LABELS = [
    ["it's", 'a "b"\n', "'); print(1) #", *map(str, range(27))],
    pd.date_range("2024-03-25", periods=30, freq="12h", tz="Europe/Paris"),
    pd.to_timedelta(range(30), unit="h"),
    pd.MultiIndex.from_product([list("abc"), np.arange(10) / 10]),
    ["same"] * 30,
]


@pytest.mark.filterwarnings("ignore::outliergram_widget.DataWarning")
@pytest.mark.parametrize("labels", AWKWARD_LABELS)
def test_code_and_files_reproduce_the_view(make_widget, tmp_path, labels):
    data = pd.DataFrame(walks(), labels)
    w = make_widget(data, factor=0.8, smoothing="auto", shift=False, exclude_removed=True)
    w.mark(state_of(w).session.sample.labels.keys([0, 1, 2]), "remove", "née\n=1")
    xr.testing.assert_identical(eval(w.to_code(), {"ow": ow, "data": data}), w.result)
    w.save(tmp_path / "review.json")
    other = make_widget(data)
    other.load(tmp_path / "review.json")
    assert other.decisions == w.decisions
    xr.testing.assert_identical(other.result, w.result)


def test_code_covers_groups_components_and_references(make_widget):
    data = xr.Dataset(
        {v: ow.datasets.canadian_weather(v) for v in ("temperature", "precipitation")}
    )
    w = make_widget(data, by="region", component_weights=[0.3, 0.1], reference=data * 1.1)
    again = eval(w.to_code("d"), {"ow": ow, "d": data, "reference": data * 1.1})
    xr.testing.assert_identical(again, w.result)


def test_version_1_file_opens_whole_even_on_reordered_data(make_widget, girls):
    w = make_widget(girls[::-1, ::-1].T, "age")
    w.load(FIXTURES / "review-v1.json")
    assert (w.factor, w.smoothing, w.weights, w.exclude_removed) == (2, "auto", "spacing", True)
    assert w.decisions == {
        8: {"verdict": "remove", "note": "très grande"},
        3: {"verdict": "keep", "note": ""},
        32: {"verdict": None, "note": "check"},
    }


def test_version_2_file_opens_whole_and_version_1_brings_the_defaults_back(make_widget, girls):
    w = make_widget(girls)
    w.load(FIXTURES / "review-v2.json")
    assert (w.rule, w.false_rate, w.transform, w.central) == ("broad", 0.02, "slope", 0.75)
    assert (w.view, w.color_by, w.exclude_removed) == ("difference", "child", True)
    assert w.decisions == {
        8: {"verdict": "remove", "note": "très grande"},
        32: {"verdict": None, "note": "check"},
    }
    w.load(FIXTURES / "review-v1.json")
    assert (w.rule, w.transform, w.central, w.view) == ("boxplot", None, 0.5, "values")


@pytest.mark.filterwarnings("ignore::outliergram_widget.DataWarning")
@pytest.mark.parametrize(
    ("transform", "title"),
    [
        ("centred", "Height, centred (cm)"),
        ("normalised", "Height, normalised"),
        ("slope", "slope of Height (cm/years)"),
        ("log", "log of Height"),
        ("aligned", "Height, aligned (cm)"),
    ],
)
def test_a_transform_is_drawn_and_cleaned_data_stay_original(make_widget, girls, transform, title):
    w = make_widget(girls, selected=[8])
    views_of(w).more_settings.transform.value = transform.capitalize()
    views_of(w).more_settings.central.value = 0.8
    result, panel = ow.detect(girls, transform=transform, central=0.8), views_of(w).curves
    xr.testing.assert_identical(eval(w.to_code(), {"ow": ow, "data": girls}), result)
    np.testing.assert_array_equal(state_of(w).shown.scene.curve(7), result.curves.sel(child=8))
    assert panel.view.y[0] < result.curves.min() < result.curves.max() < panel.view.y[1]
    assert panel.canvas.y_axis.label == ow.plot(result).axes[1].get_ylabel() == title
    plt.close("all")
    act(w, "remove")
    xr.testing.assert_identical(w.cleaned("keep"), girls.drop_sel(child=8))
    views_of(w).more_settings.transform.value = "None"
    assert w.transform is None and panel.canvas.y_axis.label == "Height (cm)"


def test_other_data_and_bad_files_are_refused_and_nothing_changes(make_widget, girls, tmp_path):
    w = make_widget(girls + 1)
    w.mark(5, "keep")
    with pytest.raises(ValueError, match=r"size is the same.*force=True"):
        w.load(FIXTURES / "review-v1.json")
    good = json.loads((FIXTURES / "review-v1.json").read_bytes())
    for content, message in [
        ("{", "not JSON"),
        ("[]", "not a review file"),
        (json.dumps(good | {"version": 4}), "Upgrade"),
        (json.dumps(good | {"settings": {"factor": -1}}), "damaged"),
        (json.dumps(good | {"decisions": [{"label": 3}]}), "damaged"),
    ]:
        (tmp_path / "bad.json").write_text(content, "utf-8")
        with pytest.raises(ValueError, match=message):
            w.load(tmp_path / "bad.json", force=True)
    assert (w.factor, list(w.decisions)) == (1.5, [5])
    fewer = make_widget(girls[:20])
    with pytest.warns(ow.DataWarning, match="no curve 32"):
        fewer.load(FIXTURES / "review-v1.json", force=True)
    assert list(fewer.decisions) == [8, 3]


def test_a_failed_save_leaves_the_old_file(make_widget, girls, tmp_path, monkeypatch):
    def full_disk(_):
        raise OSError("No space left")

    (tmp_path / "review.json").write_text("old", "utf-8")
    monkeypatch.setattr(os, "fsync", full_disk)
    with pytest.raises(OSError, match="No space"):
        make_widget(girls).save(tmp_path / "review.json")
    assert [path.read_text("utf-8") for path in tmp_path.iterdir()] == ["old"]


@pytest.mark.parametrize("delimiter", [",", ";", "\t"])
def test_no_text_in_a_csv_can_become_a_formula(make_widget, tmp_path, delimiter):
    texts = ["=1+1", "+1", "-1", "@SUM(A1)", "\t=1", " =1", "a;=1", "a\n=1", 'a";"=1']
    index = pd.Index([*texts, *map(str, range(21))], name="=name")
    w = make_widget(pd.DataFrame(np.abs(walks()), index))
    for text in texts:
        w.mark(text, "keep", text)
    w.to_csv(tmp_path / "table.csv")
    for content in ((tmp_path / "table.csv").read_bytes(), download(w, "Cleaned data (CSV)")):
        rows = csv.reader(io.StringIO(content.decode("utf-8-sig"), newline=""), delimiter=delimiter)
        cells = [cell for row in rows for cell in row]
        assert any("SUM" in cell for cell in cells)
        assert not [cell for cell in cells if cell.lstrip().startswith(tuple("=+-@"))]


def test_downloaded_data_read_back(make_widget):
    weather = ow.datasets.canadian_weather()
    w = make_widget(weather, smoothing=0.05)
    w.mark("Resolute", "remove")
    back = ow.read_curves(download(w, "Cleaned data (CSV)")).rename(point="day")
    xr.testing.assert_equal(back, weather.drop_sel(station="Resolute"))


def test_downloaded_components_keep_the_curves_coordinates(make_widget):
    weather = ow.datasets.canadian_weather()
    w = make_widget(xr.Dataset({"a": weather, "b": -weather}))
    table = pd.read_csv(io.BytesIO(download(w, "Cleaned data (CSV)")))
    assert table.region.tolist() == weather.region.values.tolist() * 2


def test_second_opinions_link_to_the_selection_and_never_go_stale(make_widget, girls):
    w = make_widget(girls)
    fold = views_of(w).compare_pane
    fold.ask.click()
    assert fold.rows.page["rows"][0]["cells"][2:] == [
        "●" if flag else "·" for flag in ow.compare(girls, methods="all").outlier.sel(child=8)
    ]
    tell(fold.rows, "click", curve=7, extend=False)
    assert w.selected == [8] and fold.rows.page["rows"][0]["selected"]
    w.smoothing = 0.02
    assert fold.rows.page["rows"] == []


def test_a_method_that_fails_in_one_group_still_answers_in_the_others(make_widget):
    w = make_widget(ow.datasets.canadian_weather(), by="region", group="Atlantic")
    fold = views_of(w).compare_pane
    fold.ask.click()
    assert "n/a" not in str(fold.rows.page) and "No answer" not in fold.caption.value
    w.group = "Arctic"
    assert "at least 10 curves" in fold.caption.value


def test_the_review_outlives_a_failing_or_empty_analysis(make_widget, girls):
    w = make_widget(girls[:2], reference=girls[10:], exclude=[1, 2])
    assert "0 of 2 curves" in status(w) and problem(w) == ""
    w = make_widget(girls[:4], exclude_removed=True)
    w.mark([1, 2], "remove")
    assert "Too few curves" in problem(w) and len(w.cleaned("keep")) == 2


def test_times_of_day_are_exported_as_on_a_clock_and_read_back():
    hours = pd.to_timedelta([0, 90, 600], "min")
    table = pd.DataFrame([[1.5, 2, 3], [4, 5, 6.5], [7, 8, 9.5]], list("abc"), hours)
    content = safe_csv(table)
    assert "00:00:00,01:30:00,10:00:00" in content.decode()
    curves = ow.read_curves(content)
    assert curves.values.tolist() == table.to_numpy().tolist()
    assert "a,01:30:00" in safe_csv(pd.DataFrame({"from": [hours[1], pd.NaT]}, ["a", "b"])).decode()


def test_the_analysis_with_all_curves_is_made_once_for_each_settings(
    make_widget, girls, monkeypatch
):
    w = make_widget(girls, exclude=[8])
    made = mock.Mock(wraps=session.Analysis)
    monkeypatch.setattr(session, "Analysis", made)
    first = w.table()
    w.mark(3, "remove")
    assert w.table().oddness[8] == first.oddness[8] and made.call_count == 1
    w.factor = 1
    assert w.table().oddness[8] == ow.detect(girls, factor=1).oddness.sel(child=8)
