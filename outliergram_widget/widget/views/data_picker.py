"""Choosing data without code: an upload button and the examples."""

from collections.abc import Callable
from functools import partial
from html import escape
from typing import Any

import ipywidgets as widgets
import traitlets

from ... import datasets
from ...display.coordinates import group_counts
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
_GROUPS_HELP = "Judge each group against itself, such as each meter against its own days (by=)"
_WELCOME = f"CSV, text, Excel, Parquet, NumPy, NetCDF or zip, up to {UPLOAD_LIMIT / 1e6:g} MB."


class DataPicker:
    """The upload button and the menus of data and of groups. Data with decisions stay listed."""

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
        self.groups = bare(widgets.Dropdown, description="Judge", tooltip=_GROUPS_HELP)
        self._caption = markup("ow-quiet ow-grow ow-caption")
        self._caption.value = _WELCOME
        controls = row(self.upload, self.menu, self.check, self.groups, self._caption)
        self.box = stack(controls, self.screen)
        self.groups.observe(state.guard(self._on_groups_choice), "value")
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

    def _on_groups_choice(self, change: traitlets.Bunch) -> None:
        """Analyse the data on view again, in the groups that the user chose."""
        if self._updating:
            return
        try:
            self._open(self._current, self._state.session.grouped_by(change.new))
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
            if old.review is not session.review:
                old.evict()
        self._sessions[name], self._current = session, name

    def _update_menu(self) -> None:
        """List the examples, the opened data and the ways to group, and select those on view."""
        sample = self._state.session.sample if self._state.has_data else None
        counts = group_counts(sample) if sample else {}
        ways = [(f"in {count:,} groups, by {name}", name) for name, count in counts.items()]
        self._updating = True
        try:
            # The prompt stays, since a choice that is on its way names a position in the menu.
            with self.menu.hold_sync():
                self.menu.options = tuple(dict.fromkeys([_PROMPT, *EXAMPLES, *self._sessions]))
                self.menu.value = self._current
            with self.groups.hold_sync():
                self.groups.options = [("all curves together", None), *ways]
                self.groups.index = [None, *counts].index(sample.by if sample else None)
        finally:
            self._updating = False
        show(self.groups, bool(ways))
        show(self.check, self._current == self._uploaded)
