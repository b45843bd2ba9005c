"""A paged table of curves that is linked to the selection."""

from abc import ABC, abstractmethod
from typing import Any

import numpy as np

from ...display.style import GREY
from ...engine.matrix import Ints
from ..elements import Message, Rows
from ..frame import Frame
from ..state import State
from .marks import FLAG

PAGE_ROWS = 5


def column(title: str, kind: str = "text", help: str = "", key: str = "") -> dict[str, str]:
    """A column with a ``key`` can be sorted by."""
    return {"title": title, "kind": kind, "help": help, "key": key}


def pager(page: int, size: int, count: int) -> tuple[int, slice, dict[str, Any]]:
    """The nearest page that exists, its rows, and what the buttons for turning it show."""
    page = max(0, min(page, (count - 1) // size))
    start, end = page * size, min((page + 1) * size, count)
    shown = {"pages": [start > 0, end < count], "text": f"{start + 1:,}–{end:,} of {count:,}"}
    return page, slice(start, end), shown


class CurveTable(ABC):
    """Only one page is ever sent, however many rows there are. It turns to a new subject."""

    label_key = ""

    def __init__(self, state: State) -> None:
        self.state = state
        self.rows = Rows()
        self._page = 0
        self._followed: tuple[Any, ...] = ()
        self.rows.on_msg(state.guard(self._on_message))
        state.observe(lambda _: self.refresh(), "frame")

    @abstractmethod
    def _listed(self, frame: Frame) -> Ints: ...
    @abstractmethod
    def _columns(self, frame: Frame) -> list[dict[str, str]]: ...
    @abstractmethod
    def _cells(self, frame: Frame, curves: Ints) -> list[list[str]]:
        """A list for each column."""

    def refresh(self) -> None:
        frame, selected = self.state.frame, self.state.selected
        if frame is None:
            return
        curves, sample = self._listed(frame), frame.scene.sample
        wanted = (frame.key, selected.tobytes(), frame.query)
        if wanted != self._followed:
            is_new_order = self._followed[2:] != wanted[2:]
            found = np.flatnonzero(curves == frame.subject)
            self._page = (
                0 if is_new_order else int(found[0]) // PAGE_ROWS if len(found) else self._page
            )
            self._followed = wanted
        self._page, rows, turning = pager(self._page, PAGE_ROWS, len(curves))
        curves = curves[rows]
        colours = {int(frame.scene.members[c]): colour for c, colour in frame.cast.colours.items()}
        flagged = frame.listing.variable("outlier")
        label = column(", ".join(map(str, sample.curve_dims)), "label", key=self.label_key)
        cells = self._cells(frame, curves) if len(curves) else []
        self.rows.page = turning | {
            "source": id(self.state.session),
            "columns": [label, *self._columns(frame)],
            "sort": [frame.query.sort, frame.query.descending],
            "rows": [
                {
                    "curve": curve,
                    "cells": [sample.labels.text(curve), *own],
                    "colour": colours.get(curve, FLAG if flagged[curve] else GREY),
                    "selected": bool(curve in selected),
                    "subject": curve == frame.subject,
                }
                for curve, *own in zip(curves.tolist(), *cells, strict=True)
            ],
        }

    def _on_message(self, _: Any, message: Message, buffers: Any) -> None:
        state, kind, curve = self.state, message["type"], message.get("curve", 0)
        if message.get("source", id(state.session)) != id(state.session):
            if kind in ("verdict", "note"):
                raise ValueError(
                    f"Other data were opened meanwhile, so {message[kind]!r} was not saved."
                )
        elif kind == "turn":
            self._page += message["by"]
            self.refresh()
        elif kind == "sort":
            self._sort(message["key"], message["largest_first"])
        elif kind in ("verdict", "note"):
            verdict = message.get("verdict", state.session.review[curve].verdict)
            state.mark(np.array([curve]), verdict, message.get("note"))
        elif kind == "click" and message["extend"]:
            state.select(np.array([curve]), extend=True)
        elif kind == "click":
            state.go_to(curve)
        else:
            state.hover(message.get("curve"))

    def _sort(self, key: str, largest_first: bool) -> None:
        """Clicks on a heading sort one way, then the other, then not at all."""
        query = self.state.query
        if query.sort != key:
            self.state.ask(sort=key, descending=largest_first)
        elif query.descending == largest_first:
            self.state.ask(descending=not largest_first)
        else:
            self.state.ask(sort="", descending=False)
