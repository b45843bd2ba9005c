import numpy as np
import pandas as pd
import pytest
import xarray as xr

import outliergram_widget as ow

RAMPS = {"a": np.linspace(0, 10, 6), "b": np.linspace(0, 20, 21), "c": np.linspace(5, 0, 3)}
SHARE = np.linspace(0, 1, 101)
EXPECTED = np.array([10 * SHARE, 20 * SHARE, 5 - 5 * SHARE])


def padded(rows, lead=0):
    table = np.full((len(rows), max(map(len, rows)) + lead * len(rows)), np.nan)
    for at, row in enumerate(rows):
        table[at, lead * at :][: len(row)] = row
    return table


@pytest.mark.parametrize(
    "curves",
    [
        RAMPS,
        list(RAMPS.values()),
        [row.tolist() for row in RAMPS.values()],
        {name: pd.Series(row)[::-1] for name, row in RAMPS.items()},
        np.array(list(RAMPS.values()), object),
        pd.Series(RAMPS),
        padded(list(RAMPS.values())),
        pd.DataFrame(padded(list(RAMPS.values()), lead=4)),
        pd.concat({name: pd.Series(row) for name, row in RAMPS.items()}),
    ],
)
def test_every_container_gives_the_same_curves_and_durations(curves):
    trials = ow.stretch(curves)
    np.testing.assert_allclose(trials, EXPECTED, atol=1e-9)
    np.testing.assert_allclose(trials.percent, np.arange(101))
    assert trials.duration.values.tolist() == [5, 20, 2]


def test_an_index_spaces_the_values_and_gives_the_duration():
    stamps = pd.Timestamp("2024-01-01") + pd.to_timedelta([0, 1, 4], unit="min")
    trials = ow.stretch({"x": pd.Series([0, 1, 4], stamps)}, points=5)
    assert trials.sel(curve="x").values.tolist() == [0, 1, 2, 3, 4]
    assert trials.duration.values[0] == np.timedelta64(4, "m")


def test_trials_with_times_of_their_own():
    times = np.sort(np.random.default_rng(0).random((20, 9)))
    panel = pd.concat({k: pd.Series(3 * (t - t[0]) / np.ptp(t), t) for k, t in enumerate(times)})
    with pytest.raises(ValueError, match=r"from_long.*stretch"):
        ow.detect(panel)
    arrays = [xr.DataArray(panel[k].to_numpy(), {"t": t}) for k, t in enumerate(times)]
    for trials in map(ow.stretch, (panel, arrays)):
        np.testing.assert_allclose(trials, np.tile(3 * SHARE, (20, 1)), atol=1e-9)
        np.testing.assert_allclose(trials.duration, np.ptp(times, axis=1))


def test_gaps_stay_and_short_curves_are_reported():
    with pytest.warns(ow.DataWarning, match="2 curves with under two values"):
        trials = ow.stretch([[0, 1, np.nan, 3, 4], [7], []], points=9)
    np.testing.assert_array_equal(trials[0], [0, 0.5, 1, np.nan, np.nan, np.nan, 3, 3.5, 4])
    assert trials[1:].isnull().all()


def test_components_and_coordinates():
    tables = {name: pd.DataFrame({"hip": row, "knee": -row}) for name, row in RAMPS.items()}
    tables["b"] = tables["b"][["knee", "hip"]]
    hip = xr.DataArray(padded(list(RAMPS.values())).T, dims=("t", "curve"), attrs={"units": "°"})
    both = xr.Dataset({"hip": hip, "knee": -hip}, {"side": ("curve", [*"llr"])})
    for trials in (ow.stretch(tables), ow.stretch(both, "t")):
        np.testing.assert_allclose(trials.hip, EXPECTED, atol=1e-9)
        np.testing.assert_allclose(trials.knee, -EXPECTED, atol=1e-9)
    assert trials.hip.attrs == {"units": "°"} and trials.side.values.tolist() == [*"llr"]


def test_long_trials_keep_their_detail():
    assert ow.stretch([np.ones(n) for n in (900, 1000, 1100)]).shape == (3, 1000)


@pytest.mark.parametrize(
    ("curves", "keywords", "message"),
    [
        ([], {}, "list or dict of curves"),
        ([1, 2, 3], {}, "list or dict of curves"),
        ({"a": [1, 2], "b": [1, "x"]}, {}, "In curve b: .*numbers"),
        ([pd.Series([1, 2], [0, 0])], {}, "In curve 0: .*repeated"),
        (RAMPS, {"points": 1}, "points must be"),
    ],
)
def test_bad_input(curves, keywords, message):
    with pytest.raises((ValueError, TypeError), match=message):
        ow.stretch(curves, **keywords)


def strides(random):
    """Forty of 80 to 120 samples. The first has a second swing."""
    trials = []
    for at in range(40):
        t = np.linspace(0, 1, random.integers(80, 121))
        shape = np.sin(2 * np.pi * t) + 0.4 * np.sin(6 * np.pi * t) * (at == 0)
        trials.append(shape + random.normal(0, 0.15) + random.normal(0, 0.03, len(t)))
    return trials


def test_the_messages_point_to_stretch_and_it_finds_the_odd_trial():
    random = np.random.default_rng(0)
    with pytest.raises(ValueError, match="different durations, use stretch"):
        ow.detect(strides(random))
    with pytest.warns(ow.DataWarning, match=r"stretch\(data\)"):
        ow.detect(padded(strides(random)))
    assert all(ow.detect(ow.stretch(strides(random))).outlier[0] for _ in range(20))


@pytest.mark.filterwarnings("ignore::outliergram_widget.DataWarning")
def test_the_advice_for_staggered_cohorts_works():
    values = np.random.default_rng(0).normal(size=(30, 12))
    rows = [(c, 2000 + c + age, value) for (c, age), value in np.ndenumerate(values)]
    table, parts = pd.DataFrame(rows, columns=[*"cty"]), {"curve": "c", "along": "t", "value": "y"}
    cohorts = ow.from_long(table, **parts, grid=range(2000, 2041))
    with pytest.raises(ValueError, match=r"stretch\(data\).*grid='elapsed'"):
        ow.detect(cohorts)
    np.testing.assert_allclose(ow.stretch(cohorts, points=12), values)
    np.testing.assert_array_equal(ow.from_long(table, **parts, grid="elapsed"), values)
