import io
import pickle
import subprocess
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from oracles import walks
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import FunctionTransformer
from sklearn.utils.estimator_checks import check_estimator

import outliergram_widget as ow
from outliergram_widget.analysis.settings import NAMES, Settings


@pytest.fixture
def old():
    x = walks(60, 20)
    x[0] += np.linspace(-30, 30, 20)
    return x


@pytest.fixture
def new():
    x = walks(8, 20, seed=1)
    x[0] += np.linspace(40, -40, 20)
    return x


@pytest.mark.filterwarnings("ignore::outliergram_widget.DataWarning")
@pytest.mark.filterwarnings("ignore::sklearn.exceptions.SkipTestWarning")
@pytest.mark.parametrize(
    ("settings", "excused"),
    # These two demand an outlier among clean Gaussian blobs.
    [({}, {"check_outliers_train", "check_outliers_fit_predict"}), ({"false_rate": 0.2}, set())],
)
def test_scikit_learns_own_checks(settings, excused):
    results = check_estimator(ow.OutliergramDetector(**settings), on_fail=None)
    failed = {r["check_name"]: r["exception"] for r in results if r["status"] == "failed"}
    assert set(failed) <= excused and len(results) > 40


def test_it_has_every_setting_with_the_default_of_detect():
    parameters = ow.OutliergramDetector().get_params()
    parameters["transform"] = parameters.pop("transformation")
    # A context names coordinates, which the rows of a matrix do not have.
    assert set(parameters) == set(NAMES) - {"context"}
    assert Settings(**parameters) == Settings(rule="broad")


@pytest.mark.parametrize(
    "settings",
    [
        {"rule": "broad"},
        {"rule": "broad", "smoothing": "auto", "false_rate": 0.05},
        {"rule": "boxplot", "factor": 1, "weights": "spacing"},
        {"rule": "adjusted", "magnitude_factor": "adjusted"},
        {"rule": "resistant", "seed": 3},
        {"rule": "boxplot", "transform": "centred", "central": 0.7},
        {"rule": "broad", "transform": "slope"},
        {"rule": "broad", "transform": "aligned"},
    ],
    ids=str,
)
def test_it_agrees_with_detect_on_fitted_and_new_curves(old, new, settings):
    old, new = (pd.DataFrame(x, columns=np.arange(20.0)[::-1] ** 2) for x in (old, new))
    names = {name: name for name in settings} | {"transform": "transformation"}
    detector = ow.OutliergramDetector(**{names[name]: settings[name] for name in settings})
    own, against = ow.detect(old, **settings), ow.detect(new, reference=old, **settings)
    assert ((detector.fit_predict(old) == -1) == own.outlier).all() and own.outlier[0]
    assert ((detector.predict(new) == -1) == against.outlier).all() and against.outlier[0]
    mixed = np.vstack([new[:3], old, new[3:]])
    oddness = np.concatenate([against.oddness[:3], own.oddness, against.oddness[3:]])
    np.testing.assert_allclose(detector.score_samples(mixed), -oddness)
    np.testing.assert_allclose(detector.decision_function(mixed), 1 - oddness)
    np.testing.assert_allclose(detector.score_samples(new[4:5]), -against.oddness[4:5])


@pytest.mark.parametrize("rule", ["broad", "resistant"])
def test_scoring_repeats_none_of_the_fit(old, new, rule, monkeypatch):
    detector = ow.OutliergramDetector(rule=rule, smoothing="auto").fit(old)
    for step in (
        "analysis.preparation.choose_bandwidth",
        "engine.ranking.calibrate",
        "engine.ranking.central_band",
        "engine.ranking.score_against_core",
        "engine.rules.resistant.find_core",
        "engine.measures.anchors.Anchors.__init__",
        "engine.measures.scorer.Scorer.__init__",
    ):
        monkeypatch.setattr(f"outliergram_widget.{step}", None)
    assert detector.predict(new)[0] == -1


def test_it_keeps_its_own_copy_and_pickles_in_a_pipeline(old, new):
    pipeline = make_pipeline(FunctionTransformer(), ow.OutliergramDetector()).fit(old)
    assert not hasattr(pipeline, "transform")
    scores = pipeline.score_samples(new)
    old[:] = 0
    pipeline[-1].set_params(rule="boxplot")  # takes effect with the next fit
    np.testing.assert_array_equal(pipeline.score_samples(new), scores)
    stored = pickle.dumps(pipeline)
    np.testing.assert_array_equal(pickle.loads(stored).score_samples(new), scores)
    assert b"outliergram_widget.analysis" not in stored and b"widget.engine" not in stored


def test_a_pickle_of_format_1_loads_whole():
    # Stored from OutliergramDetector(rule="boxplot", factor=1, transformation="slope").fit(girls).
    stored = (Path(__file__).parent / "fixtures" / "detector-v1.pickle").read_bytes()
    detector, girls = pickle.loads(stored), ow.datasets.berkeley_growth("girls")
    assert (detector.rule, detector.factor, detector.transformation) == ("boxplot", 1, "slope")
    expected = ow.detect(girls, factor=1, transform="slope")
    np.testing.assert_allclose(detector.score_samples(girls.values), -expected.oddness)
    with pytest.raises(ValueError, match="Upgrade"):
        ow.OutliergramDetector().__setstate__(detector.__getstate__() | {"format": 2})


@pytest.mark.parametrize(
    "grid",
    [pd.date_range("2020", periods=20, tz="UTC"), pd.period_range("2020", periods=20, freq="M"),
     pd.timedelta_range(0, periods=20), [f"v{k}" for k in range(20)], np.arange(20.0)[::-1] ** 2],
)  # fmt: skip
def test_a_pickle_keeps_its_grid(old, new, grid):
    detector = ow.OutliergramDetector(transformation="slope").fit(pd.DataFrame(old, columns=grid))
    loaded, new = pickle.loads(pickle.dumps(detector)), pd.DataFrame(new, columns=grid)
    np.testing.assert_array_equal(loaded.score_samples(new), detector.score_samples(new))


def test_gaps_are_reported_and_an_empty_curve_is_no_outlier(old, new):
    detector = ow.OutliergramDetector().fit(old)
    new[0, 3], new[1] = np.inf, np.nan
    with pytest.warns(ow.DataWarning, match=r"No verdict for 1 curve .*\(1\)"):
        assert detector.predict(new)[:2].tolist() == [-1, 1]
    with pytest.warns(ow.DataWarning, match="No verdict"):
        assert np.isnan(detector.score_samples(new[1:2])).all()


def test_labelled_curves_must_be_on_the_fitted_grid(girls):
    detector = ow.OutliergramDetector(rule="boxplot")
    assert girls.child[detector.fit_predict(girls) == -1].values.tolist() == [3, 8, 32]
    for curves in (girls[:2], girls[:2] + 1):
        with pytest.raises(ValueError, match="another grid"):
            detector.predict(curves.assign_coords(age=girls.age * 12))


def test_scikit_learn_is_loaded_on_first_use_and_named_if_missing():
    program = """
import sys, pydoc, outliergram_widget as ow
from outliergram_widget import *
assert "sklearn" not in sys.modules
sys.modules["sklearn"] = None
pydoc.render_doc(ow)
ow.OutliergramDetector()
"""
    done = subprocess.run([sys.executable, "-c", program], capture_output=True, encoding="locale")
    assert "pip install scikit-learn" in done.stderr.splitlines()[-1]


def with_na(masked):
    return np.where(masked.mask, pd.NA, masked.data.astype(object))


GAPS = {
    "mask": lambda x: x,
    "mask on objects": lambda x: x.astype(object),
    "masked rows": list,
    "None": lambda x: x.tolist(),
    "NA in an array": with_na,
    "NA in lists": lambda x: with_na(x).tolist(),
    "NA in a table": lambda x: pd.DataFrame(with_na(x)),
    "nullable table": lambda x: pd.DataFrame(x).astype("Float64"),
    "infinity": lambda x: x.filled(-np.inf),
    "dict": lambda x: dict(enumerate(x)),
    "masked quantity": lambda x: pytest.importorskip("pint").Quantity(x, "m"),
}


@pytest.mark.filterwarnings("ignore::outliergram_widget.DataWarning")
@pytest.mark.parametrize("held", GAPS.values(), ids=GAPS)
def test_every_gap_of_detect_is_a_gap(old, new, held):
    old[1:4, 5:8] = new[1:3, 9] = -999
    old, new = np.ma.masked_equal(old, -999), np.ma.masked_equal(new, -999)
    own = ow.detect(old.filled(np.nan), rule="broad").oddness
    against = ow.detect(new.filled(np.nan), reference=old.filled(np.nan), rule="broad").oddness
    detector = ow.OutliergramDetector().fit(held(old))
    np.testing.assert_allclose(detector.score_samples(held(new)), -against)
    for fitted in (held(old), old.filled(np.nan)):
        np.testing.assert_allclose(detector.score_samples(fitted), -own)


def through_text(x, form=None):
    return pd.read_csv(io.StringIO(pd.DataFrame(x).to_csv(index=False, float_format=form))).values


ROUNDINGS = {
    "float32": lambda x: x.astype("float32"),
    "last bit": lambda x: np.nextafter(x, np.inf),
    "csv": through_text,
    "csv of float32": lambda x: through_text(x.astype("float32")),
    "six digits": lambda x: through_text(x, "%.6g"),
    "kelvin and back": lambda x: x + 273.15 - 273.15,
    "signed zero": lambda x: np.where(x == 0, -0.0, x),
}


@pytest.mark.filterwarnings("ignore::outliergram_widget.DataWarning")
@pytest.mark.parametrize("rounded", ROUNDINGS.values(), ids=ROUNDINGS)
def test_a_rounded_curve_keeps_its_fitted_verdict(old, rounded):
    old[:, 0], old[2, 3], old[3, 4] = 0, np.nan, 1e12 / 3
    for fitted, asked in ((old, rounded(old)), (rounded(old), old)):
        detector = ow.OutliergramDetector().fit(fitted)
        scores = detector.score_samples(fitted)
        np.testing.assert_array_equal(detector.score_samples(asked[::-1]), scores[::-1])
        assert detector.score_samples(asked[:1]) == scores[0]


@pytest.mark.parametrize(("level", "size"), [(0, 1e-20), (0, 1e20), (1e5, 1), (1e9, 1)])
def test_rounding_is_told_from_a_true_difference_at_any_level(old, level, size):
    fitted, changed = level + size * old, level + size * (old + 0.5 * np.eye(60, 20))[:20]
    detector = ow.OutliergramDetector(rule="boxplot").fit(fitted)
    against = ow.detect(changed, reference=fitted).oddness
    np.testing.assert_allclose(detector.score_samples(changed), -against)
    if level < 1e9:  # there float32 keeps nothing of the curves
        scores = detector.score_samples(fitted.astype("float32"))
        np.testing.assert_array_equal(scores, detector.score_samples(fitted))


@pytest.mark.filterwarnings("ignore::outliergram_widget.DataWarning")
def test_rounding_is_forgiven_among_many_near_copies(old):
    old[20:] = 1 + 1e-16 * old[20:]
    detector = ow.OutliergramDetector(rule="boxplot").fit(old)
    scores = detector.score_samples(old[:20].astype("float32"))
    np.testing.assert_array_equal(scores, detector.score_samples(old[:20]))


def test_new_curves_score_alike_in_any_order_and_batch(old, new):
    detector = ow.OutliergramDetector().fit(old)
    scores = detector.score_samples(new)
    np.testing.assert_allclose(detector.score_samples(new[::-1]), scores[::-1])
    np.testing.assert_allclose([detector.score_samples([row])[0] for row in new], scores)


def test_another_unit_is_refused_also_after_pickling(old):
    quantity = pytest.importorskip("pint").Quantity
    detector = pickle.loads(pickle.dumps(ow.OutliergramDetector().fit(quantity(old, "m"))))
    with pytest.raises(ValueError, match="'cm' and the reference is in 'm'"):
        detector.predict(quantity(old, "m").to("cm"))


def test_today_so_far_is_scored_and_another_zone_is_named():
    stamps = pd.date_range("2024-05-01", periods=24 * 31, freq="h", tz="Europe/London")
    load = pd.Series(walks(31, 24).ravel(), stamps)
    past, today = ow.from_series(load[:-24]), ow.from_series(load[-24:-6])
    detector = pickle.loads(pickle.dumps(ow.OutliergramDetector().fit(past)))
    with pytest.warns(ow.DataWarning, match="^The data lack 6"):
        expected = ow.detect(today, reference=past, rule="broad").oddness
    with pytest.warns(ow.DataWarning, match="^The data lack 6"):
        np.testing.assert_allclose(detector.score_samples(today), -expected, equal_nan=False)
    with pytest.warns(ow.DataWarning, match="time zone UTC and the reference in Europe/London"):
        detector.predict(ow.from_series(load[-23:].tz_convert("UTC")))
