"""What every detector is given and returns."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ..core.types import Bools, Floats

# Measures of about unit size that are equal on paper may differ by this much once rounded.
ROUNDING = 1e-9


@dataclass(frozen=True, eq=False)
class Task:
    """The curves that a detector is to judge, with their grid."""

    curves: Floats  # (curves, points), without gaps
    grid: Floats
    weights: Floats  # of the points; they sum to 1
    contamination: float  # the expected share of outliers, for the methods that ask for one
    rng: np.random.Generator

    @property
    def expected_outliers(self) -> int:
        """The number of curves that ``contamination`` stands for."""
        return round(self.contamination * len(self.curves))

    def require_curves(self, fewest: int, most: int | None = None) -> None:
        """Raise `UnsuitableError` unless the number of curves is within these bounds."""
        n = len(self.curves)
        if n < fewest:
            raise UnsuitableError(f"needs at least {fewest} curves, and there are {n}")
        if most is not None and n > most:
            raise UnsuitableError(
                f"compares all pairs of curves, so takes {most:,} at most, and there are {n:,}"
            )

    def require_points(self, fewest: int) -> None:
        """Raise `UnsuitableError` if the grid has fewer points than this."""
        if (p := len(self.grid)) < fewest:
            raise UnsuitableError(f"needs at least {fewest} points a curve, and there are {p}")


class Answer(NamedTuple):
    """A detector's flag and score for each curve."""

    flags: Bools
    scores: Floats  # larger is odder

    @classmethod
    def beyond(cls, measure: Floats, limit: Floats | float) -> "Answer":
        """Flag a measure above its limit, and score it in units of that limit."""
        scores = measure / np.maximum(limit, ROUNDING)
        return cls(scores > 1, scores)

    @classmethod
    def any_of(cls, answers: Iterable["Answer"]) -> "Answer":
        """Combine answers: a curve is flagged if any flags it, and gets its highest score."""
        flags, scores = zip(*answers, strict=True)
        return cls(np.any(flags, axis=0), np.max(scores, axis=0))


class UnsuitableError(Exception):
    """A detector cannot handle these data. The message completes "This method …"."""


Detector = Callable[[Task], Answer]
