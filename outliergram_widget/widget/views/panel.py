"""What the two linked panels share: the mouse, zooming, and when to redraw what."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import replace
from typing import Any

import ipywidgets as widgets
import numpy as np

from ...display.placement import Placed
from ...display.ticks import Ticks, number_ticks
from ...display.viewport import Limits, Viewport
from ...engine.matrix import Ints
from ..elements import Message, Pointer
from ..state import NOBODY, Frame, State
from .marks import MARGIN, Canvas, set_ticks, write

_FIRST_WIDTH = 360
_MOST_SELECTION_LABELS = 5


class Panel(ABC):
    """Three layers, redrawn ever more often: the sample, the verdicts, and the user's focus."""

    def __init__(self, state: State, title: str, hint: str, height: int) -> None:
        self.state = state
        self.canvas = Canvas(height, MARGIN)
        self.pointer = Pointer(title=title, hint=hint)
        self.box = widgets.VBox([self.pointer, self.canvas.figure], _dom_classes=["ow-panel"])
        plot_height = height - MARGIN["top"] - MARGIN["bottom"]
        self.view = self._home = Viewport((0, 1), (0, 1), _FIRST_WIDTH, plot_height)
        self.view_listeners: list[Callable[[], None]] = []
        self._subject: tuple[Any, ...] = ()
        self._background: tuple[Any, ...] = ()
        self._labels: list[Placed] = []
        self._make_marks()
        self._verdict_labels, self._focus_labels = self.canvas.labels(), self.canvas.labels()
        self.pointer.on_msg(state.guard(self._on_message))
        state.observe(lambda _: self._draw(), "frame")
        state.observe(lambda _: self._draw_focus(), ["selection", "hovered"])

    @abstractmethod
    def _make_marks(self) -> None: ...
    @abstractmethod
    def _limits(self, frame: Frame) -> tuple[Limits, Limits]: ...
    @abstractmethod
    def _titles(self, frame: Frame) -> tuple[str, str]: ...
    @abstractmethod
    def _background_source(self, frame: Frame) -> object:
        """The object whose replacement calls for a new background."""

    @abstractmethod
    def _follows_view(self, frame: Frame) -> bool:
        """Whether the background has to be made again after a zoom."""

    @abstractmethod
    def _draw_sample(self, frame: Frame) -> None: ...
    @abstractmethod
    def _draw_verdicts(self, frame: Frame) -> None: ...
    @abstractmethod
    def _draw_highlights(self, frame: Frame) -> None: ...
    @abstractmethod
    def _place(self, frame: Frame, curves: Any, placed: list[Placed]) -> list[Placed]: ...
    @abstractmethod
    def _nearest(self, frame: Frame, x: float, y: float) -> int | None: ...
    @abstractmethod
    def _inside(self, frame: Frame, box: Viewport) -> Ints: ...

    def _x_ticks(self, frame: Frame, most: int) -> Ticks:
        return number_ticks(*self.view.x, most)

    def _draw(self) -> None:
        frame = self.state.frame
        if frame is None:
            self._subject = self._background = ()
            return
        subject = (frame.group.screening, frame.scene.component)
        if subject != self._subject:
            x, y = self._limits(frame)
            self._home = replace(self.view, x=x, y=y)
            is_same_data = self._subject and self._subject[0].members is frame.scene.members
            keeps_zoom = is_same_data and self.pointer.zoomed and self._subject[1] == subject[1]
            self.view = self.view.within(self._home) if keeps_zoom else self._home
            self.canvas.x_axis.label, self.canvas.y_axis.label = self._titles(frame)
            self._subject = subject
            self._show_view(frame)
        background = (self._background_source(frame), self._follows_view(frame) and self.view)
        if background != self._background:
            self._draw_sample(frame)
            self._background = background
        self._draw_verdicts(frame)
        self._labels = self._place(frame, frame.scene.drawn.tolist(), [])
        write(self._verdict_labels, self._labels, frame.colours)
        self._draw_focus()

    def _draw_focus(self) -> None:
        state = self.state
        if state.frame is None or not self._subject:
            return
        self._draw_highlights(state.frame)
        few = state.selection.tolist() if len(state.selection) <= _MOST_SELECTION_LABELS else []
        named = {label.curve for label in self._labels} | {None}
        wanted = [curve for curve in dict.fromkeys([*few, state.hovered]) if curve not in named]
        write(
            self._focus_labels, self._place(state.frame, wanted, self._labels), state.frame.colours
        )

    def _show_view(self, frame: Frame) -> None:
        view = self.view
        self.canvas.set_limits(view)
        set_ticks(self.canvas.x_axis, self._x_ticks(frame, max(3, round(view.width / 50))))
        set_ticks(self.canvas.y_axis, number_ticks(*view.y, max(3, round(view.height / 28))))
        self.pointer.zoomed = (view.x, view.y) != (self._home.x, self._home.y)

    def _on_message(self, _: Any, message: Message, buffers: Any) -> None:
        try:
            self._handle(message["type"], message)
        finally:
            self.pointer.send({"type": "done"})

    def _handle(self, kind: str, message: Message) -> None:
        state, frame, view = self.state, self.state.frame, self.view
        if kind == "size":
            width = max(100, message["width"] - MARGIN["left"] - MARGIN["right"])
            self._look_at(replace(view, width=width))
        elif frame is None or kind == "leave":
            state.hovered = None
        elif kind in ("hover", "click"):
            at = view.to_data(message["x"] * view.width, message["y"] * view.height)
            state.hovered = curve = self._nearest(frame, *at)
            if kind == "click":
                state.select(NOBODY if curve is None else np.array([curve]), message["extend"])
        elif kind == "box":
            state.select(
                self._inside(frame, view.part(message["x"], message["y"])), message["extend"]
            )
        elif kind == "zoom":
            shares = (message["x"], message["y"]) if "x" in message else self._around_focus(frame)
            self._look_at(view.part(*shares).within(self._home))
        elif kind == "reset":
            self._look_at(replace(view, x=self._home.x, y=self._home.y))

    def _around_focus(self, frame: Frame) -> tuple[Limits, Limits]:
        """Half the view, about the selected curve's label if there is one."""
        labels = self._place(frame, self.state.selection[-1:].tolist(), [])
        x, y = 0.5, 0.5
        if labels:
            across, up = self.view.to_pixels(labels[0].x, labels[0].y)
            x, y = across / self.view.width, up / self.view.height
        return (x - 0.25, x + 0.25), (y - 0.25, y + 0.25)

    def _look_at(self, view: Viewport) -> None:
        if view == self.view:
            return
        self.view = view
        if self.state.frame is not None:
            self._show_view(self.state.frame)
            self._draw()
            for listener in self.view_listeners:
                listener()
