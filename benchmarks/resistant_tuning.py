"""Choose the resistant rule's FALSE_RATE_SHARE on processes that the study does not use."""

import itertools
from typing import Any

import numpy as np
from common import on_every_core, rates

from outliergram_widget.analysis.pipeline import Analysis
from outliergram_widget.analysis.settings import Settings
from outliergram_widget.engine.rules.resistant import FALSE_RATE_SHARE

T = np.linspace(0, 1, 30)
LAG = np.abs(T[:, None] - T)
COVARIANCES = {
    "Brownian": np.minimum.outer(T, T) + 0.2,
    "smooth": np.exp(-(LAG**2) / 0.8) + 1e-9 * np.eye(len(T)),
    "level and noise": 1 + 0.15 * np.exp(-LAG / 0.05),
    "short memory": np.exp(-LAG / 0.4),
}
SHARES = (0.25, 0.33, 0.4, 0.5, 1.0)


def run(job: tuple[str, int, float, int]) -> list[dict[str, Any]]:
    process, n, contamination, number = job
    rng = np.random.default_rng([7, n, round(100 * contamination), number])
    values = rng.standard_normal((n, len(T))) @ np.linalg.cholesky(COVARIANCES[process]).T
    contaminated = np.arange(n) < contamination * n
    values[contaminated] += 2.5 * np.tanh(12 * (T - 0.5))
    analysis, rows = Analysis(values), []
    for share in SHARES:
        settings = Settings(rule="resistant", false_rate=0.007 * share / FALSE_RATE_SHARE)
        flagged = analysis.run(settings).groups[None].findings.shape_outlier
        rows.append({"process": process, "share": share} | rates(flagged, contaminated))
    return rows


if __name__ == "__main__":
    jobs = list(itertools.product(COVARIANCES, (70, 150), (0.0, 0.25), range(50)))
    table = on_every_core(run, jobs).pivot_table(["pc", "pf"], "process", "share", margins=True)
    print(table.round(4).to_string())
