"""Saving and loading the review, so that no decision is lost."""

import asyncio
import contextlib
import hashlib
from dataclasses import replace
from pathlib import Path

import traitlets

from ..core.messages import warn
from ..review.atomic_files import back_up, locked, read_or_empty, write_atomically
from ..review.decisions import UNDECIDED, Decision
from ..review.file_format import SavedReview, from_json, holds_other_decisions
from ..review.shared_file import SharedFile
from .frontend import BrowserBridge
from .navigation import start_at_new_curves
from .recovery import Recovery
from .state import State

_POLL_SECONDS = 0.3


class Autosave(traitlets.HasTraits):
    """Writes each edit to the file of ``review=``, or else to the browser's recovery copy.

    It also shows what other widgets write to that file. They never call each other, and the
    file's lock is the last one taken, so they cannot deadlock.
    """

    failure = traitlets.Unicode(help="Why the review file is not up to date.")

    def __init__(self, state: State, bridge: BrowserBridge) -> None:
        super().__init__()
        self.recovery = Recovery(state, bridge, self._decisions_in_file)
        self._state = state
        self._file: SharedFile | None = None
        self._last_warning = ""
        self._is_redrawing, self._is_on_screen = False, True
        state.observe(self._on_edit, "edits")

    def start(self, file: SharedFile) -> None:
        """Write to this file from here on, and under an event loop watch it too."""
        self._file, self._state.read_shared_file = file, self._read
        self.sync()
        with contextlib.suppress(RuntimeError):  # a plain script has no screen to update
            asyncio.get_running_loop().call_later(_POLL_SECONDS, self._poll)

    def close(self) -> None:
        """Try a failed write once more, and stop using the file."""
        if self.failure:
            self._write()
        self._file = None

    def is_review_file(self, path: Path) -> bool:
        """Whether this resolved path is the file of ``review=``."""
        return self._file is not None and self._file.path == path

    def sync(self) -> None:
        """Bring the review, its file and the screen into step."""
        with self._state.lock:
            if self._file is not None:
                self._write()
                self._draw_external_decisions()

    def on_view_count(self, change: traitlets.Bunch) -> None:
        """Stop polling while the widget is on no page. Each run of a cell leaves one behind."""
        self._is_on_screen = change.new > 0

    def warn_of_failure(self, again: bool = True) -> None:
        """Warn if the review file is not up to date. Without ``again``, once for each failure."""
        is_new, self._last_warning = self.failure != self._last_warning, self.failure
        if self.failure and (again or is_new):
            warn(self.failure)

    def save(self, path: Path) -> str:
        """Write the review to a file of the user's choice. Returns a warning, or ""."""
        if self._file is not None and self.is_review_file(path):
            self._file.write(self._state.saved_review, force_settings=True)
            return ""
        content, warning = self._state.review_json(), ""
        known = self._state.session.known_file_hashes
        with locked(path):
            old = read_or_empty(path)
            if hashlib.sha256(old).digest() not in known and holds_other_decisions(old, content):
                backup = back_up(path).name
                warning = f"{path.name} held decisions that this review lacks. {backup} has them."
            write_atomically(path, content)
        known.add(hashlib.sha256(content).digest())
        return warning

    def load_file(self, path: Path, force: bool) -> str:
        """Load a review file, with ``force`` even one of other data. Returns a warning, or ""."""
        content, session = path.read_bytes(), self._state.session
        saved, warning = from_json(content, session.identity, force)
        warning = f"{warning} {self.load(saved)}".strip()
        if not warning:
            session.known_file_hashes.add(hashlib.sha256(content).digest())
        return warning

    def load(self, saved: SavedReview) -> str:
        """Apply a saved review. Returns a warning about the decisions that clash, or "".

        With ``review=`` a load only adds, since undo ends with the kernel and so is no way back
        to what that file held.
        """
        session = self._state.session
        loaded = {curve: entry for curve, entry in saved.decisions.items() if entry != UNDECIDED}
        if self._file is None:
            decisions = session.loaded_decisions = loaded
            clashes = [c for c, entry in session.review.decisions.items() if loaded.get(c) != entry]
            warning = "Loading replaced the decisions on {}. Undo brings them back."
        else:
            decisions = loaded | session.review.entries_not_undone
            clashes = [curve for curve, entry in loaded.items() if decisions[curve] != entry]
            warning = "The loaded file has other decisions on {}. This review's own stay."
        session.take_over(saved.history)
        self._state.restore(replace(saved, decisions=decisions))
        start_at_new_curves(self._state)
        return warning.format(session.count_and_name(clashes)) if clashes else ""

    def _on_edit(self, _: traitlets.Bunch) -> None:
        """Save after a change of a decision or a setting in this widget."""
        if not self._is_redrawing:
            self._state.notice = ""
            self._write()

    def _read(self) -> None:
        """Apply the file's changes without drawing them: a key acts on what was on screen."""
        with self._state.lock:
            self._access_file(write=False)

    def _write(self) -> None:
        """Write the review to its file, or, without one or on failure, to the recovery copy."""
        self._access_file(write=True)
        if self._file is None or self.failure:
            self.recovery.write_copy()
        else:
            self.recovery.delete_copy()

    def _access_file(self, write: bool) -> None:
        """Read or write the review file, if there is one. An error goes into ``failure``."""
        if self._file is None:
            return
        review = self._state.session.review
        before = review.decisions
        try:
            if write:
                self._file.write(self._state.saved_review)
            else:
                self._file.read()
        except (OSError, ValueError) as error:
            self.failure = f"The review file is not up to date. {error}"
        else:
            if write or self._file.is_complete:
                self.failure = ""
        self._state.has_undrawn_decisions |= review.decisions is not before

    def _poll(self) -> None:
        """Show what other widgets have decided. It writes nothing, and loads no evicted data."""
        if self._file is None:
            return
        asyncio.get_running_loop().call_later(_POLL_SECONDS, self._poll)
        state = self._state
        if self._is_on_screen and state.lock.acquire(blocking=False):
            try:
                if state.shown is not None:
                    self._read()
                    self._draw_external_decisions()
            finally:
                state.lock.release()

    def _draw_external_decisions(self) -> None:
        """Analyse and draw again if decisions have come from the file since the last time."""
        if self._state.has_undrawn_decisions and not self._is_redrawing:
            self._state.has_undrawn_decisions, self._is_redrawing = False, True
            try:
                with self._state.changing_decisions():
                    pass  # they have changed already
            finally:
                self._is_redrawing = False

    def _decisions_in_file(self) -> dict[int, Decision]:
        """The decisions in the file of ``review=``, or else in the file last loaded."""
        return self._file.entries if self._file else self._state.session.loaded_decisions
