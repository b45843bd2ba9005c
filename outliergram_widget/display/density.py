"""Large samples as images: grey, more opaque where more curves or points fall."""

import struct
import zlib

import numpy as np

from ..engine.blocks import in_order, spans
from ..engine.matrix import Floats, Matrix
from .style import DENSITY_RGB
from .traces import extent
from .viewport import Viewport

_MOST_COLUMNS, _MOST_WORK = 600, 25_000_000
_POINT_PIXELS = 2


def curve_density(values: Matrix, grid: Floats, view: Viewport) -> np.ndarray:
    """RGBA rows, top first. Each curve spreads one unit of ink over each column that it crosses."""
    columns = int(np.clip(_MOST_WORK // values.n, 200, min(_MOST_COLUMNS, max(view.width, 200))))
    rows = round(view.height)
    edges = np.linspace(*view.x, columns + 1)
    scale = rows / (view.y[1] - view.y[0])

    def ink(column: int) -> Floats:
        low, high = extent(values, grid, (edges[column], edges[column + 1]))
        # Rows 0 and rows + 1 take what lies outside the view, gaps included.
        first, last = (
            np.fmin(np.fmax((edge - view.y[0]) * scale + 1, 0), rows + 1).astype(np.intp)
            for edge in (low, high)
        )
        last += 1
        each = 1.0 / (last - first)
        steps = np.bincount(first, each, rows + 3) - np.bincount(last, each, rows + 3)
        return steps.cumsum()[1 : rows + 1]

    blocks = in_order(lambda at: [ink(c) for c in range(columns)[at]], spans(columns, values.n))
    return _shaded(np.concatenate(list(blocks)).T, faintest=0.1)


def point_density(x: Floats, y: Floats, view: Viewport) -> np.ndarray:
    columns, rows = (max(1, round(size / _POINT_PIXELS)) for size in (view.width, view.height))
    inside = view.holds(x, y)
    across, up = view.to_pixels(x[inside], y[inside])
    column = np.minimum(across * (columns / view.width), columns - 1).astype(np.intp)
    row = np.minimum(up * (rows / view.height), rows - 1).astype(np.intp)
    counts = np.bincount(row * columns + column, minlength=rows * columns)
    return _shaded(counts.reshape(rows, columns).astype(float), faintest=0.4)


def _shaded(ink: Floats, faintest: float) -> np.ndarray:
    image = np.zeros((*ink.shape, 4), np.uint8)
    image[..., :3] = DENSITY_RGB
    marked = ink > 1e-6
    if marked.any():
        share = np.minimum(ink[marked] / np.quantile(ink[marked], 0.98), 1)
        image[marked, 3] = 255 * (faintest + (0.9 - faintest) * share**0.6)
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
