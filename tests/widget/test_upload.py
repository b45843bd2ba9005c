import asyncio
import gzip
import io
import re
import threading
import zipfile
from html import escape
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from driving import download, is_hidden, problem, send, state_of, tell, until, upload_with, views_of
from lookalikes import DAYS, LOOKALIKES, PANEL, PLATE
from samples import meter_days

import outliergram_widget as ow
from outliergram_widget.io.formats.size_limits import UPLOAD
from outliergram_widget.io.pipeline import File
from outliergram_widget.widget.upload import screen
from outliergram_widget.widget.upload.attempt import attempt

CASES = Path(__file__).parents[1] / "fixtures" / "cases"


def upload(w, name, content, size=None):
    upload_with(views_of(w).data_picker.upload, name, content, size)


def page(w):
    return views_of(w).data_picker.screen.page


def do(w, kind, **message):
    message = {"type": kind, "edition": page(w)["edition"]} | message
    send(views_of(w).data_picker.screen, message)
    assert problem(w) == ""


def accept(w, meaning):
    offers = [offer["meaning"] for message in page(w)["messages"] for offer in message["offers"]]
    do(w, "offer", at=offers.index(meaning))


def said(w):
    return " ".join(message["text"] for message in page(w)["messages"])


def parts(w):
    return {column["name"]: column["part"] for column in page(w)["table"]["columns"]}


def test_without_data_files_and_examples_can_be_opened(make_widget):
    w = make_widget(factor=2)
    with pytest.raises(ValueError, match="no data"):
        _ = w.result
    sources = views_of(w).data_picker
    sources.menu.value = "Berkeley growth: girls"
    w.mark(8, "remove")
    upload(w, "<i>.csv", b"id,1,2\na,1,x\nb,1,2\nc,1,2")
    assert "Line 2" in said(w) and not page(w)["is_usable"]
    upload(w, "huge.csv", b"", size=10**9)
    assert "limited to 25 MB" in problem(w) and w.data.shape == (54, 31)
    upload(w, "a.csv", b"k,1,2,3\n1,5,6,7\n2,8,9,9\n3,1,2,4\n4,1,1,1\n")
    accept(w, "each column is a curve")
    assert page(w)["thumbnail"]["caption"] == "3 curves of 4 points" and w.data.shape == (54, 31)
    do(w, "use")
    assert w.data.shape == (3, 4) and w.decisions == {} and problem(w) == ""
    sources.menu.value = "Berkeley growth: girls"
    assert list(w.decisions) == [8] and w.factor == 2


def test_a_clear_file_opens_at_once_and_its_code_runs(make_widget, girls, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    name = 'it\'s "here".csv'
    girls.to_pandas().to_csv(name, sep=";", decimal=",")
    w = make_widget()
    upload(w, name, Path(name).read_bytes())
    assert page(w) == {}
    reading, _, detecting = w.to_code("heights").partition("ow.detect")
    exec(f"{reading}result = ow.detect{detecting}", names := {"ow": ow})
    xr.testing.assert_identical(names["heights"], w.data)
    xr.testing.assert_equal(names["result"].outlier, w.result.outlier)
    assert "read_curves" not in make_widget(w.data[:20]).to_code()

    views_of(w).data_picker.check.click()
    assert list(parts(w).values()) == ["curve", *["+value"] * 31]
    do(w, "part", column="18,0", part="drop")
    do(w, "use")
    assert w.data.shape == (54, 30) and "drop=['18,0']" in w.to_code()

    w.mark(w.data[w.data.dims[0]].values[0], "keep")
    for source, can_be_checked in (("El Niño", False), (name, True)):
        views_of(w).data_picker.menu.value = source
        assert (not is_hidden(views_of(w).data_picker.check)) == can_be_checked


def test_every_part_of_a_long_table_can_be_changed(make_widget):
    w = make_widget()
    upload(w, "long.csv", LOOKALIKES["a statistical office's codes"][0])
    assert "repeats within a curve" in said(w)
    do(w, "part", column="sex", part="+curve")
    assert page(w)["thumbnail"]["caption"] == "14 curves of 15 points"
    do(w, "undo")
    do(w, "field", name="where", value={"sex": ["M"]})
    do(w, "part", column="TIME_PERIOD", part="curve")
    do(w, "part", column="geo", part="along")
    do(w, "use")
    np.testing.assert_allclose(w.data, PANEL.T + 1)


def test_lines_gaps_and_layout_can_be_changed(make_widget):
    w = make_widget()
    upload(w, "plate.txt", LOOKALIKES["plate run that was stopped early"][0])
    do(w, "field", name="na_values", value="OVRFLW; -1")
    do(w, "field", name="last", value=19)
    assert [number for number, _, inside in page(w)["lines"] if inside] == [*range(9, 20)]
    do(w, "field", name="layout", value="rows")
    assert page(w)["thumbnail"]["caption"].startswith("10 curves")
    do(w, "field", name="layout", value="columns")
    do(w, "use")
    np.testing.assert_array_equal(w.data, PLATE[:, :10])


def test_a_stamp_can_be_put_together(make_widget):
    rows = [f"2031,3,{d + 11},{h},{v},7" for (d, h), v in np.ndenumerate(DAYS)]
    w = make_widget()
    upload(w, "station.csv", "\n".join(["an,kuu,pv,tunti,lampo,tila", *rows]).encode())
    do(w, "field", name="layout", value="columns")
    do(w, "part", column="an", part="along")
    for column in ("kuu", "pv", "tunti"):
        do(w, "part", column=column, part="+along")
    do(w, "part", column="lampo", part="value")
    do(w, "field", name="period", value="day")
    do(w, "use")
    np.testing.assert_array_equal(w.data, DAYS)


def test_arrays_and_archives(make_widget):
    w = make_widget()
    upload(w, "model.nc", (CASES / "calendar-360-period.nc").read_bytes())
    accept(w, "one curve a year")
    do(w, "use")
    assert w.data.shape == (1, 2, 4, 12)
    with zipfile.ZipFile(archive := io.BytesIO(), "w") as folder:
        for path in (CASES / "spectra-folder").iterdir():
            folder.write(path, f"run/{path.name}")
    upload(w, "spectra.zip", archive.getvalue())
    assert w.data.file.values.tolist() == ["s1", "s2", "s3", "s4"]


def test_choices_made_during_a_slow_reading_add_up(make_widget, monkeypatch):
    async def scenario():
        w = make_widget()
        rows = [f"c{k},{k},2,3,5" for k in range(9)]
        upload(w, "a.csv", "\n".join(["id,1,2,3,4", *rows]).encode())
        await until(lambda: state_of(w).has_data)
        views_of(w).data_picker.check.click()
        await until(lambda: page(w))
        monkeypatch.setattr(screen, "attempt", lambda *given: go.wait(30) and attempt(*given))
        do(w, "part", column="3", part="drop")
        do(w, "part", column="4", part="drop")
        do(w, "use")
        go.set()
        await until(lambda: not page(w))
        assert w.data.shape == (9, 2)

    go = threading.Event()
    asyncio.run(scenario())


def test_a_note_for_earlier_data_is_not_put_on_the_new(make_widget):
    w = make_widget()
    views_of(w).data_picker.menu.value = "Berkeley growth: girls"
    source = views_of(w).review_pane.table.rows.page["source"]
    views_of(w).data_picker.menu.value = "Berkeley growth: boys"
    tell(views_of(w).review_pane.table.rows, "note", curve=2, note="early spurt", source=source)
    assert w.decisions == {} and "'early spurt' was not saved" in problem(w)


def test_the_report_repeats_the_readers_warnings(make_widget):
    w = make_widget()
    upload(w, "a.csv", (CASES / "sentinel-9999.data").read_bytes())
    warnings = [message["text"] for message in page(w)["messages"]]
    do(w, "use")
    assert warnings and all(
        escape(text) in download(w, "Report (HTML)").decode() for text in warnings
    )


def test_a_click_on_an_outdated_page_does_nothing(make_widget):
    w = make_widget()
    upload(w, "a.csv", (CASES / "series-two-quantities.csv").read_bytes())
    before = page(w)
    do(w, "offer", edition=before["edition"] - 1, at=0)
    assert page(w) == before
    do(w, "cancel")
    assert page(w) == {} and not state_of(w).has_data


def test_no_message_names_a_keyword(monkeypatch):
    # Without trials it is quicker, and all offers are seen.
    monkeypatch.setattr(
        "outliergram_widget.io.trials._with_tried_offers", lambda remark, *_: remark
    )
    contents = [path.read_bytes() for path in CASES.glob("*-*.*")]
    contents += ["id,1,2\nZoë,1,2\nb,3,4\n".encode("cp1252"), b"1\n2\n3\n"]
    tries = [{}, {"period": "day"}, {"layout": "long"}, {"layout": "rows", "value": "none"}]
    for content in contents:
        for keywords in [*tries, {"sep": "|"}, {"grid": "elapsed"}]:
            for message in attempt(File(content, UPLOAD), keywords).page["messages"]:
                text = " ".join([message["text"], *(o["meaning"] for o in message["offers"])])
                assert not re.search(r"\w=|read_curves|pd\.|\s\.[a-z]", text), text


def _packed(kind):
    buffer, zeros = io.BytesIO(), np.zeros((3000, 3000), np.float32)
    if kind == "gzip":
        return gzip.compress(b"0,0,0,0\n" * 8_000_000, 1)
    if kind == "numpy":
        np.savez_compressed(buffer, zeros)
    else:
        pd.DataFrame({"a": zeros.ravel()[:2_000_000], "b": 0}).to_parquet(buffer)
    return buffer.getvalue()


@pytest.mark.parametrize("kind", ["gzip", "numpy", "parquet"])
def test_an_upload_is_limited_by_what_it_unpacks_to(make_widget, kind):
    w, content = make_widget(), _packed(kind)
    upload(w, "small", content)
    assert len(content) < 1e6 and "limit for an upload" in said(w)


@pytest.mark.parametrize(
    ("missing", "ending"), [("raise", "first in curve a at point=3."), ("drop", "can take part.")]
)
def test_an_error_of_the_analysis_is_shown_without_its_cure_in_code(make_widget, missing, ending):
    w = make_widget(missing=missing)
    upload(w, "a.csv", b"id,1,2,3,4,5\na,1,2,,4,5\nb,2,,3,4,5\nc,1,1,2,,4\nd,1,5,2,3,4\n")
    if page(w)["is_usable"]:
        do(w, "use")
    assert page(w)["messages"][0]["text"].endswith(ending)


def test_an_uploaded_fleet_can_be_judged_meter_by_meter(make_widget, tmp_path, monkeypatch):
    fleet = meter_days({"a": [5], "b": [], "c": [20]}).transpose("meter", "day", ...)
    table = fleet.to_series().rename("load").reset_index()
    hours = table.groupby(["meter", "day"]).cumcount()
    table["time"] = table["day"] + pd.to_timedelta(hours, unit="h")
    content = table.pivot(index="time", columns="meter", values="load").to_csv().encode()
    monkeypatch.chdir(tmp_path)
    Path("fleet.csv").write_bytes(content)
    w = make_widget()
    picker = views_of(w).data_picker
    assert is_hidden(picker.groups)
    upload(w, "fleet.csv", content)
    accept(w, "every column, one curve a day")
    do(w, "use")
    w.mark([("a", "2024-01-06")], "remove")
    w.mark([("c", "2024-01-21")], "blank")
    decisions, own_file = w.decisions, views_of(w).exports._cleaned_file()

    assert not is_hidden(picker.groups) and picker.groups.label == "all curves together"
    picker.groups.label = "in 3 groups, by curve"
    expected = ow.detect(w.data, by="curve")
    xr.testing.assert_equal(w.result.oddness, expected.oddness)
    assert problem(w) == "" and w.group in ("a", "c") and w.decisions == decisions
    assert views_of(w).exports._cleaned_file() == own_file != content
    w.undo()
    *statements, call = w.to_code().splitlines()
    exec("\n".join(statements), names := {"ow": ow})
    xr.testing.assert_equal(eval(call, names).oddness, expected.oddness)

    picker.menu.value = "Berkeley growth: girls"
    assert is_hidden(picker.groups)
    picker.menu.value = "fleet.csv"
    assert picker.groups.value == "curve" and len(w.decisions) == 1
    picker.groups.index = 0
    xr.testing.assert_equal(w.result.oddness, ow.detect(w.data).oddness)
    assert problem(w) == "" and w.group is None
