"""Finding the curves most like a given one."""

from numbers import Integral

import numpy as np

from ..analysis.pipeline import Outcome
from ..core.matrix import Matrix
from ..core.types import Floats, Ints
from ..engine.numerics.robust import quantile

_LEAST_SHARED = 0.5  # of the given curve's observed points
_MEDIAN_CURVES = 1000  # at most so many give the pointwise median


def similar_curves(outcome: Outcome, curve: int, count: int = 10) -> Ints:
    """The positions of up to ``count`` other curves of this curve's group, nearest first.

    Curves are compared as they were analysed, so after any smoothing or transform. Those that are
    observed on under half of this curve's points are left out.
    """
    if isinstance(count, bool) or not isinstance(count, Integral) or count < 1:
        raise ValueError(f"count must be a whole number, 1 or more; got {count!r}.")
    for group in outcome.groups.values():
        members = group.screening.members
        for at in np.flatnonzero(members == curve):
            total, weight = np.zeros(len(members)), np.zeros(len(members))
            for share, matrix in zip(outcome.shares, group.values, strict=True):
                distances = _relative_distances(matrix, int(at))
                total += share * np.nan_to_num(distances)
                weight += share * ~np.isnan(distances)
            weight[at] = 0
            known = np.flatnonzero(weight)
            return members[known[np.argsort(total[known] / weight[known], kind="stable")[:count]]]
    name = outcome.sample.labels.text(curve)
    raise ValueError(f"Curve {name} has no {outcome.sample.by!r}, so no group to search in.")


def _relative_distances(matrix: Matrix, curve: int) -> Floats:
    """Each curve's distance from this one, over the sum of both their distances from the median.

    It is 0 for a copy, 1 for a curve that leaves the median the other way or elsewhere, and NaN if
    the two share too few points. A plain distance would put ordinary curves next to every odd one.
    """
    subject = matrix.of_curves(np.array([curve]))
    some = matrix.of_curves(slice(None, None, 1 + matrix.n // _MEDIAN_CURVES))
    median = np.where(np.isnan(some).all(axis=1), subject[:, 0], quantile(some.T, 0.5))[:, None]
    needed = max(1, _LEAST_SHARED * np.count_nonzero(~np.isnan(subject)))

    def distances(block: Floats) -> Floats:
        apart = np.abs(block - subject)
        is_shared = ~np.isnan(apart)
        way_round = (np.abs(block - median) + np.abs(subject - median)).sum(0, where=is_shared)
        shares = apart.sum(0, where=is_shared) / np.where(way_round > 0, way_round, 1)
        return np.where(is_shared.sum(0) >= needed, shares, np.nan)

    return matrix.map_curves(distances)
