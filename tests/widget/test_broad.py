"""The broad rule in the widget."""

import numpy as np
import pytest
from driving import (
    assert_agrees,
    is_hidden,
    legend,
    press_in_status,
    problem,
    status,
    toolbar,
    views_of,
)
from samples import waves

import outliergram_widget as ow
from outliergram_widget.analysis.settings import Settings
from outliergram_widget.engine.rules import RULES
from outliergram_widget.engine.rules.broad import Broad


@pytest.fixture
def faulty():
    curves = waves()
    curves[0, 40:50] += 0.4 * (-1) ** np.arange(10)  # too small to change many ranks
    return curves


def test_false_alarms_recomputes_nothing(make_widget, faulty, monkeypatch):
    w = make_widget(faulty)
    controls, expected = views_of(w).controls, ow.detect(faulty, rule="broad", false_rate=0.1)
    controls.rule.label = "Broad"
    assert controls.false_rate in controls.box.children[0].children
    monkeypatch.setattr(Broad, "__init__", None)
    controls.false_rate.value = 0.1
    assert problem(w) == ""
    assert_agrees(w.result, expected)
    assert f"{int(expected.outlier.sum())} flagged (" in status(w)


def test_a_flag_above_the_dashed_line_shows_what_decided(make_widget, faulty):
    w = make_widget(faulty, rule="broad", selected=[0])
    found, bars = w.result.isel(curve=0), views_of(w).evidence.box.value
    assert found.outlier and found.distance < found.threshold
    assert "What flagged 0" in bars and f'"ow-decisive"></i><span>{found.oddness:.2f}<' in bars
    assert "fence" not in legend(w)
    w.rule = "boxplot"
    assert is_hidden(views_of(w).evidence.box)


def test_a_link_offers_the_broad_rule_which_runs_only_when_asked(make_widget, faulty, monkeypatch):
    with monkeypatch.context() as patch:
        patch.setattr(Broad, "__init__", None)
        w = make_widget(faulty)
    lines = views_of(w).status.lines
    assert (lines.page["advice"], lines.page["link"]) == ("", "Use the broad rule")
    press_in_status(w, lines.page["link"])
    assert_agrees(w.result, ow.detect(faulty, rule="broad"))
    assert not lines.page["link"]


@pytest.mark.parametrize("rule", RULES)
def test_the_settings_that_a_rule_ignores_change_no_flag(faulty, rule):
    others = {"factor": 0.1, "magnitude_factor": 0.1, "central": 0.1, "false_rate": 0.3, "seed": 5}
    changed = {name: others[name] for name in Settings(rule=rule).ignored}
    plain, other = (ow.detect(faulty, rule=rule, **more) for more in ({}, changed))
    assert changed and plain.oddness.equals(other.oddness)


def test_the_review_starts_again_after_the_switch(make_widget, girls):
    w = make_widget(girls, selected=[3])
    press_in_status(w, "Use the broad rule")
    assert w.selected == [] and toolbar(w)["name"] == f"child {w.result.oddness.idxmax().item():g}"


def test_the_broad_rule_is_not_offered_for_a_sample_too_small_for_it(make_widget, girls):
    page = views_of(make_widget(girls[:5])).status.lines.page
    assert "Too few curves" in page["advice"] and "broad" not in page["advice"]
    assert not page["link"]


def test_doubts_are_in_the_status_with_the_way_out(make_widget, girls):
    w = make_widget(girls[:12])
    page = views_of(w).status.lines.page
    assert "Too few curves" in page["advice"] and page["link"] == "Use the broad rule"
    w.rule = "broad"
    assert views_of(w).status.lines.page["advice"] == ""
