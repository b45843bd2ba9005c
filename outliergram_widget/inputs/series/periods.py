"""`from_series`: cutting a long time series into one curve a day, a week or a year."""

import math
from collections.abc import Hashable, Iterable
from typing import Literal, get_args

import numpy as np
import pandas as pd
import xarray as xr

from ...core.messages import counted, quoted
from ...core.remarks import InputError, Offer, Remark, choices, tell
from ...core.types import Bools, Dim, Ints
from ..adapters import as_pandas
from ..convert import as_dataarray
from ..parsing import parse_index
from ..pivot import Measurements, RepeatsError, factorize, require_filled
from .absences import absences
from .calendars import DAY, Calendar, times_recur, weekday
from .years import year_grid
from .zones import ZONE, zone_name

Period = Literal["day", "week", "year"]
PERIODS = get_args(Period)
LONGEST_STEP = {"day": 0.55 * DAY, "week": 3.6 * DAY, "year": 190 * DAY}  # in microseconds
_FEWEST_FOR_A_STEP = 4
_ROUND_STEPS = (DAY // 86_400) * np.array(
    [k * unit for unit in (1, 60) for k in (1, 2, 5, 10, 15, 20, 30)]
    + [k * 3600 for k in (1, 2, 3, 4, 6, 8, 12, 24, 168)]
)


def from_series(
    series: pd.Series | pd.DataFrame | xr.DataArray,
    period: Period = "day",
    dim: Hashable | None = None,
) -> xr.DataArray:
    """Cut a time series into one curve a day, a week (from Monday) or a year.

    Points line up by the local clock and calendar. So the hour skipped in spring is a gap, the
    hour repeated in autumn is averaged, and years leave out 29 February. Time stamps move to the
    nearest step of a regular grid. A period without any time stamp gets no curve. One warning
    reports all of this. Weekly values give 52 points a year, whatever their weekday. The calendars
    of climate models, such as 360_day, are followed as they are.

    A DataFrame's columns, or a DataArray's other dimensions, are kept as further dimensions.
    ``dim`` names the time dimension of a DataArray that has several.

    >>> hours = pd.date_range("2024-01-01", periods=72, freq="h")
    >>> dict(from_series(pd.Series(range(72), hours), "day").sizes)
    {'day': 3, 'time_of_day': 24}
    """
    remarks: list[Remark] = []
    curves = cut_series(series, period, dim, remarks)
    tell([*absences(curves.get_index(period), period), *remarks])
    return curves


def cut_series(
    series: object,
    period: str,
    dim: Dim,
    remarks: list[Remark],
    average: bool = False,
    fallback_step: int = 0,
) -> xr.DataArray:
    """A time series cut into curves as by `from_series`, with warnings added to ``remarks``.

    ``average`` allows any number of values at one time. ``fallback_step``, in microseconds, is
    used if the series has too few values to show its step.
    """
    if period not in PERIODS:
        raise ValueError(f"period must be one of {quoted(PERIODS)}; got {period!r}.")
    array, dim, stamps = _with_time_last(series, dim)
    values = np.asarray(array, float).reshape(math.prod(array.shape[:-1]), len(stamps))

    def leave_out(lost: Bools, why: str) -> Bools:
        """Remark that the ``lost`` values are left out, and return the mask of the others."""
        remarks.append(Remark(f"Left out {counted(lost.sum(), 'value')} {why}."))
        return ~lost

    if stamps.hasnans:
        keep = leave_out(stamps.isna(), "without a time")
        values, stamps = values[:, keep], stamps[keep]
    calendar = Calendar(stamps)
    clock, step = calendar.clock, _checked_step(calendar.instants, period, fallback_step)
    if (far := _is_far_off(clock)).any():
        keep = leave_out(far, f"dated far from all others ({quoted(map(str, stamps[far]), 2)})")
        values, clock = values[:, keep], clock[keep]
    if step < 28 * DAY and not _is_schedule(clock, step):
        snapped = _snap_to_step(clock, min(step, DAY))
        if moved := int((snapped != clock).sum()):
            text = f"Moved {counted(moved, 'time stamp')} to the nearest step"
            remarks.append(Remark(f"{text} of {_step_as_text(step)}."))
        clock = snapped
    if period == "year" and step <= DAY and (leap := calendar.is_leap_day(clock // DAY)).any():
        keep = leave_out(leap, "on 29 February")
        values, clock = values[:, keep], clock[keep]
    days = clock // DAY
    if period == "year":
        starts = calendar.field(days, "year")
        along, places, surplus = year_grid(clock, starts, calendar, step)
    else:
        starts = days - weekday(days) if period == "week" else days
        along, places, surplus = f"time_of_{period}", clock - starts * DAY, 0
    if surplus:
        text = f"Averaged {counted(surplus, 'value')} at the end of a year with the one before"
        remarks.append(Remark(f"{text}, so that all years have the same points."))
    row, labels = factorize(starts, sort=True)
    column, places = factorize(places, sort=True)
    require_filled(len(labels), len(places), len(clock), "Resample the series to an even step.")
    merged = Measurements(row, column, values).average_repeats()
    if repeats := len(clock) - len(merged.row) - surplus:
        if repeats > 0.1 * len(clock) and not average:
            raise RepeatsError(
                f"{repeats:,} of {len(clock):,} values share their time with another. If these are "
                "several series, put each in a column.",
                hint="Otherwise .resample them first.",
            )
        place = f"point of the {period}" if step > DAY else "clock time"
        text = f"Averaged {counted(repeats, 'value')} with another at the same {place}."
        remarks.append(Remark(text))
    if period != "year":
        labels = calendar.dates(labels)
        places = places.astype("timedelta64[us]").astype("timedelta64[ns]")
    coords = {name: c for name, c in array.coords.items() if dim not in c.dims}
    zone = {ZONE: zone_name(stamps.tz)} if getattr(stamps, "tz", None) else {}
    return xr.DataArray(
        merged.pivot(len(labels), len(places)).reshape(*array.shape[:-1], len(labels), len(places)),
        coords | {period: np.asarray(labels), along: (along, places, zone)},
        (*array.dims[:-1], period, along),
        array.name,
        dict(array.attrs),
    )


def _with_time_last(series: object, dim: Dim) -> tuple[xr.DataArray, Dim, pd.Index]:
    """The series as a DataArray with time last, that dimension's name, and the time stamps."""
    series = _indexed_by_dates(as_pandas(series), dim)
    if isinstance(series, pd.Series | pd.DataFrame):
        stamps, dim = parse_index(series.index), "time"
        columns = series.to_frame() if isinstance(series, pd.Series) else series
        unlabelled = columns.set_axis(range(columns.shape[1]), axis=1).reset_index(drop=True)
        values = as_dataarray(unlabelled)[0].to_numpy()
        array = xr.DataArray(values.T, dims=("series", dim), attrs=dict(series.attrs))
        if isinstance(series, pd.Series):
            array = array[0].rename(series.name)
        else:
            array = array.assign_coords(series=series.columns.to_numpy())
    elif isinstance(series, xr.DataArray):
        if series.chunks is not None:
            raise ValueError("from_series works in memory. Call .compute() on the series first.")
        dated = [name for name in series.dims if is_dated(series.get_index(name))]
        dim = dim if dim is not None else (dated or series.dims)[-1]
        if dim not in series.dims:
            raise ValueError(f"dim={dim!r} is not one of the dimensions {quoted(series.dims)}.")
        array, stamps = as_dataarray(series)[0].transpose(..., dim), series.get_index(dim)
        stamps = stamps if isinstance(stamps, xr.CFTimeIndex) else parse_index(stamps)
    else:
        raise TypeError(f"Expected a Series, DataFrame or DataArray; got {type(series).__name__}.")
    if not is_dated(stamps):
        raise TypeError(
            f"The series must be indexed by dates, not {quoted(stamps, 2)}. Use .set_index with "
            "pd.to_datetime."
        )
    return array, dim, stamps


def is_dated(index: pd.Index) -> bool:
    """Whether the index holds dates, in our calendar or a climate model's."""
    return isinstance(index, pd.DatetimeIndex | xr.CFTimeIndex)


def _indexed_by_dates(table: object, dim: Dim) -> object:
    """A DataFrame with a mere row count, indexed by its column of dates; others as they are."""
    if not isinstance(table, pd.DataFrame) or table.index.dtype.kind not in "iu":
        return table
    dated = [name for name, kind in table.dtypes.items() if kind.kind == "M"]
    if len(dated) > 1 and dim not in dated:
        raise InputError("Several columns hold dates.", *choices("dim", dated))
    if not dated:
        return table
    return table.set_index(dim if dim in dated else dated[0]).squeeze(axis=1)


def period_choices(periods: Iterable[str]) -> list[Offer]:
    """An offer of ``period=`` for each of these periods, such as "day"."""
    return choices("period", {period: f"one curve a {period}" for period in periods})


def usual_step(instants: Ints) -> int:
    """The median step between distinct times, in microseconds, rounded if nearly round; or 0."""
    steps = np.diff(instants)
    steps = np.diff(np.sort(instants)) if (steps < 0).any() else steps
    if not (steps := steps if steps.all() else steps[steps > 0]).size:
        return 0
    is_usual = 2 * np.count_nonzero(steps == steps[0]) > len(steps)  # and so the median
    step = int(steps[0] if is_usual else np.median(steps))
    near = _ROUND_STEPS[np.abs(_ROUND_STEPS / step - 1) < 0.08]
    return int(near[0]) if len(near) else step


def _checked_step(instants: Ints, period: str, fallback_step: int) -> int:
    """The series' step in microseconds. Raises if it leaves too few points in a period."""
    step = usual_step(instants)
    if fallback_step and (
        len(instants) < _FEWEST_FOR_A_STEP or not 0 < step <= LONGEST_STEP[period]
    ):
        step = fallback_step
    if not step:
        stamps = counted(min(1, len(instants)), "time stamp")
        raise ValueError(f"Too few points: the series has {stamps}.")
    if step > LONGEST_STEP[period]:
        longer = period_choices(p for p in PERIODS if step <= LONGEST_STEP[p])
        raise InputError(
            f"Too few points a {period}: the series has a value every {_step_as_text(step)}. "
            + ("Choose a longer period." if longer else "It cannot be cut into curves."),
            *longer,
        )
    return step


def _step_as_text(step: int) -> str:
    """A step in microseconds as text, such as "0 days 00:15:00"."""
    return str(pd.Timedelta(np.timedelta64(step, "us")))


def _is_far_off(clock: Ints) -> Bools:
    """A mask of the few times that lie years from the rest, as from a reset clock or a typo."""
    if np.ptp(clock) < 366 * DAY:
        return np.zeros(len(clock), bool)
    ordered, few = np.sort(clock), max(1, len(clock) // 100)
    pauses = np.flatnonzero(np.diff(ordered) > max(366 * DAY, ordered[-1 - few] - ordered[few]))
    first = max((at + 1 for at in pauses if at < few), default=0)
    last = min((at for at in pauses if at >= len(clock) - 1 - few), default=-1)
    return ((clock < ordered[first]) | (clock > ordered[last])) & (len(clock) > 4)


def _is_schedule(clock: Ints, step: int) -> bool:
    """Whether the times of day form a grid as they are, and need no snapping to ``step``."""
    days = clock // DAY
    if np.ptp(days):
        return times_recur(clock % DAY, days)
    # One day cannot show whether its times recur.
    return step not in _ROUND_STEPS or 10 * np.abs(_snap_to_step(clock, step) - clock).mean() > step


def _snap_to_step(clock: Ints, step: int) -> Ints:
    """Each time moved to the nearest point of an even grid that starts anew each day."""
    since = clock % DAY
    phases = since % step
    phase = int(phases[0])
    if (phases != phase).any():
        turn = np.angle(np.exp(2j * np.pi * phases / step).mean()) / (2 * np.pi)
        phase = round(12 * turn) % 12 * step // 12
    return clock - since + (since - phase + step // 2) // step * step + phase
