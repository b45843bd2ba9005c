"""What the widget lists, colours and calls the curves before the user has decided anything."""

import numpy as np
import pytest
import xarray as xr
from driving import act, flags_in_groups, rows, state_of, tell_toolbar, toolbar, views_of


def test_without_a_flag_the_oddest_are_listed_but_are_no_flags(make_widget, girls, tmp_path):
    w = make_widget(girls, factor=99, magnitude_factor=99)
    oddest = w.result.oddness.to_pandas().nlargest(5).index.tolist()
    assert [(int(row["child"]), row["reason"]) for row in rows(w)] == [
        (child, "near miss") for child in oddest
    ]
    assert "near misses" in toolbar(w)["why"] and toolbar(w)["rest"] == 0
    act(w, "keep the rest", "remove")
    w.to_html(tmp_path / "report.html")
    assert w.decisions == {} and w.table().empty and w.cleaned("remove").equals(girls)
    assert "<article>" not in (tmp_path / "report.html").read_text("utf-8")
    act(w, "next", "next", "remove")
    assert list(w.decisions) == [oddest[1]] and len(rows(w)) == 5
    w.factor = 1.5
    assert "near miss" not in str(rows(w))


@pytest.mark.parametrize("count", [3, 5])
def test_a_flag_keeps_its_colour_while_the_review_goes_round(make_widget, count):
    w, seen = make_widget(flags_in_groups((count, 0, 0))[:120]), set()
    for _ in range(2 * count):
        act(w, "next")
        seen |= state_of(w).shown.highlights.companions.items()
    assert len(seen) == len(dict(seen)) == len(set(dict(seen).values())) == count


def test_the_odd_component_is_shown_first(make_widget):
    parts = {"flow": flags_in_groups((0, 0, 0)), "pressure": flags_in_groups((1, 0, 0))}
    data = xr.Dataset(parts).isel(meter=np.arange(120))
    assert make_widget(data, components=list(parts)).component == "pressure"
    assert make_widget(data, components=list(parts), component="flow").component == "flow"


def test_the_listed_reason_is_the_one_that_the_sentence_gives(make_widget, girls, tmp_path):
    w = make_widget(girls)
    assert w.result.odd_reason.sel(child=3) == w.table().odd_reason[3] == "bump"
    assert "another shape" in toolbar(w)["why"] and rows(w)[0]["reason"] == "shape"
    w.to_html(tmp_path / "report.html")
    assert "bump" not in (tmp_path / "report.html").read_text("utf-8")
    tell_toolbar(w, "filter", key="odd_reason", text="=shape")
    assert rows(w)[0]["child"] == "3"
    tell_toolbar(w, "gallery", open=True)
    assert views_of(w).review_pane.gallery.cards.page["sections"][0]["reason"] == "shape"
