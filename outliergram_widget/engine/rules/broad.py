"""The broad rule, which is ours: score each curve by ten measures, and flag it if any is high."""

from dataclasses import astuple, replace

import numpy as np

from ...core.cache import cached_property
from ...core.progress import stage
from ...core.types import Bools, Floats, Ints
from ..checks import pitfalls
from ..checks.copies import Repeats
from ..reasons import REASONS, Reasons
from .broad_scores import (
    TEXTURE,
    ComponentScores,
    ScoresInContext,
    component_disagreements,
    duration_scores,
)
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
    # With a context, these three and the measures of texture are used.
    "expected shape": (2.35, "shape"),
    "expected values": (3.2, "shape"),
    "expected level": (3.3, "level"),
    # These two need related components, and curves from `stretch`.
    "other components": (4.0, "shape"),
    "duration": (3.0, "timing"),
}
_SIZES = [REASONS.index("level"), REASONS.index("scale")]
# Below a flag the overall measure ranks curves best, so the others fade by this power.
_FADING, _SLOWER_FADING = 4, {"overall": 1, "duration": 2}
# The strength that each share of the curves reaches, in clean simulated samples of many kinds.
_RATES = (1e-6, 1e-4, 0.001, 0.003, 0.007, 0.01, 0.02, 0.05, 0.1, 0.2, 0.5)
_STRENGTHS = (3.5, 2.2, 1.5, 1.2, 1.0, 0.85, 0.52, 0.35, 0.27, 0.2, 0.125)
_USUAL_FENCES = 1.5
# Curves in another unit need no warning if this share of them is flagged anyway.
_MOSTLY = 0.9


class Broad(Rule):
    fewest_curves, fewest_in_reference = 10, 30

    def __init__(self, case: Case, seed: int) -> None:
        super().__init__(case, seed)
        self._components = np.flatnonzero(case.reference.shares)
        with stage("Looking at each curve"):
            self._scores = {
                k: ScoresInContext(case.context, k) if case.context else ComponentScores(case, k)
                for k in self._components.tolist()
            }
            self._disagreements = component_disagreements(case)
        self._durations = duration_scores(case)
        scored = self._by_measure(int(self._components[0]), shift=False)
        self._measures = [name for name in _MEASURES if name in scored]

    def _by_measure(self, component: int, shift: bool) -> dict[str, Floats]:
        """Each query curve's scores in one component, by the measure's name."""
        scores = dict(self._scores[component].by_measure(shift))
        if self._disagreements:
            scores["other components"] = self._disagreements[component].score
        if self._durations is not None:
            scores["duration"] = self._durations
        return scores

    @staticmethod
    def ignored_settings(settings: ThresholdSettings) -> tuple[str, ...]:
        return "factor", "magnitude_factor", "central", "seed"

    @cached_property
    def _in_another_unit(self) -> dict[int, Ints]:
        """For each component, the positions of the curves that seem to be in another unit."""
        if self.case.has_separate_query:
            return {}
        return {
            k: pitfalls.in_another_unit(scores.anchors, self.case.plain.query.components[k])
            for k, scores in self._scores.items()
        }

    @cached_property
    def _sample_pitfalls(self) -> pitfalls.Pitfalls:
        """The pitfalls that do not depend on which curves are flagged."""
        case = self.case.plain
        if case.has_separate_query:
            query, reference = case.query.components, case.reference.components
            repeats = {k: Repeats.of(query[k], reference[k]) for k in self._scores}
        else:
            repeats = {k: case.repeats(k) for k in self._scores}
        noisy, constant = pitfalls.noisy_region(case.anchors), pitfalls.constant_curves(repeats)
        return pitfalls.Pitfalls(noisy, constant, *pitfalls.sets_of_copies(repeats))

    def _pitfalls(self, flagged: Bools) -> pitfalls.Pitfalls:
        """What in the sample may have misled the rule, given the mask of the flagged curves."""
        missed = (
            pitfalls.CountedCurves.of(k, curves)
            for k, curves in self._in_another_unit.items()
            if len(curves) and flagged[curves].mean() < _MOSTLY
        )
        # Repeated trials only ever add flags.
        has_trials = self.case.has_separate_query and bool(flagged.any())
        has_trials = (
            has_trials
            and not self.case.context
            and any(pitfalls.has_repeated_trials(each.anchors) for each in self._scores.values())
        )
        return replace(
            self._sample_pitfalls, other_unit=next(missed, None), has_repeated_trials=has_trials
        )

    def _evidence(self, false_rate: float, shift: bool) -> tuple[Floats, float]:
        """Oddness over (components, measures, curves); and the distance that alone flags."""
        evidence, thresholds = [], []
        for component, measured in self._scores.items():
            # Components share the false alarms as they share the depth.
            cut = _strength_at(false_rate * self.case.reference.shares[component])
            scores = self._by_measure(component, shift)
            strengths = [_strength(measure, scores[measure]) for measure in self._measures]
            evidence.append(np.minimum(strengths, scores["beyond_chance"]) / cut)
            if self._durations is not None:
                # The last measure belongs to the whole curve, so it has the whole rate.
                evidence[-1][-1] = strengths[-1] / _strength_at(false_rate)
            thresholds.append(measured.distance_at(_score_at("outliergram", cut), shift))
        return np.array(evidence), min(thresholds)

    def _reasons(self, oddness: Floats, measure: Ints, component: Ints) -> Reasons:
        """Each curve's reason, given the position of the measure that finds it oddest."""

        def is_by(*names: str) -> Bools:
            return np.isin(self._measures, names)[measure]

        words = np.array([REASONS.index(_MEASURES[name][1]) for name in self._measures])[measure]
        reasons = self.case.reasons(oddness, words, component)
        by_texture = is_by(*TEXTURE) & (oddness >= 1)
        if self.case.context and by_texture.any():
            plain = self.case.plain.reasons(oddness, words, component)
            reasons = _replaced(reasons, by_texture, plain)
        # What these two measures see does not show in one component's values.
        for k, found in self._disagreements.items():
            given = Reasons(words, found.first, found.last, component)
            reasons = _replaced(reasons, is_by("other components") & (component == k), given)
        if self._durations is not None:
            last = np.array([matrix.p - 1 for matrix in self.case.query.components])[component]
            whole = Reasons(words, np.zeros_like(last), last, component)
            reasons = _replaced(reasons, is_by("duration"), whole)
        return reasons

    def judge(self, settings: ThresholdSettings) -> Flags:
        """Flag the curves that any measure finds odd. Level and scale count as magnitude."""
        evidence, threshold = self._evidence(settings.false_rate, settings.shift)
        by_measure = evidence.max(axis=0)
        oddness = by_measure.max(axis=0)
        if self._disagreements:
            # A fault in one component also makes the others disagree with it, so it comes first.
            at = self._measures.index("other components")
            evidence[:, at] *= np.delete(by_measure, at, axis=0).max(axis=0) < 1
        if self.case.context:
            # A stuck sensor also departs from its expected curve, but the standstill says more.
            is_other = np.array(self._measures) != "stillness"
            evidence[:, is_other] *= by_measure[self._measures.index("stillness")] < 1
        measure = evidence.max(axis=0).argmax(axis=0)
        component = self._components[evidence.max(axis=1).argmax(axis=0)]
        reasons = self._reasons(oddness, measure, component)
        flagged, by_size = oddness >= 1, np.isin(reasons.word, _SIZES)
        shape = flagged & ~by_size
        shifted = shape & (np.array(self._measures) == "outliergram")[measure] & settings.shift
        if shifted.any():
            shifted &= self._evidence(settings.false_rate, False)[0].max(axis=(0, 1)) < 1
        # A large distance may be ordinary for rare events or on a part of the grid, and
        # the line must not say otherwise.
        cleared = self.ranking.scores.worst_distance(settings.shift)[~flagged]
        furthest = np.fmax.reduce(cleared, initial=0)
        if furthest >= threshold:
            threshold = 1.05 * furthest
        fences = settings.magnitude_factor
        return Flags(
            evidence=dict(zip(self._measures, by_measure, strict=True)),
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
            usual_share=settings.false_rate if self.case.has_separate_query else np.nan,
            overlooked=[],
            pitfalls=self._pitfalls(flagged),
        )


def _replaced(reasons: Reasons, where: Bools, others: Reasons) -> Reasons:
    """The reasons, with ``others`` in their place for the curves of the mask ``where``."""
    pairs = zip(astuple(others), astuple(reasons), strict=True)
    return Reasons(*(np.where(where, *pair) for pair in pairs))


def _strength_at(rate: float) -> float:
    """The strength that this share of clean curves reaches."""
    return float(np.interp(np.log(rate), np.log(_RATES), _STRENGTHS))


def _strength(measure: str, score: Floats) -> Floats:
    """A measure's scores on a common positive scale, on which 1 flags at the default rate."""
    strength = np.logaddexp(0, score) / _MEASURES[measure][0]
    return np.minimum(strength, strength ** _SLOWER_FADING.get(measure, _FADING))


def _score_at(measure: str, strength: float) -> float:
    """The score at which a measure other than "overall" has this strength; see `_strength`."""
    return float(np.log(np.expm1(max(strength, strength ** (1 / _FADING)) * _MEASURES[measure][0])))
