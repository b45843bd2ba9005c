"""The broad rule, which is ours: look at each curve in several ways, and judge by the sample."""

from dataclasses import dataclass, replace

import numpy as np

from ...core.cache import cached_property
from ...core.matrix import Matrix
from ...core.progress import stage
from ...core.types import Bools, Floats, Ints
from ..checks import pitfalls
from ..checks.copies import Repeats
from ..depths import distance_from
from ..incomplete.windows import Window
from ..measures.anchors import Anchors
from ..measures.measure import Tail
from ..measures.scorer import SCORES, Scorer
from ..reasons import REASONS
from ..scores import Curves, Scores, score
from .case import Case
from .rule import Flags, Rule, ThresholdSettings

# For each measure: the score that flags a curve at the default rate, and the word for what it sees.
_MEASURES = {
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
_WORDS = np.array([REASONS.index(word) for _, word in _MEASURES.values()])
_SIZES = [REASONS.index("level"), REASONS.index("scale")]
# Below a flag the overall measure ranks curves best, so the others fade by this power.
_FADING = 4
# The strength that each share of the curves reaches, in clean simulated samples of many kinds.
_RATES = (1e-6, 1e-4, 0.001, 0.003, 0.007, 0.01, 0.02, 0.05, 0.1, 0.2, 0.5)
_STRENGTHS = (3.5, 2.2, 1.5, 1.2, 1.0, 0.85, 0.52, 0.35, 0.27, 0.2, 0.125)
_ANCHORS = 500
_LEAST_DISTANCE_SPREAD, _LEAST_BLEND_SPREAD = 0.03, 0.7
_USUAL_FENCES = 1.5
_MOSTLY = 0.9


class _OutliergramMeasure:
    """The mean of two scores. Ranks make much of small crossings, so the values must agree."""

    def __init__(self, of_peers: Floats, of_anchors: Floats, values_of_anchors: Floats) -> None:
        """Fit to the distances of the peers and the anchors, and the anchors' scores in values."""
        swap = float(distance_from(np.array(0.25), len(of_peers)))
        self._small = 0.1 * np.median(np.nan_to_num(of_peers)) + swap
        self._distance = Tail.of(self._logarithm(of_peers), _LEAST_DISTANCE_SPREAD)
        scores = self._distance.score(self._logarithm(of_anchors))
        self._blend = Tail.of((scores + values_of_anchors) / 2, _LEAST_BLEND_SPREAD)

    def _logarithm(self, distance: Floats) -> Floats:
        return np.log(np.nan_to_num(distance) + self._small) / 2

    def score(self, distance: Floats, values: Floats) -> Floats:
        return self._blend.score(
            (self._distance.score(self._logarithm(distance)) + np.maximum(values, 0)) / 2
        )

    def distance_at(self, score: float) -> float:
        """The distance that gives this score even to a curve of ordinary values."""
        return float(np.exp(2 * self._distance.value(2 * self._blend.value(score))) - self._small)


@dataclass(frozen=True, eq=False)
class _Ranked:
    """Some query curves, with their depths and those of the peers that they were ranked among."""

    curves: Ints
    scores: Scores
    peer_scores: Scores
    peers: Ints  # positions in ``peer_scores``, as are the anchors
    anchors: Ints
    values_of_anchors: Floats

    def measure(self, shift: bool) -> _OutliergramMeasure:
        distance = self.peer_scores.worst_distance(shift)
        return _OutliergramMeasure(
            distance[self.peers], distance[self.anchors], self.values_of_anchors
        )


@dataclass(frozen=True, eq=False)
class _Measured:
    """One component's scores of the query curves, and their depths on each window."""

    scores: dict[str, Floats]
    anchors: Anchors  # on the whole grid
    ranked: list[_Ranked]  # on the whole grid, and then on the windows that replace it

    def outliergram_scores(self, shift: bool) -> Floats:
        scores, values = np.empty_like(self.scores["values"]), self.scores["values"]
        for part in self.ranked:
            distance = part.scores.worst_distance(shift)
            scores[part.curves] = part.measure(shift).score(distance, values[part.curves])
        return scores


class Broad(Rule):
    fewest_curves, fewest_in_reference = 10, 30

    def __init__(self, case: Case, seed: int) -> None:
        super().__init__(case, seed)
        self._components = np.flatnonzero(case.reference.shares)
        with stage("Looking at each curve"):
            self._measured = {k: self._measure(k) for k in self._components.tolist()}

    @staticmethod
    def ignored_settings(settings: ThresholdSettings) -> tuple[str, ...]:
        return "factor", "magnitude_factor", "central", "seed"

    def _measure(self, component: int) -> _Measured:
        case, repeats = self.case, self.case.repeats(component)

        def fit(window: Window) -> Scorer:
            is_peer = repeats.without_redundant(window.is_peer)
            return Scorer(case.anchors_in(component, replace(window, is_peer=is_peer), _ANCHORS))

        whole, *parts = case.windows(component)
        query, ranking = case.query.components[component], self.ranking
        scorer = case.cached((Scorer, component), lambda: fit(whole))
        anchors, peers = scorer.anchors, np.flatnonzero(repeats.without_redundant(whole.is_peer))
        scores = np.empty((len(SCORES), query.n))
        if len(whole.curves):
            scores[:, whole.curves] = query.only_curves(whole.curves).map_curves(scorer.scores)
        everyone = np.arange(query.n)
        ranked = [
            _Ranked(
                everyone,
                ranking.scores,
                ranking.reference_scores,
                peers,
                anchors.chosen,
                scorer.values_of_anchors,
            )
        ]
        for window in parts:
            matrix, scorer = (
                query.only_curves(window.curves).only_points(window.points),
                fit(window),
            )
            scores[:, window.curves] = matrix.map_curves(scorer.scores)
            ranked.append(self._rank_among_anchors(component, window, matrix, scorer))
        return _Measured(dict(zip(SCORES, scores, strict=True)), anchors, ranked)

    def _rank_among_anchors(
        self, component: int, window: Window, matrix: Matrix, scorer: Scorer
    ) -> _Ranked:
        """Ranks vary more, or less, on a part of the grid than on the whole of it."""
        reference, anchors = self.case.reference, scorer.anchors
        peers = Curves(
            [Matrix(anchors.given, matrix.precision)],
            [reference.grids[component][window.points]],
            [reference.weights[component][window.points]],
            np.ones(1),
            reference.ties,
        )
        scores = score(peers, replace(peers, components=[matrix]), anchors.n)
        everyone = np.arange(anchors.n)
        return _Ranked(
            window.curves, scores, score(peers), everyone, everyone, scorer.values_of_anchors
        )

    @cached_property
    def _repeats(self) -> dict[int, Repeats]:
        """The copies and constant curves among the query ones."""
        case = self.case
        if not case.has_separate_query:
            return {k: case.repeats(k) for k in self._measured}
        query, reference = case.query.components, case.reference.components
        return {k: Repeats.of(query[k], reference[k]) for k in self._measured}

    @cached_property
    def _in_another_unit(self) -> dict[int, Ints]:
        if self.case.has_separate_query:
            return {}
        return {
            k: pitfalls.in_another_unit(measured.anchors, self.case.query.components[k])
            for k, measured in self._measured.items()
        }

    @cached_property
    def _sample_pitfalls(self) -> pitfalls.Pitfalls:
        """The pitfalls that do not depend on which curves are flagged."""
        copies, copy_count = pitfalls.sets_of_copies(self._repeats)
        return pitfalls.Pitfalls(
            pitfalls.noisy_region(self.case.anchors),
            pitfalls.constant_curves(self._repeats),
            copies,
            copy_count,
        )

    def _pitfalls(self, flagged: Bools) -> pitfalls.Pitfalls:
        missed = (
            pitfalls.CountedCurves.of(k, curves)
            for k, curves in self._in_another_unit.items()
            if len(curves) and flagged[curves].mean() < _MOSTLY
        )
        # Repeated trials only ever add flags.
        has_trials = self.case.has_separate_query and bool(flagged.any())
        has_trials = has_trials and any(
            pitfalls.has_repeated_trials(each.anchors) for each in self._measured.values()
        )
        return replace(
            self._sample_pitfalls, other_unit=next(missed, None), has_repeated_trials=has_trials
        )

    def _evidence(self, false_rate: float, shift: bool) -> tuple[Floats, float]:
        """(components, views, curves), where 1 flags; and the distance that flags on its own."""
        evidence, thresholds = [], []
        for component, measured in self._measured.items():
            # Components share the false alarms as they share the depth.
            rate = false_rate * self.case.reference.shares[component]
            cut = float(np.interp(np.log(rate), np.log(_RATES), _STRENGTHS))
            scores = measured.scores | {"outliergram": measured.outliergram_scores(shift)}
            strengths = [_strength(measure, scores[measure]) for measure in _MEASURES]
            evidence.append(np.minimum(strengths, scores["beyond_chance"]) / cut)
            thresholds.append(
                measured.ranked[0].measure(shift).distance_at(_score_at("outliergram", cut))
            )
        return np.array(evidence), min(thresholds)

    def judge(self, settings: ThresholdSettings) -> Flags:
        evidence, threshold = self._evidence(settings.false_rate, settings.shift)
        by_measure = evidence.max(axis=0)
        oddness, measure = by_measure.max(axis=0), by_measure.argmax(axis=0)
        component = self._components[evidence.max(axis=1).argmax(axis=0)]
        reasons = self.case.reasons(oddness, _WORDS[measure], component)
        flagged, by_size = oddness >= 1, np.isin(reasons.word, _SIZES)
        shape = flagged & ~by_size
        shifted = shape & (measure == list(_MEASURES).index("outliergram")) & settings.shift
        if shifted.any():
            shifted &= self._evidence(settings.false_rate, False)[0].max(axis=(0, 1)) < 1
        # A large distance may be ordinary for rare events or on a part of the grid, and
        # the line must not say otherwise.
        cleared = self.ranking.scores.worst_distance(settings.shift)[~flagged]
        if (furthest := np.fmax.reduce(cleared, initial=0)) >= threshold:
            threshold = 1.05 * furthest
        fences = settings.magnitude_factor
        return Flags(
            evidence=dict(zip(_MEASURES, by_measure, strict=True)),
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
            usual_share=np.nan if not self.case.has_separate_query else settings.false_rate,
            overlooked=[],
            pitfalls=self._pitfalls(flagged),
        )


def _strength(measure: str, score: Floats) -> Floats:
    """Positive, and 1 where the measure flags at the default rate."""
    strength = np.logaddexp(0, score) / _MEASURES[measure][0]
    return strength if measure == "overall" else np.minimum(strength, strength**_FADING)


def _score_at(measure: str, strength: float) -> float:
    return float(np.log(np.expm1(max(strength, strength ** (1 / _FADING)) * _MEASURES[measure][0])))
