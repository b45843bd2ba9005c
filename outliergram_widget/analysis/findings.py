"""What the analysis of one group found, as plain arrays."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np

from ..core.cache import cached_property
from ..core.types import Bools, Floats, Ints
from ..engine.ranking import Ranking
from ..engine.reasons import REASONS
from ..engine.rules import Flags
from .screening import Screening
from .stages import PreparedGroup

# The result's variables and their descriptions, by the dimensions that they lie over.
OVER_CURVES = {
    "mei": "modified epigraph index",
    "mbd": "modified band depth",
    "distance": "distance below the parabola",
    "shape_outlier": "shape outlier",
    "magnitude_outlier": "magnitude outlier",
    "outlier": "shape or magnitude outlier",
    "oddness": "how odd the curve is; an outlier from 1 up",
    "odd_reason": "what is oddest about the curve",
    "odd_from": "start of the curve's oddest stretch",
    "odd_to": "end of the curve's oddest stretch",
    "odd_component": "the curve's oddest component",
    "found_by_shift": "shape outlier only after the shift step",
    "shift_offset": "amount added by the shift step",
    "shifted_mei": "modified epigraph index after the shift step",
    "shifted_mbd": "modified band depth after the shift step",
    "shifted_distance": "distance below the parabola after the shift step",
    "critical_factor": "largest factor that flags the curve's shape",
    "critical_magnitude_factor": "magnitude factor below which the curve is flagged",
    "coverage": "observed share of the usable grid",
}
OVER_GRID = {
    "median_curve": "deepest curve",
    "central_lower": "lower edge of the central band",
    "central_upper": "upper edge of the central band",
    "fence_lower": "lower fence",
    "fence_upper": "upper fence",
}
OVER_NEITHER = {
    "threshold": "distance from which a curve is a shape outlier",
    "factor": "factor F, as given or calibrated",
    "magnitude_factor": "band widths from the central band to a fence",
    "bandwidth": "smoothing, as given or chosen",
    "sample_size": "number of curves that the ranks refer to",
}
FLAGS = ("shape_outlier", "magnitude_outlier", "outlier", "found_by_shift")
# Positions in the findings, and labels in the result.
PLACES = ("odd_from", "odd_to", "odd_component")
EXPLANATION = ("oddness", "odd_reason", *PLACES)
# These have a leading axis of components, and the unit of the data.
PER_COMPONENT = ("shift_offset", *OVER_GRID)
_WORDS = np.array(REASONS)


@dataclass(frozen=True, eq=False)
class Findings:
    """Curves without a verdict have NaN, False, "" and -1. The grid is in ascending order."""

    mei: Floats
    mbd: Floats
    distance: Floats
    shape_outlier: Bools
    magnitude_outlier: Bools
    outlier: Bools
    oddness: Floats
    odd_reason: np.ndarray
    odd_from: Ints
    odd_to: Ints
    odd_component: Ints
    found_by_shift: Bools
    shift_offset: Floats
    shifted_mei: Floats
    shifted_mbd: Floats
    shifted_distance: Floats
    critical_factor: Floats
    critical_magnitude_factor: Floats
    coverage: Floats
    median_curve: Floats
    central_lower: Floats
    central_upper: Floats
    fence_lower: Floats
    fence_upper: Floats
    threshold: float
    factor: float
    magnitude_factor: float
    bandwidth: float
    sample_size: int

    @classmethod
    def of(
        cls, prepared: PreparedGroup, ranking: Ranking, verdicts: Flags, shift: bool
    ) -> Findings:
        scores, depths = ranking.scores, ("mei", "mbd", "distance")
        found = {
            name: value for name, value in vars(verdicts).items() if name in cls.__annotations__
        }
        found |= {name: getattr(scores.plain, name) for name in depths}
        if shift:
            found |= {f"shifted_{name}": getattr(scores.shifted, name) for name in depths}
            found["shift_offset"] = scores.offsets
        lines = np.full((len(OVER_GRID), len(ranking.bands), prepared.values[0].p), np.nan)
        for k, (band, points) in enumerate(zip(ranking.bands, prepared.points, strict=True)):
            fences = band.fences(verdicts.magnitude_factor)
            lines[:, k, points] = band.median, band.lower, band.upper, *fences
        found |= dict(zip(OVER_GRID, lines, strict=True))
        reasons = verdicts.reasons
        every_point = np.concatenate(prepared.points)
        start = np.cumsum([0, *map(len, prepared.points)]).take(reasons.component)
        found |= {
            "odd_reason": _WORDS.take(reasons.word),
            "odd_from": every_point.take(start + reasons.first),
            "odd_to": every_point.take(start + reasons.last),
            "odd_component": reasons.component,
            "outlier": verdicts.shape_outlier | verdicts.magnitude_outlier,
            "bandwidth": prepared.preparation.bandwidth,
            "sample_size": scores.plain.n,
        }
        return cls._spread(found, prepared.own, prepared.own.included)

    @classmethod
    def of_nobody(cls, screening: Screening) -> Findings:
        return cls._spread({}, screening, np.zeros_like(screening.included))

    @classmethod
    def _spread(cls, found: dict[str, Any], screening: Screening, included: Bools) -> Findings:
        """Widen values over the included curves to all curves; what is absent is blank."""
        components, points = len(screening.raw), screening.raw[0].p
        found = found | {"coverage": screening.coverage}
        values: dict[str, Any] = dict.fromkeys(OVER_NEITHER, np.nan) | {"sample_size": 0}
        values |= dict.fromkeys(OVER_GRID, np.full((components, points), np.nan)) | found
        everyone = included.all()
        for name in OVER_CURVES:
            if name not in found or (not everyone and name != "coverage"):
                shape = (components,) * (name in PER_COMPONENT) + included.shape
                values[name] = blank(name, shape)
                if name in found:
                    values[name][..., included] = found[name]
        return cls(**values)

    @cached_property
    def flagged(self) -> Ints:
        """The flagged curves, worst first."""
        curves = np.flatnonzero(self.outlier)
        return curves[worst_first({name: getattr(self, name)[curves] for name in RANKED_BY})]


RANKED_BY = (
    "shape_outlier",
    "critical_factor",
    "critical_magnitude_factor",
    "distance",
    "shifted_distance",
    "oddness",
)


def worst_first(values: Any) -> Ints:
    """Order flagged curves: shape outliers by how far F can rise, then the others by reach.

    Under a rule without those factors, the order is that of the oddness.
    """
    shape = np.asarray(values["shape_outlier"])
    severity = np.where(shape, values["critical_factor"], values["critical_magnitude_factor"])
    if np.isnan(severity).all():
        return np.argsort(-values["oddness"], kind="stable")
    distance = np.fmax(values["distance"], values["shifted_distance"])
    return np.lexsort((-np.asarray(distance), -severity, ~shape))


def kind_of(shape: bool, magnitude: bool) -> str:
    return " + ".join(["shape"] * bool(shape) + ["magnitude"] * bool(magnitude))


def blank(name: str, shape: tuple[int, ...]) -> np.ndarray:
    if name in PLACES:
        return np.full(shape, -1)
    if name == "odd_reason":
        return np.zeros(shape, _WORDS.dtype)
    return np.zeros(shape, bool) if name in FLAGS else np.full(shape, np.nan)
