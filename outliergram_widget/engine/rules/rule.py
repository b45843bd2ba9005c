"""The interface of a rule, and the flags that it returns."""

from abc import ABC, abstractmethod
from dataclasses import dataclass, field
from typing import Protocol

from ...core.types import Bools, Floats
from ..checks.masked_extremes import MaskedExtreme
from ..checks.pitfalls import Pitfalls
from ..ranking import Ranking
from ..reasons import Reasons
from .case import Case


class ThresholdSettings(Protocol):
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
class Flags:
    """Over the query curves. Most names are those of the result's variables.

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
    # What the verdicts can be reference for: the share of clean curves that the rule expects to
    # flag (NaN if it makes no promise), wild values that it let pass, and what may mislead it.
    usual_share: float
    overlooked: list[MaskedExtreme]
    pitfalls: Pitfalls = field(default_factory=Pitfalls)


class Rule(ABC):
    """Making one does the slow work; `judge` then applies any settings to it."""

    # With fewer reference curves than this, verdicts are unreliable.
    fewest_curves, fewest_in_reference = 20, 20

    def __init__(self, case: Case, seed: int) -> None:
        self.case, self.seed = case, seed

    @staticmethod
    @abstractmethod
    def ignored_settings(settings: ThresholdSettings) -> tuple[str, ...]:
        """The settings that have no bearing on what it flags."""

    @property
    def ranking(self) -> Ranking:
        """The depths that the outliergram shows under this rule."""
        return self.case.ranking

    @abstractmethod
    def judge(self, settings: ThresholdSettings) -> Flags: ...
