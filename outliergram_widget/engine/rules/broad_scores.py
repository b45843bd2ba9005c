"""The broad rule's slow work: scoring one component of the query curves by every measure."""

from dataclasses import dataclass, replace
from functools import reduce

import numpy as np

from ...core.matrix import Matrix
from ...core.types import Floats, Ints
from ..context.departure import departures
from ..depths import one_swap_distance
from ..incomplete.windows import Window
from ..measures.agreement import FEWEST_POINTS, Disagreement, coarse_rows, disagreements
from ..measures.anchors import choose_anchors
from ..measures.measure import Tail
from ..measures.scorer import SCORES, Scorer
from ..numerics.robust import median, zero_in_gaps
from ..scores import Curves, Scores, score
from .case import Case, CaseContext

# The measures that look at the curves themselves, even with a context.
TEXTURE = ("jump", "noise", "smoothness", "jitter", "stillness")
_USUAL_BY_CHANCE = 0.5
_ANCHORS = 500
_LEAST_DISTANCE_SPREAD, _LEAST_BLEND_SPREAD = 0.03, 0.7
# Durations that differ by a few percent are alike, however steady the others are.
_LEAST_DURATION_SPREAD, _FEWEST_DURATIONS = 0.04, 5


@dataclass(frozen=True, eq=False)
class _WindowDepths:
    """The depths of the query curves in one window, and of the peers they were ranked among."""

    curves: Ints
    scores: Scores
    peer_scores: Scores
    peers: Ints  # positions in ``peer_scores``, as are the anchors
    anchors: Ints
    values_of_anchors: Floats  # the anchors' scores by the measure "values"


class _OutliergramMeasure:
    """The mean of a curve's scores by distance and by values.

    Ranks make much of small crossings, so the values must agree that the curve is odd.
    """

    def __init__(self, depths: _WindowDepths, shift: bool) -> None:
        distance = depths.peer_scores.worst_distance(shift)
        of_peers = distance[depths.peers]
        self._small = 0.1 * median(zero_in_gaps(of_peers)) + one_swap_distance(len(of_peers))
        self._distance = Tail.of(self._log_distance(of_peers), _LEAST_DISTANCE_SPREAD)
        scores = self._distance.score(self._log_distance(distance[depths.anchors]))
        self._blend = Tail.of((scores + depths.values_of_anchors) / 2, _LEAST_BLEND_SPREAD)

    def _log_distance(self, distance: Floats) -> Floats:
        return np.log(zero_in_gaps(distance) + self._small) / 2

    def score(self, distance: Floats, values: Floats) -> Floats:
        """Each curve's score, from its distance and its score by the measure "values"."""
        by_distance = self._distance.score(self._log_distance(distance))
        return self._blend.score((by_distance + np.maximum(values, 0)) / 2)

    def distance_at(self, score: float) -> float:
        """The distance that gives this score even to a curve of ordinary values."""
        return float(np.exp(2 * self._distance.value(2 * self._blend.value(score))) - self._small)


class ComponentScores:
    """The scores of the query curves in one component. Each curve is scored on its window."""

    def __init__(self, case: Case, component: int, with_similarity: bool = True) -> None:
        repeats, query = case.repeats(component), case.query.components[component]
        ranking = case.ranking

        def fit_scorer(window: Window) -> Scorer:
            is_peer = repeats.without_redundant(window.is_peer)
            anchors = case.anchors_in(component, replace(window, is_peer=is_peer), _ANCHORS)
            return Scorer(anchors, with_similarity)

        whole, *parts = case.windows(component)
        scorer = case.cached((Scorer, component, with_similarity), lambda: fit_scorer(whole))
        self.anchors = scorer.anchors
        scores = np.empty((len(SCORES), query.n))
        unscored = whole.curves
        # In a small sample, the fit has already scored most curves.
        if not case.has_separate_query and 2 * self.anchors.n > query.n:
            scores[:, self.anchors.chosen] = scorer.scores_of(self.anchors.as_batch)
            unscored = np.setdiff1d(unscored, self.anchors.chosen, assume_unique=True)
        if len(unscored):
            scores[:, unscored] = query.only_curves(unscored).map_curves(scorer.scores)
        # All curves have depths on the whole grid. Those in a later window replace them.
        self._depths = [
            _WindowDepths(
                np.arange(query.n),
                ranking.scores,
                ranking.reference_scores,
                np.flatnonzero(repeats.without_redundant(whole.is_peer)),
                scorer.anchors.chosen,
                scorer.values_of_anchors,
            )
        ]
        for window in parts:
            matrix = query.only_curves(window.curves).only_points(window.points)
            scorer = fit_scorer(window)
            scores[:, window.curves] = matrix.map_curves(scorer.scores)
            self._depths.append(
                _rank_among_anchors(case.reference, component, window, matrix, scorer)
            )
        self.scores = dict(zip(SCORES, scores, strict=True))

    def by_measure(self, shift: bool) -> dict[str, Floats]:
        """Each query curve's score, for every name in SCORES and for "outliergram"."""
        values = self.scores["values"]
        scores = np.empty_like(values)
        for depths in self._depths:
            measure = _OutliergramMeasure(depths, shift)
            distance = depths.scores.worst_distance(shift)
            scores[depths.curves] = measure.score(distance, values[depths.curves])
        return self.scores | {"outliergram": scores}

    def distance_at(self, score: float, shift: bool) -> float:
        """The distance that alone gives a complete curve this score by the outliergram."""
        return _OutliergramMeasure(self._depths[0], shift).distance_at(score)


class ScoresInContext:
    """One component's scores with a context: its departures, and the texture of the curves.

    A residual would hide a standstill and blur a spike, so texture is scored on the curves.
    """

    def __init__(self, context: CaseContext, component: int) -> None:
        plain = context.plain
        of_query = of_reference = ComponentScores(plain, component, with_similarity=False)
        if plain.has_separate_query:
            alone = replace(plain, query=plain.reference)
            of_reference = ComponentScores(alone, component, with_similarity=False)
        self.anchors = of_query.anchors
        self._scores = departures(context.of_reference, context.of_query, component)
        self._scores["beyond_chance"] = of_query.scores["beyond_chance"]
        for name in TEXTURE:
            # What is usual in like circumstances, such as standing still on Sundays, is no fault.
            usual = context.of_query.neighbours.median(of_reference.scores[name])
            self._scores[name] = of_query.scores[name] - np.maximum(usual - _USUAL_BY_CHANCE, 0)

    def by_measure(self, shift: bool) -> dict[str, Floats]:
        """Each query curve's score, by the measure's name."""
        return self._scores

    def distance_at(self, score: float, shift: bool) -> float:
        """0, since the outliergram's distance is no measure here."""
        return 0.0


def component_disagreements(case: Case) -> dict[int, Disagreement]:
    """How far each component fails to go with the others; empty if none usually goes with any."""
    reference, weighted = case.reference, list(case.coverage)
    grid = reduce(np.intersect1d, (reference.grids[k] for k in weighted))
    # Aligning moves the components apart, so that ordinary curves would disagree.
    if len(weighted) < 2 or len(grid) < FEWEST_POINTS or case.plain.is_aligned:
        return {}
    points = {k: reference.grids[k].searchsorted(grid) for k in weighted}
    peers = np.sort(choose_anchors(case.order, len(grid), _ANCHORS))
    rows, twins = coarse_rows(case.query, case.anchors, points), np.full(case.query.n, -1)
    of_peers = coarse_rows(reference.only(peers), case.anchors, points)
    if not case.has_separate_query:
        twins[peers] = np.arange(len(peers))
    if context := case.context:
        # Residuals were divided by a spread for each component, which would upset their ratios.
        known = context.of_reference
        for values, of, at in ((rows, context.of_query, slice(None)), (of_peers, known, peers)):
            spreads = np.log([of.spreads(known, k)[at] for k in weighted]).T
            values *= np.exp(spreads - spreads.mean(axis=1, keepdims=True))[..., None]
    found = disagreements(of_peers, rows, twins, points)
    return found if any(np.isfinite(each.score).any() for each in found.values()) else {}


def duration_scores(case: Case) -> Floats | None:
    """How unusually long or short each query curve lasted; None unless durations are known."""
    known, new = case.plain.reference.durations, case.plain.query.durations
    if known is None or new is None:
        return None
    known, new = (np.log(np.where((d > 0) & (d < np.inf), d, np.nan)) for d in (known, new))
    is_known = ~np.isnan(known)
    if is_known.sum() < _FEWEST_DURATIONS:
        return None
    middle = np.median(known[is_known])
    known, new = known - middle, new - middle
    if context := case.context:
        new = new - context.of_query.neighbours.median(np.nan_to_num(known))
        known = known - context.of_reference.neighbours.median(np.nan_to_num(known))
    # Each side has its own spread, since durations are often skewed.
    sides = [Tail.of(s * known[is_known], _LEAST_DURATION_SPREAD).score(s * new) for s in (1, -1)]
    return np.nan_to_num(np.maximum(*sides))


def _rank_among_anchors(
    reference: Curves, component: int, window: Window, query: Matrix, scorer: Scorer
) -> _WindowDepths:
    """The depths of a window's ``query`` curves among its anchors, on its grid points alone."""
    anchors = scorer.anchors
    peers = Curves(
        [Matrix(anchors.raw_values, query.precision)],
        [reference.grids[component][window.points]],
        [reference.weights[component][window.points]],
        np.ones(1),
        reference.ties,
    )
    scores = score(peers, replace(peers, components=[query]), anchors.n)
    everyone = np.arange(anchors.n)
    return _WindowDepths(
        window.curves, scores, score(peers), everyone, everyone, scorer.values_of_anchors
    )
