"""Choosing data without code: an upload button and the examples."""

from collections.abc import Callable
from functools import partial
from html import escape
from typing import Any

import ipywidgets as widgets
import traitlets

from ... import datasets
from ...review.session import Session
from ..frontend import UPLOAD_LIMIT, Upload, bare, button, markup, row, show, stack
from ..state import State
from ..upload.screen import ReadingScreen

EXAMPLES: dict[str, Callable[[], Any]] = {
    "Berkeley growth: girls": partial(datasets.berkeley_growth, "girls"),
    "Berkeley growth: boys": partial(datasets.berkeley_growth, "boys"),
    "Canadian temperature": partial(datasets.canadian_weather, "temperature"),
    "Canadian precipitation": partial(datasets.canadian_weather, "precipitation"),
    "El Niño": datasets.el_nino,
    "Australian mortality (download)": datasets.australian_mortality,
}
_PROMPT = "choose an example…"
_WELCOME = f"CSV, text, Excel, Parquet, NumPy, NetCDF or zip, up to {UPLOAD_LIMIT / 1e6:g} MB."


class DataPicker:
    """The upload button and the menu of data. Data with decisions stay in that menu."""

    def __init__(self, state: State) -> None:
        self._state, self._updating = state, False
        self._sessions: dict[str, Session] = {}
        self._current = _PROMPT
        self._uploaded = ""  # the data whose file the screen still has
        self.screen = ReadingScreen(state, self._open_upload)
        self.upload = Upload("Upload a file…", self._on_upload, state.guard)
        self.menu = bare(widgets.Dropdown, description="Data")
        self.check = button(
            "Check the reading…",
            "See and change how it was read",
            state.guard(self.screen.read_again),
        )
        self._caption = markup("ow-quiet ow-grow")
        self._caption.value = _WELCOME
        self.box = stack(row(self.upload, self.menu, self.check, self._caption), self.screen)
        self.menu.observe(state.guard(self._on_menu_choice), "value")
        self._update_menu()

    def _on_upload(self, name: str, content: bytes) -> None:
        """Hand an uploaded file to the reading screen."""
        self._uploaded = ""
        self._update_menu()
        self.screen.read_upload(name, content)

    def _on_menu_choice(self, change: traitlets.Bunch) -> None:
        """Open the example or the earlier data that the user chose."""
        if self._updating:
            return
        try:
            if change.new == _PROMPT:
                return
            session = self._sessions.get(change.new) or Session(EXAMPLES[change.new]())
            self.screen.dismiss()
            self._open(change.new, session)
            self._caption.value = escape(str(session.sample.array.attrs.get("source", "")))
        finally:
            self._update_menu()

    def _open_upload(self, name: str, session: Session) -> None:
        """Open the data read from a file, under a name that no reviewed data have."""
        reviewed = {key for key, old in self._sessions.items() if old.review.decisions}
        while name in reviewed or name in EXAMPLES:
            name += " (new)"
        self._open(name, session)
        self._uploaded = name
        self._update_menu()
        sizes = (f"{size:,} ({dim})" for dim, size in session.sample.array.sizes.items())
        self._caption.value = escape(f"Read as {' × '.join(sizes)}.")

    def _open(self, name: str, session: Session) -> None:
        """Analyse and show these data. Others are evicted, or dropped if without decisions."""
        state = self._state
        excluded = session.excluded(state.inputs.exclude_removed)
        state.open(session, session.analysis.run(state.settings_for(session), excluded))
        self._sessions = {key: old for key, old in self._sessions.items() if old.review.decisions}
        for old in self._sessions.values():
            if old is not session:
                old.evict()
        self._sessions[name], self._current = session, name

    def _update_menu(self) -> None:
        """List the examples and the opened data, and select those on view."""
        self._updating = True
        try:
            # The prompt stays, since a choice that is on its way names a position in the menu.
            with self.menu.hold_sync():
                self.menu.options = tuple(dict.fromkeys([_PROMPT, *EXAMPLES, *self._sessions]))
                self.menu.value = self._current
        finally:
            self._updating = False
        show(self.check, self._current == self._uploaded)
