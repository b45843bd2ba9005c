"""What another thread may do in the middle of a call. The stress test rarely hits these moments."""

import pickle
import threading
from concurrent.futures import ThreadPoolExecutor, wait

import pytest
from driving import flags_in_groups, state_of, views_of

from outliergram_widget.review.session import Session


def test_an_export_that_is_overtaken_by_closing_says_so(make_widget, monkeypatch):
    w = make_widget(flags_in_groups())
    monkeypatch.setattr(views_of(w).autosave, "warn_of_failure", lambda again: w.close())
    with pytest.raises(ValueError, match="closed"):
        w.table()


def test_a_verdict_that_is_stored_just_before_closing_raises_nothing(make_widget, tmp_path):
    w = make_widget(flags_in_groups(), review=tmp_path / "review.json")
    closing = threading.Thread(target=w.close)

    def close_meanwhile(_):
        closing.start()
        closing.join(0.2)  # it has to wait for the verdict

    state_of(w).observe(close_meanwhile, "edits")
    w.mark("m003", "remove")
    closing.join()
    assert "m003" in (tmp_path / "review.json").read_text("utf-8")


def test_two_threads_that_need_resting_data_read_them_once(monkeypatch):
    session, load, loads = Session(flags_in_groups()), pickle.load, []
    assert session.evict()

    def load_beside_another(file):
        loads.append(file)
        if len(loads) == 1:
            wait([pool.submit(lambda: session.sample)], 0.2)
        return load(file)

    monkeypatch.setattr(pickle, "load", load_beside_another)
    with ThreadPoolExecutor(1) as pool:
        assert session.sample.n == 360
    assert len(loads) == 1
