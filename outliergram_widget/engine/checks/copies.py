"""Finding exact copies and constant curves, where chance does not explain them."""

from __future__ import annotations

from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from ...core.matrix import Matrix, evenly_by
from ...core.types import Bools, Floats, Ints

_COMPARED = 60
# Equal curves are no chance if nearly all pairs of other curves differ at this many points, and
# at this share of the points at which the median pair does. Counts and on-off patterns fail this.
_FEWEST_DIFFERENCES, _LEAST_SHARE = 8, 0.6
_FEWEST_LEFT = 10


@dataclass(frozen=True, eq=False)
class Repeats:
    """The exact copies and the constant curves in a matrix."""

    original: Ints  # for each curve, the first that equals it
    is_constant: Bools

    @classmethod
    def of(cls, matrix: Matrix, reference: Matrix | None = None) -> Repeats:
        """The matrix's repeats; none if the ``reference``, or else it, would repeat by chance."""
        repeats = cls._find_all(matrix)
        if repeats.is_redundant.any():
            usual = repeats if reference is None else cls._find_all(reference)
            if _happen_by_chance(reference or matrix, ~usual.is_redundant):
                return cls(np.arange(matrix.n), np.zeros(matrix.n, bool))
        return repeats

    @classmethod
    def _find_all(cls, matrix: Matrix) -> Repeats:
        """All copies and constant curves, whether or not chance explains them."""
        keys, constant = matrix.map_curves(_fingerprint_and_is_constant).view(np.uint64)
        _, firsts, which = np.unique(keys, return_index=True, return_inverse=True)
        return cls(firsts[which], constant > 0)

    @property
    def is_redundant(self) -> Bools:
        """Whether each curve is a copy of an earlier one, or constant."""
        is_copy = self.original != np.arange(len(self.original))
        return is_copy | self.is_constant

    def without_redundant(self, wanted: Bools) -> Bools:
        """The ``wanted`` curves less constant ones and copies, if enough are then left."""
        left = wanted & ~self.is_redundant
        return left if left.sum() >= _FEWEST_LEFT else wanted


def fingerprints(rows: Floats) -> np.ndarray:
    """A 64-bit hash of each row. Equal rows share it, with gaps at the same points."""
    bits = (np.fmin(rows, np.inf) + 0.0).view(np.uint64)
    bits ^= bits >> np.uint64(29)
    return bits @ _fixed_random_odd_integers(rows.shape[1])


@lru_cache(maxsize=1)
def _fixed_random_odd_integers(count: int) -> np.ndarray:
    return np.random.default_rng(0).bit_generator.random_raw(count) | np.uint64(1)


def _fingerprint_and_is_constant(block: Floats) -> Floats:
    """Over (2, curves): each curve's hash and whether it is constant, as bits in floats."""
    is_constant = np.fmin.reduce(block, axis=0) == np.fmax.reduce(block, axis=0)
    return np.array([fingerprints(block.T), is_constant], np.uint64).view(float)


def _happen_by_chance(matrix: Matrix, is_distinct: Bools) -> bool:
    """Whether the distinct curves are so alike that some would be equal or constant anyway."""
    if is_distinct.sum() < 2:
        return False
    distinct = matrix.only_curves(np.flatnonzero(is_distinct))
    sums = distinct.reduce_points(lambda block, _: np.nansum(block, axis=0), np.add)
    rows = distinct.of_curves(evenly_by(sums, _COMPARED)).T
    differences = np.concatenate(
        [np.count_nonzero(np.abs(rows[k + 1 :] - row) > 0, axis=1) for k, row in enumerate(rows)]
    )
    few, median = np.quantile(differences, [0.05, 0.5])
    return bool(few < max(min(_FEWEST_DIFFERENCES, matrix.p), _LEAST_SHARE * median))
