"""The panel that shows each curve's oddness by date, order or rank."""

import numpy as np

from ...core.types import Ints
from ...display.density import point_density
from ...display.lines import nearest_within_reach
from ...display.markers import VERDICT_SHAPES
from ...display.style import GREY, SUBJECT
from ...display.ticks import Ticks
from ...display.timeline_layers import Timeline, timeline_axes
from ...display.viewport import Viewport
from ..state import State
from ..view_state import ViewState
from .base_panel import Panel, PanelSetup
from .canvas import FLAG, IMAGE, INK, MARGIN, PAPER, QUIET, stroke

TIMELINE_MARGIN = MARGIN | {"bottom": 20}
_FEW_POINTS = 1500
_HELP = (
    "Each point is a curve, and those on or above the dashed line are flagged. The thin line is "
    "the running median. Click a point, or drag over several."
)
_STYLES = {
    "density": IMAGE,
    "sample": stroke(3, GREY, 0.6),
    "trend": stroke(1, INK, 0.6),
    "threshold": stroke(1.1, INK, 0.65, line_style="dashed"),
    "decided": stroke(1.5, QUIET),
    "flags": stroke(6, FLAG),
    "selected": stroke(1.2),
    "companions": stroke(8),
    "halo": stroke(14, PAPER, 0.9),
    "subject": stroke(10, SUBJECT),
    "hovered": stroke(2),
}


class TimelinePanel(Panel):
    """It is drawn only while ``is_open``."""

    def __init__(self, state: State) -> None:
        super().__init__(state, _STYLES, 390, 70, TIMELINE_MARGIN)
        self.box.add_class("ow-timeline")
        self.is_open, self._chosen_axis = False, ""
        self._timeline: Timeline | None = None

    def draw(self) -> None:
        if self.state.shown is None:
            self._timeline = None
        if self.state.shown is None or self.is_open:
            super().draw()

    def _update_hover(self) -> None:
        if self.is_open:
            super()._update_hover()

    def _choose_view(self, view: str) -> None:
        self._chosen_axis = view
        self.draw()

    def _layers(self, shown: ViewState) -> Timeline:
        """The timeline of the group on view, made anew only if its findings or axis changed."""
        axes, known = self._axes(shown), self._timeline
        axis = self._chosen_axis if self._chosen_axis in axes else next(iter(axes))
        is_current = known is not None and known.scene.findings is shown.scene.findings
        if known is None or not is_current or known.axis != axis:
            known = self._timeline = Timeline(shown.scene, axis, axes[axis])
        return known

    def _axes(self, shown: ViewState) -> dict[str, str | None]:
        return timeline_axes(shown.scene, shown.outcome.settings.context_names)

    def _panel_setup(self, shown: ViewState) -> PanelSetup:
        timeline = self._layers(shown)
        return PanelSetup(
            heading={
                "title": "Oddness by",
                "hint": "flagged from 1 up" + ("; line = trend" if timeline.trend else ""),
                "help": _HELP,
                "views": tuple(self._axes(shown)),
                "view": timeline.axis,
                "suggested": {},
            },
            limits=timeline.limits,
            axis_titles=("", ""),
            zoom_key=(shown.group_key, timeline.axis),
            sample_key=(shown.scene.findings.oddness.tobytes(), shown.group_key, timeline.axis),
            sample_follows_zoom=True,
        )

    def _axis_ticks(self, shown: ViewState, most_x: int, most_y: int) -> tuple[Ticks, Ticks]:
        return self._layers(shown).ticks(self.view, most_x)

    def _draw_sample(self, shown: ViewState) -> None:
        timeline, paint = self._layers(shown), self.canvas.paint
        classes = shown.classes.only(shown.scene.members) if shown.classes else None
        paint("threshold", timeline.threshold())
        paint("trend", timeline.trend)
        if np.count_nonzero(self.view.contains(timeline.x, timeline.y)) > _FEW_POINTS:
            paint("density", point_density(timeline.x, timeline.y, self.view, classes))
            paint("sample")
        else:
            self._paint_dots(shown, timeline.points)

    def _draw_highlights(self, shown: ViewState) -> None:
        highlights, points, paint = shown.highlights, self._layers(shown).points, self.canvas.paint
        paint("decided", *(points(highlights.with_verdict(v), v, 3) for v in VERDICT_SHAPES))
        flags = highlights.uncoloured
        shape, width = ("ring", 1.2) if shown.classes else ("dot", 6 if len(flags) <= 60 else 3.5)
        paint("flags", points(flags, shape, 3.5), width=width)
        others = highlights.selection[:-1]
        shape, width = ("ring", 1.2) if len(others) <= 20 else ("dot", 3.5)
        paint("selected", points(others, shape, 5.5), width=width)
        companions = highlights.companions
        paint("companions", *(points([c]) for c in companions), colours=companions.values())
        subject = None if highlights.subject is None else points([highlights.subject])
        paint("halo", subject)
        paint("subject", subject)

    def _draw_hovered(self, shown: ViewState, curves: list[int], colours: list[str]) -> None:
        self.canvas.paint("hovered", self._layers(shown).points(curves, "ring", 7), colours=colours)

    def _curve_near(self, shown: ViewState, x: float, y: float) -> int | None:
        timeline, (across, up) = self._layers(shown), self.view.to_pixels(x, y)
        at_x, at_y = self.view.to_pixels(timeline.x, timeline.y)
        curve = nearest_within_reach(np.hypot(at_x - across, at_y - up), np.array([], np.intp))
        return None if curve is None else int(shown.scene.members[curve])

    def _curves_in_box(self, shown: ViewState, box: Viewport) -> Ints:
        """The curves in the box, the oddest last, which makes it the subject."""
        timeline = self._layers(shown)
        inside = np.flatnonzero(box.contains(timeline.x, timeline.y))
        return shown.scene.members[inside[np.argsort(timeline.y[inside], kind="stable")]]
