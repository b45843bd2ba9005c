"""Widgets on one review file, in one kernel and in two."""

import pytest
from playwright.sync_api import expect

pytestmark = pytest.mark.browser

CELL = "{0} = ow.OutliergramWidget(ow.datasets.berkeley_growth('girls'), review='shared.json')\n{0}"


def test_widgets_on_one_file_show_the_same_decisions(notebook):
    here = notebook(CELL.format("w"), CELL.format("second"), size=(1280, 1700)).run_all()
    there = notebook(CELL.format("w")).run_all()
    roots = [*(here.page.locator(".ow-root").nth(k) for k in (0, 1))]
    roots.append(there.page.locator(".ow-root"))

    def press(root, key, tally):
        root.locator(".ow-subject").click()
        root.page.keyboard.press(key)
        for each in roots:
            expect(each.locator(".ow-status")).to_contain_text(tally, timeout=60_000)

    press(roots[0], "r", "1 removed, 0 kept")
    press(roots[1], "k", "1 removed, 1 kept")
    press(roots[2], "r", "2 removed, 1 kept")
    note = "tr:has(input) >> nth=0 >> input"
    roots[2].locator(note).press_sequentially("too tall")
    there.page.keyboard.press("Enter")
    for root in roots:
        expect(root.locator(note)).to_have_value("too tall", timeout=60_000)
    press(roots[0], "u", "1 removed, 1 kept")
    made = there.python("w.decisions")
    assert made["3"] == {"verdict": None, "note": "too tall"}
    assert here.python("[w.decisions, second.decisions]") == [made, made]
    here.until("views_in_browser(second)", 1)
    here.command("notebook:clear-all-cell-outputs")
    here.until("views_in_browser(second)", 0)  # which is how it knows not to redraw
