"""The curve panel."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from scipy.ndimage import maximum_filter1d

from ...core.matrix import Matrix, evenly
from ...core.types import Floats, Ints
from ...display import captions
from ...display.density import curve_density
from ...display.label_placement import Placed
from ...display.lines import (
    MOST_POINTS,
    envelope,
    extent,
    nearest,
    pixels_away,
    running_mean,
    thinned,
    with_lone_points,
)
from ...display.markers import glyphs
from ...display.style import BAND, GREY, SUBJECT
from ...display.ticks import Ticks
from ...display.value_scale import VIEWS
from ...display.viewport import Limits, Viewport
from ..state import State
from ..view_state import NO_CURVES, ViewState
from .base_panel import Panel
from .marks import FLAG, INK, PAPER, QUIET, fill, fill_area, restyle

MOST_SELECTED_LINES = 40
_MOST_FLAG_LINES, _MOST_NAMED_COMPANIONS = 8, 2
_SUGGESTIONS = {
    "difference": "The curves lie close together. Their differences from the median show more.",
    "log": "Most values are tiny beside the largest. A log axis shows more.",
}


def flag_lines(shown: ViewState) -> Ints:
    """The worst flags stand out until the review starts, unless that would make a tangle."""
    has_started = len(shown.highlights.selection) or shown.highlights.verdicts
    if has_started or shown.classes or shown.scene.scale.typical.is_rough:
        return NO_CURVES
    return shown.highlights.plain[:_MOST_FLAG_LINES]


def fence_points(shown: ViewState) -> Ints:
    """Where the subject lies beyond a fence."""
    subject = shown.highlights.subject
    return NO_CURVES if subject is None else np.flatnonzero(shown.scene.past_fences(subject))


def crossed_fences(shown: ViewState) -> Floats | None:
    """The fences near where the subject passes them. Rough ones would only make a tangle."""
    scene, subject = shown.scene, shown.highlights.subject
    if subject is None or scene.scale.typical.is_rough:
        return None
    past = scene.past_fences(subject)
    if not past.any():
        return None
    is_near = maximum_filter1d([past < 0, past > 0], 2 * max(1, len(past) // 25) + 1)
    return np.where(is_near, [scene.line("fence_lower"), scene.line("fence_upper")], np.nan).T


def has_trends(shown: ViewState) -> bool:
    """Rough curves are compared by their running means."""
    return shown.highlights.subject is not None and shown.scene.scale.typical.is_rough


def shift_of(shown: ViewState, curve: int | None) -> float:
    """What the shift step added to a curve that it flagged, or else 0."""
    found = shown.scene.findings
    if curve is None or not found.found_by_shift[curve]:
        return 0.0
    return float(np.nan_to_num(found.shift_offset[shown.scene.component, curve]))


def has_raw_dots(shown: ViewState) -> bool:
    """Where the line does not show the values: it is smoothed, or broken up by zeros."""
    scene, scale = shown.scene, shown.scene.scale
    is_smoothed = scene.findings.bandwidth > 0 and not scene.transform
    is_broken = scale.has_floor and scale.typical.is_rough
    return shown.highlights.subject is not None and (is_smoothed or is_broken)


def _subject_values(shown: ViewState) -> Floats | None:
    """On a log axis a rough curve's zeros are only dots, or it would look like a comb."""
    scale, subject = shown.scene.scale, shown.highlights.subject
    if subject is None:
        return None
    own = shown.scene.curve(subject)
    return (scale.without_floor(own) if scale.typical.is_rough else own)[:, None]


class CurvePanel(Panel):
    def __init__(self, state: State) -> None:
        super().__init__(state, 390, 176)

    def _make_marks(self) -> None:
        canvas = self.canvas
        self._stretch = canvas.area(SUBJECT, 0.1)
        self._band = canvas.area(BAND, 0.25)
        self._density = canvas.picture()
        self._sample = canvas.lines(0.8, GREY, 0.5)
        self._flags = canvas.lines(1, FLAG, 0.4)
        self._median = canvas.lines(1.2, INK, 0.6)
        self._selected = canvas.lines(1.6)
        self._companions = canvas.lines(1.3, opacity=0.85)
        self._raw = canvas.dots(12, SUBJECT, 0.85, stroke_width=0)
        self._halo = canvas.lines(6, PAPER, 0.8)
        self._fences = canvas.lines(1.5, INK, 0.85, line_style="dotted")
        self._shifted = canvas.lines(1.2, SUBJECT, 0.8, line_style="dashed")
        self._subject = canvas.lines(2.8, SUBJECT)
        self._trends = canvas.lines(3)
        self._past_fence = canvas.lines(1.3)
        self._hovered = canvas.lines(2.2)

    def _heading(self, shown: ViewState) -> dict[str, Any]:
        scale = shown.scene.scale
        suited = scale.typical.suited_view if scale.view == "values" else "values"
        suggested = {suited: _SUGGESTIONS[suited]} if suited in _SUGGESTIONS else {}
        return {"title": "Curves", "views": VIEWS, "view": scale.view, "suggested": suggested}

    def _about(self, shown: ViewState) -> tuple[Any, ...]:
        scene = shown.scene
        return *super()._about(shown), scene.component, scene.scale.view, scene.transform

    def _limits(self, shown: ViewState) -> tuple[Limits, Limits]:
        scene, subject = shown.scene, shown.highlights.subject
        own = [] if subject is None else [self._unsmoothed(shown, subject)]
        return (scene.grid[0], scene.grid[-1]), scene.scale.limits(*scene.band, *own)

    def _unsmoothed(self, shown: ViewState, curve: int) -> Floats:
        scale = shown.scene.scale
        return scale.apply(
            (scale.values if shown.scene.transform else shown.raw).of_curves(np.array([curve]))
        )

    def _titles(self, shown: ViewState) -> tuple[str, str]:
        return shown.scene.titles

    def _ticks(self, shown: ViewState, across: int, up: int) -> tuple[Ticks, Ticks]:
        return shown.scene.ticks(self.view, across, up)

    def _background_source(self, shown: ViewState) -> tuple[Any, ...]:
        scene = shown.scene
        follows_view = scene.curves_are_dense or len(scene.grid) > MOST_POINTS
        return scene.scale, follows_view and self.view

    def _lines(self, shown: ViewState, values: Floats | None) -> Any:
        if values is None or not values.size:
            return ()
        return with_lone_points(*thinned(shown.scene.grid, values, self.view.x))

    def _draw_curves(self, shown: ViewState, mark: Any, curves: Any, colours: Any = ()) -> None:
        values = shown.scene.values.of_curves(np.array(curves, np.intp)) if len(curves) else None
        fill(mark, *self._lines(shown, values), colours=list(colours))

    def _draw_sample(self, shown: ViewState) -> None:
        scene, included, classes = shown.scene, self._shown(shown), shown.classes
        own = classes.of_curve[scene.members[shown.included]] if classes else NO_CURVES
        if scene.curves_are_dense and included.n:
            colouring: Any = (own, classes.colours) if classes else ()
            self._density.show(
                curve_density(included, scene.grid, self.view, *colouring), self.view
            )
            fill(self._sample)
            return
        self._density.hide()
        opacity = 0.15 if scene.scale.typical.is_rough else 0.22 if included.n > 100 else 0.38
        with self._sample.hold_sync():
            restyle(self._sample, 0.8, opacity + 0.3 * bool(classes))
            colours = [classes.colours[k] for k in own] if classes else [GREY]
            values = scene.scale.without_floor(included.at_points(slice(None)))
            fill(self._sample, *self._lines(shown, values), colours=colours)

    def _draw_cast(self, shown: ViewState) -> None:
        scene, highlights = shown.scene, shown.highlights
        is_rough = scene.scale.typical.is_rough
        fill_area(self._band, *envelope(scene.grid, *scene.band, self.view.x))
        restyle(self._median, *((0.7, 0.3) if is_rough else (1.3, 0.7)))
        fill(self._median, *self._lines(shown, scene.median[:, None]))
        self._draw_curves(shown, self._flags, flag_lines(shown))
        self._draw_curves(
            shown, self._companions, list(highlights.companions), highlights.companions.values()
        )
        others = highlights.selection[:-1]
        with self._selected.hold_sync():
            restyle(self._selected, *((1.5, 0.9) if len(others) < 5 else (1, 0.45)))
            self._draw_curves(
                shown, self._selected, others[evenly(len(others), MOST_SELECTED_LINES)]
            )
        with self._subject.hold_sync(), self._halo.hold_sync():
            restyle(self._subject, 1.3 if is_rough else 2.8, 1)
            restyle(self._halo, 2.5 if is_rough else 6, 0.8)
            fill(self._subject, *self._lines(shown, _subject_values(shown)))
            fill(self._halo, self._subject.x, self._subject.y)
        self._explain_subject(shown)

    def _explain_subject(self, shown: ViewState) -> None:
        scene, subject = shown.scene, shown.highlights.subject
        stretch, raw, shifted = None, None, None
        if subject is not None:
            stretch = scene.stretch(subject)
            raw = self._unsmoothed(shown, subject) if has_raw_dots(shown) else None
            if offset := shift_of(shown, subject):
                shifted = scene.scale.apply(
                    scene.scale.values.of_curves(np.array([subject])) + offset
                )
        if stretch:
            # At least a few pixels wide, or a spike on a long grid would have no shade.
            widening = max(0, 6 * np.ptp(self.view.x) / self.view.width - np.ptp(stretch)) / 2
            is_whole = subject is not None and scene.is_odd_throughout(subject)
            self._stretch.fill_opacities = [0.04 if is_whole else 0.3 if widening else 0.12]
            bottom, top = ([edge] * 2 for edge in self.view.y)
            fill_area(self._stretch, np.add(stretch, (-widening, widening)), bottom, top)
        else:
            fill_area(self._stretch)
        fill(self._fences, *self._lines(shown, crossed_fences(shown)))
        points = fence_points(shown) if has_trends(shown) else NO_CURVES
        trends, own = None, np.empty(0)
        if subject is not None and has_trends(shown):
            own, shifted = scene.curve(subject), None
            scale = scene.scale
            both = (scale.typical.median, scale.values.of_curves(np.array([subject]))[:, 0])
            trends = scale.apply(np.column_stack([running_mean(values) for values in both]))
        fill(self._trends, *self._lines(shown, trends), colours=[QUIET, SUBJECT])
        lower, upper = (scene.line(name)[points] for name in ("fence_lower", "fence_upper"))
        x, y = scene.grid[points], own[points]
        rings = glyphs("ring", x, y, self.view, 3.5)
        fences = glyphs("dash", x, np.clip(y, lower, upper), self.view, 4)
        fill(self._past_fence, *np.hstack([rings, fences]))
        fill(self._shifted, *self._lines(shown, shifted))
        fill(self._raw, *map(np.ravel, self._lines(shown, raw)))

    def _draw_hovered(self, shown: ViewState, curves: list[int]) -> None:
        colours = [shown.highlights.colours.get(curve, INK) for curve in curves]
        self._draw_curves(shown, self._hovered, curves, colours)

    def _place(
        self, shown: ViewState, tags: Mapping[int, str], placed: list[Placed]
    ) -> list[Placed]:
        if not placed and len(shown.highlights.companions) > _MOST_NAMED_COMPANIONS:
            tags = {
                curve: tag
                for curve, tag in tags.items()
                if curve not in shown.highlights.companions
            }
        return shown.scene.curve_labels(tags, self.view, placed) if tags else []

    def _shown(self, shown: ViewState) -> Matrix:
        return shown.scene.values.only_curves(shown.included)

    def _nearest(self, shown: ViewState, x: float, y: float) -> int | None:
        scene = shown.scene
        on_top = np.array([*shown.highlights.colours, *flag_lines(shown)], np.intp)
        curve = nearest(pixels_away(scene.values, scene.grid, self.view, x, y), on_top)
        return None if curve is None else int(scene.members[curve])

    def _reading(self, shown: ViewState, curve: int, x: float) -> str:
        scene, point = shown.scene, int(np.abs(shown.scene.grid - x).argmin())
        own = scene.scale.values.only_curves(shown.in_group(np.array([curve])))
        value = float(own.at_points(slice(point, point + 1))[0, 0])
        place = captions.position_text(scene.sample, point)
        if np.isnan(value):
            return f"no value at {place}"
        apart = float(scene.scale.typical.spread[point])
        text = f"{captions.amount(value, scene.quantity.unit, apart)} at {place}"
        if scene.scale.view == "difference":
            text += f" ({value - scene.scale.typical.median[point]:+.3g} from the median)"
        return text

    def _inside(self, shown: ViewState, box: Viewport) -> Ints:
        low, high = extent(self._shown(shown), shown.scene.grid, box.x)
        return shown.scene.members[shown.included[(high >= box.y[0]) & (low <= box.y[1])]]
