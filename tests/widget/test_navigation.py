"""Getting through many flags: advancing, the gallery, finding, sorting and filtering."""

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from driving import (
    act,
    flags_in_groups,
    rows,
    state_of,
    status,
    tell,
    tell_toolbar,
    toolbar,
    views_of,
)
from oracles import walks


@pytest.fixture
def w(make_widget):
    return make_widget(flags_in_groups((18, 17, 15)), by="site")


def verdicts(w):
    return {label: made["verdict"] for label, made in w.decisions.items()}


def listed(w):
    return state_of(w).session.sample.labels.keys(state_of(w).shown.rows)


def test_each_decision_leads_to_an_undecided_flag_in_whichever_group(w):
    flags = set(w.table().index)
    assert len(flags) == 50
    w.selected = [listed(w)[42]]
    groups = []
    for left in range(50, 0, -1):
        assert f"{left} undecided" in status(w) and toolbar(w)["name"] not in w.decisions
        groups.append(w.group)
        act(w, "keep")
    assert set(w.decisions) == flags and "50 kept, 0 undecided" in status(w)
    assert groups == ["south"] * 15 + ["north"] * 18 + ["east"] * 17
    assert "Every flag is decided" in toolbar(w)["why"] and not toolbar(w)["targets"]
    act(w, "remove")
    assert "0 removed" in status(w)


def test_a_look_at_an_ordinary_curve_does_not_lose_the_place(w):
    order = listed(w)
    act(w, "next", "next", "keep")
    w.selected = ["m100"]
    assert toolbar(w)["why"].startswith("Ordinary")
    act(w, "remove")
    assert verdicts(w) == {order[2]: "keep", "m100": "remove"} and w.selected == [order[3]]


def test_undo_goes_back_to_the_curve_even_in_another_group(w):
    last_of_north = listed(w)[17]
    w.mark(listed(w)[:17], "keep")
    w.selected = [last_of_north]
    act(w, "remove")
    assert w.group == "east"
    act(w, "undo")
    assert (w.group, w.selected, len(w.decisions)) == ("north", [last_of_north], 17)


def test_keeping_the_rest_is_one_step_and_leaves_earlier_verdicts(w):
    act(w, "remove", "keep the rest")
    assert "1 removed, 49 kept, 0 undecided" in status(w)
    act(w, "undo")
    assert "1 removed, 0 kept, 49 undecided" in status(w)


def test_the_gallery_decides_on_its_picks_as_one_step(w):
    cards = views_of(w).review_pane.gallery.cards
    act(w, "keep")
    tell_toolbar(w, "gallery", open=True)
    assert w.selected == []
    section = cards.page["sections"][0]
    shown = [card for own in cards.page["sections"] for card in own["cards"]]
    assert len(shown) == 48 and cards.page["text"] == "1–48 of 50"
    assert all('class="band"' in cards.pictures[str(card["curve"])][0] for card in shown)
    act(w, "remove")  # nothing is picked
    assert len(w.decisions) == 1
    undecided = [card for card in section["cards"] if card["open"]]
    tell(cards, "pick", curves=[card["curve"] for card in undecided])
    act(w, "remove")
    removed = {label for label, verdict in verdicts(w).items() if verdict == "remove"}
    assert len(removed) > 10 and removed == {card["name"] for card in undecided}
    act(w, "undo")
    assert len(w.decisions) == 1


def test_any_curve_is_found_by_name(w):
    tell_toolbar(w, "find", text="M30")
    assert listed(w) == [f"m30{k}" for k in range(10)]
    tell_toolbar(w, "first")
    assert (w.selected, w.group) == (["m300"], "south")
    tell_toolbar(w, "find", text="[nobody")
    assert rows(w) == [] and toolbar(w)["empty"] == "No curve matches."


def test_a_cell_of_a_cube_is_found_without_the_space(make_widget):
    w = make_widget(xr.DataArray(walks(30).reshape(5, 6, -1), dims=("lat", "lon", "t")))
    tell_toolbar(w, "find", text="4,2")
    tell_toolbar(w, "first")
    assert w.selected == [(4, 2)]


@pytest.mark.parametrize(
    ("key", "text", "wanted"),
    [
        ("@site", "=east", "site == 'east'"),
        ("@site", "TH", "site != 'east'"),
        ("@age", "3..5", "3 <= age <= 5"),
        ("@age", ">14", "age > 14"),
        ("@age", "1", "age == 1"),
        ("@age", "<2,5", "age < 2.5"),
        ("@age", "<2,500", "age < 0"),
        ("@age", ">x", "age < 0"),
        ("verdict", "=remove", "meter == 'm003'"),
        ("odd_reason", "=spike", "odd_reason == 'spike'"),
    ],
)
def test_filters_agree_with_pandas(w, key, text, wanted):
    w.mark("m003", "remove")
    tell_toolbar(w, "filters")
    tell_toolbar(w, "filter", key=key, text=text)
    table = w.result[["outlier", "odd_reason"]].to_dataframe().query("outlier")
    assert sorted(listed(w)) == list(table.query(wanted).index)


def test_a_filter_narrows_the_review_and_says_what_it_hides(w):
    tell_toolbar(w, "filter", key="@site", text="=south")
    act(w, "keep the rest")
    assert "15 kept, 35 undecided" in status(w) and "hides 35" in toolbar(w)["why"]


def test_sorting_and_an_oddness_below_one(make_widget):
    w = make_widget(walks(60))
    oddness, table = w.result.oddness.to_pandas(), views_of(w).review_pane.table.rows
    tell_toolbar(w, "filter", key="oddness", text="0.5")
    tell(table, "sort", key="oddness", largest_first=True)
    assert listed(w) == list(oddness[oddness >= 0.5].sort_values(ascending=False).index)
    tell(table, "sort", key="oddness", largest_first=True)
    assert listed(w) == list(oddness[oddness >= 0.5].sort_values().index)


def test_dates_are_filtered_as_dates(make_widget):
    days = pd.date_range("2024-01-01", periods=30, tz="Europe/Paris", name="day")
    w = make_widget(pd.DataFrame(walks(), days))
    w.mark(days, "keep")
    tell_toolbar(w, "filter", key="@day", text="2024-01-10..2024-01-12")
    assert sorted(listed(w)) == list(days[9:12])


def test_zooming_to_a_box_leaves_the_selection_alone(make_widget, girls):
    w = make_widget(girls, selected=[32])
    pointer, box = views_of(w).outliergram.pointer, {"x": [0.2, 0.9], "y": [0.3, 1]}
    tell(pointer, "box", extend=False, **box)
    assert len(w.selected) > 20
    tell(pointer, "zoom", boxed=True, **box)
    act(w, "remove")
    assert list(w.decisions) == [32] and pointer.zoomed


def test_the_table_shows_the_numbers_that_are_exported(make_widget, girls):
    w = make_widget(girls)
    shown, exported = pd.DataFrame(rows(w)), w.table()
    # Girls 3 and 32 only grow, so they are drawn without the bump that the result names.
    assert list(shown.reason) == ["shape", "level", "shape"]
    assert list(exported.odd_reason) == ["bump", "level", "bump"]
    for name in ("distance", "oddness"):
        np.testing.assert_allclose(shown[name].astype(float), exported[name], atol=0.005)
    w.shift = False  # girl 8 is now flagged for her magnitude alone, whatever F is
    assert [row["flagged up to F"] == "–" for row in rows(w)] == [False, False, True]
    assert {"odd_from", "odd_to", "odd_component"} <= set(exported)
