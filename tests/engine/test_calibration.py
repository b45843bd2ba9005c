import numpy as np
import pytest
import xarray as xr
from oracles import flagged, walks

import outliergram_widget as ow
from outliergram_widget.engine.numerics.covariance import robust_root, tau_scale

RULES = ["adjusted", "resistant"]


def test_tau_scale_is_consistent_and_robust():
    x = 3 * np.random.default_rng(0).standard_normal((1, 200_000))
    assert tau_scale(x)[0] == pytest.approx(3, rel=0.01)
    x[0, :10_000] = 1e9
    assert tau_scale(x)[0] < 4


@pytest.mark.parametrize("p", [20, 150])
def test_robust_covariance_ignores_wild_curves(p):
    t = np.linspace(0, 1, p)
    truth = np.exp(-np.abs(t[:, None] - t))
    x = np.linalg.cholesky(truth) @ np.random.default_rng(0).standard_normal((p, 1500))
    x[:, :30] += 100 * np.cos(9 * t)[:, None]
    root = robust_root(x)
    assert np.abs(root @ root.T - truth).mean() < 0.2


def test_adjusted_rule_gives_the_published_answers_for_19_of_20_seeds(real):
    published = {"growth_girls": [3, 8, 32], "growth_boys": [], "mortality_australia_male": [1919]}
    for name, expected in published.items():
        found = [flagged(ow.detect(real(name), rule="adjusted", seed=seed)) for seed in range(20)]
        assert found.count(expected) >= 19, name


def test_resistant_rule_keeps_the_known_outliers(girls, real):
    assert {3, 8, 32} <= set(flagged(ow.detect(girls, rule="resistant")))
    assert flagged(ow.detect(real("mortality_australia_male"), rule="resistant")) == [1919]


@pytest.mark.parametrize("rule", RULES)
def test_seed_reproduces_and_false_rate_orders(girls, rule):
    first = ow.detect(girls, rule=rule, seed=1)
    xr.testing.assert_identical(first, ow.detect(girls, rule=rule, seed=1))
    assert first.factor != ow.detect(girls, rule=rule, seed=2).factor
    assert ow.detect(girls, rule=rule, seed=1, false_rate=0.05).threshold < first.threshold
    assert (first.shape_outlier == (first.critical_factor >= first.factor)).all()


def _awkward(kind, seed):
    rng = np.random.default_rng(seed)
    data = ow.datasets.simulate(3, 80, 0.05, rng)
    truth = data.contaminated.values
    if kind == "more points than curves":
        data = data.interp(t=np.linspace(0, 1, 200))
    elif kind == "gaps":
        data = data.where(rng.random(data.shape) > 0.15)
    elif kind == "ties":
        data = (2 * data).round()
    elif kind == "constant stretch":
        data = data.where(data.t > 0.3, 0.0)
    elif kind == "components":
        other = data + 0.3 * ow.datasets.simulate(1, 80, 0, rng).values
        data = xr.Dataset({"a": data, "b": 1e12 * other})
    return data, truth


@pytest.mark.filterwarnings("ignore::outliergram_widget.DataWarning")
@pytest.mark.parametrize("rule", RULES)
@pytest.mark.parametrize(
    "kind",
    ["more points than curves", "smoothed", "gaps", "ties", "constant stretch", "components"],
)
def test_calibration_holds_on_awkward_data(rule, kind):
    hits, shape, magnitude = [], [], []
    for seed in range(6):
        data, truth = _awkward(kind, seed)
        smoothing = 0.03 * (kind == "smoothed")
        result = ow.detect(data, rule=rule, magnitude_factor="adjusted", smoothing=smoothing)
        hits += list(result.shape_outlier.values[truth])
        shape += list(result.shape_outlier.values[~truth])
        magnitude += list(result.magnitude_outlier.values[~truth])
    assert np.mean(hits) >= 0.8
    assert max(np.mean(shape), np.mean(magnitude)) <= 0.03


def test_false_rate_is_met_on_a_large_gaussian_sample():
    result = ow.detect(walks(20_000, 20), rule="adjusted", magnitude_factor=1.5, false_rate=0.02)
    assert float(result.shape_outlier.mean()) == pytest.approx(0.02, abs=0.008)


def test_adjusted_boxplot_meets_the_false_rate_on_a_large_sample():
    result = ow.detect(walks(20_000, 20), magnitude_factor="adjusted", false_rate=0.02)
    assert float(result.magnitude_outlier.mean()) == pytest.approx(0.02, abs=0.012)
