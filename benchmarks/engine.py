"""The speed and memory of `detect` on random walks, as ratios measured in one run.

Peers are timed if they are installed, which is best done in an environment of their own:

    pip install ".[compare]" scikit-fda==0.10.1 multimethod==1.10 fdars==0.13.0
"""

import importlib.util
import tracemalloc
import warnings
from collections.abc import Callable
from functools import partial

import numpy as np
from common import best_times, markdown, random_walks

import outliergram_widget as ow

detect = partial(ow.detect, progress=False)


def peers(x: np.ndarray) -> dict[str, Callable[[], object]]:
    found: dict[str, Callable[[], object]] = {}
    if importlib.util.find_spec("skfda"):
        import skfda
        from skfda.exploratory.depth import ModifiedBandDepth
        from skfda.exploratory.outliers import OutliergramOutlierDetector

        grid = skfda.FDataGrid(x)
        found["scikit-fda"] = lambda: OutliergramOutlierDetector().fit_predict(grid)
        found["its depth"] = lambda: ModifiedBandDepth()(grid)
    # Its time grows with the square of the curves.
    if importlib.util.find_spec("fdars") and len(x) <= 10_000:
        import fdars

        found["fdars"] = lambda: fdars.outliers.outliergram(x)
    return found


def peak_memory(task: Callable[[], object]) -> int:
    tracemalloc.start()
    task()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak


def standard_rule(n: int, p: int) -> dict[str, str]:
    x = random_walks(n, p)
    by_point, tied = np.ascontiguousarray(x.T), np.round(x / 3)
    gappy = np.where(np.random.default_rng(1).random(x.shape) < 0.1, np.nan, x)
    tasks = {
        "ours": lambda: detect(x),
        "mbd": lambda: ow.mbd(x, progress=False),
        "argsort": lambda: np.argsort(by_point, axis=1),
        "tied": lambda: detect(tied),
        "gaps": lambda: detect(gappy),
    }
    tasks |= peers(x)
    slowest = {name: tasks.pop(name) for name in ["fdars"] if name in tasks and n > 1000}
    took = best_times(tasks, 200 if n < 1000 else 5) | best_times(slowest, 1)
    ours = took["ours"]
    return {
        "`detect`": f"{1000 * ours:.1f} ms",
        **{
            f"{name} ÷ `detect`": f"{took[name] / ours:.1f}" if name in took else "not run"
            for name in ("scikit-fda", "fdars")
        },
        "scikit-fda's depth ÷ `mbd`": (
            f"{took['its depth'] / took['mbd']:.1f}" if "its depth" in took else "not run"
        ),
        "`detect` ÷ one `argsort` of every grid point": f"{ours / took['argsort']:.2f}",
        "heavily tied ÷ plain": f"{took['tied'] / ours:.2f}",
        "10% gaps ÷ plain": f"{took['gaps'] / ours:.2f}",
        "extra memory ÷ input": f"{peak_memory(tasks['ours']) / x.nbytes:.2f}",
    }


def scaling() -> list[list[str]]:
    sizes = [(10_000, 100), (100_000, 100), (1_000_000, 100), (10_000, 1000)]
    took = best_times({size: partial(detect, random_walks(*size)) for size in sizes}, 4)
    steps = [(sizes[0], sizes[1]), (sizes[1], sizes[2]), (sizes[0], sizes[3])]
    return [
        [f"{a[0]:,} × {a[1]:,} to {b[0]:,} × {b[1]:,}", f"{took[b] / took[a]:.1f}"]
        for a, b in steps
    ]


def calibrated_rules() -> list[list[str]]:
    x = ow.datasets.simulate(1, 200, seed=0)
    cube = np.random.default_rng(0).standard_normal((200, 50, 200))
    rules = {rule: partial(detect, rule=rule) for rule in ("adjusted", "resistant")}
    tasks = {rule: partial(run, x) for rule, run in rules.items()}
    tasks |= {
        "argsort": partial(np.argsort, cube),
        "compare": partial(ow.compare, x, progress=False),
    }
    took = best_times(tasks, 15)
    rows = [["200 × 50, ÷ `argsort`", *(f"{took[rule] / took['argsort']:.1f}" for rule in rules)]]
    for n, p in [(1000, 1000), (100_000, 100)]:
        large = {rule: partial(run, random_walks(n, p)) for rule, run in rules.items()}
        seconds = best_times(large, 2)
        cells = [f"{seconds[r]:.1f} s, {peak_memory(large[r]) / 1e6:.0f} MB" for r in rules]
        rows.append([f"{n:,} × {p:,}", *cells])
    print(f"All ten methods at 200 × 50: {took['compare']:.1f} s\n")
    return rows


if __name__ == "__main__":
    warnings.simplefilter("ignore", ow.DataWarning)
    columns = {
        f"{n:,} × {p}": standard_rule(n, p) for n, p in [(200, 50), (10_000, 500), (100_000, 100)]
    }
    names = next(iter(columns.values()))
    rows = [[name, *(column[name] for column in columns.values())] for name in names]
    print(markdown(["curves × points", *columns], rows), end="\n\n", flush=True)
    print(markdown(["ten times the size", "time ratio"], scaling()), end="\n\n", flush=True)
    print(markdown(["", "adjusted", "resistant"], calibrated_rules()))
