import inspect

import pytest
from playwright.sync_api import expect
from samples import meter_days

pytestmark = pytest.mark.browser


def test_from_the_worst_meter_through_the_map_and_the_menu(notebook):
    data = "data = meter_days({'a': [5], '<b>': [], 'c': [20, 21, 22], 'd': [7, 30]})"
    cell = f"{data}\nw = ow.OutliergramWidget(data, by='meter')\nw"
    tab = notebook(inspect.getsource(meter_days), cell).run_all()
    page, menu = tab.page, tab.page.get_by_label("Group", exact=True)
    expect(menu).to_have_text("c: 3 undecided")
    assert page.locator(".ow-root").bounding_box()["height"] < 680
    places = [part.bounding_box() for part in (menu, tab.panel("map"))]

    third_row = tab.pixel("map", tab.python("pd.Timestamp('2024-01-06').timestamp()"), -2.5)
    page.mouse.move(*third_row)
    expect(page.locator(".ow-map .ow-tip")).to_contain_text("(a, 2024-01-06)")
    page.mouse.click(*third_row)
    expect(page.locator(".ow-subject b")).to_have_text("2024-01-06")
    for text in ("c: 3 undecided", "c: 2 of 3 undecided", "c: 1 of 3 undecided"):
        page.keyboard.press("r")
        expect(menu).to_have_text(text)
        tab.settle()
    assert [part.bounding_box() for part in (menu, tab.panel("map"))] == places

    menu.focus()
    texts = ["d: 2 undecided", "c: 1 of 3 undecided", "a: 1 decided", "<b>: no flags"]
    expect(menu.locator("option")).to_have_text(texts)
    page.keyboard.press("ArrowUp")
    tab.until("w.group", "d")
    tab.python("w.mark([('d', '2024-01-08'), ('d', '2024-01-31')], 'keep')")
    expect(menu.locator("option")).to_have_text(["d: all 2 decided", *texts[1:]])
