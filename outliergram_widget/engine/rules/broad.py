"""The broad rule, which is ours: look at each curve in several ways, and judge by the sample."""

from dataclasses import dataclass

import numpy as np

from ..depths import distance_from
from ..loud import loud_stretch
from ..matrix import Floats, Ints
from ..measures.anchors import Anchors
from ..measures.panel import SCORES, Panel
from ..measures.tail import Tail
from ..progress import stage
from ..reasons import REASONS
from .interface import Case, Limits, Rule, Verdicts

# For each view: the score that flags a curve at the default rate, and the word for what it sees.
_VIEWS = {
    "overall": (5.7, "shape"),
    "outliergram": (3.5, "shape"),
    "slopes": (3.4, "shape"),
    "level": (3.3, "level"),
    "jump": (3.3, "spike"),
    "peak": (6.0, "spike"),
    "noise": (4.0, "noisy"),
    "smoothness": (3.6, "smooth"),
    "jitter": (4.0, "noisy"),
    "stillness": (4.5, "flat"),
}
_WORDS = np.array([REASONS.index(word) for _, word in _VIEWS.values()])
_SIZES = [REASONS.index("level"), REASONS.index("scale")]
# Below a flag the overall view ranks curves best, so the others fade by this power.
_FADING = 4
# The strength that each share of the curves reaches, in clean simulated samples of many kinds.
_RATES = (1e-6, 1e-4, 0.001, 0.003, 0.007, 0.01, 0.02, 0.05, 0.1, 0.2, 0.5)
_STRENGTHS = (3.5, 2.2, 1.5, 1.2, 1.0, 0.85, 0.52, 0.35, 0.27, 0.2, 0.125)
_ANCHORS = 500
_LEAST_DISTANCE_SPREAD, _LEAST_BLEND_SPREAD = 0.03, 0.7
_USUAL_FENCES = 1.5


@dataclass(frozen=True, eq=False)
class _Measured:
    """One component's scores of the judged curves, and of its anchors' values."""

    scores: dict[str, Floats]
    anchors: Ints
    values_of_anchors: Floats


class _OutliergramView:
    """The mean of two scores. Ranks make much of small crossings, so the values must agree."""

    def __init__(self, trusted_distance: Floats, measured: _Measured) -> None:
        own = np.nan_to_num(trusted_distance)
        self._small = 0.1 * np.median(own) + float(distance_from(np.array(0.25), len(own)))
        self._distance = Tail.of(self._logarithm(own), _LEAST_DISTANCE_SPREAD)
        of_anchors = self._distance.score(self._logarithm(own[measured.anchors]))
        self._blend = Tail.of((of_anchors + measured.values_of_anchors) / 2, _LEAST_BLEND_SPREAD)
        self._values = np.maximum(measured.scores["values"], 0)

    def _logarithm(self, distance: Floats) -> Floats:
        return np.log(np.nan_to_num(distance) + self._small) / 2

    def score(self, distance: Floats) -> Floats:
        return self._blend.score(
            (self._distance.score(self._logarithm(distance)) + self._values) / 2
        )

    def distance_at(self, score: float) -> float:
        """The distance that gives this score even to a curve of ordinary values."""
        return float(np.exp(2 * self._distance.value(2 * self._blend.value(score))) - self._small)


class Broad(Rule):
    fewest_curves = 10

    def __init__(self, case: Case, seed: int) -> None:
        super().__init__(case, seed)
        self._components = np.flatnonzero(case.trusted.shares)
        order = case.order
        with stage("Looking at each curve"):
            self._measured = [self._measure(int(k), order) for k in self._components]
        self._loud = loud_stretch(case.anchors)

    @staticmethod
    def ignored(limits: Limits) -> tuple[str, ...]:
        return "factor", "magnitude_factor", "central", "seed"

    def _measure(self, component: int, order: Ints) -> _Measured:
        matrix = self.case.trusted.components[component]
        panel = self.case.learn((Panel, component), lambda: Panel(Anchors(matrix, order, _ANCHORS)))
        scores = self.case.judged.components[component].map_curves(panel.scores)
        named = dict(zip(SCORES, scores, strict=True))
        return _Measured(named, panel.anchors.chosen, panel.values_of_anchors)

    def _evidence(self, false_rate: float, shift: bool) -> tuple[Floats, float]:
        """(components, views, curves), where 1 flags; and the distance that flags on its own."""
        trusted, judged = (
            s.worst_distance(shift) for s in (self.ranking.trusted, self.ranking.scores)
        )
        evidence, thresholds = [], []
        for component, measured in zip(self._components, self._measured, strict=True):
            # Components share the false alarms as they share the depth.
            rate = false_rate * self.case.trusted.shares[component]
            cut = float(np.interp(np.log(rate), np.log(_RATES), _STRENGTHS))
            outliergram = _OutliergramView(trusted, measured)
            scores = measured.scores | {"outliergram": outliergram.score(judged)}
            evidence.append([_strength(view, scores[view]) / cut for view in _VIEWS])
            thresholds.append(outliergram.distance_at(_score_at("outliergram", cut)))
        return np.array(evidence), min(thresholds)

    def judge(self, limits: Limits) -> Verdicts:
        evidence, threshold = self._evidence(limits.false_rate, limits.shift)
        by_view = evidence.max(axis=0)
        oddness, view = by_view.max(axis=0), by_view.argmax(axis=0)
        component = self._components[evidence.max(axis=1).argmax(axis=0)]
        reasons = self.case.examiner.reasons(oddness, _WORDS[view], component)
        flagged, by_size = oddness >= 1, np.isin(reasons.word, _SIZES)
        shape = flagged & ~by_size
        shifted = shape & (view == list(_VIEWS).index("outliergram")) & limits.shift
        if shifted.any():
            shifted &= self._evidence(limits.false_rate, False)[0].max(axis=(0, 1)) < 1
        fences = limits.magnitude_factor
        return Verdicts(
            evidence=dict(zip(_VIEWS, by_view, strict=True)),
            oddness=oddness,
            reasons=reasons,
            shape_outlier=shape,
            magnitude_outlier=flagged & by_size,
            found_by_shift=shifted,
            critical_factor=np.full(len(oddness), np.nan),
            critical_magnitude_factor=np.full(len(oddness), np.nan),
            threshold=threshold,
            factor=np.nan,
            magnitude_factor=_USUAL_FENCES if isinstance(fences, str) else fences,
            usual_share=np.nan,
            overlooked=[],
            loud=self._loud,
        )


def _strength(view: str, score: Floats) -> Floats:
    """Positive, and 1 where the view flags at the default rate."""
    strength = np.logaddexp(0, score) / _VIEWS[view][0]
    return strength if view == "overall" else np.minimum(strength, strength**_FADING)


def _score_at(view: str, strength: float) -> float:
    return float(np.log(np.expm1(max(strength, strength ** (1 / _FADING)) * _VIEWS[view][0])))
