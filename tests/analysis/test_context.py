"""Judging each curve against those in like circumstances."""

import warnings

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from samples import waves

import outliergram_widget as ow

RULES = ["boxplot", "adjusted", "resistant", "broad"]
HOURS = np.arange(24)
OPEN = np.exp(-(((HOURS - 13) / 4) ** 4))
quietly = pytest.mark.filterwarnings("ignore::outliergram_widget.DataWarning")


def office(days_off=(5, 6), start="2023-01-02", count=200, seed=0):
    """A load that is high on working days and in winter; and the same without its noise."""
    days = pd.date_range(start, periods=count, name="day")
    winter = np.cos(2 * np.pi * days.day_of_year.to_numpy() / 365)[:, None]
    truth = 20 + 6 * winter + 30 * OPEN * ~days.day_of_week.isin(days_off)[:, None]
    noise = np.random.default_rng(seed).normal(0, 1, truth.shape)
    return xr.DataArray(truth + noise, {"day": days, "hour": HOURS}), truth


def with_holiday(day=72, **options):
    days = office(**options)[0]
    days[day] -= 30 * OPEN
    return days


def broad(data, context="day", **settings):
    return ow.detect(data, rule="broad", context=context, **settings)


@pytest.mark.parametrize("rule", RULES)
def test_a_holiday_is_found_under_every_rule(rule):
    result = ow.detect(with_holiday(), rule=rule, context="day")
    holiday = result.isel(day=72)
    assert holiday.outlier and holiday.oddness == result.oddness.max()
    assert holiday.odd_reason == "dip"
    assert 8 <= holiday.odd_from <= 10 and 16 <= holiday.odd_to <= 18
    assert result.outlier.mean() < (0.04 if rule == "broad" else 0.1)


def test_without_context_the_holiday_is_ordinary():
    assert not broad(with_holiday(), None).outlier[72]


@pytest.mark.parametrize(
    "days_off, classes",
    [((5, 6), "Mon–Fri; Sat, Sun"), ((4, 5), "Mon, Tue, Wed, Thu, Sun; Fri, Sat")],
)
def test_the_days_off_are_learnt_and_the_expected_curves_are_close(days_off, classes):
    days, truth = office(days_off)
    result = broad(days)
    assert f"on like weekdays ({classes}) and nearest in day" in result.context_used
    assert result.expected.dims == days.dims
    assert np.abs(result.expected - truth).mean() < 0.4


def test_a_curve_does_not_count_towards_its_own_expectation():
    days = office()[0]
    before = broad(days).expected[50]
    days[50] += 0.2
    np.testing.assert_allclose(broad(days).expected[50], before, atol=1e-9)


@pytest.mark.parametrize("length", [7, 12])
def test_a_long_outage_does_not_become_the_norm(length):
    days, truth = office()
    days[100 : 100 + length] *= 0.4
    result = broad(days)
    assert result.outlier[100 : 100 + length].all()
    assert np.abs(result.expected - truth)[90:120].mean() < 0.7
    assert result.outlier.sum() <= length + 6


@pytest.mark.parametrize("rule", ["boxplot", "broad"])
@pytest.mark.parametrize("kind", ["dates", "numbers", "categories"])
def test_a_context_that_explains_nothing_changes_nothing(rule, kind):
    values = {
        "dates": pd.date_range("2020-01-01", periods=120),
        "numbers": np.random.default_rng(1).normal(size=120),
        "categories": np.array(list("abc"))[np.arange(120) % 3],
    }[kind]
    curves = xr.DataArray(waves(), {"when": ("curve", values)}, ("curve", "t"))
    result = ow.detect(curves, rule=rule, context="when")
    np.testing.assert_array_equal(result.oddness, ow.detect(curves, rule=rule).oddness)
    assert "explains too little" in result.context_used
    np.testing.assert_allclose(result.expected[7], np.median(curves, axis=0))


def replicates(names=str):
    rng, strain = np.random.default_rng(0), np.repeat(np.arange(30), 3)
    lag = rng.uniform(5, 18, 30)[strain, None]
    curves = 10 / (1 + np.exp(lag - HOURS)) + rng.normal(0, 0.2, (90, 24))
    curves[0] = curves[np.abs(lag - lag[0]).argmax()] + rng.normal(0, 0.2, 24)
    return xr.DataArray(curves, {"strain": ("well", [names(s) for s in strain])}, ("well", "hour"))


@pytest.mark.parametrize("names", ["strain {}".format, int])
def test_one_of_three_replicates_is_found_and_not_its_siblings(names):
    wells = replicates(names)
    result = broad(wells, "strain")
    assert result.outlier[:3].values.tolist() == [True, False, False]
    np.testing.assert_allclose(result.expected[0], wells[1:3].mean("well"))
    assert result.outlier.sum() <= 4


def test_numbers_and_categories_work_together_and_a_useless_one_is_left_out():
    rng = np.random.default_rng(0)
    dose, is_male = rng.normal(5, 1.5, 300), rng.random(300) < 0.5
    curves = np.outer(dose, OPEN) * 4 + np.outer(is_male, HOURS) / 3 + rng.normal(0, 0.4, (300, 24))
    is_male[0], dose[1] = ~is_male[0], dose[1] + 2
    coords = {"dose": dose, "male": is_male, "shoe": rng.normal(size=300)}
    data = xr.DataArray(curves, {k: ("id", v) for k, v in coords.items()}, ("id", "hour"))
    result = broad(data, list(coords))
    assert result.outlier[:2].all() and result.outlier.mean() < 0.04
    assert result.context_used.endswith("explains too little: shoe.")


@pytest.mark.parametrize("context", ["day", "day.dayofweek"])
@pytest.mark.parametrize("rule", ["boxplot", "broad"])
def test_order_and_unit_play_no_part(context, rule):
    days, order = with_holiday(), np.random.default_rng(0).permutation(200)
    first = ow.detect(days, rule=rule, context=context)
    second = ow.detect(days[order] * 1000 + 50, rule=rule, context=context)
    np.testing.assert_allclose(first.oddness[order], second.oddness, rtol=1e-4)


@pytest.mark.parametrize("fault", ["spike", "flat"])
def test_spikes_and_stuck_sensors_are_still_found(fault):
    days = office()[0]
    if fault == "spike":
        days[30, 3] += 60
    else:
        days[30, 10:17] = days[30, 10]
    day = broad(days).isel(day=30)
    assert day.outlier and day.odd_reason == fault


def test_a_sensor_that_is_stuck_far_from_its_expected_curve_is_flat():
    days = office()[0]
    days[30, 6:18] = days[30, 6]
    day = broad(days).isel(day=30)
    assert (day.odd_reason, day.odd_from, day.odd_to, day.odd_sign) == ("flat", 6, 17, -1)


@quietly
def test_standing_still_every_sunday_is_no_fault_but_on_a_tuesday_it_is():
    days = office()[0]
    days[(days.day.dt.dayofweek == 6).values] = days[71] = 0
    result = broad(days)
    assert result.outlier[71] and result.outlier.sum() <= 6


@quietly
@pytest.mark.parametrize("transform", [None, "centred", "normalised", "slope", "log", "aligned"])
def test_gaps_and_transforms(transform):
    days, rng = with_holiday(), np.random.default_rng(1)
    days = days.where(rng.random(days.shape) > 0.05)
    days[::9, 15:] = np.nan
    days[5] = np.nan
    result = broad(days, transform=transform)
    assert result.outlier[72] and result.outlier.mean() < 0.06
    assert result.expected[5].isnull().all() and result.expected[6].notnull().mean() > 0.6


def test_components_groups_and_excluded_curves():
    meters = xr.concat([with_holiday(), office((2,), seed=1)[0]], "meter")
    data = xr.Dataset({"heat": meters + office(seed=2)[0] / 9, "power": meters})
    data = data.assign_coords(meter=["a", "b"])
    result = broad(data, by="meter", exclude=[("b", "2023-01-05")])
    assert result.expected.dims == result.curves.dims
    assert result.expected.sel(meter="b", day="2023-01-05").isnull().all()
    assert result.outlier.sel(meter="a")[72] and result.context_used.startswith("In 1 of 2 groups")
    assert result.context_used.endswith("In 1 more, the like curves were chosen in another way.")
    alone = broad(data.sel(meter="a", drop=True))
    np.testing.assert_allclose(result.expected.sel(meter="a"), alone.expected)


@pytest.mark.parametrize("start", ["2024-01-01", "2024-07-01"])
def test_a_reference_gives_the_expected_curves_of_tomorrow_and_of_next_summer(start):
    past, (new, truth) = office(count=364)[0], office(start=start, count=10, seed=1)
    new[2] -= 30 * OPEN
    result = broad(new, reference=past)
    assert np.abs(result.expected - truth).mean() < 0.7
    assert result.outlier[2] and result.outlier.sum() <= 2


@quietly
def test_today_so_far_is_held_against_the_same_hours_of_like_days():
    past, new = office(count=364)[0], office(start="2023-01-02", count=140, seed=1)[0]
    new[2] -= 30 * OPEN
    result = broad(new.where(new.hour < 14), reference=past)
    assert result.outlier[2] and result.odd_to[2] <= 13 and result.outlier.mean() < 0.05


def test_a_context_outside_the_reference_is_named():
    with pytest.warns(ow.DataWarning, match="For 5 curves .2023-09-01.*day lies outside"):
        broad(office(start="2023-09-01", count=5)[0], reference=office(count=100)[0])
    wells = replicates("strain {}".format)
    with pytest.warns(ow.DataWarning, match="For 3 curves.*strain lies outside"):
        broad(wells[-6:], "strain", reference=wells[:-3])


def test_curves_without_like_ones_are_named_and_not_flagged():
    wells = replicates(float)[1:-2]
    wells["strain"] = wells.strain.where(np.arange(87) != 4)
    with pytest.warns(ow.DataWarning, match=r"No others share the context of 2 curves \(4, 86\)"):
        assert not broad(wells, "strain").outlier[[4, 86]].any()


@quietly
@pytest.mark.parametrize("rule", ["boxplot", "broad"])
@pytest.mark.parametrize("how", ["plain", "groups", "reference", "reference in memory"])
def test_dask_gives_the_result_of_memory(rule, how, monkeypatch):
    days, settings = with_holiday()[:, ::-1], {"rule": rule, "context": "day", "smoothing": 0.01}
    days[3, :6] = np.nan
    if how == "groups":
        days, settings["by"] = xr.concat([days, office(seed=1)[0][:, ::-1]], "meter"), "meter"
    else:
        monkeypatch.setattr("outliergram_widget.analysis.dask_groups._MOST_VALUES", 0)
    reference = office(seed=2)[0] if how.startswith("reference") else None
    lazy_reference = reference.chunk(day=70) if how == "reference" else reference
    lazy = ow.detect(days.chunk(day=60), reference=lazy_reference, **settings)
    eager = ow.detect(days, reference=reference, **settings)
    assert lazy.expected.chunks is not None
    xr.testing.assert_allclose(
        lazy[["expected", "oddness"]].compute(), eager[["expected", "oddness"]]
    )


@pytest.mark.parametrize("form", ["text", "zone", "period", "date", "unnamed"])
def test_the_index_of_a_table_may_hold_dates_in_any_form(form):
    table = with_holiday().to_pandas()
    expected = broad(table).oddness.values
    table.index = {
        "text": table.index.strftime("%Y-%m-%d"),
        "zone": table.index.tz_localize("Australia/Sydney"),
        "period": table.index.to_period("D"),
        "date": pd.Index(table.index.date, name="day"),
        "unnamed": table.index.rename(None),
    }[form]
    result = broad(table, "index" if form == "unnamed" else "day")
    np.testing.assert_allclose(result.oddness, expected)


def test_parts_of_dates_can_group():
    days = office()[0]
    by_hand = ow.detect(days.assign_coords(month=days.day.dt.month), by="month", rule="broad")
    result = ow.detect(days, by="day.month", rule="broad")
    np.testing.assert_array_equal(result.oddness, by_hand.oddness)
    assert len(ow.summary(result)) == result.outlier.sum()


@pytest.mark.parametrize(
    "context, message",
    [
        ("weather", "context='weather' must name a dimension or coordinate.*'day'"),
        ("hour", "must name a dimension or coordinate over the curves"),
        ("day.mnth", "dates have no part 'mnth'"),
        (np.arange(200), "must be the name of a coordinate.*assign_coords"),
    ],
)
def test_a_bad_context_gets_the_cure(context, message):
    with pytest.raises((ValueError, TypeError), match=message):
        broad(office()[0], context)


@pytest.mark.parametrize("rule", RULES)
@pytest.mark.parametrize("case", ["few", "constant", "one value", "no value", "sentinel", "exact"])
def test_odd_samples_do_not_break_it(rule, case):
    days, truth = office(count=4 if case == "few" else 60)
    when = {"one value": np.zeros(60), "no value": np.full(60, np.nan)}.get(case, days.day.values)
    days = days.copy(data={"constant": truth * 0, "exact": truth}.get(case, days.values))
    if case == "sentinel":
        days[[10, 30], 5] = 1e36
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", ow.DataWarning)
        result = ow.detect(days.assign_coords(when=("day", when)), rule=rule, context="when")
    assert result.oddness.notnull().all() and np.abs(result.expected).max() < 100


def test_a_result_in_context_can_be_saved(tmp_path):
    result = broad(with_holiday(), ["day", "day.month"])
    result.to_netcdf(tmp_path / "result.nc")
    with xr.open_dataset(tmp_path / "result.nc") as saved:
        np.testing.assert_array_equal(saved.expected, result.expected)


def test_the_holidays_of_a_real_office(shared):
    days = pd.read_csv(shared / "events" / "dutch_power.csv.gz", index_col=0)
    odd = days.pop("odd").to_numpy()
    flags = broad(days, "label").outlier.values
    assert flags[odd == 1].all() and flags[odd == 0].mean() <= 0.025
