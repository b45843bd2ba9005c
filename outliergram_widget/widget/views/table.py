"""A paged table of curves that is linked to the selection."""

from abc import ABC, abstractmethod

import numpy as np

from ...core.types import Ints
from ...display.short_names import short_label
from ...display.style import GREY
from ..frontend import TableRows
from ..protocol import Column, ListMessage, Pager
from ..state import State
from ..view_state import NO_CURVES, ViewState
from .canvas import FLAG

PAGE_ROWS = 5


def column(title: str, kind: str = "text", help: str = "", key: str = "") -> Column:
    """A column's heading for the script. With a ``key`` it can be sorted by."""
    return {"title": title, "kind": kind, "help": help, "key": key}


def pager(page: int, size: int, count: int) -> tuple[int, slice, Pager]:
    """The nearest page that exists, its rows, and what the buttons for turning it show."""
    page = max(0, min(page, (count - 1) // size))
    start, end = page * size, min((page + 1) * size, count)
    text = f"{start + 1:,}–{end:,} of {count:,}"
    return page, slice(start, end), {"pages": [start > 0, end < count], "text": text}


class CurveTable(ABC):
    """A table that sends one page at a time, and turns to the page of a new subject."""

    label_key = ""

    def __init__(self, state: State) -> None:
        self.state = state
        self.rows = TableRows()
        self._page = 0
        self._selection = self._selected_rows = NO_CURVES
        self._last_followed: tuple[object, ...] = ()
        self.rows.on_message(state.guard(self._on_message))
        state.observe(lambda _: self.refresh(), "shown")

    @abstractmethod
    def _listed_curves(self, shown: ViewState, selected: Ints) -> Ints:
        """The positions of the curves on all pages, in order."""

    @abstractmethod
    def _columns(self, shown: ViewState) -> list[Column]:
        """The columns after the label."""

    @abstractmethod
    def _cells(self, shown: ViewState, curves: Ints) -> list[list[str]]:
        """The texts of these curves' cells: a list for each column after the label."""

    def refresh(self) -> None:
        """Send the current page to the browser."""
        shown, selected = self.state.shown, self.state.selected
        if shown is None:
            return
        if selected is not self._selection:
            # Touching a row that is listed only for being selected must not take its neighbours.
            is_click = len(selected) == 1 and selected[0] in self.state.pointed
            if not (is_click and selected[0] in self._selected_rows):
                self._selected_rows = selected
            self._selection = selected
        curves, sample = self._listed_curves(shown, self._selected_rows), shown.scene.sample
        wanted = (shown.subject, selected.tobytes(), shown.search)
        if wanted != self._last_followed:
            is_new_order = self._last_followed[2:] not in ((), wanted[2:])
            found = np.flatnonzero(curves == shown.subject)
            if len(found) and (len(selected) or not is_new_order):
                self._page = int(found[0]) // PAGE_ROWS
            elif is_new_order:
                self._page = 0
            self._last_followed = wanted
        self._page, rows, buttons = pager(self._page, PAGE_ROWS, len(curves))
        curves = curves[rows]
        colours = {
            int(shown.scene.members[c]): colour for c, colour in shown.highlights.colours.items()
        }
        flagged = shown.listing.variable("outlier")
        label = column(", ".join(map(str, sample.curve_dims)), "label", key=self.label_key)
        cells = self._cells(shown, curves) if len(curves) else []
        self.rows.page = {
            **buttons,
            "source": id(self.state.session),
            "columns": [label, *self._columns(shown)],
            "sort": (shown.search.sort, shown.search.descending),
            "rows": [
                {
                    "curve": curve,
                    "label": sample.labels.text(curve),
                    "cells": [short_label(sample, curve), *texts],
                    "colour": colours.get(curve, FLAG if flagged[curve] else GREY),
                    "selected": bool(curve in selected),
                    "subject": curve == shown.subject,
                }
                for curve, *texts in zip(curves.tolist(), *cells, strict=True)
            ],
        }

    def _on_message(self, message: ListMessage) -> None:
        """Handle paging, sorting, hovering, or a click, verdict or note in a row."""
        state, kind, curve = self.state, message["type"], message.get("curve", 0)
        if message.get("source", id(state.session)) != id(state.session):
            if kind in ("verdict", "note"):
                lost = message.get(kind)
                raise ValueError(f"Other data were opened meanwhile, so {lost!r} was not saved.")
        elif kind == "turn":
            self._page += message["by"]
            self.refresh()
        elif kind == "sort":
            self._sort(message["key"], message["largest_first"])
        elif kind in ("click", "verdict", "note"):
            self._on_row_action(curve, message)
        else:
            state.hover(message.get("curve"))

    def _on_row_action(self, curve: int, message: ListMessage) -> None:
        """Apply a row's click, verdict or note, and make its curve the subject."""
        state, one = self.state, np.array([curve])
        with state.pointing_at(one):
            if message["type"] != "click":
                verdict = message.get("verdict", state.session.review[curve].verdict)
                state.mark(one, verdict, message.get("note"))
            if message.get("extend"):
                state.select(one, extend=True)
            else:
                state.go_to(curve)

    def _sort(self, key: str, largest_first: bool) -> None:
        """Sort by a clicked heading: one way, on the next click the other, then not at all."""
        state, search = self.state, self.state.search
        with state.one_redraw():
            if len(state.selected) == 1:  # the subject becomes the first flag in the new order
                state.select(NO_CURVES)
            if search.sort != key:
                state.change_search(sort=key, descending=largest_first)
            elif search.descending == largest_first:
                state.change_search(descending=not largest_first)
            else:
                state.change_search(sort="", descending=False)
