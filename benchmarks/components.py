"""Components that stop going together, and trials of unusual duration, under the broad rule.

    python benchmarks/components.py            all parts
    python benchmarks/components.py simulated  one of: simulated conditions real durations speed

"Apart" is the rule without its measure "other components". The parts "real" and "durations" need
the real sets; see real_curves.py.
"""

import sys
import time
import warnings
from collections.abc import Callable

import numpy as np
import pandas as pd
import real_curves
import xarray as xr
from common import markdown
from context import broad, events, figures, show

import outliergram_widget as ow
from outliergram_widget.analysis.pipeline import Analysis
from outliergram_widget.analysis.settings import Settings

GRID, ODD, SEED = np.linspace(0, 1, 100), 5, 20261224
Random = np.random.Generator
Kind = Callable[[Random, int], np.ndarray]


def noise(rng: Random, n: int, reach: float = 0.1, power: float = 1) -> np.ndarray:
    covariance = np.exp(-((np.abs(GRID - GRID[:, None]) / reach) ** power)) + 1e-8 * np.eye(100)
    return rng.standard_normal((n, 100)) @ np.linalg.cholesky(covariance).T


def pair(rng: Random, flow: np.ndarray, pressure: np.ndarray, error: float = 0.2) -> np.ndarray:
    """Two channels over (curves, channels, points), with mean curves and measurement errors."""
    both = np.stack([flow + 3 * np.sin(6 * GRID), pressure + 4 * GRID], axis=1)
    return both + rng.normal(0, error, both.shape)


def swapped(rng: Random, n: int, **shape: float) -> np.ndarray:
    flow = noise(rng, n, **shape)
    return pair(rng, flow, -np.vstack([noise(rng, ODD, **shape), flow[ODD:]]))


def swapped_smooth(rng: Random, n: int) -> np.ndarray:
    return swapped(rng, n, reach=0.3, power=2)


def swapped_for_a_quarter(rng: Random, n: int) -> np.ndarray:
    pressure = (flow := noise(rng, n)).copy()
    pressure[:ODD, 50:75] += (
        np.sin(np.linspace(0, np.pi, 25)) ** 0.5 * (noise(rng, ODD) - flow[:ODD])[:, 50:75]
    )
    return pair(rng, flow, pressure)


def loosely_related(rng: Random, n: int) -> np.ndarray:
    flow = noise(rng, n)
    return pair(rng, flow, np.vstack([noise(rng, ODD), flow[ODD:]]) + 0.5 * noise(rng, n))


def lagging(rng: Random, n: int) -> np.ndarray:
    flow = noise(rng, n)
    return pair(rng, flow, np.vstack([np.roll(flow[:ODD], 5, axis=1), flow[ODD:]]))


def opposite_sizes(rng: Random, n: int) -> np.ndarray:
    size = np.r_[rng.choice([-1, 1], ODD) * rng.uniform(0.7, 1.5, ODD), rng.normal(size=n - ODD)]
    sizes = size, np.r_[-size[:ODD], size[ODD:]]
    return pair(rng, *(np.outer(each, np.hanning(100)) + 0.2 * noise(rng, n) for each in sizes))


def one_of_five(rng: Random, n: int) -> np.ndarray:
    curves = noise(rng, n)[:, None] + rng.normal(0, 0.3, (n, 5, 100))
    curves[:ODD, 2] = noise(rng, ODD) + rng.normal(0, 0.3, (ODD, 100))
    return curves


def unrelated(rng: Random, n: int) -> np.ndarray:
    return pair(rng, noise(rng, n), noise(rng, n))


def related_with_heavy_tails(rng: Random, n: int) -> np.ndarray:
    flow = noise(rng, n) * rng.lognormal(0, 0.4, (n, 1))
    return pair(rng, flow, flow + 0.2 * noise(rng, n) * rng.lognormal(0, 0.3, (n, 1)), 0.1)


def related_by_a_square(rng: Random, n: int) -> np.ndarray:
    flow = noise(rng, n, 0.3)
    return pair(rng, flow, (flow + 3) ** 2 / 6, 0.05)


FAULTY = [
    swapped,
    swapped_smooth,
    swapped_for_a_quarter,
    loosely_related,
    lagging,
    opposite_sizes,
    one_of_five,
]
CLEAN = [unrelated, related_with_heavy_tails, related_by_a_square]


def labelled(values: np.ndarray) -> xr.DataArray:
    """The curves, with a ``run`` number that scatters the first ones over the sample."""
    run = np.arange(len(values)) * 37 % len(values)
    return xr.DataArray(values, {"run": ("curve", run)}, ("curve", "channel", "time"))


def flags(
    values: np.ndarray, reference: np.ndarray | None = None, **settings: object
) -> np.ndarray:
    """Over (2, curves): the flags of the channels apart, and those of the whole rule."""
    past = None if reference is None else labelled(reference)
    analysis = Analysis(labelled(values), components="channel", reference=past)
    found = analysis.run(Settings(rule="broad", **settings)).groups[None].flags
    apart = [scores for name, scores in found.evidence.items() if name != "other components"]
    return np.array([np.max(apart, axis=0), found.oddness]) >= 1


def row(name: str, runs: list[np.ndarray], odd: int = ODD) -> list[str]:
    """A line of the table, from the `flags` of samples whose first ``odd`` curves are odd."""
    shares = np.mean(runs, axis=0)
    found = [f"{share:.0%}" for share in shares[:, :odd].mean(axis=1)] if odd else ["", ""]
    return [name, *found, *(f"{share:.1%}" for share in shares[:, odd:].mean(axis=1))]


def table(title: str, rows: list[list[str]]) -> None:
    print(
        markdown([title, "found apart", "found", "others flagged apart", "others flagged"], rows),
        end="\n\n",
    )


def simulated() -> None:
    rng = np.random.default_rng(SEED)
    rows = [
        row(
            kind.__name__.replace("_", " "),
            [flags(kind(rng, 200)) for _ in range(12)],
            ODD * (kind in FAULTY),
        )
        for kind in FAULTY + CLEAN
    ]
    table("channels", rows)


def conditions() -> None:
    rng = np.random.default_rng(SEED)

    def scattered(curves: np.ndarray) -> np.ndarray:
        return np.where(rng.random(curves.shape) < 0.1, np.nan, curves)

    def unfinished(curves: np.ndarray) -> np.ndarray:
        curves[::3, :, 65:] = np.nan
        return curves

    drift = labelled(np.zeros((200, 1, 1))).run.values[:, None, None] / 25
    ways: dict[str, Callable[[Kind], np.ndarray]] = {
        "40 curves": lambda kind: flags(kind(rng, 40)),
        "10% gaps": lambda kind: flags(scattered(kind(rng, 200))),
        "a third unfinished": lambda kind: flags(unfinished(kind(rng, 200))),
        "the same, normalised": lambda kind: flags(
            unfinished(kind(rng, 200)), transform="normalised"
        ),
        "a reference of 50": lambda kind: flags(kind(rng, 200), kind(rng, 55)[ODD:]),
        "gaps, a whole reference": lambda kind: flags(
            scattered(kind(rng, 200)), kind(rng, 205)[ODD:]
        ),
        "a drift, as context": lambda kind: flags(kind(rng, 200) + drift, context="run"),
    }
    kinds = [swapped, swapped_smooth, lagging, opposite_sizes] * 3
    table("with", [row(name, list(map(way, kinds))) for name, way in ways.items()])


def real() -> None:
    """One curve at a time gets one channel from another curve."""
    rng, rows = np.random.default_rng(SEED), []
    joints = [pd.read_csv(real_curves.DATA / f"gait_{j}.csv", index_col=0) for j in ("hip", "knee")]
    wafers, odd = events("lam_etch")
    sets = {
        "hip and knee": np.stack(joints, axis=1).astype(float),
        "etcher": wafers.to_numpy().reshape(len(wafers), 19, -1)[odd == 0],
    }
    for name, curves in sets.items():
        runs = []
        for _ in range(19):
            mixed, channel = rng.permutation(curves), len(runs) % curves.shape[1]
            mixed[0, channel] = mixed[-1, channel]
            runs.append(flags(mixed[:-1]))
        rows.append(row(name, runs, 1))
    table("a swapped channel", rows)
    found = flags(wafers.to_numpy().reshape(len(wafers), 19, -1))[:, np.argsort(-odd)]
    table("induced faults", [row("etcher", [found], int(odd.sum()))])


def durations() -> None:
    runs, odd = events("screw_torque")
    stretched = ow.stretch(runs)
    samples = {"with duration": stretched, "without": stretched.drop_vars("duration")}
    show("stretched screw runs", {name: figures(broad(s), odd) for name, s in samples.items()})


def speed() -> None:
    rng, rows = np.random.default_rng(SEED), []
    for n in (1_000, 10_000, 50_000):
        curves, start = labelled(swapped(rng, n)), time.process_time()
        broad(curves, components="channel")
        rows.append([f"{n:,}", f"{time.process_time() - start:.2f}"])
    print(markdown(["curves of two channels", "processor seconds"], rows))


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    for part in (simulated, conditions, real, durations, speed):
        if part.__name__ in (sys.argv[1:] or [part.__name__]):
            part()
