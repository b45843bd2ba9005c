"""Simulated curves that are ordinary for the sample, but wrong for their circumstances."""

from collections.abc import Callable

import numpy as np
import pandas as pd
import xarray as xr

HOURS = np.arange(48) / 2
Case = tuple[np.ndarray, np.ndarray, np.ndarray]


def _noise(rng: np.random.Generator, n: int) -> np.ndarray:
    """Smooth variation of size 1, and white noise of half that."""
    covariance = np.exp(-(((HOURS[:, None] - HOURS) / 4) ** 2)) + 0.25 * np.eye(len(HOURS))
    return rng.standard_normal((n, len(HOURS))) @ np.linalg.cholesky(covariance).T


def _hill(centre: float | np.ndarray, width: float | np.ndarray) -> np.ndarray:
    return np.exp(-(((HOURS - centre) / width) ** 2))


# Each case gives the context, the curves that it leads to, and a number whose large differences
# mark circumstances that are far apart.
def season(rng: np.random.Generator) -> Case:
    days = pd.date_range("2023-01-01", periods=365)
    summer = -np.cos(2 * np.pi * days.day_of_year.to_numpy() / 365)
    sun = _hill(12, 3.5 + summer[:, None]) * (30 + 15 * summer[:, None])
    return days.to_numpy(), sun * rng.normal(1, 0.05, (365, 1)) + _noise(rng, 365), summer


def weekday(rng: np.random.Generator) -> Case:
    days = pd.date_range("2023-01-01", periods=200)
    is_open = ~days.day_of_week.isin([4, 5])
    load = 10 + 20 * is_open[:, None] * _hill(13, 5) * rng.normal(1, 0.07, (200, 1))
    return days.to_numpy(), load + _noise(rng, 200), is_open.astype(float)


def temperature(rng: np.random.Generator) -> Case:
    degrees = rng.normal(12, 7, 300)
    heating = np.logaddexp(0, (20 - degrees[:, None]) / 3) * 4
    return degrees, 10 + heating * (_hill(7, 3) + _hill(19, 4)) + _noise(rng, 300), degrees


def drift(rng: np.random.Generator) -> Case:
    wear = np.linspace(0, 1, 200)[:, None]
    curves = (20 + 12 * wear) * _hill(9 + 4 * wear, 4) + _noise(rng, 200)
    return np.arange(200), curves, wear[:, 0]


def replicates(rng: np.random.Generator) -> Case:
    strain = np.repeat(np.arange(32), 3)
    lag, height = rng.uniform(5, 16, 32)[strain], rng.normal(30, 4, 32)[strain]
    curves = height[:, None] / (1 + np.exp(lag[:, None] - HOURS)) + 0.7 * _noise(rng, 96)
    return np.char.add("strain ", strain.astype(str)), curves, lag


CASES: list[Callable[[np.random.Generator], Case]] = [
    season,
    weekday,
    temperature,
    drift,
    replicates,
]


def draw(case: Callable[..., Case], rng: np.random.Generator) -> tuple[xr.DataArray, np.ndarray]:
    """Curves with the coordinate ``when``, of which 3% belong to other circumstances; and which."""
    context, curves, position = case(rng)
    odd = rng.choice(len(curves), round(0.03 * len(curves)), replace=False)
    moved = curves.copy()
    for curve in odd:
        distance = np.abs(position - position[curve])
        source = rng.choice(np.flatnonzero(distance >= 0.6 * np.quantile(distance, 0.95)))
        moved[curve] = curves[source] + 0.3 * _noise(rng, 1)[0]
    data = xr.DataArray(moved, {"when": ("curve", context), "hour": HOURS}, ("curve", "hour"))
    return data, np.isin(np.arange(len(curves)), odd)
