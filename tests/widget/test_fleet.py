"""Many groups: the worst comes first, in the menu, in the review and on the map."""

from io import BytesIO

import numpy as np
import pandas as pd
import pytest
from driving import (
    act,
    flags_in_groups,
    legend,
    listed_groups,
    mimebundle,
    point_at,
    press_in_status,
    problem,
    rows,
    send,
    tell,
    toolbar,
    tooltip,
    views_of,
)
from matplotlib.image import imread
from samples import meter_days

import outliergram_widget as ow

FAULTS = {"a": [5], "b": [], "c": [20, 21, 22, 23], "d": [7, 30, 31]}


@pytest.fixture
def w(make_widget):
    return make_widget(meter_days(FAULTS), by="meter")


def day(number):
    return pd.Timestamp("2024-01-01") + pd.Timedelta(days=number)


def spot(w, meter, number):
    """Where the map's own axes say that a meter's day is."""
    ticks = views_of(w).map.canvas.y_axis.tick_labels
    return day(number).timestamp(), next(float(at) for at in ticks if ticks[at] == meter)


def names_from_the_top(w):
    ticks = views_of(w).map.canvas.y_axis.tick_labels
    return [ticks[at] for at in sorted(ticks, key=float, reverse=True)]


def flag_pixels(w):
    """The map's picture of flags, as (rows, columns, RGBA) from 0 to 1."""
    return imread(BytesIO(views_of(w).map.canvas.marks["flags"].image.value))


def colour_at(w, x, y):
    across, up = views_of(w).map.view.to_pixels(x, y)
    red, _, blue, opacity = flag_pixels(w)[-1 - int(up), int(across)]
    return "clear" if not opacity else "warm" if red > blue else "blue"


def as_stack(cube):
    """One curve a row, in a random order, in which meter "d" starts late."""
    stack = cube.stack(curve=("meter", "day")).reset_index("curve").transpose("curve", ...)
    stack = stack[(stack.meter != "d") | (stack.day >= day(6))]
    return stack[np.random.default_rng(0).permutation(len(stack))]


def test_it_opens_on_the_group_with_most_flags_and_lists_the_others_after_it(w):
    assert w.result.outlier.sum("day").values.tolist() == [1, 0, 4, 3]
    assert w.group == "c" and toolbar(w)["name"] == "2024-01-24"
    assert listed_groups(w) == [("c", 4, 4), ("d", 3, 3), ("a", 1, 1), ("b", 0, 0)]
    assert names_from_the_top(w) == ["c", "d", "a", "b"]
    assert [row["meter, day"][1] for row in rows(w)] == list("ccccd")
    assert mimebundle(w)["text/plain"].startswith("c, 40 curves")


def test_the_trait_group_is_still_set_and_read_by_name(make_widget):
    w, seen = make_widget(meter_days(FAULTS), by="meter", group="a"), []
    assert w.group == "a" and toolbar(w)["name"] == "2024-01-06"
    assert any(row["meter, day"] == "(a, 2024-01-06)" for row in rows(w))
    w.observe(lambda change: seen.append(change.new), "group")
    w.group = np.str_("b")
    w.factor = 2
    w.group = None
    assert seen == ["b", "a"]
    with pytest.raises(ValueError, match="no group 'e'"):
        w.group = "e"


def test_a_finished_group_leads_to_the_one_with_most_undecided_flags(w):
    w.mark([("c", day(k)) for k in (20, 21)], "keep")
    w.group, groups = "a", []
    while toolbar(w)["targets"]:
        groups.append(w.group)
        act(w, "remove")
    assert groups == list("adddcc")


def test_counts_follow_the_decisions_while_the_rows_stay(w):
    w.exclude_removed = True
    act(w, "keep", "keep", "keep", "remove", "keep")
    assert listed_groups(w)[:3] == [("c", 0, 3), ("d", 2, 3), ("a", 1, 1)]
    assert names_from_the_top(w) == ["c", "d", "a", "b"]
    assert views_of(w).controls.group.choices.page["about"].startswith("2 of 4 groups")
    w.factor = 1.6
    assert names_from_the_top(w) == ["d", "a", "c", "b"]


def test_a_review_that_goes_on_opens_on_what_is_left(make_widget, tmp_path):
    first = make_widget(meter_days(FAULTS), by="meter", review=tmp_path / "review.json")
    act(first, "keep", "keep")
    assert make_widget(meter_days(FAULTS), by="meter", review=tmp_path / "review.json").group == "d"
    other = make_widget(meter_days(FAULTS), by="meter")
    other.load(tmp_path / "review.json")
    assert names_from_the_top(other) == ["d", "c", "a", "b"]


def test_new_flags_come_before_the_old_ones_of_a_worse_group(make_widget, tmp_path):
    data, path = meter_days(FAULTS | {"b": [38]}), tmp_path / "review.json"
    act(make_widget(data[:, :35], by="meter", review=path), "keep")
    w = make_widget(data, by="meter", review=path)
    assert (w.group, toolbar(w)["name"]) == ("b", "2024-02-08")


def test_the_link_to_the_broad_rule_goes_to_the_worst_group(w):
    w.group = "b"
    press_in_status(w, "Use the broad rule")
    assert w.group == w.result.outlier.sum("day").idxmax() and problem(w) == ""


def test_a_choice_in_the_menu_means_the_same_group_after_a_new_order(w):
    menu = views_of(w).controls.group.choices
    choice = {"source": menu.page["source"], "number": menu.groups[1][0]}
    act(w, "keep", "keep", "keep")
    w.factor = 1.6
    send(menu, choice | {"source": 0})
    assert w.group == "c"
    send(menu, choice)
    assert w.group == "d"


@pytest.mark.parametrize("arrange", [lambda x: x, lambda x: x.transpose("day", ...), as_stack])
def test_the_map_shows_tells_and_goes_to_each_flag(make_widget, arrange):
    w = make_widget(arrange(meter_days(FAULTS)), by="meter")
    panel = views_of(w).map
    for meter, odd_days in FAULTS.items():
        found = [k for k in range(40) if colour_at(w, *spot(w, meter, k)) == "warm"]
        assert found == odd_days
    text = " ".join(tooltip(panel, *spot(w, "d", 30)))
    assert "2024-01-31" in text and "oddness" in text and "meter d: 3 undecided" in text
    assert w.group == "c" and panel.canvas.marks["hovered"].y.size

    point_at(panel, "click", *spot(w, "d", 30))
    frame = panel.canvas.marks["group"].y
    assert w.group == "d" and frame.mean() == pytest.approx(spot(w, "d", 0)[1], abs=0.2)
    act(w, "remove")
    assert [colour_at(w, *spot(w, "d", k)) for k in (30, 31)] == ["blue", "warm"]
    assert "decided" in legend(w) and w.group == "d"
    if arrange is as_stack:
        assert tooltip(panel, *spot(w, "d", 2)) is None


def test_a_box_selects_its_undecided_flags_in_all_groups(w):
    w.mark(("c", day(21)), "keep")
    tell(views_of(w).map.pointer, "box", x=[0, 0.55], y=[0, 1], extend=False)
    assert sorted(w.selected) == [("a", day(5)), ("c", day(20)), ("d", day(7))]


def test_one_flag_in_the_last_rows_is_seen_and_can_be_clicked(make_widget):
    faults = {f"m{k}": [3, 4] for k in range(150)} | {"last": [30]}
    w = make_widget(meter_days(faults), by="meter")
    panel = views_of(w).map
    tell(panel.pointer, "size", width=40, height=40)  # 9 meters a pixel, at the bottom
    up, across = np.nonzero(flag_pixels(w)[::-1, 20:, 3] > 0.2)
    assert len(up) == 4
    tell(panel.pointer, "click", x=(20.5 + across[0]) / 40, y=(0.5 + up[0]) / 40, extend=False)
    assert w.selected == [("last", day(30))] and names_from_the_top(w)[-1] == "last"


def test_a_map_needs_something_that_the_groups_share(make_widget):
    assert views_of(make_widget(flags_in_groups(), by="site")).map is None
    assert views_of(make_widget(meter_days(FAULTS)[0], by="day.month")).map is None
    assert views_of(make_widget(ow.datasets.canadian_weather(), by="region")).map is None
    numbered = as_stack(meter_days(FAULTS))
    w = make_widget(numbered.assign_coords(day=numbered.day.dt.dayofyear), by="meter")
    assert "day: 6" in tooltip(views_of(w).map, 5, spot(w, "a", 0)[1])


def test_groups_and_curves_that_cannot_be_placed_stop_nothing(make_widget):
    stack = as_stack(meter_days(FAULTS))
    meters, days = stack.meter.values.astype(object), stack.day.values.copy()
    meters[:2], meters[2], days[3] = "tiny", None, np.datetime64("NaT")
    w = make_widget(stack.assign_coords(meter=("curve", meters), day=("curve", days)), by="meter")
    assert listed_groups(w)[-1] == ("tiny", None, None)
    for curve in range(4):
        w.selected = [curve]
        act(w, "next")


def test_a_keyword_that_is_no_trait_cannot_be_set_later(w):
    for name in ("by", "reference", "components"):
        with pytest.raises(AttributeError, match=f"when the widget is made.*{name}="):
            setattr(w, name, "day")


@pytest.mark.parametrize("is_stacked", [False, True])
def test_labels_leave_out_the_group_and_rows_keep_what_differs(make_widget, is_stacked):
    data = meter_days({"Harbour Road Outbound": [5, 6], "Mill Lane West Outbound": [7]})
    data = data.stack(curve=["meter", "day"]).T if is_stacked else data
    w = make_widget(data, by="meter")
    for panel in (views_of(w).curves, views_of(w).outliergram):
        assert set(panel.canvas.marks["labels"].text) == {"2024-01-06", "2024-01-07"}
    assert names_from_the_top(w) == ["Harbour Road …", "Mill Lane Wes…"]


def test_a_very_long_name_leaves_room_for_the_counts(make_widget):
    name = "Harbour Road (the counter was taken away for roadworks in August) North"
    w = make_widget(meter_days({name: [5], "Mill Lane": []}), by="meter")
    before, after = views_of(w).status.lines.page["summary"].split("…")
    assert name.startswith(before) and len(before) < 40 and "North, 40 curves: 1 shape" in after
    (row,) = views_of(w).review_pane.table.rows.page["rows"]
    assert row["label"] == f"({name}, 2024-01-06)"
    assert row["cells"][0] == "(Harbour Road …, 2024-01-06)"


def test_long_names_on_a_cubes_map_take_the_place_of_its_title(make_widget):
    short, long = (make_widget(meter_days({f"{x}a": [], f"{x}b": []})) for x in ("", "Mill Lane "))
    assert [views_of(w).map.canvas.y_axis.label for w in (short, long)] == ["meter", ""]
    assert ["ow-named" in views_of(w).map.box._dom_classes for w in (short, long)] == [False, True]
