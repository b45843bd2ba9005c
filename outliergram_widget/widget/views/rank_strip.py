"""The strip under the curves: the rank of the hovered curve, or else the subject, at each point."""

from html import escape

import numpy as np

from ...display.captions import grid_name, is_time_of_day
from ...display.label_placement import shortened
from ...display.layers import Area, Lines
from ...display.lines import thinned
from ...display.style import BAND
from ..frontend import markup, stack
from ..state import State
from ..view_state import ViewState
from .canvas import INK, MARGIN, Canvas, set_ticks, shade, stroke
from .curves import CurvePanel

_STYLES = {
    "range": shade(BAND, 0.12),
    "shifted": stroke(1.2, line_style="dashed"),
    "rank": stroke(1.8),
}


class RankStrip:
    """A curve's distance is the variance of this line, so a flat one means a typical shape."""

    def __init__(self, state: State, above: CurvePanel) -> None:
        self._state, self._above = state, above
        self.canvas = canvas = Canvas(_STYLES, MARGIN | {"bottom": 6}, above.canvas.scales["x"])
        canvas.x_axis.visible = False
        canvas.scales["y"].min, canvas.scales["y"].max = -0.06, 1.06
        set_ticks(canvas.y_axis, {0.0: "lowest", 1.0: "highest"})
        self._title = markup("ow-strip-title")
        self._drawn: tuple[object, ...] = ()
        self.box = stack(self._title, canvas.figure, classes="ow-strip")
        state.observe(lambda _: self._draw_ranks_and_title(), ["shown", "hovered"])
        above.view_listeners.append(self._draw_ranks_and_title)

    def _draw_ranks_and_title(self) -> None:
        shown, hovered = self._state.shown, self._state.hovered
        if shown is None:
            self._drawn = ()
            return
        scene, focus = shown.scene, shown.highlights.subject if hovered is None else hovered
        point = "time" if is_time_of_day(scene.sample) else grid_name(scene.sample) or "point"
        title = f"Rank {'of curve − expected ' if scene.has_context else ''}at each {point}"
        name = "" if focus is None else shortened(scene.name(focus))
        paint = self.canvas.paint
        paint("range", Area(scene.grid[[0, -1]], np.zeros(2), np.ones(2)))
        if focus is None or np.isnan(scene.findings.distance[focus]):
            about = "hover over a curve" if focus is None else f"{name} was not judged"
            self._title.value, self._drawn = escape(f"{title}: {about}"), ()
            paint("rank")
            paint("shifted")
            return
        offset = scene.shift_offset(focus)
        hint = "dashed once shifted" if offset else "steady is typical"
        self._title.value = f"<span>{escape(f'{title}, for {name}')}</span><span>: {hint}</span>"
        colour = shown.highlights.colours.get(focus, INK)
        wanted = (shown.group.ranking, scene.component, focus, offset, colour, self._above.view.x)
        if wanted != self._drawn:
            self._drawn = wanted
            width = 0.9 if scene.is_rough else 1.8
            paint("rank", self._rank_line(shown, focus, 0.0), colours=[colour], width=width)
            shifted = self._rank_line(shown, focus, offset) if offset else None
            paint("shifted", shifted, colours=[colour])

    def _rank_line(self, shown: ViewState, curve: int, offset: float) -> Lines:
        """The rank, from 0 to 1, at each grid point of the curve moved up by ``offset``."""
        ranks = shown.group.rank_over_time(curve, shown.scene.component, offset)
        return Lines(*thinned(shown.scene.grid, ranks[:, None], self._above.view.x))
