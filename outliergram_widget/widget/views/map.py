"""For a cube, the oddness of each cell over the last two of its dimensions."""

import math

import numpy as np

from ...core.types import Ints
from ...display.coordinates import texts_of
from ...display.density import oddness_image
from ...display.layers import Markers
from ...display.ticks import Ticks, number_ticks
from ...display.viewport import Viewport
from ...inputs.sample import Sample
from ..state import State
from ..view_state import ViewState
from .base_panel import Panel, PanelSetup
from .canvas import IMAGE, INK, PAPER, stroke

_STYLES = {
    "oddness": IMAGE,
    "selected": stroke(3, INK, 0.7),
    "halo": stroke(5, PAPER, 0.9),
    "subject": stroke(2.2),
    "hovered": stroke(1.2),
}


def has_map(shown: ViewState | None) -> bool:
    """Whether the curves lie over two or more dimensions, so that a map of them is shown."""
    return shown is not None and len(shown.scene.sample.curve_dims) > 1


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


class MapPanel(Panel):
    def __init__(self, state: State) -> None:
        super().__init__(state, _STYLES, 150, 250)
        self.box.add_class("ow-map")

    def draw(self) -> None:
        if self.state.shown is None or has_map(self.state.shown):
            super().draw()

    def _update_hover(self) -> None:
        if has_map(self.state.shown):
            super()._update_hover()

    def _arrange_cells(self, shown: ViewState) -> None:
        """Work out each cell's curve. With more than two dimensions, in the subject's slice."""
        sample = shown.scene.sample
        self._across, self._up = _Axis(sample, -1), _Axis(sample, -2)
        rows, columns = sample.labels.shape[-2:]
        curve = shown.scene.members[0] if shown.subject is None else shown.subject
        self._first = int(curve) // (rows * columns) * rows * columns
        self._cells = self._first + self._up.order[:, None] * columns + self._across.order

    def _panel_setup(self, shown: ViewState) -> PanelSetup:
        self._arrange_cells(shown)
        labels, (rows, columns) = shown.scene.sample.labels, self._cells.shape
        along = np.unravel_index(self._first, labels.shape)
        others = [axis.text(int(at)) for axis, at in zip(labels.axes[:-2], along, strict=False)]
        return PanelSetup(
            heading={"title": "Oddness", "hint": ", ".join(others)},
            limits=((-0.5, columns - 0.5), (-0.5, rows - 0.5)),
            axis_titles=(str(self._across.name), str(self._up.name)),
            zoom_key=None,
            sample_key=(shown.listing, self._first),
            sample_follows_zoom=True,
        )

    def _axis_ticks(self, shown: ViewState, most_x: int, most_y: int) -> tuple[Ticks, Ticks]:
        return self._across.ticks(*self.view.x, most_x), self._up.ticks(*self.view.y, most_y)

    def _draw_sample(self, shown: ViewState) -> None:
        """Paint the oddness. A pixel shows the oddest of its cells, so no flag is lost."""
        oddness, view = shown.listing.variable("oddness")[self._cells], self.view
        for axis, (limits, pixels) in enumerate(((view.y, view.height), (view.x, view.width))):
            edges = np.linspace(*limits, round(pixels) + 1) + 0.5
            starts = np.clip(edges.astype(int), 0, oddness.shape[axis] - 1)
            in_view = oddness.take(range(starts[-1] + 1), axis)
            oddness = np.fmax.reduceat(in_view, starts[:-1], axis)
        self.canvas.paint("oddness", oddness_image(oddness))

    def _markers(self, curves: Ints | list[int], shape: str, radius: float = 1) -> Markers:
        """Markers on the cells of these curves, which are given by position in the sample."""
        rows, columns = np.nonzero(np.isin(self._cells, curves))
        return Markers(columns.astype(float), rows.astype(float), shape, radius)

    def _draw_highlights(self, shown: ViewState) -> None:
        selected = self.state.selected
        self.canvas.paint("selected", self._markers(selected[selected != shown.subject], "dot"))
        subject = None if shown.subject is None else self._markers([shown.subject], "ring", 8)
        self.canvas.paint("halo", subject)
        self.canvas.paint("subject", subject)

    def _draw_hovered(self, shown: ViewState, curves: list[int], colours: list[str]) -> None:
        self.canvas.paint("hovered", self._markers(shown.scene.members[curves], "ring", 6))

    def _curve_near(self, shown: ViewState, x: float, y: float) -> int | None:
        row, column = np.clip(np.round([y, x]), 0, np.subtract(self._cells.shape, 1)).astype(int)
        return int(self._cells[row, column])

    def _curves_in_box(self, shown: ViewState, box: Viewport) -> Ints:
        rows, columns = np.indices(self._cells.shape)
        return self._cells[box.contains(columns, rows)]
