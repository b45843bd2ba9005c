"""Epidemics that peak at varying times, one of them in two waves: does aligning help?"""

import warnings

import numpy as np
from common import markdown

import outliergram_widget as ow

T, CURVES, RUNS = np.linspace(0, 1, 100), 100, 50
# The spread of the widths' logarithms, and of the noise.
KINDS = {
    "one shape": (0, 0),
    "with noise": (0, 0.02),
    "widths vary too": (0.1, 0.02),
    "widths vary, no noise": (0.1, 0),
}
SETTINGS = {
    "standard": {},
    "standard, aligned": {"transform": "aligned"},
    "broad, aligned": {"transform": "aligned", "rule": "broad"},
}


def epidemics(widths: float, noise: float, timing: float, rng: np.random.Generator) -> np.ndarray:
    def wave(peak: np.ndarray, width: np.ndarray | float) -> np.ndarray:
        return np.exp(-(((T - peak) / width) ** 2) / 2)

    peak, height = rng.normal(0.5, timing, (CURVES, 1)), rng.lognormal(0, 0.2, (CURVES, 1))
    cases = wave(peak, 0.07 * rng.lognormal(0, widths, (CURVES, 1)))
    cases[0] = 0.7 * (wave(peak[0] - 0.1, 0.05) + wave(peak[0] + 0.1, 0.05))
    return height * cases + rng.normal(0, noise, cases.shape)


if __name__ == "__main__":
    warnings.simplefilter("ignore", ow.DataWarning)
    rng, rows = np.random.default_rng(20261221), []
    for kind, spreads in KINDS.items():
        samples = [epidemics(*spreads, 0.08, rng) for _ in range(RUNS)]
        flags = [np.array([ow.detect(x, **s).outlier for x in samples]) for s in SETTINGS.values()]
        in_step = [epidemics(*spreads, 0, rng) for _ in range(RUNS)]
        flags.append(np.array([ow.detect(x).outlier for x in in_step]))
        rows.append([kind, *(f"{f[:, 1:].mean():.1%}, {f[:, 0].mean():.0%}" for f in flags)])
    print(markdown(["ordinary flagged, two waves found", *SETTINGS, "standard, all in step"], rows))
