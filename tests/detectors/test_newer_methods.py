"""MS-plot, TVDMSS, Fast-MUOD and EHyOut, against fdaoutlier's answers and their definitions."""

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from oracles import walks
from scipy.stats import linregress

import outliergram_widget as ow
from outliergram_widget.detectors import covariance, ehyout, fast_muod, ms_plot, tvdmss

NEWER = ["ms_plot", "tvdmss", "fast_muod", "ehyout"]
FILES = [
    "growth_girls", "growth_boys", "el_nino", "gait_hip", "mortality_australia_male",
    "nox_poblenou", "octane_spectra", "electricity_sundays",
]  # fmt: skip


def equal(curves):
    return np.full(curves.shape[1], 1 / curves.shape[1])


def flags(data, methods=NEWER, **settings):
    return ow.compare(data, methods=methods, **settings).outlier.values


def waves(n=80, p=40, seed=0):
    rng, t = np.random.default_rng(seed), np.linspace(0, 1, p)
    return 5 * np.sin(6 * t) + 0.2 * rng.standard_normal((n, p)).cumsum(axis=1)


@pytest.mark.parametrize("name", FILES)
def test_scores_and_verdicts_are_fdaoutliers(name, real, shared):
    known = pd.read_csv(shared / "fdaoutlier_answers.csv").query("file == @name")
    x = real(name).to_numpy(float)
    ours = (
        *ms_plot.outlyingness(x, equal(x)),
        tvdmss.total_variation_depth(x, equal(x)),
        tvdmss.shape_similarity(x),
    )
    for own, column in zip(ours, ["ms_mean", "ms_variation", "tvd", "mss"], strict=True):
        np.testing.assert_allclose(own, known[column], rtol=1e-6, atol=1e-9)
    ms, tvd = flags(x, ["ms_plot", "tvdmss"]).T
    assert tvd.tolist() == known.tvdmss.astype(bool).tolist()
    # Both programs search at random, and fdaoutlier's cut-off is a noisy table.
    assert (ms != known.ms_plot).sum() <= 2


def test_areas_equal_their_definition():
    x, weights = walks(15).round(), np.random.default_rng(0).random(12)
    excess = x[None] - x[:, None]
    expected = [np.maximum(sign * excess, 0).sum(axis=1) @ weights for sign in (1, -1)]
    np.testing.assert_allclose(ehyout.areas(x, weights), expected)


def test_muod_indices_equal_a_regression():
    x = waves(9)
    median = np.median(x, axis=0)
    fits = [linregress(median, curve) for curve in x]
    expected = [[f.rvalue - 1, f.slope - 1, f.intercept / np.abs(median).max()] for f in fits]
    np.testing.assert_allclose(fast_muod.indices(x, equal(x)), np.abs(expected).T)


@pytest.mark.parametrize("n", [20, 21])
def test_similarity_equals_its_definition_with_ties(n):
    x = walks(n).round()
    shares = np.zeros((n, x.shape[1] - 1))
    for (curve, t), _ in np.ndenumerate(shares):
        step = x[:, t : t + 2].copy()
        step[curve] += np.sort(step[:, 1])[n // 2] - step[curve, 1]
        before, after = (step <= step[curve]).T
        foretold = pd.Series(after).groupby(before).transform("mean")
        shares[curve, t] = (np.mean(foretold**2) - 0.25) / 0.25
    expected = np.average(shares, axis=1, weights=np.abs(np.diff(x)))
    np.testing.assert_allclose(tvdmss.shape_similarity(x), expected)


def test_each_finds_a_wild_a_flat_and_a_filled_curve_in_any_unit():
    x = waves()
    x[0] += 3 * np.cos(np.arange(40) * 2)
    x[1] = 0
    x[2, 5] = 9.97e36
    assert flags(x, "robust_mahalanobis")[2]
    found = flags(x)
    assert found[:3].all() and found[3:].mean(axis=0).max() < 0.2
    for unit in (2.0**-100, 2.0**60):
        assert (flags(pd.DataFrame(x * unit, columns=np.arange(40) * 1024)) == found).all()


def test_components_are_judged_apart_and_a_weightless_one_not_at_all():
    a, b = waves(), 1000 * waves(seed=1)
    both = xr.Dataset({"a": (("curve", "t"), a), "b": (("curve", "t"), b)})
    certain = NEWER[1:]
    assert (flags(both, certain) == flags(a, certain) | flags(b, certain)).all()
    assert (flags(both, certain, component_weights=[0, 1]) == flags(b, certain)).all()


def test_nights_at_zero_hide_nothing():
    x = np.pad((waves() + 10) * np.hanning(40), [(0, 0), (10, 10)])
    x[0] = np.roll(x[0], 8)
    found = flags(x)
    assert found[0].all() and found[1:].mean(axis=0).max() < 0.2


@pytest.mark.filterwarnings("ignore::outliergram_widget.DataWarning")
@pytest.mark.parametrize(
    "curves",
    [
        np.ones((30, 8)),
        np.tile(waves(1), (30, 1)),
        waves(1) + np.arange(30)[:, None] / 7,
        waves(3),
    ],
    ids=["constant", "copies", "parallel", "three"],
)
def test_rounding_flags_nothing(curves):
    assert not flags(curves).any()


def test_a_large_sample_is_scored_from_a_fit_to_part_of_it(monkeypatch):
    monkeypatch.setattr(covariance, "_MOST_FITTED", 100)
    x = waves(400)
    x[-5:] += 30 * np.linspace(0, 1, 40)
    found = flags(x, ["ms_plot", "robust_mahalanobis"])
    assert found[-5:].all() and found[:-5].mean(axis=0).max() < 0.1
