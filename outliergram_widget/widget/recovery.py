"""The recovery copies that the browser keeps of decisions that no file holds."""

from __future__ import annotations

import hashlib
import uuid
from collections.abc import Callable
from dataclasses import replace
from typing import Any

import traitlets

from ..core.messages import counted
from ..review.decisions import Decision
from ..review.file_format import SavedReview, from_json, to_json
from ..review.session import Session
from .frontend import BrowserBridge, Message
from .state import State


class Recovery(traitlets.HasTraits):
    """A copy's key is ``curves x points : hash of the data : hash of its basis : its own name``.

    Each review has its own name, so that a new one never writes over a copy that is still on
    offer. The basis is the decisions in the file that the review went on from, if there was one.
    """

    offer = traitlets.Unicode()
    failure = traitlets.Unicode()

    def __init__(
        self, state: State, bridge: BrowserBridge, basis: Callable[[], dict[int, Decision]]
    ) -> None:
        super().__init__()
        self._state, self._bridge, self._basis = state, bridge, basis
        self._session: Session | None = None
        self._names: dict[Session, str] = {}
        self._found: dict[str, SavedReview] = {}
        state.observe(self._follow_data, "shown")
        bridge.on_msg(state.guard(self._on_message))

    def write(self) -> None:
        session = self._state.session
        review = session.review
        if review.entries:
            name = self._names.setdefault(session, uuid.uuid4().hex[:8])
            text = to_json(replace(self._state.saved, decisions=review.entries), session.identity)
            self._bridge.copy = {
                "key": self._key_prefix() + name,
                "text": text.decode() if review.decisions or self._basis() else "",
            }

    def clear(self) -> None:
        """Delete this review's own copy, once the review file holds it all."""
        self.failure = ""
        if self._bridge.copy:
            self._bridge.copy = self._bridge.copy | {"text": ""}

    def restore(self) -> None:
        """Take over the copies on offer, as one step of undo."""
        state, copies = self._state, list(self._found.values())
        if copies:
            decisions = state.session.review.decisions | self._recoverable()
            State.restore(state, replace(copies[-1], decisions=decisions))
        self.discard()

    def discard(self) -> None:
        self._bridge.send({"forget": list(self._found)})
        self._found, self.offer = {}, ""

    def _key_prefix(self) -> str:
        basis = hashlib.sha256(ascii(sorted(self._basis().items())).encode()).hexdigest()[:12]
        return f"{self._bridge.size}:{self._state.session.identity.sha256}:{basis}:"

    def _recoverable(self) -> dict[int, Decision]:
        """The copies' decisions that the review lacks, and has nothing newer for.

        A copy that went on from the same basis is newer than it. Any other only fills gaps.
        """
        review, basis, prefix = self._state.session.review, self._basis(), self._key_prefix()
        settled, found = review.settled, {}
        for key, copy in self._found.items():
            replaceable = basis if key.startswith(prefix) else {}
            for curve, made in copy.decisions.items():
                if settled.get(curve) in (None, replaceable.get(curve)) and made != basis.get(
                    curve
                ):
                    found[curve] = made
        return {curve: made for curve, made in found.items() if made != review[curve]}

    def _follow_data(self, _: Any) -> None:
        state = self._state
        if state.shown is not None and state.session is not self._session:
            self._session, self._found, self.offer = state.session, {}, ""
            self._bridge.size = "{curves}x{points}".format(**state.session.identity.size)
            self._bridge.send({"look": True})

    def _on_message(self, _: Any, message: Message, buffers: Any) -> None:
        if message["type"] == "no storage":
            self.failure = "The browser cannot keep a recovery copy. Save under Save and export."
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
        new = len(self._recoverable())
        offer = f"This browser has {counted(new, 'earlier decision')} on these data."
        self.offer = offer if new else ""
