"""All the measures together, for one component."""

from collections.abc import Callable

import numpy as np

from ...core.types import Floats
from .anchors import Anchors, Batch
from .measure import Measure, Tail
from .similarity import Level, Pattern, Slopes, Values
from .texture import Jitter, Jump, Noise, Peak, Smoothness, Stillness

_SPECIALISTS: dict[str, Callable[[Anchors], Measure]] = {
    "level": Level,
    "jump": Jump,
    "peak": Peak,
    "noise": Noise,
    "smoothness": Smoothness,
    "jitter": Jitter,
    "stillness": Stillness,
}
SCORES = ("overall", "values", "slopes", *_SPECIALISTS, "beyond_chance")
# Of a mean of three scores, which each have a spread of 1.
_LEAST_SPREAD = 0.85


class Scorer:
    """Scores curves in every way. It holds only what the anchors gave, so it is small."""

    def __init__(self, anchors: Anchors) -> None:
        self.anchors = anchors
        slopes = Slopes(anchors)
        # Size shows in the slopes too. A main axis in the values alone is level, and does no harm.
        self._likeness = [Values(anchors, slopes.main_axis.weight), slopes, Pattern(anchors)]
        self._specialists = [kind(anchors) for kind in _SPECIALISTS.values()]
        own = self._likenesses(anchors.own)
        self.values_of_anchors: Floats = own[0]
        self._overall = Tail.of(own.mean(axis=0), _LEAST_SPREAD)

    def _likenesses(self, batch: Batch) -> Floats:
        return np.array([measure.score(batch) for measure in self._likeness])

    def scores(self, block: Floats) -> Floats:
        """(SCORES, curves), in standard deviations of the anchors' upper tail.

        The last row is no score, but the most that any can count for among rare events.
        """
        batch = self.anchors.batch(block)
        likeness = self._likenesses(batch)
        overall = self._overall.score(likeness.mean(axis=0))
        specialists = [measure.score(batch) for measure in self._specialists]
        rare = self.anchors.rare_events
        beyond_chance = rare.share_of_limit(batch.values) if rare else np.full_like(overall, np.inf)
        return np.array([overall, *likeness[:2], *specialists, beyond_chance])
