"""What every rule is given and returns."""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from functools import cached_property
from typing import Protocol

import numpy as np

from ..matrix import Bools, Floats
from ..ranking import Ranking
from ..reasons import Examiner, Reasons
from ..scores import Curves


@dataclass(frozen=True, eq=False)
class Case:
    """Curves to judge, and the work on them that rules share.

    The ``trusted`` curves say what is usual. They are the ones judged, unless there are visitors.
    """

    trusted: Curves
    visitors: Curves | None = None

    @cached_property
    def ranking(self) -> Ranking:
        return Ranking(self.trusted, self.visitors, np.ones(self.trusted.n, bool))

    @cached_property
    def examiner(self) -> Examiner:
        return Examiner(self.trusted, self.visitors or self.trusted, self.ranking.trusted.plain.mei)


class Limits(Protocol):
    """The settings that only move thresholds, so that changing one is quick."""

    @property
    def factor(self) -> float: ...
    @property
    def shift(self) -> bool: ...
    @property
    def magnitude_factor(self) -> float | str: ...
    @property
    def false_rate(self) -> float: ...


@dataclass(frozen=True, eq=False)
class Verdicts:
    """Over the judged curves. Most names are those of the result's variables.

    ``evidence`` scores each way of looking at a curve, and the largest score is its ``oddness``.
    """

    evidence: dict[str, Floats]
    oddness: Floats
    reasons: Reasons
    shape_outlier: Bools
    magnitude_outlier: Bools
    found_by_shift: Bools
    critical_factor: Floats
    critical_magnitude_factor: Floats
    threshold: float
    factor: float
    magnitude_factor: float


class Rule(ABC):
    """Making one does the slow work; `judge` then applies any limits to it."""

    def __init__(self, case: Case, seed: int) -> None:
        self.case, self.seed = case, seed

    @property
    def ranking(self) -> Ranking:
        """The depths that the outliergram shows under this rule."""
        return self.case.ranking

    @abstractmethod
    def judge(self, limits: Limits) -> Verdicts: ...
