import numpy as np
import pytest
import xarray as xr
from oracles import walks
from scipy.interpolate import make_smoothing_spline

import outliergram_widget as ow


def penalty(t, s):
    length = t[-1] - t[0]
    return len(t) / length * (s * length) ** 4


@pytest.mark.parametrize("s", [0.005, 0.05, 0.3])
def test_equals_scipys_spline_on_an_uneven_grid_with_gaps(girls, s):
    girls[1, [0, 5, 6]] = np.nan
    girls[2, 20:] = np.nan
    smoothed, t = ow.smooth(girls, smoothing=s), girls.age.values
    for raw, ours in zip(girls.values[:4], smoothed.values, strict=False):
        seen = ~np.isnan(raw)
        spline = make_smoothing_spline(t[seen], raw[seen], lam=penalty(t, s))
        np.testing.assert_allclose(ours[seen], spline(t[seen]), rtol=1e-8)
        assert np.isnan(ours[~seen]).all()


def test_auto_minimises_the_pooled_gcv_score():
    t = np.linspace(0, 1, 40) ** 1.3
    x = np.sin(6 * t) + 0.2 * np.random.default_rng(0).standard_normal((15, 40))

    def gcv(s):
        hat = np.array([make_smoothing_spline(t, e, lam=penalty(t, s))(t) for e in np.eye(40)])
        return ((x - x @ hat) ** 2).sum() / (40 - np.trace(hat)) ** 2

    chosen = ow.smooth(xr.DataArray(x, {"t": t}, ("curve", "t"))).attrs["smoothing"]
    assert gcv(chosen) < min(gcv(chosen * 1.25), gcv(chosen / 1.25))


def test_very_long_curves_keep_their_accuracy():
    t, s, frequency = np.linspace(0, 1, 100_000), 0.02, 50
    wave = np.sin(frequency * t)
    # Away from the ends a spline damps a wave by 1 / (1 + (sω)⁴).
    np.testing.assert_allclose(
        ow.smooth(wave, smoothing=s)[35_000:65_000], wave[35_000:65_000] / 2, atol=1e-4
    )


def test_duplicates_stay_equal_and_lines_stay_straight():
    x = np.concatenate([np.tile(walks(1, 31), (77, 1)), [3 * np.arange(31.0)]])
    smoothed = ow.smooth(x, smoothing=0.1).values
    assert (smoothed[:77] == smoothed[0]).all()
    np.testing.assert_allclose(smoothed[77], x[77], atol=1e-10)


def test_keeps_labels_and_order_and_matches_detect(girls):
    shuffled = girls.isel(age=np.random.default_rng(0).permutation(31)).T
    smoothed = shuffled.outliergram.smooth("age", smoothing=0.03)
    assert smoothed.dims == shuffled.dims and smoothed.attrs["units"] == "cm"
    xr.testing.assert_equal(smoothed.sortby("age").T, ow.detect(girls, smoothing=0.03).curves)
