"""Large samples as images, more opaque where more curves or points fall."""

import struct
import zlib
from collections.abc import Sequence

import numpy as np

from ..core.matrix import Matrix
from ..core.threads import in_order, spans
from ..core.types import Bools, Floats
from .coordinates import ColourClasses
from .layers import Image
from .lines import value_range
from .style import DECIDED, DENSITY, FLAG_RAMP
from .viewport import Viewport

_MOST_COLUMNS, _MOST_WORK = 600, 25_000_000
_POINT_PIXELS = 2
REDDEST, _PALEST_FLAG = 4, 0.22


def curve_density(
    values: Matrix, grid: Floats, view: Viewport, classes: ColourClasses | None = None
) -> Image:
    """Curves as a density image. Each spreads one unit of ink over each column that it crosses."""
    class_of, colours = (classes.of_curve, classes.colours) if classes else (0, [DENSITY])
    columns = int(np.clip(_MOST_WORK // values.n, 200, min(_MOST_COLUMNS, max(view.width, 200))))
    rows = round(view.height)
    edges = np.linspace(*view.x, columns + 1)
    scale = rows / (view.y[1] - view.y[0])
    offset, size = class_of * (rows + 3), len(colours) * (rows + 3)

    def ink_in_column(column: int) -> Floats:
        low, high = value_range(values, grid, (edges[column], edges[column + 1]))
        # Rows 0 and rows + 1 take what lies outside the view, gaps included.
        first, last = (
            np.fmin(np.fmax((edge - view.y[0]) * scale + 1, 0), rows + 1).astype(np.intp)
            for edge in (low, high)
        )
        last += 1
        each = 1.0 / (last - first)
        steps = np.bincount(first + offset, each, size) - np.bincount(last + offset, each, size)
        return steps.reshape(len(colours), -1).cumsum(axis=1)[:, 1 : rows + 1]

    blocks = in_order(
        lambda at: [ink_in_column(c) for c in range(columns)[at]], spans(columns, values.n)
    )
    return _ink_as_image(np.concatenate(list(blocks)).transpose(2, 0, 1), colours, 0.16, 0.7)


def point_density(
    x: Floats, y: Floats, view: Viewport, classes: ColourClasses | None = None
) -> Image:
    class_of, colours = (classes.of_curve, classes.colours) if classes else (0, [DENSITY])
    columns, rows = (max(1, round(size / _POINT_PIXELS)) for size in (view.width, view.height))
    inside = view.contains(x, y)
    across, up = view.to_pixels(x[inside], y[inside])
    column = np.minimum(across * (columns / view.width), columns - 1).astype(np.intp)
    row = np.minimum(up * (rows / view.height), rows - 1).astype(np.intp)
    cells = (row * columns + column) * len(colours) + np.broadcast_to(class_of, x.shape)[inside]
    counts = np.bincount(cells, minlength=rows * columns * len(colours))
    return _ink_as_image(counts.reshape(rows, columns, -1).astype(float), colours, 0.4, 0.8)


def ordinary_image(oddness: Floats) -> Image:
    """A grey pixel for each oddness, darker towards 1, and a clear one for NaN."""
    image = np.zeros((*oddness.shape, 4), np.uint8)
    image[..., :3] = _rgb(DENSITY)
    image[..., 3] = np.nan_to_num(32 + 75 * np.clip(oddness, 0, 1) ** 2)
    return Image(image[::-1])


def flag_image(oddness: Floats, prominence: Floats, has_flag: Bools) -> Image:
    """Pixels from amber to red for an ``oddness`` from 1 up, and blue for other pixels with a flag.

    A mild flag is the paler the lower its ``prominence``, which runs from 0 to 1.
    """
    image, is_open = np.zeros((*oddness.shape, 4), np.uint8), oddness >= 1
    image[has_flag] = *_rgb(DECIDED), 150
    redness = np.minimum(np.log(oddness[is_open]) / np.log(REDDEST), 1)
    mild, worst = np.array([_rgb(colour) for colour in FLAG_RAMP])
    image[is_open, :3] = mild + redness[:, None] * (worst - mild)
    strength = np.maximum(redness, prominence[is_open])
    image[is_open, 3] = 255 * (_PALEST_FLAG + (1 - _PALEST_FLAG) * strength)
    return Image(image[::-1])


def _ink_as_image(inks: Floats, colours: Sequence[str], faintest: float, fullest: float) -> Image:
    """Mix (rows, columns, colours) amounts of ink, with opacities from faintest to fullest."""
    ink = inks.sum(axis=-1)
    image = np.zeros((*ink.shape, 4), np.uint8)
    image[..., :3] = _rgb(DENSITY)
    marked = ink > 1e-6
    if marked.any():
        mixed = np.einsum("pc,ck->pk", inks[marked] / ink[marked, None], list(map(_rgb, colours)))
        image[marked, :3] = mixed.round().clip(0, 255)
        share = np.minimum(ink[marked] / np.quantile(ink[marked], 0.98), 1)
        image[marked, 3] = 255 * (faintest + (fullest - faintest) * share**0.6)
    return Image(image[::-1])


def _rgb(colour: str) -> tuple[int, ...]:
    """Red, green and blue from 0 to 255, for a colour written as "#RRGGBB"."""
    return tuple(bytes.fromhex(colour[1:]))


def as_png(rgba: np.ndarray) -> bytes:
    """An image as a PNG file, written here to spare a dependency on Pillow."""

    def png_chunk(kind: bytes, body: bytes) -> bytes:
        return (
            struct.pack(">I", len(body)) + kind + body + struct.pack(">I", zlib.crc32(kind + body))
        )

    height, width, _ = rgba.shape
    lines = np.pad(rgba.reshape(height, -1), ((0, 0), (1, 0)))
    return (
        b"\x89PNG\r\n\x1a\n"
        + png_chunk(b"IHDR", struct.pack(">IIBBBBB", width, height, 8, 6, 0, 0, 0))
        + png_chunk(b"IDAT", zlib.compress(lines.tobytes(), 3))
        + png_chunk(b"IEND", b"")
    )
