import asyncio
import gc
import sys
import threading
import tracemalloc
import weakref

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from driving import (
    assert_agrees,
    curve_marks,
    listed_groups,
    mimebundle,
    outliergram_marks,
    point_at,
    problem,
    rank_strip,
    rows,
    state_of,
    status,
    tell,
    views_of,
    zoom_to,
)
from ipywidgets import Widget
from ipywidgets.widgets.widget import _instances
from oracles import flagged, walks

import outliergram_widget as ow
from outliergram_widget.analysis.settings import NAMES
from outliergram_widget.engine import ranking
from outliergram_widget.engine.ranks import SortedBlock


def settings_of(w):
    return {name: getattr(w, name) for name in NAMES}


def test_traits_and_controls_follow_each_other(make_widget, girls):
    w = make_widget(girls, factor=2)
    controls = views_of(w).controls
    controls.shift.value = False
    controls.auto.value = True
    assert (w.shift, w.smoothing, controls.smoothing.value) == (False, "auto", w.result.bandwidth)
    controls.smoothing.value = 0.05
    assert (w.smoothing, controls.auto.value) == (0.05, False)
    w.factor = 40
    assert controls.factor.value == 40
    w.rule = "adjusted"
    assert controls.factor.value == w.result.factor and controls.unit.value == "× Q1"
    assert w.factor == 40
    assert_agrees(w.result, ow.detect(girls, **settings_of(w)))


def test_a_dragged_slider_is_not_sent_its_own_steps_back(make_widget, girls, monkeypatch):
    w = make_widget(girls)
    controls, more = views_of(w).controls, views_of(w).more_settings
    drags = [
        (controls.factor, "factor", 2.05),
        (controls.smoothing, "smoothing", 0.009),
        (more.magnitude, "magnitude_factor", 1.15),
        (more.central, "central", 0.35),
    ]
    for slider, name, value in drags:
        sent = []
        monkeypatch.setattr(slider, "_send", lambda message, to=sent, **_: to.append(message))
        assert value in slider.page["steps"]
        slider.set_state({"value": value})
        assert getattr(w, name) == value
        assert [message for message in sent if message["method"] == "update"] == []


@pytest.mark.parametrize(
    ("name", "value"),
    [("factor", -1), ("factor", np.nan), ("factor", None), ("smoothing", "x"), ("rule", "x"),
     ("selected", [0]), ("selected", ["3"]), ("group", "a"), ("component", 1),
     ("view", "linear"), ("color_by", "x"), ("height", 5), ("height", "400px")],
)  # fmt: skip
def test_a_bad_trait_raises_and_changes_nothing(make_widget, girls, name, value):
    w = make_widget(girls, selected=[3])
    before = getattr(w, name)
    with pytest.raises((ValueError, TypeError), match=name.replace("selected", "label")):
        setattr(w, name, value)
    assert getattr(w, name) == before


@pytest.mark.parametrize("n", [54, 5000])
def test_factor_and_shift_neither_rank_nor_resend_the_sample(make_widget, monkeypatch, n):
    w = make_widget(walks(n, 40))
    sent = []
    monkeypatch.setattr(SortedBlock, "of", None)
    monkeypatch.setattr(Widget, "_send", lambda self, *_, **__: sent.append(self))
    w.factor, w.shift, w.magnitude_factor = 0.7, False, 0.5
    curves, points = curve_marks(w), outliergram_marks(w)
    background = [curves.sample, curves.density, points.sample, points.density]
    assert sent and not set(sent) & set(background) and problem(w) == ""


def test_false_rate_draws_nothing_again(make_widget, girls, monkeypatch):
    w = make_widget(girls, rule="resistant")
    w.rule = "adjusted"
    expected = ow.detect(girls, rule="resistant", false_rate=0.05)
    monkeypatch.setattr(ranking, "calibrate", None)
    w.false_rate, w.rule = 0.05, "resistant"
    assert problem(w) == ""
    assert_agrees(w.result, expected)


def test_axes_and_colours_stay_when_sliders_move(make_widget, girls):
    w = make_widget(girls)
    views, colours = (
        (views_of(w).curves.view, views_of(w).outliergram.view),
        state_of(w).shown.highlights.colours,
    )
    w.factor = 1.3
    assert len(colours) == 3 and colours.items() <= state_of(w).shown.highlights.colours.items()
    w.smoothing, w.factor = 0.08, 0.2
    assert (views_of(w).curves.view, views_of(w).outliergram.view) == views


def test_focus_shows_raw_values_and_the_rank_that_explains_the_distance(make_widget, girls):
    w = make_widget(girls, smoothing=0.03, selected=[32])
    np.testing.assert_array_equal(curve_marks(w).raw.y, girls.sel(child=32))
    ranks = 1 + 53 * rank_strip(w).ranks
    assert 2 * ranks.var() / (54 * 53) == pytest.approx(w.result.distance.sel(child=32))


@pytest.mark.parametrize(
    "settings", [{"rule": "resistant"}, {"reference": walks(seed=1)}, {"ties": "max"}]
)
def test_the_strip_explains_shifted_curves_too(make_widget, settings):
    w = make_widget(3 * walks(), **settings)
    group, n = state_of(w).shown.group, int(w.result.sample_size)
    for curve in np.flatnonzero(w.result.shift_offset.notnull()):
        ranks = (n - 1) * group.rank_over_time(curve, 0, float(w.result.shift_offset[curve]))
        assert 2 * ranks.var() / (n * (n - 1)) == pytest.approx(w.result.shifted_distance[curve])


def test_repeated_labels_never_select_the_wrong_curve(make_widget, girls):
    w = make_widget(girls.assign_coords(child=["a", "b"] * 27))
    with pytest.raises(ValueError, match=r"repeated.*\('a', 2\)"):
        w.selected = ["a"]
    point_at(views_of(w).outliergram, "click", float(w.result.mei[2]), float(w.result.mbd[2]))
    assert w.selected == [("a", 2)] and state_of(w).selected.tolist() == [2]


def test_labels_of_dates_and_cells(make_widget):
    w = make_widget(pd.DataFrame(walks(), pd.date_range("2024-01-01", periods=30, tz="UTC")))
    w.selected = ["2024-01-03"]
    assert w.selected == [pd.Timestamp("2024-01-03", tz="UTC")]
    lat = np.array([0.1, 0.2, 0.3], np.float32)
    w = make_widget(xr.DataArray(walks().reshape(3, 10, 12), {"lat": lat}, ("lat", "lon", "t")))
    w.selected = (0.2, 4)
    assert w.selected == [(0.2, 4)] and state_of(w).selected.tolist() == [14]


def test_group_and_component_choosers(make_widget):
    both = xr.Dataset(
        {v: ow.datasets.canadian_weather(v) for v in ("temperature", "precipitation")}
    )
    w = make_widget(both, by="region")
    views_of(w).controls.component.value = 1
    assert w.component == "precipitation"
    assert views_of(w).curves.canvas.y_axis.label == "Precipitation (mm)"
    w.selected = ["Victoria"]
    assert w.group == "Pacific" and ("Pacific", 2, 2) in listed_groups(w)
    assert "5 curves" in status(w) and problem(w) == ""


def test_in_a_crowd_every_curve_is_reachable(make_widget):
    x = walks(20_000, 30)
    w = make_widget(x)
    curves = views_of(w).curves
    assert curve_marks(w).density.visible and not len(curve_marks(w).sample.y)
    zoom_to(curves, curves.view.part((0.5, 0.501), (0.5, 0.501)))
    assert curve_marks(w).density.y.tolist() == list(curves.view.y)
    zoom_to(
        curves, type(curves.view)((14.999, 15.001), (x[77, 15] - 1e-3, x[77, 15] + 1e-3), 400, 200)
    )
    point_at(curves, "click", 15, x[77, 15])
    assert w.selected == [77]
    tell(views_of(w).outliergram.pointer, "box", x=[0, 1], y=[0, 1], extend=False)
    assert len(w.selected) == 20_000 and len(rows(w)) == 5


def test_an_error_shows_and_leaves_the_last_good_view(make_widget, girls):
    girls[0, 0] = np.nan
    w = make_widget(girls.assign_coords(child=[f"<b>{k}" for k in range(54)]))
    assert "1 missing or infinite value" in status(w)
    frame = state_of(w).shown
    views_of(w).more_settings.menus["missing"].value = "raise"
    assert "<b>0" in views_of(w).bridge.problem and state_of(w).shown is frame
    with pytest.raises(ValueError, match="missing or infinite"):
        _ = w.result
    w.missing = "available"
    assert problem(w) == ""


def test_two_widgets_and_the_users_data_are_independent(make_widget, girls):
    first, second = make_widget(girls), make_widget(girls)
    first.factor, first.selected = 3, [3]
    first.mark(8, "remove")
    girls[:] = 0
    second.smoothing = 0.001
    assert (second.factor, second.selected, second.decisions) == (1.5, [], {})
    assert flagged(second.result) == [3, 8, 32]
    with pytest.raises(ValueError, match="read-only"):
        first.result.curves.values[:] = 0


@pytest.mark.parametrize("n", [30, 3000])
def test_close_frees_everything(n):
    before = set(_instances)
    with pytest.raises(ValueError):
        ow.OutliergramWidget(walks(), selected=["nobody"])
    w = ow.OutliergramWidget(walks(n))
    w.smoothing = 0.1
    session = weakref.ref(state_of(w).session.analysis)
    w.close()
    w.close()
    gc.collect()
    assert set(_instances) == before and session() is None
    with pytest.raises(ValueError, match="closed"):
        _ = w.result


def test_slow_work_leaves_the_loop_free_and_stale_work_never_lands(make_widget, girls, monkeypatch):
    release, calibrate = threading.Event(), ranking.calibrate

    def held(*arguments, **keywords):
        release.wait(30)
        return calibrate(*arguments, **keywords)

    async def scenario():
        w = make_widget(girls)
        monkeypatch.setattr(ranking, "calibrate", held)
        shown = []
        state_of(w).observe(lambda change: shown.append(change.new), "shown")
        w.rule = "adjusted"
        assert state_of(w).progress and not shown
        for smoothing in (0.01, 0.02, 0.03):
            w.smoothing = smoothing
        release.set()
        assert_agrees(w.result, ow.detect(girls, rule="adjusted", smoothing=0.03))
        while state_of(w).progress:
            await asyncio.sleep(0.01)
        (settings,) = (frame.outcome.settings for frame in shown)
        assert (settings.rule, settings.smoothing) == ("adjusted", 0.03)

    asyncio.run(asyncio.wait_for(scenario(), 60))


@pytest.mark.filterwarnings("ignore::outliergram_widget.DataWarning")
def test_hundreds_of_random_changes(make_widget):
    data = walks(320, 8)
    w, rng = make_widget(data), np.random.default_rng(0)
    options = {
        "factor": [0, 0.5, 1.5, 3],
        "shift": [True, False],
        "smoothing": [0, 0.02, 0.1, "auto"],
        "rule": ["boxplot"] * 10 + ["adjusted", "resistant", "broad"],
        "magnitude_factor": [0.5, 1.5, 3],
        "false_rate": [0.007, 0.05],
        "ties": ["average", "max"],
        "transform": [None, None, "centred", "slope", "aligned"],
        "view": ["values", "difference", "log"],
        "selected": [[], [1], [5, 9, 200]],
    }

    def change(times):
        for name in rng.choice(list(options), times):
            w.set_trait(name, options[name][rng.integers(len(options[name]))])
            assert problem(w) == ""
        assert_agrees(w.result, ow.detect(data, **settings_of(w)))
        # The same caches are full at each measurement.
        w.rule, w.transform, w.smoothing = "boxplot", None, 0.5
        gc.collect()
        return len(_instances), tracemalloc.get_traced_memory()[0]

    change(200)
    tracemalloc.start()
    try:
        widgets, memory = change(60)
        later_widgets, later_memory = change(140)
    finally:
        tracemalloc.stop()
    assert later_widgets == widgets and later_memory < memory + 300_000


def test_fallback_is_a_picture_or_else_text(make_widget, girls, monkeypatch):
    w = make_widget(girls)
    bundle = mimebundle(w)
    assert bundle["image/png"].startswith("iVBOR")
    assert "application/vnd.jupyter.widget-view+json" in bundle
    monkeypatch.setitem(sys.modules, "matplotlib", None)
    bundle = mimebundle(w)
    assert "image/png" not in bundle
    assert "32: shape" in bundle["text/plain"]


def test_without_threads_everything_still_works(make_widget, monkeypatch):
    def refuse(_):
        raise RuntimeError("can't start new thread")

    async def scenario():
        w = make_widget(data)
        w.factor, w.smoothing = 0.5, 0.05
        assert problem(w) == "" and state_of(w).shown.outcome.settings == state_of(w).settings
        assert_agrees(w.result, expected)
        small = make_widget(walks(12, 6))
        views_of(small).compare_pane.ask.click()
        assert views_of(small).compare_pane.comparison is not None and problem(small) == ""

    data = walks(6000, 100)  # several blocks, which the engine would share among threads
    expected = ow.detect(data, factor=0.5, smoothing=0.05)
    monkeypatch.setattr(threading.Thread, "start", refuse)
    loop = asyncio.new_event_loop()
    loop.run_until_complete(scenario())
    loop.close()
