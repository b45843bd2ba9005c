"""One review serves data that grow, shrink, move on or are corrected."""

import json
import shutil
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from driving import press_in_status, rows, state_of, status, tell, toolbar, views_of
from oracles import walks

import outliergram_widget as ow

FIXTURES = Path(__file__).parents[1] / "fixtures"
DAYS = pd.DataFrame(walks(60), pd.date_range("2024-01-01", periods=60, name="day"))


@pytest.fixture
def path(tmp_path):
    return tmp_path / "review.json"


def verdicts(w):
    return {str(label)[:10]: made["verdict"] for label, made in w.decisions.items()}


def corrected(days, day="2024-01-05"):
    days = days.copy()
    days.loc[day, 3] += 0.01
    return days


@pytest.mark.parametrize("later", [DAYS, DAYS[10:30], DAYS[25:], DAYS[40:], DAYS[::-1]])
def test_decisions_wait_for_their_curves(make_widget, path, later):
    first = make_widget(DAYS[:40], review=path)
    first.mark("2024-01-05", "remove", "storm")
    first.mark("2024-01-28", "blank")
    made = first.decisions
    second = make_widget(later, review=path)
    assert second.decisions == {day: made[day] for day in made if day in later.index}
    second.mark(later.index[7], "keep")
    kept = {later.index[7]: {"verdict": "keep", "note": ""}}
    assert make_widget(DAYS, review=path).decisions == made | kept


def test_a_corrected_curve_is_undecided_again_and_keeps_its_note(make_widget, path):
    old = make_widget(DAYS[:40], review=path)
    old.mark(["2024-01-05", "2024-01-06"], "remove", "storm")
    with pytest.warns(ow.DataWarning, match=r"values have changed: 2024-01-05\. "):
        new = make_widget(corrected(DAYS), review=path)
    assert new.decisions[DAYS.index[4]] == {"verdict": None, "note": "storm"}
    assert "1 changed and undecided again" in status(new)
    new.mark("2024-01-05", "keep")
    # The widget of the cell's last run is still alive. Neither undoes what the other wrote.
    old.mark("2024-01-07", "keep")
    content = path.read_bytes()
    assert verdicts(old)["2024-01-05"] == "remove" and "changed" not in status(new)
    expected = {"2024-01-05": "keep", "2024-01-06": "remove", "2024-01-07": "keep"}
    assert verdicts(new) == expected and path.read_bytes() == content
    assert verdicts(make_widget(corrected(DAYS), review=path)) == expected


def test_the_review_starts_with_what_is_new_until_the_data_grow_again(make_widget, girls, path):
    assert "Since" not in status(make_widget(girls[:30], review=path))
    for _ in range(2):
        w = make_widget(girls[:50], review=path)
        assert "Since last time: 20 new curves, 1 flagged." in status(w)
        assert toolbar(w)["name"] == "child 32" and rows(w)[0]["child"] == "32"
    assert "4 new curves, none flagged" in status(make_widget(girls, review=path))


def test_longer_curves_are_the_same_data_but_need_a_new_verdict(make_widget, girls, path):
    girls = girls.copy()
    girls.loc[8, 17.5:] = np.nan
    make_widget(girls[:, :-2], review=path).mark([3, 8], "keep")
    with pytest.warns(ow.DataWarning, match=r"have changed: 3\. "):
        assert list(make_widget(girls, review=path).decisions) == [8]


@pytest.mark.filterwarnings("ignore::outliergram_widget.DataWarning")
def test_other_data_are_refused_and_the_file_stays(make_widget, girls, path):
    def with_empty_curves(curves):
        return curves.where(curves.child > 30)

    make_widget(with_empty_curves(girls), review=path).mark(32, "keep")
    content = path.read_bytes()
    boys = ow.datasets.berkeley_growth("boys")
    for other in (boys, with_empty_curves(girls + 1), DAYS, girls.assign_coords(age=girls.age * 2)):
        with pytest.raises(ValueError, match=r"left as it is.*other data"):
            make_widget(other, review=path)
    assert path.read_bytes() == content


@pytest.mark.parametrize("version", [1, 2, 3])
def test_every_version_opens_whole_on_longer_data(make_widget, girls, path, version):
    more = (girls[:6] + 0.5).assign_coords(child=range(55, 61))
    shutil.copy(FIXTURES / f"review-v{version}.json", path)
    same = make_widget(girls)
    same.load(path)
    longer = make_widget(xr.concat([girls, more], "child"), review=path)
    assert longer.decisions == same.decisions and same.decisions[8]["note"] == "très grande"
    assert longer.to_code() == same.to_code() and "6 new curves" in status(longer)
    assert make_widget(girls[1:], review=path).decisions == same.decisions


def test_version_3_holds_a_stretch_a_context_and_an_absent_curve(make_widget, girls, path):
    w = make_widget(girls[:50])
    w.load(FIXTURES / "review-v3.json")
    blank = {"verdict": "blank", "note": "", "from": 2.0, "to": 5.0, "component": None}
    assert w.decisions[3] == blank and 53 not in w.decisions and w.context == "child"
    w.save(path)
    again = make_widget(girls, review=path)
    assert again.decisions[53]["verdict"] == "keep" and "context='child'" in again.to_code()


def test_a_list_as_context_is_saved_and_in_the_code(make_widget, path):
    names = ["day.dayofweek", "day"]
    w = make_widget(DAYS, context=names, review=path)
    assert f"context={names}" in w.to_code() == make_widget(DAYS, review=path).to_code()


@pytest.mark.parametrize(
    "change",
    [
        {"seen": "a!"},
        {"seen": "AAAA"},
        {"latest": 3},
        {"decisions": [{"label": 3, "verdict": "keep", "note": ""}]},
        {"decisions": [{"label": 3, "verdict": "blank", "note": "", "hash": ""}]},
    ],
)
def test_a_damaged_version_3_is_refused(make_widget, girls, path, change):
    path.write_text(
        json.dumps(json.loads((FIXTURES / "review-v3.json").read_bytes()) | change), "utf-8"
    )
    with pytest.raises(ValueError, match="damaged"):
        make_widget(girls, review=path)


def test_the_browsers_copy_goes_on_for_three_weeks(make_widget):
    def next_week(before, data):
        w = make_widget(data)
        tell(views_of(w).bridge, "copies", copies=[list(views_of(before).bridge.copy.values())])
        assert "2 earlier decisions" in status(w)
        press_in_status(w, "Restore")
        return w

    first = make_widget(DAYS[:30])
    first.mark(["2024-01-02", "2024-01-05"], "remove", "storm")
    second = next_week(first, DAYS[20:45])
    assert second.decisions == {} and "15 new curves" in status(second)
    third = next_week(second, corrected(DAYS))
    assert verdicts(third) == {"2024-01-02": "remove", "2024-01-05": None}
    assert "changed: 2024-01-05" in state_of(third).notice
    unrelated = make_widget(DAYS[30:])
    tell(views_of(unrelated).bridge, "copies", copies=[list(views_of(first).bridge.copy.values())])
    assert "earlier" not in status(unrelated)
