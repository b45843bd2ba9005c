"""A stretch of the grid so noisy that it drowns the rest, like the dead band of a spectrum.

The measures put a floor under the spread of quiet points, and such a stretch raises that floor.
"""

from typing import NamedTuple

import numpy as np

from .measures.anchors import Anchors
from .measures.rows import quantile
from .reasons.stretches import heaviest

# The mean spread over the grid, in median ones. From about here on, planted faults were missed.
_DROWNING = 5.0
# Second differences, in spreads: √6 for white noise, and far less for a peak that varies.
_ROUGH = 1.2


class Loud(NamedTuple):
    component: int
    first: int
    last: int


def loud_stretch(anchors: dict[int, Anchors]) -> Loud | None:
    for component, usual in anchors.items():
        away = usual.own.values - usual.median
        spread, bends = (quantile(np.abs(rows), 0.5) for rows in (away, np.diff(away, 2)))
        limit = _DROWNING * np.median(spread)
        if usual.finest < limit < spread.mean() < bends.sum() / len(spread) / _ROUGH:
            first, last = heaviest(np.where(spread > limit, 1.0, -1.0)[None])
            return Loud(component, int(first[0]), int(last[0]))
    return None
