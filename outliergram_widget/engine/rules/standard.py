"""The paper's standard rule: Tukey's upper fence on the distances."""

import math

from ...core.cache import cached_property
from ..thresholds import Boundary, standard_boundary
from .case import Limits
from .paper import OutliergramRule

_ON_SIMULATED_CURVES = 0.05


class Standard(OutliergramRule):
    @staticmethod
    def ignored(limits: Limits) -> tuple[str, ...]:
        return () if isinstance(limits.magnitude_factor, str) else ("false_rate", "seed")

    @cached_property
    def _boundary(self) -> Boundary:
        return standard_boundary(self.ranking.core_distance)

    def boundary(self, limits: Limits) -> tuple[Boundary, float]:
        return self._boundary, limits.factor

    def usual_share(self, limits: Limits) -> float:
        if limits.factor < 1.5 or math.isnan(super().usual_share(limits)):
            return math.nan
        return _ON_SIMULATED_CURVES
