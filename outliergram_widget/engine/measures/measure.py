"""The base class of measures, and the scale that turns a measure's values into scores."""

from __future__ import annotations

import math
from abc import ABC, abstractmethod
from dataclasses import dataclass

import numpy as np

from ...core.cache import cached_property
from ...core.types import Floats
from ..numerics.robust import median_of_sorted
from .anchors import Anchors, Batch

_NORMAL_QUARTILE = 0.6745
_CUT, _SPREAD_WITHIN_CUT, _ROUNDS = 3.0, 0.985, 4
# A spread from few values is often too small by chance, so it is widened by this over their count.
_CAUTION = 4.0


@dataclass(frozen=True)
class Tail:
    """The middle and the upper spread of a sample that may itself hold outliers."""

    middle: float
    spread: float

    @classmethod
    def of(cls, values: Floats, least: float) -> Tail:
        """Fit the median, and the spread above it (``least`` or more), ignoring far outliers."""
        ordered = np.sort(values)
        quartile = 3 * len(ordered) // 4
        middle = float(median_of_sorted(ordered))
        spread = max((ordered[quartile] - middle) / _NORMAL_QUARTILE, least)
        count = 0
        for _ in range(_ROUNDS):
            within = max(int(ordered.searchsorted(middle + _CUT * spread)), quartile)
            if within == count:
                break
            count = within
            middle = float(median_of_sorted(ordered[:count]))
            above = ordered[count // 2 : count] - middle
            spread = max(math.sqrt(above @ above / len(above)) / _SPREAD_WITHIN_CUT, least)
        return cls(middle, spread * (1 + _CAUTION / len(ordered)))

    def score(self, values: Floats) -> Floats:
        """How many spreads each value lies above the middle."""
        return (values - self.middle) / self.spread

    def value(self, score: float) -> float:
        """The value that has this score; the inverse of `score`."""
        return self.middle + score * self.spread


class Measure(ABC):
    """One way of scoring curves for oddness. It is fitted to the anchors when it is made."""

    # Most measures are logarithms, so differences of under 3% never count as a spread.
    least_spread = 0.03

    def __init__(self, anchors: Anchors) -> None:
        self.anchors = anchors

    @abstractmethod
    def __call__(self, batch: Batch) -> Floats:
        """One number for each curve, which is large if the curve is odd in this way."""

    def score(self, batch: Batch) -> Floats:
        """Each curve's measure, in standard deviations above the anchors' median."""
        return self.tail.score(self.of_anchors if batch is self.anchors.as_batch else self(batch))

    @cached_property
    def of_anchors(self) -> Floats:
        """The measure of each anchor. A subclass sets it if its fit has done most of the work."""
        return self(self.anchors.as_batch)

    @cached_property
    def tail(self) -> Tail:
        """The middle and upper spread of the measure among the anchors."""
        return Tail.of(self.of_anchors, self.least_spread)
