"""The paper's standard rule: Tukey's upper fence on the distances."""

from functools import cached_property

from ..boundary import Boundary, standard_boundary
from .interface import Limits
from .outliergram import OutliergramRule


class Standard(OutliergramRule):
    @cached_property
    def _boundary(self) -> Boundary:
        return standard_boundary(self.ranking.core_distance)

    def boundary(self, limits: Limits) -> tuple[Boundary, float]:
        return self._boundary, limits.factor
