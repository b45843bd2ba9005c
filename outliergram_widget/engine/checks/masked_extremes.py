"""Grossly wild values that hide inside the functional boxplot, by widening its band."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ...core.types import Floats
from ..boxplot import Band
from ..measures.anchors import Anchors
from ..scores import Curves

# Times the distance from the median that three curves in four never pass.
_WILD = 6.0
_MOST = 20


class MaskedExtreme(NamedTuple):
    excess: float  # its distance from the median curve, as a multiple of the limit
    curve: int
    component: int
    point: int


def masked_extremes(
    anchors: dict[int, Anchors], bands: Sequence[Band], query: Curves
) -> list[MaskedExtreme]:
    """The query's extreme values at points where the band's edge is extreme too; worst first."""
    found = []
    for k, usual in anchors.items():
        furthest = np.fmax.reduce(np.abs(usual.as_batch.values - usual.median), axis=1, initial=0)
        limit = _WILD * np.sort(furthest)[(3 * usual.n - 1) // 4] or np.inf
        band = usual.to_batch(np.column_stack([bands[k].lower, bands[k].upper])).values
        edges = np.fmax.reduce(np.abs(band - usual.median), initial=0)
        for point in _largest_beyond(edges, limit):
            values = usual.to_batch(query.components[k].at_points(np.array([point]))).values[:, 0]
            away = np.abs(values - usual.median[point])
            for curve in _largest_beyond(away, limit):
                found.append(MaskedExtreme(away[curve] / limit, curve, k, point))
    return sorted(found, reverse=True)


def _largest_beyond(sizes: Floats, limit: float) -> list[int]:
    """The positions of up to 20 sizes above ``limit``, largest first."""
    over = np.flatnonzero(sizes > limit)
    return over[np.argsort(-sizes[over], kind="stable")[:_MOST]].tolist()
