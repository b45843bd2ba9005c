"""The value axis: plain values, differences from the median, or logarithms. For drawing only."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ..core.cache import cached_property
from ..core.matrix import Matrix, evenly
from ..core.messages import quoted
from ..core.types import Floats, Ints
from .viewport import Limits, padded

VIEWS = ("values", "difference", "log")
_MOST_PEERS, _MOST_VALUES = 2000, 2_000_000
# The axis leaves out wild curves, unless one is the subject, if they would stretch it this much.
_WILD = 4.0
# It also leaves out one curve in this many at each end.
_RARE = 200


def checked_view(view: object) -> str:
    """The view, if it is "values", "difference" or "log". Otherwise raises ValueError."""
    if not isinstance(view, str) or view not in VIEWS:
        raise ValueError(f"view must be one of {quoted(VIEWS)}; got {view!r}.")
    return view


def nanquantile(values: Floats, shares: list[float], axis: int) -> Floats:
    """Like ``np.nanquantile``, which is far slower and warns of empty rows."""
    ordered = np.moveaxis(np.sort(values, axis), axis, 0)
    last = np.maximum(np.count_nonzero(~np.isnan(ordered), axis=0) - 1, 0)
    at = np.multiply.outer(np.asarray(shares), last)
    below, above = (np.take_along_axis(ordered, f(at).astype(int), 0) for f in (np.floor, np.ceil))
    return below + (at % 1) * (above - below)


@dataclass(frozen=True, eq=False)
class TypicalValues:
    """What the curves of one group and component usually do, from an even choice of them."""

    peers: Matrix

    @property
    def _some_peers(self) -> Floats:
        """An even choice of up to 2,000 peers, as (points, curves)."""
        most = int(np.clip(_MOST_VALUES // self.peers.p, 5, _MOST_PEERS))
        if not self.peers.n:
            return np.full((self.peers.p, 1), np.nan)
        return self.peers.of_curves(evenly(self.peers.n, most))

    @cached_property
    def few_peers(self) -> Floats:
        """An even choice of up to 100 peers, as (points, curves)."""
        some = self._some_peers
        return some[:, evenly(some.shape[1], 100)]

    @cached_property
    def _quantiles(self) -> Floats:
        """The peers' 1, 25, 50, 75 and 99% quantiles, as (5, points)."""
        return nanquantile(self._some_peers, [0.01, 0.25, 0.5, 0.75, 0.99], axis=1)

    @property
    def bulk(self) -> Floats:
        """The peers' 1% and 99% quantiles, as (2, points)."""
        return self._quantiles[[0, -1]]

    @property
    def median(self) -> Floats:
        """The peers' median at each grid point."""
        return self._quantiles[2]

    @cached_property
    def spread(self) -> Floats:
        """The interquartile range at each point, kept away from zero."""
        spread = np.nan_to_num(self._quantiles[3] - self._quantiles[1])
        return np.maximum(spread, 0.2 * spread.mean() or 1.0)

    @cached_property
    def swing(self) -> float:
        """The median, over the peers, of a curve's standard deviation along the grid."""
        return float(np.ma.median(np.ma.masked_invalid(self._some_peers).std(axis=0)))

    @cached_property
    def is_rough(self) -> bool:
        """Whether curves jump about so much that several at once make a tangle."""
        if self.peers.p < 60:
            return False
        away = (self._some_peers[:, :50] - self.median[:, None]) / self.spread[:, None]
        steps = np.abs(np.diff(away, axis=0))
        return bool(np.nansum(steps) > 0.4 * np.count_nonzero(~np.isnan(steps)))

    @cached_property
    def suggested_view(self) -> str:
        """The view that gives the middle half of the curves far more room, or else "values"."""
        points = evenly(self.peers.p, 500)
        low, median, high = self._quantiles[1:4, points]
        some = self._some_peers[points]
        known = ~np.isnan(high - low) & (high > low)
        if not known.any():
            return "values"

        def middle_share(gaps: Floats, values: Floats) -> float:
            """The median of the ``gaps`` between quartiles, as a share of the range of values."""
            span = np.ptp(np.nanquantile(values, [0.001, 0.999]))
            return float(np.median(gaps[known]) / span) if span else 0.0

        plain = middle_share(high - low, some)
        shares = {"difference": middle_share(high - low, some - median[:, None])}
        positive = known & (low > 0)
        if np.nanmin(some) >= 0 and positive.sum() >= 0.25 * len(known):
            logs = np.log(some[some > 0])
            shares["log"] = float(np.median(np.log(high[positive] / low[positive])) / np.ptp(logs))
        best = max(shares, key=shares.__getitem__)
        return best if plain < 0.035 and shares[best] > 2 * plain else "values"


@dataclass(frozen=True, eq=False)
class ValueScale:
    """Maps analysed ``values`` to drawn ones. ``axis_values``, unsmoothed, set the limits.

    With a context, ``expected`` is shaped like ``values``, and differences are taken from it.
    """

    values: Matrix
    axis_values: Matrix
    typical: TypicalValues
    view: str = "values"
    expected: Floats | None = None

    @cached_property
    def _residuals(self) -> Matrix | None:
        """The values less the expected ones, if that is what this scale draws."""
        if self.view != "difference" or self.expected is None:
            return None
        return Matrix(self.values.at_points(slice(None)) - self.expected)

    def baseline(self, curve: int | None) -> Floats:
        """What a curve is held against at each point: its expected curve, or else the median."""
        if curve is None or self.expected is None:
            return self.typical.median
        return self.expected[:, curve]

    def beside(self, curve: int | None, values: Floats) -> Floats:
        """Put values over the whole grid on the scale on which this curve is drawn."""
        if self.view == "difference":
            return values - self.baseline(curve).reshape(-1, *[1] * (values.ndim - 1))
        return self.apply(values)

    @property
    def drawn(self) -> Matrix:
        """All the values on this scale, worked out as they are read."""
        if self._residuals:
            return self._residuals
        if self.view == "values":
            return self.values
        return replace(self.values, store=_ScaledStore(self.values.store, self))

    def apply(self, values: Floats, points: slice | Ints = slice(None)) -> Floats:
        """Put values on this scale. They have a row for each of the grid ``points``."""
        if self.view == "difference":
            return values - self.typical.median[points].reshape(-1, *[1] * (values.ndim - 1))
        return np.log10(np.maximum(values, self._floor)) if self.view == "log" else values

    @cached_property
    def _least_and_least_positive(self) -> tuple[float, float]:
        def least(block: Floats, _: slice) -> tuple[float, float]:
            return np.fmin.reduce(block, None), block.min(initial=np.inf, where=block > 0)

        return tuple(np.fmin.reduce(list(self.values.map_points(least))))

    @property
    def _floor(self) -> float:
        """The value at which a log axis draws zeros and negative values."""
        return (
            self._least_and_least_positive[1] / 2
            if np.isfinite(self._least_and_least_positive[1])
            else 1.0
        )

    @property
    def has_floor(self) -> bool:
        """Whether some values have no logarithm, and are drawn along the bottom."""
        return self.view == "log" and bool(self._least_and_least_positive[0] <= 0)

    def without_floor(self, drawn: Floats) -> Floats:
        """Drawn values with NaN for those along the bottom of a log axis, which hide the rest."""
        return np.where(drawn > np.log10(self._floor), drawn, np.nan) if self.has_floor else drawn

    @cached_property
    def _bulk_range(self) -> Floats:
        """The lowest and highest drawn value, wild curves aside. Empty if there are no values."""

        def lowest_and_highest(block: Floats, at: slice) -> tuple[Floats, Floats]:
            block = block if self._residuals else self.apply(block, at)
            return np.fmin.reduce(block), np.fmax.reduce(block)

        axis_values = self._residuals or (self.axis_values if self.axis_values.n else self.values)
        lows = highs = np.full(axis_values.n, np.nan)
        for low, high in axis_values.map_points(lowest_and_highest):
            lows, highs = np.fmin(lows, low), np.fmax(highs, high)
        lows, highs = np.sort(lows[~np.isnan(lows)]), np.sort(highs[~np.isnan(highs)])
        if not len(lows):
            return lows
        few = min(max(1, len(lows) // 20), (len(lows) - 1) // 2)
        reach = _WILD * (highs[-1 - few] - lows[few]) or np.inf
        tame = lows[lows >= highs[-1 - few] - reach][0], highs[highs <= lows[few] + reach][-1]
        rare = len(lows) // _RARE
        return np.array([max(tame[0], lows[rare]), min(tame[1], highs[-1 - rare])])

    def limits(self, *others: Floats) -> Limits:
        """The range of the value axis: for the bulk of the curves, and these drawn ``others``."""
        known = np.concatenate([self._bulk_range, *map(np.ravel, others)])
        known = known[~np.isnan(known)]
        low, high = (float(known.min()), float(known.max())) if len(known) else (0.0, 1.0)
        return padded(low, high, 0.06)


class _ScaledStore:
    """A store that works out what is drawn as it is read, and so takes no memory."""

    def __init__(self, store: Any, scale: ValueScale) -> None:
        self._store, self._scale, self.shape = store, scale, store.shape

    def __getitem__(self, key: Any) -> Floats:
        """The drawn values at an index of grid points, or of (points, curves)."""
        points = key[0] if isinstance(key, tuple) else key
        return self._scale.apply(self._store[key], points)

    def __setitem__(self, key: Any, value: Any) -> None:
        raise TypeError("A view of curves is read-only.")
