"""The lines above the panels: what was found, what to bear in mind, and the context."""

from ...analysis.context_offer import best_context
from ...analysis.pipeline import Outcome
from ...display.caching import cached_with_first
from ...display.captions import group_prefix
from ...display.coordinates import coordinates_of, dates_of
from ...display.expected import context_text, group_context_text
from ...display.label_placement import shortened
from ...engine.rules import RULES
from ...review.session import Session
from ..autosave import Autosave
from ..frontend import BrowserBridge, StatusLines
from ..protocol import StatusMessage, StatusPage
from ..state import State
from ..view_state import ViewState

_BROAD_RULE_LINK = "Use the broad rule"
_DATES_LINK, _CONTEXT_LINK = "Judge each curve by its date", "Judge each among its like"
_NO_CONTEXT_LINK = "Turn off"
_NOT_JUDGED = "The context is used in other groups. This one was not judged."
_SHORT_NOTE_LENGTH, _LONGEST_PREFIX, _MOST_TRIED = 50, 44, 5


class StatusPane:
    def __init__(self, state: State, autosave: Autosave, bridge: BrowserBridge) -> None:
        self._state, self._autosave, self._bridge = state, autosave, bridge
        self._recovery = autosave.recovery
        self._offer_is_for: Session | None = None
        self._offered, self._offer_text = "", ""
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
        # The review starts again, or a key might decide on a curve that is no longer flagged.
        restart_with = self._state.restart_with
        actions = {
            "Restore": self._recovery.restore_offered_copies,
            "Discard": self._recovery.delete_offered_copies,
            _BROAD_RULE_LINK: lambda: restart_with("rule", "broad"),
            _DATES_LINK: lambda: restart_with("context", self._offered or None),
            _CONTEXT_LINK: lambda: restart_with("context", self._offered or None),
            _NO_CONTEXT_LINK: lambda: restart_with("context", None),
        }
        actions[message["action"]]()

    def _show_problem(self, _: object) -> None:
        """Show all current errors and notices together, in the widget's error box."""
        state = self._state
        texts = [self._autosave.failure, self._recovery.failure, state.notice, state.problem]
        self._bridge.problem = " ".join(filter(None, texts)).strip()

    def _update(self, _: object) -> None:
        """Send the lines: summary and tally; doubts, notes or recovery offer; the context."""
        if (shown := self._state.shown) is None:
            return
        review, is_grouped = self._state.session.review, shown.scene.sample.by is not None
        flagged, summary = shown.listing.flagged, shown.listing.summary(shown.group_key)
        tally = review.tally(flagged) if shown.decisions or len(flagged) else ""
        outcome = shown.outcome
        doubts = [doubt.text for doubt in outcome.doubts]
        notes = [self._state.session.news(flagged), outcome.notes]
        if outcome.reference is not None:
            notes.insert(0, f"Scored against {outcome.reference.n:,} reference curves.")
        context, context_link = self._context_line(shown)
        page: StatusPage = {
            "summary": shortened(group_prefix(shown.group_key), _LONGEST_PREFIX) + summary,
            "tally": f"All groups: {tally}" if tally and is_grouped else tally,
            "link": _BROAD_RULE_LINK if _could_be_broad(outcome) else "",
            "tall": bool(doubts) or len(" ".join(notes)) > _SHORT_NOTE_LENGTH,
            "tone": "doubt" if doubts else "quiet",
            "advice": " ".join(filter(None, [*doubts, *notes])),
            "actions": [],
            "context": context,
            "context_link": context_link,
        }
        if offer := self._recovery.offer:
            page |= {"tone": "offer", "advice": offer, "actions": ["Restore", "Discard"]}
        self.lines.page = page

    def _context_line(self, shown: ViewState) -> tuple[str, str]:
        """The text and link that say which context was used, or offer one. The text may be ""."""
        outcome, sample = shown.outcome, shown.scene.sample
        if context_text(outcome):
            return group_context_text(outcome, shown.group_key) or _NOT_JUDGED, _NO_CONTEXT_LINK
        if self._offer_is_for is not self._state.session:
            self._offer_is_for = self._state.session
            self._offered, self._offer_text = _offer(shown)
        is_dates = self._offered and dates_of(sample, self._offered) is not None
        return self._offer_text, _DATES_LINK if is_dates else _CONTEXT_LINK


def _offer(shown: ViewState) -> tuple[str, str]:
    """A coordinate that explains much of the sample and a sentence on it, or two empty texts."""
    sample = shown.scene.sample
    # Labels other than dates mostly just count the curves.
    names = [
        text
        for text, name in coordinates_of(sample).items()
        if name != sample.by
        and (name not in sample.curve_dims or dates_of(sample, text) is not None)
    ]
    if (best := best_context(shown.outcome, names[:_MOST_TRIED])) is None:
        return "", ""
    name, choice = best
    what = name
    if dates_of(sample, name) is not None:
        ways = (
            "date" if factor.way in ("near", "same") else factor.way for factor in choice.factors
        )
        what = f"the {' and the '.join(ways)}"
    return name, f"These curves vary with {what}, which can hide odd ones."


@cached_with_first
def _could_be_broad(outcome: Outcome) -> bool:
    """Whether another rule is in use, and some group has enough curves for the broad one."""
    sizes = (group.reference_size for group in outcome.groups.values() if not group.problem)
    fewest = RULES["broad"].fewest_curves
    return outcome.settings.rule != "broad" and any(size >= fewest for size in sizes)
