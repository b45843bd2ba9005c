"""What the paper's rules share: a threshold on the distance, and the functional boxplot."""

from abc import abstractmethod

import numpy as np

from ..boundary import Boundary
from ..calibration import Calibration
from .interface import Limits, Rule, Verdicts


class OutliergramRule(Rule):
    @abstractmethod
    def boundary(self, limits: Limits) -> tuple[Boundary, float]:
        """Where shapes become outliers: the boundary, and the factor to apply to it."""

    @property
    def calibration(self) -> Calibration:
        return self.ranking.calibration(self.seed)

    def judge(self, limits: Limits) -> Verdicts:
        boundary, factor = self.boundary(limits)
        magnitude_factor = limits.magnitude_factor
        if isinstance(magnitude_factor, str):
            magnitude_factor = self.calibration.magnitude_factor(limits.false_rate)
        scores, reach = self.ranking.scores, self.ranking.reach
        tested = scores.worst_distance(limits.shift)
        shape = boundary.flags(tested, factor)
        return Verdicts(
            shape_outlier=shape,
            magnitude_outlier=reach > magnitude_factor,
            found_by_shift=shape & ~boundary.flags(scores.plain.distance, factor),
            critical_factor=boundary.critical_factor(tested),
            critical_magnitude_factor=np.where(reach > 0, reach, np.nan),
            threshold=boundary.threshold(factor),
            factor=factor,
            magnitude_factor=magnitude_factor,
        )
