"""The interface of a rule, and the flags that it returns."""

from abc import ABC, abstractmethod
from dataclasses import dataclass, field
from typing import Protocol

from ...core.progress import stage
from ...core.types import Bools, Floats
from ..checks.masked_extremes import MaskedExtreme
from ..checks.pitfalls import Pitfalls
from ..depths import Depths
from ..ranking import Ranking
from ..reasons import Reasons
from ..scores import plain_depths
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
    """A rule's answer for each query curve. Most names are those of the result's variables.

    ``evidence`` has the curves' scores by each measure, and the largest is a curve's ``oddness``.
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
    # How far the flags can be relied on: the share of clean curves that the rule expects to
    # flag (NaN if it makes no promise), wild values that it let pass, and what may mislead it.
    usual_share: float
    overlooked: list[MaskedExtreme]
    pitfalls: Pitfalls = field(default_factory=Pitfalls)


class Rule(ABC):
    """Decides which curves are flagged. Making one does the slow work, and `judge` is quick."""

    # With fewer reference curves than this, flags are unreliable.
    fewest_curves, fewest_in_reference = 20, 20

    def __init__(self, case: Case, seed: int) -> None:
        self.case, self.seed = case, seed

    @staticmethod
    @abstractmethod
    def ignored_settings(settings: ThresholdSettings) -> tuple[str, ...]:
        """The names of the settings that have no effect on what this rule flags."""

    @property
    def ranking(self) -> Ranking:
        """The depths that the outliergram shows under this rule."""
        return self.case.ranking

    @classmethod
    def depths(cls, case: Case, seed: int) -> Depths:
        """The query's depths as in `ranking`, with none of the work that only flags need."""
        with stage("Ranking"):
            return plain_depths(case.reference, case.query if case.has_separate_query else None)

    @abstractmethod
    def judge(self, settings: ThresholdSettings) -> Flags:
        """Flag the query curves at the thresholds that these settings give."""
