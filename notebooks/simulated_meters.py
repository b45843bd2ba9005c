"""Simulated electricity meters of offices, for the last two tutorials. No reading here is real."""

import tempfile
from pathlib import Path

import numpy as np
import pandas as pd
import xarray as xr

# The odd days of the office in `export`.
PLANTED = pd.Series(
    {
        "2025-02-11": "meter stuck",
        "2025-02-12": "meter stuck",
        "2025-04-08": "wild reading",
        "2025-05-01": "holiday",
        "2025-06-09": "holiday",
        "2025-06-17": "clock three hours off",
        "2025-07-19": "wild reading",
        "2025-10-03": "holiday",
        "2025-12-06": "all left on",
    },
    name="planted",
).rename(pd.Timestamp)

_DAYS = pd.date_range("2025-01-01", "2025-12-31", name="day")
_HOURS = np.arange(48) / 2


def _load(is_open: np.ndarray, rng: np.random.Generator, noon: float = 13) -> np.ndarray:
    """A year's load in kW, by day and half hour: a base, heating in winter, and office hours."""
    heating = 3 + 3 * np.cos(2 * np.pi * np.arange(len(_DAYS)) / len(_DAYS))
    busy = np.where(is_open, 1, 0.25) * rng.lognormal(0, 0.05, len(_DAYS))
    office_hours = np.exp(-(((_HOURS - noon) / 4.5) ** 4))
    load = 12 + heating[:, None] + 30 * np.outer(busy, office_hours)
    return load + rng.normal(0, 0.6, load.shape)


def export(until: str) -> Path:
    """Write one office's readings up to this day of 2025 as a logger would, in a new folder."""
    rng = np.random.default_rng(0)
    planted = PLANTED.reindex(_DAYS).to_numpy()
    is_open = (_DAYS.day_of_week < 5) & (planted != "holiday") | (planted == "all left on")
    load = _load(is_open, rng)
    stuck, late = planted == "meter stuck", planted == "clock three hours off"
    load[stuck, 14:31] = load[stuck, 14:15]  # 07:00 to 15:00
    load[planted == "wild reading", [6, 43]] += 45
    load[late] = np.roll(load[late], 6, axis=1)

    stamps = pd.date_range(_DAYS[0], periods=load.size, freq="30min", name="Time")
    table = pd.DataFrame({"Load (kW)": load.ravel().round(1), "Battery (V)": 3.6}, stamps)
    table.iloc[rng.choice(len(table), 40), 0] = -9999  # the logger's sign for "no reading"
    path = Path(tempfile.mkdtemp()) / "meter.csv"
    table.loc[:until].to_csv(path, sep=";", decimal=",", date_format="%d.%m.%Y %H:%M")
    return path


def fleet() -> xr.DataArray:
    """A year of twelve offices, each with its own size and hours. Offices C and H have odd days.

    C is shut from Monday 4 to Friday 8 August. H is in full use on three Sundays in March.
    """
    rng = np.random.default_rng(0)
    names = list("ABCDEFGHIJKL")
    is_open = pd.DataFrame(dict.fromkeys(names, _DAYS.day_of_week < 5), _DAYS)
    is_open.loc["2025-08-04":"2025-08-08", "C"] = False
    is_open.loc[["2025-03-09", "2025-03-16", "2025-03-23"], "H"] = True
    loads = [
        rng.uniform(0.5, 4) * _load(is_open[name].to_numpy(), rng, noon=rng.uniform(11, 15))
        for name in names
    ]
    coords = {"meter": names, "day": _DAYS, "hour": _HOURS}
    return xr.DataArray(np.array(loads), coords, name="load", attrs={"units": "kW"})
