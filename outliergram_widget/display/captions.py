"""The sentence that sums up a result, the titles of axes, and amounts and positions as text."""

import math
from collections import Counter
from typing import NamedTuple

import numpy as np

from ..analysis.findings import Findings
from ..analysis.result.curves import TRANSFORM_TITLES, transformed_unit
from ..core.messages import counted, listed
from ..inputs.labels import as_text, canonical
from ..inputs.sample import Sample
from .ticks import clock

MEI_TITLE = "MEI (high curves ← → low curves)"
MBD_TITLE = "MBD (depth)"
_FEW_FLAGS = 30
_UNNAMED = ("point", "columns", "index")
_TIMES = ((86400, "days"), (3600, "h"), (60, "min"))


def sentence(findings: Findings, rule: str) -> str:
    judged = np.count_nonzero(~np.isnan(findings.distance))
    curves = counted(len(findings.distance), "curve")
    if judged < len(findings.distance):
        curves = f"{judged:,} of {curves} judged"
    if rule == "broad":
        reasons = Counter(findings.odd_reason[findings.flagged].tolist()).most_common()
        named = listed((f"{count:,} {reason}" for reason, count in reasons), 6)
        named = reasons[0][0] if len(reasons) == 1 else named
        flags = f"{len(findings.flagged):,} flagged ({named})" if reasons else "none flagged"
        return f"{curves}: {flags}"
    shape, magnitude = (
        counted(count, f"{kind} outlier") if (count := int(own.sum())) else f"no {kind} outliers"
        for kind, own in (
            ("shape", findings.shape_outlier),
            ("magnitude", findings.magnitude_outlier),
        )
    )
    if (by_shift := int(findings.found_by_shift.sum())) and len(findings.flagged) <= _FEW_FLAGS:
        shape += f" ({by_shift:,} by the shift step)"
    both = int((findings.shape_outlier & findings.magnitude_outlier).sum())
    return f"{curves}: {shape}, {magnitude}" + f", {both:,} in both" * bool(both)


def grid_title(sample: Sample) -> str:
    attrs = sample.array[sample.dim].attrs
    return _with_unit(attrs.get("long_name") or _spaced(sample.dim), attrs.get("units"))


def _spaced(name: object) -> str:
    """The names that `from_series` gives, as words."""
    return str(name).replace("_", " ") if "_of_" in str(name) else str(name)


def grid_name(sample: Sample) -> str:
    """The grid's name for use in a sentence; empty if it has none of its own."""
    name = str(sample.dim)
    return "" if name in _UNNAMED or name.startswith("dim_") or name.isdigit() else _spaced(name)


class Quantity(NamedTuple):
    """What the value axis shows."""

    name: str
    unit: str

    @classmethod
    def of(
        cls, sample: Sample, component: int, transform: str | None, is_result: bool = False
    ) -> "Quantity":
        """The attributes of a result's curves have been through the transform already."""
        array, dim = sample.array, sample.component_dim
        pending = None if is_result else transform
        unit = transformed_unit(pending, str(array.attrs.get("units") or ""), sample)
        if dim is None:
            name = array.attrs.get("long_name") or ("value" if array.name is None else array.name)
            return cls(TRANSFORM_TITLES[pending].format(name), unit)
        name = as_text(sample.components[component])
        if f"{dim}_long_name" in array.coords:
            name = array[f"{dim}_long_name"].values[component] or name
        if f"{dim}_units" in array.coords:
            unit = transformed_unit(
                transform, str(array[f"{dim}_units"].values[component] or ""), sample
            )
        return cls(TRANSFORM_TITLES[transform].format(name), unit)

    def title(self, view: str = "values") -> str:
        suffix = {"difference": " − median", "log": ", log axis"}.get(view, "")
        return _with_unit(self.name + suffix, self.unit)


def _with_unit(title: object, unit: object) -> str:
    return f"{title} ({unit})" if unit else str(title)


def amount(value: float, unit: str = "", apart: float | None = None) -> str:
    """Three digits, or as many as tell it from a value that is this far ``apart``."""
    digits = 3
    if value and apart:
        digits = min(15, max(3, 2 + math.ceil(math.log10(abs(value)) - math.log10(abs(apart)))))
    is_long = 10**digits <= abs(round(value)) < 1e9
    return f"{value + 0.0:{',.0f' if is_long else f',.{digits}g'}} {unit}".strip()


def score_text(score: float) -> str:
    """An oddness. One just short of a flag never reads as 1."""
    if not math.isfinite(score):
        return "–" if math.isnan(score) else "∞"
    return f"{min(score, 0.99) if score < 1 else score:.2f}" if score < 100 else f"{score:.3g}"


def point_text(sample: Sample, point: int) -> str:
    grid = sample.grid
    if grid.kind == "number":
        value = grid.positions[point]
        step = np.diff(grid.positions[max(0, point - 1) : point + 2]).min()
        return str(int(value)) if value % 1 == 0 else amount(value, "", step).replace(",", "")
    if grid.kind == "duration":
        seconds = grid.positions[point]
        if seconds % 1 or np.abs(grid.positions[[0, -1]]).max() < 60:
            return f"{seconds:g} s"
        is_days = seconds % 86400 == 0 and grid.positions[-1] > 2 * 86400
        return f"day {seconds / 86400:g}" if is_days else clock(int(seconds), bool(seconds % 60))
    return as_text(canonical(grid.labels[point])).removesuffix(" 00:00:00")


def position_text(sample: Sample, point: int) -> str:
    grid = sample.grid
    only_counts = grid.positions[0] in (0, 1) and (np.diff(grid.positions) == 1).all()
    name = (grid_name(sample) or "point" * bool(only_counts)) if grid.kind == "number" else ""
    return f"{name} {point_text(sample, point)}".strip()


def length_text(sample: Sample, length: float) -> str:
    """A distance along the grid."""
    if sample.grid.kind in ("date", "duration"):
        size, unit = next((own for own in _TIMES if length >= 2 * own[0]), (1, "s"))
        return amount(length / size, unit)
    return amount(length, str(sample.array[sample.dim].attrs.get("units") or ""))


def span_text(sample: Sample, first: int, last: int) -> str:
    start = position_text(sample, first)
    return f"at {start}" if first == last else f"from {start} to {point_text(sample, last)}"
