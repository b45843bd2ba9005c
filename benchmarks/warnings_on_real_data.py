"""On how many real sets each of the broad rule's warnings fires.

    python benchmarks/warnings_on_real_data.py

A labelled set gives its ordinary curves only. Each set is judged on its own, as a random half
against the other half, and as its last two thirds against the first.
"""

import warnings
from collections import defaultdict
from collections.abc import Iterator

import numpy as np
import pandas as pd
from common import markdown
from real_curves import DATA

import outliergram_widget as ow

WARNINGS = [
    "Constant throughout",
    "Exact copies",
    "on another scale",
    "Very noisy points",
    "Too few curves",
    "sets of very similar curves",
    "Many curves are flagged",
]
MODES = ["on its own", "random reference", "early reference"]


def real_sets() -> Iterator[tuple[str, np.ndarray]]:
    for path in sorted(DATA.glob("*.csv")):
        if "answers" not in path.name:
            yield path.stem, pd.read_csv(path, index_col=0).to_numpy(float)
    for path in sorted(DATA.glob("*/*.csv.gz")):
        table = pd.read_csv(path, index_col=0 if path.parent.name == "events" else None)
        ordinary = table[table.pop("odd") == 0]
        yield path.name.removesuffix(".csv.gz"), ordinary.select_dtypes("number").to_numpy(float)


def warning(curves: np.ndarray, reference: np.ndarray | None) -> str:
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        ow.detect(curves, reference=reference, rule="broad", progress=False)
    return " ".join(str(each.message) for each in caught)


def main() -> None:
    fired, rng, sets = defaultdict(list), np.random.default_rng(0), dict(real_sets())
    for name, curves in sets.items():
        shuffled, half, third = rng.permutation(curves), len(curves) // 2, len(curves) // 3
        splits = [(curves, None), np.split(shuffled, [half])[::-1], np.split(curves, [third])[::-1]]
        for mode, split in zip(MODES, splits, strict=True):
            text = warning(*split)
            for words in WARNINGS:
                if words in text:
                    fired[words, mode].append(name)
    rows = [[words, *(len(fired[words, mode]) for mode in MODES)] for words in WARNINGS]
    print(markdown([f"of {len(sets)} sets", *MODES], rows), end="\n\n")
    for (words, mode), names in fired.items():
        if names:
            print(f"{words}, {mode}: {', '.join(names)}")


if __name__ == "__main__":
    main()
