"""Curves that were measured at their own times, brought onto common points."""

from numbers import Integral
from typing import Any

import numpy as np
import pandas as pd

from ..core.messages import quoted
from ..core.remarks import InputError
from ..core.types import Floats, Ints
from .grid import as_numbers
from .parsing import parse_index

# A pause of more than this many of a curve's mean steps is a gap, not a stretch to bridge.
_LONGEST_BRIDGE = 4
# A stamp within this share of a step from the schedule is merely late or early.
_PUNCTUAL = 0.1


def schedule_of(row: Ints, column: Ints) -> Ints | None:
    """The times that most curves have, if every curve is measured mainly at those."""
    is_common = 2 * np.bincount(column) > row[-1] + 1
    if is_common.all():
        return np.arange(len(is_common))
    on_schedule = np.bincount(row, is_common[column]) / np.bincount(row)
    return np.flatnonzero(is_common) if (on_schedule >= 0.5).all() else None


def made_punctual(row: Ints, column: Ints, positions: Floats, schedule: Ints) -> Ints:
    """Each row's time, moved to the schedule if it is close and the curve has no value there."""
    if len(schedule) in (1, len(positions)):
        return column
    due = positions[schedule]
    nearest = np.searchsorted((due[1:] + due[:-1]) / 2, positions)
    steps = np.diff(due)
    room = np.minimum(np.r_[steps[0], steps], np.r_[steps, steps[-1]])
    is_close = np.abs(positions - due[nearest]) <= _PUNCTUAL * room[nearest]
    moved = np.where(is_close, schedule[nearest], np.arange(len(positions)))[column]
    taken = pd.Index(row * len(positions) + moved).duplicated(keep=False)
    return np.where(taken, column, moved)


def on_common_grid(
    row: Ints, times: pd.Index, column: Ints, values: Floats, grid: Any
) -> tuple[Floats, pd.Index]:
    positions, kind = as_numbers(times)
    cuts = np.flatnonzero(np.diff(row)) + 1
    own_times = np.split(positions[column], cuts)
    if grid is None or isinstance(grid, Integral):
        if grid is not None and grid < 2:
            raise ValueError(f"A grid must have 2 or more points; got {grid}.")
        points = _typical_grid(own_times, grid)
        steps = pd.to_timedelta(points, unit="s") if kind != "number" else pd.Index(points)
        common = times[0] + steps if kind == "date" else steps
    else:
        common = parse_index(pd.Index(grid))
        if as_numbers(common)[1] != kind:
            raise ValueError(f"grid must hold {kind}s, like the data; got {quoted(common, 3)}.")
        points = as_numbers(common - times[0] if kind == "date" else common)[0]
    resampled = [
        [_resample(at, own, points) for at, own in zip(own_times, np.split(v, cuts), strict=True)]
        for v in values
    ]
    return np.array(resampled), common


def count_beyond(times: pd.Index, column: Ints, common: pd.Index) -> int:
    """How many rows lie over half a step before the first common point, or after the last."""
    first, last = (
        common[0] - (common[1] - common[0]) / 2,
        common[-1] + (common[-1] - common[-2]) / 2,
    )
    return int(((times < first) | (times > last))[column].sum())


def _typical_grid(own_times: list[Floats], count: Any) -> Floats:
    typical = max(2, int(np.median([len(at) for at in own_times])))
    starts, ends = np.array([(at[0], at[-1]) for at in own_times]).T
    alike = [at for at in own_times if len(at) == typical]
    if count is None and 2 * len(alike) > len(own_times):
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


def _resample(times: Floats, values: Floats, points: Floats) -> Floats:
    times, values = times[np.isfinite(values)], values[np.isfinite(values)]
    if len(times) < 2:
        return np.where(np.isin(points, times), values.sum(), np.nan)
    resampled = np.interp(points, times, values, left=np.nan, right=np.nan)
    after = np.clip(np.searchsorted(times, points), 1, len(times) - 1)
    longest = np.maximum(_LONGEST_BRIDGE * np.diff(times).mean(), 2 * np.abs(np.gradient(points)))
    unseen = (np.diff(times)[after - 1] > longest) & ~np.isin(points, times)
    return np.where(unseen, np.nan, resampled)
