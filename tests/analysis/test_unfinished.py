"""Curves that are only begun, or that were measured less often than the rest."""

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from samples import HOURS, battery_days, office_days, waves

import outliergram_widget as ow

pytestmark = pytest.mark.filterwarnings("ignore::outliergram_widget.DataWarning")
RULES = ["boxplot", "adjusted", "resistant", "broad"]
TRANSFORMS = [None, "centred", "normalised", "slope", "log", "aligned"]


@pytest.mark.parametrize("days", [office_days, battery_days])
@pytest.mark.parametrize("settings", [{"smoothing": 0.02}, *({"transform": t} for t in TRANSFORMS)])
def test_clean_days_are_not_flagged_for_being_unfinished(days, settings):
    rng = np.random.default_rng(0)
    past, new = days(rng, 150) + 20, days(rng, 200) + 20
    whole, begun = (
        ow.detect(x, reference=past, rule="broad", **settings).outlier.mean()
        for x in (new, np.where(HOURS < 14, new, np.nan))
    )
    assert begun <= whole + 0.04


@pytest.mark.parametrize("rule", RULES)
def test_a_fault_in_an_unfinished_day_is_found_where_there_are_data(rule):
    days = office_days(np.random.default_rng(0), 100)
    days[0, 48:], days[0, 56:] = days[0, 48:] - 40, np.nan
    day = ow.detect(pd.DataFrame(days, columns=HOURS), rule=rule).isel(curve=0)
    assert day.outlier
    assert 11 <= day.odd_from <= day.odd_to <= 13.75


@pytest.mark.parametrize("transform", ["centred", "normalised"])
def test_an_unfinished_curve_is_transformed_much_as_it_would_be_whole(transform):
    curves = waves()
    whole = ow.detect(curves, transform=transform).curves.values[:10, :36]
    curves[:10, 36:] = np.nan
    begun = ow.detect(curves, transform=transform).curves.values[:10, :36]
    assert np.abs(begun - whole).mean() < 0.1 * whole.std()


def test_days_at_a_faster_sampling_rate_are_ordinary():
    days = office_days(np.random.default_rng(0), 300)[:, ::2]
    days[:200, 1::2] = np.nan
    assert ow.detect(days, rule="broad").outlier.values[200:].mean() <= 0.05


def test_days_at_a_far_slower_rate_get_the_cure():
    days = office_days(np.random.default_rng(0), 100)
    days[:40, np.arange(96) % 4 > 0] = np.nan
    with pytest.warns(ow.DataWarning, match="No verdict for 40 curves.*resample"):
        ow.detect(days, rule="broad")


def fleet(days, meters):
    curves = np.vstack([days[: len(days) // len(meters)]] * len(meters))
    meter = np.repeat(meters, len(curves) // len(meters))
    return xr.DataArray(curves, {"meter": ("day", meter)}, ("day", "hour"))


@pytest.mark.parametrize("rule", RULES)
@pytest.mark.parametrize("transform", TRANSFORMS)
def test_no_meter_ends_the_call_for_the_fleet(rule, transform):
    rng = np.random.default_rng(0)
    past = fleet(office_days(rng, 160)[:, ::4], ["fine", "late", "silent", "dead"])
    today = fleet(office_days(rng, 5)[:, ::4], ["fine", "late", "silent", "dead", "new"])
    today[1, 4:], today[2], today[3] = np.nan, np.nan, 0
    settings = {"by": "meter", "rule": rule, "transform": transform}
    with pytest.warns(ow.DataWarning, match="meter new: too few curves in the reference"):
        result = ow.detect(today, reference=past, **settings)
    alone = ow.detect(today[:1], reference=past[:40], **settings)
    assert result.oddness[0].item() == pytest.approx(alone.oddness.item())
    has_verdict = result.oddness.notnull().values
    assert has_verdict.tolist() == [True, False, False, transform != "log", False]


@pytest.mark.parametrize("rule", RULES)
def test_a_lone_curve_that_is_hardly_begun_gets_no_verdict(rule, make_widget):
    today = waves(1, seed=1)
    today[:, 10:] = np.nan
    with pytest.warns(ow.DataWarning, match="No verdict for 1 curve"):
        result = ow.detect(today, reference=waves(), rule=rule)
    assert result.oddness.isnull().all()
    assert ow.plot(result) is not None
    assert make_widget(today, reference=waves(), rule=rule).result.oddness.isnull().all()


def test_verdicts_on_unfinished_curves_do_not_depend_on_their_order():
    rng, curves = np.random.default_rng(0), waves(200)
    for curve in curves[:60]:
        curve[rng.integers(32, 60) :] = np.nan
    order = rng.permutation(200)
    first, second = (ow.detect(x, rule="broad").oddness.values for x in (curves, curves[order]))
    np.testing.assert_allclose(first[order], second, rtol=1e-6)


@pytest.mark.parametrize("rule", ["boxplot", "broad"])
def test_min_coverage_lets_a_begun_curve_be_judged(rule):
    today = waves(2, seed=1)
    today[:, 20:], today[0, 8:14] = np.nan, today[0, 8:14] - 20
    with pytest.warns(ow.DataWarning, match="under 40% of the grid.*lower min_coverage="):
        assert ow.detect(today, reference=waves(), min_coverage=0.4).oddness.isnull().all()
    result = ow.detect(today, reference=waves(), rule=rule, min_coverage=0.3)
    assert result.outlier.values.tolist() == [True, False]
    assert 6 <= result.odd_from[0] <= result.odd_to[0] <= 15


@pytest.mark.parametrize("transform", TRANSFORMS)
def test_curves_of_one_to_three_points_can_be_judged(transform):
    curves = waves() + 20
    for count in range(4):
        curves[count, count:] = np.nan
    for rule in ("boxplot", "broad"):
        result = ow.detect(curves, rule=rule, transform=transform, min_coverage=0.001)
        assert result.oddness[0].isnull() and result.oddness[2:].notnull().all()


@pytest.mark.parametrize("share", [0, 30, np.nan, "half"])
def test_min_coverage_must_be_a_share(share):
    with pytest.raises(ValueError, match="min_coverage must be a share of the grid"):
        ow.detect(waves(), min_coverage=share)
