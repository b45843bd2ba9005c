"""Many small groups: each is judged as it would be alone, and no needless work is done."""

import numpy as np
import pandas as pd
import pytest
import xarray as xr

import outliergram_widget as ow
from outliergram_widget.analysis.packing import packed, unpacked, xor_with_predictions
from outliergram_widget.analysis.pipeline import Analysis
from outliergram_widget.analysis.settings import Settings
from outliergram_widget.engine.preprocessing.alignment import Aligner

pytestmark = pytest.mark.filterwarnings("ignore::outliergram_widget.DataWarning")
REASONS = ["odd_reason", "odd_from", "odd_to", "odd_sign"]


def fleet(meters=12, days=70):
    rng, dates = np.random.default_rng(0), pd.date_range("2024-01-01", periods=days)
    workday = np.exp(-(((np.arange(24) - 12) / 4) ** 2)) * (dates.day_of_week < 5)[:, None]
    values = workday + rng.normal(0, 0.05, (meters, days, 24)).cumsum(axis=2)
    values[:, 30::99, 9] += 4
    return xr.DataArray(values, {"meter": range(meters), "day": dates, "hour": range(24)})


@pytest.mark.parametrize("rule", ["boxplot", "broad"])
@pytest.mark.parametrize("context", [None, "day"])
def test_a_meter_is_judged_in_a_fleet_as_it_is_alone(rule, context):
    meters = fleet()
    together = ow.detect(meters, by="meter", rule=rule, context=context)
    for meter in (0, 7):
        alone = ow.detect(meters[meter], rule=rule, context=context)
        found = together.isel(meter=meter)
        xr.testing.assert_allclose(found.drop_vars(REASONS), alone.drop_vars(REASONS), 1e-9, 1e-12)
        assert alone.outlier.any()
        explained = alone.outlier | (alone.oddness >= np.sort(alone.oddness)[-(200 // 12)])
        for name in REASONS:
            np.testing.assert_array_equal(found[name][explained], alone[name][explained], name)


@pytest.mark.parametrize("rule", ["boxplot", "broad"])
def test_a_large_fleet_has_a_reason_for_each_flag(rule):
    meters = fleet(401, 15)
    meters[3, 5, 9] += 30
    result = ow.detect(meters, by="meter", rule=rule)
    spike = result.isel(meter=3, day=5)
    assert (spike.odd_reason, spike.odd_from, spike.odd_to, spike.odd_sign) == ("spike", 9, 9, 1)
    assert (result.odd_reason != "").all()


def test_progress_runs_once_through_the_groups():
    reports = []
    ow.detect(fleet(4), by="meter", progress=lambda *report: reports.append(report))
    assert list(dict.fromkeys(reports))[-4:] == [("Analysing groups", k / 4) for k in range(4)]
    assert {stage for stage, _ in reports} == {"Reading", "Analysing groups"}


@pytest.mark.parametrize(
    "settings",
    [
        {},
        {"by": "meter", "context": "day"},
        {"rule": "resistant", "ties": "max"},
        {"components": "meter", "component_weights": [1, 3], "smoothing": 0.1},
        {"by": "meter", "reference": fleet(2, 50), "weights": "spacing"},
        {"exclude": [(0, "2024-01-03")], "transform": "aligned"},
    ],
)
def test_the_depth_functions_give_the_depths_of_detect(settings):
    meters = fleet(2).round(1)
    meters[1, 5, 3:9] = np.nan
    result = ow.detect(meters, **settings)
    xr.testing.assert_identical(ow.mbd(meters, **settings), result.mbd)
    xr.testing.assert_identical(ow.mei(meters, **settings), result.mei)


def test_the_depth_functions_look_for_no_flags():
    stages = set()
    ow.mbd(fleet(1), rule="broad", progress=lambda stage, _: stages.add(stage))
    assert stages == {"Reading", "Ranking"}


def test_aligning_finds_each_shift_once(monkeypatch):
    counts, find = [], Aligner.shifts
    monkeypatch.setattr(Aligner, "shifts", lambda *a: counts.append(a[1].shape[1]) or find(*a))
    result = ow.detect(fleet(1), transform="aligned", smoothing=0.05)
    assert sum(counts) == result.time_shift.size == 70


@pytest.mark.parametrize("rule", ["boxplot", "broad"])
def test_findings_come_back_from_a_worker_to_the_last_bit(rule):
    meters = fleet(3)
    meters[0, 4], meters[1] = np.nan, 0
    meters[2, 2:] = np.nan
    groups = [*Analysis(meters, by="meter").run(Settings(rule=rule)).groups.values()]
    sent = [xor_with_predictions(group) for group in groups]
    back = unpacked(packed([None, *(group.findings for group in sent)]))
    assert back[0] is None
    for group, findings in zip(groups, back[1:], strict=True):
        found = xor_with_predictions(type(group)(None, None, findings, group.problem)).findings
        for name, values in vars(group.findings).items():
            assert np.asarray(getattr(found, name)).tobytes() == np.asarray(values).tobytes(), name


@pytest.mark.parametrize("settings", [{"context": "day"}, {"transform": "aligned"}])
def test_a_lazy_fleet_gives_the_result_in_memory(settings):
    meters = fleet(4)
    lazy = ow.detect(meters.chunk(meter=3), by="meter", rule="broad", **settings)
    xr.testing.assert_allclose(lazy, ow.detect(meters, by="meter", rule="broad", **settings))
