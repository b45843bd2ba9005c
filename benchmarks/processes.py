"""The nineteen processes of Pulido, Franco-Pereira, Lillo and Scheipl (2025).

`processes_published.csv` has the means of their runs for nine methods.
"""

from functools import cache

import numpy as np
from scipy.interpolate import BSpline

PROCESSES = range(1, 20)


@cache
def _root(p: int, a: float, b: float, c: float) -> np.ndarray:
    t = np.linspace(0, 1, p)
    return np.linalg.cholesky(a * np.exp(-b * np.abs(t[:, None] - t) ** c))


def draw(process: int, n: int, count: int, rng: np.random.Generator) -> np.ndarray:
    """``n`` curves, of which the last ``count`` are outliers."""
    p = 101 if 12 <= process <= 18 else 100
    t = np.linspace(0, 1, p)
    if process == 19:
        return _on_circles(n, count, t, rng)
    return np.vstack([_ordinary(process, n - count, t, rng), _outliers(process, count, t, rng)])


def _noise(rng: np.random.Generator, n: int, t: np.ndarray, *abc: float) -> np.ndarray:
    return rng.standard_normal((n, len(t))) @ _root(len(t), *(abc or (1, 1, 1))).T


def _hill(t: np.ndarray) -> np.ndarray:
    return 30 * t * (1 - t) ** 1.5


def _ordinary(process: int, n: int, t: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    e = _noise(rng, n, t)
    match process:
        case 4:
            return _hill(t) + _noise(rng, n, t, 0.3, 1 / 0.3, 1)
        case 8 | 13:
            return 2 * np.sin(15 * np.pi * t) + e
        case 9:
            a, b = rng.uniform(3, 8, (2, n, 1))
            return a * np.sin(2 * np.pi * t) + b * np.cos(2 * np.pi * t) + e
        case 11:
            white = rng.uniform(-0.01, 0.01, e.shape)
            return rng.normal(5, 2, (n, 1)) + 5 * t + np.sin(np.pi * t**2) + white
        case 12 | 16:
            return e
        case 14:
            return 0.1 + np.arctan(t) + e
        case 15:
            return _hill(t) + e
        case 17 | 18:
            mean = rng.normal(0, 2, (n, 1)) + rng.exponential(1, (n, 1)) * np.arctan(t)
            return mean + _noise(rng, n, t, 0.2, 1 / 0.3, 1)
    return 4 * t + e


def _outliers(process: int, n: int, t: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    e, calm = _noise(rng, n, t), _noise(rng, n, t, 0.1, 0.25, 0.1)
    sign = rng.choice([-1, 1], (n, 1))
    start, place = rng.uniform(0.1, 0.9, (n, 1)), rng.uniform(0.25, 0.75, (n, 1))
    match process:
        case 1:
            return 4 * t + e + 8 * sign
        case 2:
            return 4 * t + e + 8 * sign * ((t >= start) & (t <= start + 0.05))
        case 3:
            return 4 * t + e + 6 * sign * (t >= start)
        case 4:
            return _hill(1 - t) + _noise(rng, n, t, 0.3, 1 / 0.3, 1)
        case 5:
            return 4 * t + _noise(rng, n, t, 5, 2, 0.5)
        case 6:
            bump = np.exp(-50 * (t - place) ** 2) / np.sqrt(0.02 * np.pi)
            return 4 * t + e + sign * (1.8 - bump)
        case 7:
            return 4 * t + e + 2 * np.sin(4 * np.pi * (t + place))
        case 8 | 13:
            return 2 * np.sin(15 * np.pi * t + (2 if process == 8 else 4)) + e
        case 9:
            high, low = rng.uniform(9, 10.5, (2, n, 1)), rng.uniform(1.5, 2.5, (2, n, 1))
            a, b = np.where(sign > 0, high, low)
            return a * np.sin(2 * np.pi * t) + b * np.cos(2 * np.pi * t) + e
        case 10:
            kinds = np.array([_outliers(kind, n, t, rng) for kind in (1, 2, 5, 7)])
            return kinds[rng.integers(4, size=n), np.arange(n)]
        case 11:
            white = rng.uniform(-0.01, 0.01, e.shape)
            return rng.normal(5, 3**0.5, (n, 1)) + 5 * t + np.cos(20 * np.pi * t) + white
        case 12:
            return _noise(rng, n, t, 6, 1, 0.1)
        case 14:
            return np.arctan(t) + calm
        case 15:
            return _hill(t) + calm
        case 16:
            return 0.1 * np.sin(40 * np.pi * (t + rng.uniform(0.25, 0.5, len(t)))) + calm
    mean = 1 - 2 * np.arctan(t) if process == 17 else np.log(2) * np.arctan(t) + 0.5 - (t > 0.5)
    # As in the published runs, the mean is laid down the columns of the outliers' matrix.
    laid = mean[(np.arange(n)[:, None] + n * np.arange(len(t))) % len(t)]
    return laid + _noise(rng, n, t, 0.2, 1 / 0.3, 1)


def _on_circles(n: int, count: int, t: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    knots = np.concatenate([[0] * 3, np.linspace(0, 1, 23), [1] * 3])
    basis = BSpline.design_matrix(t, knots, 3).toarray()
    first, second = (np.linalg.qr(rng.random((25, 25)))[0] for _ in range(2))
    angle = rng.uniform(0, 2 * np.pi, n)
    circle = np.column_stack([np.cos(angle), np.sin(angle)])
    weights = np.vstack(
        [circle[: n - count] @ first[:2], circle[n - count :] @ (first @ second)[:2]]
    )
    curves = weights @ basis.T
    return curves + rng.normal(0, np.sqrt(curves.var() / 30), curves.shape)
