"""What the analysis of one group found, as plain arrays."""

# ruff: noqa: RUF009  (_variable returns a field)
from __future__ import annotations

from dataclasses import dataclass, field, fields
from typing import Any, Literal

import numpy as np

from ..core.cache import cached_property
from ..core.types import Bools, Floats, Ints
from ..engine.depths import Depths
from ..engine.reasons import REASONS
from ..engine.rules import Flags, Rule
from .screening import Screening
from .stages import PreparedGroup

FLAGS = ("shape_outlier", "magnitude_outlier", "outlier", "found_by_shift")
# Positions in the findings, and labels in the result.
PLACES = ("odd_from", "odd_to", "odd_component")
EXPLANATION = ("oddness", "odd_reason", *PLACES, "odd_sign")
_REASONS = np.array(REASONS)


def _variable(over: Literal["curves", "grid", "neither"], long_name: str) -> Any:
    """A dataclass field that becomes a variable of the result, and the axis that it lies over."""
    return field(metadata={"over": over, "long_name": long_name})


@dataclass(frozen=True, eq=False)
class Findings:
    """One group's result. Unjudged curves have NaN, False, "", 0 or -1. The grid is ascending."""

    mei: Floats = _variable("curves", "modified epigraph index")
    mbd: Floats = _variable("curves", "modified band depth")
    distance: Floats = _variable("curves", "distance below the parabola")
    shape_outlier: Bools = _variable("curves", "shape outlier")
    magnitude_outlier: Bools = _variable("curves", "magnitude outlier")
    outlier: Bools = _variable("curves", "shape or magnitude outlier")
    oddness: Floats = _variable("curves", "how odd the curve is; an outlier from 1 up")
    odd_reason: np.ndarray = _variable("curves", "what is oddest about the curve")
    odd_from: Ints = _variable("curves", "start of the curve's oddest stretch")
    odd_to: Ints = _variable("curves", "end of the curve's oddest stretch")
    odd_component: Ints = _variable("curves", "the curve's oddest component")
    odd_sign: Ints = _variable("curves", "+1 if too high on the oddest stretch, -1 if too low")
    found_by_shift: Bools = _variable("curves", "shape outlier only after the shift step")
    shift_offset: Floats = _variable("curves", "amount added by the shift step")
    shifted_mei: Floats = _variable("curves", "modified epigraph index after the shift step")
    shifted_mbd: Floats = _variable("curves", "modified band depth after the shift step")
    shifted_distance: Floats = _variable(
        "curves", "distance below the parabola after the shift step"
    )
    critical_factor: Floats = _variable("curves", "largest factor that flags the curve's shape")
    critical_magnitude_factor: Floats = _variable(
        "curves", "magnitude factor below which the curve is flagged"
    )
    coverage: Floats = _variable("curves", "observed share of the usable grid")
    median_curve: Floats = _variable("grid", "deepest curve")
    central_lower: Floats = _variable("grid", "lower edge of the central band")
    central_upper: Floats = _variable("grid", "upper edge of the central band")
    fence_lower: Floats = _variable("grid", "lower fence")
    fence_upper: Floats = _variable("grid", "upper fence")
    threshold: float = _variable("neither", "distance from which a curve is a shape outlier")
    factor: float = _variable("neither", "factor F, as given or calibrated")
    magnitude_factor: float = _variable("neither", "band widths from the central band to a fence")
    bandwidth: float = _variable("neither", "smoothing, as given or chosen")
    sample_size: int = _variable("neither", "number of curves that the ranks refer to")

    @classmethod
    def of(cls, prepared: PreparedGroup, rule: Rule, flags: Flags, shift: bool) -> Findings:
        """Collect a rule's flags and depths. ``shift`` says whether the shift step was used."""
        scores, depths = rule.ranking.scores, ("mei", "mbd", "distance")
        found = {name: value for name, value in vars(flags).items() if name in LONG_NAMES}
        found |= {name: getattr(scores.plain, name) for name in depths}
        if shift:
            found |= {f"shifted_{name}": getattr(scores.shifted, name) for name in depths}
            found["shift_offset"] = scores.offsets
        # With a context the band describes the curves, and no fence holds for all of them.
        bands = (rule.case.plain if rule.case.context else rule).ranking.bands
        fence_factor = np.nan if rule.case.context else flags.magnitude_factor
        lines = np.full((len(OVER_GRID), len(bands), prepared.values[0].p), np.nan)
        for k, (band, points) in enumerate(zip(bands, prepared.points, strict=True)):
            fences = band.fences(fence_factor)
            lines[:, k, points] = band.median, band.lower, band.upper, *fences
        found |= dict(zip(OVER_GRID, lines, strict=True))
        reasons = flags.reasons
        every_point = np.concatenate(prepared.points)
        start = np.cumsum([0, *map(len, prepared.points)]).take(reasons.component)
        found |= {
            "odd_reason": _REASONS.take(reasons.word),
            "odd_from": every_point.take(start + reasons.first),
            "odd_to": every_point.take(start + reasons.last),
            "odd_component": reasons.component,
            "odd_sign": rule.case.signs(flags.oddness, reasons),
            "outlier": flags.shape_outlier | flags.magnitude_outlier,
            "bandwidth": prepared.preparation.bandwidth,
            "sample_size": scores.plain.n,
        }
        return cls._for_all_curves(found, prepared.query)

    @classmethod
    def of_depths(cls, depths: Depths, screening: Screening) -> Findings:
        """Findings that are blank but for the included curves' MEI and MBD."""
        return cls._for_all_curves({"mei": depths.mei, "mbd": depths.mbd}, screening)

    @classmethod
    def blank(cls, screening: Screening) -> Findings:
        """The findings for a group in which no curve was judged."""
        return cls._for_all_curves({}, screening)

    @classmethod
    def _for_all_curves(cls, found: dict[str, Any], screening: Screening) -> Findings:
        """Widen values over the included curves to all curves; what is not ``found`` is blank."""
        components, points, included = len(screening.raw), screening.raw[0].p, screening.included
        values: dict[str, Any] = dict.fromkeys(OVER_NEITHER, np.nan) | {"sample_size": 0}
        values |= dict.fromkeys(OVER_GRID, np.full((components, points), np.nan)) | found
        has_all = included.all()
        for name in OVER_CURVES:
            if name not in found or not has_all:
                shape = (components, len(included)) if name in PER_COMPONENT else included.shape
                values[name] = blank_values(name, shape)
                if name in found:
                    values[name][..., included] = found[name]
        values["coverage"] = screening.coverage
        return cls(**values)

    @cached_property
    def flagged(self) -> Ints:
        """The positions of the flagged curves within the group, worst first."""
        curves = np.flatnonzero(self.outlier)
        return curves[worst_first({name: getattr(self, name)[curves] for name in RANKED_BY})]


LONG_NAMES = {variable.name: variable.metadata["long_name"] for variable in fields(Findings)}
OVER_CURVES, OVER_GRID, OVER_NEITHER = (
    [variable.name for variable in fields(Findings) if variable.metadata["over"] == over]
    for over in ("curves", "grid", "neither")
)
# These have a leading axis of components, and the unit of the data.
PER_COMPONENT = ("shift_offset", *OVER_GRID)
RANKED_BY = (
    "shape_outlier",
    "critical_factor",
    "critical_magnitude_factor",
    "distance",
    "shifted_distance",
    "oddness",
)


def worst_first(values: dict[str, np.ndarray]) -> Ints:
    """The indices that sort flagged curves worst first, given their variables in `RANKED_BY`.

    Shape outliers come first, by critical factor; then the others, by critical magnitude factor.
    Under a rule without those factors, the order is that of the oddness.
    """
    shape = values["shape_outlier"]
    severity = np.where(shape, values["critical_factor"], values["critical_magnitude_factor"])
    if np.isnan(severity).all():
        return np.argsort(-values["oddness"], kind="stable")
    distance = np.fmax(values["distance"], values["shifted_distance"])
    return np.lexsort((-distance, -severity, ~shape))


def outlier_kind(shape: bool, magnitude: bool) -> str:
    """One of "shape", "magnitude" and "shape + magnitude"; empty for a curve that is neither."""
    if shape and magnitude:
        return "shape + magnitude"
    return "shape" if shape else "magnitude" if magnitude else ""


def blank_values(name: str, shape: tuple[int, ...]) -> np.ndarray:
    """An array of what the finding ``name`` is for an unjudged curve: NaN, False, "", 0 or -1."""
    if name in PLACES:
        return np.full(shape, -1)
    if name == "odd_sign":
        return np.zeros(shape, np.intp)
    if name == "odd_reason":
        return np.zeros(shape, _REASONS.dtype)
    return np.zeros(shape, bool) if name in FLAGS else np.full(shape, np.nan)
