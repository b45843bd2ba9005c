"""Answers from the paper, and from its authors' own R program."""

import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from oracles import flagged

import outliergram_widget as ow

AUTHORS = [
    "el_nino", "electricity_sundays", "gait_hip", "gait_knee", "growth_boys", "growth_girls",
    "mortality_australia_male", "nox_poblenou", "octane_spectra",
]  # fmt: skip


@pytest.mark.parametrize(
    ("sex", "shape", "by_shift", "magnitude"),
    [("girls", [3, 8, 32], [8], [8]), ("boys", [9, 28], [9, 28], [])],
)
def test_growth(sex, shape, by_shift, magnitude):
    result = ow.detect(ow.datasets.berkeley_growth(sex))
    assert flagged(result) == shape
    assert flagged(result, "found_by_shift") == by_shift
    assert flagged(result, "magnitude_outlier") == magnitude


def test_spacing_weights_add_girl_15(girls):
    assert flagged(ow.detect(girls, weights="spacing")) == [3, 8, 15, 32]


def test_mortality(real):
    raw, smoothed = (ow.detect(real("mortality_australia_male"), smoothing=s) for s in (0, 0.025))
    assert flagged(raw) == [1901, 1907, 1914, 1915, 1919]
    assert flagged(raw, "found_by_shift") == [1901, 1907, 1915, 1919]
    assert flagged(raw, "magnitude_outlier") == [1901, 1902, *range(1990, 2004)]
    assert (flagged(smoothed), flagged(smoothed, "found_by_shift")) == ([1914, 1919], [1919])


@pytest.mark.parametrize("name", AUTHORS)
def test_authors_program(real, name):
    result, theirs = ow.detect(real(name), ties="max"), real(f"authors/{name}")
    np.testing.assert_allclose(result.mei, theirs["mei"], rtol=0, atol=1e-9)
    np.testing.assert_allclose(result.mbd, theirs["mbd"], rtol=0, atol=1e-9)
    np.testing.assert_array_equal(result.shape_outlier, theirs["shape"])
    np.testing.assert_array_equal(result.magnitude_outlier, theirs["magnitude"])


@pytest.fixture
def study(monkeypatch):
    monkeypatch.syspath_prepend(Path(__file__).parents[2] / "benchmarks")
    yield __import__("study")
    del sys.modules["study"]


@pytest.mark.parametrize(("contamination", "model"), [(0.0, 3), (0.1, 2), (0.2, 1)])
def test_a_slice_of_the_simulation_study(study, contamination, model):
    runs = 25
    rows = [
        row for k in range(runs) for row in study.run_once(("main", 100, contamination, model, k))
    ]
    ours = pd.DataFrame(rows).groupby("method").mean()
    paper = pd.read_csv(Path(study.__file__).with_name("paper_tables.csv"))
    cell = paper.query("n == 100 and contamination == @contamination and model == @model")
    for method in ("functional_boxplot", "outliergram", "adjusted_outliergram"):
        (theirs,) = cell[cell.method_number == study.METHODS[method]].itertuples()
        # The full study's tolerances, plus two standard errors for the few runs.
        assert abs(ours.pf[method] - theirs.pf) <= 0.005 + 2 * theirs.pf_sd / runs**0.5
        assert not abs(ours.pc[method] - theirs.pc) > 0.04 + 2 * theirs.pc_sd / runs**0.5
    assert ours.pf["resistant_outliergram"] <= 0.012 + 2 * 0.012 / runs**0.5
    assert not ours.pc["resistant_outliergram"] < 0.97 - 2 * 0.05 / runs**0.5
