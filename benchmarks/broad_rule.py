"""What the suites do not ask of the broad rule: reasons, hard clean samples, groups, components."""

import warnings
from collections.abc import Callable
from functools import partial

import numpy as np
import pandas as pd
import processes
import real_curves
import xarray as xr
from common import best_times, markdown, random_walks

import outliergram_widget as ow

detect = partial(ow.detect, progress=False)
rng = np.random.default_rng(20261221)
T = np.linspace(0, 1, 100)


def noise(n: int) -> np.ndarray:
    return processes.draw(1, n, 0, rng) - 4 * T


def peaks(n: int, noisy: float) -> np.ndarray:
    height, time = rng.normal(1, 0.1, (n, 1)), rng.normal(0.5, 0.08, (n, 1))
    return height * np.exp(-(((T - time) / 0.07) ** 2) / 2) + rng.normal(0, noisy, (n, 100))


def switched(n: int) -> np.ndarray:
    on, off, load = rng.normal([0.3, 0.7, 1], 0.05, (n, 3)).T[..., None]
    return load * (on < T) * (off > T) + rng.normal(0, 0.02, (n, 100))


def smooth_days(n: int) -> np.ndarray:
    level, size, delay = rng.normal([0, 1, 0], [0.5, 0.2, 0.05], (n, 3)).T[..., None]
    return level + size * np.sin(2 * np.pi * (T - delay))


def mixture(share: float, n: int = 200) -> np.ndarray:
    """The first curves are of another kind."""
    other = np.arange(n)[:, None] < round(share * n)
    return np.where(other, 2 * np.cos(2 * np.pi * T), 4 * np.sin(2 * np.pi * T)) + noise(n) / 2


CLEAN: dict[str, Callable[[], np.ndarray]] = {
    "t(3) tails": lambda: noise(200) / np.sqrt(rng.chisquare(3, (200, 1)) / 3),
    "two groups, 5 to 2": lambda: mixture(2 / 7),
    "peaks at varying times": lambda: peaks(200, 0.02),
    "the same without noise": lambda: peaks(200, 0),
    "rain, 85% zeros": lambda: (rng.random((200, 100)) < 0.15) * rng.gamma(0.7, 5, (200, 100)),
    "switched on and off at varying times": lambda: switched(200),
    "rounded to a twentieth of the swing": lambda: np.round(10 * smooth_days(200)),
    "30 curves": lambda: noise(30),
    "15 curves": lambda: noise(15),
    "10 curves": lambda: noise(10),
}


def clean_samples() -> str:
    rows = []
    for name, draw in CLEAN.items():
        samples = [draw() for _ in range(max(50, 3000 // len(draw())))]
        shares = [
            np.mean([detect(x, rule=rule).outlier.mean() for x in samples])
            for rule in ("broad", "boxplot")
        ]
        rows.append([name, *map("{:.1%}".format, shares)])
    return markdown(["clean sample", "broad", "standard"], rows)


def lifted(share: float, n: int = 200) -> np.ndarray:
    return mixture(0, n) + 8 * (np.arange(n)[:, None] < round(share * n))


def like_curves() -> str:
    shares, rows = (0.05, 0.1, 0.12, 0.14, 0.16, 0.2, 0.24, 0.26, 0.3), []
    cases = [("broad", mixture, 20), ("resistant", mixture, 4), ("broad", lifted, 20)]
    for rule, draw, runs in cases:
        found = [
            np.mean([detect(draw(s), rule=rule).outlier[: round(200 * s)] for _ in range(runs)])
            for s in shares
        ]
        rows.append([f"{rule}, {draw.__name__}", *map("{:.0%}".format, found)])
    return markdown(["share of like curves", *map("{:.0%}".format, shares)], rows)


def planted(name: str, fault: str) -> dict[str, object]:
    curves, where = real_curves.faulty_draw(name, fault, rng)
    first = detect(curves, rule="broad").isel(curve=0)
    overlaps = bool(first.odd_from < where.stop and first.odd_to >= where.start)
    return {
        "fault": fault,
        "found": bool(first.outlier),
        "fitting reason": first.odd_reason.item() in real_curves.FAULTS[fault],
        "stretch overlaps": overlaps if fault in real_curves.LOCAL_FAULTS else np.nan,
    }


def reasons() -> str:
    sets, faults = real_curves.labelled_sets() * 2, real_curves.FAULTS
    runs = pd.DataFrame([planted(name, fault) for name in sets for fault in faults])
    means = runs[runs.found][["fitting reason", "stretch overlaps"]].astype(float).mean()
    return f"Of the planted faults that are found: {means.map('{:.0%}'.format).to_dict()}"


def solar() -> str:
    """Both rules judge the same samples."""
    rows = [["broad"], ["boxplot"]]
    for fault in real_curves.FAULTS:
        samples = [real_curves.faulty_draw("solar_days", fault, rng)[0] for _ in range(100)]
        for row in rows:
            row.append(f"{np.mean([detect(x, rule=row[0]).outlier[0] for x in samples]):.0%}")
    return markdown(["found in solar days", *real_curves.FAULTS], rows)


def components() -> str:
    """Three different real sets, thinned to one grid. Only the first has the fault."""
    sets, rows = real_curves.labelled_sets(), []
    for fault in [*real_curves.FAULTS] * 60:
        faulty, *others = rng.choice(sets, 3, replace=False)
        parts = [real_curves.faulty_draw(faulty, fault, rng)[0]]
        parts += [real_curves.faulty_draw(name, "none", rng)[0] for name in others]
        n, p = min(map(len, parts)), parts[0].shape[1]
        parts = [x[:n, np.linspace(0, x.shape[1] - 1, p).round().astype(int)] for x in parts]
        data = xr.DataArray(np.roll(parts, at := rng.integers(3), 0), dims=["part", "curve", "t"])
        first = detect(data, components="part", rule="broad").isel(curve=0)
        rows.append([first.outlier, first.outlier & (first.odd_component == at)])
    found, laid = np.mean(rows, axis=0)
    return f"A fault in one of three components: found {found:.0%}, and laid to it {laid:.0%}"


def cost() -> str:
    ratios = {}
    for n, p in ((10_000, 500), (100_000, 100)):
        x = random_walks(n, p)
        took = best_times({rule: partial(detect, x, rule=rule) for rule in ("broad", "boxplot")}, 4)
        ratios[f"{n:,} × {p}"] = round(took["broad"] / took["boxplot"], 1)
    return f"Time, broad ÷ standard: {ratios}"


if __name__ == "__main__":
    warnings.simplefilter("ignore", ow.DataWarning)
    for part in (clean_samples, like_curves, reasons, solar, components, cost):
        print(part(), end="\n\n", flush=True)
