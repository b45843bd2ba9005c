import inspect

import pytest
from playwright.sync_api import expect
from samples import office_calendar

pytestmark = pytest.mark.browser


def test_from_the_first_view_to_the_holiday_and_along_the_timeline(notebook):
    cell = 'w = ow.OutliergramWidget(office_calendar(), rule="broad")\nw'
    tab = notebook(inspect.getsource(office_calendar), cell).run_all()
    tab.page.get_by_role("button", name="Judge each curve by its date").click()
    expect(tab.page.locator(".ow-subject")).to_contain_text("This Wednesday runs 60% below")
    expect(tab.status).to_contain_text("like weekdays")
    tab.settle()
    assert tab.page.locator(".ow-root").bounding_box()["height"] < 680

    start, end = tab.python("[pd.Timestamp(day).timestamp() for day in ('2024-02', '2024-04')]")
    corner = tab.pixel("timeline", start, 1)
    top = tab.panel("timeline").locator(".plotarea_events").bounding_box()["y"]
    tab.drag(corner, (tab.pixel("timeline", end, 1)[0], top))
    tab.until("w.selected", ["2024-02-13", "2024-03-09"])

    for is_open in (False, True):
        tab.page.get_by_label("Timeline", exact=True).click()
        expect(tab.page.locator(".ow-timeline")).to_have_count(int(is_open))
        tab.settle()
