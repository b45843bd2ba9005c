"""Rerun the simulation study of Arribas-Gil and Romo (2014) and print ours beside theirs.

    python benchmarks/study.py              the paper's cells and 30% contamination, 400 runs each
    python benchmarks/study.py others       the paper's six other detectors, 100 runs
    python benchmarks/study.py text         the models as the paper's text has them, 100 runs
    python benchmarks/study.py heavy        noise from Student's t with 3 degrees, 100 runs

paper_tables.csv holds the figures of the paper's two simulation tables.
"""

import argparse
import itertools
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from common import markdown, on_every_core, rates

import outliergram_widget as ow
from outliergram_widget.datasets.simulation import model_means

METHODS = {
    "functional_boxplot": 1,
    "calibrated_boxplot": 2,  # magnitude_factor="adjusted"
    "hdr_boxplot": 3,
    "robust_mahalanobis": 4,
    "integrated_squared_error": 5,
    "depth_trimming": 6,
    "depth_weighting": 7,
    "projection_trimming": 8,
    "outliergram": 9,
    "adjusted_outliergram": 10,
    "resistant_outliergram": 0,
}
OTHERS = [name for name, number in METHODS.items() if 3 <= number <= 8]
CELL = ["n", "contamination", "model"]


def sample(part: str, n: int, contamination: float, model: int, run: int) -> Any:
    rng = np.random.default_rng([2014, n, round(100 * contamination), model, run])
    data = ow.datasets.simulate(
        model, n, contamination, rng, "text" if part == "text" else "tables"
    )
    if part == "heavy":
        # A t process: each curve's Gaussian noise is divided by its own chi.
        t = data.t.values
        root = np.linalg.cholesky(0.5 * np.exp(-np.abs(t[:, None] - t)))
        noise = rng.standard_normal(data.shape) @ root.T
        mean = model_means(model, data.contaminated.values, t, rng, "tables")
        data = data.copy(data=mean + noise / np.sqrt(rng.chisquare(3, (n, 1)) / 3))
    return data


def run_once(job: tuple[str, int, float, int, int]) -> list[dict[str, Any]]:
    part, n, contamination, model, run = job
    data = sample(*job)
    options: dict[str, Any] = {"seed": run, "progress": False}
    if part == "others":
        found = ow.compare(data, methods=OTHERS, contamination=contamination, **options).outlier
        flags = {name: found.sel({"method": name}) for name in OTHERS}
    else:
        standard = ow.detect(data, **options)
        adjusted = ow.detect(data, rule="adjusted", magnitude_factor="adjusted", **options)
        flags = {
            "functional_boxplot": standard.magnitude_outlier,
            "calibrated_boxplot": adjusted.magnitude_outlier,
            "outliergram": standard.shape_outlier,
            "adjusted_outliergram": adjusted.shape_outlier,
            "resistant_outliergram": ow.detect(data, rule="resistant", **options).shape_outlier,
        }
    cell = {"n": n, "contamination": contamination, "model": model}
    truth = data.contaminated.values
    return [cell | {"method": name} | rates(flag.values, truth) for name, flag in flags.items()]


def beside_paper(runs: pd.DataFrame, with_paper: bool) -> pd.DataFrame:
    ours = runs.groupby(["method", *CELL], sort=False).mean().reset_index()
    paper = pd.read_csv(Path(__file__).with_name("paper_tables.csv"))
    paper["method"] = paper.method_number.map({number: name for name, number in METHODS.items()})
    paper = paper[["method", *CELL, "pc", "pf"]].iloc[: len(paper) * with_paper]
    return ours.merge(paper, how="left", on=["method", *CELL], suffixes=("", "_paper"))


def report(table: pd.DataFrame) -> str:
    def figure(row: Any, rate: str) -> str:
        ours, paper = row[rate], row[f"{rate}_paper"]
        return "–" if np.isnan(ours) else f"{ours:.3f}" + f" ({paper:.3f})" * (paper >= 0)

    sections = []
    header = ["n", "c", *(f"model {model} {rate}" for model in (1, 2, 3) for rate in ("pc", "pf"))]
    for method, cells in table.groupby("method", sort=False):
        rows = [
            [n, c, *(figure(row, rate) for _, row in models.iterrows() for rate in ("pc", "pf"))]
            for (n, c), models in cells.sort_values("model").groupby(["n", "contamination"])
        ]
        sections.append(f"### {method}\n\n{markdown(header, rows)}")
        if cells.pf_paper.notna().any():
            pc, pf = cells.pc - cells.pc_paper, cells.pf - cells.pf_paper
            sections.append(
                f"Ours less the paper's: pc {pc.min():+.3f} to {pc.max():+.3f}, "
                f"pf {pf.min():+.4f} to {pf.max():+.4f}."
            )
    return "\n\n".join(sections)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument(
        "part", nargs="?", default="main", choices=["main", "others", "text", "heavy"]
    )
    parser.add_argument("--runs", type=int)
    arguments = parser.parse_args()
    part = arguments.part
    with_paper = part in ("main", "others")
    sizes = (100, 200) if with_paper else (100,)
    shares = (0, 0.05, 0.1, 0.15, 0.2) if with_paper else (0, 0.1, 0.2)
    shares += () if part == "others" else (0.3,)
    runs = range(arguments.runs or (400 if part == "main" else 100))
    jobs = list(itertools.product([part], sizes, shares, (1, 2, 3), runs))
    print(report(beside_paper(on_every_core(run_once, jobs), with_paper)))


if __name__ == "__main__":
    main()
