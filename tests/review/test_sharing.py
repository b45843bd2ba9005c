"""No decision is lost when widgets share a review file, or when files are loaded and saved."""

import asyncio
import json
import os
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor

import pytest
from driving import act, export_button, press_in_status, status, tell, until, upload_with, views_of
from oracles import flagged

import outliergram_widget as ow
from outliergram_widget.review import atomic_files
from outliergram_widget.widget import eviction


@pytest.fixture
def path(tmp_path):
    return tmp_path / "review.json"


@pytest.fixture
def on_file(make_widget, girls, path):
    """Makes one more widget on the review file, as running its cell does."""
    return lambda **settings: make_widget(girls, **({"review": path} | settings))


@pytest.fixture
def old(make_widget, girls, tmp_path):
    """A saved review that keeps girls 3, 8 and 32."""
    w = make_widget(girls)
    w.mark([3, 8, 32], "keep")
    w.save(tmp_path / "old.json")
    return tmp_path / "old.json"


def verdicts(w):
    return {label: made["verdict"] for label, made in w.decisions.items()}


def shown_problem(w):
    return views_of(w).bridge.problem


def browser_copy(w):
    return list(views_of(w).bridge.copy.values())


def offer(w, *copies):
    tell(views_of(w).bridge, "copies", copies=list(copies))


def test_every_way_of_reading_follows_the_file(on_file, girls, tmp_path):
    reader, writer = on_file(exclude_removed=True), on_file()
    export = tmp_path / "export"

    def written(method):
        method(export)
        return export.read_text("utf-8")

    checks = [
        lambda note: reader.decisions[8]["note"] == note,
        lambda note: reader.table().note[8] == note,
        lambda note: note in written(reader.to_csv),
        lambda note: note in written(reader.to_html),
        lambda note: note in written(reader.save),
        lambda _: 8 not in reader.cleaned("keep").child,
        lambda _: "exclude=[8]" in reader.to_code(),
        lambda _: flagged(reader.result) == flagged(ow.detect(girls, exclude=[8])),
    ]
    for number, check in enumerate(checks):
        writer.mark(8, "remove", note := f"note {number}")
        assert check(note), number
        writer.undo()
        assert reader.decisions == {}


def test_the_last_word_on_a_verdict_and_on_a_note_stands(on_file):
    first, second = on_file(), on_file()
    first.mark(3, "remove")
    second.mark(3, "keep", "fine")
    first.mark(3, "remove")
    first.mark(8, "keep")
    second.mark(8, None)
    first.mark(32, None, "ask")
    expected = {3: {"verdict": "remove", "note": "fine"}, 32: {"verdict": None, "note": "ask"}}
    assert second.decisions == first.decisions == on_file().decisions == expected


def test_undo_takes_back_nothing_of_the_other_widgets(on_file):
    first, second = on_file(), on_file()
    first.mark(1, "keep")
    first.mark([3, 8, 32], "remove")
    second.mark(3, "keep")
    second.mark(8, "remove", "tall")
    first.undo()
    assert verdicts(second) == {1: "keep", 3: "keep", 8: None}
    assert second.decisions[8]["note"] == "tall"
    first.mark(3, "remove")
    for _ in range(4):
        first.undo()
    assert verdicts(second) == {3: "keep", 8: None}


def test_a_decision_leaves_the_other_widgets_settings_in_the_file(on_file, path):
    first, second = on_file(), on_file()
    first.factor = 3
    second.mark(3, "keep")
    assert (second.factor, on_file().factor) == (1.5, 3)
    second.save(path)
    assert on_file().factor == 1.5


def test_a_button_spares_verdicts_that_were_not_yet_on_screen(on_file):
    first, second = on_file(), on_file()
    second.mark(32, "remove")
    act(first, "keep the rest")
    assert "just decided on 1 curve (32)" in shown_problem(first)
    assert verdicts(second) == {3: "keep", 8: "keep", 32: "remove"}


def test_the_screen_follows_unless_its_output_is_gone(on_file):
    async def watch():
        gone, shown, writer = on_file(), on_file(), on_file()
        for count in (1, 0):
            gone.set_state({"_view_count": count})
        for label, tally in [(8, "1 removed"), (3, "2 removed")]:
            writer.mark(label, "remove")
            await until(lambda tally=tally: tally in status(shown))
        assert "0 removed" in status(gone)
        gone.set_state({"_view_count": 1})
        await until(lambda: "2 removed" in status(gone))

    asyncio.run(watch())


@pytest.mark.parametrize("fate", ["alive", "resting", "closed"])
def test_running_the_cell_again_whatever_became_of_the_old_widget(on_file, monkeypatch, fate):
    if fate == "resting":
        monkeypatch.setattr(eviction, "BUDGET_BYTES", 0)
    before = on_file()
    before.mark([3, 8], "remove")
    if fate == "closed":
        before.close()
    again = on_file()
    again.mark(3, "keep")
    again.mark(8, None)
    if fate != "closed":
        before.undo()
        before.mark(32, "keep")
        assert verdicts(before) == {3: "keep", 32: "keep"}
        before.mark(32, None)
        before.close()
    assert verdicts(again) == verdicts(on_file()) == {3: "keep"}


def test_one_file_under_other_names(on_file, path, monkeypatch):
    (elsewhere := path.with_name("elsewhere")).mkdir()
    (link := elsewhere / "link.json").symlink_to(path)
    monkeypatch.chdir(path.parent)
    widgets = [on_file(review=name) for name in (path, path.name, link)]
    monkeypatch.chdir(elsewhere)
    for label, w in enumerate(widgets, 1):
        w.mark(label, "keep")
    widgets[0].save("link.json")
    assert [set(w.decisions) for w in widgets] == [{1, 2, 3}] * 3
    assert link.is_symlink() and list(elsewhere.iterdir()) == [link]


def test_widgets_on_threads_neither_lose_a_decision_nor_deadlock(on_file):
    def work(w, labels):
        for label in labels:
            w.mark(label, "keep")
            assert label in w.decisions

    pool = ThreadPoolExecutor(3)
    widgets = [on_file() for _ in range(3)]
    for job in [pool.submit(work, w, range(k, 25, 3)) for k, w in enumerate(widgets, 1)]:
        job.result(timeout=120)
    assert [set(w.decisions) for w in widgets] == [set(range(1, 25))] * 3


# Its writes are slow, so that the other process's would fall between its reading and its writing.
OTHER_KERNEL = """
import os, sys, time
import outliergram_widget as ow
w = ow.OutliergramWidget(ow.datasets.berkeley_growth("girls"), review=sys.argv[1])
os.fsync = lambda _: time.sleep(0.03)
print(flush=True)
for label in range(1, 21):
    w.mark(label, "remove")
"""


def test_two_processes_writing_at_once(on_file, path):
    w = on_file()
    command = [sys.executable, "-c", OTHER_KERNEL, path]
    with subprocess.Popen(command, stdout=subprocess.PIPE) as other:
        other.stdout.readline()
        for label in range(21, 41):
            w.mark(label, "keep")
            stored = {entry["label"] for entry in json.loads(path.read_bytes())["decisions"]}
            assert stored >= set(range(21, label + 1))
    assert other.returncode == 0 and list(path.parent.iterdir()) == [path]
    expected = dict.fromkeys(range(1, 21), "remove") | dict.fromkeys(range(21, 41), "keep")
    assert verdicts(on_file()) == verdicts(w) == expected


def test_a_lock_that_is_held_for_good_does_not_hang_the_widget(on_file, path, monkeypatch):
    monkeypatch.setattr(atomic_files, "_LOCK_TIMEOUT_SECONDS", 0.01)
    w = on_file()
    with atomic_files.locked(path), pytest.warns(ow.DataWarning, match="not finished writing"):
        w.mark(3, "keep")
    path.with_name(f".{path.name}.lock").touch()  # as a killed kernel leaves it
    w.close()
    assert verdicts(on_file()) == {3: "keep"}


@pytest.mark.parametrize("accident", ["deleted", "emptied", "older copy"])
def test_decisions_that_vanish_from_the_file_are_written_again(on_file, path, accident):
    w = on_file()
    w.mark([3, 32], "keep")
    older = path.read_bytes()
    w.mark(8, "remove")
    if accident == "deleted":
        path.unlink()
    else:
        path.write_bytes(older if accident == "older copy" else b"")
    assert verdicts(w) == verdicts(on_file()) == {3: "keep", 32: "keep", 8: "remove"}


def test_deleting_the_file_and_running_the_cell_starts_afresh(on_file, path):
    async def run_twice():
        before = on_file()
        before.mark(3, "keep")
        path.unlink()
        again = on_file()
        again.mark(8, "remove")
        await until(lambda: "1 removed" in status(before))
        assert verdicts(again) == {8: "remove"}

    asyncio.run(run_twice())


@pytest.mark.parametrize("damage", ["cut short", "other data"])
def test_a_spoilt_file_is_reported_on_reading_and_stays(on_file, make_widget, girls, path, damage):
    w = on_file()
    w.mark(3, "keep")
    good = path.read_bytes()
    make_widget(girls + 1).save(other := path.with_name("other.json"))
    path.write_bytes(bad := good[:-9] if damage == "cut short" else other.read_bytes())
    with pytest.warns(ow.DataWarning, match="left as it is"):
        assert verdicts(w) == {3: "keep"}
    with pytest.raises(ValueError, match="left as it is"):
        w.save(path)
    assert path.read_bytes() == bad
    path.write_bytes(good)
    assert verdicts(w) == {3: "keep"} and shown_problem(w) == ""


@pytest.fixture
def read_only(monkeypatch):
    """Makes every folder refuse new files. Permissions would not stop a test that runs as root."""

    def refuse(*_):
        raise PermissionError("Permission denied")

    return lambda: monkeypatch.setattr(os, "open", refuse)


def test_in_a_read_only_folder_the_browser_keeps_what_is_newer(on_file, read_only, monkeypatch):
    on_file().mark([3, 8], "keep")
    read_only()
    w = on_file()
    for label, verdict in [(3, "remove"), (8, None)]:
        with pytest.warns(ow.DataWarning, match="is read-only"):
            w.mark(label, verdict)
    copy = browser_copy(w)
    w.close()
    monkeypatch.undo()
    again = on_file()
    offer(again, copy)
    assert "2 earlier decisions" in status(again)
    press_in_status(again, "Restore")
    assert verdicts(on_file()) == {3: "remove"}


def test_the_browsers_copy_replaces_nothing_newer_in_the_file(on_file, make_widget, girls):
    earlier = make_widget(girls)
    earlier.mark([3, 8, 32], "keep")
    on_file().mark([3, 8], "remove")
    on_file().mark(8, None)
    w = on_file()
    offer(w, browser_copy(earlier))
    press_in_status(w, "Restore")
    assert verdicts(w) == {3: "remove", 32: "keep"}


def test_the_browsers_copy_outlives_a_cell_that_loads(make_widget, girls, old):
    runs = [make_widget(girls) for _ in range(3)]
    for w in runs:
        w.load(old)
    runs[0].mark(3, "remove")
    runs[0].mark(8, None)
    offer(runs[2], *map(browser_copy, runs[:2]))
    press_in_status(runs[2], "Restore")
    assert verdicts(runs[2]) == {3: "remove", 32: "keep"}


def test_the_cell_for_longer_data_can_be_run_again(on_file, make_widget, girls, tmp_path):
    make_widget(girls[:40], review=tmp_path / "short.json").mark([3, 8, 32], "keep")

    def cell():
        w = on_file()
        w.load(tmp_path / "short.json", force=True)
        return w

    cell().mark(50, "remove")
    w = cell()
    w.mark(3, "remove", "on second thoughts")
    w.mark(8, None)
    with pytest.warns(ow.DataWarning, match=r"other decisions on 2 curves \(3, 8\)"):
        again = cell()
    assert verdicts(again) == {3: "remove", 32: "keep", 50: "remove"}
    assert again.decisions[3]["note"] == "on second thoughts"


def test_undoing_a_load_takes_back_only_what_it_added(on_file, old):
    w, other = on_file(), on_file()
    other.mark([1, 3], "keep")
    w.load(old)
    other.mark(8, "remove")
    w.undo()
    assert verdicts(other) == {1: "keep", 3: "keep", 8: "remove"}
    with pytest.warns(ow.DataWarning, match=r"1 curve \(8\)"):
        w.load(old)
    assert verdicts(other)[32] == "keep"


def test_without_a_review_file_a_load_names_what_it_replaces(make_widget, girls, old):
    w = make_widget(girls)
    w.mark([1, 3], "remove")
    key = browser_copy(w)[0]
    with pytest.warns(ow.DataWarning, match=r"replaced the decisions on 2 curves \(1, 3\)"):
        w.load(old)
    assert verdicts(w) == dict.fromkeys([3, 8, 32], "keep")
    assert browser_copy(w)[0] != key  # so the browser still has the earlier decisions
    w.undo()
    assert verdicts(w) == {1: "remove", 3: "remove"}


def test_the_load_button_does_as_load(on_file, old):
    w, content = on_file(), old.read_bytes()
    w.mark([1, 3], "remove")
    upload_with(export_button(w, "Load review"), "old.json", content)
    assert "other decisions on 1 curve (3)" in shown_problem(w)
    assert verdicts(w) == {1: "remove", 3: "remove", 8: "keep", 32: "keep"}


@pytest.mark.parametrize("shift", [0, 1])
def test_saving_over_another_review_backs_it_up(on_file, make_widget, girls, path, shift):
    on_file().mark(3, "remove", "theirs")
    theirs, w = path.read_bytes(), make_widget(girls + shift)
    w.mark([3, 8], "keep")
    with pytest.warns(ow.DataWarning, match=r"review\.backup-1\.json has them"):
        w.save(path)
    w.mark(8, None)
    w.save(path)  # over its own
    backups = [file.read_bytes() for file in path.parent.iterdir() if file != path]
    assert backups == [theirs]
    assert verdicts(make_widget(girls + shift, review=path)) == {3: "keep"}


def test_saving_and_exporting_onto_the_review_file(on_file, path):
    w, other = on_file(), on_file()
    other.mark(3, "keep")
    w.save(path)
    for export in (w.to_csv, w.to_html):
        with pytest.raises(ValueError, match="holds this widget's review"):
            export(path)
    assert verdicts(on_file()) == {3: "keep"} and list(path.parent.iterdir()) == [path]


def test_exclude_yields_to_a_verdict_in_the_file(on_file):
    w = on_file(exclude=[3, 8])
    w.mark(3, "keep")
    with pytest.warns(ow.DataWarning, match="Not excluded.*keep: 3"):
        again = on_file(exclude=[3, 8, 32])
    assert verdicts(w) == {3: "keep", 8: "remove", 32: "remove"}
    assert w.to_code() == again.to_code()
