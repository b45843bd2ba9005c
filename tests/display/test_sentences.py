"""Each word's claim, checked on every flag of real data against the numbers in the result."""

import re

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from scipy.signal import find_peaks, lfilter

import outliergram_widget as ow
from outliergram_widget.analysis.pipeline import Analysis
from outliergram_widget.analysis.result.build import to_dataset
from outliergram_widget.analysis.settings import Settings
from outliergram_widget.display.scene import SceneCache
from outliergram_widget.display.sentences import explanation, reason_word

SETS = ["growth_girls", "gait_hip", "electricity_sundays", "solar_days", "nox_poblenou", "el_nino"]
PHRASES = {
    "level": "lies |reaches|falls to|runs .*(above|below)",
    "scale": "swings",
    "shape": "another shape",
    "spike": "spikes|drops",
    "bump": "a bump",
    "dip": "a dip",
    "step": "steps",
    "flat": "stands still",
    "noisy": "jitters",
    "smooth": "smoother",
    "timing": "runs (later|earlier)",
}


def flags(data, **settings):
    """For each flag: its label, sentence, values, baseline, and odd stretch as a slice."""
    outcome = Analysis(data).run(Settings(**settings))
    scene, result = SceneCache().scene(outcome, None, 0, "values"), to_dataset(outcome)
    values, grid = result.curves.values, list(data.columns)
    baselines = result.get("expected", np.broadcast_to(np.nanmedian(values, 0), values.shape))
    for k in np.flatnonzero(result.outlier):
        first, last = (grid.index(result[end].values[k]) for end in ("odd_from", "odd_to"))
        text = explanation(scene, k).casefold()
        assert re.search(PHRASES[reason_word(scene, k)], text), text
        yield data.index[k], text, values[k], np.asarray(baselines[k]), slice(first, last + 1)


def assert_true(text, values, baseline, stretch):
    away, around = (values - baseline)[stretch], slice(max(0, stretch.start - 1), stretch.stop + 1)
    is_inner = stretch.start > 0 and stretch.stop < len(values)
    for words, sign in [("a bump", 1), ("a dip", -1), ("spikes to", 1), ("drops to", -1)]:
        if words in text and is_inner:
            assert len(find_peaks(sign * values[around])[0]), text
    if found := re.search("steps (up|down)", text):
        jumps = np.diff(values) * (1 if found[1] == "up" else -1)
        assert jumps[max(0, stretch.start - 3) : stretch.start + 4].max() > np.median(abs(jumps))
    if "stands still" in text:
        assert np.ptp(values[stretch]) < 0.1 * np.ptp([*values, *baseline]), text
    if found := re.search(r"(lies|runs \S+) (above|below)", text):
        assert np.mean(np.sign(away) == (1 if found[2] == "above" else -1)) > 0.75, text
    if found := re.search(r"runs (\d+)%", text):
        share = 100 * abs(away.sum()) / baseline[stretch].sum()
        assert int(found[1]) == pytest.approx(share, abs=0.5), text
    if found := re.search("swings (only)?", text):
        assert (values.std() < baseline.std()) == bool(found[1]), text


@pytest.mark.parametrize("name", SETS)
def test_every_claim_holds_of_the_drawn_curve(real, name):
    found = [flag for rule in ("boxplot", "broad") for flag in flags(real(name), rule=rule)]
    assert found
    for _, *flag in found:
        assert_true(*flag)


def test_words_that_once_misled(real):
    def sentence(name, label, rule):
        return next(text for at, text, *_ in flags(real(name), rule=rule) if at == label)

    tall_then_short = "above the median around 11, but .* below it around 17"
    assert re.search(tall_then_short, sentence("growth_girls", 3, "boxplot"))
    assert "dip" not in sentence("electricity_sundays", 453, "broad")
    assert "step" not in sentence("electricity_sundays", 493, "broad")
    assert "while others vary until 19:00" in sentence("solar_days", "2012-06-11", "broad")


def test_the_holidays_of_an_office_look_like_its_weekends(shared):
    days = pd.read_csv(shared / "events/dutch_power.csv.gz", index_col=0)
    holidays = set(days.index[days.pop("odd") > 0])
    like_weekends = set()
    for label, text, *numbers in flags(days, rule="broad", context="index"):
        assert_true(text, *numbers)
        assert text.startswith(f"this {pd.Timestamp(label).day_name().casefold()} ")
        if re.search("like a (saturday|sunday)", text):
            like_weekends.add(label)
    assert like_weekends == holidays


@pytest.mark.parametrize("word", ["noisy", "smooth"])
def test_noisy_and_smooth_are_said_only_of_curves_that_are_drawn_so(word):
    rng = np.random.default_rng(0)
    noise = np.r_[np.geomspace(0.02, 50, 41), np.ones(300)]
    values = rng.normal(size=(len(noise), 200)) * noise[:, None]
    scene = SceneCache().scene(Analysis(values).run(Settings(rule="broad")), None, 0, "values")
    # Whatever the engine calls a curve, the word must hold of its values.
    findings = scene.findings
    findings.outlier[:], findings.odd_from[:], findings.odd_to[:] = True, 0, 199
    findings.odd_reason[:] = word
    said = np.array([reason_word(scene, curve) == word for curve in range(len(noise))])
    times = noise if word == "noisy" else 1 / noise
    assert said[times > 2].all() and not said[times < 1.1].any()
    for curve in range(41):
        assert bool(re.search("jitters|smoother", explanation(scene, curve), re.I)) == said[curve]


def first_sentence(data, **inputs):
    outcome = Analysis(data, **inputs).run(Settings(rule="broad"))
    return explanation(SceneCache().oddest_scene(outcome, None, 0, "values"), 0)


def test_a_run_that_is_only_too_long_is_said_to_be():
    rng = np.random.default_rng(0)
    curves = ow.stretch([np.sin(np.linspace(0, 3, n)) for n in [301, *[100, 101, 102] * 30]])
    text = first_sentence(curves.copy(data=curves.values + rng.normal(0, 0.05, curves.shape)))
    usual, lasted = np.median(curves.duration), curves.duration[0].item()
    assert text == f"Lasted {lasted:g} before stretching, where the median duration is {usual:g}."


def test_channels_that_stop_agreeing_are_said_to():
    rng = np.random.default_rng(0)
    flow = lfilter([1], [1, -0.8], rng.normal(size=(120, 100)))[:, 20:]
    pressure = -flow[[1, *range(1, 120)]]
    values = np.stack([flow, pressure], 1) + rng.normal(0, 0.2, (120, 2, 80))
    text = first_sentence(xr.DataArray(values, dims=("run", "k", "time")), components="k")
    assert "does not move with the other components" in text
