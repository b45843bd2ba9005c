"""The broad rule's measures of components that stop going together, and of duration."""

import numpy as np
import pytest
import xarray as xr
from scipy.signal import lfilter

import outliergram_widget as ow

pytestmark = pytest.mark.filterwarnings("ignore::outliergram_widget.DataWarning")


def pumps(count=120, seed=0):
    """Pressure mirrors flow. In run 0 it drifts to that of run 1 and back, at points 30 to 59."""
    rng = np.random.default_rng(seed)
    flow = lfilter([1], [1, -0.8], rng.normal(size=(count, 100)))[:, 20:]
    pressure = -flow
    angle = np.pi / 2 * np.minimum(2 * np.hanning(30), 1)
    pressure[0, 30:60] = np.cos(angle) * pressure[0, 30:60] + np.sin(angle) * pressure[1, 30:60]
    values = np.stack([flow, 1e3 * pressure], 1) + rng.normal(0, 0.2, (count, 2, 80)) * [[1], [1e3]]
    return xr.DataArray(values, {"run": np.arange(count)}, ("run", "channel", "time"))


def broad(data, **settings):
    components = "channel" if "channel" in data.dims else None
    return ow.detect(data, rule="broad", components=components, **settings)


def with_gaps(data):
    data = data.where(np.random.default_rng(0).random(data.shape) > 0.08)
    data[::3, 0, 66:] = np.nan
    return data


WAYS = {
    "plain": broad,
    "gaps": lambda data: broad(with_gaps(data)),
    "reference": lambda data: broad(data, reference=pumps(60, seed=1)[1:]),
    "context": lambda data: broad(data + 0.1 * data.run * (data.channel == 0), context="run"),
    "third": lambda data: broad(xr.concat([data, 0 * data[:, :1]], "channel")),
}


@pytest.mark.parametrize("way", WAYS)
def test_channels_that_stop_agreeing_are_found_where_they_do(way):
    result = WAYS[way](pumps())
    first = result.isel(run=0)
    assert first.outlier and first.odd_reason == "shape"
    assert 24 <= first.odd_from <= 40 and 50 <= first.odd_to <= 66
    assert result.outlier[1:].sum() <= 2


def test_each_of_those_channels_is_ordinary_on_its_own():
    assert not any(broad(pumps().isel(channel=k)).outlier[0] for k in range(2))


def test_agreement_depends_on_neither_order_nor_dask():
    data = pumps()
    expected = broad(data).oddness
    xr.testing.assert_allclose(broad(data[::-1]).oddness[::-1], expected)
    xr.testing.assert_allclose(broad(data.chunk(run=50)).oddness, expected)


def test_a_fault_in_one_channel_is_not_blamed_on_the_other():
    data = pumps()
    data[5, 1, 40] += 3e4
    found = broad(data).isel(run=5)
    assert (found.odd_reason, found.odd_component, found.odd_from) == ("spike", 1, 40)


def test_channels_that_aligning_moves_apart_are_not_flagged_for_it():
    rng, data = np.random.default_rng(0), pumps(200)[1:]
    peaks = 20 * np.exp(-(((np.arange(80) - rng.normal(40, 3, (199, 1, 1))) / 8) ** 2))
    assert broad(data + peaks * [[1], [-1e3]], transform="aligned").outlier.mean() <= 0.02


def trials(lengths):
    rng = np.random.default_rng(0)
    shapes = np.sin(np.linspace(0, 6, 101)) + rng.normal(0, 0.1, (len(lengths), 101))
    return ow.stretch(shapes).assign_coords(duration=("curve", lengths))


@pytest.mark.parametrize("unit", [1.0, np.timedelta64(1, "s")])
def test_a_trial_that_is_only_slow_or_quick_is_flagged(unit):
    data = trials(np.r_[200, 50, 90 + np.arange(78) % 21] * unit)
    data = data.assign_coords(side=("curve", np.arange(80) % 2))
    for result in (
        broad(data),
        broad(data.chunk(curve=30), by="side"),
        broad(data[:9], reference=data[9:], exclude=[4]),
    ):
        assert result.odd_reason[:2].values.tolist() == ["timing"] * 2
        assert result.outlier[:2].all() and result.outlier.sum() <= 3
        assert (result.odd_from[0], result.odd_to[0]) == (0, 100)
    assert not broad(data.drop_vars("duration")).outlier[:2].any()


def test_equal_or_unknown_durations_flag_nothing():
    data = trials(np.r_[np.nan, 0, 101, np.full(57, 100)])
    assert broad(data).outlier.equals(
        broad(data.drop_vars("duration")).outlier.assign_coords(data.duration.coords)
    )


def test_with_a_context_a_duration_is_held_against_those_of_like_trials():
    force = np.arange(90) % 2
    data = trials(np.r_[200, 100 + 100 * force[1:]] + np.arange(90) % 7).assign_coords(
        force=("curve", force)
    )
    data = data + data.force
    assert broad(data, context="force").outlier[0] and not broad(data).outlier[0]
