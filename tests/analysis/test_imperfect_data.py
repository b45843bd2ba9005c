import numpy as np
import pandas as pd
import pytest
import xarray as xr
from oracles import flagged, walks

import outliergram_widget as ow

quiet = pytest.mark.filterwarnings("ignore::outliergram_widget.DataWarning")


def test_every_spelling_of_a_gap_counts_with_one_warning():
    x = walks().round(2)
    holes = np.zeros(x.shape, bool)
    holes[[1, 4, 4], [2, 0, 7]] = True
    with_nan = np.where(holes, np.nan, x)
    spellings = [
        with_nan,
        np.where(holes, np.inf, x),
        np.where(holes, -np.inf, x),
        np.ma.array(x, mask=holes),
        list(np.ma.array(x, mask=holes)),
        np.ma.array((100 * x).round().astype(int), mask=holes),
        pd.DataFrame(with_nan).astype("Float64"),
        pd.DataFrame((100 * with_nan).round()).astype("Int64"),
        np.where(holes, None, x).tolist(),
    ]
    depths = []
    for data in spellings:
        with pytest.warns(ow.DataWarning, match="3 missing or infinite values") as caught:
            depths.append(ow.mbd(data).values)
        assert len(caught) == 1 and caught[0].filename == __file__
    assert (np.array(depths) == depths[0]).all()


def test_sparse_curves_and_points_take_no_part(girls):
    girls[4, 10:] = np.nan
    girls[2:, 0] = np.nan
    with pytest.warns(ow.DataWarning, match=r"1 curve observed on under half.*\(5\).*1 grid point"):
        result = ow.detect(girls)
    assert result.coverage.sel(child=5) == 9 / 30
    assert result.distance.sel(child=5).isnull() and not result.outlier.sel(child=5)
    rest = ow.detect(girls.drop_sel(child=5)[:, 1:])
    xr.testing.assert_equal(result.drop_sel(child=5).isel(age=slice(1, None)), rest)


@quiet
def test_the_other_treatments(girls):
    girls[0, [0, 5, 6]] = np.nan
    bridged = ow.detect(girls, missing="interpolate").curves
    xr.testing.assert_allclose(bridged, girls.interpolate_na("age"))
    assert bridged[0, 0].isnull()
    np.testing.assert_array_equal(ow.mbd(girls, missing="drop")[1:], ow.mbd(girls[1:]))
    with pytest.raises(ValueError, match=r"3 in all.*curve 1 at age=1"):
        ow.detect(girls, missing="raise")


@quiet
@pytest.mark.parametrize("name", ["mortality_nsw_male", "mortality_nt_male"])
@pytest.mark.parametrize(
    "settings", [{}, {"smoothing": "auto"}, {"missing": "interpolate"}, {"rule": "resistant"}]
)
def test_gappy_mortality(real, name, settings):
    result = ow.detect(real(name), **settings)
    assert np.isfinite(result.distance).all() and np.isfinite(result.threshold)
    assert result.shifted_distance.notnull().any() and result.fence_upper.notnull().mean() > 0.9
    assert name == "mortality_nt_male" or ow.summary(result).index[0] == 1919


@quiet
def test_gaps_change_few_verdicts_and_attract_no_flags():
    changed, gappy, whole = [], [], []
    for seed in range(60):
        rng = np.random.default_rng(seed)
        data = ow.datasets.simulate(seed % 3 + 1, seed=rng)
        blanked = data.where(rng.random(data.shape) > 0.1)
        changed.append((ow.detect(blanked).shape_outlier != ow.detect(data).shape_outlier).mean())
        for curve, start in enumerate(rng.integers(0, 36, 30)):
            data[curve, start : start + 15] = np.nan
        flags = ow.detect(data).shape_outlier.values
        gappy.append(flags[:30].mean())
        whole.append(flags[30:90].mean())
    assert np.mean(changed) <= 0.03
    assert np.mean(gappy) <= 1.5 * np.mean(whole)


def test_rounded_and_duplicated_curves():
    data = ow.datasets.simulate(3, seed=0).round().values
    result = ow.detect(np.concatenate([data, data[:40]]))
    assert result.shape_outlier[90:100].all() and (result.distance >= 0).all()
    np.testing.assert_array_equal(result.distance[:40], result.distance[100:])


def test_flat_curves():
    t = np.linspace(0, 6, 40)
    levels = np.linspace(-1, 1, 20)[:, None]
    assert flagged(ow.detect(np.vstack([np.sin(t) + levels, 0 * t]))) == [20]
    assert flagged(ow.detect(np.vstack([0 * t + levels, np.sin(t)]), smoothing="auto")) == [20]


def _solar():
    rng = np.random.default_rng(0)
    hours = np.arange(0, 24, 0.5)
    sun = np.maximum(np.sin((hours - 6) * np.pi / 12), 0).round(9)
    days = sun * (rng.uniform(0.6, 1, (80, 1)) + 0.02 * rng.standard_normal((80, 48)))
    days[:4] = sun * (0.8 + 0.3 * np.sign(hours - 12))
    return days


@pytest.mark.parametrize("smoothing", [0, 0.02])
def test_solar_days_with_equal_nights(smoothing):
    days = _solar()
    result = ow.detect(days, smoothing=smoothing)
    assert result.shape_outlier[:4].all() and result.shape_outlier[4:].mean() < 0.1
    assert (result.curves[:, :12] == 0).all()


def test_a_stray_value_at_night_is_flagged_only_if_large():
    days = _solar()
    days[10, 2], days[11, 2] = 0.01, 0.9
    flags = ow.detect(days).magnitude_outlier
    assert not flags[10] and flags[11]


@pytest.mark.parametrize("wet", [0.02, 0.1, 0.3])
@pytest.mark.parametrize("factor", [1.5, "adjusted"])
def test_daily_rain_keeps_magnitude_flags_meaningful(wet, factor):
    rng = np.random.default_rng(0)
    rain = rng.exponential(5, (60, 365)) * (rng.random((60, 365)) < wet)
    rain[7, 100] = 250
    flags = ow.detect(rain, magnitude_factor=factor).magnitude_outlier
    assert flags[7] and flags.sum() <= 4


def test_one_curve_apart_from_identical_ones_is_a_magnitude_outlier():
    x = np.zeros((20, 10))
    x[3] = 5
    assert flagged(ow.detect(x), "magnitude_outlier") == [3]


@quiet
def test_labels_stay_with_their_curves(girls):
    girls.coords["half"] = ("child", np.arange(54) % 2)
    girls[0, 3] = np.nan
    shuffled = girls.isel(child=np.random.default_rng(0).permutation(54))
    for settings in ({"missing": "drop"}, {"by": "half"}, {"exclude": [5]}):
        xr.testing.assert_equal(
            ow.detect(shuffled, **settings).sortby("child").mbd, ow.mbd(girls, **settings)
        )
    assert sorted(flagged(ow.detect(shuffled, missing="drop"))) == flagged(ow.detect(girls[1:]))


@pytest.mark.parametrize("rule", ["boxplot", "adjusted"])
def test_dry_days_do_not_make_shifted_curves_look_odd(rule):
    rng = np.random.default_rng(0)
    rain = rng.exponential(5, (100, 365)) * (rng.random((100, 365)) < 0.02)
    assert ow.detect(rain, rule=rule).shape_outlier.mean() <= 0.05
