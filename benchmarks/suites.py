"""Our rules beside other detectors, on three suites that we did not choose.

    python benchmarks/suites.py              all methods
    python benchmarks/suites.py 4 broad      four times the draws, for the methods named

The rules were tuned on other seeds than SEED. The last two suites need the labelled curves.
"""

import sys
import warnings
from collections.abc import Iterator
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
import processes
import real_curves
from common import markdown, on_every_core
from sklearn.ensemble import IsolationForest
from sklearn.metrics import matthews_corrcoef, roc_auc_score
from sklearn.neighbors import LocalOutlierFactor, NearestNeighbors

import outliergram_widget as ow
from outliergram_widget.analysis.pipeline import Analysis
from outliergram_widget.analysis.settings import Settings
from outliergram_widget.detectors.comparison import run_methods

SEED = 20261221
Answer = tuple[np.ndarray, np.ndarray]


def rule(name: str, curves: np.ndarray) -> Answer:
    result = ow.detect(curves, rule=name, progress=False)
    return result.outlier.values, result.oddness.values


def detector(name: str, curves: np.ndarray) -> Answer:
    opinions = run_methods(Analysis(curves), Settings(), None, [name])
    return opinions.flags[0], np.nan_to_num(opinions.scores[0])


def nearest_neighbours(curves: np.ndarray) -> Answer:
    far = NearestNeighbors(n_neighbors=10).fit(curves).kneighbors()[0].mean(axis=1)
    low, high = np.quantile(far, [0.25, 0.75])
    return far > high + 1.5 * (high - low), far


def lof(curves: np.ndarray) -> Answer:
    model = LocalOutlierFactor(min(20, len(curves) - 1))
    return model.fit_predict(curves) < 0, -model.negative_outlier_factor_


def isolation_forest(curves: np.ndarray) -> Answer:
    scores = -IsolationForest(random_state=0).fit(curves).score_samples(curves)
    return scores > 0.5, scores


METHODS = {
    **{name: partial(rule, name) for name in ("broad", "boxplot", "adjusted", "resistant")},
    **{method.__name__: method for method in (nearest_neighbours, lof, isolation_forest)},
    **{name: partial(detector, name) for name in ("ms_plot", "tvdmss", "fast_muod", "ehyout")},
}


def jobs(draws: int) -> Iterator[tuple[str, Any, Any]]:
    for process in processes.PROCESSES:
        for count in (0, 2, 10, 20) * 3 * draws:
            yield "processes" if count else "clean", process, count
    for name in real_curves.labelled_sets():
        yield from [("labelled", name, None)] * 5 * draws
        yield from (("faults", name, fault) for fault in [*real_curves.FAULTS] * draws)


def run(job: tuple[int, list[str], str, Any, Any]) -> list[dict[str, Any]]:
    warnings.simplefilter("ignore")
    number, methods, suite, source, kind = job
    rng = np.random.default_rng([SEED, number])
    if suite == "labelled":
        curves, odd = real_curves.labelled_draw(source, rng)
    elif suite == "faults":
        curves = real_curves.faulty_draw(source, kind, rng)[0]
        odd = np.arange(len(curves)) == 0
    else:
        curves, odd = processes.draw(source, 200, kind, rng), np.arange(200) >= 200 - kind
    rows = []
    for method in methods:
        flags, scores = METHODS[method](curves)
        row = {"method": method, "suite": suite, "source": source, "kind": kind}
        row["false"] = flags[~odd].mean()
        if odd.any():
            row |= {"mcc": matthews_corrcoef(odd, flags), "auc": roc_auc_score(odd, scores)}
            row["found"] = flags[odd].mean()
        rows.append(row)
    return rows


def figures(runs: pd.DataFrame) -> dict[str, str]:
    def mean(suite: str, measure: str) -> float:
        return runs[runs.suite == suite][measure].mean()

    by_process = runs[runs.suite == "processes"].groupby("source").mcc.mean()
    return {
        "processes: MCC": f"{by_process.mean():.2f}",
        "worst process": f"{by_process.min():.2f}",
        "flagged when clean": f"{mean('clean', 'false'):.1%}",
        "labelled: AUC": f"{mean('labelled', 'auc'):.3f}",
        "ordinary flagged": f"{mean('labelled', 'false'):.1%}",
        "MCC": f"{mean('labelled', 'mcc'):.3f}",
        "faults found": f"{mean('faults', 'found'):.0%}",
    }


def main(draws: int, methods: list[str]) -> None:
    runs = on_every_core(run, [(k, methods, *job) for k, job in enumerate(jobs(draws))])
    table = {method: figures(runs[runs.method == method]) for method in methods}
    rows = [[method, *row.values()] for method, row in table.items()]
    print(markdown(["method", *table[methods[0]]], rows), end="\n\n")
    found = runs[runs.suite == "faults"].pivot_table("found", "method", "kind").map("{:.0%}".format)
    print(markdown(["found", *found.columns], found.itertuples()))


if __name__ == "__main__":
    main(int(sys.argv[1]) if sys.argv[1:] else 1, sys.argv[2:] or list(METHODS))
