"""Placing labels so that none covers another."""

from collections.abc import Iterable, Sequence
from itertools import islice
from typing import NamedTuple

import numpy as np

from .viewport import Viewport

Point = tuple[float, float]
_Box = tuple[float, float, float, float]  # in pixels: the centre, half the width, half the height

_LONGEST, _MOST_CHOICES = 22, 24
_LETTER, _LINE = 7.8, 14.0
_DIRECTIONS = ((0, 1), (1, 0), (-1, 0), (0, -1), (1, 1), (-1, 1), (1, -1), (-1, -1))
NO_OBSTACLES = np.empty((3, 0))


class LabelRequest(NamedTuple):
    curve: int
    text: str
    spots: Sequence[Point]  # the points that the label may stand beside, the best first
    side: int = 1  # to try first: 1 for above, -1 for below


class PlacedLabel(NamedTuple):
    """A label and its centre, in data coordinates."""

    curve: int
    text: str
    x: float
    y: float


def shortened(text: str, longest: int = _LONGEST) -> str:
    """The text, with its middle replaced by "…" if it has more than ``longest`` characters."""
    end = longest * 3 // 10
    return text if len(text) <= longest else f"{text[: longest - end - 1]}…{text[-end:]}"


def place_labels(
    requests: Iterable[LabelRequest],
    view: Viewport,
    placed: Sequence[PlacedLabel] = (),
    markers: Iterable[Point] = (),
    gap: float = 5.0,
    obstacles: np.ndarray = NO_OBSTACLES,
) -> list[PlacedLabel]:
    """Put each label ``gap`` pixels from its first spot with room, or leave it out.

    A label covers no marker and no label already ``placed``. It covers as little weight as it can
    of the ``obstacles``, whose rows are x, y and weight.
    """
    taken: list[_Box] = [
        (*view.to_pixels(p.x, p.y), _half_width_pixels(p.text), _LINE / 2) for p in placed
    ]
    taken += [(*view.to_pixels(*marker), 4.0, 4.0) for marker in markers if view.contains(*marker)]
    points, weights = view.to_pixels(*obstacles[:2]), obstacles[2]
    labels = []
    for curve, text, spots, side in requests:
        half = _half_width_pixels(text)
        boxes = (
            (x + right * (half + gap), y + side * up * (_LINE / 2 + gap), half, _LINE / 2)
            for x, y in (view.to_pixels(*spot) for spot in spots if view.contains(*spot))
            for right, up in _DIRECTIONS
        )
        free = (box for box in boxes if _fits_in_view(box, view) and not _overlaps_any(box, taken))
        choices = list(islice(free, _MOST_CHOICES if len(weights) else 1))
        if choices:
            best = choices[int((_covers(choices, *points) @ weights).argmin())]
            taken.append(best)
            labels.append(PlacedLabel(curve, text, *view.to_data(*best[:2])))
    return labels


def _fits_in_view(box: _Box, view: Viewport) -> bool:
    x, y, wide, high = box
    return wide <= x <= view.width - wide and high <= y <= view.height - high


def _overlaps_any(box: _Box, others: Sequence[_Box]) -> bool:
    x, y, wide, high = box
    return any(abs(x - a) < wide + w and abs(y - b) < high + h for a, b, w, h in others)


def _covers(boxes: Sequence[_Box], x: np.ndarray, y: np.ndarray) -> np.ndarray:
    """A mask (boxes, points) of the points, in pixels, that each box covers or touches."""
    across, up, wide, high = np.array(boxes).T[:, :, None]
    return (np.abs(x - across) < wide + 3) & (np.abs(y - up) < high + 3)


def _half_width_pixels(text: str) -> float:
    return sum(_LETTER if letter.isascii() else 1.7 * _LETTER for letter in text) / 2 + 1
