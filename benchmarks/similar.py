"""How well `similar` finds more odd curves, beside Euclidean distance; and how long it takes.

    python benchmarks/similar.py

It needs the labelled curves. From each odd curve of a sample, it looks at the ten nearest.
"""

import time

import numpy as np
import real_curves
from common import markdown, random_walks
from scipy.spatial.distance import cdist

import outliergram_widget as ow

SEED, DRAWS, COUNT = 20261224, 10, 10


def shares_found(name: str, rng: np.random.Generator) -> list[float]:
    """In one draw, the share of the other odd curves among the nearest: ours, and Euclidean."""
    curves, is_odd = real_curves.labelled_draw(name, rng)
    odd = np.flatnonzero(is_odd)
    widget = ow.OutliergramWidget(curves, progress=False)
    ours = [widget.similar(int(curve), COUNT) for curve in odd]
    widget.close()
    distances = cdist(curves[odd], curves)
    distances[np.arange(len(odd)), odd] = np.inf
    euclidean = np.argsort(distances, axis=1)[:, :COUNT]
    return [is_odd[found].sum(axis=1).mean() / (len(odd) - 1) for found in (ours, euclidean)]


def main() -> None:
    rng = np.random.default_rng(SEED)
    shares = {
        name: np.mean([shares_found(name, rng) for _ in range(DRAWS)], axis=0)
        for name in real_curves.labelled_sets()
    }
    shares["mean"] = np.mean(list(shares.values()), axis=0)
    rows = [[name, *(f"{share:.1%}" for share in pair)] for name, pair in shares.items()]
    print(markdown(["set", "similar", "Euclidean"], rows))
    widget = ow.OutliergramWidget(random_walks(100_000, 100), progress=False)
    start = time.process_time()
    for curve in range(5):
        widget.similar(curve)
    print(f"100,000 curves of 100 points: {(time.process_time() - start) / 5:.2f} s of CPU a call")


if __name__ == "__main__":
    main()
