"""Saving while Windows denies access to a file that another program has open. It is mocked."""

import json
import os
from pathlib import Path

import pytest

import outliergram_widget as ow
from outliergram_widget.review import atomic_files


@pytest.fixture
def deny(monkeypatch):
    """Makes a function's next calls fail as on Windows. Returns the list of denials still due."""
    monkeypatch.setattr(atomic_files, "_DENIALS_CAN_PASS", True)
    monkeypatch.setattr(atomic_files, "_READ_PATIENCE_SECONDS", 60)  # for a busy machine

    def deny_(owner, name, times):
        real, due = getattr(owner, name), [PermissionError(13, "Access is denied")] * times

        def denied(*arguments, **keywords):
            if due:
                raise due.pop()
            return real(*arguments, **keywords)

        monkeypatch.setattr(owner, name, denied)
        return due

    return deny_


def saved_labels(path):
    return [entry["label"] for entry in json.loads(path.read_bytes())["decisions"]]


@pytest.mark.parametrize(("owner", "name"), [(os, "replace"), (os, "open"), (Path, "read_bytes")])
def test_a_decision_is_saved_once_the_file_is_free(make_widget, girls, tmp_path, deny, owner, name):
    w = make_widget(girls, review=(path := tmp_path / "review.json"))
    due = deny(owner, name, times=6)
    w.mark(3, "remove")  # a failure would warn, and so raise
    assert due == [] and saved_labels(path) == [3] and list(tmp_path.iterdir()) == [path]


def test_a_file_that_stays_open_is_named_and_kept(make_widget, girls, tmp_path, deny, monkeypatch):
    monkeypatch.setattr(atomic_files, "_WRITE_PATIENCE_SECONDS", 0.02)
    w = make_widget(girls, review=(path := tmp_path / "review.json"))
    (table := tmp_path / "table.csv").write_bytes(b"old")
    due = deny(os, "replace", times=10_000)
    with pytest.raises(PermissionError, match=r"table\.csv is open in another program"):
        w.to_csv(table)
    with pytest.warns(ow.DataWarning, match=r"review\.json is open in another program"):
        w.mark(3, "remove")
    assert table.read_bytes() == b"old" and set(tmp_path.iterdir()) == {path, table}
    due.clear()
    w.mark(8, "keep")
    assert sorted(saved_labels(path)) == [3, 8]


def test_other_systems_do_not_try_again(tmp_path, deny, monkeypatch):
    monkeypatch.setattr(atomic_files, "_DENIALS_CAN_PASS", False)
    deny(os, "replace", times=1)
    with pytest.raises(PermissionError):
        atomic_files.write_atomically(tmp_path / "table.csv", b"new")
