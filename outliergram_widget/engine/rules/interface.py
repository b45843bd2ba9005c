"""What every rule is given and returns."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Hashable
from dataclasses import dataclass, field
from typing import Any, Protocol, TypeVar

import numpy as np

from ..loud import Loud
from ..matrix import Bools, Floats, Ints, Matrix
from ..measures.anchors import Anchors
from ..memo import Memo, cached_property
from ..ranking import Ranking
from ..reasons import Examiner, Reasons
from ..reasons.diagnosis import Diagnosis
from ..scores import Curves
from ..wild import Wild

_ANCHORS = 100
Learnt = TypeVar("Learnt")


@dataclass(frozen=True, eq=False)
class Case:
    """Curves to judge, and the work on them that rules share.

    The ``trusted`` curves say what is usual. They are the ones judged, unless there are visitors.
    """

    trusted: Curves
    visitors: Curves | None = None
    _learnt: Memo[Any] = field(default_factory=lambda: Memo(12))

    def learn(self, key: Hashable, compute: Callable[[], Learnt]) -> Learnt:
        """Work on the trusted curves alone. A copy of the case with other visitors shares it."""
        return self._learnt.get(key, compute)

    @property
    def judged(self) -> Curves:
        return self.visitors or self.trusted

    @cached_property
    def ranking(self) -> Ranking:
        everyone = np.ones(self.trusted.n, bool)
        return self.learn("ranking", lambda: Ranking(self.trusted, everyone)).of(self.visitors)

    @property
    def order(self) -> Ints:
        """The trusted curves from high to low, whatever order they came in."""
        return self.learn("order", lambda: _order(self.trusted.components[0], self.ranking))

    @property
    def anchors(self) -> dict[int, Anchors]:
        """A few trusted curves that stand for all, for each component that has a weight."""
        weighted = np.flatnonzero(self.trusted.shares).tolist()
        matrices = self.trusted.components
        return self.learn(
            "anchors", lambda: {k: Anchors(matrices[k], self.order, _ANCHORS) for k in weighted}
        )

    @cached_property
    def examiner(self) -> Examiner:
        parts, bands = self.anchors.items(), self.ranking.bands
        diagnoses = self.learn(
            "diagnoses", lambda: {k: Diagnosis(part, bands[k]) for k, part in parts}
        )
        return Examiner(diagnoses, self.judged)


def _order(matrix: Matrix, ranking: Ranking) -> Ints:
    depths = ranking.trusted.plain
    # Complex numbers sort by their real part first. Rounding keeps the unit out of the order.
    keys = depths.mei.round(12) + 1j * depths.distance.round(12)
    order = np.argsort(keys, kind="stable")
    if not (np.diff(keys[order]) == 0).any():
        return order
    # A weighted sum tells apart curves of equal depths.
    weights, median = np.sqrt(np.arange(matrix.p) + np.pi), np.nan_to_num(ranking.bands[0].median)
    sums = matrix.reduce_points(
        lambda b, at: weights[at] @ np.nan_to_num(b - median[at, None]), np.add
    )
    return np.lexsort((sums, keys.imag, keys.real))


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
    # What the verdicts can be trusted for: the share of clean curves that the rule expects to
    # flag (NaN if it makes no promise), wild values that it let pass, and noise that blinds it.
    usual_share: float
    overlooked: list[Wild]
    loud: Loud | None = None


class Rule(ABC):
    """Making one does the slow work; `judge` then applies any limits to it."""

    # With fewer trusted curves than this, verdicts are unreliable.
    fewest_curves = 20

    def __init__(self, case: Case, seed: int) -> None:
        self.case, self.seed = case, seed

    @staticmethod
    @abstractmethod
    def ignored(limits: Limits) -> tuple[str, ...]:
        """The settings that have no bearing on what it flags."""

    @property
    def ranking(self) -> Ranking:
        """The depths that the outliergram shows under this rule."""
        return self.case.ranking

    @abstractmethod
    def judge(self, limits: Limits) -> Verdicts: ...
