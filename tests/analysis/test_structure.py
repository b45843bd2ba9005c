"""Cubes, groups, components and references."""

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from oracles import band_depth, epigraph_index, flagged, papers_parabola, walks

import outliergram_widget as ow


def test_cube_comes_back_on_its_cells():
    x = walks(24)
    x[5] = np.nan
    coords = {"lat": [10.0, 20, 30, 40], "lon": np.arange(6)}
    cube = xr.DataArray(x.reshape(4, 6, 12), coords, ("lat", "lon", "time"))
    with pytest.warns(ow.DataWarning, match=r"1 curve.*\(10, 5\)"):
        result = ow.detect(cube.transpose("lat", "time", "lon"), "time", factor=0.5)
    assert result.mbd.dims == ("lat", "lon") and result.curves.dims == ("lat", "time", "lon")
    np.testing.assert_allclose(np.delete(result.mbd.values, 5), band_depth(np.delete(x, 5, 0)))
    for lat, lon in ow.summary(result).index:
        assert result.outlier.sel(lat=lat, lon=lon)
    assert not result.outlier[0, 5] and result.outlier.any()


def test_groups_of_a_coordinate_are_analysed_apart():
    weather = ow.datasets.canadian_weather()
    result = ow.detect(weather, by="region", smoothing=0.02)
    for region in np.unique(weather.region):
        inside = (weather.region == region).values
        part = result.isel(station=inside).sel(region_group=region, drop=True)
        xr.testing.assert_equal(part, ow.detect(weather[inside], smoothing=0.02))
    table = ow.summary(result)
    assert list(table.region) == list(weather.region.sel(station=list(table.index)).values)


def test_groups_of_a_dimension_may_be_padded():
    sexes = [ow.datasets.berkeley_growth(sex).assign_coords(sex=sex) for sex in ("girls", "boys")]
    with pytest.warns(ow.DataWarning, match="15 curves"):
        result = ow.detect(xr.concat(sexes, "sex", join="outer"), by="sex")
    assert flagged(result.sel(sex="girls")) == [3, 8, 32]
    assert flagged(result.sel(sex="boys")) == [9, 28]
    assert result.threshold.dims == ("sex",)


def test_small_and_unnamed_groups_get_no_verdict(girls):
    girls.coords["site"] = ("child", np.array(["tiny"] * 2 + [None] + ["big"] * 51, object))
    with pytest.warns(ow.DataWarning, match=r"site tiny: too few.*1 curve without a site"):
        result = ow.detect(girls, by="site", smoothing=0.01)
    assert result.distance.isnull().values.tolist() == [True] * 3 + [False] * 51
    with pytest.raises(ValueError, match="In every group"):
        ow.detect(girls, by="child")


def test_components_are_weighted_means_under_the_same_parabola():
    a, b = walks(12, 8, 1), walks(12, 8, 2)
    data = xr.Dataset({"a": (("curve", "t"), a), "b": (("curve", "t"), b)})
    result = ow.detect(data, component_weights={"a": 3, "b": 1})
    mbd = 0.75 * band_depth(a) + 0.25 * band_depth(b)
    mei = 0.75 * epigraph_index(a) + 0.25 * epigraph_index(b)
    np.testing.assert_allclose(result.mbd, mbd)
    np.testing.assert_allclose(result.mei, mei)
    np.testing.assert_allclose(result.distance, papers_parabola(mei, 12) - mbd)
    assert ow.detect(data, component_weights=pd.Series({"b": 1, "a": 3})).identical(result)
    with pytest.raises(ValueError, match="one weight"):
        ow.detect(data, component_weights=[1])


def test_a_repeated_component_changes_nothing(girls):
    twice = xr.concat([girls, girls / 2.54], "unit").transpose("child", "age", "unit")
    result, single = ow.detect(twice, components="unit"), ow.detect(girls)
    for name in ("distance", "shifted_distance", "shape_outlier", "magnitude_outlier"):
        xr.testing.assert_allclose(result[name], single[name])
    assert result.shift_offset.dims == ("unit", "child")


def test_gait(real):
    hip, knee = real("gait_hip"), real("gait_knee")
    gait = xr.Dataset({"hip": xr.DataArray(hip), "knee": xr.DataArray(knee)})
    result = gait.outliergram.detect()
    np.testing.assert_allclose(result.mbd, (ow.mbd(hip).values + ow.mbd(knee).values) / 2)
    assert result.fence_upper.component.values.tolist() == ["hip", "knee"]


def test_new_curves_are_each_ranked_alone_in_the_reference():
    trusted, new = walks(15), 2 * walks(6, seed=1)
    result = ow.detect(new, reference=trusted)
    for k, curve in enumerate(new):
        joined = np.vstack([trusted, curve])
        assert result.mbd[k] == pytest.approx(band_depth(joined)[-1])
        np.testing.assert_allclose(result.shifted_mbd[k], ow.detect(joined).shifted_mbd[-1])


@pytest.mark.parametrize("rule", ["boxplot", "adjusted", "resistant"])
def test_the_reference_alone_sets_the_scale(rule):
    trusted = ow.datasets.simulate(1, contamination=0, seed=0)
    new = ow.datasets.simulate(1, 40, contamination=0.8, seed=1)
    settings = {"rule": rule, "smoothing": "auto"}
    result, own = ow.detect(new, reference=trusted, **settings), ow.detect(trusted, **settings)
    assert result.threshold == own.threshold and result.fence_upper.equals(own.fence_upper)
    assert result.shape_outlier[new.contaminated].all()
    single = ow.detect(new.sel(curve=40), reference=trusted, **settings)
    assert flagged(single) == [40] and single.distance.item() == result.distance[-1]


def test_references_with_groups_gaps_and_the_wrong_grid():
    weather = ow.datasets.canadian_weather()
    new = weather.sel(station=["Halifax", "Regina"]).where(weather.day > 9)
    with pytest.warns(ow.DataWarning, match="18 missing"):
        result = ow.detect(new, reference=weather, by="region")
    assert result.sample_size.values.tolist() == [16, 13]
    with pytest.raises(ValueError, match="another grid"):
        ow.detect(new, reference=weather.assign_coords(day=weather.day + 1))
    with pytest.raises(ValueError, match="Too few curves in the reference"):
        ow.detect(new, reference=weather[:2])
