"""The sentence that sums up a result, the titles of axes, and amounts and positions as text."""

import math
from collections import Counter
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from ..analysis.findings import Findings
from ..analysis.result.curves import TRANSFORM_TITLES, transformed_unit
from ..core.messages import counted, listed
from ..core.types import GroupKey
from ..inputs.labels import as_text
from ..inputs.sample import Sample
from .caching import cached_with_first
from .coordinates import date_coordinate
from .ticks import clock_text, grid_label_text

_FEW_FLAGS = 30
_UNNAMED = ("point", "columns", "index")
_TIME_UNITS = ((86400, "days"), (3600, "h"), (60, "min"))


def summary_sentence(findings: Findings, rule: str, words: Iterable[str]) -> str:
    """Counts the curves and flags, as in "54 curves: 3 shape outliers, 1 magnitude outlier".

    Under the broad rule it counts the flags' reasons instead, if ``words`` gives them.
    """
    judged = np.count_nonzero(~np.isnan(findings.distance))
    curves = counted(len(findings.distance), "curve")
    if judged < len(findings.distance):
        curves = f"{judged:,} of {curves} judged"
    if rule == "broad":
        reasons = Counter(words).most_common()
        named = listed((f"{count:,} {reason}" for reason, count in reasons), 6)
        named = reasons[0][0] if len(reasons) == 1 else named
        count = f"{len(findings.flagged):,}" if len(findings.flagged) else "none"
        return f"{curves}: {count} flagged" + (f" ({named})" if reasons else "")
    shape = _outlier_count_text(int(findings.shape_outlier.sum()), "shape")
    magnitude = _outlier_count_text(int(findings.magnitude_outlier.sum()), "magnitude")
    by_shift = int(findings.found_by_shift.sum())
    if by_shift and len(findings.flagged) <= _FEW_FLAGS:
        shape += f" ({by_shift:,} by the shift step)"
    both = int((findings.shape_outlier & findings.magnitude_outlier).sum())
    return f"{curves}: {shape}, {magnitude}" + (f", {both:,} in both" if both else "")


def group_prefix(key: GroupKey) -> str:
    """What goes before a group's summary: its name and a comma, or without ``by`` nothing."""
    return "" if key is None else f"{as_text(key)}, "


def _outlier_count_text(count: int, kind: str) -> str:
    return counted(count, f"{kind} outlier") if count else f"no {kind} outliers"


@cached_with_first
def is_time_of_day(sample: Sample) -> bool:
    """Whether the grid's numbers are plainly hours: they fill one day evenly, on dated curves."""
    hours, name = sample.grid.positions, grid_name(sample).casefold()
    unit = str(sample.array[sample.dim].attrs.get("units") or "h")
    return bool(
        sample.grid.kind == "number"
        and 0 <= hours[0] <= 1
        and 23 <= hours[-1] <= 24
        and np.allclose(np.diff(hours), hours[1] - hours[0], atol=0.02)
        and (not name or "hour" in name or name in ("time", "time of day"))
        and unit in ("h", "hr", "hour", "hours")
        and date_coordinate(sample)
    )


def grid_title(sample: Sample) -> str:
    """The title of the grid's axis, with its unit: "Age (years)"."""
    if is_time_of_day(sample):
        return "time of day"
    attrs = sample.array[sample.dim].attrs
    return _title_with_unit(
        attrs.get("long_name") or _dimension_words(sample.dim), attrs.get("units")
    )


def _dimension_words(name: object) -> str:
    """A dimension's name as text, with spaces in those like "hour_of_day" from `from_series`."""
    return str(name).replace("_", " ") if "_of_" in str(name) else str(name)


def grid_name(sample: Sample) -> str:
    """The grid's name for use in a sentence; empty if it has only a default name."""
    name = str(sample.dim)
    return (
        ""
        if name in _UNNAMED or name.startswith("dim_") or name.isdigit()
        else _dimension_words(name)
    )


class Quantity(NamedTuple):
    """The name and unit of what the value axis shows."""

    name: str
    unit: str

    @classmethod
    def of(
        cls, sample: Sample, component: int, transform: str | None, is_result: bool = False
    ) -> "Quantity":
        """A component's quantity after the transform, which a result's attributes have had."""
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

    def axis_title(self, view: str, baseline: str = "median") -> str:
        suffix = {"difference": f" − {baseline}", "log": ", log axis"}.get(view, "")
        return _title_with_unit(self.name + suffix, self.unit)


def _title_with_unit(title: object, unit: object) -> str:
    return f"{title} ({unit})" if unit else str(title)


def amount_text(value: float, unit: str = "", apart: float | None = None) -> str:
    """A value and its unit, to three digits or as many as show a difference of ``apart``."""
    digits = 3
    if value and apart:
        digits = min(15, max(3, 2 + math.ceil(math.log10(abs(value)) - math.log10(abs(apart)))))
    is_long = 10**digits <= abs(round(value)) < 1e9
    return f"{value + 0.0:{',.0f' if is_long else f',.{digits}g'}} {unit}".strip()


def score_text(score: float) -> str:
    """An oddness as text, such as "1.25". One just short of a flag never reads as 1."""
    if not math.isfinite(score):
        return "–" if math.isnan(score) else "∞"
    return f"{min(score, 0.99) if score < 1 else score:.2f}" if score < 100 else f"{score:.3g}"


def point_text(sample: Sample, point: int) -> str:
    """A grid point's number, time or label as text: "12.5", "06:30", "day 3"."""
    grid = sample.grid
    if is_time_of_day(sample):
        is_fine = grid.positions[1] - grid.positions[0] < 0.99 / 60
        seconds = round(grid.positions[point] * 3600)
        return clock_text(seconds if is_fine else round(seconds / 60) * 60, is_fine)
    if grid.kind == "number":
        value = grid.positions[point]
        step = np.diff(grid.positions[max(0, point - 1) : point + 2]).min()
        return str(int(value)) if value % 1 == 0 else amount_text(value, "", step).replace(",", "")
    if grid.kind == "duration":
        seconds = grid.positions[point]
        if seconds % 1 or np.abs(grid.positions[[0, -1]]).max() < 60:
            return f"{seconds:g} s"
        is_days = seconds % 86400 == 0 and grid.positions[-1] > 2 * 86400
        return (
            f"day {seconds / 86400:g}" if is_days else clock_text(int(seconds), bool(seconds % 60))
        )
    return grid_label_text(grid, point)


def named_point_text(sample: Sample, point: int) -> str:
    """A grid point as text, after the grid's name if it is a number: "age 12.5", "06:30"."""
    grid = sample.grid
    only_counts = grid.positions[0] in (0, 1) and (np.diff(grid.positions) == 1).all()
    name = grid_name(sample) or ("point" if only_counts else "")
    text = point_text(sample, point)
    is_number = grid.kind == "number" and not is_time_of_day(sample)
    return f"{name} {text}".strip() if is_number else text.strip()


def length_text(sample: Sample, length: float) -> str:
    """A distance along the grid as text with a unit. On a grid of times it is given in seconds."""
    if (is_hours := is_time_of_day(sample)) or sample.grid.is_time:
        length *= 3600 if is_hours else 1
        size, unit = next((pair for pair in _TIME_UNITS if length >= 2 * pair[0]), (1, "s"))
        return amount_text(length / size, unit)
    return amount_text(length, str(sample.array[sample.dim].attrs.get("units") or ""))


def ends_text(sample: Sample, first: int, last: int, whole: str) -> str:
    """The ends of a run of grid points, as "3 to 8" or "5"; ``whole`` if it is all of them."""
    if last - first + 1 == len(sample.grid.positions):
        return whole
    return " to ".join(point_text(sample, point) for point in dict.fromkeys((first, last)))


def span_text(sample: Sample, first: int, last: int) -> str:
    """Where a run of grid points lies: "at age 3", or "from age 3 to 5"."""
    start = named_point_text(sample, first)
    return f"at {start}" if first == last else f"from {start} to {point_text(sample, last)}"
