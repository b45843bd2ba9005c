"""Three weeks of uploads, with the browser's recovery copy as the only memory."""

import numpy as np
import pandas as pd
import pytest
from playwright.sync_api import expect

pytestmark = pytest.mark.browser


def export(days, correction=0.0):
    """A meter's hourly file. The 3rd, the 9th and the 25th are upside down."""
    stamps = pd.date_range("2024-01-01", periods=24 * days, freq="h")
    wave = np.sin(stamps.hour / 3.7) / 3
    level = np.random.default_rng(0).permutation(np.linspace(-1, 1, 31))[stamps.day - 1]
    load = 5 + np.where(stamps.day.isin([3, 9, 25]), -wave + stamps.day / 100, wave + level)
    load[24 * 8 + 5] += correction
    lines = [f"{t:%d.%m.%Y %H:%M};{x:.4f}\n" for t, x in zip(stamps, load, strict=True)]
    return "".join(["time;load\n", *lines])


def test_no_decision_is_lost_and_only_a_corrected_day_is_asked_twice(notebook, tmp_path):
    tab = notebook("w = ow.OutliergramWidget()\nw").run_all(has_data=False)
    page = tab.page

    def upload(text, offer=""):
        (tmp_path / "meter.csv").write_text(text, "utf-8")
        page.locator("input[type=file]").first.set_input_files(tmp_path / "meter.csv")
        page.get_by_role("button", name="one curve a day").click()
        expect(page.get_by_role("alert")).to_have_count(0)
        page.get_by_role("button", name="Use these curves").click()
        expect(tab.status).to_contain_text(f"{text.count('00:00')} curves", timeout=40_000)
        if offer:
            expect(tab.status).to_contain_text(offer)
            page.get_by_role("button", name="Restore").click()

    def decide(key, day, tally):
        expect(page.locator(".ow-subject b")).to_contain_text(day)
        page.locator(".ow-subject").click()
        page.keyboard.press(key)
        expect(tab.status).to_contain_text(tally)

    def drag_grip(end, hour):
        """Let go of the stretch's left (0) or right (1) end at this hour."""
        tab.settle()
        area = tab.panel("curves").locator(".plotarea_events").bounding_box()
        x = area["x"] + area["width"] * hour / 23
        box = tab.panel("curves").locator(".ow-grip").nth(end).bounding_box()
        start = box["x"] + (1 if end else box["width"] - 1), box["y"] + 8
        tab.drag(start, (x, start[1]))

    upload(export(21))
    decide("r", "2024-01-0", "1 removed, 0 kept, 1 undecided")
    decide("r", "2024-01-0", "2 removed, 0 kept, 0 undecided")
    upload(export(28), "2 earlier decisions")
    expect(tab.status).to_contain_text("7 new curves, 1 flagged")
    drag_grip(0, -0.5)
    drag_grip(1, 9.5)
    expect(tab.panel("curves")).to_contain_text("to blank: 00:00 to 09:00")
    decide("b", "2024-01-25", "2 removed, 1 blanked, 0 kept, 0 undecided")
    upload(last := export(31, correction=0.01), "3 earlier decisions")
    expect(page.get_by_role("alert")).to_contain_text("values have changed: 2024-01-09")
    decide("k", "2024-01-09", "1 removed, 1 blanked, 1 kept, 0 undecided")

    page.get_by_role("cell", name="2024-01-25").click()
    expect(tab.panel("curves")).to_contain_text("blanked: 00:00 to 09:00")
    drag_grip(0, 6.5)
    page.get_by_role("button", name="More like this").click()
    expect(page.locator(".ow-card")).to_have_count(12)
    expect(page.locator(".ow-card").first).to_contain_text("blanked")
    page.get_by_role("button", name="Back to the flags").click()
    expect(page.locator(".ow-table tr[aria-current=true]")).to_contain_text("2024-01-25")

    page.get_by_role("button", name="Save and export").click()
    with page.expect_download() as download:
        page.get_by_role("button", name="Your file, cleaned").click()
    kept = [line for line in last.splitlines(True) if not line.startswith("03.01.")]
    blanked = tuple(f"25.01.2024 0{hour}" for hour in (7, 8, 9))
    kept = [f"{line[:17]}\n" if line.startswith(blanked) else line for line in kept]
    assert download.value.path().read_text("utf-8") == "".join(kept)
    assert download.value.suggested_filename == "meter-cleaned.csv"
