"""Many markers as one line with gaps. A browser draws that far faster than a shape for each."""

import numpy as np

from ..core.types import Floats, Ints
from .viewport import Viewport

_TURN = np.linspace(0, 2 * np.pi, 17)
# Strokes in pixels, for a size of 1. A stroke without length is drawn as a round dot.
_STROKES = {
    "dot": ([0, 0], [0, 0]),
    "square": ([-1, 1, 1, -1, -1], [-1, -1, 1, 1, -1]),
    "ring": (np.cos(_TURN), np.sin(_TURN)),
    "dash": ([-1, 1], [0, 0]),
    "keep": ([-1, -0.3, 1.1], [0, -0.8, 0.9]),
    "remove": ([-0.8, 0.8, np.nan, -0.8, 0.8], [-0.8, 0.8, np.nan, 0.8, -0.8]),
}
_CROWD, _THRONG, _CROWD_PIXELS = 500, 1500, 3


def glyphs(shape: str, x: Floats, y: Floats, view: Viewport, size: float = 1) -> Floats:
    """x and y of the line. In a crowd, markers that would cover each other are drawn once."""
    if not len(x):
        return np.empty((2, 0))
    drawn = np.flatnonzero(view.holds(x, y) if len(x) > _CROWD else ~np.isnan(x + y))
    if len(drawn) > _CROWD:
        across, up = ((at / _CROWD_PIXELS).astype(int) for at in view.to_pixels(x[drawn], y[drawn]))
        columns = across.max() + 2  # an empty one ends each row's run
        in_cell = np.full((up.max() + 1) * columns, -1)
        in_cell[up * columns + across] = drawn
        cells = np.flatnonzero(in_cell >= 0)
        drawn, is_throng = in_cell[cells], len(drawn) > _THRONG
        if shape == "dot" and is_throng:
            return _runs(x[drawn], y[drawn], cells)
    spots = np.array([x[drawn], y[drawn]], float)
    pixel = np.diff([view.x, view.y])[:, 0] / (view.width, view.height)
    stroke = np.column_stack([np.array(_STROKES[shape]) * size * pixel[:, None], [np.nan] * 2])
    return (spots[:, :, None] + stroke[:, None, :]).reshape(2, -1)


def _runs(x: Floats, y: Floats, cells: Ints) -> Floats:
    """Dots that touch side by side become one stroke, since round ends are slow to paint."""
    starts = np.flatnonzero(np.diff(cells, prepend=-2) > 1)
    ends = np.append(starts, len(cells))[1:] - 1
    gaps = np.full(len(starts), np.nan)
    return (
        np.array([[x[starts], x[ends], gaps], [y[starts], y[starts], gaps]])
        .swapaxes(1, 2)
        .reshape(2, -1)
    )


def stacked(lines: list[Floats]) -> Floats:
    """Lines of any lengths as the rows of one x and one y."""
    rows = np.full((2, len(lines), max((line.shape[1] for line in lines), default=0)), np.nan)
    for row, line in enumerate(lines):
        rows[:, row, : line.shape[1]] = line
    return rows
