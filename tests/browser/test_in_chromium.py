import shutil
from pathlib import Path

import pytest
from lab import GIRLS, Tab
from playwright.sync_api import expect

pytestmark = pytest.mark.browser


def point_of(tab, child):
    where = f"w.result.sel(child={child})"
    return tab.pixel("outliergram", *tab.python(f"[{where}.mei.item(), {where}.mbd.item()]"))


def curve_paths(tab):
    return (
        tab.panel("curves")
        .locator("path.line")
        .evaluate_all("all => all.map(p => p.getAttribute('d'))")
    )


def test_the_first_tutorial_shows_the_widget_without_scrolling(browser, servers):
    tutorial = Path(__file__).parents[2] / "notebooks" / "01-quick-start.ipynb"
    server = servers("lab")
    shutil.copy(tutorial, server.root)
    tab = Tab(browser, server, tutorial.name, size=(1280, 800))
    for _ in range(2):
        tab.page.keyboard.press("Shift+Enter")
    next_button = tab.page.get_by_role("button", name="Next ›")
    expect(next_button).to_be_visible()
    tab.settle()
    for part in (tab.page.locator(".jp-Notebook h1"), tab.panel("curves"), next_button):
        expect(part).to_be_in_viewport(ratio=0.99)
    tab.close()


def test_the_three_controls(notebook):
    tab = notebook(GIRLS).run_all()
    expect(tab.status).to_contain_text(
        "54 curves: 3 shape outliers (1 by the shift step), 1 magnitude outlier"
    )
    expect(tab.labels("outliergram")).to_have_text(["3", "8", "32"])
    assert tab.page.locator(".ow-root").bounding_box()["height"] < 680
    expect(tab.page.locator(".jp-OutputArea img")).to_be_hidden()

    tab.page.get_by_label("Shift step").click()
    expect(tab.status).to_contain_text("2 shape outliers,")
    tab.slide("Factor F", 0.55)
    expect(tab.status).to_contain_text("1 shape outlier,")
    tab.until("3 < w.factor < 3.6 and not w.shift", True)

    before = curve_paths(tab)
    tab.slide("Smoothing", 0.5)
    tab.until("0.04 < w.smoothing < 0.06", True)
    expect(tab.panel("curves").locator(".object_grp .dot")).to_have_count(31)
    tab.settle()
    assert curve_paths(tab) != before

    tab.python("None", "w.factor = 0.25")
    expect(tab.readout("Factor F")).to_have_value("0.25")
    # Key by key, since `fill` gets past a handler that swallows them.
    tab.readout("Factor F").click()
    tab.page.keyboard.type("7.39")
    for key in ("Backspace", "3", "Enter"):
        tab.page.keyboard.press(key)
    tab.until("w.factor", 7.33)
    tab.readout("Smoothing").click()
    tab.page.keyboard.type("0,02")
    tab.page.keyboard.press("Tab")
    tab.until("w.smoothing", 0.02)


def test_hover_click_box_and_zoom(notebook):
    tab = notebook(
        GIRLS, "fired = []\nw.observe(lambda c: fired.append(c.new), 'selected')"
    ).run_all()
    mouse = tab.page.mouse

    mouse.move(*point_of(tab, 13))
    expect(tab.labels("curves").filter(has_text="13")).to_be_visible()
    expect(tab.page.locator(".ow-strip-title")).to_contain_text("for 13")
    mouse.move(*tab.pixel("curves", 17, tab.python("w.data.sel(child=48, age=17).item()")))
    expect(tab.labels("outliergram").filter(has_text="48")).to_be_visible()
    mouse.move(5, 5)
    expect(tab.labels("outliergram")).to_have_count(3)

    mouse.click(*point_of(tab, 32))
    tab.until("fired", [[32]])
    tab.drag(tab.pixel("outliergram", 0.33, 0.41), tab.pixel("outliergram", 0.55, 0.27))
    tab.until("fired", [[32], [3, 32]])
    expect(tab.page.locator("tr[aria-selected=true]")).to_have_count(2)

    tab.page.get_by_role("button", name="Zoom to box").click()
    tab.until("[round(x, 2) for x in views_of(w).outliergram.view.x]", [0.33, 0.55])
    tab.settle()
    ticks = tab.python(
        "[list(a.tick_labels.values()) for a in views_of(w).outliergram.canvas.figure.axes]"
    )
    expect(tab.panel("outliergram").locator(".tick text")).to_have_text(ticks[0] + ticks[1])
    tab.until("w.selected", [32])  # as before the box
    tab.page.keyboard.down("Shift")
    mouse.click(*point_of(tab, 3))
    tab.page.keyboard.up("Shift")
    tab.until("w.selected", [32, 3])
    tab.panel("outliergram").get_by_role("button", name="Reset").click()
    expect(tab.panel("outliergram").get_by_role("button", name="Reset")).to_be_disabled()

    tab.drag(tab.pixel("curves", 16, 189), tab.pixel("curves", 17, 181.5))
    tab.until("w.selected", [8])
    mouse.click(*tab.pixel("curves", 15, 80))
    tab.until("w.selected", [])
    tab.page.keyboard.down("Control")
    mouse.wheel(0, -100)
    expect(tab.panel("curves").get_by_role("button", name="Reset")).to_be_enabled()


def test_a_dragged_box_stays_on_its_data_when_the_page_is_resized(notebook):
    tab = notebook(GIRLS).run_all()
    tab.drag(tab.pixel("outliergram", 0.33, 0.41), tab.pixel("outliergram", 0.55, 0.27))
    tab.until("w.selected", [3, 32])
    width = tab.python("views_of(w).outliergram.view.width")
    size = tab.page.viewport_size
    tab.page.set_viewport_size({**size, "width": size["width"] - 120})
    tab.until(f"views_of(w).outliergram.view.width < {width}", True)
    tab.settle()

    box = tab.panel("outliergram").locator(".ow-box").bounding_box()
    left, right = (tab.pixel("outliergram", x, 0.3)[0] for x in (0.33, 0.55))
    assert (box["x"], box["x"] + box["width"]) == pytest.approx((left, right), abs=3)
    tab.page.get_by_role("button", name="Zoom to box").click()
    tab.until("[round(x, 2) for x in views_of(w).outliergram.view.x]", [0.33, 0.55])


def test_calibration_and_second_opinions_run_in_the_background(notebook):
    hold = (
        "import threading\nfrom outliergram_widget.engine import ranking\n"
        "go, calibrate = threading.Event(), ranking.calibrate\n"
        "ranking.calibrate = lambda *a, **k: go.wait(60) and calibrate(*a, **k)"
    )
    tab = notebook(hold, GIRLS).run_all()
    page = tab.page
    page.get_by_label("Rule").select_option("Adjusted")
    expect(page.locator(".ow-status progress").first).to_be_visible()
    page.mouse.click(*tab.pixel("outliergram", 0.346, 0.302))
    tab.until("w.selected", [3])
    tab.python("go.set()")
    expect(page.locator(".ow-status progress").first).to_be_hidden()
    factor = tab.python("w.result.factor.item()")
    expect(tab.readout("Factor F")).to_have_value(f"{factor:.2f}")
    tab.slide("False alarms", 1)
    tab.until("[w.false_rate, w.factor]", [0.1, 1.5])

    page.get_by_role("button", name="Second opinions").click()
    page.get_by_role("button", name="Ask 16 methods").click()
    page.locator(".ow-table").nth(1).locator("tr[data-curve='7'] td").first.click()
    tab.until("w.selected", [8])


def test_markup_stays_text_and_two_widgets_keep_apart(notebook):
    markup = "<img src=x>"
    code = (
        "data = ow.datasets.berkeley_growth().rename(age='<img src=y>')\n"
        "data.attrs['units'] = '<img src=z>'\n"
        f"data['child'] = [{markup!r} if c == 3 else str(c) for c in data.child.values]\n"
        f"w = ow.OutliergramWidget(data, exclude=['1'])\nw.mark({markup!r}, 'keep', {markup!r})\nw"
    )
    tab = notebook(code, "other = ow.OutliergramWidget(data)\nother").run_all()
    expect(tab.page.locator(".ow-table")).to_have_count(2)
    tab.settle()
    tab.page.locator(".ow-table td", has_text=markup).first.click()
    expect(tab.labels("outliergram").first).to_contain_text(markup)
    expect(tab.page.locator(".ow-subject").first).to_contain_text(markup)
    expect(tab.page.locator(".ow-root img")).to_have_count(0)
    tab.until("[w.selected, other.selected]", [[markup], []])
    tab.python("w.close()")
    expect(tab.page.locator(".ow-root")).to_have_count(1)


def test_a_reopened_notebook_shows_the_picture(notebook):
    tab = notebook(GIRLS).run_all()
    expect(tab.page.locator(".jp-OutputArea img")).to_be_attached()
    tab.command("docmanager:save")
    tab.page.goto("about:blank")
    tab.server.end_kernels()
    tab.load()
    expect(tab.page.locator(".jp-OutputArea img")).to_be_visible()
    tab.errors = [error for error in tab.errors if "widget model not found" not in error]


def test_panels_stack_in_a_narrow_window(notebook):
    tab = notebook(GIRLS, size=(820, 1200)).run_all()
    upper, lower = (tab.panel(name).bounding_box() for name in ("outliergram", "curves"))
    assert lower["y"] >= upper["y"] + upper["height"] - 1 and lower["width"] > 330


def test_zoom_buttons_stay_whole_in_a_very_narrow_panel(notebook):
    tab = notebook(GIRLS, "w.layout.width = '250px'").run_all()
    tab.until("views_of(w).outliergram.view.width < 250", True)
    tab.settle()
    for name in ("outliergram", "curves"):
        panel = tab.panel(name).bounding_box()
        reset = tab.panel(name).get_by_role("button", name="Reset").bounding_box()
        assert reset["x"] + reset["width"] <= panel["x"] + panel["width"]


@pytest.mark.parametrize("app", ["notebook", "voila"])
def test_other_front_ends(notebook, app):
    tab = notebook(GIRLS, app=app).run_all()
    tab.errors.clear()  # Voila reports lab extensions that it cannot load while it starts
    tab.page.get_by_label("Shift step").click()
    expect(tab.status).to_contain_text("2 shape outliers")
    tab.settle()
    box = tab.panel("outliergram").locator(".plotarea_events").bounding_box()
    tab.drag((box["x"] + 2, box["y"] + 2), (box["x"] + box["width"], box["y"] + box["height"]))
    expect(tab.page.get_by_role("button", name="Keep (54)")).to_be_enabled()
