"""Making sure that no decision is lost: in the review file, or else in the browser."""

from __future__ import annotations

import uuid
from dataclasses import replace
from typing import Any

import traitlets

from ..messages import counted
from ..review.journal import Journal
from ..review.saving import Saved, from_json
from ..review.session import Session
from .elements import Message, Shell
from .state import State


class Keeper(traitlets.HasTraits):
    """A copy's key is ``curves x points : hash of the data : its own name``.

    Each review has its own, so that a new one never writes over a copy that is still on offer.
    """

    offer = traitlets.Unicode()
    trouble = traitlets.Unicode()

    def __init__(self, state: State, shell: Shell) -> None:
        super().__init__()
        self._state, self._shell = state, shell
        self.journal: Journal | None = None
        self._session: Session | None = None
        self._names: dict[Session, str] = {}
        self._found: dict[str, Saved] = {}
        state.observe(lambda _: self.keep(), "edits")
        state.observe(self._follow_data, "frame")
        shell.on_msg(state.guard(self._on_message))

    def keep(self) -> None:
        state = self._state
        if self.journal is not None:
            try:
                self.journal.write(state.saved)
            except (OSError, ValueError) as error:
                self.trouble = f"The review file is not up to date. {error}"
            else:
                self.trouble = ""
                return
        if state.session.review.decisions or state.session in self._names:
            name = self._names.setdefault(state.session, uuid.uuid4().hex[:8])
            text = state.review_file().decode()
            self._shell.copy = {
                "key": f"{self._shell.size}:{state.session.identity.sha256}:{name}",
                "text": text if state.session.review.decisions else "",
            }

    def restore(self) -> None:
        """Decisions made here since are newer than the copies, and stay."""
        state, copies = self._state, list(self._found.values())
        if copies:
            state.restore(replace(copies[-1], decisions=self._earlier() | state.saved.decisions))
        self.discard()

    def discard(self) -> None:
        self._shell.send({"forget": list(self._found)})
        self._found, self.offer = {}, ""

    def _earlier(self) -> dict[int, Any]:
        return {c: made for copy in self._found.values() for c, made in copy.decisions.items()}

    def _follow_data(self, _: Any) -> None:
        state = self._state
        if state.frame is not None and state.session is not self._session:
            self._session, self._found, self.offer = state.session, {}, ""
            self._shell.size = "{curves}x{points}".format(**state.session.identity.size)
            self._shell.send({"look": True})

    def _on_message(self, _: Any, message: Message, buffers: Any) -> None:
        if message["type"] == "no storage":
            self.trouble = "The browser cannot keep a recovery copy. Save under Save and export."
        elif message["type"] == "copies" and self._state.has_data:
            self._consider(message["copies"])

    def _consider(self, copies: list[list[str]]) -> None:
        """``copies`` are of data of this size, oldest first."""
        session, self._found = self._state.session, {}
        for key, text in copies:
            if not key.endswith(f":{self._names.get(session)}"):
                try:
                    self._found[key] = from_json(text.encode(), session.identity)[0]
                except ValueError:
                    continue  # of other data
        new = len(self._earlier().keys() - session.review.decisions.keys())
        self.offer = f"This browser has {counted(new, 'earlier decision')} on these data." * (
            new > 0
        )
