"""What every detector is given and returns."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from ..engine.matrix import Bools, Floats


@dataclass(frozen=True, eq=False)
class Task:
    curves: Floats  # (curves, points), without gaps
    contamination: float  # the expected share of outliers, for the methods that ask for one
    rng: np.random.Generator

    @property
    def expected_outliers(self) -> int:
        return round(self.contamination * len(self.curves))

    def require_curves(self, fewest: int, most: int | None = None) -> None:
        n = len(self.curves)
        if n < fewest:
            raise UnsuitableError(f"needs at least {fewest} curves, and there are {n}")
        if most is not None and n > most:
            raise UnsuitableError(
                f"compares all pairs of curves, so takes {most:,} at most, and there are {n:,}"
            )


class UnsuitableError(Exception):
    """A detector cannot handle these data. The message completes "This method …"."""


Detector = Callable[[Task], Bools]
