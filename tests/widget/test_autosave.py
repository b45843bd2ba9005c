"""Nothing is lost: the review file, the copy in the browser, the report, and resting widgets."""

import gc
import json
import os
import re
import tracemalloc
from html.parser import HTMLParser
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from driving import act, flags_in_groups, press_in_status, state_of, status, tell, toolbar, views_of
from oracles import walks

import outliergram_widget as ow
from outliergram_widget.widget import eviction

FIXTURES = Path(__file__).parents[1] / "fixtures"


@pytest.fixture
def path(tmp_path):
    return tmp_path / "review.json"


def test_each_decision_and_setting_is_written_at_once_and_taken_up(make_widget, girls, path):
    w = make_widget(girls, review=path)
    steps = [
        lambda: act(w, "remove"),
        lambda: w.mark(8, "keep", "tall"),
        lambda: w.set_trait("factor", 1.0),
        lambda: w.set_trait("view", "difference"),
        lambda: w.set_trait("exclude_removed", True),
        w.undo,
    ]
    for step in steps:
        step()
        copy = path.with_name("copy.json")
        copy.write_bytes(path.read_bytes())
        again = make_widget(girls, review=copy)
        assert (again.decisions, again.view, again.to_code()) == (w.decisions, w.view, w.to_code())
    assert make_widget(girls, review=path, factor=3).factor == 3


@pytest.mark.parametrize("damage", ["other data", "cut short", "not a review", "newer"])
def test_a_foreign_or_damaged_file_is_never_overwritten(make_widget, girls, path, damage):
    make_widget(girls + (damage == "other data")).save(path)
    content = {
        "cut short": path.read_bytes()[:-9],
        "not a review": b"child,1,2\n",
        "newer": path.read_bytes().replace(b'"version": 3', b'"version": 99'),
    }.get(damage, path.read_bytes())
    path.write_bytes(content)
    with pytest.raises(ValueError, match="left as it is"):
        make_widget(girls, review=path)
    assert path.read_bytes() == content


def test_a_file_that_is_damaged_midway_stays_and_the_browser_takes_over(make_widget, girls, path):
    w = make_widget(girls, review=path)
    path.write_text("{", "utf-8")
    with pytest.warns(ow.DataWarning, match="not up to date"):
        w.mark(3, "remove")
    assert path.read_text("utf-8") == "{" and '"remove"' in views_of(w).bridge.copy["text"]
    assert "not up to date" in views_of(w).bridge.problem
    path.unlink()
    w.mark(8, "keep")
    assert len(json.loads(path.read_text("utf-8"))["decisions"]) == 2
    assert "not up to date" not in views_of(w).bridge.problem


def test_a_full_disk_loses_nothing(make_widget, girls, path, monkeypatch):
    def full_disk(_):
        raise OSError("No space left")

    w = make_widget(girls, review=path)
    w.mark(3, "remove")
    before = path.read_bytes()
    monkeypatch.setattr(os, "fsync", full_disk)
    with pytest.warns(ow.DataWarning, match="No space"):
        w.mark(8, "keep")
    assert [p.read_bytes() for p in path.parent.iterdir()] == [before] and len(w.decisions) == 2


def test_two_widgets_on_one_file_add_up(make_widget, girls, path):
    first, second = (make_widget(girls, review=path) for _ in range(2))
    first.mark(3, "remove")
    second.mark(8, "keep")
    first.mark(32, "keep")
    first.mark(3, None)
    second.factor = 2
    assert set(make_widget(girls, review=path).decisions) == {8, 32}


@pytest.mark.parametrize(
    "change",
    [
        {"exclude_removed": "false"},
        {"exclude_removed": 0},
        {"version": "1"},
        {"settings": {"shift": "false"}},
        {"settings": {"factor": "2"}},
        {"settings": {"colour": 1}},
        {"settings": []},
        {"data": {"curves": "54", "points": 31, "sha256": ""}},
        {"decisions": {}},
        {"decisions": ["3"]},
        {"decisions": [{"label": 3, "verdict": True, "note": ""}]},
        {"decisions": [{"label": 3, "verdict": "keep", "note": None}]},
    ],
)
def test_loading_checks_types(make_widget, girls, path, change):
    path.write_text(
        json.dumps(json.loads((FIXTURES / "review-v1.json").read_bytes()) | change), "utf-8"
    )
    w = make_widget(girls)
    with pytest.raises(ValueError, match="damaged"):
        w.load(path)
    assert (w.decisions, w.factor, w.exclude_removed) == ({}, 1.5, False)


def test_the_browsers_copy_is_offered_for_the_same_data_only(make_widget, girls):
    w = make_widget(girls, factor=1)
    w.mark([3, 8], "remove", "odd")
    copies = [list(views_of(w).bridge.copy.values())]
    other, again = make_widget(girls + 1), make_widget(girls)
    again.mark(8, "keep")
    for widget in (w, other, again):
        tell(views_of(widget).bridge, "copies", copies=copies)
    assert ["1 earlier decision" in status(x) for x in (w, other, again)] == [False, False, True]
    assert views_of(again).bridge.copy["key"] != copies[0][0]
    press_in_status(again, "Restore")
    assert again.factor == 1 and "earlier" not in status(again)
    assert again.decisions == {3: w.decisions[3], 8: {"verdict": "keep", "note": ""}}


class Page(HTMLParser):
    def __init__(self, path):
        super().__init__()
        self.tags, self.links, self.text = [], [], ""
        self.feed(path.read_text("utf-8"))

    def handle_starttag(self, tag, attributes):
        self.tags.append(tag)
        self.links += [value for name, value in attributes if name in ("src", "href")]

    def handle_data(self, data):
        self.text += data


def test_the_report_holds_the_review_and_users_text_stays_text(make_widget, tmp_path):
    markup = '</svg><u a="b">&amp; {0}'
    data = flags_in_groups().rename(markup).assign_attrs(units=markup, source=markup)
    data["site"] = data.site.str.replace("east", markup)
    data["meter"] = [markup, *data.meter.values[1:]]
    w = make_widget(data.rename(hour=markup + "x"), by="site", factor=2)
    w.mark(markup, "remove", markup + " note")
    w.mark("m100", "keep", "an ordinary one")
    w.to_html(tmp_path / "report.html")
    page = Page(tmp_path / "report.html")
    assert not {"u", "script", "link"} & set(page.tags)
    assert all(link.startswith("data:image/png") for link in page.links)
    assert page.tags.count("article") == 51 and page.tags.count("h3") == 3
    for text in (markup + " note", "an ordinary one", "1 removed, 1 kept, 49", w.to_code()):
        assert text in page.text
    assert all(label in page.text for label in w.table().index)


def test_the_report_owns_up_to_verdicts_from_another_rule(make_widget, girls, tmp_path):
    w = make_widget(girls)
    w.mark([3, 32], "remove")
    w.to_html(tmp_path / "standard.html")
    w.rule = "broad"
    assert not w.result.outlier.sel(child=[3, 32]).any()
    w.to_html(tmp_path / "broad.html")
    standard, broad = (Page(tmp_path / f"{name}.html").text for name in ("standard", "broad"))
    assert "2 curves that these settings do not flag" in broad and "do not flag" not in standard
    assert "false_rate" in broad and "false_rate" not in standard
    assert "factor" in standard and "factor" not in broad


def test_curves_that_are_left_out_keep_their_reasons_in_the_exports(make_widget, girls, tmp_path):
    w = make_widget(girls)
    why, before = toolbar(w)["why"], w.table()
    w.mark([3, 1], "remove")
    w.exclude_removed = True
    w.to_html(tmp_path / "report.html")
    text, table = Page(tmp_path / "report.html").text, w.table()
    assert why in text and "1 curve that these settings do not flag" in text
    explanation = ["oddness", "odd_reason", "odd_from", "odd_to"]
    assert table.loc[3, explanation].equals(before.loc[3, explanation])
    assert np.isnan(table.oddness[1]) and table.oddness[8] == w.result.oddness.sel(child=8)


def test_the_report_is_bounded_and_keeps_what_a_person_wrote(make_widget, tmp_path):
    w = make_widget(walks(7000, 300))
    w.mark(range(7000), "keep")
    w.mark(6999, "keep", "look here " + "x" * 10**6)
    w.to_html(tmp_path / "report.html")
    text = (tmp_path / "report.html").read_text("utf-8")
    assert len(text) < 5e6 and "look here" in text
    assert re.search(r"1,600 more are only in", text)


def test_older_widgets_put_their_data_away_and_still_work(make_widget, monkeypatch):
    monkeypatch.setattr(eviction, "BUDGET_BYTES", 1_000_000)
    data = pd.DataFrame(walks(4000, 100))
    first = make_widget(data, factor=2)
    first.mark(5, "remove")
    expected = first.result.copy(deep=True)
    tracemalloc.start()
    try:
        for _ in range(6):
            make_widget(data)
        gc.collect()
        held = tracemalloc.get_traced_memory()[0]
    finally:
        tracemalloc.stop()
    assert (
        held < 6 * data.values.nbytes and state_of(first).shown is None
    )  # awake, each holds 2 or more
    act(first, "keep")
    assert len(first.decisions) == 2
    xr.testing.assert_identical(first.result, expected)
    np.testing.assert_array_equal(first.cleaned("keep"), data.drop(5))


def test_the_offer_says_which_decisions_are_on_absent_curves(make_widget, girls):
    w = make_widget(girls)
    w.mark([3, 8], "remove")
    copies = [list(views_of(w).bridge.copy.values())]
    some, none = (make_widget(girls.drop_sel(child=gone)) for gone in ([3], [3, 8]))
    for widget in (some, none):
        tell(views_of(widget).bridge, "copies", copies=copies)
    assert "Restore applies 1, and sets aside 1 on curves that are now absent" in status(some)
    assert "2 earlier decisions, only on curves that are now absent" in status(none)
    for widget in (some, none):
        press_in_status(widget, "Restore")
    assert list(some.decisions) == [8] and state_of(some).notice == ""
    assert none.decisions == {} and "No earlier decision applies" in state_of(none).notice
    tell(
        views_of(whole := make_widget(girls)).bridge,
        "copies",
        copies=[list(views_of(none).bridge.copy.values())],
    )
    press_in_status(whole, "Restore")
    assert whole.decisions == w.decisions
