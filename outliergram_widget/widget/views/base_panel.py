"""What the linked panels share: the mouse, zooming, the tooltip, and when to redraw what."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import NamedTuple, TypedDict

import numpy as np

from ...core.types import Ints
from ...display.captions import score_text
from ...display.coordinates import coordinate_text
from ...display.label_placement import PlacedLabel
from ...display.layers import Markers
from ...display.style import GREY
from ...display.ticks import Ticks, number_ticks
from ...display.viewport import Limits, Viewport
from ..frontend import Pointer, stack
from ..protocol import PointerMessage, StretchMarks
from ..state import State
from ..view_state import NO_CURVES, ViewState
from .canvas import INK, LABELS, MARGIN, Canvas, Style, set_ticks

_MOST_SELECTION_LABELS, _MOST_COORDINATES = 5, 6


class Heading(TypedDict, total=False):
    """What pointer.js shows above a panel."""

    title: str
    hint: str
    help: str  # the title's tooltip
    views: tuple[str, ...]  # a button for each value scale
    view: str
    suggested: dict[str, str]  # a value scale that would show more, and why
    stretch: StretchMarks | None  # the subject's, with a grip at each end


class PanelSetup(NamedTuple):
    """What a panel needs for one view state, besides its layers."""

    heading: Heading
    limits: tuple[Limits, Limits]  # of x and y, when not zoomed
    axis_titles: tuple[str, str]
    zoom_key: object  # a zoom ends when this changes
    sample_key: object  # the sample is redrawn when this changes
    sample_follows_zoom: bool  # and also when the viewport does


class Panel(ABC):
    """A linked plot. A subclass names its layers in ``styles``, and paints them on the canvas.

    The sample is redrawn seldom, the highlights with each view state, and the hovered curve as
    the mouse moves.
    """

    def __init__(
        self,
        state: State,
        styles: Mapping[str, Style],
        width: int,
        height: int,
        margin: dict[str, int] = MARGIN,
    ) -> None:
        """``width`` and ``height`` guess the plot area's pixels, until the browser reports them."""
        self.state, self._margin = state, margin
        self.canvas = Canvas({**styles, "labels": LABELS, "hovered_label": LABELS}, margin)
        self.pointer = Pointer()
        self.box = stack(self.pointer, self.canvas.figure, classes="ow-panel")
        self.view = self._full_view = Viewport((0, 1), (0, 1), width, height)
        self.view_listeners: list[Callable[[], None]] = []
        self._zoom_key: tuple[object, ...] = ()
        self._sample_key: tuple[object, ...] = ()
        self._edition = 0  # counts the times that the sample was drawn
        self._labels: list[PlacedLabel] = []
        self._selections_around_box = (NO_CURVES, NO_CURVES)
        self.pointer.on_message(state.guard(self._on_pointer_message))
        state.observe(lambda _: self.draw(), "shown")
        state.observe(lambda _: self._update_hover(), "hovered")

    @abstractmethod
    def _panel_setup(self, shown: ViewState) -> PanelSetup: ...
    @abstractmethod
    def _draw_sample(self, shown: ViewState) -> None: ...
    @abstractmethod
    def _draw_highlights(self, shown: ViewState) -> None: ...
    @abstractmethod
    def _draw_hovered(self, shown: ViewState, curves: list[int], colours: list[str]) -> None:
        """Paint the hovered curve, by position in the group. The lists hold one item or none."""

    @abstractmethod
    def _curve_near(self, shown: ViewState, x: float, y: float) -> int | None:
        """The position in the sample of the curve at these data coordinates, if there is one."""

    @abstractmethod
    def _curves_in_box(self, shown: ViewState, box: Viewport) -> Ints:
        """The positions in the sample of the curves that touch the box."""

    def _place_labels(
        self, shown: ViewState, texts: Mapping[int, str], placed: list[PlacedLabel]
    ) -> list[PlacedLabel]:
        """Place the curves' labels clear of those already ``placed``. By default, none."""
        return []

    def _tooltip_value_text(self, shown: ViewState, curve: int, x: float) -> str:
        """The tooltip's line with the curve's values under the mouse. By default, empty."""
        return ""

    def _axis_ticks(self, shown: ViewState, most_x: int, most_y: int) -> tuple[Ticks, Ticks]:
        return number_ticks(*self.view.x, most_x), number_ticks(*self.view.y, most_y)

    def draw(self) -> None:
        """Bring the panel up to date with the view state."""
        shown = self.state.shown
        if shown is None:
            self._sample_key = ()
            return
        setup = self._panel_setup(shown)
        self._full_view = Viewport(*setup.limits, self.view.width, self.view.height)
        zoom_key = (self.state.session, setup.zoom_key)
        keeps_zoom = self.pointer.zoomed and zoom_key == self._zoom_key
        self.view = self.view.moved_within(self._full_view) if keeps_zoom else self._full_view
        self._zoom_key = zoom_key
        sample_key = (
            setup.sample_key,
            shown.classes,
            self.view if setup.sample_follows_zoom else None,
        )
        is_new = sample_key != self._sample_key
        self._edition += is_new
        self._draw_axes_and_heading(shown, setup)
        if is_new:
            self._draw_sample(shown)
            self._sample_key = sample_key
        self._draw_highlights(shown)
        selection = shown.highlights.selection
        few = selection.tolist() if len(selection) <= _MOST_SELECTION_LABELS else []
        self._labels = self._write_labels(shown, "labels", [*shown.highlights.colours, *few], [])
        self._update_hover()

    def _paint_dots(
        self, shown: ViewState, points: Callable[[Ints], Markers], width: float | None = None
    ) -> None:
        """Paint a dot for each curve of the group in the mark "sample", in place of "density"."""
        classes, members = shown.classes, shown.scene.members
        colours = classes.colours if classes else [GREY]
        class_of = classes.of_curve[members] if classes else np.zeros(len(members))
        dots = [points(np.flatnonzero(class_of == k)) for k in range(len(colours))]
        self.canvas.paint("density")
        opacity = 0.9 if classes else 0.6
        self.canvas.paint("sample", *dots, colours=colours, width=width, opacity=opacity)

    def _write_labels(
        self, shown: ViewState, mark: str, curves: list[int], placed: list[PlacedLabel]
    ) -> list[PlacedLabel]:
        """Label these curves in the named mark, and return the labels that found room."""
        texts = {curve: shown.highlights.label_with_verdict(shown.scene, curve) for curve in curves}
        labels = self._place_labels(shown, texts, placed) if texts else []
        self.canvas.write(mark, labels, shown.highlights.colours)
        return labels

    def _draw_axes_and_heading(self, shown: ViewState, setup: PanelSetup) -> None:
        view, canvas = self.view, self.canvas
        canvas.x_axis.label, canvas.y_axis.label = setup.axis_titles
        most_x, most_y = max(3, round(view.width / 50)), max(3, round(view.height / 28))
        x_ticks, y_ticks = self._axis_ticks(shown, most_x, most_y)
        set_ticks(canvas.x_axis, x_ticks)
        set_ticks(canvas.y_axis, y_ticks)
        canvas.set_viewport(view)
        limits = np.array([view.x, view.y], float).tolist()
        with self.pointer.hold_sync():
            self.pointer.zoomed = (view.x, view.y) != (self._full_view.x, self._full_view.y)
            geometry = {"margin": self._margin, "limits": limits, "edition": self._edition}
            self.pointer.page = {**setup.heading, **geometry}

    def _update_hover(self) -> None:
        """Draw the hovered curve and its label, or clear them."""
        shown, hovered = self.state.shown, self.state.hovered
        if shown is None:
            return
        curves = [] if hovered is None else [hovered]
        self._draw_hovered(shown, curves, [shown.highlights.colours.get(c, INK) for c in curves])
        is_labelled = any(label.curve == hovered for label in self._labels)
        self._write_labels(shown, "hovered_label", [] if is_labelled else curves, self._labels)

    def _on_pointer_message(self, message: PointerMessage) -> None:
        """Act on a message from pointer.js, and always answer it, with a tooltip or None."""
        tip = None
        try:
            tip = self._handle_pointer(message["type"], message)
        finally:
            self.pointer.send({"tip": tip})

    def _handle_pointer(self, kind: str, message: PointerMessage) -> list[str] | None:
        """Hover, select, zoom or resize, as ``kind`` says. Returns the tooltip's lines, if any."""
        state, shown, view = self.state, self.state.shown, self.view
        if seen := message.get("limits"):
            view = replace(view, x=(seen[0][0], seen[0][1]), y=(seen[1][0], seen[1][1]))
        if kind == "size":
            width, height = max(40, message["width"]), max(40, message["height"])
            self._look_at(replace(view, width=width, height=height))
        elif shown is None or kind == "leave":
            state.hovered = None
        elif kind in ("hover", "click"):
            x, y = view.to_data(message["x"] * view.width, message["y"] * view.height)
            curve = self._curve_near(shown, x, y)
            state.hover(curve)
            tip = None if curve is None else self._tooltip_lines(shown, curve, x)
            if kind == "click":
                clicked = NO_CURVES if curve is None else np.array([curve])
                # On an older picture, the same place may have held another curve.
                is_current = message.get("edition") == self._edition
                with state.pointing_at(clicked if is_current else NO_CURVES):
                    state.select(clicked, message["extend"])
            return tip
        elif kind == "box":
            before = state.selected
            state.select(
                self._curves_in_box(shown, view.part(message["x"], message["y"])), message["extend"]
            )
            self._selections_around_box = (before, state.selected)
        elif kind == "zoom":
            shares = (
                (message["x"], message["y"]) if "x" in message else self._shares_around_subject()
            )
            before, after = self._selections_around_box
            # The box turns out to be for zooming, so what it selected is taken back.
            if message.get("boxed") and after is state.selected:
                state.select(before)
            self._look_at(view.part(*shares).moved_within(self._full_view))
        elif kind == "reset":
            self._look_at(replace(view, x=self._full_view.x, y=self._full_view.y))
        elif kind == "view":
            self._choose_view(message["view"])
        return None

    def _choose_view(self, view: str) -> None:
        """Act on one of the buttons beside the title. By default, they set the value scale."""
        self.state.inputs.view = view

    def _tooltip_lines(self, shown: ViewState, curve: int, x: float) -> list[str]:
        """A curve's label, its values at ``x``, its reason and verdict, and its coordinates."""
        sample, one = shown.scene.sample, np.array([curve])
        reason, oddness, verdict = (
            shown.listing.column(key, one)[0] for key in ("odd_reason", "oddness", "verdict")
        )
        standing = reason if np.isnan(oddness) else f"{reason}, oddness {score_text(oddness)}"
        standing += {"keep": ", kept", "remove": ", removed", "blank": ", blanked"}.get(verdict, "")
        known = [
            f"{name}: {coordinate_text(sample, name, curve)}"
            for name in self.state.session.shown_coordinates[:_MOST_COORDINATES]
        ]
        lines = [self._tooltip_value_text(shown, curve, x), standing, *known]
        return [sample.labels.text(curve), *filter(None, lines)]

    def _shares_around_subject(self) -> tuple[Limits, Limits]:
        """Half the view around the subject's label, as ranges of x and y in shares of the view."""
        x, y = 0.5, 0.5
        if self._labels:
            across, up = self.view.to_pixels(self._labels[0].x, self._labels[0].y)
            x, y = across / self.view.width, up / self.view.height
        return (x - 0.25, x + 0.25), (y - 0.25, y + 0.25)

    def _look_at(self, view: Viewport) -> None:
        """Change to this viewport, redraw, and tell the listeners."""
        if view != self.view:
            self.view = view
            self.pointer.zoomed = (view.x, view.y) != (self._full_view.x, self._full_view.y)
            self.draw()
            for listener in self.view_listeners:
                listener()
