"""The recovery copies that the browser keeps of decisions that no file holds."""

import hashlib
from collections.abc import Callable
from dataclasses import replace

import traitlets

from ..core.messages import counted
from ..inputs.labels import canonical, plain
from ..review.decisions import Decision
from ..review.file_format import SavedReview, changed_warning, from_json, to_json
from ..review.session import Session
from .frontend import BrowserBridge
from .navigation import start_at_new_curves
from .protocol import ReviewMessage
from .state import State

# A copy is sent at every key press, and the browser's storage holds only about 5 MB.
_MOST_SEEN = 20_000
_NONE_APPLIED = (
    "Restored the settings. No earlier decision applies to these curves. "
    "The review keeps them, for data that have their curves again."
)


class Recovery(traitlets.HasTraits):
    """Writes this review's copy to the browser's storage, and offers to restore earlier ones.

    A copy's key is ``hash of the data and of its basis : the review's name``.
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
        if review.entries or session.history.set_aside:
            saved = replace(self._state.saved_review, decisions=review.entries)
            is_needed = review.decisions or self._basis() or session.history.set_aside
            self._bridge.copy = {
                "key": self._key_prefix() + session.recovery_name,
                "text": to_json(saved, session.identity, _MOST_SEEN).decode() if is_needed else "",
            }

    def delete_copy(self) -> None:
        """Delete this review's copy from the browser, once the review file holds it all."""
        self.failure = ""
        if self._bridge.copy:
            self._bridge.copy = self._bridge.copy | {"text": ""}

    def restore_offered_copies(self) -> None:
        """Add the offered copies' decisions as one step of undo, then delete those copies."""
        if copies := list(self._offered.values()):
            state, session = self._state, self._state.session
            recovered = self._recoverable_decisions()
            decisions = session.review.decisions | recovered
            for history in [*(copy.history for copy in copies), session.history]:
                session.take_over(history)
            state.restore(replace(copies[-1], decisions=decisions))
            start_at_new_curves(state)
            changed = [c for c in sorted(session.history.changed) if not session.review[c].verdict]
            state.notice = changed_warning(session.sample, changed) or (
                "" if recovered else _NONE_APPLIED
            )
        self.delete_offered_copies()

    def delete_offered_copies(self) -> None:
        """Delete the earlier reviews' copies from the browser, and withdraw the offer."""
        self._bridge.send({"forget": list(self._offered)})
        self._offered, self.offer = {}, ""

    def _key_prefix(self) -> str:
        """The key of this review's copy, up to the review's name."""
        basis = ascii(sorted(self._basis().items())).encode()
        data = self._state.session.identity.records().tobytes()
        return f"{hashlib.sha256(data + basis).hexdigest()[:24]}:"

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
        """When other data are opened, ask the browser for its copies."""
        state = self._state
        if state.shown is not None and state.session is not self._session:
            self._session, self._offered, self.offer = state.session, {}, ""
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
                    found = from_json(text.encode(), session.identity, must_overlap=True)
                    self._offered[key] = found[0]
                except ValueError:
                    continue  # of other data
        labels = session.sample.labels.keys(self._recoverable_decisions())
        set_aside = {
            repr(canonical(entry["label"]))
            for copy in self._offered.values()
            for key, entry in copy.history.set_aside.items()
            if key not in session.history.set_aside and (entry["verdict"] or entry["note"])
        }
        waiting = set_aside - {repr(plain(label)) for label in labels}
        self.offer = _offer_text(len(labels), len(waiting))


def _offer_text(applying: int, waiting: int) -> str:
    """What Restore would do, given how many decisions apply today and how many do not; or ""."""
    has = f"This browser has {counted(applying + waiting, 'earlier decision')}"
    if not waiting:
        return f"{has} on these data." if applying else ""
    elsewhere = "on curves that are now absent or changed"
    if not applying:
        return f"{has}, only {elsewhere}. Restore brings back the settings, but marks no curve."
    return f"{has}. Restore applies {applying:,}, and sets aside {waiting:,} {elsewhere}."
