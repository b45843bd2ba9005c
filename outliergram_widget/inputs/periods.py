"""Cutting a long time series into days, weeks or years."""

from collections.abc import Hashable
from typing import Any, Literal, get_args

import numpy as np
import pandas as pd
import xarray as xr

from ..messages import counted, quoted, warn
from .convert import as_dataarray
from .grid import typed

Period = Literal["day", "week", "year"]
PERIODS = get_args(Period)
_DAY = pd.Timedelta(days=1)
_ROUND_STEPS = pd.to_timedelta(
    [*(f"{k}{unit}" for unit in ("s", "min") for k in (1, 2, 5, 10, 15, 20, 30))]
    + [f"{k}h" for k in (1, 2, 3, 4, 6, 8, 12, 24, 168)]
)
_LEAP_DAY = 59  # days before 29 February


def from_series(
    series: pd.Series | pd.DataFrame | xr.DataArray,
    period: Period = "day",
    dim: Hashable | None = None,
) -> xr.DataArray:
    """Cut a time series into one curve a day, a week (from Monday) or a year.

    Points line up by the local clock and calendar. So the hour skipped in spring is a gap, the
    hour repeated in autumn is averaged, and years leave out 29 February. Time stamps move to the
    nearest step of a regular grid. One warning reports all of this.

    A DataFrame's columns, or a DataArray's other dimensions, are kept as further dimensions.
    ``dim`` names the time dimension of a DataArray that has several.

    >>> hours = pd.date_range("2024-01-01", periods=72, freq="h")
    >>> dict(from_series(pd.Series(range(72), hours), "day").sizes)
    {'day': 3, 'time_of_day': 24}
    """
    if period not in PERIODS:
        raise ValueError(f"period must be one of {quoted(PERIODS)}; got {period!r}.")
    array, dim, stamps = _time_last(series, dim)
    notes = []
    if stamps.hasnans:
        notes.append(f"Left out {counted(stamps.isna().sum(), 'value')} without a time.")
        array, stamps = array.isel({dim: stamps.notna()}), stamps.dropna()
    step, clock = _step(stamps, period), stamps.tz_localize(None).as_unit("ns")
    if step < 28 * _DAY and not _recur(clock - clock.normalize(), clock.normalize()):
        snapped = _snapped(clock, min(step, _DAY))
        if moved := int((snapped != clock).sum()):
            notes.append(f"Moved {counted(moved, 'time stamp')} to the nearest step of {step}.")
        clock = snapped
    if period == "year" and step <= _DAY and (leap := (clock.month == 2) & (clock.day == 29)).any():
        notes.append(f"Left out {counted(leap.sum(), 'value')} on 29 February.")
        array, clock = array.isel({dim: ~leap}), clock[~leap]
    labels, along, places = _cut(clock, period, step)
    (row, labels), (column, places) = (pd.factorize(k, sort=True) for k in (labels, places))
    values = array.to_numpy().reshape(-1, len(clock)).T.astype(float)
    means = pd.DataFrame(values).groupby(row * len(places) + column).mean()
    if repeats := len(clock) - len(means):
        if repeats > 0.1 * len(clock):
            raise ValueError(
                f"{repeats:,} of {len(clock):,} values share their time with another. If these are "
                "several series, put each in a column; otherwise .resample them first."
            )
        notes.append(f"Averaged {counted(repeats, 'value')} with another at the same clock time.")
    cut = means.reindex(range(len(labels) * len(places))).to_numpy().T
    coords = {name: c for name, c in array.coords.items() if dim not in c.dims}
    if notes:
        warn(" ".join(notes))
    return xr.DataArray(
        cut.reshape(*array.shape[:-1], len(labels), len(places)).copy(),
        coords | {period: labels.to_numpy(), along: places.to_numpy()},
        (*array.dims[:-1], period, along),
        array.name,
        dict(array.attrs),
    )


def _time_last(series: Any, dim: Hashable | None) -> tuple[xr.DataArray, Hashable, Any]:
    if isinstance(series, pd.Series | pd.DataFrame):
        stamps, dim = typed(series.index), "time"
        columns = series.to_frame() if isinstance(series, pd.Series) else series
        array = as_dataarray(
            columns.set_axis(range(columns.shape[1]), axis=1).reset_index(drop=True)
        )[0]
        array = xr.DataArray(array.to_numpy().T, dims=("series", dim), attrs=dict(series.attrs))
        if isinstance(series, pd.Series):
            array = array[0].rename(series.name)
        else:
            array = array.assign_coords(series=series.columns.to_numpy())
    elif isinstance(series, xr.DataArray):
        if series.chunks is not None:
            raise ValueError("from_series works in memory. Call .compute() on the series first.")
        dated = [name for name in series.dims if series[name].dtype.kind == "M"]
        dim = dim if dim is not None else (dated or series.dims)[-1]
        if dim not in series.dims:
            raise ValueError(f"dim={dim!r} is not one of the dimensions {quoted(series.dims)}.")
        array, stamps = as_dataarray(series)[0].transpose(..., dim), typed(series.get_index(dim))
    else:
        raise TypeError(f"Expected a Series, DataFrame or DataArray; got {type(series).__name__}.")
    if not isinstance(stamps, pd.DatetimeIndex):
        raise TypeError(
            f"The series must be indexed by dates, not {quoted(stamps, 2)}. Use .set_index with "
            "pd.to_datetime, or .convert_calendar('standard') for a model calendar."
        )
    return array, dim, stamps


def _step(stamps: pd.DatetimeIndex, period: str) -> pd.Timedelta:
    distinct = stamps.unique().sort_values()
    if len(distinct) < 2:
        raise ValueError(f"Too few points: the series has {counted(len(distinct), 'time stamp')}.")
    step = (distinct[1:] - distinct[:-1]).median()
    if not step <= {"day": 0.55, "week": 3.6, "year": 190}[period] * _DAY:
        raise ValueError(
            f"Too few points a {period}: the series has a value every {step}. "
            "Choose a longer period."
        )
    near = _ROUND_STEPS[np.abs(_ROUND_STEPS / step - 1) < 0.08]
    return near[0] if len(near) else step


def _recur(places: pd.Index, periods: pd.Index) -> bool:
    """Whether every period has much the same places, so that they are a grid as they stand."""
    return bool(places.nunique() <= 1.02 * periods.value_counts().max())


def _snapped(clock: pd.DatetimeIndex, step: pd.Timedelta) -> pd.DatetimeIndex:
    """The nearest times on a grid that starts anew each day, at the series' own phase."""
    midnight = clock.normalize()
    since = (clock - midnight).asi8
    turn = np.angle(np.exp(2j * np.pi * (since % step.value) / step.value).mean()) / (2 * np.pi)
    phases = np.unique(since % step.value)
    phase = int(phases[0]) if len(phases) == 1 else round(12 * turn) % 12 * step.value // 12
    snapped = (since - phase + step.value // 2) // step.value * step.value + phase
    return midnight + pd.to_timedelta(snapped)


def _cut(clock: pd.DatetimeIndex, period: str, step: pd.Timedelta) -> tuple[Any, str, Any]:
    """Each time's period, the name of the grid, and its place there."""
    midnight = clock.normalize()
    if period != "year":
        start = midnight - pd.to_timedelta(clock.day_of_week * (period == "week"), unit="D")
        return start, f"time_of_{period}", clock - start
    years = clock.year.astype(np.int64)
    if step >= 28 * _DAY:
        return years, "month", clock.month.astype(np.int64)
    days = clock.day_of_year.astype(np.int64) - 1
    if step > _DAY and _recur(days, years):
        return years, "day_of_year", days + 1
    days = days - (clock.is_leap_year & (days > _LEAP_DAY))
    if step > _DAY:
        length = round(step / _DAY)
        return years, "day_of_year", days // length * length + 1
    return years, "day_of_year", days + 1 + ((clock - midnight) / _DAY if step < _DAY else 0)
