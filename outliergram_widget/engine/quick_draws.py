"""Quick random values and their ranks, in single precision, for simulations."""

import math
from functools import cache

import numpy as np
from scipy.special import ndtri

from ..core.types import Floats


@cache
def _normal_quantiles() -> np.ndarray:
    return ndtri((np.arange(2**16) + 0.5) / 2**16).astype(np.float32)


def normals(rng: np.random.Generator, shape: tuple[int, int]) -> np.ndarray:
    """Standard normal values to 16 bits, which is several times quicker than in full."""
    size = math.prod(shape)
    bits = rng.bit_generator.random_raw(size // 4 + 1).view(np.uint16)
    return _normal_quantiles().take(bits[:size]).reshape(shape)


def quick_ranks(values: np.ndarray) -> Floats:
    """Centred ranks of float32 rows, by one sort with each position hidden in the lowest bits."""
    rows, n = values.shape
    low_bits = (1 << n.bit_length()) - 1
    keys = values.view(np.int32) & ~low_bits
    keys |= np.arange(n, dtype=np.int32)
    keys.view(np.float32).sort(axis=1)
    order = (keys & low_bits) + np.arange(0, rows * n, n)[:, None]
    ranks = np.empty(rows * n)
    ranks[order.ravel()] = np.tile(np.arange(n) - (n - 1) / 2, rows)
    return ranks
