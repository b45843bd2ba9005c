"""Seeded samples, and faults to plant in them."""

import numpy as np
import pandas as pd
import xarray as xr

HOURS = np.arange(96) / 4


def waves(n=120, p=60, seed=0):
    """A hill with smooth, moderate variation and a little noise."""
    rng, t = np.random.default_rng(seed), np.linspace(0, 1, p)
    modes = np.array([np.cos(k * np.pi * t) / (1 + k) for k in range(6)])
    hill = 10 * np.exp(-(((t - 0.4) / 0.18) ** 2)) + 2 * np.sin(9 * t)
    return hill + 0.6 * rng.normal(size=(n, 6)) @ modes + rng.normal(0, 0.05, (n, p))


def office_days(rng, n):
    """A base load, and more of it from about 7:00 to 18:00."""
    is_open = (np.tanh(HOURS - 7) - np.tanh(HOURS - 18)) / 2
    base, extra = rng.normal(20, 1, (n, 1)), rng.normal(50, 4, (n, 1))
    return base + extra * is_open + rng.normal(0, 1.5, (n, 96))


def battery_days(rng, n):
    """One shape, up in the morning and down in the evening, in a random size."""
    charge, discharge = (np.exp(-(((HOURS - peak) / 2.5) ** 2)) for peak in (9, 19))
    return rng.normal(5, 0.5, (n, 1)) * (charge - discharge) + rng.normal(0, 0.15, (n, 96))


def plant(curves, fault):
    """Give the first of some curves of 60 points a fault; return the points that it touches."""
    curve, where = curves[0], slice(0, 60)
    match fault:
        case "level":
            curve += 8
        case "scale":
            curve *= 5
        case "spike":
            curve[where := slice(41, 42)] += 9
        case "bump":
            curve[where := slice(38, 52)] += 6 * np.hanning(14)
        case "dip":
            curve[where := slice(38, 52)] -= 6 * np.hanning(14)
        case "step":
            curve[where := slice(33, 60)] += 5
        case "flat":
            curve[where := slice(12, 34)] = curve[12]
        case "noisy":
            curve += np.random.default_rng(1).normal(0, 0.6, 60)
        case "timing":
            curve[:] = np.roll(curve, 7)
    return where


FAULTS = ["level", "scale", "spike", "bump", "dip", "step", "flat", "noisy", "timing"]


def office_calendar():
    """Hourly load of an office: 20 when closed, and 50 from 08:00 to 17:00 on weekdays.

    It is closed on 1 May, open on Saturday 9 March, and closes at 13:00 on 13 February.
    """
    days, hours = pd.date_range("2024-01-01", periods=150), np.arange(24)
    is_open = ((days.day_of_week < 5) & (days != "2024-05-01")) | (days == "2024-03-09")
    closes = np.where(days == "2024-02-13", 13, 18)[:, None]
    load = 20 + 30 * (is_open[:, None] & (hours >= 8) & (hours < closes))
    noise = np.random.default_rng(0).normal(0, 0.5, load.shape)
    return pd.DataFrame(load + noise, pd.Index(days.strftime("%Y-%m-%d"), name="day"))


def meter_days(faults, days=40):
    """Parallel waves over (meter, day, hour). ``faults`` has each meter's upside-down days."""
    levels = np.random.default_rng(0).permutation(np.linspace(4, 6, days))
    wave = np.sin(np.arange(12) / 1.8) / 3
    load = np.tile(levels[:, None] + wave, (len(faults), 1, 1))
    for meter, odd_days in enumerate(faults.values()):
        load[meter, odd_days] = 5 - wave * np.linspace(2, 3, len(odd_days))[:, None]
    dates = pd.date_range("2024-01-01", periods=days)
    return xr.DataArray(load, {"meter": list(faults), "day": dates, "hour": 2 * np.arange(12)})
