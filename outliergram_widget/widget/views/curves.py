"""The panel that shows the curves."""

from collections.abc import Mapping

import bqplot as bq
import numpy as np

from ...core.matrix import evenly
from ...core.types import Floats, Ints
from ...display import captions
from ...display.curve_layers import CurveLayers
from ...display.label_placement import PlacedLabel
from ...display.layers import Lines
from ...display.lines import MOST_POINTS, nearest_within_reach, pixels_away, value_range
from ...display.style import BAND, GREY, SUBJECT
from ...display.ticks import Ticks
from ...display.value_scale import VIEWS
from ...display.viewport import Viewport
from ..blank_stretch import drag_stretch, stretch_marks
from ..protocol import PointerMessage
from ..state import State
from ..view_state import NO_CURVES, ViewState
from .base_panel import Panel, PanelSetup
from .canvas import FLAG, IMAGE, INK, PAPER, QUIET, Style, shade, stroke

_MOST_SELECTED_LINES, _MOST_FLAG_LINES, _MOST_LABELLED_COMPANIONS = 40, 8, 2
_SUGGESTIONS = {
    "difference": "The curves lie close together. Their differences from the median show more.",
    "log": "Most values are tiny beside the largest. A log axis shows more.",
}
_RAW_DOTS = {"default_size": 12, "colors": [SUBJECT], "opacities": [0.85], "stroke_width": 0}
_STYLES = {
    "odd_stretch": shade(SUBJECT, 0.1),
    "band": shade(BAND, 0.25),
    "density": IMAGE,
    "sample": stroke(0.8, GREY, 0.5),
    "flags": stroke(1, FLAG, 0.4),
    "median": stroke(1.2, INK, 0.6),
    "like_band": shade(BAND, 0.5),
    "selected": stroke(1.6),
    "companions": stroke(1.3, opacity=0.85),
    "raw": Style(bq.Scatter, _RAW_DOTS),
    "halo": stroke(6, PAPER, 0.8),
    "fences": stroke(1.5, INK, 0.85, line_style="dotted"),
    "shifted": stroke(1.2, SUBJECT, 0.8, line_style="dashed"),
    "expected": stroke(2, INK, 0.9, line_style="dashed"),
    "subject": stroke(2.8, SUBJECT),
    "running_means": stroke(3),
    "past_fences": stroke(1.3),
    "hovered": stroke(2.2),
}
_SUBJECT_MARKS = (
    *("odd_stretch", "raw", "halo", "fences", "shifted", "expected"),
    *("subject", "running_means", "past_fences"),
)


def _flags_drawn_as_lines(shown: ViewState) -> Ints:
    """The worst flags, by position in the group; none once the review starts, or if they tangle."""
    has_started = len(shown.highlights.selection) or shown.highlights.verdicts
    if has_started or shown.classes or shown.scene.is_rough or shown.scene.has_context:
        return NO_CURVES
    return shown.highlights.uncoloured[:_MOST_FLAG_LINES]


def has_raw_dots(shown: ViewState) -> bool:
    """Whether the subject's values get dots, because its line is smoothed or broken by zeros."""
    scene = shown.scene
    is_smoothed = scene.findings.bandwidth > 0 and not scene.transform
    is_broken = scene.scale.has_floor and scene.is_rough
    return shown.subject is not None and (is_smoothed or is_broken)


def _unsmoothed(shown: ViewState, curve: int) -> Floats:
    """A curve on the value scale, before smoothing unless the curves were transformed."""
    scene = shown.scene
    values = scene.scale.values if scene.transform else shown.group.screening.raw[scene.component]
    return scene.scale.beside(curve, values.of_curves(np.array([curve])))


class _Layers(CurveLayers):
    def lines(self, drawn: Floats) -> Lines | None:
        """Values as lines in which a point between two gaps is given twice, so bqplot shows it."""
        if (layer := super().lines(drawn)) is None:
            return None
        known = np.pad(~np.isnan(layer.y), ((0, 0), (1, 1)))
        is_lone = (known[:, 1:-1] & ~known[:, :-2] & ~known[:, 2:]).any(axis=0)
        return Lines(*(part.repeat(1 + is_lone, axis=-1) for part in layer))


class CurvePanel(Panel):
    def __init__(self, state: State) -> None:
        super().__init__(state, _STYLES, 390, 176)

    def _panel_setup(self, shown: ViewState) -> PanelSetup:
        scene, scale, subject = shown.scene, shown.scene.scale, shown.highlights.subject
        best = scale.typical.suggested_view if scale.view == "values" else "values"
        suggested = {best: _SUGGESTIONS[best]} if best in _SUGGESTIONS else {}
        subject_values = [] if subject is None else [_unsmoothed(shown, subject)]
        usual = [*scene.band(subject), scene.baseline(subject)]
        stretch = None
        if shown.subject is not None:
            stretch = stretch_marks(self.state.session, shown, scene, shown.subject)
        return PanelSetup(
            heading={
                "title": "Curves",
                "views": VIEWS,
                "view": scale.view,
                "suggested": suggested,
                "stretch": stretch,
            },
            limits=(scene.grid_limits, scale.limits(*usual, *subject_values)),
            axis_titles=scene.axis_titles,
            zoom_key=(shown.group_key, scene.component, scale.view, scene.transform),
            sample_key=scale,
            sample_follows_zoom=scene.curves_are_dense or len(scene.grid) > MOST_POINTS,
        )

    def _handle_pointer(self, kind: str, message: PointerMessage) -> list[str] | None:
        state, shown = self.state, self.state.shown
        if kind != "stretch" or shown is None:
            return super()._handle_pointer(kind, message)
        if (message["source"], message["curve"]) != (id(state.session), shown.subject):
            raise ValueError("Another curve came into view meanwhile, so no stretch was changed.")
        drag_stretch(state, shown.scene, message["curve"], message["ends"])
        return None

    def _axis_ticks(self, shown: ViewState, most_x: int, most_y: int) -> tuple[Ticks, Ticks]:
        return shown.scene.ticks(self.view, most_x, most_y)

    def _draw_sample(self, shown: ViewState) -> None:
        scene, curves, classes = shown.scene, shown.included, shown.classes
        layers, paint = _Layers(scene, self.view), self.canvas.paint
        paint("density", layers.sample_density(curves, classes))
        opacity = 0.15 if scene.is_rough else 0.22 if len(curves) > 100 else 0.38
        colours = [GREY]
        if classes and not scene.curves_are_dense:
            colours = [classes.colours[k] for k in classes.of_curve[scene.members[curves]]]
            opacity += 0.3
        paint("sample", layers.sample_lines(curves), colours=colours, opacity=opacity)

    def _draw_highlights(self, shown: ViewState) -> None:
        scene, highlights = shown.scene, shown.highlights
        layers, paint = _Layers(scene, self.view), self.canvas.paint
        band = layers.band(*scene.band(highlights.subject))
        paint("band", None if scene.has_context else band)
        paint("like_band", band if scene.has_context else None)
        width, opacity = (0.7, 0.3) if scene.is_rough else (1.3, 0.7)
        median = None if scene.has_context else layers.lines(scene.baseline())
        paint("median", median, width=width, opacity=opacity)
        paint("flags", layers.curves(_flags_drawn_as_lines(shown)))
        companions = highlights.companions
        paint("companions", layers.curves(companions), colours=companions.values())
        others = highlights.selection[:-1]
        width, opacity = (1.5, 0.9) if len(others) < 5 else (1, 0.45)
        selected = layers.curves(others[evenly(len(others), _MOST_SELECTED_LINES)])
        paint("selected", selected, width=width, opacity=opacity)
        if highlights.subject is None:
            for name in _SUBJECT_MARKS:
                paint(name)
        else:
            self._draw_subject(shown, highlights.subject)

    def _draw_subject(self, shown: ViewState, subject: int) -> None:
        """Paint the subject and what explains its flag, which are all of `_SUBJECT_MARKS`."""
        scene, is_rough = shown.scene, shown.scene.is_rough
        layers, paint = _Layers(scene, self.view), self.canvas.paint
        # On a log axis a rough curve's zeros are only dots, or it would look like a comb.
        values = scene.curve(subject)
        line = layers.lines(scene.scale.without_floor(values) if is_rough else values)
        paint("halo", line, width=2.5 if is_rough else 6)
        paint("subject", line, width=1.3 if is_rough else 2.8)
        expected = layers.lines(scene.baseline(subject)) if scene.has_context else None
        paint("expected", expected, width=1 if is_rough else 2)
        paint("raw", layers.lines(_unsmoothed(shown, subject)) if has_raw_dots(shown) else None)
        stretch = layers.odd_stretch(subject, least_pixels=6)
        is_widened = stretch is not None and tuple(stretch.x) != scene.odd_stretch(subject)
        opacity = 0.04 if scene.is_odd_throughout(subject) else 0.3 if is_widened else 0.12
        paint("odd_stretch", stretch, opacity=opacity)
        # More rough lines would only make a tangle, so running means and markers replace them.
        paint("fences", None if is_rough else layers.crossed_fences(subject))
        paint("shifted", None if is_rough else layers.shifted_curve(subject))
        means = layers.running_means(subject) if is_rough else None
        paint("running_means", means, colours=[QUIET, SUBJECT])
        paint("past_fences", *(layers.points_past_fences(subject) if is_rough else ()))

    def _draw_hovered(self, shown: ViewState, curves: list[int], colours: list[str]) -> None:
        self.canvas.paint(
            "hovered", _Layers(shown.scene, self.view).curves(curves), colours=colours
        )

    def _place_labels(
        self, shown: ViewState, texts: Mapping[int, str], placed: list[PlacedLabel]
    ) -> list[PlacedLabel]:
        companions = shown.highlights.companions
        if not placed and len(companions) > _MOST_LABELLED_COMPANIONS:
            texts = {curve: text for curve, text in texts.items() if curve not in companions}
        return CurveLayers(shown.scene, self.view).labels(texts, placed)

    def _curve_near(self, shown: ViewState, x: float, y: float) -> int | None:
        scene = shown.scene
        on_top = np.array([*shown.highlights.colours, *_flags_drawn_as_lines(shown)], np.intp)
        curve = nearest_within_reach(pixels_away(scene.values, scene.grid, self.view, x, y), on_top)
        return None if curve is None else int(scene.members[curve])

    def _curves_in_box(self, shown: ViewState, box: Viewport) -> Ints:
        scene, curves = shown.scene, shown.included
        low, high = value_range(scene.values.only_curves(curves), scene.grid, box.x)
        return scene.members[curves[(high >= box.y[0]) & (low <= box.y[1])]]

    def _tooltip_value_text(self, shown: ViewState, curve: int, x: float) -> str:
        scene, point = shown.scene, int(np.abs(shown.scene.grid - x).argmin())
        in_group = shown.in_group(np.array([curve]))
        values = scene.scale.values.only_curves(in_group)
        value = float(values.at_points(slice(point, point + 1))[0, 0])
        place = captions.named_point_text(scene.sample, point)
        if np.isnan(value):
            return f"no value at {place}"
        spread = float(scene.scale.typical.spread[point])
        text = f"{captions.amount_text(value, scene.quantity.unit, spread)} at {place}"
        usual = scene.scale.baseline(int(in_group[0]))[point]
        if scene.has_context and not np.isnan(usual):
            text += f" (expected {captions.amount_text(usual, '', spread)})"
        elif scene.scale.view == "difference" and not scene.has_context:
            text += f" ({value - usual:+.3g} from the median)"
        return text
