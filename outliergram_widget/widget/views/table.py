"""A paged table of curves that is linked to the selection."""

from abc import ABC, abstractmethod
from typing import Any

import numpy as np

from ...display.style import GREY, LOOKS
from ...engine.matrix import Ints
from ..elements import Message, Rows
from ..state import NOBODY, Frame, State

PAGE_ROWS = 5


def column(title: str, kind: str = "text", help: str = "") -> dict[str, str]:
    return {"title": title, "kind": kind, "help": help}


class CurveTable(ABC):
    """Only one page is ever sent, however many rows there are."""

    def __init__(self, state: State) -> None:
        self.state = state
        self.rows = Rows()
        self.curves = NOBODY
        self._page = 0
        self.rows.on_msg(state.guard(self._on_message))
        state.observe(lambda _: self.refresh(), "frame")
        state.observe(lambda _: self.refresh(follow=True), "selection")

    @abstractmethod
    def _listed(self, frame: Frame) -> Ints: ...
    @abstractmethod
    def _columns(self, frame: Frame) -> list[dict[str, str]]: ...
    @abstractmethod
    def _cells(self, frame: Frame, curve: int) -> list[str]: ...

    def refresh(self, follow: bool = False) -> None:
        frame, selection = self.state.frame, self.state.selection
        if frame is None:
            self.rows.page, self._page = {}, 0
            return
        self.curves = curves = self._listed(frame)
        if follow and len(found := np.flatnonzero(np.isin(curves, selection))):
            newest = found[curves[found] == selection[-1]] if len(selection) <= PAGE_ROWS else []
            self._page = int([*newest, *found][0]) // PAGE_ROWS
        self._page = max(0, min(self._page, (len(curves) - 1) // PAGE_ROWS))
        start, scene = self._page * PAGE_ROWS, frame.scene
        end = min(start + PAGE_ROWS, len(curves))
        label = column(", ".join(map(str, scene.sample.curve_dims)), "label")
        self.rows.page = {
            "columns": [label, *self._columns(frame)],
            "rows": [
                {
                    "curve": int(scene.members[curve]),
                    "cells": [scene.name(curve), *self._cells(frame, curve)],
                    "colour": frame.colours.get(curve, GREY),
                    "glyph": LOOKS[scene.look(curve)].glyph,
                    "selected": bool(curve in selection),
                }
                for curve in curves[start:end].tolist()
            ],
            "pages": [start > 0, end < len(curves)],
            "text": f"{start + 1:,}–{end:,} of {len(curves):,}",
        }

    def _on_message(self, _: Any, message: Message, buffers: Any) -> None:
        state, kind = self.state, message["type"]
        if kind == "turn":
            self._page += message["by"]
            self.refresh()
        elif kind == "leave" or state.frame is None:
            state.hovered = None
        elif kind in ("verdict", "note"):
            position = message["curve"]
            verdict = message.get("verdict", state.session.review[position].verdict)
            state.mark(np.array([position]), verdict, message.get("note"))
        elif len(curve := state.frame.local(np.array([message["curve"]]))):
            state.hovered = int(curve[0])
            if kind == "click":
                state.select(curve, message["extend"])
