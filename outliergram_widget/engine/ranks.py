"""Ranks at each grid point.

Ranks are centred: 0 is the middle and ±(n - 1)/2 the extremes, so mirroring the data only
changes their sign. Among m < n observed curves they are stretched to that same range.
"""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from ..core.types import Bools, Floats, Ints
from .numerics.sorting import count_below, sort_rows, unsorted

FEWEST_TO_RANK = 3


@dataclass(frozen=True, eq=False)
class SortedBlock:
    """The curves' values at some grid points, one sorted row a point. Gaps come last, as +inf."""

    order: Ints
    values: Floats
    observed: Ints  # the number of curves at each point

    @classmethod
    def of(cls, block: Floats) -> "SortedBlock":
        """Sort each row of a (points, curves) block."""
        gaps = np.isnan(block)
        observed = np.full(len(block), block.shape[1])
        if gaps.any():
            observed -= np.count_nonzero(gaps, axis=1)
            block = np.fmin(block, np.inf)
        return cls(*sort_rows(np.ascontiguousarray(block)), observed)

    def quantile(self, share: float) -> Floats:
        """At each grid point, the observed value nearest to this quantile (0 to 1)."""
        position = np.round(share * np.maximum(self.observed - 1, 0)).astype(np.intp)
        return self.values[np.arange(len(position)), position]

    def median(self) -> Floats:
        """The median of the observed values at each grid point; NaN if there are none."""
        rows, count = np.arange(len(self.values)), np.maximum(self.observed, 1)
        middle = (self.values[rows, (count - 1) // 2] + self.values[rows, count // 2]) / 2
        return np.where(self.observed > 0, middle, np.nan)

    def mostly_tied(self) -> Bools:
        """Whether, at each grid point, over half the curves share one value, as on dry days."""
        middle = self.quantile(0.5)
        tied = (middle == self.quantile(0.3)) | (middle == self.quantile(0.7))
        shared = np.count_nonzero(self.values[tied] == middle[tied, None], axis=1)
        tied[tied] = 2 * shared > self.observed[tied]
        return tied

    def ranks(self, n: int, ties: str) -> Floats:
        """The centred ranks over (points, curves), stretched to ``n`` curves; NaN in gaps."""
        width = self.values.shape[1]
        has_gaps = bool((self.observed < width).any())
        tied = self.values[:, 1:] == self.values[:, :-1]
        if has_gaps:
            tied &= self.values[:, 1:] < np.inf
        if has_gaps or tied.any():
            ascending = _tied_ranks(tied, ties) if tied.any() else np.arange(1.0, width + 1)
            ascending = centred_ranks(ascending, self.observed[:, None], n)
            if has_gaps:
                np.putmask(ascending, self.values == np.inf, np.nan)
        else:
            ascending = _untied_ranks(width, n)
        return unsorted(self.order, ascending)

    def query_ranks(
        self,
        values: Floats,
        n: int,
        ties: str,
        tolerance: Floats | float = 0.0,
        replacing: Floats | None = None,
    ) -> Floats:
        """The centred ranks of further (points, curves) ``values``, each curve added on its own.

        A query value ties with values within ``tolerance``. It takes the place of the sorted curve
        whose values are ``replacing``, if given.
        """
        low, high = values - tolerance, np.nextafter(values + tolerance, np.inf)
        # Searched for side by side, the second of each pair finds its path in the cache.
        counts = count_below(self.values, np.dstack([low, high]).reshape(len(low), -1))
        below, up_to = counts[:, ::2], counts[:, 1::2]
        among = self.observed[:, None] + 1
        if replacing is not None:
            below -= replacing < low
            up_to -= replacing < high
            among = among - 1
        ranks = centred_ranks(rank_from_counts(below, up_to, ties), among, n)
        ranks[np.isnan(values)] = np.nan
        return ranks


def rank_from_counts(below: Ints, up_to: Ints, ties: str) -> Floats:
    """The rank of a value, from how many others are smaller and how many are not larger."""
    return np.add(up_to if ties == "max" else (below + up_to) / 2, 1.0)


def centred_ranks(ranks: Floats, among: Ints, n: int) -> Floats:
    """Centre ranks in 1..among and stretch them to n curves; NaN where too few take part."""
    stretch = np.where(among >= FEWEST_TO_RANK, (n - 1) / np.maximum(among - 1, 1), np.nan)
    return (ranks - (among + 1) / 2) * stretch


@lru_cache(maxsize=1)
def _untied_ranks(among: int, n: int) -> Floats:
    """The ranks 1 to ``among`` in ascending order, centred and stretched to ``n`` curves."""
    return centred_ranks(np.arange(1.0, among + 1), np.array(among), n)


def _tied_ranks(tied: Bools, ties: str) -> Floats:
    """Ranks from 1 along sorted rows, given which values equal their next neighbour."""
    rows, width = len(tied), tied.shape[1] + 1
    opens_run = np.ones((rows, width), bool)
    np.logical_not(tied, out=opens_run[:, 1:])
    starts = np.flatnonzero(opens_run)
    sizes = np.diff(starts, append=rows * width)
    ranks = np.repeat(rank_from_counts(starts, starts + sizes - 1, ties), sizes)
    return ranks.reshape(rows, width) - np.arange(0, rows * width, width)[:, None]


def rank_profile(peers: Floats, curve: Floats, offset: float, is_peer: bool, ties: str) -> Floats:
    """The rank of ``curve + offset`` among the peers at each point: 0 lowest, 1 highest."""
    moved, observed = curve, peers.shape[1] - np.count_nonzero(np.isnan(peers), axis=1)
    if offset:
        shared = np.count_nonzero(peers == curve[:, None], axis=1)
        stays = (2 * shared > observed) & (ties == "average")
        moved = np.where(stays, curve, curve + offset)
    rounding = 1e-13 * (np.abs(curve) + abs(offset)) if offset else 0.0
    low, high = moved - rounding, moved + rounding
    below = np.count_nonzero(peers < low[:, None], axis=1) - is_peer * (curve < low)
    up_to = np.count_nonzero(peers <= high[:, None], axis=1) - is_peer * (curve <= high)
    among = observed + (not is_peer)
    share = centred_ranks(rank_from_counts(below, up_to, ties), among, 2) + 0.5
    return np.where(np.isnan(curve), np.nan, share)
