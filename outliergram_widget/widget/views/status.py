"""The two lines above the panels: what was found, and what to bear in mind."""

from ...engine.rules import RULES
from ...inputs.labels import as_text
from ..autosave import Autosave
from ..frontend import BrowserBridge, StatusLines
from ..protocol import StatusMessage, StatusPage
from ..state import State
from ..view_state import NO_CURVES, ViewState

_BROAD_RULE_LINK = "Use the broad rule"
_SHORT_NOTE_LENGTH = 50


class StatusPane:
    def __init__(self, state: State, autosave: Autosave, bridge: BrowserBridge) -> None:
        self._state, self._autosave, self._bridge = state, autosave, bridge
        self._recovery = autosave.recovery
        self.lines = StatusLines()
        self.lines.on_message(state.guard(self._on_message))
        state.observe(lambda change: self.lines.set_trait("progress", change.new), "progress")
        state.observe(self._show_problem, ["problem", "notice"])
        autosave.observe(self._show_problem, "failure")
        self._recovery.observe(self._show_problem, "failure")
        state.observe(self._update, "shown")
        self._recovery.observe(self._update, "offer")

    def _on_message(self, message: StatusMessage) -> None:
        """Handle a click on one of the buttons or on the link."""
        actions = {
            "Restore": self._recovery.restore_offered_copies,
            "Discard": self._recovery.delete_offered_copies,
            _BROAD_RULE_LINK: self._switch_to_broad_rule,
        }
        actions[message["action"]]()

    def _switch_to_broad_rule(self) -> None:
        """Switch, and start the review again, or a key might decide an unflagged curve."""
        with self._state.one_redraw():
            self._state.inputs.set_trait("rule", "broad")
            self._state.select(NO_CURVES)
            self._state.change_search()

    def _show_problem(self, _: object) -> None:
        """Show all current errors and notices together, in the widget's error box."""
        state = self._state
        texts = [self._autosave.failure, self._recovery.failure, state.notice, state.problem]
        self._bridge.problem = " ".join(filter(None, texts)).strip()

    def _update(self, _: object) -> None:
        """Send both lines: summary and tally, then the doubts, notes or recovery offer."""
        if (shown := self._state.shown) is None:
            return
        review, is_grouped = self._state.session.review, shown.scene.sample.by is not None
        flagged, summary = shown.listing.flagged, shown.scene.summary
        tally = review.tally(flagged) if shown.decisions or len(flagged) else ""
        outcome = shown.outcome
        doubts = [doubt.text for doubt in outcome.doubts]
        notes = [outcome.notes]
        if outcome.reference is not None:
            notes.insert(0, f"Scored against {outcome.reference.n:,} reference curves.")
        page: StatusPage = {
            "summary": f"{as_text(shown.group_key)}, {summary}" if is_grouped else summary,
            "tally": f"All groups: {tally}" if tally and is_grouped else tally,
            "link": _BROAD_RULE_LINK if _could_be_broad(shown) else "",
            "tall": bool(doubts) or len(" ".join(notes)) > _SHORT_NOTE_LENGTH,
            "tone": "doubt" if doubts else "quiet",
            "advice": " ".join(filter(None, [*doubts, *notes])),
            "actions": [],
        }
        if offer := self._recovery.offer:
            page |= {"tone": "offer", "advice": offer, "actions": ["Restore", "Discard"]}
        self.lines.page = page


def _could_be_broad(shown: ViewState) -> bool:
    """Whether another rule is in use, and some group has enough curves for the broad one."""
    sizes = (group.reference_size for group in shown.outcome.groups.values() if not group.problem)
    return not shown.is_broad and max(sizes) >= RULES["broad"].fewest_curves
