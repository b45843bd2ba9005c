"""All the measures together, for one component."""

import numpy as np

from ...core.types import Floats
from .anchors import Anchors, Batch
from .measure import Measure, Tail
from .similarity import Level, Neighbours, Pattern, quarter_quantiles, slopes
from .texture import Jitter, Jump, Noise, Peak, Smoothness, Stillness

_SINGLE_FEATURES = ("level", "jump", "peak", "noise", "smoothness", "jitter", "stillness")
SCORES = ("overall", "values", "slopes", *_SINGLE_FEATURES, "beyond_chance")
# Of a mean of three scores, which each have a spread of 1.
_LEAST_SPREAD = 0.85


class Scorer:
    """Scores curves by every measure. It holds only what the anchors gave, so it is small."""

    def __init__(self, anchors: Anchors, with_similarity: bool = True) -> None:
        """Without ``with_similarity``, the slow scores overall, values and slopes are all 0."""
        self.anchors = anchors
        self._similarities: list[Measure] = []
        if with_similarity:
            by_slopes = Neighbours(anchors, slopes, 1.0)
            # Size shows in the slopes too. An axis in the values alone is level, and harmless.
            by_values = Neighbours(anchors, quarter_quantiles, by_slopes.main_axis.weight)
            self._similarities = [by_values, by_slopes, Pattern(anchors)]
        noise = Noise(anchors)
        self._single_features = {
            "level": Level(anchors),
            "jump": Jump(anchors),
            "peak": Peak(anchors),
            "noise": noise,
            "smoothness": Smoothness(noise),
            "jitter": Jitter(anchors),
            "stillness": Stillness(anchors),
        }
        of_anchors = self._similarity_scores(anchors.as_batch)
        self.values_of_anchors: Floats = of_anchors[0]
        self._overall = Tail.of(of_anchors.mean(axis=0), _LEAST_SPREAD)

    def _similarity_scores(self, batch: Batch) -> Floats:
        """Over (3, curves): the scores by values, slopes and pattern."""
        if not self._similarities:
            return np.zeros((3, len(batch.values)))
        return np.array([measure.score(batch) for measure in self._similarities])

    def scores(self, block: Floats) -> Floats:
        """A block's scores over (SCORES, curves), in standard deviations of the anchors.

        The last row is no score, but the most that any can count for among rare events.
        """
        return self.scores_of(self.anchors.to_batch(block))

    def scores_of(self, batch: Batch) -> Floats:
        """As `scores`, for a batch. Those of the anchors' own batch come from the fit."""
        similarity = self._similarity_scores(batch)
        overall = self._overall.score(similarity.mean(axis=0))
        single_features = [self._single_features[name].score(batch) for name in _SINGLE_FEATURES]
        rare = self.anchors.rare_events
        beyond_chance = rare.share_of_limit(batch.values) if rare else np.full_like(overall, np.inf)
        return np.array([overall, *similarity[:2], *single_features, beyond_chance])
