"""The curve panel."""

from typing import Any

import numpy as np

from ...display.captions import grid_title, value_title
from ...display.density import curve_density
from ...display.placement import Placed
from ...display.style import BAND, GREY, LOOKS
from ...display.ticks import Ticks, grid_ticks
from ...display.traces import MOST_POINTS, extent, nearest, pixels_away, thinned
from ...display.viewport import Limits, Viewport
from ...engine.matrix import Ints, Matrix, evenly
from ..state import Frame, State
from .marks import INK, fill, fill_area
from .panel import Panel

_HEIGHT = 268
MOST_SELECTED_LINES = 40


class CurvePanel(Panel):
    def __init__(self, state: State) -> None:
        super().__init__(state, "Curves", "hover, click or drag a box", _HEIGHT)

    def _make_marks(self) -> None:
        canvas = self.canvas
        self._band = canvas.area(BAND, 0.25)
        self._density = canvas.picture()
        self._sample = canvas.lines(0.8, GREY, 0.5)
        self._fences = canvas.lines(1.5, BAND, 1, line_style="dotted")
        self._kinds = {look: canvas.lines(1.8, line_style=s.dash) for look, s in LOOKS.items()}
        self._selected = canvas.lines(2.6)
        self._shifted = canvas.lines(1.2, opacity=0.8, line_style="dashed")
        self._raw = canvas.dots(10, opacity=0.75, stroke_width=0)
        self._halo = canvas.lines(7, "var(--ow-paper)", 0.85)
        self._hovered = canvas.lines(3.2)

    def _limits(self, frame: Frame) -> tuple[Limits, Limits]:
        # From the raw values, so that smoothing does not move the axis.
        grid = frame.scene.grid
        return (grid[0], grid[-1]), frame.scene.value_limits(frame.raw.only_curves(frame.shown))

    def _titles(self, frame: Frame) -> tuple[str, str]:
        scene = frame.scene
        return grid_title(scene.sample), value_title(scene.sample, scene.component)

    def _x_ticks(self, frame: Frame, most: int) -> Ticks:
        return grid_ticks(frame.scene.sample.grid, *self.view.x, most)

    def _background_source(self, frame: Frame) -> object:
        return frame.group.screening, frame.scene.values

    def _follows_view(self, frame: Frame) -> bool:
        return frame.scene.curves_are_dense or len(frame.scene.grid) > MOST_POINTS

    def _lines(self, frame: Frame, values: Any) -> Any:
        return thinned(frame.scene.grid, values, self.view.x)

    def _draw_curves(self, frame: Frame, mark: Any, curves: list[int]) -> None:
        values = frame.scene.values.of_curves(np.array(curves, np.intp))
        lines = self._lines(frame, values) if curves else ()
        fill(mark, *lines, colours=[frame.colours.get(curve, INK) for curve in curves])

    def _draw_sample(self, frame: Frame) -> None:
        scene, shown = frame.scene, self._shown(frame)
        if scene.curves_are_dense:
            self._density.show(curve_density(shown, scene.grid, self.view), self.view)
            fill(self._sample)
        else:
            self._density.hide()
            self._sample.opacities = [0.5 if shown.n <= 120 else 0.3]
            fill(self._sample, *self._lines(frame, shown.at_points(slice(None))))

    def _draw_verdicts(self, frame: Frame) -> None:
        scene, found = frame.scene, frame.scene.findings
        visible = np.flatnonzero(self.view.holds(scene.grid, self.view.y[0]))
        long = len(scene.grid) > MOST_POINTS and len(visible) > 1
        at = visible[evenly(len(visible), MOST_POINTS)] if long else slice(None)
        lower, upper, *fences = (
            edge[scene.component, at]
            for edge in (
                found.central_lower,
                found.central_upper,
                found.fence_lower,
                found.fence_upper,
            )
        )
        fill_area(self._band, scene.grid[at], lower, upper)
        # Fences are drawn only when there is a magnitude outlier for them to explain.
        fill(self._fences, scene.grid[at], fences if found.magnitude_outlier.any() else ())
        for look, mark in self._kinds.items():
            curves = [curve for curve in scene.drawn[::-1].tolist() if scene.look(curve) == look]
            self._draw_curves(frame, mark, curves)

    def _draw_highlights(self, frame: Frame) -> None:
        state, scene = self.state, frame.scene
        selection = state.selection[evenly(len(state.selection), MOST_SELECTED_LINES)].tolist()
        with self._selected.hold_sync():
            few = len(selection) <= 5
            self._selected.stroke_width, self._selected.opacities = (3, [1]) if few else (1, [0.55])
            self._draw_curves(frame, self._selected, selection)
        hovered = [] if state.hovered is None else [state.hovered]
        self._draw_curves(frame, self._hovered, hovered)
        fill(self._halo, self._hovered.x, self._hovered.y)
        raw: Any = ()
        shifted: Any = ()
        colour = [INK]
        if (focus := state.focus) is not None:
            curve, colour = np.array([focus]), [frame.colours.get(focus, INK)]
            if scene.findings.bandwidth > 0:
                raw = tuple(map(np.ravel, self._lines(frame, frame.raw.of_curves(curve))))
            offset = scene.findings.shift_offset[scene.component, focus]
            if not np.isnan(offset) and scene.findings.found_by_shift[focus]:
                shifted = self._lines(frame, scene.values.of_curves(curve) + offset)
        fill(self._shifted, *shifted, colours=colour)
        with self._raw.hold_sync():
            fill(self._raw, *raw)
            self._raw.colors = colour

    def _place(self, frame: Frame, curves: Any, placed: list[Placed]) -> list[Placed]:
        return frame.scene.curve_labels(curves, self.view, placed)

    def _shown(self, frame: Frame) -> Matrix:
        return frame.scene.values.only_curves(frame.shown)

    def _nearest(self, frame: Frame, x: float, y: float) -> int | None:
        scene = frame.scene
        return nearest(pixels_away(scene.values, scene.grid, self.view, x, y), scene.drawn)

    def _inside(self, frame: Frame, box: Viewport) -> Ints:
        low, high = extent(self._shown(frame), frame.scene.grid, box.x)
        return frame.shown[(high >= box.y[0]) & (low <= box.y[1])]
