"""Oddness, reasons and doubts, which every rule gives."""

import warnings

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from samples import plant, waves

import outliergram_widget as ow
from outliergram_widget.analysis.findings import EXPLANATION
from outliergram_widget.engine.rules import RULES


def warned(data, **settings):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        result = ow.detect(data, **settings)
    assert len(caught) <= 1
    return result, "".join(str(warning.message) for warning in caught)


@pytest.mark.parametrize("rule", RULES)
def test_oddness_ranks_all_curves_and_flags_from_one(girls, rule):
    result = ow.detect(girls, rule=rule)
    assert ((result.oddness >= 1) == result.outlier).all()
    assert 8 in result.child[np.argsort(-result.oddness.values)[:3]]
    assert set(EXPLANATION) <= set(ow.summary(result))


@pytest.mark.parametrize("rule", RULES)
@pytest.mark.parametrize("fault", ["level", "bump", "step", "flat", "timing"])
def test_every_rule_names_the_fault(rule, fault):
    curves = waves(60)
    plant(curves, fault)
    assert ow.detect(curves, rule=rule).odd_reason[0] == fault


def test_a_magnitude_flag_is_explained_where_the_curve_passes_the_fence(real):
    result = warned(real("mortality_nt_male"))[0]
    odd = result.isel({result.outlier.dims[0]: result.magnitude_outlier & ~result.shape_outlier})
    grid, points = odd.fence_upper.dims[0], xr.DataArray(np.arange(odd.fence_upper.size))
    points = points.rename(dim_0=grid)
    inside = (points >= odd.odd_from.astype(int) - 2) & (points <= odd.odd_to.astype(int) + 2)
    outside = (odd.curves > odd.central_upper) | (odd.curves < odd.central_lower)
    assert odd.outlier.size > 5
    assert (inside & outside).any(grid).all()


def test_a_slight_shift_that_only_the_ranks_see_is_called_timing():
    t, rng = np.linspace(0, 1, 48), np.random.default_rng(0)
    delays = np.append(-0.05, rng.normal(0, 0.02, 299))[:, None]
    curves = rng.lognormal(0, 0.3, (300, 1)) * (0.3 + np.exp(-(((t - 0.6 - delays) / 0.12) ** 2)))
    assert warned(curves)[0].odd_reason[0] == "timing"


@pytest.mark.parametrize("width", [0.1, 0.15, 0.2])
def test_a_curve_that_is_upside_down_is_not_called_timing(width):
    t, rng = np.linspace(0, 1, 48), np.random.default_rng(0)
    curves = rng.normal(1, 0.1, (60, 1)) * np.exp(-(((t - 0.5) / width) ** 2))
    curves[0] = 2 * curves[0].mean() - curves[0]
    first = warned(curves, rule="broad")[0].isel(curve=0)
    assert first.outlier and first.odd_reason != "timing"


@pytest.mark.parametrize("settings", [{}, {"transform": "centred"}])
def test_several_wild_values_are_spikes_and_no_change_of_scale(girls, settings):
    heights = girls.copy()
    heights[10, [8, 20]] = [-999, -998]
    found = warned(heights, rule="broad", **settings)[0].isel(child=10)
    assert found.odd_reason == "spike"
    assert found.odd_from == found.odd_to
    assert found.odd_from.item() in girls.age.values[[8, 20]]


def test_a_wild_value_outweighs_a_gap_beside_it_and_a_harmless_standstill(real):
    days = real("solar_days").copy()
    days.iloc[40, 39:41] = np.nan, -999
    found = warned(days, rule="broad")[0].isel({days.index.name: 40})
    assert (found.odd_reason, found.odd_from) == ("spike", days.columns[40])


def test_wild_values_are_named_even_if_many_curves_have_one(girls):
    heights = girls.copy()
    for child in range(20):
        heights[child, child] = -999
    assert "wild value" in warned(heights)[1]


def test_the_stretch_is_in_the_users_labels_whatever_their_order():
    curves = waves()
    plant(curves, "spike")
    times = pd.date_range("2020-01-01", periods=60, freq="h")
    data = xr.DataArray(curves, {"time": times}, ["curve", "time"]).isel(time=slice(None, None, -1))
    first = warned(data)[0].isel(curve=0)
    assert first.odd_from == first.odd_to == np.datetime64(times[41])


def test_the_papers_rule_names_the_component():
    parts = [waves(seed=1), waves(seed=2)]
    plant(parts[1], "spike")
    data = xr.DataArray(parts, {"sensor": ["a", "b"]}, ["sensor", "curve", "t"])
    assert warned(data, components="sensor")[0].odd_component[0] == "b"


def test_a_curve_without_a_verdict_has_no_explanation(girls):
    left_out = ow.detect(girls, exclude=[8]).sel(child=8)
    assert np.isnan([left_out.oddness, left_out.odd_from]).all()
    assert left_out.odd_reason == ""


def test_a_result_stored_without_explanations_is_still_summarised(girls):
    assert ow.summary(ow.detect(girls).drop_vars(EXPLANATION)).index.tolist() == [3, 8, 32]


def test_a_wild_value_is_flagged_or_named(girls):
    named = 0
    for position, child in enumerate(girls.child.values):
        heights = girls.copy()
        heights[position, 20] = 9999
        result, message = warned(heights)
        if not result.outlier[position]:
            assert f"curve {child} (9999 at age 13)" in message
            assert 'rule="broad"' in message
            assert result.attrs["notes"] == message
            named += 1
        else:
            assert not message
    assert named > 10


@pytest.mark.parametrize("rule", ["boxplot", "adjusted"])
def test_a_share_far_above_the_promise_is_doubted(rule):
    days = waves(140)
    days[::5] = days[::5] / 2 - 8
    result, message = warned(days, rule=rule)
    assert f"Many curves are flagged ({result.outlier.mean().item():.0%};" in message
    assert 'transform="aligned"' in message
    assert not warned(days, rule="broad")[1]


def test_a_user_who_asks_for_many_flags_is_not_warned(girls):
    assert not warned(girls, factor=0)[1]
    assert not warned(girls, central=0.2)[1]
    assert not warned(girls, rule="adjusted", false_rate=0.3, magnitude_factor=0.2)[1]


def test_small_samples_and_groups_are_doubted():
    assert "Too few curves for sure verdicts (10 curves)" in warned(waves(10))[1]
    assert not warned(waves(10), rule="broad")[1]
    data = xr.DataArray(waves(70), {"site": ("c", ["x"] * 62 + ["y"] * 8)}, ["c", "t"])
    assert "(8 curves in y)" in warned(data, by="site")[1]


def test_a_noisy_band_that_hides_a_fault_is_named_and_cutting_it_out_helps():
    values = waves()
    plant(values, "bump")
    values[:, 5:12] += np.random.default_rng(0).normal(0, 500, (len(values), 7))
    values[:, 0] = np.nan
    data = xr.DataArray(values, {"nm": 400 + np.arange(values.shape[1])}, ["c", "nm"])
    result, message = warned(data[:, ::-1], rule="broad")
    assert "Very noisy points (nm 405 to 411)" in message and not result.outlier[0]
    result, message = warned(data.sel(nm=slice(412, None)), rule="broad")
    assert not message and result.outlier[0]


@pytest.mark.parametrize("noise", [0, 0.002])
def test_a_peak_on_a_quiet_floor_is_no_noisy_band(noise):
    rng, t = np.random.default_rng(0), np.linspace(0, 1, 200)
    peaks = np.exp(-0.5 * ((t - rng.normal(0.5, 0.03, (100, 1))) / 0.02) ** 2)
    assert not warned(peaks + rng.normal(0, noise, peaks.shape), rule="broad")[1]


def test_depths_alone_raise_no_doubts():
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        assert ow.mbd(waves(5)).size == 5


@pytest.mark.parametrize("rule", RULES)
@pytest.mark.parametrize("sex", ["girls", "boys"])
def test_ordinary_samples_get_no_warning(sex, rule):
    assert not warned(ow.datasets.berkeley_growth(sex), rule=rule)[1]
