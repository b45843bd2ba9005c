"""Samples that could mislead the broad rule: the verdict is right, or a warning says why not."""

import warnings

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from samples import battery_days, waves

import outliergram_widget as ow


def judge(data, **settings):
    """The broad rule's flags, and the text of its warning."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", ow.DataWarning)
        flags = ow.detect(data, rule="broad", **settings).outlier.values
    return flags, " ".join(str(warning.message) for warning in caught)


@pytest.mark.parametrize("level", [None, 0, 5])
def test_many_copies_or_constant_curves_are_named_and_raise_no_other_flags(level):
    curves = waves(300)
    curves[:120] = curves[0] if level is None else level
    flags, warning = judge(curves)
    assert flags[120:].mean() <= 0.03
    assert ("Exact copies: 120" if level is None else "Constant throughout: 120") in warning


def test_a_dead_sensor_is_flat_however_many_there_are():
    curves = waves(300)
    curves[:120], curves[120, 10:] = 0, 0
    with pytest.warns(ow.DataWarning, match="Constant throughout"):
        dead = ow.detect(curves, rule="broad").isel(curve=[0, 120])
    assert dead.outlier.all() and dead.odd_reason.values.tolist() == ["flat", "flat"]
    assert dead.odd_from.values.tolist() == [0, 10] and (dead.odd_to == curves.shape[1] - 1).all()


def test_one_copied_year_is_named():
    rng = np.random.default_rng(0)
    rain = np.round((rng.random((40, 365)) < 0.3) * rng.gamma(0.8, 8, (40, 365)), 1)
    rain[21] = rain[20]
    assert "2005 = 2006" in judge(pd.DataFrame(rain, range(1985, 2025)))[1]


def test_a_group_of_constant_curves_is_named():
    curves = waves(100)
    curves[50:] = 3
    data = xr.DataArray(curves, {"meter": ("day", np.repeat(["a", "b"], 50))}, ("day", "hour"))
    assert "Constant throughout: all 50 curves in b" in judge(data, by="meter")[1]


@pytest.mark.parametrize("rate", [0.01, 0.05, 0.3])
@pytest.mark.parametrize("missing", [0, 0.05])
def test_rare_counts_are_ordinary_but_a_burst_is_not(rate, missing):
    rng = np.random.default_rng(0)
    counts = rng.poisson(rate, (400, 24)).astype(float)
    counts[rng.random(counts.shape) < missing] = np.nan
    counts[0, 5:15] = 6
    flags, warning = judge(counts)
    assert flags[0]
    assert flags[1:].mean() <= 0.02
    assert "copies" not in warning


def test_one_shape_in_many_sizes_is_ordinary():
    rng = np.random.default_rng(0)
    assert np.mean([judge(battery_days(rng, 300))[0] for _ in range(5)]) <= 0.02


@pytest.mark.parametrize("factor, offset", [(1.8, 32), (2.54, 0), (1000, 0), (0.001, 0), (1, 273)])
@pytest.mark.parametrize("count", [5, 30, 45])
def test_curves_in_another_unit_are_flagged_or_named(factor, offset, count):
    curves = waves(100) + 15
    curves[:count] = curves[:count] * factor + offset
    flags, warning = judge(curves)
    assert flags[:count].mean() >= 0.9 or f"another scale: {count} curves" in warning


def test_a_small_reference_is_warned_of():
    assert "in the reference (15 curves)" in judge(waves(50), reference=waves(15, seed=1))[1]


def test_a_reference_of_repeated_trials_is_warned_of():
    trials = np.repeat(waves(12, seed=1), 6, axis=0) + 0.15 * (
        waves(72, seed=2) - waves(72, seed=3)
    )
    assert "repeated trials" in judge(waves(), reference=trials)[1]


def test_a_reference_that_is_out_of_date_is_warned_of():
    later = waves(40, seed=1) + 3 * np.sin(np.linspace(0, 20, 60))
    assert "more recent reference" in judge(later, reference=waves())[1]


@pytest.mark.parametrize("seed", range(5))
def test_ordinary_samples_get_no_warning(seed):
    assert judge(waves(seed=seed))[1] == ""
    assert judge(waves(seed=seed), reference=waves(seed=seed + 5))[1] == ""


def test_a_century_of_falling_mortality_is_not_taken_for_two_units(real):
    assert judge(real("mortality_australia_male"))[1] == ""


def test_a_label_that_reads_like_a_cure_stays_as_it_is():
    curves = np.random.default_rng(0).normal(size=(40, 30))
    curves[0] = 0
    labels = ["the broad rule", *map(str, range(39))]
    data = xr.DataArray(curves, {"curve": labels}, ("curve", "point"))
    with pytest.warns(ow.DataWarning, match=r"Constant throughout: 1 curve \(the broad rule\)"):
        ow.detect(data, rule="broad")
