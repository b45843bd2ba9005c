"""The paper's adjusted rule: a multiple of the distances' first quartile, chosen by simulation."""

from ..thresholds import Boundary, first_quartile
from .case import Limits
from .paper import OutliergramRule


class Adjusted(OutliergramRule):
    def boundary(self, limits: Limits) -> tuple[Boundary, float]:
        unit = float(first_quartile(self.ranking.core_distance, self.case.trusted.n))
        return Boundary(0.0, unit), self.calibration.shape_factor(limits.false_rate)
