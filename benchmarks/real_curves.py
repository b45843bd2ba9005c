"""Samples drawn from labelled real curves, and faults planted in them.

The sets are from the UCR archive (Dau and others, 2018), whose contributors labelled them. They
are not ours to distribute: OUTLIERGRAM_TEST_DATA names the folder that holds `labelled/`.
"""

import os
from collections.abc import Callable
from functools import cache
from pathlib import Path

import numpy as np
import pandas as pd

DATA = Path(os.environ.get("OUTLIERGRAM_TEST_DATA", Path(__file__).parents[2] / "shared" / "data"))
MOST_ORDINARY = 190
# The reasons that fit each fault.
FAULTS = {
    "spike": {"spike"},
    "dropout": {"flat", "dip"},
    "stuck": {"flat"},
    "dead": {"flat"},
    "step": {"step"},
    "clock": {"timing"},
    "noise": {"noisy"},
    "unit": {"scale", "level"},
}
LOCAL_FAULTS = ("spike", "dropout", "stuck", "step")


def labelled_sets() -> list[str]:
    return sorted(path.name.removesuffix(".csv.gz") for path in DATA.glob("labelled/*.csv.gz"))


@cache
def _ordinary_and_odd(name: str) -> tuple[np.ndarray, np.ndarray]:
    if name == "solar_days":
        days = pd.read_csv(DATA / "solar_days.csv", index_col=0).to_numpy()
        return days, days[:0]
    table = pd.read_csv(DATA / "labelled" / f"{name}.csv.gz")
    odd = table.pop("odd").to_numpy() == 1
    return table.to_numpy(float)[~odd], table.to_numpy(float)[odd]


def labelled_draw(name: str, rng: np.random.Generator) -> tuple[np.ndarray, np.ndarray]:
    """Curves of the set's largest class, with others to make 5%; and which are those others."""
    ordinary, odd = _ordinary_and_odd(name)
    ordinary = rng.permutation(ordinary)[:MOST_ORDINARY]
    curves = np.vstack([ordinary, rng.permutation(odd)[: round(len(ordinary) / 19)]])
    return curves, np.arange(len(curves)) >= len(ordinary)


def faulty_draw(name: str, fault: str, rng: np.random.Generator) -> tuple[np.ndarray, slice]:
    """Ordinary curves of which the first has the fault; and the points that it touches."""
    curves = rng.permutation(_ordinary_and_odd(name)[0])[:MOST_ORDINARY]
    return curves, plant(curves, 0, fault, rng)


def plant(curves: np.ndarray, number: int, fault: str, rng: np.random.Generator) -> slice:
    """Give one of the curves a fault, and return the points that it touches."""
    curve, p, median = curves[number], curves.shape[1], np.median(curves, axis=0)
    low, high = np.quantile(curves, [0.01, 0.99])
    where = slice(0, p)
    match fault:
        case "spike":
            where = slice(at := rng.integers(p), at + 1)
            curve[where] += 2 * (high - low) * rng.choice([-1, 1])
        case "dropout":
            where = _window(median, 0.15, np.mean)
            curve[where] = low
        case "stuck":
            where = _window(median, 0.3, np.std)
            curve[where] = curve[where.start]
        case "dead":
            curve[:] = low
        case "step":
            where = slice(p // 2, p)
            curve[where] += (high - low) / 2
        case "clock":
            curve[:] = np.roll(curve, p // 8)
        case "noise":
            curve += rng.normal(0, (high - low) / 10, p)
        case "unit":
            curve *= 10
    return where


def _window(median: np.ndarray, share: float, measure: Callable[..., np.ndarray]) -> slice:
    length = round(share * len(median))
    windows = np.lib.stride_tricks.sliding_window_view(median, length)
    start = int(measure(windows, axis=1).argmax())
    return slice(start, start + length)
