"""The paper's two rules: a threshold on the distance for shape, and the boxplot for magnitude."""

from abc import abstractmethod

import numpy as np

from ...core.cache import cached_property
from ...core.types import Bools, Floats
from ..calibration import Calibration
from ..checks.masked_extremes import MaskedExtreme, masked_extremes
from ..depths import one_swap_distance
from ..reasons import REASONS
from ..thresholds import Boundary, first_quartile, standard_boundary
from .rule import Flags, Rule, ThresholdSettings

# A stray value is infinitely far from a band without width, but scores stay finite.
_ODDEST = 1e12
# The share of clean simulated curves that the standard rule flags.
_STANDARD_FALSE_RATE = 0.05


class OutliergramRule(Rule):
    """Flags shape by the distance below the parabola, and magnitude by the functional boxplot."""

    # What a simulated shape factor multiplies.
    unit_of = staticmethod(first_quartile)

    @staticmethod
    def ignored_settings(settings: ThresholdSettings) -> tuple[str, ...]:
        return ("factor",)

    @abstractmethod
    def boundary(self, settings: ThresholdSettings) -> tuple[Boundary, float]:
        """Where shapes become outliers: the boundary, and the factor to apply to it."""

    @property
    def calibration(self) -> Calibration:
        """The factors that simulated clean samples like the reference give."""
        return self.ranking.calibration(self.seed, self.unit_of)

    def usual_share(self, settings: ThresholdSettings) -> float:
        """The share of clean curves that the rule expects to flag; NaN if it cannot say."""
        fences = settings.magnitude_factor
        is_narrowed = not isinstance(fences, str) and fences < 1.5
        return np.nan if is_narrowed or self.case.reference.central < 0.5 else settings.false_rate

    @cached_property
    def _masked_extremes(self) -> list[MaskedExtreme]:
        return masked_extremes(self.case.anchors, self.ranking.bands, self.case.query)

    def judge(self, settings: ThresholdSettings) -> Flags:
        boundary, factor = self.boundary(settings)
        magnitude_factor = settings.magnitude_factor
        if isinstance(magnitude_factor, str):
            magnitude_factor = self.calibration.magnitude_factor(settings.false_rate)
        scores, reach = self.ranking.scores, self.ranking.reach
        tested = scores.worst_distance(settings.shift)
        shape = boundary.flags(tested, factor)
        magnitude, threshold = reach > magnitude_factor, boundary.threshold(factor)
        evidence = {
            "shape": _oddness(tested, threshold or one_swap_distance(scores.plain.n), shape),
            # Counted from the band's middle, so that curves inside the band are ranked too.
            "magnitude": _oddness(reach + 0.5, magnitude_factor + 0.5, magnitude),
        }
        oddness = np.maximum(*evidence.values())
        by_shape = evidence["shape"] >= evidence["magnitude"]
        general = np.where(by_shape, REASONS.index("shape"), REASONS.index("level"))
        return Flags(
            evidence=evidence,
            oddness=oddness,
            reasons=self.case.reasons(oddness, general),
            shape_outlier=shape,
            magnitude_outlier=magnitude,
            found_by_shift=shape & ~boundary.flags(scores.plain.distance, factor),
            critical_factor=boundary.critical_factor(tested),
            critical_magnitude_factor=np.where(reach > 0, reach, np.nan),
            threshold=threshold,
            factor=factor,
            magnitude_factor=magnitude_factor,
            usual_share=self.usual_share(settings),
            overlooked=[extreme for extreme in self._masked_extremes if oddness[extreme.curve] < 1],
        )


class Standard(OutliergramRule):
    """Tukey's upper fence on the distances."""

    @staticmethod
    def ignored_settings(settings: ThresholdSettings) -> tuple[str, ...]:
        return () if isinstance(settings.magnitude_factor, str) else ("false_rate", "seed")

    @cached_property
    def _boundary(self) -> Boundary:
        return standard_boundary(self.ranking.core_distance)

    def boundary(self, settings: ThresholdSettings) -> tuple[Boundary, float]:
        return self._boundary, settings.factor

    def usual_share(self, settings: ThresholdSettings) -> float:
        if settings.factor < 1.5 or np.isnan(super().usual_share(settings)):
            return np.nan
        return _STANDARD_FALSE_RATE


class Adjusted(OutliergramRule):
    """A multiple of the distances' first quartile, chosen by simulation."""

    false_rate_share = 1.0  # the share of the false-alarm rate that the simulation is asked for

    def boundary(self, settings: ThresholdSettings) -> tuple[Boundary, float]:
        unit = float(self.unit_of(self.ranking.core_distance, self.case.reference.n))
        rate = settings.false_rate * self.false_rate_share
        return Boundary(0.0, unit), self.calibration.shape_factor(rate)


def _oddness(measure: Floats, limit: Floats | float, flagged: Bools) -> Floats:
    """``measure / limit``, made 1 or more for the flagged curves and under 1 for the others."""
    ratio = np.fmax(np.minimum(measure, _ODDEST * limit) / limit, 0)
    return np.where(flagged, np.maximum(ratio, 1), np.minimum(ratio, np.nextafter(1, 0)))
