"""Would a curve look like the others if it were lifted, resized or moved along the grid?"""

import numpy as np

from ..matrix import Floats, Ints
from ..measures.anchors import Anchors, Batch, binned, squared_distances
from ..measures.tail import Tail
from .stretches import centred

_POINTS, _NEIGHBOURS = 48, 5
# Of the grid: the moves that are tried, each way.
_LAGS = np.array([0.04, 0.08, 0.125, 0.19, 0.25])
_USUAL = (0.1, 0.9)
# A repair counts if it resizes by this logarithm or more, or moves and leaves under this share.
_RESIZED, _MOVED = 0.3, 0.6
# Some move suits any curve a little, so it must be this far from the others to begin with.
_FAR = 1.5


class Repairs:
    def __init__(self, anchors: Anchors) -> None:
        self._anchors, self._small = anchors, anchors.finest**2
        self._coarse = binned(anchors.donors, _POINTS)
        self._shapes = centred(self._coarse)
        self._levels = np.quantile(self._coarse.mean(axis=1), _USUAL)
        self._sizes = np.quantile(self._shapes.std(axis=1), _USUAL)
        lags = np.unique(np.round(_LAGS * self._shapes.shape[1]).astype(int))
        self._moved = [np.roll(self._shapes, way * lag, 1) for lag in lags for way in (1, -1)]
        own = self._nearest(self._coarse, self._coarse, np.arange(anchors.n))
        self._far = Tail.of(np.log(own) / 2, 0.1)

    def _nearest(self, rows: Floats, anchors: Floats, twin: Ints) -> Floats:
        """The squared distance to the second nearest: the nearest may be odd in the same way."""
        squares = _without_twins(squared_distances(rows, anchors), twin)
        squares[np.arange(len(rows)), squares.argmin(axis=1)] = np.inf
        return np.maximum(squares.min(axis=1), 0) + self._small

    def neighbours(self, batch: Batch) -> Floats:
        """For each curve, the mean of the anchors that are nearest in shape."""
        shapes = centred(binned(batch.filled, _POINTS))
        squares = _without_twins(squared_distances(shapes, self._shapes), batch.twin)
        rank = min(_NEIGHBOURS, self._anchors.n - 1) - 1
        limit = np.partition(squares, rank, axis=1)[:, rank, None]
        near = squares <= limit + 1e-9 * np.abs(limit) + self._small
        return near @ self._anchors.donors / near.sum(axis=1, keepdims=True)

    def tried(self, batch: Batch) -> tuple[dict[str, Floats], Floats]:
        """The share of the squared distance that each repair leaves; and that distance's score."""
        coarse, twin = binned(batch.filled, _POINTS), batch.twin
        shapes, level = centred(coarse), coarse.mean(axis=1)
        plain = self._nearest(coarse, self._coarse, twin)
        levelled = self._nearest(shapes, self._shapes, twin)
        moved = np.minimum.reduce([self._nearest(shapes, rows, twin) for rows in self._moved])
        size = shapes.std(axis=1) + self._small
        resize = (np.clip(size, *self._sizes) + self._small) / size
        scaled = self._nearest(shapes * resize[:, None], self._shapes, twin)
        far = self._far.score(np.log(plain) / 2)
        is_moved = (moved < _MOVED * levelled) & (far > _FAR)
        left = {
            "level": np.where(np.clip(level, *self._levels) != level, levelled / plain, np.inf),
            "scale": np.where(np.abs(np.log(resize)) > _RESIZED, scaled / levelled, np.inf),
            "timing": np.where(is_moved, moved / plain, np.inf),
        }
        return left, far


def _without_twins(squares: Floats, twin: Ints) -> Floats:
    squares[twin >= 0, twin[twin >= 0]] = np.inf
    return squares
