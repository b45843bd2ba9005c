"""Placing labels so that none covers another."""

from collections.abc import Iterable, Sequence
from typing import NamedTuple

from .viewport import Viewport

Point = tuple[float, float]

_LONGEST = 22
_LETTER, _LINE = 7.8, 14.0
_DIRECTIONS = ((0, 1), (1, 0), (-1, 0), (0, -1), (1, 1), (-1, 1), (1, -1), (-1, -1))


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
) -> list[Placed]:
    """Put each (curve, text, anchors, side) by its first anchor with room, or leave it out.

    The side to try first is 1 for above and -1 for below.
    """
    taken = [(*view.to_pixels(p.x, p.y), _half_width(p.text), _LINE / 2) for p in placed]
    taken += [(*view.to_pixels(*marker), 4.0, 4.0) for marker in markers if view.holds(*marker)]
    labels = []
    for curve, text, anchors, side in wanted:
        half = _half_width(text)
        spots = (
            (x + right * (half + gap), y + side * up * (_LINE / 2 + gap))
            for x, y in (view.to_pixels(*anchor) for anchor in anchors if view.holds(*anchor))
            for right, up in _DIRECTIONS
        )
        for x, y in spots:
            inside = half <= x <= view.width - half and _LINE / 2 <= y <= view.height - _LINE / 2
            if inside and all(
                abs(x - at_x) >= half + wide or abs(y - at_y) >= _LINE / 2 + high
                for at_x, at_y, wide, high in taken
            ):
                taken.append((x, y, half, _LINE / 2))
                labels.append(Placed(curve, text, *view.to_data(x, y)))
                break
    return labels


def _half_width(text: str) -> float:
    return sum(_LETTER if letter.isascii() else 1.7 * _LETTER for letter in text) / 2 + 1
