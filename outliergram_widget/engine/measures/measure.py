"""How far a value lies in the upper tail of a sample that may itself hold outliers."""

from __future__ import annotations

from abc import ABC, abstractmethod
from dataclasses import dataclass

import numpy as np

from ...core.cache import cached_property
from ...core.types import Floats
from .anchors import Anchors, Batch

_NORMAL_QUARTILE = 0.6745
_CUT, _SPREAD_WITHIN_CUT, _ROUNDS = 3.0, 0.985, 4
# A spread from few values is often too small by chance, so it is widened by this over their count.
_CAUTION = 4.0


@dataclass(frozen=True)
class Tail:
    middle: float
    spread: float

    @classmethod
    def of(cls, values: Floats, least: float) -> Tail:
        """The median, and the spread above it, of the values within three such spreads."""
        ordered = np.sort(values)
        quartile = 3 * len(ordered) // 4
        middle = _median(ordered)
        spread = max((ordered[quartile] - middle) / _NORMAL_QUARTILE, least)
        for _ in range(_ROUNDS):
            within = ordered[: max(ordered.searchsorted(middle + _CUT * spread), quartile)]
            middle = _median(within)
            above = within[len(within) // 2 :] - middle
            spread = max((above @ above / len(above)) ** 0.5 / _SPREAD_WITHIN_CUT, least)
        return cls(middle, spread * (1 + _CAUTION / len(ordered)))

    def score(self, values: Floats) -> Floats:
        return (values - self.middle) / self.spread

    def value(self, score: float) -> float:
        return self.middle + score * self.spread


class Measure(ABC):
    # Most measures are logarithms, so differences of under 3% never count as a spread.
    least_spread = 0.03

    def __init__(self, anchors: Anchors) -> None:
        self.anchors = anchors

    @abstractmethod
    def __call__(self, batch: Batch) -> Floats: ...

    def score(self, batch: Batch) -> Floats:
        """In standard deviations of the anchors' own upper tail."""
        return self.tail.score(self.of_anchors if batch is self.anchors.own else self(batch))

    @cached_property
    def of_anchors(self) -> Floats:
        return self(self.anchors.own)

    @cached_property
    def tail(self) -> Tail:
        return Tail.of(self.of_anchors, self.least_spread)


def _median(ordered: Floats) -> float:
    return float(ordered[(len(ordered) - 1) // 2] + ordered[len(ordered) // 2]) / 2
