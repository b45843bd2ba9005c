"""Round tick positions and their texts, for every kind of grid."""

import math

import numpy as np
import pandas as pd

from ..inputs.grid import Grid
from ..inputs.labels import as_text, canonical

Ticks = dict[float, str]  # the text at each position

_LETTER_PIXELS = 6.3
_MINUTE, _HOUR, _DAY = 60, 3600, 86400
_CLOCK_STEPS = (
    *(1, 2, 5, 10, 15, 30),
    *(_MINUTE * k for k in (1, 2, 5, 10, 15, 30)),
    *(_HOUR * k for k in (1, 2, 3, 6, 12)),
    *(_DAY * k for k in (1, 2, 4, 7, 14)),
)


def number_ticks(low: float, high: float, most: int) -> Ticks:
    """About ``most`` ticks at round numbers from ``low`` to ``high``."""
    step = _round_step_above((high - low) / most)
    places = max(0, -math.floor(math.log10(step)))
    values = [round(value, places) + 0.0 for value in _multiples_between(low, high, step)]
    largest = max(abs(low), abs(high))
    if largest >= 1e7 or largest < 1e-3:
        digits = max(1, math.ceil(math.log10(largest / step)) + 1)
        return {value: f"{value:.{digits}g}" for value in values}
    return {value: f"{value:.{places}f}" for value in values}


def value_ticks(view: str, low: float, high: float, most: int) -> Ticks:
    """Ticks for the value axis. In the "log" view, limits and positions are logarithms."""
    if view != "log":
        return number_ticks(low, high, most)
    low, high = max(low, -300), min(high, 300)
    if high - low < 1:
        ticks = number_ticks(10**low, 10**high, most)
        return {math.log10(value): text for value, text in ticks.items() if value > 0}
    every = math.ceil((high - low) / most)
    digits = (1, 2, 5) if 3 * (high - low) <= most + 1 else (1,)
    powers = range(every * math.floor(low / every), math.ceil(high) + 1, every)
    values = [digit * 10.0**power for power in powers for digit in digits]
    return {math.log10(value): f"{value:g}" for value in values if low <= math.log10(value) <= high}


def hour_ticks(low: float, high: float, most: int) -> Ticks:
    """Ticks such as "06:00", for an axis whose positions are hours of the day."""
    ticks = _duration_ticks(max(low * _HOUR, 0), high * _HOUR, most)
    return {seconds / _HOUR: text for seconds, text in ticks.items()}


def grid_ticks(grid: Grid, low: float, high: float, most: int) -> Ticks:
    if grid.kind == "number":
        return number_ticks(low, high, most)
    if grid.kind == "duration":
        return _duration_ticks(low, high, most)
    if grid.kind == "date":
        return date_ticks(grid.labels[0], low, high, max(2, round(most * 0.7)))
    inside = np.flatnonzero((grid.positions >= low) & (grid.positions <= high))
    letters = len(grid_label_text(grid, inside[0])) if len(inside) else 1
    room = max(2, round(most * 7 / (3 + letters)))
    points = inside[:: max(1, math.ceil(len(inside) / room))]
    return {float(grid.positions[point]): grid_label_text(grid, point) for point in points}


def without_overlap(ticks: Ticks, pixels_per_unit: float) -> Ticks:
    """The ticks of an axis across, less those whose text would run into the one before."""
    kept, taken = {}, -math.inf
    for at, text in sorted(ticks.items()):
        centre, half = at * pixels_per_unit, (len(text) + 1) * _LETTER_PIXELS / 2
        if centre - half >= taken:
            kept[at], taken = text, centre + half
    return kept


def grid_label_text(grid: Grid, point: int) -> str:
    return as_text(canonical(grid.labels[point])).removesuffix(" 00:00:00")


def _round_step_above(least: float) -> float:
    """The smallest of 1, 2 or 5 times a power of ten that is ``least`` or more."""
    power = 10.0 ** math.floor(math.log10(least))
    return next(power * k for k in (1, 2, 5, 10) if power * k >= least * (1 - 1e-9))


def _multiples_between(low: float, high: float, step: float) -> list[float]:
    return [k * step for k in range(math.ceil(low / step), math.floor(high / step) + 1)]


def _duration_ticks(low: float, high: float, most: int) -> Ticks:
    """Ticks in seconds, clock times or days, for an axis whose positions are seconds."""
    least = (high - low) / most
    if least < 1 and max(abs(low), abs(high)) < _MINUTE:
        return {value: f"{text} s" for value, text in number_ticks(low, high, most).items()}
    if least > 12 * _HOUR:
        days = _multiples_between(
            low / _DAY, high / _DAY, max(1.0, _round_step_above(least / _DAY))
        )
        return {day * _DAY: f"{day:g} d" for day in days}
    step = next(step for step in _CLOCK_STEPS if step >= least)
    return {
        float(at): clock_text(int(at), step < _MINUTE) for at in _multiples_between(low, high, step)
    }


def clock_text(seconds: int, with_seconds: bool) -> str:
    """A duration as "HH:MM" or "HH:MM:SS"."""
    minutes, second = divmod(abs(seconds), _MINUTE)
    text = f"{'-' if seconds < 0 else ''}{minutes // 60:02}:{minutes % 60:02}"
    return f"{text}:{second:02}" if with_seconds else text


def dated_ticks(low: float, high: float, most: int) -> Ticks:
    """Ticks for an axis of the curves' dates, whose positions are seconds since 1970."""
    end = high - 0.2 * (high - low) / most  # a date any nearer the edge would be cut off
    return date_ticks(pd.Timestamp(0), low, end, max(2, round(most * 0.8)))


def date_ticks(first: pd.Timestamp, low: float, high: float, most: int) -> Ticks:
    """Ticks at round times or dates, for an axis whose positions are seconds after ``first``."""
    least = (high - low) / most
    start, end = ((first + pd.Timedelta(seconds=s)).tz_localize(None) for s in (low, high))
    months = next((k for k in (1, 2, 3, 6) if k * 30.5 * _DAY >= least), 0)
    if least <= _CLOCK_STEPS[-1]:
        step = next(step for step in _CLOCK_STEPS if step >= least)
        dates = pd.date_range(start.ceil(f"{min(step, _DAY)}s"), end, freq=f"{step}s")
        pattern = "%d %b" if step >= _DAY else "%H:%M" if step >= _MINUTE else "%H:%M:%S"
    elif months:
        dates = pd.date_range(start.ceil("D"), end, freq="MS")
        dates, pattern = dates[(dates.month - 1) % months == 0], "%b %Y"
    else:
        dates = pd.date_range(start.ceil("D"), end, freq="YS")
        dates, pattern = (
            dates[dates.year % max(1, _round_step_above(least / 365 / _DAY)) == 0],
            "%Y",
        )
    local = dates.tz_localize(first.tz, ambiguous="NaT", nonexistent="NaT").dropna()
    return {
        (date - first).total_seconds(): date.strftime(
            "%d %b" if "%H" in pattern and date == date.normalize() else pattern
        )
        for date in local
    }
