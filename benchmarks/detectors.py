"""Detectors of `compare` beside their published results.

python benchmarks/detectors.py newer      mean MCC of the four newer ones on the 19 processes
python benchmarks/detectors.py boxplot    the adjusted boxplot in the paper's 30 cells
"""

import argparse
import itertools
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import study
from common import markdown, on_every_core, rates
from processes import PROCESSES, draw
from sklearn.metrics import matthews_corrcoef

import outliergram_widget as ow

METHODS = ["ms_plot", "tvdmss", "fast_muod", "ehyout"]
CURVES, OUTLIERS = 200, (2, 10, 20)


def run_newer(job: tuple[int, int, int]) -> list[dict[str, Any]]:
    process, count, run = job
    curves = draw(process, CURVES, count, np.random.default_rng(job))
    truth = np.arange(CURVES) >= CURVES - count
    found = ow.compare(curves, methods=METHODS, seed=run, progress=False).outlier.to_pandas()
    return [
        {"process": process, "method": method, "mcc": matthews_corrcoef(truth, flags)}
        for method, flags in found.items()
    ]


def newer(runs: int) -> str:
    jobs = list(itertools.product(PROCESSES, OUTLIERS, range(runs)))
    published = pd.read_csv(Path(__file__).with_name("processes_published.csv"))
    ours, theirs = (
        table.pivot_table("mcc", "process", "method")[METHODS]
        for table in (on_every_core(run_newer, jobs), published)
    )
    ours.loc["mean"], theirs.loc["mean"] = ours.mean(), theirs.mean()
    cells = ours.map("{:.2f}".format) + theirs.map(" ({:.2f})".format)
    return markdown(["process", *METHODS], cells.itertuples())


def run_boxplot(job: tuple[int, float, int, int]) -> list[dict[str, Any]]:
    data = study.sample("main", *job)
    found = ow.compare(data, methods="adjusted_boxplot", seed=job[-1], progress=False)
    cell = dict(zip(study.CELL, job, strict=False), method="calibrated_boxplot")  # its row there
    return [cell | rates(found.votes.values > 0, data.contaminated.values)]


def boxplot(runs: int) -> str:
    jobs = list(itertools.product((100, 200), (0, 0.05, 0.1, 0.15, 0.2), (1, 2, 3), range(runs)))
    cells = study.beside_paper(on_every_core(run_boxplot, jobs), with_paper=True)
    means = cells.groupby("n")[["pc", "pc_paper", "pf", "pf_paper"]].mean().round(4)
    return markdown(["n", *means], means.itertuples())


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("part", choices=["newer", "boxplot"])
    parser.add_argument("--runs", type=int, default=10)
    arguments = parser.parse_args()
    print({"newer": newer, "boxplot": boxplot}[arguments.part](arguments.runs))
