"""Would a curve look like the others if it were lifted, resized or moved along the grid?"""

from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import numpy as np

from ...core.types import Floats, Ints
from ..measures.anchors import Anchors, Batch
from ..measures.measure import Tail
from ..numerics.robust import binned, squared_distances
from .stretches import centred

_POINTS, _NEIGHBOURS = 48, 5
# Of the grid: the moves that are tried, each way.
_LAGS = np.array([0.02, 0.04, 0.08, 0.125, 0.19, 0.25])
_USUAL = (0.1, 0.9)
# A repair counts if it resizes by this logarithm or more, or moves and leaves under this share.
_RESIZED, _MOVED = 0.3, 0.6
# Nor may a move leave more than this share of the curve's own variation, as when it is upside down.
_ALIKE = 0.7
# Below this score a curve has company, so only the median can show what is odd about it.
_FAR = 1.5


class Comparison(NamedTuple):
    """Over curves."""

    usual: Floats  # what each is compared with
    left: dict[str, Floats]  # the share of the squared distance from that, after each repair
    far: Floats  # the score of its distance from the nearest anchors


class _Models:
    """Curves to compare with: as they are, centred, and moved."""

    def __init__(self, rows: Floats, lags: Floats) -> None:
        self.coarse = binned(rows, _POINTS)
        self.shapes = centred(self.coarse)
        steps = np.unique(np.round(lags * self.shapes.shape[1]).astype(int))
        points = np.arange(self.shapes.shape[1])
        self.moved = [self.shapes.take(points + lag, 1, mode="wrap") for lag in (*steps, *-steps)]


class Corrections:
    def __init__(self, anchors: Anchors) -> None:
        self._anchors, self._small = anchors, anchors.finest**2
        self._all = _Models(anchors.donors, _LAGS)
        # A curve that has company cannot be far out of step.
        self._median = _Models(anchors.median[None], _LAGS[:4])
        levels, sizes = self._all.coarse.mean(axis=1), self._all.shapes.std(axis=1)
        self._levels, self._sizes = np.quantile([levels, sizes], _USUAL, axis=1).T
        own = self._second_nearest(np.arange(anchors.n), self._all.coarse, self._all.coarse)
        self._far = Tail.of(np.log(own) / 2, 0.1)

    def compare(self, batch: Batch) -> Comparison:
        coarse, twin = binned(batch.filled, _POINTS), batch.twin
        far = self._far.score(np.log(self._second_nearest(twin, coarse, self._all.coarse)) / 2)
        alone = np.flatnonzero(far > _FAR)
        usual = np.tile(self._anchors.median, (len(coarse), 1))
        usual[alone] = self._neighbours(centred(coarse[alone]), twin[alone])
        left = self._left(coarse, self._median, self._to_only, self._median.shapes.std())
        nearest = partial(self._second_nearest, twin[alone])
        for word, share in self._left(coarse[alone], self._all, nearest).items():
            left[word][alone] = share
        return Comparison(usual, left, far)

    def _to_only(self, rows: Floats, model: Floats) -> Floats:
        return np.square(rows - model).sum(axis=1) + self._small

    def _second_nearest(self, twin: Ints, rows: Floats, models: Floats) -> Floats:
        """The squared distance to it. The nearest may be odd in the same way."""
        squares = _without_twins(squared_distances(rows, models), twin)
        squares[np.arange(len(rows)), squares.argmin(axis=1)] = np.inf
        return np.maximum(squares.min(axis=1), 0) + self._small

    def _neighbours(self, shapes: Floats, twin: Ints) -> Floats:
        """For each curve, the mean of the anchors that are nearest in shape."""
        squares = _without_twins(squared_distances(shapes, self._all.shapes), twin)
        rank = min(_NEIGHBOURS, self._anchors.n - 1) - 1
        limit = np.partition(squares, rank, axis=1)[:, rank, None]
        near = squares <= limit + 1e-9 * np.abs(limit) + self._small
        return near @ self._anchors.donors / near.sum(axis=1, keepdims=True)

    def _left(
        self,
        coarse: Floats,
        models: _Models,
        distance: Callable[[Floats, Floats], Floats],
        only_size: float | None = None,
    ) -> dict[str, Floats]:
        """A single model has only one size, which a curve is given before it is moved."""
        shapes, level = centred(coarse), coarse.mean(axis=1)
        plain, levelled = distance(coarse, models.coarse), distance(shapes, models.shapes)
        size = shapes.std(axis=1) + self._small
        resize = (np.clip(size, *self._sizes) + self._small) / size
        scaled = distance(shapes * resize[:, None], models.shapes)
        # What is unusual in a curve's level and size is left over after any move.
        rest = shapes.shape[1] * (level - np.clip(level, *self._levels)) ** 2
        unmoved, before = levelled, plain
        if only_size is not None:
            rest += shapes.shape[1] * (size * (1 - resize)) ** 2
            shapes = shapes * (only_size / size)[:, None]
            unmoved = distance(shapes, models.shapes)
            before = unmoved + rest
        moved = np.minimum.reduce([distance(shapes, rows) for rows in models.moved])
        fits = moved < np.minimum(_MOVED * unmoved, _ALIKE * np.square(shapes).sum(axis=1))
        return {
            "level": np.where(np.clip(level, *self._levels) != level, levelled / plain, np.inf),
            "scale": np.where(np.abs(np.log(resize)) > _RESIZED, scaled / levelled, np.inf),
            "timing": np.where(fits, (moved + rest) / before, np.inf),
        }


def _without_twins(squares: Floats, twin: Ints) -> Floats:
    squares[twin >= 0, twin[twin >= 0]] = np.inf
    return squares
