"""What the linked panels share: the mouse, zooming, the tooltip, and when to redraw what."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from ...core.types import Ints
from ...display.captions import score_text
from ...display.coordinates import coordinate_at, texts_of
from ...display.label_placement import Placed
from ...display.ticks import Ticks, number_ticks
from ...display.viewport import Limits, Viewport
from ..frontend import Message, Pointer, stack
from ..state import State
from ..view_state import NO_CURVES, ViewState
from .marks import MARGIN, Canvas, set_ticks, write

_MOST_SELECTION_LABELS, _MOST_COORDINATES = 5, 6


class Panel(ABC):
    """Three layers, redrawn ever more often: the sample, the highlights, and the hovered curve."""

    def __init__(self, state: State, width: int, height: int) -> None:
        """The size of the plot area is a guess, until the browser tells."""
        self.state = state
        self.canvas = Canvas(MARGIN)
        self.pointer = Pointer()
        self.box = stack(self.pointer, self.canvas.figure, classes="ow-panel")
        self.view = self._home = Viewport((0, 1), (0, 1), width, height)
        self.view_listeners: list[Callable[[], None]] = []
        self._topic: tuple[Any, ...] = ()
        self._background: tuple[Any, ...] = ()
        self._edition = 0  # of the background
        self._labels: list[Placed] = []
        self._around_box = (NO_CURVES, NO_CURVES)
        with self.canvas.figure.hold_sync():
            self._make_marks()
            self._cast_labels, self._hover_label = self.canvas.labels(), self.canvas.labels()
        self.pointer.on_msg(state.guard(self._on_message))
        state.observe(lambda _: self.draw(), "shown")
        state.observe(lambda _: self._draw_hover(), "hovered")

    @abstractmethod
    def _make_marks(self) -> None: ...
    @abstractmethod
    def _heading(self, shown: ViewState) -> dict[str, Any]: ...
    @abstractmethod
    def _limits(self, shown: ViewState) -> tuple[Limits, Limits]: ...
    @abstractmethod
    def _titles(self, shown: ViewState) -> tuple[str, str]: ...
    @abstractmethod
    def _background_source(self, shown: ViewState) -> tuple[Any, ...]:
        """The objects whose replacement calls for a new background."""

    @abstractmethod
    def _draw_sample(self, shown: ViewState) -> None: ...
    @abstractmethod
    def _draw_cast(self, shown: ViewState) -> None: ...
    @abstractmethod
    def _draw_hovered(self, shown: ViewState, curves: list[int]) -> None: ...
    @abstractmethod
    def _place(
        self, shown: ViewState, tags: Mapping[int, str], placed: list[Placed]
    ) -> list[Placed]: ...
    @abstractmethod
    def _nearest(self, shown: ViewState, x: float, y: float) -> int | None:
        """A position in the sample, as are those `_inside` a box."""

    @abstractmethod
    def _inside(self, shown: ViewState, box: Viewport) -> Ints: ...

    def _reading(self, shown: ViewState, curve: int, x: float) -> str:
        """What the tooltip says of the place that the mouse points at."""
        return ""

    def _about(self, shown: ViewState) -> tuple[Any, ...]:
        """A zoom lasts while this stays the same."""
        return self.state.session, shown.group_key

    def _ticks(self, shown: ViewState, across: int, up: int) -> tuple[Ticks, Ticks]:
        return number_ticks(*self.view.x, across), number_ticks(*self.view.y, up)

    def draw(self) -> None:
        shown = self.state.shown
        if shown is None:
            self._background = ()
            return
        x, y = self._limits(shown)
        self._home, topic = replace(self.view, x=x, y=y), self._about(shown)
        keeps_zoom = self.pointer.zoomed and topic == self._topic
        self.view, self._topic = self.view.within(self._home) if keeps_zoom else self._home, topic
        background = (*self._background_source(shown), shown.classes)
        is_new = background != self._background
        self._edition += is_new
        self._draw_axes(shown)
        if is_new:
            self._draw_sample(shown)
            self._background = background
        self._draw_cast(shown)
        highlights = shown.highlights
        few = (
            highlights.selection.tolist()
            if len(highlights.selection) <= _MOST_SELECTION_LABELS
            else []
        )
        tags = {curve: highlights.tag(shown.scene, curve) for curve in [*highlights.colours, *few]}
        self._labels = self._place(shown, tags, [])
        write(self._cast_labels, self._labels, highlights.colours)
        self._draw_hover()

    def _draw_axes(self, shown: ViewState) -> None:
        view, canvas = self.view, self.canvas
        canvas.x_axis.label, canvas.y_axis.label = self._titles(shown)
        ticks = self._ticks(shown, max(3, round(view.width / 50)), max(3, round(view.height / 28)))
        for axis, own in zip((canvas.x_axis, canvas.y_axis), ticks, strict=True):
            set_ticks(axis, own)
        canvas.set_limits(view)
        limits = np.array([view.x, view.y], float).tolist()
        with self.pointer.hold_sync():
            self.pointer.zoomed = (view.x, view.y) != (self._home.x, self._home.y)
            self.pointer.page = self._heading(shown) | {
                "margin": MARGIN,
                "limits": limits,
                "edition": self._edition,
            }

    def _draw_hover(self) -> None:
        shown, hovered = self.state.shown, self.state.hovered
        if shown is None:
            return
        curves = [] if hovered is None else [hovered]
        self._draw_hovered(shown, curves)
        named = {label.curve for label in self._labels}
        tags = {c: shown.highlights.tag(shown.scene, c) for c in curves if c not in named}
        write(self._hover_label, self._place(shown, tags, self._labels), shown.highlights.colours)

    def _on_message(self, _: Any, message: Message, buffers: Any) -> None:
        tip = None
        try:
            tip = self._handle(message["type"], message)
        finally:
            self.pointer.send({"tip": tip})

    def _handle(self, kind: str, message: Message) -> list[str] | None:
        state, shown, view = self.state, self.state.shown, self.view
        if seen := message.get("limits"):
            view = replace(view, x=tuple(seen[0]), y=tuple(seen[1]))
        if kind == "size":
            width, height = (max(40, message[side]) for side in ("width", "height"))
            self._look_at(replace(view, width=width, height=height))
        elif shown is None or kind == "leave":
            state.hovered = None
        elif kind in ("hover", "click"):
            x, y = view.to_data(message["x"] * view.width, message["y"] * view.height)
            state.hover(curve := self._nearest(shown, x, y))
            tip = None if curve is None else self._tip(shown, curve, x)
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
                self._inside(shown, view.part(message["x"], message["y"])), message["extend"]
            )
            self._around_box = (before, state.selected)
        elif kind == "zoom":
            shares = (message["x"], message["y"]) if "x" in message else self._around_subject()
            before, after = self._around_box
            # The box turns out to be for zooming, so what it selected is taken back.
            if message.get("boxed") and after is state.selected:
                state.select(before)
            self._look_at(view.part(*shares).within(self._home))
        elif kind == "reset":
            self._look_at(replace(view, x=self._home.x, y=self._home.y))
        elif kind == "view":
            state.inputs.view = message["view"]
        return None

    def _tip(self, shown: ViewState, curve: int, x: float) -> list[str]:
        sample, one = shown.scene.sample, np.array([curve])
        reason, oddness, verdict = (
            shown.listing.column(key, one)[0] for key in ("odd_reason", "oddness", "verdict")
        )
        standing = reason if np.isnan(oddness) else f"{reason}, oddness {score_text(oddness)}"
        standing += {"keep": ", kept", "remove": ", removed"}.get(verdict, "")
        known = [
            f"{name}: {texts_of(coordinate_at(sample, name, one))[0]}"
            for name in self.state.session.shown_coordinates[:_MOST_COORDINATES]
        ]
        lines = [self._reading(shown, curve, x), standing, *known]
        return [sample.labels.text(curve), *filter(None, lines)]

    def _around_subject(self) -> tuple[Limits, Limits]:
        """Half the view, about the first label, which is the subject's if it has one."""
        x, y = 0.5, 0.5
        if self._labels:
            across, up = self.view.to_pixels(self._labels[0].x, self._labels[0].y)
            x, y = across / self.view.width, up / self.view.height
        return (x - 0.25, x + 0.25), (y - 0.25, y + 0.25)

    def _look_at(self, view: Viewport) -> None:
        if view != self.view:
            self.view = view
            self.pointer.zoomed = (view.x, view.y) != (self._home.x, self._home.y)
            self.draw()
            for listener in self.view_listeners:
                listener()
