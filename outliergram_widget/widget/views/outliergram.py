"""The panel that shows the outliergram."""

from collections.abc import Mapping

import numpy as np

from ...core.types import Ints
from ...display.label_placement import PlacedLabel
from ...display.layers import Markers
from ...display.lines import nearest_within_reach
from ...display.markers import VERDICT_SHAPES
from ...display.outliergram_layers import AXIS_TITLES, OutliergramLayers, outliergram_limits
from ...display.style import GREY, SUBJECT
from ...display.viewport import Viewport
from ..state import State
from ..view_state import ViewState
from .base_panel import Panel, PanelSetup
from .canvas import FLAG, IMAGE, INK, PAPER, QUIET, stroke

_FEW_POINTS = 300
_HELP = (
    "Each point is a curve. A curve that crosses no other lies on the solid parabola. The more it "
    "crosses, the further below: past the dashed line, its shape is flagged."
)
_IN_CONTEXT = "With a context, a point stands for a curve's difference from its expected one."
_STYLES = {
    "density": IMAGE,
    "parabola": stroke(1.1, INK, 0.65),
    "boundary": stroke(
        1.1,
        INK,
        0.65,
        line_style="dashed",
        fill="bottom",
        fill_colors=[GREY],
        fill_opacities=[0.14],
    ),
    "sample": stroke(5, GREY, 0.7),
    "decided": stroke(1.5, QUIET),
    "flags": stroke(6.5, FLAG),
    "magnitude_flags": stroke(3, FLAG),
    "selected": stroke(1.2),
    "companions": stroke(9),
    "halo": stroke(19, PAPER, 0.9),
    "shifts": stroke(1.6),
    "subject": stroke(13, SUBJECT),
    "hovered": stroke(2),
}
# A flag's shape, radius and stroke width. With color_by it is hollow, to show the point's colour.
_SOLID_FLAGS = {"flags": ("dot", 1.0, 7.0), "magnitude_flags": ("square", 1.6, 3.2)}
_HOLLOW_FLAGS = {"flags": ("ring", 4.5, 1.3), "magnitude_flags": ("square", 4.0, 1.3)}


class OutliergramPanel(Panel):
    def __init__(self, state: State) -> None:
        super().__init__(state, _STYLES, 320, 250)

    def _layers(self, shown: ViewState) -> OutliergramLayers:
        return OutliergramLayers(shown.scene, self.view)

    def _panel_setup(self, shown: ViewState) -> PanelSetup:
        about = f"{_HELP} {_IN_CONTEXT}" if shown.scene.has_context else _HELP
        return PanelSetup(
            heading={"title": "Outliergram", "hint": self._hint(shown), "help": about},
            limits=outliergram_limits(shown.scene),
            axis_titles=AXIS_TITLES,
            zoom_key=shown.group_key,
            sample_key=shown.group.ranking or shown.group.screening,
            sample_follows_zoom=len(shown.included) > _FEW_POINTS,
        )

    def _hint(self, shown: ViewState) -> str:
        """Words beside the title: how to read the panel, or why a flag is outside the shade."""
        findings, subject = shown.scene.findings, shown.highlights.subject
        is_flagged = subject is not None and findings.outlier[subject]
        if is_flagged and findings.distance[subject] < findings.threshold:
            if shown.is_broad:
                return "the bars say why"
            is_shifted = findings.found_by_shift[subject]
            return "odd once shifted: ○" if is_shifted else "odd in size, not shape"
        if shown.scene.has_context:
            return "of curve − expected"
        has_shade = self._layers(shown).boundary().y.max() > 0
        return "shaded = odd shape" if has_shade else "far below = odd"

    def _draw_sample(self, shown: ViewState) -> None:
        scene, classes = shown.scene, shown.classes
        layers, paint = self._layers(shown), self.canvas.paint
        in_view = np.count_nonzero(self.view.contains(scene.findings.mei, scene.findings.mbd))
        # Zoomed in far enough, a crowd resolves into its points.
        if scene.points_are_dense and in_view > _FEW_POINTS:
            paint("density", layers.sample_density(classes))
            paint("sample")
        else:
            self._paint_dots(shown, layers.points, 5 if in_view <= _FEW_POINTS else 3)

    def _draw_highlights(self, shown: ViewState) -> None:
        highlights, layers, paint = shown.highlights, self._layers(shown), self.canvas.paint
        paint("parabola", layers.parabola())
        paint("boundary", layers.boundary())
        decided = [layers.points(highlights.with_verdict(v), v, 3.4) for v in VERDICT_SHAPES]
        paint("decided", *decided)
        self._draw_flags(shown)
        others = highlights.selection[:-1]
        shape, width, opacity = ("ring", 1.2, 1) if len(others) <= 20 else ("dot", 4, 0.75)
        paint("selected", layers.points(others, shape, 7), width=width, opacity=opacity)
        companions = [layers.points([curve]) for curve in highlights.companions]
        paint("companions", *companions, colours=highlights.companions.values())
        subject = None if highlights.subject is None else layers.points([highlights.subject])
        paint("halo", subject)
        paint("subject", subject)
        shifted = shown.shifted_in_colour
        links = [layers.shift_link(curve) for curve in shifted]
        rings = [layers.shifted_points([curve]) for curve in shifted]
        paint("shifts", *links, *rings, colours=2 * [highlights.colours[c] for c in shifted])

    def _draw_flags(self, shown: ViewState) -> None:
        """Paint the undecided flags that have no colour of their own, smaller if they are many."""
        scene, curves = shown.scene, shown.highlights.uncoloured
        size = 1 if len(curves) <= 60 and not scene.points_are_dense else 0.7
        for_magnitude = scene.is_magnitude_only(curves)
        parts = {"flags": curves[~for_magnitude], "magnitude_flags": curves[for_magnitude]}
        looks = _HOLLOW_FLAGS if shown.classes else _SOLID_FLAGS
        for name, (shape, radius, width) in looks.items():
            points = self._layers(shown).points(parts[name], shape, radius * size)
            self.canvas.paint(name, points, width=width * size)

    def _draw_hovered(self, shown: ViewState, curves: list[int], colours: list[str]) -> None:
        self.canvas.paint("hovered", self._layers(shown).points(curves, "ring", 9), colours=colours)

    def _place_labels(
        self, shown: ViewState, texts: Mapping[int, str], placed: list[PlacedLabel]
    ) -> list[PlacedLabel]:
        return self._layers(shown).labels(texts, placed)

    def _curve_near(self, shown: ViewState, x: float, y: float) -> int | None:
        scene, shifted = shown.scene, shown.shifted_in_colour
        across, up = self.view.to_pixels(x, y)

        def pixels_away(points: Markers) -> np.ndarray:
            at_x, at_y = self.view.to_pixels(points.x, points.y)
            return np.sqrt((at_x - across) ** 2 + (at_y - up) ** 2)

        away = pixels_away(Markers(scene.findings.mei, scene.findings.mbd))
        to_ring = pixels_away(self._layers(shown).shifted_points(shifted))
        away[shifted] = np.fmin(away[shifted], to_ring + 0.5)
        on_top = list(shown.highlights.colours)[:1] if scene.points_are_dense else []
        curve = nearest_within_reach(away, np.array(on_top, np.intp))
        return None if curve is None else int(scene.members[curve])

    def _curves_in_box(self, shown: ViewState, box: Viewport) -> Ints:
        findings, shifted = shown.scene.findings, shown.shifted_in_colour
        inside = box.contains(findings.mei, findings.mbd)
        inside[shifted] |= box.contains(
            findings.shifted_mei[shifted], findings.shifted_mbd[shifted]
        )
        return shown.scene.members[inside]

    def _tooltip_value_text(self, shown: ViewState, curve: int, x: float) -> str:
        findings, (at,) = shown.scene.findings, shown.in_group(np.array([curve]))
        return f"MEI {findings.mei[at]:.3f}, MBD {findings.mbd[at]:.3f}"
