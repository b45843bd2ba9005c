"""What the panels show of the curve under review."""

import re

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from driving import (
    act,
    curve_marks,
    flags_in_groups,
    legend,
    mimebundle,
    outliergram_marks,
    point_at,
    rank_strip,
    rows,
    show,
    state_of,
    status,
    tell,
    tell_toolbar,
    toolbar,
    views_of,
)
from oracles import walks
from samples import plant, waves

import outliergram_widget as ow
from outliergram_widget.widget import fallback


def test_decided_curves_do_not_bury_the_subject(make_widget):
    w = make_widget(walks(2000, 40), factor=0.5)
    act(w, *["keep"] * 45)
    curves, marks, (subject,) = views_of(w).curves, curve_marks(w), w.selected
    assert list(marks.labels.text) == [str(subject)] and not marks.companions.y.size
    np.testing.assert_array_equal(marks.subject.y, w.data[subject])
    drawn = [m for m in curves.canvas.figure.marks if hasattr(m, "fill") and np.size(m.y)]
    assert drawn[-1] is marks.subject
    assert not any((w.data[list(w.decisions)] == y).all(axis=1).any() for y in marks.flags.y)


def test_the_shade_is_the_stretch_in_the_result(make_widget, girls):
    w = make_widget(girls, selected=[3])
    found, ages, shade = w.result.sel(child=3), girls.age.values, curve_marks(w).odd_stretch.x
    inside = ages[(ages >= shade.min()) & (ages <= shade.max())]
    assert (inside[0], inside[-1]) == (found.odd_from, found.odd_to)
    w.selected = [1]
    assert not curve_marks(w).odd_stretch.x.size and "odd stretch" not in legend(w)


@pytest.mark.parametrize(
    ("fault", "pattern"),
    [
        ("level", r"Lies above the median throughout, by [78]\.\d+ on average"),
        ("scale", r"Swings [45]\.\d times as widely"),
        ("spike", r"Spikes to \S+ at point 41, where"),
        ("bump", r"Has a bump from point (3[89]|4[0-3]) to (4[6-9]|5[01]), up to [56]"),
        ("dip", r"Has a dip from point (3[89]|4[0-3]) to (4[6-9]|5[01]), up to [56]"),
        ("step", r"Steps up by [45]\.\d+ at point 33,"),
        ("flat", r"Stands still at \S+ from point 12 to 33,"),
        ("noisy", r"Jitters more than the others"),
        ("timing", r"Runs later than the others: it peaks at point (29|30), .* at point 2[23]"),
    ],
)
def test_the_sentence_describes_a_planted_fault(make_widget, fault, pattern):
    curves = waves()
    plant(curves, fault)
    assert re.match(pattern, toolbar(make_widget(curves, rule="broad", selected=[0]))["why"])


def test_the_amounts_in_a_shape_sentence_are_in_the_data(make_widget):
    curves, years = walks(400, 25), np.arange(1990, 2015)
    w = make_widget(pd.DataFrame(curves, columns=years))
    shapes = np.flatnonzero(w.result.outlier & (w.result.odd_reason == "shape"))
    assert len(shapes) > 3
    for curve in shapes.tolist():
        w.selected = [curve]
        claims = re.findall(r"([\d.]+) (above|below) [a-z ]+ around (\d{4})", toolbar(w)["why"])
        away = dict(zip(years, curves[curve] - np.median(curves, axis=0), strict=True))
        assert claims
        for size, side, year in claims:
            signed = float(size) * (1 if side == "above" else -1)
            assert signed == pytest.approx(away[int(year)], rel=0.01)


def test_a_swing_is_compared_with_the_curves_and_not_with_their_flat_median(make_widget):
    phases = np.random.default_rng(0).uniform(0, 2 * np.pi, (200, 1))
    curves = np.sin(np.linspace(0, 2 * np.pi, 60, endpoint=False) + phases)
    curves[0] *= 4
    why = toolbar(make_widget(curves, selected=[0]))["why"]
    assert why.startswith("Swings 4.0 times as widely as the typical curve")


def test_a_coordinate_that_all_curves_share_gets_no_column(make_widget, girls):
    shared = {"study": ("child", ["Berkeley"] * 54), "ward": ("child", ["a"] * 53 + ["b"])}
    first = rows(make_widget(girls.assign_coords(shared)))[0]
    assert "ward" in first and "study" not in first


def test_the_sentence_names_the_component_and_the_review_goes_there(make_widget):
    calm = np.linspace(0, 1, 40)[:, None] + np.sin(np.arange(30) / 5)
    faulty = calm.copy()
    faulty[7, 10:16] += 9
    dims = ("run", "t")
    w = make_widget(xr.Dataset({"speed": (dims, calm), "heat": (dims, faulty)}))
    assert toolbar(w)["why"].startswith("In heat: ")
    w.component = "speed"
    assert toolbar(w)["elsewhere"] == "heat" and not curve_marks(w).odd_stretch.x.size
    act(w, "next")
    assert (w.component, w.selected) == ("heat", [7])


@pytest.mark.parametrize("view", ["difference", "log"])
def test_a_view_changes_the_drawing_only(make_widget, girls, view):
    w = make_widget(girls, selected=[8])
    before, panel, own = w.result, views_of(w).curves, girls.sel(child=8)
    tell(panel.pointer, "view", view=view)
    expected = np.log10(own) if view == "log" else own - girls.median("child")
    np.testing.assert_allclose(curve_marks(w).subject.y, expected)
    assert w.view == view and w.result.identical(before)
    w.selected = []
    point_at(panel, "click", 10, float(expected.sel(age=10)))
    assert w.selected == [8]


@pytest.mark.filterwarnings("ignore::outliergram_widget.DataWarning")
@pytest.mark.parametrize(
    ("name", "suggested"),
    [
        ("octane_spectra", ["difference"]),
        ("mortality_nt_male", ["log"]),
        ("nox_poblenou", []),
        ("solar_days", []),
        ("growth_girls", []),
    ],
)
def test_the_view_that_suits_is_suggested(make_widget, real, name, suggested):
    assert list(views_of(make_widget(real(name))).curves.pointer.page["suggested"]) == suggested


@pytest.mark.parametrize("view", ["values", "difference", "log"])
@pytest.mark.parametrize(
    "values",
    [
        np.zeros((9, 4)),
        -np.abs(walks()),
        1e-200 * walks(),
        1e15 + 8 * walks(),
        np.where(
            walks(40, 70, seed=1) > 1.5, np.nan, np.random.default_rng(0).poisson(1, (40, 70))
        ),
        walks(4, 2),
    ],
)
def test_awkward_values_are_drawn_everywhere(make_widget, tmp_path, values, view):
    w = make_widget(values, view=view, factor=0.2)
    w.mark(range(4), "keep")
    tell_toolbar(w, "gallery", open=True)
    act(w, *["next"] * 5)
    w.to_html(tmp_path / "report.html")
    assert " nan" not in (tmp_path / "report.html").read_text("utf-8")
    for panel in (views_of(w).curves, views_of(w).outliergram):
        assert np.isfinite([*panel.view.x, *panel.view.y]).all() and np.ptp(panel.view.y) > 0


def test_the_tooltip_tells_label_place_value_and_coordinates(make_widget):
    w = make_widget(ow.datasets.canadian_weather())
    panel, told = views_of(w).curves, []
    panel.pointer.send = told.append
    value = w.data.sel(station="Resolute", day=200).item()
    point_at(panel, "hover", 200, value)
    tip = told[0]["tip"]
    assert tip[:2] == ["Resolute", f"{value:g} °C at day 200"] and "region: Arctic" in tip


def test_colour_by_a_coordinate(make_widget):
    w = make_widget(flags_in_groups(size=60), color_by="site")
    colours = pd.Series(curve_marks(w).sample.colors).groupby(w.data.site.values).unique()
    assert colours.map(len).eq(1).all() and colours.str[0].is_unique
    assert legend(w)[-4:] == ["site:", "north", "east", "south"]
    w.color_by = "age"
    assert len(set(curve_marks(w).sample.colors)) == 5 and legend(w)[-1].endswith(" to 39")
    with pytest.raises(ValueError, match="'site', 'age'"):
        w.color_by = "hour"


def test_fences_appear_only_where_the_subject_passes_them(make_widget, girls):
    w = make_widget(girls, selected=[3])
    assert not curve_marks(w).fences.y.size and "fence" not in legend(w)
    w.selected = [8]
    fences, upper = curve_marks(w).fences, w.result.fence_upper
    drawn = fences.x[~np.isnan(fences.y)]
    assert set(upper.age[girls.sel(child=8) > upper].values) <= set(drawn) < set(upper.age.values)
    assert "fence" in legend(w) and "Rank at each age" in rank_strip(w).title


def test_no_two_coloured_curves_share_a_colour(make_widget):
    w = make_widget(walks(60, 20))
    most = 0
    for factor in np.random.default_rng(0).uniform(0, 2, 25):
        w.factor = factor
        act(w, "next")
        colours = list(state_of(w).shown.highlights.colours.values())
        assert len(set(colours)) == len(colours)
        most = max(most, len(colours))
    assert most >= 4


def test_a_cube_has_a_linked_map_and_labels_that_can_be_typed(make_widget):
    values = np.linspace(0, 1, 42).reshape(6, 7, 1) + np.sin(np.arange(20) / 3)
    values[2, 4] *= -1
    coordinates = {"lat": 44.6 - np.arange(6) / 5, "lon": 4 + np.arange(7) / 3}
    w = make_widget(xr.DataArray(values, coordinates, ("lat", "lon", "t")))
    assert rows(w)[0]["lat, lon"] == "(44.2, 5.33)"
    point_at(views_of(w).map, "click", 4, 3)  # latitudes rise upwards
    clicked = w.selected
    assert clicked == [pytest.approx((44.2, 16 / 3))]
    for typed in [(44.2, 5.33), (44.2, 5.333333333)]:
        w.selected = []
        w.selected = [typed]
        assert w.selected == clicked
    with pytest.raises(ValueError, match="No curve"):
        w.selected = [(44.2, 5.4)]


def test_millions_of_points_get_a_picture_and_no_picture_stops_the_widget(make_widget, monkeypatch):
    w = make_widget(np.random.default_rng(0).standard_normal((3, 2_000_000), np.float32))
    assert "image/png" in mimebundle(w)
    monkeypatch.setattr(fallback, "draw_scene", None)
    assert "application/vnd.jupyter.widget-view+json" in mimebundle(w)
    assert "3 curves" in status(w)


@pytest.mark.parametrize(("selected", "named"), [([], {"3", "8", "32"}), ([32], {"32"})])
def test_the_picture_shows_the_chosen_flag(make_widget, girls, monkeypatch, selected, named):
    figures = []
    monkeypatch.setattr("matplotlib.figure.Figure.savefig", lambda it, *_, **__: figures.append(it))
    mimebundle(make_widget(girls, selected=selected))
    assert [{text.get_text() for text in axes.texts} for axes in figures[0].axes] == [named] * 2


def test_the_widget_is_shown_before_the_picture_is_drawn(make_widget, girls, monkeypatch):
    events = []
    monkeypatch.setattr(fallback, "draw_scene", lambda *_, **__: events.append("drawing"))
    monkeypatch.setattr(
        "outliergram_widget.widget.main.display",
        lambda bundle, raw: events.append("picture" if "image/png" in bundle else "widget"),
    )
    show(make_widget(girls))
    assert events == ["widget", "drawing", "picture"]


def test_the_sentence_says_how_far_aligning_moved_the_curve(make_widget):
    hours, late = np.arange(48) / 2, np.r_[3, -0.5, np.zeros(18)]
    values = np.linspace(1, 2, 20)[:, None] * np.exp(-((hours - 12 - late[:, None]) ** 2) / 4)
    w = make_widget(pd.DataFrame(values, columns=pd.to_timedelta(hours, "h")), transform="aligned")
    ends = ["moved it earlier by 3 h.", "moved it later by 30 min.", "did not move it."]
    for curve, end in enumerate(ends):
        w.selected = [curve]
        assert toolbar(w)["why"].endswith(f"Aligning {end}")


def test_a_label_goes_where_it_covers_no_point(make_widget, girls):
    w = make_widget(girls)
    panel = views_of(w).outliergram
    x, y = panel.view.to_pixels(w.result.mei.values, w.result.mbd.values)
    assert len(outliergram_marks(w).placed_labels) == 3
    for label in outliergram_marks(w).placed_labels:
        across, up = panel.view.to_pixels(label.x, label.y)
        assert not ((abs(x - across) < 4 * len(label.text) + 2) & (abs(y - up) < 8)).any()
