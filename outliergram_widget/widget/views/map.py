"""For a cube, the oddness of each cell over the last two of its dimensions."""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np

from ...core.types import Floats, Ints
from ...display.coordinates import texts_of
from ...display.density import oddness_map
from ...display.label_placement import Placed
from ...display.markers import glyphs
from ...display.ticks import Ticks, number_ticks
from ...display.viewport import Limits, Viewport
from ...inputs.sample import Sample
from ..state import State
from ..view_state import ViewState
from .base_panel import Panel
from .marks import INK, PAPER, fill


def has_map(shown: ViewState | None) -> bool:
    return shown is not None and len(shown.scene.sample.curve_dims) > 1


class _Axis:
    """Cells lie at 0, 1, 2 and so on, in ascending order of their numbers."""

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


class MapPanel(Panel):
    def __init__(self, state: State) -> None:
        super().__init__(state, 150, 250)
        self.box.add_class("ow-map")

    def draw(self) -> None:
        if (shown := self.state.shown) is None or has_map(shown):
            if shown is not None:
                self._lay_out(shown)
            super().draw()

    def _draw_hover(self) -> None:
        if has_map(self.state.shown):
            super()._draw_hover()

    def _lay_out(self, shown: ViewState) -> None:
        """With three dimensions or more, the map is of the layer that the subject is in."""
        sample = shown.scene.sample
        self._across, self._up = _Axis(sample, -1), _Axis(sample, -2)
        rows, columns = sample.labels.shape[-2:]
        curve = shown.scene.members[0] if shown.subject is None else shown.subject
        self._first = int(curve) // (rows * columns) * rows * columns
        self._cells = self._first + self._up.order[:, None] * columns + self._across.order

    def _make_marks(self) -> None:
        canvas = self.canvas
        self._image = canvas.picture()
        self._selected = canvas.lines(3, INK, 0.7)
        self._halo, self._subject = canvas.lines(5, PAPER, 0.9), canvas.lines(2.2)
        self._hovered = canvas.lines(1.2)

    def _heading(self, shown: ViewState) -> dict[str, Any]:
        labels = shown.scene.sample.labels
        along = np.unravel_index(self._first, labels.shape)
        layer = [axis.text(int(at)) for axis, at in zip(labels.axes[:-2], along, strict=False)]
        return {"title": "Oddness", "hint": ", ".join(layer)}

    def _about(self, shown: ViewState) -> tuple[Any, ...]:
        return (self.state.session,)

    def _limits(self, shown: ViewState) -> tuple[Limits, Limits]:
        rows, columns = self._cells.shape
        return (-0.5, columns - 0.5), (-0.5, rows - 0.5)

    def _titles(self, shown: ViewState) -> tuple[str, str]:
        return str(self._across.name), str(self._up.name)

    def _ticks(self, shown: ViewState, across: int, up: int) -> tuple[Ticks, Ticks]:
        return self._across.ticks(*self.view.x, across), self._up.ticks(*self.view.y, up)

    def _background_source(self, shown: ViewState) -> tuple[Any, ...]:
        return shown.listing, self._first, self.view

    def _draw_sample(self, shown: ViewState) -> None:
        """A pixel shows the oddest of its cells, so that a lone flag is never lost."""
        oddness, view = shown.listing.variable("oddness")[self._cells], self.view
        for axis, (limits, pixels) in enumerate(((view.y, view.height), (view.x, view.width))):
            edges = np.linspace(*limits, round(pixels) + 1) + 0.5
            starts = np.clip(edges.astype(int), 0, oddness.shape[axis] - 1)
            in_view = oddness.take(range(starts[-1] + 1), axis)
            oddness = np.fmax.reduceat(in_view, starts[:-1], axis)
        self._image.show(oddness_map(oddness), view)

    def _at(self, curves: Any, shape: str, size: float = 1) -> Floats:
        rows, columns = np.nonzero(np.isin(self._cells, curves))
        return glyphs(shape, columns.astype(float), rows.astype(float), self.view, size)

    def _draw_cast(self, shown: ViewState) -> None:
        selected = self.state.selected
        fill(self._selected, *self._at(selected[selected != shown.subject], "dot"))
        subject = self._at([] if shown.subject is None else [shown.subject], "ring", 8)
        fill(self._halo, *subject)
        fill(self._subject, *subject)

    def _draw_hovered(self, shown: ViewState, curves: list[int]) -> None:
        fill(self._hovered, *self._at(shown.scene.members[curves], "ring", 6))

    def _place(
        self, shown: ViewState, tags: Mapping[int, str], placed: list[Placed]
    ) -> list[Placed]:
        return []

    def _nearest(self, shown: ViewState, x: float, y: float) -> int | None:
        row, column = np.clip(np.round([y, x]), 0, np.subtract(self._cells.shape, 1)).astype(int)
        return int(self._cells[row, column])

    def _inside(self, shown: ViewState, box: Viewport) -> Ints:
        rows, columns = np.indices(self._cells.shape)
        return self._cells[box.holds(columns, rows)]
