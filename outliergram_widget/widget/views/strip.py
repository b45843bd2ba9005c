"""The strip under the curves: the focused curve's rank over time."""

import ipywidgets as widgets
import numpy as np

from ...display.style import BAND
from ...display.traces import thinned
from ..state import Frame, State
from .curves import CurvePanel
from .marks import INK, MARGIN, Canvas, fill, fill_area, set_ticks

_HEIGHT = 64


class RankStrip:
    """A curve's distance is the variance of this line, so a flat one means a typical shape."""

    def __init__(self, state: State, above: CurvePanel) -> None:
        self._state, self._above = state, above
        canvas = Canvas(_HEIGHT, MARGIN | {"bottom": 6}, above.canvas.scales["x"])
        canvas.x_axis.visible = False
        canvas.scales["y"].min, canvas.scales["y"].max = -0.06, 1.06
        set_ticks(canvas.y_axis, {0.0: "lowest", 0.5: "middle", 1.0: "highest"})
        self._range = canvas.area(BAND, 0.12)
        self._shifted = canvas.lines(1.5, line_style="dashed")
        self._rank = canvas.lines(2)
        self._title = widgets.Label(_dom_classes=["ow-strip-title"])
        self._drawn: tuple[object, ...] = ()
        self.box = widgets.VBox([self._title, canvas.figure], _dom_classes=["ow-column"])
        state.observe(lambda _: self._draw(), ["frame", "selection", "hovered"])
        above.view_listeners.append(self._draw)

    def _draw(self) -> None:
        frame, focus = self._state.frame, self._state.focus
        if frame is None:
            self._drawn = ()
            return
        scene = frame.scene
        fill_area(self._range, scene.grid[[0, -1]], np.zeros(2), np.ones(2))
        if focus is None or np.isnan(scene.findings.distance[focus]):
            about = "hover over a curve" if focus is None else f"{scene.name(focus)} has no verdict"
            self._title.value, self._drawn = f"Rank over time: {about}", ()
            fill(self._rank)
            fill(self._shifted)
            return
        offset = scene.findings.shift_offset[scene.component, focus]
        is_shifted = bool(scene.findings.found_by_shift[focus] and not np.isnan(offset))
        hint = "dashed after the shift step" if is_shifted else "the flatter, the more typical"
        self._title.value = f"Rank over time of {scene.name(focus)}: {hint}"
        colour = frame.colours.get(focus, INK)
        wanted = (
            frame.group.ranked,
            scene.component,
            focus,
            is_shifted,
            colour,
            self._above.view.x,
        )
        if wanted != self._drawn:
            self._drawn = wanted
            fill(self._rank, *self._line(frame, focus, 0.0), colours=[colour])
            shifted = self._line(frame, focus, offset) if is_shifted else ()
            fill(self._shifted, *shifted, colours=[colour])

    def _line(self, frame: Frame, curve: int, offset: float) -> tuple[np.ndarray, ...]:
        ranks = frame.group.rank_over_time(curve, frame.scene.component, offset)
        return thinned(frame.scene.grid, ranks[:, None], self._above.view.x)
