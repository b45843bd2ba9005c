"""Blank, "More like this", and where the gallery opens."""

import numpy as np
import pytest
import xarray as xr
from driving import act, flags_in_groups, legend, problem, tell, tell_toolbar, toolbar, views_of

import outliergram_widget as ow


@pytest.fixture
def w():
    return ow.OutliergramWidget(ow.datasets.berkeley_growth("girls"))


def stretch(w):
    return views_of(w).curves.pointer.page["stretch"]


def drag(w, *ends, seen=None):
    tell(views_of(w).curves.pointer, "stretch", **(seen or stretch(w)) | {"ends": ends})


def missing_ages(w, child):
    curve = w.cleaned(undecided="keep").sel(child=child)
    return curve.age[curve.isnull()].values.tolist()


def cards(w):
    sections = views_of(w).review_pane.gallery.cards.page["sections"]
    return [card for section in sections for card in section["cards"]]


def test_a_stretch_is_dragged_before_and_after_deciding(w):
    drag(w, 4.6, 7.2)
    assert (stretch(w)["ends"], stretch(w)["text"]) == ([4.5, 7.5], "to blank: 5 to 7")
    assert w.decisions == {}
    act(w, "blank")
    assert missing_ages(w, 3) == [5, 6, 7]
    assert "blanked" in legend(w)
    w.selected = [3]
    drag(w, 9.1, 7.5)  # one end was dragged past the other
    assert missing_ages(w, 3) == [8, 8.5, 9]
    drag(w, 2.1, 2.2)  # no grid point lies between
    assert missing_ages(w, 3) == [2]
    act(w, "undo", "undo")
    assert missing_ages(w, 3) == [5, 6, 7]
    act(w, "undo")
    assert missing_ages(w, 3) == []


def test_a_late_drag_or_key_does_not_reach_the_next_curve(w):
    seen, editions = stretch(w), toolbar(w)["editions"]
    act(w, "blank", "blank", seen=editions)
    assert list(w.decisions) == [3]
    drag(w, 2, 3, seen=seen)
    assert "no stretch was changed" in problem(w)
    assert stretch(w)["text"] == "to blank: the whole curve"


def test_blanking_many_says_how_many_go_whole(w):
    w.selected = [3, 8, 32]
    assert "3 curves" in toolbar(w)["about_blank"]
    assert "For 1 of them that is the whole curve" in toolbar(w)["about_blank"]
    act(w, "blank")
    assert [len(missing_ages(w, child)) == 31 for child in (3, 8, 32)] == [False, True, False]


def test_the_report_frames_only_blanked_stretches(w, tmp_path):
    w.mark(3, "blank")
    w.to_html(tmp_path / "report.html")
    assert (tmp_path / "report.html").read_text("utf-8").count('<path class="blanked"') == 1


def test_a_drag_over_an_aligned_peak_blanks_that_peak():
    t, peaks = np.arange(80.0), np.r_[48, np.tile([38, 39, 40, 41, 42], 4)]
    values = np.exp(-(((t - peaks[:, None]) / 6) ** 2)) * np.linspace(1, 1.2, 21)[:, None]
    w = ow.OutliergramWidget(xr.DataArray(values, {"t": t}, ("curve", "t")), transform="aligned")
    w.selected = [0]
    drawn = views_of(w).curves.canvas.marks["subject"]
    top = drawn.x[np.nanargmax(drawn.y)]
    assert abs(top - 40) <= 1
    drag(w, top - 0.5, top + 0.5)
    act(w, "blank")
    assert np.flatnonzero(w.cleaned(undecided="keep")[0].isnull()).tolist() == [48]


def test_similar_curves_are_decided_on_and_the_way_back_restores_the_list(w):
    tell_toolbar(w, "filter", key="verdict", text="=undecided")
    tell_toolbar(w, "similar")
    names = [int(card["name"]) for card in cards(w)]
    assert names == [3, *w.similar(3, count=11)]
    assert toolbar(w)["targets"] == 0
    gallery = views_of(w).review_pane.gallery.cards
    unflagged = next(card for card in cards(w) if not card["flagged"])
    tell(gallery, "pick", curves=[unflagged["curve"]])
    act(w, "remove")
    assert list(w.decisions) == [int(unflagged["name"])]
    assert [int(card["name"]) for card in cards(w)] == names
    act(w, "undo")
    w.mark(3, "keep")
    assert toolbar(w)["name"].startswith("child 3 ")
    w.undo()
    tell(gallery, "back")
    assert (toolbar(w)["gallery"], toolbar(w)["listed"], w.selected) == (False, 3, [3])
    assert problem(w) == ""


def test_the_gallery_opens_on_the_page_of_the_first_undecided_card():
    w = ow.OutliergramWidget(flags_in_groups(), by="site")
    tell_toolbar(w, "gallery", open=True)
    first_page = [card["name"] for card in cards(w)]
    tell_toolbar(w, "gallery", open=False)
    w.mark(first_page, "keep")
    tell_toolbar(w, "gallery", open=True)
    assert cards(w)[0]["open"]
    assert not {card["name"] for card in cards(w)} & set(first_page)
