"""The kinds of layer that a picture is made of. They hold geometry, in data coordinates.

`CurveLayers` and `OutliergramLayers` work out each layer once. A picture picks the layers that it
needs, gives each a style, and hands them to its painter: `thumbnails` for SVG, `static_figure` for
matplotlib, or the widget's `Canvas` for bqplot. A layer that is None draws nothing.
"""

from typing import NamedTuple

import numpy as np

from ..core.types import Floats


class Lines(NamedTuple):
    """``y`` is one line, or has a row for each. ``x`` is shared or shaped alike. NaN is a gap."""

    x: Floats
    y: Floats


class Area(NamedTuple):
    x: Floats
    lower: Floats
    upper: Floats


class Markers(NamedTuple):
    """A marker at each point. Only the widget reads ``shape`` and ``radius`` (in pixels)."""

    x: Floats
    y: Floats
    shape: str = "dot"
    radius: float = 1


class Image(NamedTuple):
    """Covers the whole viewport. ``rgba`` is (rows, columns, 4) bytes, with the top row first."""

    rgba: np.ndarray


Layer = Lines | Area | Markers | Image
