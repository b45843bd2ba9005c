"""A context in the widget and in its pictures, on curves whose right answers are planted."""

import re

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from driving import (
    curve_marks,
    legend,
    mimebundle,
    point_at,
    press_in_status,
    problem,
    rows,
    state_of,
    tell,
    tell_toolbar,
    toolbar,
    views_of,
)
from samples import office_calendar

import outliergram_widget as ow

HOLIDAY, OVERTIME, HALF_DAY = "2024-05-01", "2024-03-09", "2024-02-13"


@pytest.fixture
def office():
    w = ow.OutliergramWidget(office_calendar(), rule="broad", context="day")
    yield w
    w.close()


def status_page(w):
    return views_of(w).status.lines.page


def sentence(w, label):
    w.selected = [label]
    return toolbar(w)["why"]


def levels(kind, values, wrong):
    """Noisy waves at a level of 10 times ``values``. Curve 7 has the level ``wrong`` instead."""
    level = 10.0 * np.where(np.arange(len(values)) == 7, wrong, values)
    noise = np.random.default_rng(0).normal(0, 0.1, (len(values), 30))
    curves = level[:, None] + np.sin(np.arange(30) / 3) + noise
    return xr.DataArray(curves, {"setting": ("run", kind)}, ("run", "step"))


def test_dates_are_offered_taken_and_turned_off():
    w = ow.OutliergramWidget(office_calendar(), rule="broad")
    assert HOLIDAY not in ow.summary(w.result).index
    assert "weekday" in status_page(w)["context"]
    press_in_status(w, status_page(w)["context_link"])
    assert w.context == "day" and HOLIDAY in [row["day"] for row in rows(w)]
    assert "(Mon–Fri; Sat, Sun)" in status_page(w)["context"]
    press_in_status(w, status_page(w)["context_link"])
    assert w.context is None and "median" in legend(w) and problem(w) == ""


def test_dates_that_explain_nothing_are_not_offered_and_change_no_picture():
    days = office_calendar()
    days.index = days.index[np.random.default_rng(0).permutation(len(days))]
    w = ow.OutliergramWidget(days)
    assert status_page(w)["context"] == ""
    w.context = "day"
    assert "explains too little" in status_page(w)["context"] and "median" in legend(w)


def test_the_sentence_names_the_like_days_and_a_lookalike_only_if_there_is_one(office):
    assert re.fullmatch(
        r"This Wednesday runs (59|60|61)% below the other weekdays, from 08:00 to 17:00, "
        r"like a (Saturday|Sunday)\.",
        sentence(office, HOLIDAY),
    )
    assert re.search(
        r"above the other Saturdays and Sundays, .* like a weekday",
        sentence(office, OVERTIME),
    )
    assert sentence(office, HALF_DAY).endswith("the other weekdays, from 13:00 to 17:00.")
    growing = office_calendar().mul(np.linspace(1, 2, 150), axis=0)
    w = ow.OutliergramWidget(growing, rule="broad", context="day")
    assert "below the weekdays around it, from 08:00" in sentence(w, HOLIDAY)


def test_sentences_for_numbers_and_categories():
    doses = np.linspace(1, 4.95, 80)
    w = ow.OutliergramWidget(levels(doses, doses, 2.7), rule="broad")
    assert "vary with setting" in status_page(w)["context"]
    w.context = "setting"
    assert re.fullmatch(
        r"Runs (9\d|10\d)% above the others with setting near 1.35 throughout\.", sentence(w, 7)
    )
    strains = np.arange(60) % 3
    data = levels(np.array(["a", "b", "c"])[strains], strains + 1, 3)
    w = ow.OutliergramWidget(data, rule="broad", context="setting")
    assert re.fullmatch(
        r"Runs (49|50|51)% above the others with setting b throughout, like those with setting c\.",
        sentence(w, 7),
    )


def test_the_subject_is_drawn_against_its_expected_curve(office):
    office.selected, day = [HOLIDAY], office.result.sel(day=HOLIDAY)
    marks = curve_marks(office)
    np.testing.assert_allclose(marks.expected.y, day.expected)
    assert "expected for it" in legend(office) and "median" not in legend(office)
    office.view = "difference"
    np.testing.assert_allclose(marks.subject.y, day.curves - day.expected)
    assert not marks.expected.y.any() and not marks.shifted.y.size
    tell_toolbar(office, "gallery", open=True)
    pictures = views_of(office).review_pane.gallery.cards.pictures.values()
    assert all("median expected" in svg for svg, _ in pictures)
    assert "unexpected shape" in views_of(office).evidence.box.value


def test_coordinates_of_lists_or_model_dates_do_not_stop_the_offer():
    pytest.importorskip("cftime")
    tags = pd.Series([[k] for k in range(80)]).to_numpy()
    dates = xr.date_range("2000", periods=80, calendar="noleap", use_cftime=True)
    data = levels(dates.values, np.linspace(1, 5, 80), 3).assign_coords(tags=("run", tags))
    assert "vary with setting" in status_page(ow.OutliergramWidget(data))["context"]


def test_a_bad_name_changes_nothing(office):
    for trait, name in [("context", "week"), ("context", "day.moon"), ("color_by", "day.moon")]:
        with pytest.raises(ValueError, match=f"{trait}='{name}'"):
            setattr(office, trait, name)
    assert (office.context, office.color_by, problem(office)) == ("day", None, "")


def test_other_data_open_without_a_context_that_they_lack():
    w = ow.OutliergramWidget(context="day")
    views_of(w).data_picker.menu.value = "Berkeley growth: girls"
    assert (w.context, problem(w)) == (None, "") and "context='day'" in state_of(w).notice


def test_a_part_of_the_date_colours_the_curves_and_is_saved(office, tmp_path):
    office.color_by = "day.month"
    assert {"day.month:", "Jan", "May"} <= set(legend(office))
    office.save(tmp_path / "review.json")
    again = ow.OutliergramWidget(office_calendar(), review=tmp_path / "review.json")
    assert (again.color_by, again.context) == ("day.month", "day")
    menu = views_of(again).more_settings.context
    menu.value = 0
    assert again.context is None


def test_the_timeline_selects_by_date_or_rank(office):
    timeline, oddness = views_of(office).timeline, office.result.oddness.to_series()
    at = pd.Timestamp(HALF_DAY).timestamp(), np.log2(1 + oddness[HALF_DAY])
    point_at(timeline, "click", *at)
    assert office.selected == [HALF_DAY]
    line = timeline.view.to_pixels(0, 1)[1] / timeline.view.height
    tell(timeline.pointer, "box", x=[0, 1], y=[line, 1], extend=False)
    assert office.selected == list(oddness[oddness >= 1].sort_values().index)
    tell(timeline.pointer, "view", view="rank")
    point_at(timeline, "click", np.log10(3), np.log2(1 + oddness.nlargest(3).iloc[-1]))
    assert office.selected == [oddness.nlargest(3).index[-1]] and office.view == "values"


def test_the_timeline_follows_the_group_and_copes_with_a_reference_and_gaps():
    days = office_calendar()
    days.iloc[3, 2:], days.iloc[5, :4] = np.nan, np.nan
    data = xr.DataArray(
        [days, 2 * days], {"meter": ["a", "b"], "day": days.index, "hour": range(24)}
    )
    w = ow.OutliergramWidget(data, by="meter", reference=data[:, :110], context="day", group="b")
    tell(views_of(w).timeline.pointer, "box", x=[0, 1], y=[0, 1], extend=False)
    assert len(w.selected) == len(days) - 1 and {meter for meter, _ in w.selected} == {"b"}
    assert "below the reference's weekdays" in sentence(w, ("b", HOLIDAY))
    assert sentence(w, ("b", days.index[3])).startswith("Left out") and problem(w) == ""


def test_the_slider_of_coverage_gives_a_begun_day_a_verdict():
    days = office_calendar()
    days.iloc[-1, 10:] = np.nan
    w = ow.OutliergramWidget(days, context="day")
    assert sentence(w, days.index[-1]).startswith("Left out")
    views_of(w).more_settings.min_coverage.value = 0.4
    assert w.min_coverage == 0.4 and not toolbar(w)["why"].startswith("Left out")


def test_the_filter_on_direction(office):
    for direction, wanted, unwanted in [("low", HOLIDAY, OVERTIME), ("high", OVERTIME, HOLIDAY)]:
        tell_toolbar(office, "filter", key="odd_sign", text=f"=too {direction}")
        listed = [row["day"] for row in rows(office)]
        assert wanted in listed and unwanted not in listed


def test_a_saved_result_the_fallback_and_the_report_show_the_context(office, tmp_path):
    pytest.importorskip("matplotlib").use("agg")
    office.result.to_netcdf(tmp_path / "result.nc")
    result = xr.load_dataset(tmp_path / "result.nc")
    dotted = [line for line in ow.plot(result).axes[1].lines if line.get_linestyle() == ":"]
    worst = result.expected.sel(day=ow.summary(result).index[0])
    np.testing.assert_allclose(dotted[-1].get_ydata(), worst)
    bundle = mimebundle(office)
    assert "image/png" in bundle and "like weekdays" in bundle["text/plain"]
    office.to_html(tmp_path / "report.html")
    page = (tmp_path / "report.html").read_text(encoding="utf-8")
    assert "like weekdays" in page and "below the other weekdays" in page


def test_hours_read_as_clock_times_only_on_dated_curves():
    days = office_calendar()
    for data, reads_as_clock in [
        (days, True),
        (days.reset_index(drop=True), False),
        (days.rename_axis(columns="depth"), False),
    ]:
        wheres = [row["where"] for row in rows(ow.OutliergramWidget(data, rule="broad"))]
        assert wheres and any(":00" in where for where in wheres) == reads_as_clock


def test_the_status_line_tells_of_the_context_in_the_group_on_view(make_widget):
    office = office_calendar()
    noise = np.random.default_rng(1).normal(20, 1, office.shape)
    coords = {"meter": ["office", "pump", "dead"], "day": office.index, "hour": office.columns}
    fleet = xr.DataArray([office.to_numpy(), noise, noise * np.nan], coords)
    w = make_widget(fleet, by="meter", context="day")
    texts = {}
    for meter in coords["meter"]:
        w.group = meter
        texts[w.group] = status_page(w)["context"]
        assert status_page(w)["context_link"] == "Turn off"
    assert (
        texts["office"].startswith("Each curve was held against") and "Mon–Fri" in texts["office"]
    )
    assert "explains too little" in texts["pump"] and "Mon–Fri" not in texts["pump"]
    assert "not judged" in texts["dead"]
    assert "In 1 of 2 groups" in state_of(w).report().decode()
