"""Would a curve look like the others if it were lifted, resized or moved along the grid?"""

from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import numpy as np

from ...core.types import Floats, Ints
from ..measures.anchors import Anchors, Batch
from ..measures.measure import Tail
from ..numerics.robust import binned, linear_quantiles, squared_distances
from .stretches import centred

_POINTS, _NEIGHBOURS = 48, 5
# Of the grid: the moves that are tried, each way.
_LAGS = np.array([0.02, 0.04, 0.08, 0.125, 0.19, 0.25])
_USUAL = (0.1, 0.9)
# A correction must resize by this logarithm or more, or move and leave under this share.
_RESIZED, _MOVED = 0.3, 0.6
# Nor may a move leave more than this share of the curve's variation, as when it is upside down.
_ALIKE = 0.7
# Below this score a curve has near neighbours, and is compared with the median.
_FAR = 1.5


class Comparison(NamedTuple):
    """How each curve differs from the anchors, and how much each correction would help."""

    usual: Floats  # what each is compared with
    left: dict[str, Floats]  # the share of the squared distance that each correction leaves
    far: Floats  # the score of its distance from the nearest anchors


class _Models:
    """Curves to compare with: as they are, centred, and moved by each of the ``lags`` each way."""

    def __init__(self, rows: Floats, lags: Floats) -> None:
        self.coarse = binned(rows, _POINTS)
        self.shapes = centred(self.coarse)
        count = self.shapes.shape[1]
        steps = np.round(lags * count).astype(int)
        self.moves = (np.arange(count) + np.append(steps, -steps)[:, None]) % count


class Corrections:
    """Tries to correct a curve's level, scale and timing, to see which explains its oddness."""

    def __init__(self, anchors: Anchors) -> None:
        self._anchors, self._small = anchors, anchors.finest**2
        self._all = _Models(anchors.filled, _LAGS)
        # A curve with near neighbours cannot be far out of step.
        self._median = _Models(anchors.median[None], _LAGS[:4])
        self._levels = linear_quantiles(self._all.coarse.mean(axis=1), _USUAL)
        self._sizes = linear_quantiles(self._all.shapes.std(axis=1), _USUAL)
        of_anchors = self._log_distance(np.arange(anchors.n), self._all.coarse)
        self._far = Tail.of(of_anchors, 0.1)

    def compare(self, batch: Batch) -> Comparison:
        """For each curve: its usual counterpart, and what each correction leaves unexplained."""
        coarse, same_anchor = binned(batch.filled, _POINTS), batch.same_anchor
        far = self._far.score(self._log_distance(same_anchor, coarse))
        alone = np.flatnonzero(far > _FAR)
        usual = np.tile(self._anchors.median, (len(coarse), 1))
        size = self._median.shapes.std()
        left = self._left_after_corrections(coarse, self._median, self._squares_to_model, size)
        if not len(alone):
            return Comparison(usual, left, far)
        usual[alone] = self._mean_of_neighbours(centred(coarse[alone]), same_anchor[alone])
        nearest = partial(self._squares_to_second_nearest, same_anchor[alone])
        for word, share in self._left_after_corrections(coarse[alone], self._all, nearest).items():
            left[word][alone] = share
        return Comparison(usual, left, far)

    def _log_distance(self, same_anchor: Ints, coarse: Floats) -> Floats:
        """The logarithm of each curve's distance to the second nearest anchor."""
        return np.log(self._squares_to_second_nearest(same_anchor, coarse, self._all.coarse)) / 2

    def _squares_to_model(self, rows: Floats, model: Floats) -> Floats:
        """Each row's squared distance to the one model. ``rows`` may have leading axes."""
        return np.square(rows - model).sum(axis=-1) + self._small

    def _squares_to_second_nearest(self, same_anchor: Ints, rows: Floats, models: Floats) -> Floats:
        """Each row's squared distance to the second nearest model. The nearest may be as odd.

        ``rows`` may have leading axes.
        """
        squares = squared_distances(rows.reshape(-1, rows.shape[-1]), models)
        _exclude_same_anchors(squares.reshape(*rows.shape[:-1], len(models)), same_anchor)
        each = np.arange(len(squares))
        squares[each, squares.argmin(axis=1)] = np.inf
        second = squares[each, squares.argmin(axis=1)].reshape(rows.shape[:-1])
        return np.maximum(second, 0) + self._small

    def _mean_of_neighbours(self, shapes: Floats, same_anchor: Ints) -> Floats:
        """For each curve, the mean of the anchors that are nearest in shape."""
        squares = _exclude_same_anchors(squared_distances(shapes, self._all.shapes), same_anchor)
        rank = min(_NEIGHBOURS, self._anchors.n - 1) - 1
        limit = np.partition(squares, rank, axis=1)[:, rank, None]
        near = squares <= limit + 1e-9 * np.abs(limit) + self._small
        return near @ self._anchors.filled / near.sum(axis=1, keepdims=True)

    def _left_after_corrections(
        self,
        coarse: Floats,
        models: _Models,
        distance: Callable[[Floats, Floats], Floats],
        only_size: float | None = None,
    ) -> dict[str, Floats]:
        """For "level", "scale" and "timing": the share of each squared distance that is left.

        It is infinite where that correction does not apply. With a single model, ``only_size`` is
        its size, which a curve is given before it is moved.
        """
        shapes, level = centred(coarse), coarse.mean(axis=1)
        size = shapes.std(axis=1) + self._small
        resize = (np.clip(size, *self._sizes) + self._small) / size
        plain = distance(coarse, models.coarse)
        levelled, scaled = distance(np.array([shapes, shapes * resize[:, None]]), models.shapes)
        # What is unusual in a curve's level and size is left over after any move.
        off_level = level - np.clip(level, *self._levels)
        rest = shapes.shape[1] * off_level**2
        unmoved, before = levelled, plain
        if only_size is not None:
            rest += shapes.shape[1] * (size * (1 - resize)) ** 2
            shapes = shapes * (only_size / size)[:, None]
            unmoved = distance(shapes, models.shapes)
            before = unmoved + rest
        moved = distance(shapes[:, models.moves].swapaxes(0, 1), models.shapes).min(axis=0)
        fits = moved < np.minimum(_MOVED * unmoved, _ALIKE * np.square(shapes).sum(axis=1))
        return {
            "level": np.where(off_level != 0, levelled / plain, np.inf),
            "scale": np.where(np.abs(np.log(resize)) > _RESIZED, scaled / levelled, np.inf),
            "timing": np.where(fits, (moved + rest) / before, np.inf),
        }


def _exclude_same_anchors(squares: Floats, same_anchor: Ints) -> Floats:
    """Set each curve's squared distance to the anchor that equals it to infinity, in place."""
    squares[..., same_anchor >= 0, same_anchor[same_anchor >= 0]] = np.inf
    return squares
