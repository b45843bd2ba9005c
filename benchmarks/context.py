"""Curves in context: real calendars, simulated circumstances, a useless context, and speed.

    python benchmarks/context.py            all parts
    python benchmarks/context.py calendars  one of: calendars simulated faults shuffled etcher speed

All but "simulated" and "speed" need the real sets; see real_curves.py.
"""

import sys
import warnings
from functools import partial

import context_cases
import numpy as np
import pandas as pd
import real_curves
import xarray as xr
from common import best_times, markdown
from sklearn.metrics import roc_auc_score

import outliergram_widget as ow

CALENDARS = [
    "dutch_power",
    "bike_dc",
    "victoria_load",
    "metro_i94",
    "melbourne_mall",
    "nab_nyc_taxi",
]
COLUMNS = ["AUC", "odd found", "ordinary flagged"]


def broad(data: object, **settings: object) -> xr.Dataset:
    return ow.detect(data, rule="broad", progress=False, **settings)


def events(name: str) -> tuple[pd.DataFrame, np.ndarray]:
    """A set's curves, and for each 1 if it is odd, 0 if not, and NaN if that is unsure."""
    table = pd.read_csv(real_curves.DATA / "events" / f"{name}.csv.gz", index_col=0)
    odd = table.pop("odd").to_numpy(float)
    return table.rename_axis("day"), odd


def figures(result: xr.Dataset, odd: np.ndarray) -> list[float]:
    flags, known = result.outlier.values, ~np.isnan(odd)
    auc = roc_auc_score(odd[known], result.oddness.fillna(0).values[known])
    return [auc, flags[odd == 1].mean(), flags[odd == 0].mean()]


def show(title: str, rows: dict[str, list[float]]) -> None:
    texts = [[name, f"{a:.3f}", f"{b:.0%}", f"{c:.1%}"] for name, (a, b, c) in rows.items()]
    print(markdown([title, *COLUMNS], texts), end="\n\n")


def calendars() -> None:
    sets = {name: events(name) for name in CALENDARS}
    rows = {name: figures(broad(days, context="day"), odd) for name, (days, odd) in sets.items()}
    rows["mean"] = np.mean(list(rows.values()), axis=0)
    rows["mean without context"] = np.mean([figures(broad(d), odd) for d, odd in sets.values()], 0)
    show("calendar", rows)


def simulated() -> None:
    rng, rows = np.random.default_rng(20261224), {}
    for case in context_cases.CASES:
        draws = [context_cases.draw(case, rng) for _ in range(20)]
        runs = [figures(broad(data, context="when"), odd.astype(float)) for data, odd in draws]
        rows[case.__name__] = np.mean(runs, axis=0)
    show("wrong for its", rows)


def faults() -> None:
    """Faults planted in single days of the calendars, judged without and with their context."""
    rng, rows = np.random.default_rng(20261224), []
    for fault in real_curves.FAULTS:
        found = []
        for name in CALENDARS * 4:
            days = events(name)[0].dropna()
            curves, day = days.to_numpy(float, copy=True), rng.integers(len(days))
            real_curves.plant(curves, day, fault, rng)
            days = pd.DataFrame(curves, days.index)
            found.append([broad(days, context=c).outlier.values[day] for c in (None, "day")])
        rows.append([fault, *(f"{share:.0%}" for share in np.mean(found, axis=0))])
    print(markdown(["found", "without context", "with context"], rows), end="\n\n")


def shuffled() -> None:
    rng, runs = np.random.default_rng(20261224), []
    for name in CALENDARS * 5:
        days, odd = events(name)
        days.index = rng.permutation(days.index)
        runs.append([figures(broad(days, context=context), odd) for context in (None, "index")])
    show("context", dict(zip(["none", "shuffled dates"], np.mean(runs, axis=0), strict=True)))


def etcher() -> None:
    table, odd = events("lam_etch")
    values = table.to_numpy().reshape(len(table), 19, -1)
    wafers = xr.DataArray(values, {"wafer": np.arange(len(table))}, ("wafer", "channel", "time"))
    runs = {
        str(context): figures(broad(wafers, components="channel", context=context), odd)
        for context in (None, "wafer")
    }
    show("lam_etch, context", runs)


def speed() -> None:
    rng, rows = np.random.default_rng(0), []
    for n, p in [(1_000, 48), (1_000, 500), (100_000, 48), (100_000, 100)]:
        days = pd.date_range("1800-01-01", periods=n, name="day")
        size = (days.day_of_week < 5) + np.sin(np.arange(n) / 58)
        days = pd.DataFrame(np.outer(size, np.hanning(p)) + rng.normal(0, 0.2, (n, p)), days)
        tasks = {str(context): partial(broad, days, context=context) for context in (None, "day")}
        plain, judged = best_times(tasks, rounds=7 if n < 10_000 else 2).values()
        rows.append([f"{n:,} × {p}", f"{judged / plain:.1f}"])
    print(markdown(["curves × points", "time with context ÷ without"], rows))


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    for part in (calendars, simulated, faults, shuffled, etcher, speed):
        if part.__name__ in (sys.argv[1:] or [part.__name__]):
            part()
