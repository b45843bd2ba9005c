"""Making sure that no decision is lost: in the review file, or else in the browser."""

from __future__ import annotations

import asyncio
import contextlib
import hashlib
from dataclasses import replace
from pathlib import Path
from typing import Any
from weakref import WeakKeyDictionary

import numpy as np
import traitlets

from ..core.messages import counted, listed, warn
from ..core.types import Ints
from ..review.atomic_files import back_up, content_of, locked, write_atomically
from ..review.decisions import UNDECIDED, Decision
from ..review.file_format import SavedReview, from_json, holds_other_decisions
from ..review.session import Session
from ..review.shared_file import SharedFile
from .frontend import BrowserBridge
from .recovery import Recovery
from .state import State

_POLL_SECONDS = 0.3


class AutosavedState(State):
    """A state that consults its keeper before each use, each verdict and each load."""

    autosave: Autosave | None = None

    def wake(self) -> None:
        super().wake()
        if self.autosave:
            self.autosave.read()

    def mark(self, curves: Ints, verdict: str | None, note: str | None = None) -> None:
        assert self.autosave is not None
        unseen = self.autosave.unseen_among(curves, verdict)
        super().mark(curves[~np.isin(curves, unseen)], verdict, note)
        if unseen:
            self.autosave.tell(
                f"Another widget has just decided on {_named(self.session, unseen)}."
            )

    def restore(self, saved: SavedReview) -> None:
        assert self.autosave is not None
        self.autosave.tell(self.autosave.load(saved))


class Autosave(traitlets.HasTraits):
    """Keeps the review file, the browser's recovery copy and the screen in step with the review.

    Widgets on one file never call each other, and the file's lock is the last one taken, so they
    cannot deadlock.
    """

    offer = traitlets.Unicode()
    trouble = traitlets.Unicode()

    def __init__(self, state: State, bridge: BrowserBridge) -> None:
        super().__init__()
        self._state = state
        self._shared_file: SharedFile | None = None
        self._failure = self._warned = self._notice = ""
        self._is_behind = self._is_redrawing = False
        self._is_on_screen = True
        self._loaded: WeakKeyDictionary[Session, dict[int, Decision]] = WeakKeyDictionary()
        self._known: WeakKeyDictionary[Session, set[bytes]] = WeakKeyDictionary()
        self._recovery = recovery = Recovery(state, bridge, self._basis)
        self.restore, self.discard = recovery.restore, recovery.discard
        traitlets.dlink((recovery, "offer"), (self, "offer"))
        recovery.observe(lambda _: self._show_trouble(), "failure")
        state.observe(self._follow_edit, "edits")

    def start(self, shared_file: SharedFile) -> None:
        """Write to this file from here on, and under an event loop watch it too."""
        self._shared_file = shared_file
        self.catch_up()
        with contextlib.suppress(RuntimeError):  # a plain script has no screen to update
            asyncio.get_running_loop().call_later(_POLL_SECONDS, self._poll)

    def close(self) -> None:
        if self._failure:
            self._keep()
        self._shared_file = None

    def is_review_file(self, path: Path) -> bool:
        return self._shared_file is not None and self._shared_file.path == path

    def read(self) -> None:
        """Take over the file's changes without drawing them: a key acts on what was on screen."""
        with self._state.lock:
            if self._shared_file is not None:
                self._exchange(self._shared_file, write=False)

    def catch_up(self) -> None:
        """Bring the review, its file and the screen into step."""
        with self._state.lock:
            if self._shared_file is not None:
                self._keep()
                self._redraw()

    def follow_views(self, change: Any) -> None:
        """Each run of a cell leaves a widget behind, and to redraw them all would be slow."""
        self._is_on_screen = change.new > 0

    def unseen_among(self, curves: Ints, verdict: str | None) -> list[int]:
        """The curves that have another verdict from the file, which is not yet on screen."""
        shown, review = self._state.shown, self._state.session.review
        if shown is None or not self._is_behind:
            return []
        seen = {int(curve): shown.decisions.get(curve, UNDECIDED).verdict for curve in curves}
        return [c for c in seen if review[c].verdict not in (None, seen[c], verdict)]

    def tell(self, notice: str) -> None:
        """Show a message until the next decision."""
        self._notice = notice
        self._show_trouble()

    def warn_of_failure(self, again: bool = True) -> None:
        is_new, self._warned = self._failure != self._warned, self._failure
        if self._failure and (again or is_new):
            warn(self._failure)

    def save(self, path: Path) -> str:
        """Write the review to a file of the user's choice. Returns a warning, or nothing."""
        if self._shared_file is not None and self.is_review_file(path):
            self._shared_file.write(self._state.saved, with_settings=True)
            return ""
        content, warning = self._state.review_file(), ""
        with locked(path):
            old = content_of(path)
            is_known = _hash(old) in self._known_files
            if not is_known and holds_other_decisions(old, than=content):
                backup = back_up(path).name
                warning = f"{path.name} held decisions that this review lacks. {backup} has them."
            write_atomically(path, content)
        self._known_files.add(_hash(content))
        return warning

    def load_file(self, path: Path, force: bool) -> str:
        """Load a review file. Returns a warning, or nothing."""
        content = path.read_bytes()
        saved, warning = from_json(content, self._state.session.identity, force)
        warning = f"{warning} {self.load(saved)}".strip()
        if not warning:
            self._known_files.add(_hash(content))
        return warning

    def load(self, saved: SavedReview) -> str:
        """Take over a saved review. Returns a warning about the decisions that clash, or nothing.

        Undo ends with the kernel, so it is no way back to what a review file held. There, a load
        only adds.
        """
        session = self._state.session
        review = session.review
        theirs = {curve: made for curve, made in saved.decisions.items() if made != UNDECIDED}
        if self._shared_file is None:
            decisions = self._loaded[session] = theirs
            clashes = [c for c, made in review.decisions.items() if theirs.get(c) != made]
            warning = "Loading replaced the decisions on {}. Undo brings them back."
        else:
            decisions = theirs | review.settled
            clashes = [c for c, made in theirs.items() if decisions[c] != made]
            warning = "The loaded file has other decisions on {}. This review's own stay."
        State.restore(self._state, replace(saved, decisions=decisions))
        return warning.format(_named(session, clashes)) if clashes else ""

    def _follow_edit(self, _: Any) -> None:
        if not self._is_redrawing:
            self._notice = ""
            self._keep()

    def _keep(self) -> None:
        if self._shared_file is not None:
            self._exchange(self._shared_file, write=True)
        if self._shared_file is None or self._failure:
            self._recovery.write()
        else:
            self._recovery.clear()
        self._show_trouble()

    def _exchange(self, shared_file: SharedFile, write: bool) -> None:
        review, failure = self._state.session.review, self._failure
        before = review.decisions
        try:
            if write:
                shared_file.write(self._state.saved)
            else:
                shared_file.read()
        except (OSError, ValueError) as error:
            self._failure = f"The review file is not up to date. {error}"
        else:
            if write or shared_file.is_complete:
                self._failure = ""
        self._is_behind |= review.decisions is not before
        if self._failure != failure:
            self._show_trouble()

    def _show_trouble(self) -> None:
        self.trouble = " ".join(filter(None, [self._failure, self._recovery.failure, self._notice]))

    def _poll(self) -> None:
        """Show what other widgets have decided. It writes nothing, and wakes no resting widget."""
        if self._shared_file is None:
            return
        asyncio.get_running_loop().call_later(_POLL_SECONDS, self._poll)
        state = self._state
        if self._is_on_screen and state.lock.acquire(blocking=False):
            try:
                if state.shown is not None:
                    self.read()
                    self._redraw()
            finally:
                state.lock.release()

    def _redraw(self) -> None:
        if self._is_behind and not self._is_redrawing:
            self._is_behind, self._is_redrawing = False, True
            try:
                with self._state.deciding():
                    pass  # the decisions have changed already; this analyses and draws them
            finally:
                self._is_redrawing = False

    def _basis(self) -> dict[int, Decision]:
        return (
            self._shared_file.entries
            if self._shared_file
            else self._loaded.get(self._state.session, {})
        )

    @property
    def _known_files(self) -> set[bytes]:
        """The hashes of the files that the review saved, or loaded whole, and may write over."""
        return self._known.setdefault(self._state.session, set())


def _hash(content: bytes) -> bytes:
    return hashlib.sha256(content).digest()


def _named(session: Session, curves: list[int]) -> str:
    return f"{counted(len(curves), 'curve')} ({listed(map(session.sample.labels.text, curves))})"
