import tracemalloc

import numpy as np
import pytest
import xarray as xr
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays
from samples import FAULTS, plant, waves

import outliergram_widget as ow
from outliergram_widget.analysis.pipeline import Analysis
from outliergram_widget.analysis.settings import Settings
from outliergram_widget.engine.measures.scorer import Scorer

gaps_are_expected = pytest.mark.filterwarnings("ignore::outliergram_widget.DataWarning")


def broad(data, **settings):
    return ow.detect(data, rule="broad", **settings)


@pytest.mark.parametrize("fault", FAULTS)
def test_each_fault_is_found_named_and_placed(fault):
    curves = waves()
    where = plant(curves, fault)
    first = broad(curves).isel(curve=0)
    assert first.outlier
    assert first.odd_reason == fault
    assert where.start - 2 <= first.odd_from <= first.odd_to <= where.stop + 1


@gaps_are_expected
@pytest.mark.parametrize("fault", FAULTS)
def test_faults_are_found_among_gaps_on_an_uneven_grid(fault):
    curves, rng = waves(), np.random.default_rng(2)
    plant(curves, fault)
    gaps = rng.random(curves.shape) < 0.1
    gaps[0, 41] = False
    grid = np.cumsum(rng.uniform(0.2, 2, 60))
    result = broad(xr.DataArray(np.where(gaps, np.nan, curves), {"t": grid}, ["curve", "t"]))
    assert result.outlier[0]
    assert result.outlier[1:].sum() <= 3


@pytest.mark.parametrize("n", [40, 900])
@pytest.mark.parametrize("decimals", [0, 9])
def test_order_unit_and_origin_change_nothing(n, decimals):
    curves = waves(n, 20).round(decimals)
    curves[0] *= 3
    order = np.random.default_rng(0).permutation(n)
    plain, changed = broad(curves), broad(curves[order] * 0.37e-6 + 0.002)
    np.testing.assert_allclose(changed.oddness, plain.oddness[order], rtol=1e-4)
    assert (changed.outlier.values == plain.outlier.values[order]).all()
    assert changed.odd_reason[order.argmin()] == plain.odd_reason[0]


def test_a_new_curve_scores_the_same_alone_as_among_others():
    trusted, new = waves(), waves(30, seed=1)
    plant(new, "flat")
    together = broad(new, reference=trusted)
    assert together.outlier[0]
    assert together.outlier[1:].sum() <= 1
    for curve in (0, 7):
        alone = broad(new[curve], reference=trusted)
        assert alone.oddness.item() == pytest.approx(together.oddness[curve].item())
        assert alone.odd_reason.item() == together.odd_reason[curve]


@pytest.mark.parametrize("fault", ["spike", "flat", "noisy", "bump"])
def test_a_fault_is_laid_to_its_component(fault):
    parts = [waves(seed=1) * 100, waves(seed=2), -waves(seed=3)]
    plant(parts[1], fault)
    data = xr.DataArray(parts, {"sensor": ["a", "b", "c"]}, ["sensor", "curve", "t"])
    result = broad(data, components="sensor")
    assert result.outlier[0]
    assert result.odd_component[0] == "b"
    assert not broad(data, components="sensor", component_weights=[1, 0, 1]).outlier[0]


@pytest.mark.parametrize("count", [4, 10, 20])
def test_spikes_at_one_and_the_same_point_do_not_hide_each_other(count):
    curves = np.random.default_rng(0).normal(size=(200, 100)).cumsum(axis=1)
    curves[:count, 50] += 10
    assert broad(curves).outlier[:count].all()


@pytest.mark.parametrize("count", [20, 30, 50])
def test_sentinels_in_many_curves_are_found_and_hide_nothing_else(count):
    curves = waves()
    plant(curves, "bump")
    curves[-np.arange(1, count + 1), np.arange(count)] = -999
    flags = broad(curves).outlier.values
    assert flags[-count:].all()
    assert flags[0]
    assert flags.sum() <= count + 3


def test_a_quarter_of_a_short_curve_at_zero_is_found_at_any_hour(real):
    days = real("nox_poblenou").to_numpy(float)
    for start in range(3, 19, 3):
        curves = days.copy()
        curves[start, start : start + 6] = 0
        assert broad(curves).outlier[start]


def test_groups_are_judged_as_they_would_be_apart():
    parts = [waves(50, seed=1), 7 * waves(50, seed=2)]
    result = broad(xr.DataArray(parts, dims=["site", "curve", "t"]), by="site")
    for site, part in enumerate(parts):
        np.testing.assert_allclose(result.oddness[site], broad(part).oddness)


def clean(kind, rng, n=200):
    t = np.linspace(0, 1, 80)
    walk = rng.normal(0, 0.15, (n, 80)).cumsum(axis=1) + rng.normal(size=(n, 1))
    return {
        "heavy tails": walk / np.sqrt(rng.chisquare(3, (n, 1)) / 3),
        "two groups": walk / 2 + np.where(np.arange(n)[:, None] % 7 < 5, 4 * np.sin(6 * t), 2),
        "peak times": np.exp(-(((t - rng.normal(0.5, 0.07, (n, 1))) / 0.12) ** 2)) + walk / 50,
        "mostly zero": (rng.random((n, 80)) < 0.15) * rng.gamma(0.7, 5, (n, 80)),
        "ties": walk.round(),
    }[kind]


@pytest.mark.parametrize("kind", ["heavy tails", "two groups", "peak times", "mostly zero", "ties"])
def test_few_clean_curves_are_flagged(kind):
    rng = np.random.default_rng(0)
    assert np.mean([broad(clean(kind, rng)).outlier.mean() for _ in range(6)]) <= 0.02


def test_few_of_fifteen_clean_curves_are_flagged():
    assert np.mean([broad(waves(15, seed=seed)).outlier.mean() for seed in range(40)]) <= 0.03


def test_the_false_rate_is_about_what_is_flagged_and_measures_nothing_again(monkeypatch):
    analysis = Analysis(waves(3000, 30))
    analysis.run(Settings(rule="broad"))
    monkeypatch.delattr(Scorer, "scores")
    for rate in (0.03, 0.1, 0.3):
        outcome = analysis.run(Settings(rule="broad", false_rate=rate))
        assert rate / 2 < outcome.groups[None].findings.outlier.mean() < rate * 1.5


def test_no_unflagged_curve_lies_beyond_the_threshold():
    rng = np.random.default_rng(0)
    curves = rng.normal(size=(300, 1)) + rng.normal(0, 0.1, (300, 20))
    curves[:30] += np.linspace(0, 1, 30)[:, None] * np.linspace(-1, 1, 20)
    result = broad(curves)
    beyond = np.fmax(result.distance, result.shifted_distance) >= result.threshold
    assert beyond.any()
    assert result.outlier[beyond].all()


def test_girl_8_and_1919_are_flagged(girls, real):
    assert broad(girls).outlier.sel(child=8)
    years = real("mortality_australia_male")
    assert years.index[broad(years).outlier.values].tolist() == [1919]


def test_a_wild_height_is_always_found(girls):
    for child in range(0, 54, 4):
        heights = girls.copy()
        heights[child, child // 2] = 9999
        found = broad(heights).isel(child=child)
        assert found.outlier
        assert found.odd_reason == "spike"
        assert found.odd_from == found.odd_to == girls.age[child // 2]


def test_dead_solar_days_are_found_even_when_there_are_many(real):
    days = real("solar_days").copy()
    days.iloc[::12] = 0
    with pytest.warns(ow.DataWarning, match="Constant throughout: 31 curves"):
        dead = broad(days).isel({days.index.name: slice(None, None, 12)})
    assert dead.outlier.all()
    assert (dead.odd_reason == "flat").all()


def test_memory_is_linear_in_the_curves():
    curves = waves(20_000, 10)
    tracemalloc.start()
    broad(curves)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 20_000**2 / 2


@gaps_are_expected
@pytest.mark.parametrize("rule", ["broad", "boxplot"])
@given(
    arrays(
        float,
        st.tuples(st.integers(3, 12), st.integers(2, 9)),
        elements=st.sampled_from([0, 0, 0, 1, 2, -3.5, 1e-9, 1e36, np.nan]),
    )
)
def test_any_sample_gets_finite_scores_and_a_reason(rule, curves):
    curves[:3] = np.nan_to_num(curves[:3])
    result = ow.detect(curves, rule=rule)
    judged = result.isel(curve=result.coverage >= 0.5)
    assert np.isfinite(judged.oddness).all()
    assert ((judged.oddness >= 1) == judged.outlier).all()
    assert (judged.odd_reason != "").all()
    assert (judged.odd_from <= judged.odd_to).all()


@pytest.mark.parametrize("unit", [0.07, 0.1, 0.14, 0.4])
def test_coarse_rounding_is_no_jump_but_a_spike_still_is(unit):
    t, rng = np.linspace(0, 1, 144), np.random.default_rng(0)
    days = np.sin(2 * np.pi * (t + rng.normal(0, 0.08, (200, 1))))
    curves = np.round((rng.lognormal(0, 0.4, (200, 1)) * days + rng.normal(size=(200, 1))) / unit)
    curves[0, 50] += 8
    result = broad(curves)
    assert result.outlier[0] and result.odd_reason[0] == "spike"
    evidence = Analysis(curves).run(Settings(rule="broad")).groups[None].flags.evidence
    assert np.flatnonzero(evidence["jump"] >= 1).tolist() == [0]


@pytest.mark.parametrize("p", [48, 400])
def test_a_switch_thrown_at_varying_times_is_ordinary_but_not_at_night(p):
    t, rng = np.linspace(0, 1, p), np.random.default_rng(0)
    on, off, load = rng.normal([0.3, 0.7, 1], 0.05, (400, 3)).T[..., None]
    curves = load * ((t > on) & (t < off)) + rng.normal(0, 0.02, (400, p))
    curves[0, p // 24] += 1
    result = broad(curves)
    assert result.outlier[0]
    assert result.outlier[1:].mean() <= 0.02


def test_a_standstill_of_a_tenth_of_the_grid_is_found():
    curves = np.random.default_rng(0).normal(size=(100, 100)).cumsum(axis=1)
    curves[0, 85:95] = curves[0, 85]
    first = broad(curves).isel(curve=0)
    assert first.outlier and (first.odd_reason, first.odd_from, first.odd_to) == ("flat", 85, 94)
