"""Long reviews with the real mouse and keyboard, and what outlives the kernel."""

import inspect

import driving
import pytest
from lab import GIRLS
from playwright.sync_api import expect

pytestmark = pytest.mark.browser

DATA = f"{inspect.getsource(driving.flags_in_groups)}\ndata = flags_in_groups()"
SITES = "w = ow.OutliergramWidget(data, by='site'{})\nw"
CELLS = "window.jupyterapp.shell.currentWidget.content.widgets.map(cell => cell.model.type)"
HAS_CHANGED = "(text) => document.querySelector('.ow-subject').textContent !== text"


def press(tab, keys):
    """As a user does, who looks at a curve before deciding on it."""
    subject = tab.page.locator(".ow-subject")
    subject.click()
    for key in keys:
        before = subject.text_content()
        tab.page.keyboard.press(key)
        if key in ("k", "r"):
            tab.page.wait_for_function(HAS_CHANGED, arg=before)


def test_fifty_flags_in_three_groups_take_fifty_keys(notebook):
    tab = notebook(DATA, SITES.format("")).run_all()
    page, subject = tab.page, tab.page.locator(".ow-subject b")
    expect(tab.status).to_contain_text("50 undecided")
    keep = page.get_by_role("button", name="Keep", exact=True)
    place = keep.bounding_box()
    tab.panel("outliergram").click(position={"x": 70, "y": 40})  # on empty space
    press(tab, "kr" * 25)
    expect(tab.status).to_contain_text("25 removed, 25 kept, 0 undecided")
    assert tab.python("sorted(w.decisions) == sorted(data.meter.values[w.result.outlier])")
    tab.settle()
    assert keep.bounding_box() == place

    press(tab, "u")
    expect(tab.status).to_contain_text("1 undecided")
    tab.settle()  # the sentence comes after the status
    last = subject.text_content()
    press(tab, ["p", "ArrowLeft"])
    expect(subject).not_to_have_text(last)
    press(tab, ["n", "ArrowRight", *"ddxma"])  # the last would delete, cut and add cells
    expect(subject).to_have_text(last)
    page.locator("tr[aria-current=true] input").press_sequentially("check r and k")
    page.keyboard.press("Enter")
    page.keyboard.press("r")
    tab.until(f"w.decisions.get({last!r})", {"verdict": "remove", "note": "check r and k"})
    page.get_by_label("Shift step").press("x")
    assert page.evaluate(CELLS) == ["code"] * 3

    page.get_by_label("Find a curve").press_sequentially("m100")
    page.keyboard.press("Enter")
    expect(page.locator(".ow-subject")).to_contain_text("m100Ordinary")


def test_a_key_is_for_the_row_that_was_touched_and_a_pick_for_the_page_on_view(notebook):
    tab = notebook(DATA, SITES.format(""), "print('\\n' * 90)").run_all()
    page, keyboard, rows = tab.page, tab.page.keyboard, tab.page.locator("tbody tr")
    names = [rows.nth(k).locator(".ow-label").get_attribute("title") for k in range(5)]
    verdicts = "{name: made['verdict'] for name, made in w.decisions.items()}"
    rows.nth(2).get_by_role("button", name="keep").click()
    keyboard.press("r")
    tab.until(verdicts, {names[2]: "remove"})
    rows.nth(0).locator("input").click()
    keyboard.press("Tab")
    keyboard.press("k")
    tab.until(verdicts, {names[2]: "remove", names[1]: "keep"})
    rows.nth(4).locator("input").click()
    keyboard.type("sensor fault\nr")
    tab.until(verdicts, {names[2]: "remove", names[1]: "keep", names[4]: "remove"})

    tab.settle()
    page.mouse.wheel(0, 1200)
    expect(page.locator(".ow-subject")).not_to_be_in_viewport()
    keyboard.press("r")
    expect(page.locator(".ow-subject")).to_be_in_viewport()
    assert tab.python("len(w.decisions)") == 3

    page.get_by_role("button", name="Keep all the rest (47)").hover()
    expect(page.get_by_text("33 of them in other groups")).to_be_visible()
    page.get_by_role("button", name="Gallery").click()
    section = page.locator(".ow-sections section").last  # it goes on, on the next page
    shown = section.locator(".ow-card[data-verdict=''] span")
    expect(shown.first).to_be_attached()
    names = shown.all_text_contents()
    section.get_by_role("button", name=f"Pick {len(names)} undecided on this page").click()
    tab.until("w.selected", names)


def test_keys_decide_nothing_by_accident_and_errors_are_in_sight(notebook):
    data = "data = ow.datasets.berkeley_growth('girls') - 100"
    names = "data['child'] = ['<b>', *map(str, range(53))]"
    tab = notebook(f"{data}\n{names}", "w = ow.OutliergramWidget(data)\nw").run_all()
    page, keyboard, rule = tab.page, tab.page.keyboard, tab.page.get_by_label("Rule")
    rule.focus()
    keyboard.press("r")
    tab.until("[w.rule, w.decisions]", ["resistant", {}])
    rule.click()
    keyboard.press("Home")
    keyboard.press("Enter")
    expect(tab.status).to_contain_text("3 shape outliers")
    tab.settle()
    keyboard.press("r")  # the menu was opened with the mouse, so the keys are the review's again
    tab.until("[w.rule, len(w.decisions)]", ["boxplot", 1])

    rest = page.get_by_role("button", name="Keep all the rest")
    rest.press("Enter")
    expect(rest).to_be_disabled()
    keyboard.press("u")
    expect(tab.status).to_contain_text("1 removed, 0 kept")

    tab.readout("Factor F").click()
    for key in ("4", "Escape", "Escape", "k"):  # cancel, leave the widget, go up a cell
        keyboard.press(key)
    page.wait_for_function("window.jupyterapp.shell.currentWidget.content.activeCellIndex < 2")
    assert tab.python("[w.factor, len(w.decisions)]") == [1.5, 1]

    page.get_by_role("button", name="More settings").click()
    page.get_by_label("Transform").press("l")
    expect(page.get_by_role("alert")).to_contain_text("first in curve <b>")
    for part in (page.get_by_role("alert"), page.get_by_label("Transform")):
        expect(part).to_be_in_viewport(ratio=0.9)


def test_a_bulk_decision_in_the_gallery_and_the_report_without_a_server(
    notebook, browser, tmp_path
):
    tab = notebook(DATA, SITES.format("")).run_all()
    page = tab.page
    page.get_by_role("button", name="Gallery").click()
    cards = page.locator(".ow-card")
    cards.nth(1).click()
    tab.settle()
    bar = page.locator(".ow-toolbar").bounding_box()["height"]
    cards.nth(8).click(modifiers=["Shift"])
    cards.nth(10).click()
    picked = [cards.nth(k).locator("span").text_content() for k in (*range(1, 9), 10)]
    remove = page.get_by_role("button", name="Remove (9)")
    expect(remove).to_be_visible()
    assert page.locator(".ow-toolbar").bounding_box()["height"] == bar  # or the cards would move
    remove.click()
    tab.until("sorted(w.decisions)", sorted(picked))
    page.get_by_role("button", name="Keep all the rest").click()
    expect(tab.status).to_contain_text("9 removed, 41 kept, 0 undecided")
    page.keyboard.press("u")
    expect(tab.status).to_contain_text("9 removed, 0 kept, 41 undecided")

    tab.python("None", "w.mark('m000', 'keep', '<img src=x> checked')")
    page.get_by_role("button", name="Save and export").click()
    with page.expect_download() as download:
        page.get_by_role("button", name="Report").click()
    download.value.save_as(path := tmp_path / "report.html")
    with browser.new_context(offline=True, java_script_enabled=False) as offline:
        report, requests = offline.new_page(), []
        report.on("request", lambda request: requests.append(request.url))
        report.goto(path.as_uri())
        expect(report.locator("article > svg")).to_have_count(50)
        expect(report.locator("blockquote")).to_have_text("<img src=x> checked")
        assert [url for url in requests if not url.startswith("data:")] == [path.as_uri()]


def test_every_decision_outlives_a_killed_kernel(notebook):
    with_file = SITES.format(", review='sites.json'")
    tab = notebook(DATA, with_file).run_all()
    page = tab.page

    def kill_and_run(cell):
        tab.python("None")  # every key press has arrived
        tab.kill_kernel()
        page.evaluate(
            "code => window.jupyterapp.shell.currentWidget.content.widgets[2].model"
            ".sharedModel.setSource(code)",
            cell,
        )
        tab.command("notebook:clear-all-cell-outputs")
        tab.run_all()

    press(tab, "krr" * 7)
    expect(tab.status).to_contain_text("14 removed, 7 kept")
    made = tab.python("w.decisions")
    kill_and_run(with_file)
    assert tab.python("w.decisions") == made

    kill_and_run(SITES.format(""))
    press(tab, "rkk" * 7)
    expect(tab.status).to_contain_text("7 removed, 14 kept")
    made = tab.python("w.decisions")
    kill_and_run(SITES.format(""))
    expect(tab.status).to_contain_text("21 earlier decisions")
    page.get_by_role("button", name="Restore").click()
    tab.until("w.decisions", made)
    # Jupyter's answer to a widget whose kernel is gone.
    tab.errors[:] = [error for error in tab.errors if "Cannot send" not in error]


def test_a_widget_appears_after_dozens_are_closed(notebook):
    many = (
        "for old in [ow.OutliergramWidget(ow.datasets.el_nino()) for _ in range(36)]:\n"
        "    old.close()\n"
    )
    tab = notebook(many + GIRLS).run_all()
    tab.page.get_by_label("Shift step").click()
    expect(tab.status).to_contain_text("2 shape outliers")
    expect(tab.page.get_by_text("IOPub message rate")).to_have_count(0)


def test_tooltip_views_height_and_dollars(notebook):
    code = (
        "data = ow.datasets.canadian_weather()\n"
        "data['station'] = [f'${s}$' for s in data.station.values]\n"
        "w = ow.OutliergramWidget(data, color_by='region', selected=['$Resolute$'])\nw"
    )
    tab = notebook(code, size=(1700, 1100)).run_all()
    page, panel = tab.page, tab.panel("outliergram")
    offer = page.locator(".ow-context")  # its line takes its height from the panels
    assert offer.is_visible() and panel.bounding_box()["height"] + 21 > 600
    tab.python("None", "w.height = 400")
    expect(panel).to_have_css("height", "400px")
    tab.until("views_of(w).outliergram.view.height < 400", True)
    value = tab.python("data.sel(station='$Resolute$', day=200).item()")
    page.mouse.move(*tab.pixel("curves", 200, value))
    expect(page.get_by_role("tooltip")).to_contain_text("region: Arctic")
    expect(page.locator(".ow-strip-title")).to_contain_text("$Resolute$")
    expect(page.locator(".ow-root mjx-container")).to_have_count(0)
    page.get_by_role("button", name="difference").click()
    expect(tab.panel("curves")).to_contain_text("− median")
