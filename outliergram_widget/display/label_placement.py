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
NOTHING = np.empty((3, 0))


class Placed(NamedTuple):
    """A label and its centre, in data coordinates."""

    curve: int
    text: str
    x: float
    y: float


def shortened(text: str) -> str:
    return text if len(text) <= _LONGEST else f"{text[: _LONGEST - 7]}…{text[-6:]}"


def place(
    wanted: Iterable[tuple[int, str, Sequence[Point], int]],
    view: Viewport,
    placed: Sequence[Placed] = (),
    markers: Iterable[Point] = (),
    gap: float = 5.0,
    avoided: np.ndarray = NOTHING,
) -> list[Placed]:
    """Put each (curve, text, anchors, side) by its first anchor with room, or leave it out.

    The side to try first is 1 for above and -1 for below. A label covers no marker, and does
    the least harm to the ``avoided`` points, whose rows are x, y and the harm of covering them.
    """
    taken: list[_Box] = [
        (*view.to_pixels(p.x, p.y), _half_width(p.text), _LINE / 2) for p in placed
    ]
    taken += [(*view.to_pixels(*marker), 4.0, 4.0) for marker in markers if view.holds(*marker)]
    points, harm = view.to_pixels(*avoided[:2]), avoided[2]
    labels = []
    for curve, text, anchors, side in wanted:
        half = _half_width(text)
        boxes = (
            (x + right * (half + gap), y + side * up * (_LINE / 2 + gap), half, _LINE / 2)
            for x, y in (view.to_pixels(*anchor) for anchor in anchors if view.holds(*anchor))
            for right, up in _DIRECTIONS
        )
        free = (box for box in boxes if _fits(box, view) and not _overlaps(box, taken))
        choices = list(islice(free, _MOST_CHOICES if len(harm) else 1))
        if choices:
            best = choices[int((_covers(choices, *points) @ harm).argmin())]
            taken.append(best)
            labels.append(Placed(curve, text, *view.to_data(*best[:2])))
    return labels


def _fits(box: _Box, view: Viewport) -> bool:
    x, y, wide, high = box
    return wide <= x <= view.width - wide and high <= y <= view.height - high


def _overlaps(box: _Box, others: Sequence[_Box]) -> bool:
    x, y, wide, high = box
    return any(abs(x - a) < wide + w and abs(y - b) < high + h for a, b, w, h in others)


def _covers(boxes: Sequence[_Box], x: np.ndarray, y: np.ndarray) -> np.ndarray:
    """For each box, which of the points it covers or touches."""
    across, up, wide, high = np.array(boxes).T[:, :, None]
    return (np.abs(x - across) < wide + 3) & (np.abs(y - up) < high + 3)


def _half_width(text: str) -> float:
    return sum(_LETTER if letter.isascii() else 1.7 * _LETTER for letter in text) / 2 + 1
