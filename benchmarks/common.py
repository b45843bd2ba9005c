"""What the benchmarks share: timing, tables and running simulations on every core."""

import multiprocessing
import os
import time
from collections.abc import Callable, Iterable, Sequence
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr


def best_times(tasks: dict[str, Callable[[], object]], rounds: int = 7) -> dict[str, float]:
    """Seconds for each task. They take turns, so that a busy spell slows them all alike."""
    best = dict.fromkeys(tasks, np.inf)
    for _ in range(rounds):
        for name, task in tasks.items():
            start = time.perf_counter()
            task()
            best[name] = min(best[name], time.perf_counter() - start)
    return best


def random_walks(n: int, p: int) -> np.ndarray:
    steps = np.random.default_rng(0).standard_normal((n, p))
    return np.cumsum(steps, axis=1, out=steps)


def fleet(meters: int) -> xr.DataArray:
    """A simulated year of half-hourly load for each meter, with weekends, seasons and noise."""
    rng = np.random.default_rng(0)
    days, hours = pd.date_range("2023-01-01", periods=365), np.arange(48) / 2
    peak, size = rng.uniform(9, 19, (meters, 1, 1)), rng.lognormal(0, 0.5, (meters, 1, 1))
    weekend = np.where(days.day_of_week >= 5, 0.6, 1.0)[:, None]
    season = 1 + 0.3 * np.cos(2 * np.pi * np.arange(365) / 365)[:, None]
    load = rng.normal(0, 0.02, (meters, 365, 48)).cumsum(axis=2)
    load += rng.normal(0, 0.04, load.shape)
    load += season * (0.5 + weekend * np.exp(-(((hours - peak) / 3) ** 2)))
    return xr.DataArray(size * load, {"meter": np.arange(meters), "day": days, "hour": hours})


def on_every_core(run: Callable[[Any], list[dict[str, Any]]], jobs: Sequence[Any]) -> pd.DataFrame:
    os.environ["OMP_NUM_THREADS"] = "1"
    with multiprocessing.get_context("spawn").Pool() as pool:
        return pd.DataFrame([row for rows in pool.imap(run, jobs, 20) for row in rows])


def rates(flagged: np.ndarray, contaminated: np.ndarray) -> dict[str, float]:
    """The paper's pc and pf: the flagged share of the outliers, and of the clean curves."""
    pc = flagged[contaminated].mean() if contaminated.any() else np.nan
    return {"pc": pc, "pf": flagged[~contaminated].mean()}


def markdown(header: Iterable[object], rows: Iterable[Iterable[object]]) -> str:
    header = list(header)
    lines = [header, ["---"] * len(header), *rows]
    return "\n".join("| " + " | ".join(map(str, line)) + " |" for line in lines)
