import json

import numpy as np
import pandas as pd
import pytest
from playwright.sync_api import expect

import outliergram_widget as ow

pytestmark = pytest.mark.browser


def test_upload_review_and_export(notebook, tmp_path, girls):
    tab = notebook("w = ow.OutliergramWidget()\nw").run_all(has_data=False)
    page = tab.page
    upload = page.locator("input[type=file]").first
    girls.to_pandas().to_csv(tmp_path / "girls.csv", sep=";", decimal=",")
    upload.set_input_files(tmp_path / "girls.csv")
    expect(tab.status).to_contain_text("54 curves: 3 shape")
    tab.settle()

    row = page.locator(".ow-table tr[data-curve='31']").first
    row.get_by_role("button", name="remove").click()
    row.get_by_role("textbox").press_sequentially("dd a note")
    page.keyboard.press("Enter")
    expect(tab.status).to_contain_text("1 removed")
    tab.slide("Factor F", 0.9)
    expect(tab.status).to_contain_text("no shape outliers")
    assert (
        tab.python("w.cleaned('keep').values.tolist()") == girls.drop_sel(child=32).values.tolist()
    )

    (tmp_path / "bad.csv").write_text("id,1,2\na,1,oops\nb,1,2\n", "utf-8")
    upload.set_input_files(tmp_path / "bad.csv")
    expect(page.get_by_role("alert")).to_contain_text("'oops' is not a number")
    page.get_by_role("button", name="Cancel").click()
    expect(page.get_by_role("alert")).to_have_count(0)
    with (tmp_path / "huge.csv").open("wb") as huge:
        huge.truncate(60_000_000)
    upload.set_input_files(tmp_path / "huge.csv")
    expect(page.get_by_role("alert")).to_contain_text("limited to 25 MB")

    page.get_by_role("button", name="Save and export").click()
    with page.expect_download() as download:
        page.get_by_role("button", name="Save review").click()
    saved = json.loads(download.value.path().read_text("utf-8"))
    (entry,) = saved["decisions"]
    assert (entry["label"], entry["verdict"], entry["note"]) == (32, "remove", "dd a note")

    large = ow.datasets.simulate(1, 15_000, seed=0).to_pandas()
    large.to_csv(tmp_path / "large.csv")
    assert (tmp_path / "large.csv").stat().st_size > 12e6  # beyond one websocket message
    upload.set_input_files(tmp_path / "large.csv")
    expect(tab.status).to_contain_text("15,000 curves")
    expect(tab.panel("curves").locator("image")).to_be_visible()


def test_a_meter_file_becomes_daily_curves_by_mouse(notebook, tmp_path):
    stamps, random = (
        pd.date_range("2024-03-01", periods=24 * 30, freq="h"),
        np.random.default_rng(0),
    )
    load = (500 + 150 * np.sin(stamps.hour.to_numpy() / 4) + random.normal(0, 20, 720)).round(1)
    table = {"timestamp": stamps, "load": load, "<b>temp": random.normal(9, 3, 720).round(1)}
    pd.DataFrame(table).to_csv(tmp_path / "meter.csv", index=False)
    tab = notebook("w = ow.OutliergramWidget()\nw").run_all(has_data=False)
    tab.page.locator("input[type=file]").first.set_input_files(tmp_path / "meter.csv")
    screen = tab.page.get_by_role("region", name="How the file is read")
    use = screen.get_by_role("button", name="Use these curves")
    expect(screen.locator("th")).to_have_text(list(table))
    expect(use).to_be_disabled()

    screen.get_by_label("Part of load").select_option("The only values")
    expect(screen.get_by_role("alert")).to_contain_text("one long time series")
    weeks = screen.get_by_role("button", name="one curve a week")
    expect(weeks).to_contain_text("5 curves of 168 points")
    expect(weeks.locator("path")).to_have_count(5)
    weeks.click()
    expect(screen.locator("figcaption")).to_have_text("5 curves of 168 points")
    screen.get_by_label("Time series").select_option("one curve a day")
    expect(screen.locator("figure path")).to_have_count(30)
    use.click()
    expect(tab.status).to_contain_text("30 curves")
    expect(screen).to_be_hidden()
    assert tab.python("w.data.values.tolist()") == load.reshape(30, 24).tolist()
    assert "period='day'" in tab.python("w.to_code()")


def test_the_last_of_many_quantities_is_in_a_menu(notebook, tmp_path):
    stamps = pd.date_range("2024-03-01", periods=24 * 5, freq="h")
    values = np.random.default_rng(0).normal(9, 3, (120, 20)).round(1)
    table = pd.DataFrame(values, [stamps.date, stamps.time]).add_prefix("gauge ")
    table.to_csv(tmp_path / "many.csv", index_label=["date", "time"])
    tab = notebook("w = ow.OutliergramWidget()\nw").run_all(has_data=False)
    tab.page.locator("input[type=file]").first.set_input_files(tmp_path / "many.csv")
    menu = tab.page.get_by_label("More choices")
    expect(menu.locator("option").first).to_have_text("19 more…")
    menu.select_option("gauge 19, one curve a day")
    expect(tab.page.locator(".ow-reading figcaption")).to_have_text("5 curves of 24 points")
    tab.page.get_by_role("button", name="Use these curves").click()
    expect(tab.status).to_contain_text("5 curves")
    assert tab.python("w.data.values.ravel().tolist()") == values[:, 19].tolist()
