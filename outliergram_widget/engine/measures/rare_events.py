"""Samples of rare events, such as counts that are nearly always 0.

Most curves of such a sample are equal, so every measure takes one more event for a large
difference. A curve is odd only if it holds more than chance would give it.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ...core.types import Floats
from ..numerics.robust import zero_in_gaps

_MOST_EVENTS_A_CURVE, _MOST_SHARE_OF_POINTS, _FEWEST_CURVES = 3, 0.15, 5
# The normal quantile of the share of clean curves that may pass the limit, 0.3%.
_Z = 2.75


@dataclass(frozen=True, eq=False)
class RareEvents:
    """An event is a value that differs from the ``median`` curve. ``limit`` is a sum of sizes."""

    median: Floats
    limit: float

    @classmethod
    def of(cls, rows: Floats, median: Floats, rounding: float) -> RareEvents | None:
        """Fit to curves, one a row. None unless they seldom leave the ``median`` curve."""
        sizes = zero_in_gaps(np.abs(rows - median))
        is_event = sizes > rounding
        counts = is_event.sum(axis=1)
        most = min(_MOST_EVENTS_A_CURVE, _MOST_SHARE_OF_POINTS * rows.shape[1])
        if np.median(counts) > most:
            return None
        # The curves that are odd themselves must not set the rate.
        is_usual = counts <= 3 * np.median(counts) + 4
        if np.count_nonzero(counts[is_usual]) < _FEWEST_CURVES:
            return None
        events = sizes[is_usual][is_event[is_usual]]
        typical = np.median(events)
        events = np.minimum(events, 4 * typical)
        # The Cornish-Fisher quantile of a compound Poisson sum, with half an event for rounding.
        mean, variance, third = (np.sum(events**power) / is_usual.sum() for power in (1, 2, 3))
        quantile = mean + _Z * variance**0.5 + (_Z**2 - 1) / 6 * third / variance
        return cls(median, float(quantile + typical / 2))

    def share_of_limit(self, rows: Floats) -> Floats:
        """The sum of each curve's events, as a share of the largest that chance explains."""
        return np.nansum(np.abs(rows - self.median), axis=1) / self.limit
