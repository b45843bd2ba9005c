"""What every measure is."""

from abc import ABC, abstractmethod

from ...core.cache import cached_property
from ...core.types import Floats
from .anchors import Anchors, Batch
from .tail import Tail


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
