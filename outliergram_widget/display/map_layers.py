"""For a cube, a map of the oddness over the last two of its dimensions."""

import math

import numpy as np

from ..core.types import Floats, Ints
from ..inputs.sample import Sample
from .coordinates import texts_of
from .density import oddness_image
from .layers import Image, Markers
from .ticks import Ticks, number_ticks
from .viewport import Viewport


class _Axis:
    """One dimension of the map. Its cells lie at 0, 1, 2 and so on, sorted if they are numbers."""

    def __init__(self, sample: Sample, which: int) -> None:
        self.name = sample.curve_dims[which]
        index = sample.array.get_index(self.name).to_flat_index()
        self._is_number = index.dtype.kind in "iuf" and index.is_unique and not index.hasnans
        self.order = index.argsort() if self._is_number else np.arange(len(index))
        self._labels = index[self.order]

    def ticks(self, low: float, high: float, most: int) -> Ticks:
        cells = np.arange(len(self.order))
        inside = cells[(cells >= low) & (cells <= high)]
        if self._is_number and len(inside) > most:
            numbers = self._labels.to_numpy(float)
            least, greatest = np.interp([low, high], cells, numbers)
            ticks = number_ticks(least, greatest, most)
            return {float(np.interp(at, numbers, cells)): text for at, text in ticks.items()}
        some = inside[:: max(1, math.ceil(len(inside) / (most if self._is_number else most - 1)))]
        texts = [
            text if len(text) <= 10 else f"{text[:9]}…" for text in texts_of(self._labels[some])
        ]
        return dict(zip(some.astype(float).tolist(), texts, strict=True))


class OddnessMap:
    """The slice of a cube in which ``curve`` lies. Curves are positions in the sample."""

    def __init__(self, sample: Sample, curve: int) -> None:
        self._across, self._up = _Axis(sample, -1), _Axis(sample, -2)
        labels = sample.labels
        rows, columns = labels.shape[-2:]
        self.first_curve = curve // (rows * columns) * rows * columns
        self.cells = self.first_curve + self._up.order[:, None] * columns + self._across.order
        self.limits = (-0.5, columns - 0.5), (-0.5, rows - 0.5)
        self.axis_titles = str(self._across.name), str(self._up.name)
        along = zip(labels.axes[:-2], np.unravel_index(curve, labels.shape), strict=False)
        self.slice_text = ", ".join(axis.text(int(at)) for axis, at in along)

    def ticks(self, view: Viewport, most_x: int, most_y: int) -> tuple[Ticks, Ticks]:
        """The ticks of the axis across and of the axis upwards."""
        return self._across.ticks(*view.x, most_x), self._up.ticks(*view.y, most_y)

    def image(self, oddness: Floats, view: Viewport) -> Image:
        """The sample's ``oddness``. A pixel shows the oddest of its cells, so no flag is lost."""
        oddness = oddness[self.cells]
        for axis, (limits, pixels) in enumerate(((view.y, view.height), (view.x, view.width))):
            edges = np.linspace(*limits, round(pixels) + 1) + 0.5
            starts = np.clip(edges.astype(int), 0, oddness.shape[axis] - 1)
            in_view = oddness.take(range(starts[-1] + 1), axis)
            oddness = np.fmax.reduceat(in_view, starts[:-1], axis)
        return oddness_image(oddness)

    def markers(self, curves: Ints | list[int], shape: str, radius: float = 1) -> Markers:
        """Markers on the cells of these curves."""
        rows, columns = np.nonzero(np.isin(self.cells, curves))
        return Markers(columns.astype(float), rows.astype(float), shape, radius)
