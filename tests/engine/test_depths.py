from fractions import Fraction

import numpy as np
import pytest
import xarray as xr
from hypothesis import given
from hypothesis import strategies as st
from oracles import band_depth, epigraph_index, exact_outliergram, papers_parabola, walks
from scipy.stats import rankdata

import outliergram_widget as ow
from outliergram_widget.engine.ranks import SortedBlock
from outliergram_widget.engine.thresholds import hinges

seeds = st.integers(0, 10**6)


@given(st.integers(3, 14), st.integers(2, 9), seeds)
def test_depths_equal_their_definitions(n, p, seed):
    x = walks(n, p, seed)
    result = ow.detect(x)
    np.testing.assert_allclose(result.mbd, band_depth(x), atol=1e-13)
    np.testing.assert_allclose(result.mei, epigraph_index(x), atol=1e-13)
    gap = papers_parabola(epigraph_index(x), n) - band_depth(x)
    np.testing.assert_allclose(result.distance, gap, atol=1e-13)


def test_spacing_weights_give_the_trapezoid_integral():
    x, t = walks(9, 5), np.array([0, 1, 1.5, 4, 10])
    data = xr.DataArray(x, dims=("curve", "t"), coords={"t": t})
    weights = [0.5, 0.75, 1.5, 4.25, 3]
    np.testing.assert_allclose(ow.mbd(data, weights="spacing"), band_depth(x, weights))
    np.testing.assert_allclose(ow.mei(data, weights="spacing"), epigraph_index(x, weights))


@pytest.mark.filterwarnings("ignore::outliergram_widget.DataWarning")
@given(st.integers(5, 14), st.integers(4, 9), seeds, st.sampled_from([1, 3, 1000]), st.booleans())
def test_whole_rule_equals_exact_arithmetic(n, p, seed, fineness, with_gaps):
    tenths = np.round(walks(n, p, seed) * fineness)
    if with_gaps:
        for curve in range(n // 2):
            tenths[curve, (seed + 3 * curve) % p] = np.nan
    rows = [[None if np.isnan(v) else Fraction(int(v), 10) for v in row] for row in tenths]
    distances, shifted, verdicts = exact_outliergram(rows)
    result = ow.detect(tenths / 10)
    np.testing.assert_allclose(result.distance, np.array(distances, float), atol=1e-13)
    np.testing.assert_allclose(result.shifted_distance, np.array(shifted, float), atol=1e-13)
    assert result.shape_outlier.values.tolist() == verdicts


@given(seeds, st.sampled_from([0, 1, 6]), st.sampled_from([0.1, 2.54, 1e-9, 1e9]))
def test_verdicts_ignore_order_unit_origin_and_mirroring(seed, decimals, unit):
    x = walks(21, 8, seed).round(decimals)
    x[0] = x[0] * 4
    kinds = ["shape_outlier", "magnitude_outlier"]
    result = ow.detect(x)
    order = np.random.default_rng(seed).permutation(len(x))
    assert ow.detect(x[order])[kinds].equals(result[kinds].isel(curve=order))
    assert ow.detect(x * unit)[kinds].equals(result[kinds])
    assert ow.detect(x + 273.15)[kinds].equals(result[kinds])
    off_centre = {"curve": ~np.isclose(result.mei, 22 / 42)}
    assert ow.detect(-x)[kinds].isel(off_centre).equals(result[kinds].isel(off_centre))


def test_mirroring_keeps_the_shift_of_a_curve_just_past_one_half():
    x = np.arange(9.0)[:, None] + np.zeros(20)
    x[4, 0] = 20  # its MEI, and its mirror image's, are both between 1/2 and 1/2 + 1/n
    result, mirrored = ow.detect(x), ow.detect(-x)
    assert result.mei[4] > 0.5 and mirrored.mei[4] > 0.5
    assert (result.shift_offset[4], mirrored.shift_offset[4]) == (-12, 12)


def test_single_precision_shifts_tie_as_double_ones_do():
    x = walks(25, 10).round(1) + 280
    single = ow.detect(x.astype(np.float32)).shifted_distance
    np.testing.assert_allclose(single, ow.detect(x).shifted_distance)


@pytest.mark.parametrize("step", [0, 0.1])
@pytest.mark.parametrize(
    "settings",
    [{}, {"weights": "spacing"}, {"smoothing": 0.05}, {"smoothing": "auto"}, {"ties": "max"},
     {"rule": "adjusted", "magnitude_factor": "adjusted"}, {"rule": "resistant"}, {"factor": 0}],
)  # fmt: skip
def test_identical_or_parallel_curves_give_no_shape_outlier(step, settings):
    t = np.linspace(0, 1, 23) ** 2
    data = xr.DataArray(np.sin(7 * t) + step * np.arange(37)[:, None], {"t": t}, ("curve", "t"))
    result = ow.detect(data, **settings)
    assert (result.distance == 0).all()
    assert not result.shape_outlier.any()


@pytest.mark.parametrize("n", [50, 4000])
@pytest.mark.parametrize("kind", ["plain", "tied", "fill value", "close pairs", "gaps", "flat"])
@pytest.mark.parametrize("ties", ["average", "max"])
def test_ranks_equal_scipys_on_both_sorting_paths(n, kind, ties):
    x = walks(4, n)
    if kind == "tied":
        x = x.round()
    elif kind == "fill value":
        x[:, 3] = 1e36
    elif kind == "close pairs":
        x[:, :12] = x[:, 12:13] + 1e-13 * walks(4, 12, 1)
    elif kind == "gaps":
        x[:, ::7] = np.nan
    elif kind == "flat":
        x[:] = 2.0
    m = np.count_nonzero(~np.isnan(x[0]))
    expected = (rankdata(x, ties, axis=1, nan_policy="omit") - 1) * (n - 1) / (m - 1) - (n - 1) / 2
    np.testing.assert_allclose(SortedBlock.of(x).ranks(n, ties), expected, atol=1e-9)


def test_sums_stay_right_at_a_million_curves():
    n = 1_000_000
    x = np.arange(n, dtype=float)[:, None] + np.zeros(4)
    x[[n - 2, n - 1], 0] = n - 1, n - 2
    x[0, 2:] = 2 * n
    result = ow.detect(x, progress=False)
    expected = 2 * rankdata(x, axis=0).var(axis=1) / (n * (n - 1.0))
    np.testing.assert_allclose(result.distance, expected, rtol=1e-12)
    assert result.distance[0] == pytest.approx((n - 1) / (2 * n))


@pytest.mark.parametrize(
    "settings", [{"weights": "spacing", "smoothing": 0.05}, {"rule": "resistant"}]
)
def test_threads_change_no_result(settings):
    data = xr.DataArray(walks(6000, 60), {"t": np.arange(60) ** 1.5}, ("curve", "t"))
    results = []
    try:
        for count in (1, 3):
            ow.set_threads(count)
            results.append(ow.detect(data, progress=False, **settings))
    finally:
        ow.set_threads(None)
    xr.testing.assert_identical(*results)
    with pytest.raises(ValueError, match="1 or more"):
        ow.set_threads(0)


@pytest.mark.parametrize(
    ("n", "expected"), [(4, (1.5, 3.5)), (5, (2, 4)), (6, (2, 5)), (7, (2.5, 5.5))]
)
def test_hinges_are_tukeys(n, expected):
    assert hinges(np.arange(n, 0.0, -1)) == expected
