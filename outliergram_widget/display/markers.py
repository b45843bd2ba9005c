"""Many markers as one line with gaps. A browser draws that far faster than a shape for each."""

import numpy as np

from ..core.types import Floats, Ints
from .layers import Lines, Markers
from .viewport import Viewport

_TURN = np.linspace(0, 2 * np.pi, 17)
# Strokes in pixels, for a radius of 1. A stroke without length is drawn as a round dot.
_STROKES = {
    "dot": ([0, 0], [0, 0]),
    "square": ([-1, 1, 1, -1, -1], [-1, -1, 1, 1, -1]),
    "ring": (np.cos(_TURN), np.sin(_TURN)),
    "dash": ([-1, 1], [0, 0]),
    "keep": ([-1, -0.3, 1.1], [0, -0.8, 0.9]),
    "remove": ([-0.8, 0.8, np.nan, -0.8, 0.8], [-0.8, 0.8, np.nan, 0.8, -0.8]),
    "blank": ([-0.7, -0.7, np.nan, 0.7, 0.7], [-1.2, 1.2, np.nan, -1.2, 1.2]),
}
VERDICT_SHAPES = ("keep", "remove", "blank")
_MOST_UNTHINNED, _MOST_UNJOINED, _CELL_PIXELS = 500, 1500, 3


def markers_as_line(markers: Markers, view: Viewport) -> Lines:
    """The strokes of all markers, parted by NaN. In a crowd, covered markers are left out."""
    x, y, shape, radius = markers
    if not len(x):
        return Lines(x, y)
    drawn = np.flatnonzero(view.contains(x, y) if len(x) > _MOST_UNTHINNED else ~np.isnan(x + y))
    if len(drawn) > _MOST_UNTHINNED:
        across, up = ((at / _CELL_PIXELS).astype(int) for at in view.to_pixels(x[drawn], y[drawn]))
        columns = across.max() + 2  # an empty one ends each row's run
        in_cell = np.full((up.max() + 1) * columns, -1)
        in_cell[up * columns + across] = drawn
        cells = np.flatnonzero(in_cell >= 0)
        drawn, are_too_many = in_cell[cells], len(drawn) > _MOST_UNJOINED
        if shape == "dot" and are_too_many:
            return _dots_joined_in_rows(x[drawn], y[drawn], cells)
    spots = np.array([x[drawn], y[drawn]], float)
    pixel = np.diff([view.x, view.y])[:, 0] / (view.width, view.height)
    stroke = np.column_stack([np.array(_STROKES[shape]) * radius * pixel[:, None], [np.nan] * 2])
    return Lines(*(spots[:, :, None] + stroke[:, None, :]).reshape(2, -1))


def _dots_joined_in_rows(x: Floats, y: Floats, cells: Ints) -> Lines:
    """One stroke for each run of dots in neighbouring cells, since round ends paint slowly."""
    starts = np.flatnonzero(np.diff(cells, prepend=-2) > 1)
    ends = np.append(starts, len(cells))[1:] - 1
    gaps = np.full(len(starts), np.nan)
    strokes = np.array([[x[starts], x[ends], gaps], [y[starts], y[starts], gaps]])
    return Lines(*strokes.swapaxes(1, 2).reshape(2, -1))
