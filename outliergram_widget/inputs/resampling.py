"""Bringing curves that were measured at different times onto one grid."""

from collections.abc import Sequence
from itertools import repeat
from typing import Any, TypeAlias

import numpy as np
import pandas as pd

from ..core.messages import counted, quoted
from ..core.remarks import InputError, Remark, offer
from ..core.types import Floats, Ints
from .grid import as_numbers
from .parsing import parse_index
from .pivot import Measurements, require_filled

# A pause of more than this many of a curve's mean steps is a gap, not a stretch to bridge.
_LONGEST_BRIDGE = 4
# A stamp within this share of a step from the schedule is merely late or early.
_SNAP_WITHIN = 0.1
ELAPSED = offer("count time from each curve's start", grid="elapsed")

GridChoice: TypeAlias = int | Sequence[Any] | pd.Index | None  # a count of points, or the points


def on_common_grid(
    measured: Measurements, times: pd.Index, grid: GridChoice, remarks: list[Remark]
) -> tuple[Floats, pd.Index]:
    """The values over (variable, curve, grid point), and the grid.

    ``measured`` is sorted and without repeats, and its columns point into ``times``. Values are
    interpolated only if a ``grid`` is given, or the curves have too few times in common.
    """
    row, column, values = measured
    if grid is None and len(row) == (row[-1] + 1) * len(times):
        return values.reshape(len(values), -1, len(times)), times  # every curve has every time
    positions, kind = as_numbers(times)
    if kind == "name":
        if grid is not None:
            raise ValueError(f"Common points need numbers, dates or durations in {times.name!r}.")
        return _pivot_checked(measured, times), times
    if grid is not None:
        return _interpolate_curves(measured, times, grid)
    if (schedule := _common_schedule(row, column)) is not None:
        snapped = _snap_to_schedule(row, column, positions, schedule)
        is_used = np.bincount(snapped, minlength=len(times)) > 0
        # Beyond this the odd times would leave the table nearly empty.
        if is_used.sum() <= 3 * len(schedule) or len(schedule) < 2:
            if moved := int((snapped != column).sum()):
                text = f"Moved {counted(moved, 'row')} to the nearby time that most curves have."
                remarks.append(Remark(text))
            measured = Measurements(row, (is_used.cumsum() - 1)[snapped], values)
            return _pivot_checked(measured, times[is_used]), times[is_used]
        grid = times[schedule]
    values, common = _interpolate_curves(measured, times, grid)
    if np.isnan(values).mean() > 0.75:
        raise InputError(f"The curves hardly overlap in {times.name!r}.", ELAPSED)
    remarks.append(_interpolation_remark(measured, times, common))
    return values, common


def _pivot_checked(measured: Measurements, times: pd.Index) -> Floats:
    """The values over (variable, curve, time). Raises if a large table would be nearly empty."""
    shape = measured.row[-1] + 1, len(times)
    require_filled(*shape, len(measured.row), f"Is {times.name!r} the position along a curve?")
    return measured.pivot(*shape)


def _interpolation_remark(measured: Measurements, times: pd.Index, common: pd.Index) -> Remark:
    """The warning that curves were interpolated onto ``common``, and how many rows lie outside."""
    (row, column, _), positions = measured, as_numbers(times)[0]
    text = (
        "The curves were measured at different times, so they were interpolated onto "
        f"{len(common)} common points."
    )
    first = common[0] - (common[1] - common[0]) / 2
    last = common[-1] + (common[-1] - common[-2]) / 2
    if lost := int(((times < first) | (times > last))[column].sum()):
        text += f" Left out {counted(lost, 'row')} of {len(row):,} before or after those points."
    starts, offers = positions[column[np.flatnonzero(np.diff(row, prepend=-1))]], []
    if np.subtract(*np.percentile(starts, [75, 25])) > 0.1 * np.ptp(positions):
        text += " The curves start at very different times."
        offers.append(ELAPSED)
    return Remark(text, *offers, hint="Choose points with grid=.")


def _common_schedule(row: Ints, column: Ints) -> Ints | None:
    """The columns that most curves have; None unless every curve is measured mainly at those."""
    is_common = 2 * np.bincount(column) > row[-1] + 1
    if is_common.all():
        return np.arange(len(is_common))
    on_schedule = np.bincount(row, is_common[column]) / np.bincount(row)
    return np.flatnonzero(is_common) if (on_schedule >= 0.5).all() else None


def _snap_to_schedule(row: Ints, column: Ints, positions: Floats, schedule: Ints) -> Ints:
    """Each measurement's column, moved to a scheduled one if that is close and still empty."""
    if len(schedule) in (1, len(positions)):
        return column
    due = positions[schedule]
    nearest = np.searchsorted((due[1:] + due[:-1]) / 2, positions)
    steps = np.diff(due)
    room = np.minimum(np.r_[steps[0], steps], np.r_[steps, steps[-1]])
    is_close = np.abs(positions - due[nearest]) <= _SNAP_WITHIN * room[nearest]
    moved = np.where(is_close, schedule[nearest], np.arange(len(positions)))[column]
    taken = pd.Index(row * len(positions) + moved).duplicated(keep=False)
    return np.where(taken, column, moved)


def _interpolate_curves(
    measured: Measurements, times: pd.Index, grid: GridChoice
) -> tuple[Floats, pd.Index]:
    """All curves interpolated onto a grid, over (variable, curve, grid point); and that grid."""
    row, column, values = measured
    positions, kind = as_numbers(times)
    cuts = np.flatnonzero(np.diff(row)) + 1
    curve_times = np.split(positions[column], cuts)
    if grid is None or isinstance(grid, int | np.integer):
        if grid is not None and grid < 2:
            raise ValueError(f"A grid must have 2 or more points; got {grid}.")
        points = _typical_grid(curve_times, None if grid is None else int(grid))
        steps = pd.to_timedelta(points, unit="s") if kind != "number" else pd.Index(points)
        common = times[0] + steps if kind == "date" else steps
    else:
        common = parse_index(pd.Index(grid))
        if as_numbers(common)[1] != kind:
            raise ValueError(f"grid must hold {kind}s, like the data; got {quoted(common, 3)}.")
        points = as_numbers(common - times[0] if kind == "date" else common)[0]
    resampled = [
        list(map(_interpolate_curve, curve_times, np.split(variable, cuts), repeat(points)))
        for variable in values
    ]
    return np.array(resampled), common


def _typical_grid(curve_times: list[Floats], count: int | None) -> Floats:
    """Grid positions over the span of the typical curve: ``count``, or as many as it has."""
    typical = max(2, int(np.median([len(at) for at in curve_times])))
    starts, ends = np.array([(at[0], at[-1]) for at in curve_times]).T
    alike = [at for at in curve_times if len(at) == typical]
    if count is None and 2 * len(alike) > len(curve_times):
        points = np.median(alike, axis=0)  # keeps an uneven schedule, such as clinic visits
    else:
        points = np.linspace(np.median(starts), np.median(ends), count or typical)
    if points[0] >= points[-1]:
        raise InputError(
            "Most curves have one measurement. Check which column labels the curves.",
            hint="Or give the points as grid=[...].",
        )
    # The ends move in a little, so that curves that start a moment late still reach them.
    first = starts[starts < points[0] + (points[1] - points[0]) / 2].max(initial=points[0])
    last = ends[ends > points[-1] - (points[-1] - points[-2]) / 2].min(initial=points[-1])
    if 2 * np.count_nonzero(starts == points[0]) <= len(starts):
        points[0] = first
    if 2 * np.count_nonzero(ends == points[-1]) <= len(ends):
        points[-1] = last
    return points


def _interpolate_curve(times: Floats, values: Floats, points: Floats) -> Floats:
    """One curve at ``points``, linearly. NaN beyond its ends and within its long pauses."""
    times, values = times[np.isfinite(values)], values[np.isfinite(values)]
    if len(times) < 2:
        return np.where(np.isin(points, times), values.sum(), np.nan)
    resampled = np.interp(points, times, values, left=np.nan, right=np.nan)
    after = np.clip(np.searchsorted(times, points), 1, len(times) - 1)
    longest = np.maximum(_LONGEST_BRIDGE * np.diff(times).mean(), 2 * np.abs(np.gradient(points)))
    unseen = (np.diff(times)[after - 1] > longest) & ~np.isin(points, times)
    return np.where(unseen, np.nan, resampled)
