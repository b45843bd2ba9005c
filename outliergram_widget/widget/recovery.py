"""The recovery copies that the browser keeps of decisions that no file holds."""

import hashlib
from collections.abc import Callable
from dataclasses import replace

import traitlets

from ..core.messages import counted
from ..review.decisions import Decision
from ..review.file_format import SavedReview, from_json, to_json
from ..review.session import Session
from .frontend import BrowserBridge
from .protocol import ReviewMessage
from .state import State


class Recovery(traitlets.HasTraits):
    """Writes this review's copy to the browser's storage, and offers to restore earlier ones.

    A copy's key is ``curves x points : hash of the data : hash of its basis : the review's name``.
    The basis is the decisions in the file that the review went on from, if there was one. The name
    keeps a new review from writing over a copy that is still on offer.
    """

    offer = traitlets.Unicode(help="The sentence that offers earlier decisions, if there are any.")
    failure = traitlets.Unicode(help="Why the browser keeps no copy.")

    def __init__(
        self, state: State, bridge: BrowserBridge, basis: Callable[[], dict[int, Decision]]
    ) -> None:
        super().__init__()
        self._state, self._bridge, self._basis = state, bridge, basis
        self._session: Session | None = None
        self._offered: dict[str, SavedReview] = {}  # by key, oldest first
        state.observe(self._ask_for_copies, "shown")
        bridge.on_message(state.guard(self._on_message))

    def write_copy(self) -> None:
        """Have the browser store this review. An empty text deletes the copy."""
        session = self._state.session
        review = session.review
        if review.entries:
            saved = replace(self._state.saved_review, decisions=review.entries)
            is_needed = review.decisions or self._basis()
            self._bridge.copy = {
                "key": self._key_prefix() + session.recovery_name,
                "text": to_json(saved, session.identity).decode() if is_needed else "",
            }

    def delete_copy(self) -> None:
        """Delete this review's copy from the browser, once the review file holds it all."""
        self.failure = ""
        if self._bridge.copy:
            self._bridge.copy = self._bridge.copy | {"text": ""}

    def restore_offered_copies(self) -> None:
        """Add the offered copies' decisions as one step of undo, then delete those copies."""
        if copies := list(self._offered.values()):
            decisions = self._state.session.review.decisions | self._recoverable_decisions()
            self._state.restore(replace(copies[-1], decisions=decisions))
        self.delete_offered_copies()

    def delete_offered_copies(self) -> None:
        """Delete the earlier reviews' copies from the browser, and withdraw the offer."""
        self._bridge.send({"forget": list(self._offered)})
        self._offered, self.offer = {}, ""

    def _key_prefix(self) -> str:
        """The key of this review's copy, up to the review's name."""
        basis = hashlib.sha256(ascii(sorted(self._basis().items())).encode()).hexdigest()[:12]
        return f"{self._bridge.size}:{self._state.session.identity.sha256}:{basis}:"

    def _recoverable_decisions(self) -> dict[int, Decision]:
        """The offered decisions that the review lacks, and has nothing newer for.

        A copy that went on from the same basis is newer than it. Any other only fills gaps.
        """
        review, basis, prefix = self._state.session.review, self._basis(), self._key_prefix()
        present, found = review.entries_not_undone, {}
        for key, copy in self._offered.items():
            replaceable = basis if key.startswith(prefix) else {}
            for curve, decision in copy.decisions.items():
                is_free = present.get(curve) in (None, replaceable.get(curve))
                if is_free and decision != basis.get(curve):
                    found[curve] = decision
        return {curve: decision for curve, decision in found.items() if decision != review[curve]}

    def _ask_for_copies(self, _: traitlets.Bunch) -> None:
        """When other data are opened, ask the browser for its copies of data of that size."""
        state = self._state
        if state.shown is not None and state.session is not self._session:
            self._session, self._offered, self.offer = state.session, {}, ""
            self._bridge.size = "{curves}x{points}".format(**state.session.identity.size)
            self._bridge.send({"look": True})

    def _on_message(self, message: ReviewMessage) -> None:
        """Take the browser's copies, or its word that it cannot store any."""
        if message["type"] == "no storage":
            self.failure = "The browser cannot keep a recovery copy. Save under Save and export."
        elif message["type"] == "copies" and self._state.has_data:
            self._offer_copies(message["copies"])

    def _offer_copies(self, copies: list[tuple[str, str]]) -> None:
        """Offer those of the (key, review file) pairs that are other reviews of these data."""
        session, self._offered = self._state.session, {}
        for key, text in copies:
            if not key.endswith(f":{session.recovery_name}"):
                try:
                    self._offered[key] = from_json(text.encode(), session.identity)[0]
                except ValueError:
                    continue  # of other data
        new = len(self._recoverable_decisions())
        offer = f"This browser has {counted(new, 'earlier decision')} on these data."
        self.offer = offer if new else ""
