"""The outliergram panel."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from ...core.types import Floats, Ints
from ...display.captions import MBD_TITLE, MEI_TITLE
from ...display.density import point_density
from ...display.label_placement import Placed
from ...display.lines import nearest
from ...display.markers import glyphs, stacked
from ...display.scene import MEI_LIMITS
from ...display.style import GREY, SUBJECT
from ...display.viewport import Limits, Viewport
from ..state import State
from ..view_state import ViewState
from .base_panel import Panel
from .marks import FLAG, INK, PAPER, QUIET, fill, restyle

_FEW = 300
# The shape, its size and its stroke: for most flags, and for those of magnitude alone.
_FLAGS = (("dot", 1.0, 7.0), ("square", 1.6, 3.2))
_HOLLOW_FLAGS = (("ring", 4.5, 1.3), ("square", 4.0, 1.3))


_HELP = (
    "Each point is a curve. A curve that crosses no other lies on the solid parabola. The more it "
    "crosses, the further below: past the dashed line, its shape is flagged."
)


def _hint(shown: ViewState) -> str:
    """If the subject is flagged outside the shaded region, this says why."""
    scene, found, subject = shown.scene, shown.scene.findings, shown.highlights.subject
    if subject is not None and found.outlier[subject] and found.distance[subject] < found.threshold:
        if shown.is_broad:
            return "the bars say why"
        return "odd once shifted: ○" if found.found_by_shift[subject] else "odd in size, not shape"
    return "shaded = odd shape" if scene.parabolas()[2].max() > 0 else "far below = odd"


class OutliergramPanel(Panel):
    def __init__(self, state: State) -> None:
        super().__init__(state, 320, 250)

    def _make_marks(self) -> None:
        canvas = self.canvas
        self._density = canvas.picture()
        self._parabola = canvas.lines(1.1, opacity=0.65)
        self._boundary = canvas.lines(
            1.1,
            opacity=0.65,
            line_style="dashed",
            fill="bottom",
            fill_colors=[GREY],
            fill_opacities=[0.14],
        )
        self._points = canvas.lines(5, GREY, 0.7)
        self._decided = canvas.lines(1.5, QUIET)
        self._flags = canvas.lines(6.5, FLAG)
        self._squares = canvas.lines(3, FLAG)
        self._selected = canvas.lines(1.2)
        self._companions = canvas.lines(9)
        self._halo = canvas.lines(19, PAPER, 0.9)
        self._shifts = canvas.lines(1.6)
        self._subject = canvas.lines(13, SUBJECT)
        self._hovered = canvas.lines(2)

    def _heading(self, shown: ViewState) -> dict[str, Any]:
        return {"title": "Outliergram", "hint": _hint(shown), "help": _HELP}

    def _limits(self, shown: ViewState) -> tuple[Limits, Limits]:
        return MEI_LIMITS, shown.scene.mbd_limits()

    def _titles(self, shown: ViewState) -> tuple[str, str]:
        return MEI_TITLE, MBD_TITLE

    def _background_source(self, shown: ViewState) -> tuple[Any, ...]:
        return shown.group.ranking or shown.group.screening, len(
            shown.included
        ) > _FEW and self.view

    def _at(self, shown: ViewState, curves: Any, shape: str = "dot", size: float = 1) -> Floats:
        found, curves = shown.scene.findings, np.array(curves, np.intp)
        return glyphs(shape, found.mei[curves], found.mbd[curves], self.view, size)

    def _draw_sample(self, shown: ViewState) -> None:
        scene, classes = shown.scene, shown.classes
        found, own = scene.findings, classes.of_curve[scene.members] if classes else 0
        count = np.count_nonzero(self.view.holds(found.mei, found.mbd))
        # Zoomed in far enough, a crowd resolves into its points.
        if scene.points_are_dense and count > _FEW:
            colouring: Any = (own, classes.colours) if classes else ()
            self._density.show(
                point_density(found.mei, found.mbd, self.view, *colouring), self.view
            )
            fill(self._points)
            return
        self._density.hide()
        colours, own = classes.colours if classes else [GREY], np.broadcast_to(own, found.mei.shape)
        lines = [self._at(shown, np.flatnonzero(own == k)) for k in range(len(colours))]
        with self._points.hold_sync():
            restyle(self._points, 5 if count <= _FEW else 3, 0.9 if classes else 0.6)
            fill(self._points, *stacked(lines), colours=colours)

    def _draw_cast(self, shown: ViewState) -> None:
        scene, highlights = shown.scene, shown.highlights
        mei, top, boundary = scene.parabolas()
        fill(self._parabola, mei, top)
        fill(self._boundary, mei, boundary)
        decided = [self._at(shown, highlights.with_verdict(v), v, 3.4) for v in ("keep", "remove")]
        fill(self._decided, *np.hstack(decided))
        self._draw_flags(shown)
        others = highlights.selection[:-1]
        is_few = len(others) <= 20
        with self._selected.hold_sync():
            restyle(self._selected, *((1.2, 1) if is_few else (4, 0.75)))
            fill(self._selected, *self._at(shown, others, "ring" if is_few else "dot", 7))
        companions = stacked([self._at(shown, [curve]) for curve in highlights.companions])
        fill(self._companions, *companions, colours=list(highlights.companions.values()))
        subject = self._at(shown, [] if highlights.subject is None else [highlights.subject])
        fill(self._halo, *subject)
        fill(self._subject, *subject)
        moved = self._moved(shown)
        links = stacked([self._link(shown, curve) for curve in moved])
        fill(self._shifts, *links, colours=[highlights.colours[curve] for curve in moved])

    def _draw_flags(self, shown: ViewState) -> None:
        """With color_by a flag is a ring, which leaves the point's own colour to be seen."""
        undecided = shown.highlights.plain
        is_square, size = (
            shown.scene.is_for_magnitude(undecided),
            1 if len(undecided) <= 60 and not shown.scene.points_are_dense else 0.7,
        )
        looks = _HOLLOW_FLAGS if shown.classes else _FLAGS
        parts = ((self._flags, undecided[~is_square]), (self._squares, undecided[is_square]))
        for (mark, curves), (shape, reach, width) in zip(parts, looks, strict=True):
            with mark.hold_sync():
                if len(curves):
                    restyle(mark, width * size, 1)
                fill(mark, *self._at(shown, curves, shape, reach * size))

    def _moved(self, shown: ViewState) -> list[int]:
        return [
            curve
            for curve in shown.highlights.colours
            if shown.scene.findings.found_by_shift[curve]
        ]

    def _link(self, shown: ViewState, curve: int) -> Floats:
        """A line from a curve's own place to a ring where the shift step flagged it."""
        x, y = np.array(shown.scene.spots(curve)).T
        return np.hstack([[[*x, np.nan], [*y, np.nan]], glyphs("ring", x[1:], y[1:], self.view, 5)])

    def _draw_hovered(self, shown: ViewState, curves: list[int]) -> None:
        colours = [shown.highlights.colours.get(curve, INK) for curve in curves]
        fill(self._hovered, *self._at(shown, curves, "ring", 9), colours=colours)

    def _place(
        self, shown: ViewState, tags: Mapping[int, str], placed: list[Placed]
    ) -> list[Placed]:
        return shown.scene.point_labels(tags, self.view, placed)

    def _nearest(self, shown: ViewState, x: float, y: float) -> int | None:
        scene, found, rings = shown.scene, shown.scene.findings, self._moved(shown)
        across, up = self.view.to_pixels(x, y)

        def pixels_away(mei: Any, mbd: Any) -> Any:
            at_x, at_y = self.view.to_pixels(mei, mbd)
            return np.sqrt((at_x - across) ** 2 + (at_y - up) ** 2)

        away = pixels_away(found.mei, found.mbd)
        to_ring = pixels_away(found.shifted_mei[rings], found.shifted_mbd[rings])
        away[rings] = np.fmin(away[rings], to_ring + 0.5)
        curve = nearest(
            away, np.array(list(shown.highlights.colours)[: scene.points_are_dense], np.intp)
        )
        return None if curve is None else int(scene.members[curve])

    def _reading(self, shown: ViewState, curve: int, x: float) -> str:
        found, (at,) = shown.scene.findings, shown.in_group(np.array([curve]))
        return f"MEI {found.mei[at]:.3f}, MBD {found.mbd[at]:.3f}"

    def _inside(self, shown: ViewState, box: Viewport) -> Ints:
        found, rings = shown.scene.findings, self._moved(shown)
        inside = box.holds(found.mei, found.mbd)
        inside[rings] |= box.holds(found.shifted_mei[rings], found.shifted_mbd[rings])
        return shown.scene.members[inside]
