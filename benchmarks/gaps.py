"""How gaps change the standard rule's shape flags on the simulation models."""

import warnings

import numpy as np
from common import markdown

import outliergram_widget as ow

RUNS, GAPPY_CURVES, GAP_POINTS = 300, 30, 15


def measure(model: int, run: int) -> tuple[float, float, float]:
    rng = np.random.default_rng([model, run])
    data = ow.datasets.simulate(model, seed=rng)
    blanked = data.where(rng.random(data.shape) > 0.1)
    changed = ow.detect(blanked).shape_outlier != ow.detect(data).shape_outlier
    for curve, start in enumerate(rng.integers(0, 51 - GAP_POINTS, GAPPY_CURVES)):
        data[curve, start : start + GAP_POINTS] = np.nan
    clean = ow.detect(data).shape_outlier.values[~data.contaminated.values]
    return float(changed.mean()), clean[:GAPPY_CURVES].mean(), clean[GAPPY_CURVES:].mean()


if __name__ == "__main__":
    warnings.simplefilter("ignore", ow.DataWarning)
    header = [
        "model",
        "flags changed by 10% blanks",
        "flagged, one long gap",
        "flagged, complete",
    ]
    means = {m: np.mean([measure(m, run) for run in range(RUNS)], axis=0) for m in (1, 2, 3)}
    print(markdown(header, [[m, *(f"{share:.1%}" for share in row)] for m, row in means.items()]))
