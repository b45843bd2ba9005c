"""The outliergram panel."""

from typing import Any

import numpy as np

from ...display.captions import MBD_TITLE, MEI_TITLE
from ...display.density import point_density
from ...display.placement import Placed
from ...display.scene import MEI_LIMITS
from ...display.style import GREY, LOOKS, TINT
from ...display.traces import nearest
from ...display.viewport import Limits, Viewport
from ...engine.matrix import Ints, evenly
from ..state import Frame, State
from .marks import INK, fill, fill_area
from .panel import Panel

_HEIGHT = 350
_MOST_MARKED = 300


class OutliergramPanel(Panel):
    def __init__(self, state: State) -> None:
        super().__init__(state, "Outliergram", "shaded = odd", _HEIGHT)

    def _make_marks(self) -> None:
        canvas = self.canvas
        self._region = canvas.area(TINT, 0.09)
        self._density = canvas.picture()
        self._parabola = canvas.lines(1.2, opacity=0.75)
        self._boundary = canvas.lines(1.2, opacity=0.75, line_style="dashed")
        self._quiet_links = canvas.lines(0.7, GREY, 0.4)
        self._quiet_rings = canvas.dots(26, GREY, 0.55, fill=False, stroke_width=1)
        self._points = canvas.dots(24, GREY, 0.8, stroke_width=0)
        self._also_flagged = canvas.dots(20, INK, 0.7, stroke_width=0)
        self._links = canvas.lines(1.3, opacity=0.9)
        self._rings = canvas.dots(80, fill=False, stroke_width=2)
        self._kinds = {
            look: canvas.dots(70, marker=style.marker, stroke_width=2 * (look == "removed"))
            for look, style in LOOKS.items()
        }
        self._selected = canvas.dots(150, fill=False, stroke_width=1.3)
        self._hovered = canvas.dots(230, fill=False, stroke_width=2.5)

    def _limits(self, frame: Frame) -> tuple[Limits, Limits]:
        return MEI_LIMITS, frame.scene.mbd_limits()

    def _titles(self, frame: Frame) -> tuple[str, str]:
        return MEI_TITLE, MBD_TITLE

    def _background_source(self, frame: Frame) -> object:
        return frame.group.ranked or frame.group.screening

    def _follows_view(self, frame: Frame) -> bool:
        return frame.scene.points_are_dense

    def _draw_sample(self, frame: Frame) -> None:
        found = frame.scene.findings
        in_view = self.view.holds(found.mei, found.mbd)
        if not frame.scene.points_are_dense:
            in_view[:] = True
        # Zoomed in far enough, a crowd resolves into its points.
        if frame.scene.points_are_dense and in_view.sum() > _MOST_MARKED:
            self._density.show(point_density(found.mei, found.mbd, self.view), self.view)
            fill(self._points)
        else:
            self._density.hide()
            self._points.default_size = 24 if in_view.sum() <= _MOST_MARKED else 9
            fill(self._points, found.mei[in_view], found.mbd[in_view])

    def _draw_verdicts(self, frame: Frame) -> None:
        scene, found = frame.scene, frame.scene.findings
        mei, top, boundary = scene.parabolas()
        fill(self._parabola, mei, top)
        fill(self._boundary, mei, boundary)
        floor = np.full(len(mei), -1.0)
        fill_area(self._region, mei, floor, boundary)
        others = found.flagged[len(scene.worst) :]
        others = others if not scene.points_are_dense else others[:0]
        fill(self._also_flagged, found.mei[others], found.mbd[others])
        self._draw_shifts(frame, scene.quietly_shifted, self._quiet_links, self._quiet_rings)
        moved = scene.drawn[~np.isnan(found.shifted_mei[scene.drawn])]
        self._draw_shifts(frame, moved, self._links, self._rings)
        for look, mark in self._kinds.items():
            curves = [curve for curve in scene.drawn.tolist() if scene.look(curve) == look]
            fill(
                mark,
                found.mei[curves],
                found.mbd[curves],
                colours=[frame.colours[c] for c in curves],
            )

    def _draw_shifts(self, frame: Frame, curves: Ints, links: Any, rings: Any) -> None:
        found = frame.scene.findings
        colours = [frame.colours.get(curve, GREY) for curve in curves.tolist()]
        x = np.column_stack([found.mei[curves], found.shifted_mei[curves]])
        y = np.column_stack([found.mbd[curves], found.shifted_mbd[curves]])
        fill(links, x, y, colours=colours)
        fill(rings, x[:, 1], y[:, 1], colours=colours)

    def _draw_highlights(self, frame: Frame) -> None:
        found, selection = frame.scene.findings, self.state.selection
        marked = selection[evenly(len(selection), _MOST_MARKED)]
        few = len(marked) <= 20
        self._selected.default_size, self._selected.opacities = (150, [1]) if few else (30, [0.5])
        fill(self._selected, found.mei[marked], found.mbd[marked])
        hovered = self.state.hovered
        spots = [] if hovered is None else frame.scene.spots(hovered)
        colour = INK if hovered is None else frame.colours.get(hovered, INK)
        fill(self._hovered, *np.reshape(spots, (-1, 2)).T, colours=[colour] * len(spots))

    def _place(self, frame: Frame, curves: Any, placed: list[Placed]) -> list[Placed]:
        return frame.scene.point_labels(curves, self.view, placed)

    def _rings_shown(self, frame: Frame) -> Ints:
        return np.concatenate([frame.scene.drawn, frame.scene.quietly_shifted])

    def _nearest(self, frame: Frame, x: float, y: float) -> int | None:
        found, rings = frame.scene.findings, self._rings_shown(frame)
        across, up = self.view.to_pixels(x, y)

        def pixels_away(mei: Any, mbd: Any) -> Any:
            at_x, at_y = self.view.to_pixels(mei, mbd)
            return np.sqrt((at_x - across) ** 2 + (at_y - up) ** 2)

        away = pixels_away(found.mei, found.mbd)
        to_ring = pixels_away(found.shifted_mei[rings], found.shifted_mbd[rings])
        away[rings] = np.fmin(away[rings], to_ring + 0.5)
        return nearest(away, frame.scene.drawn if frame.scene.points_are_dense else rings[:0])

    def _inside(self, frame: Frame, box: Viewport) -> Ints:
        found, rings = frame.scene.findings, frame.scene.drawn
        inside = box.holds(found.mei, found.mbd)
        inside[rings] |= box.holds(found.shifted_mei[rings], found.shifted_mbd[rings])
        return np.flatnonzero(inside)
