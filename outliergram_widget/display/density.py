"""Large samples as images, more opaque where more curves or points fall."""

import struct
import zlib
from collections.abc import Sequence

import numpy as np

from ..core.matrix import Matrix
from ..core.threads import in_order, spans
from ..core.types import Floats, Ints
from .lines import extent
from .style import DENSITY, FLAG_RAMP, rgb
from .viewport import Viewport

_MOST_COLUMNS, _MOST_WORK = 600, 25_000_000
_POINT_PIXELS = 2
REDDEST = 4


def curve_density(
    values: Matrix,
    grid: Floats,
    view: Viewport,
    classes: Ints | int = 0,
    colours: Sequence[str] = (DENSITY,),
) -> np.ndarray:
    """RGBA rows, top first. Each curve spreads one unit of ink over each column that it crosses."""
    columns = int(np.clip(_MOST_WORK // values.n, 200, min(_MOST_COLUMNS, max(view.width, 200))))
    rows = round(view.height)
    edges = np.linspace(*view.x, columns + 1)
    scale = rows / (view.y[1] - view.y[0])
    offset, size = classes * (rows + 3), len(colours) * (rows + 3)

    def ink(column: int) -> Floats:
        low, high = extent(values, grid, (edges[column], edges[column + 1]))
        # Rows 0 and rows + 1 take what lies outside the view, gaps included.
        first, last = (
            np.fmin(np.fmax((edge - view.y[0]) * scale + 1, 0), rows + 1).astype(np.intp)
            for edge in (low, high)
        )
        last += 1
        each = 1.0 / (last - first)
        steps = np.bincount(first + offset, each, size) - np.bincount(last + offset, each, size)
        return steps.reshape(len(colours), -1).cumsum(axis=1)[:, 1 : rows + 1]

    blocks = in_order(lambda at: [ink(c) for c in range(columns)[at]], spans(columns, values.n))
    return _shaded(np.concatenate(list(blocks)).transpose(2, 0, 1), colours, 0.16, 0.7)


def point_density(
    x: Floats,
    y: Floats,
    view: Viewport,
    classes: Ints | int = 0,
    colours: Sequence[str] = (DENSITY,),
) -> np.ndarray:
    columns, rows = (max(1, round(size / _POINT_PIXELS)) for size in (view.width, view.height))
    inside = view.holds(x, y)
    across, up = view.to_pixels(x[inside], y[inside])
    column = np.minimum(across * (columns / view.width), columns - 1).astype(np.intp)
    row = np.minimum(up * (rows / view.height), rows - 1).astype(np.intp)
    cells = (row * columns + column) * len(colours) + np.broadcast_to(classes, x.shape)[inside]
    counts = np.bincount(cells, minlength=rows * columns * len(colours))
    return _shaded(counts.reshape(rows, columns, -1).astype(float), colours, 0.4, 0.8)


def oddness_map(oddness: Floats) -> np.ndarray:
    """Ordinary cells are grey, flagged ones run from amber to red, and the rest are clear."""
    image = np.zeros((*oddness.shape, 4), np.uint8)
    flagged, ordinary = oddness >= 1, oddness < 1
    image[ordinary] = *rgb(DENSITY), 0
    image[ordinary, 3] = 25 + 110 * np.clip(oddness[ordinary], 0, 1) ** 2
    share = np.minimum(np.log(oddness[flagged]) / np.log(REDDEST), 1)[:, None]
    mild, worst = np.array([rgb(colour) for colour in FLAG_RAMP])
    image[flagged, :3], image[flagged, 3] = mild + share * (worst - mild), 255
    return image[::-1]


def _shaded(inks: Floats, colours: Sequence[str], faintest: float, fullest: float) -> np.ndarray:
    """``inks`` has a layer for each colour, and they are mixed."""
    ink = inks.sum(axis=-1)
    image = np.zeros((*ink.shape, 4), np.uint8)
    image[..., :3] = rgb(DENSITY)
    marked = ink > 1e-6
    if marked.any():
        mixed = np.einsum("pc,ck->pk", inks[marked] / ink[marked, None], list(map(rgb, colours)))
        image[marked, :3] = mixed.round().clip(0, 255)
        share = np.minimum(ink[marked] / np.quantile(ink[marked], 0.98), 1)
        image[marked, 3] = 255 * (faintest + (fullest - faintest) * share**0.6)
    return image[::-1]


def as_png(image: np.ndarray) -> bytes:
    """A few lines of the standard library spare a required dependency on Pillow."""

    def chunk(kind: bytes, body: bytes) -> bytes:
        return (
            struct.pack(">I", len(body)) + kind + body + struct.pack(">I", zlib.crc32(kind + body))
        )

    height, width, _ = image.shape
    lines = np.pad(image.reshape(height, -1), ((0, 0), (1, 0)))
    return (
        b"\x89PNG\r\n\x1a\n"
        + chunk(b"IHDR", struct.pack(">IIBBBBB", width, height, 8, 6, 0, 0, 0))
        + chunk(b"IDAT", zlib.compress(lines.tobytes(), 3))
        + chunk(b"IEND", b"")
    )
