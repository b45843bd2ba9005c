import numpy as np
import pytest
import xarray as xr
from oracles import flagged, walks
from sklearn.covariance import MinCovDet

import outliergram_widget as ow
from outliergram_widget.analysis.pipeline import Analysis
from outliergram_widget.analysis.settings import Settings
from outliergram_widget.detectors.comparison import METHODS, run_methods
from outliergram_widget.detectors.covariance import tightest_subset
from outliergram_widget.detectors.modal_depth import modal_depth
from outliergram_widget.detectors.robust_pca import two_components


def by(result, method):
    return flagged(result.sel({"method": method}), "outlier")


def test_all_ten_flag_girl_8_as_in_the_paper(girls):
    result = girls.outliergram.compare()
    assert result.outlier.dims == ("child", "method") and result.outlier.dtype == bool
    assert result.outlier.sel(child=8).all() and (result.problem == "").all()
    assert (result.votes == result.outlier.sum("method")).all()
    assert by(result, "hdr_boxplot") == [8, 25, 48]
    assert by(result, "depth_trimming") == by(result, "depth_weighting") == [8]
    assert by(result, "adjusted_outliergram") == [3, 8, 32]


@pytest.mark.parametrize("seed", range(4))
def test_adjusted_boxplot_gives_the_papers_answer_whatever_the_seed(girls, seed):
    assert by(ow.compare(girls, methods="adjusted_boxplot", seed=seed), "adjusted_boxplot") == [8]


def test_all_methods_begin_with_the_ten_and_score_what_they_flag(girls):
    result = ow.compare(girls, methods="all", exclude=[1])
    assert result["method"].values.tolist() == list(METHODS) and (result.problem == "").all()
    assert {"ms_plot", "tvdmss", "fast_muod", "ehyout"} < set(METHODS[10:])
    opinions = run_methods(Analysis(girls), Settings(), np.array([0]), METHODS)
    assert (result.outlier == opinions.flags.T).all() and np.isnan(opinions.scores[:, 0]).all()
    for flags, scores in zip(opinions.flags[:, 1:], opinions.scores[:, 1:], strict=True):
        assert not flags.any() or scores[flags].min() >= scores[~flags].max()


def test_the_broad_rule_votes_as_detect_flags():
    x = walks(60)
    x[0] += 50
    x[1, 5] += 30
    x[2, :4] = np.nan
    with pytest.warns(ow.DataWarning, match="missing"):
        votes, result = ow.compare(x, methods="broad_outliergram").votes, ow.detect(x, rule="broad")
    assert votes[:2].all() and (votes == result.outlier).all()


def test_aligned_curves_get_every_opinion():
    rng, t = np.random.default_rng(0), np.linspace(0, 1, 50)
    x = np.exp(-(((t - rng.uniform(0.4, 0.6, (40, 1))) / 0.1) ** 2)) + rng.normal(0, 0.02, (40, 50))
    x[0] += 0.7 * np.roll(x[0], 12)
    result = ow.compare(x, methods=["hdr_boxplot", "ms_plot", "ehyout"], transform="aligned")
    assert (result.problem == "").all() and result.outlier[0].all()


def test_squared_error_finds_the_papers_years_in_mortality(real):
    result = ow.compare(real("mortality_australia_male"), methods="integrated_squared_error")
    assert set(by(result, "integrated_squared_error")) >= {1913, 1914, 1919, *range(1998, 2004)}


def test_a_seed_fixes_each_method_whatever_else_is_asked(girls, tmp_path):
    seen = []
    whole = ow.compare(girls, seed=4, progress=lambda stage, share: seen.append(stage))
    part = ow.compare(girls, seed=4, methods=["projection_trimming"])
    assert by(whole, "projection_trimming") == by(part, "projection_trimming")
    assert "Depth trimming" in seen
    whole.to_netcdf(tmp_path / "votes.nc")
    xr.testing.assert_equal(xr.load_dataset(tmp_path / "votes.nc"), whole)


def test_modal_depth_equals_its_definition():
    x = walks(21)
    distances = np.linalg.norm(x[:, None] - x, axis=2)
    kernel = np.exp(-0.5 * (distances / np.quantile(distances, 0.15, method="lower")) ** 2)
    np.testing.assert_allclose(modal_depth(x), kernel.sum(axis=1))


def test_robust_components_ignore_wild_curves():
    rng, t = np.random.default_rng(0), np.linspace(0, 1, 30)
    factors, wild = rng.standard_normal((100, 2)), 40 * np.cos(31 * t)
    x = factors @ [3 * np.sin(6 * t), t]
    x[:10] += wild
    scores, residuals, _ = two_components(x)
    assert abs(np.corrcoef(scores[10:, 0], factors[10:, 0])[0, 1]) > 0.95
    left = np.linalg.norm(residuals, axis=1)
    # Ordinary components would bend to the wild curves and fit them as well as the rest.
    assert left[:10].min() > 10 * left[10:].max()


@pytest.mark.parametrize(
    ("data", "settings", "reason"),
    [
        (np.where(np.eye(30, 12), np.nan, walks()), {}, "without gaps"),
        (walks(4), {}, "at least"),
        (np.ones((20, 8)), {}, "two directions"),
        (walks(), {"reference": walks(seed=1)}, "reference"),
    ],
)
def test_a_method_that_cannot_run_says_why_and_the_rest_answer(data, settings, reason):
    with pytest.warns(ow.DataWarning, match=reason):
        result = ow.compare(data, **settings)
    assert reason in result.problem.sel({"method": "hdr_boxplot"}).item()
    assert by(result, "hdr_boxplot") == []
    assert result.problem.sel({"method": "outliergram"}) == ""


@pytest.mark.parametrize("seed", range(3))
def test_the_tightest_points_are_those_that_scikit_learn_finds(seed):
    points = np.random.default_rng(seed).standard_normal((100, 2))
    points[:30] += 8
    found = tightest_subset(points, 0.6, np.random.default_rng(seed))
    same_starts = int(np.random.default_rng(seed).integers(2**31))
    support = MinCovDet(support_fraction=0.6, random_state=same_starts).fit(points).raw_support_
    assert sorted(found.tolist()) == sorted(points[support].tolist()) and not support[:30].any()


def test_groups_components_and_cubes(girls):
    both = xr.Dataset({"a": girls, "b": girls * 1000}).expand_dims(site=["x", "y"])
    result = ow.compare(both, by="site", methods=["depth_weighting", "resistant_outliergram"])
    assert result.votes.dims == ("site", "child") and (result.votes.sel(child=8) == 2).all()


@pytest.mark.parametrize(
    "settings", [{"methods": ["best"]}, {"contamination": 2}, {"rule": "adjusted"}]
)
def test_bad_settings(girls, settings):
    with pytest.raises((ValueError, TypeError), match=next(iter(settings))):
        ow.compare(girls, **settings)
