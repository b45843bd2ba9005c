"""A late answer from the kernel must not undo what the user has done since."""

import inspect

import driving
import pytest
from playwright.sync_api import expect

pytestmark = pytest.mark.browser

SITES = (
    f"{inspect.getsource(driving.flags_in_groups)}\n"
    "w = ow.OutliergramWidget(flags_in_groups(), by='site')\nw"
)


def a_note_keeps_its_row(tab):
    page, keyboard = tab.page, tab.page.keyboard
    note = page.locator("tbody input").first
    label = page.locator("tbody .ow-label").first.get_attribute("title")
    tab.hold()
    page.get_by_role("button", name="›", exact=True).click()
    note.press_sequentially("b")
    tab.release()
    keyboard.type("roken\n")
    tab.until("w.decisions", {label: {"verdict": None, "note": "broken"}})
    expect(page.locator("tr[aria-current=true] input")).to_have_value("broken")


def keys_decide_only_on_what_was_shown(tab):
    page, fifth = tab.page, tab.page.locator("tbody tr").nth(4)
    first, last = (page.locator("tbody .ow-label").nth(k).get_attribute("title") for k in (0, 4))
    page.locator(".ow-subject").click()
    tab.hold()
    page.keyboard.type("rrk")
    tab.release()
    expect(page.locator(".ow-subject")).to_contain_text("nothing decided")
    assert tab.python("w.decisions") == {first: {"verdict": "remove", "note": ""}}

    tab.hold()
    fifth.locator("input").click()
    page.keyboard.type("stuck\nk")
    tab.release()
    assert tab.python(f"w.decisions[{last!r}]") == {"verdict": "keep", "note": "stuck"}


def a_saved_note_stays(tab):
    note = tab.page.locator("tbody input").nth(2)
    tab.hold()
    tab.page.get_by_role("button", name="remove", exact=True).first.click()
    tab.hold()
    note.press_sequentially("loose\n")
    tab.release()
    assert note.input_value() == "loose"
    tab.release()


def a_search_stays_and_comes_before_the_next_click(tab):
    page, find = tab.page, tab.page.get_by_label("Find a curve")
    tab.hold()
    page.get_by_role("button", name="Next").click()
    tab.hold()
    find.press_sequentially("m12\n")
    tab.release()
    assert find.input_value() == "m12"
    tab.release()
    find.press("Escape")
    tab.settle()

    rest = page.get_by_role("button", name="Keep all the rest").bounding_box()
    find.fill("m24")
    page.mouse.click(rest["x"] + 9, rest["y"] + 9)
    kept = "sorted(name for name, made in w.decisions.items() if made['verdict'] == 'keep')"
    tab.until(kept, [f"m24{k}" for k in range(10)])
    find.press("Escape")


def a_filter_keeps_the_focus_when_the_others_change(tab):
    page = tab.page
    page.get_by_role("button", name="Filter", exact=True).click()
    page.locator(".ow-filters").get_by_label("age").press_sequentially(">1")
    tab.python("None", "w.mark('m100', 'keep')")  # a new reason: not flagged
    expect(page.locator(".ow-filters").get_by_label("reason")).to_contain_text("not flagged")
    page.keyboard.type("4\n")
    tab.until("dict(state_of(w).search.filters)", {"@age": ">14"})
    page.get_by_role("button", name="Filter", exact=True).click()
    expect(page.locator(".ow-filters").get_by_label("age")).to_have_count(0)


def no_turn_of_the_wheel_is_lost(tab):
    page, span = tab.page, "float(np.ptp(views_of(w).curves.view.x))"
    page.mouse.move(*(at := tab.pixel("curves", 12, 5)))
    tab.hold()
    page.keyboard.down("Control")
    for step in range(4):
        page.mouse.wheel(0, -40)
        page.mouse.move(at[0] + step + 1, at[1])
    page.keyboard.up("Control")
    tab.release()
    tab.until(f"round(np.log({span} / 23), 2)", -0.8)


def a_click_lands_on_what_was_seen(tab):
    at = tab.python("[w.result[name].sel(meter='m030').item() for name in ('mei', 'mbd')]")
    at = tab.pixel("outliergram", *at)
    tab.hold()
    tab.panel("outliergram").get_by_role("button", name="Zoom in").click()
    tab.page.mouse.click(*at)
    tab.release()
    tab.until("w.selected", ["m030"])


def a_slider_reports_only_what_the_user_does(tab):
    tab.page.get_by_role("button", name="More settings").click()
    expect(tab.readout("Central share")).to_be_in_viewport()
    tab.python("None", "w.factor = 2.05; w.factor = 1.234; w.central = 0.33")
    expect(tab.readout("Central share")).to_have_value("0.33")
    assert tab.python("[w.factor, w.central]") == [1.234, 0.33]

    tab.python("None", "w.rule, w.false_rate = 'broad', 0.0007")
    expect(tab.readout("False alarms")).to_have_value("0.07%")
    tab.hold()
    for _ in range(3):
        tab.page.get_by_role("slider", name="False alarms").press("ArrowRight")
    expect(tab.readout("False alarms")).to_have_value("0.3%")
    tab.release()
    tab.until("w.false_rate", 0.003)


def test_in_a_review(notebook):
    tab = notebook(SITES).run_all()
    for step in (
        a_note_keeps_its_row,
        keys_decide_only_on_what_was_shown,
        a_saved_note_stays,
        a_search_stays_and_comes_before_the_next_click,
        a_filter_keeps_the_focus_when_the_others_change,
        a_click_lands_on_what_was_seen,
        no_turn_of_the_wheel_is_lost,
        a_slider_reports_only_what_the_user_does,
    ):
        step(tab)
        tab.python("None", "w.mark(list(w.decisions), None, ''); w.selected = ['m000']")
        tab.settle()


def the_example_chosen_last_opens(tab):
    menu = tab.page.get_by_label("Data", exact=True)
    tab.hold()
    menu.select_option("Berkeley growth: girls")
    menu.select_option("Canadian temperature")
    tab.release()
    tab.settle()
    tab.until("views_of(w).data_picker.menu.value", "Canadian temperature")


def every_edit_of_a_reading_counts(tab, tmp_path):
    page = tab.page
    rows = [f"c{k},{k},{k * k},{-9 if k == 2 else 3 * k},{k % 3}" for k in range(9)]
    (tmp_path / "a.csv").write_text("\n".join(["id,1,2,3,4", *rows]), "utf-8")
    page.locator(".ow-root input[type=file]").first.set_input_files(tmp_path / "a.csv")
    page.get_by_role("button", name="Check the reading").click()
    page.get_by_text("Lines, numbers, dates").click()
    tab.hold()
    page.get_by_label("Part of 4").select_option(label="Leave out")
    tab.hold()
    page.get_by_label("Last line").press_sequentially("8\n")
    page.get_by_label("Also missing").press_sequentially("-")
    tab.release()
    tab.release()
    tab.until("views_of(w).data_picker.screen.progress", None)
    page.keyboard.type("9")
    page.get_by_role("button", name="Use these curves").click()
    tab.until("[*w.data.shape, int(w.data.isnull().sum())]", [7, 3, 1])


def test_in_choosing_data(notebook, tmp_path):
    tab = notebook("w = ow.OutliergramWidget()\nw").run_all(has_data=False)
    the_example_chosen_last_opens(tab)
    every_edit_of_a_reading_counts(tab, tmp_path)
