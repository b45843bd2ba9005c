"""The resistant rule, which is ours: rank every curve against a clean core of the sample."""

import math
import operator

import numpy as np

from ...core.cache import cached_property
from ...core.matrix import Matrix, evenly_by
from ...core.progress import stage
from ...core.types import Bools, Floats, Ints
from ..calibration import calibrate
from ..depths import Depths, RankSums
from ..ranking import Ranking, score_against_core
from ..ranks import FEWEST_TO_RANK, SortedBlock
from ..scores import Curves
from ..thresholds import first_quartile, mean_distance
from .case import Case
from .paper import Adjusted

# The draws know neither the shift step nor that the core was chosen from the data. Asking them
# for this share of the false-alarm rate brings the real rate close to the requested one.
FALSE_RATE_SHARE = 1 / 3

_LEAST_CORE_SHARE = 0.55
_CONCENTRATION_STEPS = 3
# The fourth root of a sum of squares is close to normal.
_NORMALISING_POWER = 0.25
_GROWTH_SIGMAS = 3.0
_NORMAL_DECILE_RANGE = 2.563
_MEDIAN_CURVES = 2000
# The trial that settles the core has its own rate, so the user's can change without new draws.
_TRIAL_RATE, _TRIAL_DRAWS = 0.007, 40


class Resistant(Adjusted):
    """The adjusted rule, with the clean core as peers and their mean distance as the unit."""

    unit_of = staticmethod(mean_distance)
    false_rate_share = FALSE_RATE_SHARE

    @cached_property
    def ranking(self) -> Ranking:
        return self.case.cached(("core", self.seed), self._rank_against_core).for_query(
            self.case.query
        )

    @classmethod
    def depths(cls, case: Case, seed: int) -> Depths:
        return cls(case, seed).ranking.scores.plain

    def _rank_against_core(self) -> Ranking:
        with stage("Finding the clean core"):
            core = find_core(self.case.reference, self.seed)
        return Ranking(self.case.reference, core)


def find_core(curves: Curves, seed: int) -> Bools:
    """A mask of the clean curves: those alike in shape, confirmed by their distances."""
    alike = _alike_in_shape(curves)
    scores = score_against_core(curves, alike)
    trial = calibrate(
        curves.only(np.flatnonzero(alike)), scores.plain.mei[alike], seed, draws=_TRIAL_DRAWS
    )
    unit = first_quartile(np.nan_to_num(scores.plain.distance[alike]), curves.n)
    core = scores.worst_distance() < trial.shape_factor(_TRIAL_RATE) * unit
    return core if core.sum() >= _least_core_size(curves.n) else alike


def _least_core_size(n: int) -> int:
    return max(FEWEST_TO_RANK, math.ceil(_LEAST_CORE_SHARE * n))


def _alike_in_shape(curves: Curves) -> Bools:
    """A mask of the curves nearest the median in shape, grown while the next ones still fit."""
    size = _least_core_size(curves.n)
    departure = np.zeros(curves.n)
    members = np.arange(curves.n)
    for _ in range(_CONCENTRATION_STEPS):
        departure = _departure(curves, members[evenly_by(departure[members], _MEDIAN_CURVES)])
        members = np.flatnonzero(departure <= np.partition(departure, size - 1)[size - 1])
    ordered, count = np.sort(departure), len(members)
    while True:
        low, middle, high = np.quantile(ordered[:count], [0.1, 0.5, 0.9])
        limit = middle + _GROWTH_SIGMAS * (high - low) / _NORMAL_DECILE_RANGE
        grown = int(np.searchsorted(ordered, limit, side="right"))
        if grown <= count:
            return departure <= ordered[count - 1]
        count = grown


def _departure(curves: Curves, members: Ints) -> Floats:
    """How far each curve's shape is from the median curve of the ``members``, level aside."""
    total = np.zeros(curves.n)
    for matrix, weights, share in zip(
        curves.components, curves.weights, curves.shares, strict=True
    ):
        variance = _residual_variance(matrix, members, weights)
        total += share * variance / (np.median(variance) or variance.mean() or 1.0)
    return total**_NORMALISING_POWER


def _residual_variance(matrix: Matrix, members: Ints, weights: Floats) -> Floats:
    """The weighted variance over the grid of each curve less the ``members``' median curve."""

    def block_sums(block: Floats, at: slice) -> RankSums:
        residuals = block - SortedBlock.of(block[:, members]).median()[:, None]
        return RankSums.of(residuals, 0.0, weights[at])

    return np.nan_to_num(
        matrix.reduce_points(block_sums, operator.add).depths(0.0, matrix.n).variance
    )
