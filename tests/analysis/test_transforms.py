import numpy as np
import pandas as pd
import pytest
import xarray as xr
from oracles import walks
from samples import plant, waves

import outliergram_widget as ow
from outliergram_widget.engine.preprocessing.transforms import TRANSFORMS
from outliergram_widget.engine.rules import RULES

pytestmark = pytest.mark.filterwarnings("ignore::outliergram_widget.DataWarning")

BY_HAND = {
    "centred": lambda x: x - x.mean("age"),
    "normalised": lambda x: (x - x.mean("age")) / x.std("age"),
    "slope": lambda x: x.differentiate("age"),
    "log": np.log,
}


@pytest.mark.parametrize("name", BY_HAND)
def test_a_transform_is_what_xarray_does_after_smoothing(girls, name):
    by_hand = BY_HAND[name](ow.smooth(girls, smoothing=0.03))
    result = ow.detect(girls, smoothing=0.03, transform=name)
    np.testing.assert_allclose(result.curves, by_hand, atol=1e-8)
    np.testing.assert_allclose(result.distance, ow.detect(by_hand).distance)
    assert result.attrs["transform"] == name


def test_the_result_names_what_was_analysed(girls):
    slopes = ow.detect(girls, transform="slope")
    assert slopes.curves.attrs["long_name"].startswith("slope of")
    assert slopes.curves.units == slopes.median_curve.units == f"cm/{girls.age.units}"
    assert "units" not in ow.detect(girls, transform="log").fence_upper.attrs
    assert girls.units == "cm"


@pytest.mark.parametrize("rule", RULES)
@pytest.mark.parametrize("name", TRANSFORMS)
def test_every_rule_works_with_gaps_and_a_reference(name, rule):
    trusted, new = waves(50) + 20, waves(8, seed=1) + 20
    plant(new, "bump")
    for curves in (trusted, new):
        curves[np.random.default_rng(0).random(curves.shape) < 0.05] = np.nan
    result = ow.detect(new, reference=trusted, transform=name, rule=rule)
    assert result.outlier[0]
    assert result.oddness.argmax("curve") == 0
    if name != "aligned":
        assert (result.curves.isnull() == np.isnan(new)).all()
    alone = ow.detect(new[3], reference=trusted, transform=name, rule=rule)
    assert alone.oddness.item() == pytest.approx(result.oddness[3].item())


@pytest.mark.parametrize("name", ["centred", "normalised", "slope"])
def test_parallel_curves_tie_rather_than_being_ranked_by_rounding(name):
    curves = walks(1, 30) + np.random.default_rng(0).normal(0, 3, (40, 1))
    assert not ow.detect(curves, transform=name).outlier.any()


def test_a_constant_curve_is_normalised_to_zero():
    curves = waves(30)
    curves[0] = 0.1
    assert (ow.detect(curves, transform="normalised").curves[0] == 0).all()


def test_the_logarithm_names_the_first_value_that_it_cannot_take(girls):
    heights = girls.copy()
    heights.loc[{"child": 5, "age": 2}] = 0
    with pytest.raises(ValueError, match=r"1 value of 0 or less, first in curve 5 at age=2.*Add"):
        ow.detect(heights, transform="log")
    assert ow.detect(heights, transform="log", exclude=[5]).outlier.any()


def test_smoothing_never_takes_a_value_out_of_the_logarithms_reach():
    curves = np.where(np.arange(40) == 20, 1000, 0.01) * np.linspace(1, 2, 25)[:, None]
    assert np.isfinite(ow.detect(curves, smoothing=0.03, transform="log").curves).all()


def epidemics(rng, n=100, noise=0.02):
    """The first has two waves."""
    t = np.linspace(0, 100, 101)
    peak, height, width = rng.normal([[[50]], [[1]], [[8]]], [[[8]], [[0.1]], [[0]]], (3, n, 1))
    cases = height * np.exp(-(((t - peak) / width) ** 2) / 2)
    cases[0] = sum(0.7 * np.exp(-(((t - peak[0] - by) / 5) ** 2) / 2) for by in (-10, 10))
    return xr.DataArray(cases + rng.normal(0, noise, cases.shape), {"t": t}, ["place", "t"]), peak


def test_aligning_recovers_the_delays():
    cases, peak = epidemics(np.random.default_rng(0))
    aligned = peak[1:, 0] + ow.detect(cases, transform="aligned").time_shift[1:].values
    assert np.ptp(aligned) < 1.5
    assert abs(aligned.mean() - np.median(peak)) < 1


@pytest.mark.parametrize(("rule", "noise"), [("boxplot", 0), ("broad", 0), ("broad", 0.02)])
def test_aligned_epidemics_are_judged_by_their_shape(rule, noise):
    rng = np.random.default_rng(0)
    samples = [epidemics(rng, noise=noise)[0] for _ in range(20)]
    flags = np.array([ow.detect(x, transform="aligned", rule=rule).outlier for x in samples])
    assert flags[:, 0].mean() > 0.9
    assert flags[:, 1:].mean() < 0.08


@pytest.mark.parametrize("point", [0, 1, 100])
def test_aligning_never_moves_a_wild_value_off_the_grid(point):
    cases, peak = epidemics(np.random.default_rng(0))
    late, early = peak[1:].argmax() + 1, peak[1:].argmin() + 1
    cases[[late, early], point] = 9
    result = ow.detect(cases, transform="aligned", rule="broad")
    assert (result.curves[[late, early]].max("t") == 9).all()
    assert result.outlier[[late, early]].all()


def test_shifts_along_dates_are_durations_and_save(tmp_path):
    cases, _ = epidemics(np.random.default_rng(0))
    days = ow.detect(cases, transform="aligned", exclude=[4]).time_shift
    dated = cases.assign_coords(t=pd.date_range("2020-01-01", periods=101))
    result = ow.detect(dated, transform="aligned", exclude=[4])
    np.testing.assert_allclose(result.time_shift / np.timedelta64(1, "D"), days, atol=1e-6)
    assert np.isnan(days[4])
    result.to_netcdf(tmp_path / "aligned.nc")


@pytest.mark.parametrize(
    ("central", "count"), [(0.28, 7), (0.5, 13), (0.9, 23), (1, 25), (0.01, 2)]
)
def test_the_central_band_spans_the_deepest_share(central, count):
    curves = walks(25, 40)
    result = ow.detect(curves, central=central)
    deepest = curves[np.argsort(-result.mbd.values)[:count]]
    np.testing.assert_array_equal(result.central_lower, deepest.min(axis=0))
    np.testing.assert_array_equal(result.central_upper, deepest.max(axis=0))


def test_the_calibrated_fences_know_the_central_share():
    narrow, wide = (
        ow.detect(walks(60, 30), central=share, magnitude_factor="adjusted")
        for share in (0.25, 0.75)
    )
    assert narrow.magnitude_factor > 1.5 * wide.magnitude_factor


@pytest.mark.parametrize("settings", [{"transform": "center"}, {"central": 0}, {"central": 50}])
def test_bad_settings_say_what_is_allowed(girls, settings):
    with pytest.raises(ValueError, match=f"{next(iter(settings))} must be"):
        ow.detect(girls, **settings)
