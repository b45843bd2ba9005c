"""The definitions, computed the slow way, and small helpers for tests."""

from fractions import Fraction
from itertools import combinations
from statistics import median, pvariance

import numpy as np


def walks(n=30, p=12, seed=0):
    return np.random.default_rng(seed).standard_normal((n, p)).cumsum(axis=1)


def flagged(result, kind="shape_outlier"):
    flags = result[kind]
    return flags.get_index(flags.dims[0])[flags.values].tolist()


def band_depth(x, weights=None):
    bands = [(np.minimum(a, b), np.maximum(a, b)) for a, b in combinations(x, 2)]
    inside = [[(low <= c) & (c <= high) for low, high in bands] for c in x]
    return np.average(np.mean(inside, axis=1), axis=1, weights=weights)


def epigraph_index(x, weights=None):
    return np.average([np.mean(x >= c, axis=0) for c in x], axis=1, weights=weights)


def papers_parabola(mei, n):
    a0, a1 = -2 / (n * (n - 1)), 2 * (n + 1) / (n - 1)
    return a0 + a1 * mei + a0 * n**2 * mei**2


def exact_outliergram(rows, factor=Fraction(3, 2)):
    """Distances, shifted distances and verdicts in exact arithmetic. None marks a gap."""
    n = len(rows)

    def ranks(curve, others):
        found = []
        for t, value in enumerate(curve):
            column = [other[t] for other in others if other[t] is not None]
            if value is not None and len(column) >= 2:
                below = sum(v < value for v in column) + Fraction(column.count(value), 2)
                found.append(1 + below * Fraction(n - 1, len(column)))
        return found

    distances, shifted = [], []
    for i, curve in enumerate(rows):
        others = rows[:i] + rows[i + 1 :]
        own = ranks(curve, others)
        distances.append(2 * pvariance(own) / (n * (n - 1)))
        sign = 1 if sum(own) / len(own) > Fraction(n + 1, 2) else -1
        columns = [[o[t] for o in others if o[t] is not None] for t in range(len(curve))]
        excess = max(
            sign * value - max(sign * v for v in column)
            for value, column in zip(curve, columns, strict=True)
            if value is not None and len(column) >= 2
        )
        moved = [
            value
            if value is None or 2 * column.count(value) >= len(column)
            else value - sign * excess
            for value, column in zip(curve, columns, strict=True)
        ]
        shifted.append(2 * pvariance(ranks(moved, others)) / (n * (n - 1)) if excess > 0 else None)
    ordered = sorted(distances)
    q1, q3 = median(ordered[: (n + 1) // 2]), median(ordered[n // 2 :])
    worst = [max(d, s or 0) for d, s in zip(distances, shifted, strict=True)]
    return distances, shifted, [d >= q3 + factor * (q3 - q1) and d > q3 for d in worst]
