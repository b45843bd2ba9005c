"""The two lines above the panels: what was found, and what to bear in mind."""

from typing import Any

from ...engine.rules import RULES
from ...inputs.labels import as_text
from ..autosave import Autosave
from ..frontend import BrowserBridge, Message, StatusLines
from ..state import State
from ..view_state import NO_CURVES, ViewState

_SWITCH = "Use the broad rule"
_SHORT_NOTE = 50


class StatusPane:
    def __init__(self, state: State, autosave: Autosave, bridge: BrowserBridge) -> None:
        self._state, self._autosave, self._bridge = state, autosave, bridge
        self.lines = StatusLines()
        self.lines.on_msg(state.guard(self._on_message))
        state.observe(lambda change: self.lines.set_trait("progress", change.new), "progress")
        state.observe(self._show_problem, "problem")
        autosave.observe(self._show_problem, "trouble")
        state.observe(self._update, "shown")
        autosave.observe(self._update, "offer")

    def _on_message(self, _: Any, message: Message, buffers: Any) -> None:
        actions = {
            "Restore": self._autosave.restore,
            "Discard": self._autosave.discard,
            _SWITCH: self._switch,
        }
        actions[message["action"]]()

    def _switch(self) -> None:
        """The review starts again, or the next key might decide a curve that is not flagged."""
        with self._state.one_frame():
            self._state.inputs.set_trait("rule", "broad")
            self._state.select(NO_CURVES)
            self._state.change_search()

    def _show_problem(self, _: Any) -> None:
        self._bridge.problem = f"{self._autosave.trouble} {self._state.problem}".strip()

    def _update(self, _: Any) -> None:
        if (shown := self._state.shown) is None:
            return
        review, is_grouped = self._state.session.review, shown.scene.sample.by is not None
        flagged, summary = shown.listing.flagged, shown.scene.summary
        tally = review.tally(flagged) if shown.decisions or len(flagged) else ""
        self.lines.page = self._advice(shown) | {
            "summary": f"{as_text(shown.group_key)}, {summary}" if is_grouped else summary,
            "tally": f"All groups: {tally}" if tally and is_grouped else tally,
            "link": _SWITCH if _could_be_broad(shown) else "",
        }

    def _advice(self, shown: ViewState) -> dict[str, Any]:
        outcome = shown.outcome
        doubts = [doubt.text for doubt in outcome.doubts]
        notes = [outcome.notes]
        if outcome.reference is not None:
            notes.insert(0, f"Scored against {outcome.reference.n:,} reference curves.")
        advice: dict[str, Any] = {
            "tall": bool(doubts) or len(" ".join(notes)) > _SHORT_NOTE,
            "tone": "doubt" if doubts else "quiet",
            "advice": " ".join(filter(None, [*doubts, *notes])),
            "actions": [],
        }
        offer = {"tone": "offer", "advice": self._autosave.offer, "actions": ["Restore", "Discard"]}
        return advice | offer if self._autosave.offer else advice


def _could_be_broad(shown: ViewState) -> bool:
    """Whether another rule is in use, and some group has enough curves for the broad one."""
    sizes = (group.reference_size for group in shown.outcome.groups.values() if not group.problem)
    return not shown.is_broad and max(sizes) >= RULES["broad"].fewest_curves
