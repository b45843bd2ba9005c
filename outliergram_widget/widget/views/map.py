"""For a cube, the oddness of each cell over the last two of its dimensions."""

import numpy as np

from ...core.types import Ints
from ...display.map_layers import OddnessMap
from ...display.ticks import Ticks
from ...display.viewport import Viewport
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

    def _panel_setup(self, shown: ViewState) -> PanelSetup:
        curve = shown.scene.members[0] if shown.subject is None else shown.subject
        self._map = OddnessMap(shown.scene.sample, int(curve))
        return PanelSetup(
            heading={"title": "Oddness", "hint": self._map.slice_text},
            limits=self._map.limits,
            axis_titles=self._map.axis_titles,
            zoom_key=None,
            sample_key=(shown.listing, self._map.first_curve),
            sample_follows_zoom=True,
        )

    def _axis_ticks(self, shown: ViewState, most_x: int, most_y: int) -> tuple[Ticks, Ticks]:
        return self._map.ticks(self.view, most_x, most_y)

    def _draw_sample(self, shown: ViewState) -> None:
        self.canvas.paint("oddness", self._map.image(shown.listing.variable("oddness"), self.view))

    def _draw_highlights(self, shown: ViewState) -> None:
        selected = self.state.selected
        self.canvas.paint("selected", self._map.markers(selected[selected != shown.subject], "dot"))
        subject = None if shown.subject is None else self._map.markers([shown.subject], "ring", 8)
        self.canvas.paint("halo", subject)
        self.canvas.paint("subject", subject)

    def _draw_hovered(self, shown: ViewState, curves: list[int], colours: list[str]) -> None:
        self.canvas.paint("hovered", self._map.markers(shown.scene.members[curves], "ring", 6))

    def _curve_near(self, shown: ViewState, x: float, y: float) -> int | None:
        row, column = np.clip(np.round([y, x]), 0, np.subtract(self._map.cells.shape, 1)).astype(
            int
        )
        return int(self._map.cells[row, column])

    def _curves_in_box(self, shown: ViewState, box: Viewport) -> Ints:
        rows, columns = np.indices(self._map.cells.shape)
        return self._map.cells[box.contains(columns, rows)]
