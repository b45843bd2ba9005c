"""odd_sign: whether a curve is too high or too low on its odd stretch."""

import numpy as np
import pandas as pd
import pytest
import xarray as xr

import outliergram_widget as ow

pytestmark = pytest.mark.filterwarnings("ignore::outliergram_widget.DataWarning")
GRID = np.linspace(0, 1, 60)


def planted():
    """Curves 0 to 4 are high, low, dip, spike and swing both ways. Curve 5 is missing."""
    rng = np.random.default_rng(0)
    curves = np.sin(6 * GRID) + rng.normal(0, 0.2, (80, 1)) + rng.normal(0, 0.05, (80, 60))
    curves[0] += 3
    curves[1] -= 3
    curves[2, 20:30] -= 3
    curves[3, 40] += 6
    curves[4] = 5 * np.sin(2 * np.pi * GRID)
    curves[5], curves[1, 10:14] = np.nan, np.nan
    return xr.DataArray(curves, dims=("curve", "t"))


@pytest.mark.parametrize("rule", ["boxplot", "adjusted", "resistant", "broad"])
def test_signs_follow_the_planted_faults_and_their_mirror_images(rule):
    for side in (1, -1):
        result = ow.detect(side * planted(), rule=rule)
        assert (side * result.odd_sign[:6]).values.tolist() == [1, -1, -1, 1, 0, 0]
        table = ow.summary(result)
        assert table.odd_sign.tolist() == result.odd_sign[table.index].values.tolist()


def test_the_sign_is_that_of_the_odd_component_also_on_dask():
    ordinary = planted().copy(data=np.random.default_rng(1).normal(9, 1, (80, 60)))
    both = xr.concat([ordinary, planted()], "channel").chunk(t=25)
    result = ow.detect(both, components="channel", rule="broad")
    assert result.odd_sign[:4].values.tolist() == [1, -1, -1, 1]


@pytest.mark.parametrize("rule", ["boxplot", "broad"])
def test_with_a_context_the_sign_is_against_the_expected_curve(rule):
    rng, dose = np.random.default_rng(0), np.linspace(0, 20, 200)
    curves = dose[:, None] + np.sin(6 * GRID) + rng.normal(0, 0.2, (200, 60))
    curves[20] += 4  # still far below the median
    curves[180] -= 4
    result = ow.detect(pd.DataFrame(curves, pd.Index(dose, name="dose")), context="dose", rule=rule)
    assert result.odd_sign[[20, 180]].values.tolist() == [1, -1]


def test_results_without_signs_or_with_blanked_ones_still_plot_and_summarise():
    result = ow.detect(planted(), rule="broad")
    older = result.drop_vars("odd_sign")
    assert ow.summary(older).index.equals(ow.summary(result).index)
    assert not ow.summary(older).odd_sign.any() and ow.plot(older) is not None
    low = ow.summary(result.where(result.odd_sign < 0, drop=True))
    assert low.odd_sign.dtype.kind == "i" and set(low.odd_sign) == {-1}
