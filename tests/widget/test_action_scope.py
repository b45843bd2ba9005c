"""A key or a button acts on what the user has seen, and says beforehand what it covers."""

import pytest
from driving import act, flags_in_groups, point_at, rows, tell, tell_toolbar, toolbar, views_of


@pytest.fixture
def w(make_widget):
    return make_widget(flags_in_groups(), by="site")


def removed(w):
    return sorted(label for label, made in w.decisions.items() if made["verdict"] == "remove")


def touch(w, row, kind, **message):
    table = views_of(w).review_pane.table.rows
    own = table.page["rows"][row]
    tell(table, kind, curve=own["curve"], **message)
    return own["cells"][0]


@pytest.mark.parametrize(
    ("kind", "message"), [("note", {"note": "x"}), ("verdict", {"verdict": "keep"}), ("click", {})]
)
@pytest.mark.parametrize("selected", [[], ["m001", "m002", "m100"]])
def test_the_next_key_is_for_the_row_that_was_touched(w, kind, message, selected):
    w.selected = selected
    seen = toolbar(w)["editions"]
    name = touch(w, 0 if selected else 4, kind, **message)
    assert toolbar(w)["name"].startswith(name)
    act(w, "remove", seen=seen)  # the answer need not have arrived: the row was on screen
    assert removed(w) == [name]


def test_a_key_puts_out_the_curve_under_a_resting_mouse(w):
    touch(w, 3, "hover")
    assert "m003" in views_of(w).strip.box.children[0].value
    act(w, "next")
    assert "m001" in views_of(w).strip.box.children[0].value


def test_rows_stay_in_place_while_a_selection_is_gone_through(w):
    w.selected = [f"m{k}" for k in range(100, 105)]
    before = [row["meter"] for row in rows(w)]
    assert touch(w, 1, "note", note="x") == "m101"
    assert [row["meter"] for row in rows(w)][2:] == before[2:] and w.selected == ["m101"]


@pytest.mark.parametrize(
    "meanwhile",
    [
        lambda w: act(w, "keep"),
        lambda w: act(w, "next"),
        lambda w: setattr(w, "group", "east"),
        lambda w: tell_toolbar(w, "find", text="m01"),
        lambda w: tell(views_of(w).review_pane.table.rows, "sort", key="label", largest_first=True),
        lambda w: tell(views_of(w).curves.pointer, "box", x=[0, 1], y=[0, 1], extend=False),
        lambda w: (act(w, "keep"), touch(w, 4, "click", extend=True)),
    ],
)
def test_a_key_that_comes_before_the_curve_is_shown_decides_nothing(w, meanwhile):
    seen = toolbar(w)["editions"]
    meanwhile(w)
    before = w.decisions
    act(w, "remove", seen=seen)
    assert w.decisions == before and "nothing decided" in toolbar(w)["refusal"]
    act(w, "remove")
    assert removed(w) and not toolbar(w)["refusal"]


@pytest.mark.parametrize(("smoothing", "expected"), [(0, ["m030"]), (0.001, [])])
def test_a_click_counts_as_seen_only_on_the_picture_that_was_shown(w, smoothing, expected):
    panel, seen = views_of(w).outliergram, toolbar(w)["editions"]
    edition = panel.pointer.page["edition"]
    w.smoothing = smoothing
    found = w.result.sel(meter="m030")
    point_at(panel, "click", float(found.mei), float(found.mbd), edition=edition)
    act(w, "remove", seen=seen)
    assert w.selected != [] and removed(w) == expected


def test_the_rest_is_never_more_than_the_button_said(w):
    assert toolbar(w)["about_rest"].endswith("from all pages, 33 of them in other groups.")
    tell_toolbar(w, "find", text="m00")
    assert toolbar(w)["rest"] == 10 and "not the 40" in toolbar(w)["about_rest"]
    seen = toolbar(w)["editions"]
    tell_toolbar(w, "find", text="")
    act(w, "keep the rest", seen=seen)
    assert w.decisions == {}


def test_a_selection_says_what_it_holds_and_loses_what_a_filter_hides(w):
    w.mark("m001", "keep")
    w.selected = ["m120", "m121", "m100", "m001", "m000"]
    said = "5 selected: 1 not flagged, 1 already decided, 2 in other groups"
    assert toolbar(w)["selection"] == said
    tell_toolbar(w, "filter", key="@site", text="=east")
    act(w, "remove")
    assert removed(w) == ["m120", "m121"]


def test_the_gallery_acts_on_its_picks_whichever_page_or_group_is_on_view(w):
    cards = views_of(w).review_pane.gallery.cards
    tell_toolbar(w, "gallery", open=True)
    picks = cards.page["sections"][0]["cards"][:2]
    tell(cards, "pick", curves=[card["curve"] for card in picks])
    tell(cards, "pick", curves=[100], source=0)  # from a page of other data
    tell(cards, "turn", by=1)
    assert toolbar(w)["selection"] == "2 selected: 2 not on this page"
    tell(cards, "pick", curves=[picks[0]["curve"]])
    assert toolbar(w)["selection"] == "Picked, but not on this page"
    tell(cards, "pick", curves=[picks[0]["curve"]])
    sites = set(w.data.site.sel(meter=w.selected).values)
    w.group = min({"north", "east", "south"} - sites)
    act(w, "remove")
    assert removed(w) == sorted(card["name"] for card in picks)
