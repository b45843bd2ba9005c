"""Going through the flags: what the buttons and the keys do."""

import numpy as np

from ..core.types import Ints
from .action_scope import ActionScope
from .protocol import Action, Editions
from .state import State
from .view_state import NO_CURVES, ViewState


def start_at_new_curves(state: State) -> None:
    """Start the review again at the first undecided flag, if curves are new or have changed."""
    if state.shown is not None and state.session.news(NO_CURVES):
        state.change_search()
        if len(ahead := state.shown.ahead):
            state.go_to(int(ahead[0]), select=False)


class Navigation:
    def __init__(self, state: State) -> None:
        self._state = state
        # In the gallery the selection holds only what the user picked, so moves select nothing.
        self.selects_subject = True
        self.targets, self.rest = ActionScope(), ActionScope()

    @property
    def _shown(self) -> ViewState:
        assert self._state.shown is not None
        return self._state.shown

    def update_scopes(self, shown: ViewState) -> None:
        """Work out which curves a verdict covers, and which "Keep all the rest".

        A verdict covers the gallery's picks, a selection on view, or else the subject.
        """
        state, n = self._state, shown.scene.sample.n
        targets = state.selected
        if self.selects_subject and not len(shown.highlights.selection):
            targets = NO_CURVES if shown.subject is None else np.array([shown.subject])
        self.targets.update(state.session, n, targets, state.pointed)
        self.rest.update(state.session, n, shown.ahead)

    def is_premature(self, action: Action, seen: Editions) -> bool:
        """Whether the action covers curves that it did not in the editions ``seen`` on screen."""
        if action in ("keep", "remove", "blank"):
            return not self.targets.was_shown(seen["targets"])
        return action == "keep the rest" and not self.rest.was_shown(seen["rest"])

    @property
    def editions(self) -> Editions:
        """The present editions of both scopes, which the browser sends back with a press."""
        return {"targets": self.targets.edition, "rest": self.rest.edition}

    def act(self, action: Action) -> None:
        """Carry out the press of a toolbar button, or of its key."""
        self._state.hover(None)  # or a resting mouse would keep another curve lit up
        if action in ("keep", "remove", "blank"):
            self._decide(self.targets.curves, action)
        elif action == "keep the rest":
            self._decide(self.rest.curves, "keep")
        elif action == "undo":
            self._undo()
        else:
            self._step({"next": 1, "previous": -1}[action])

    def _decide(self, curves: Ints, verdict: str) -> None:
        """Give the verdict as one step of undo, then go to the next undecided flag."""
        if not len(curves):
            return
        state, ahead = self._state, self._shown.ahead
        ahead = ahead[~np.isin(ahead, curves)]
        with state.one_redraw():
            state.mark(curves, verdict)
            if len(ahead):
                state.go_to(int(ahead[0]), self.selects_subject)
            else:
                state.select(NO_CURVES)

    def _undo(self) -> None:
        """Take back the last decision, and go to its curve so that the user sees it."""
        with self._state.changing_decisions() as session:
            if len(curves := session.review.undo()):
                self._state.go_to(int(curves[0]), self.selects_subject)

    def _step(self, by: int) -> None:
        """Go to the next (1) or the previous (-1) listed curve, round the ends."""
        shown = self._shown
        rows = shown.rows
        if shown.subject is None and len(ahead := shown.ahead):
            self._state.go_to(int(ahead[0]))
        elif len(rows):
            at = np.flatnonzero(rows == shown.subject) + by
            # From a curve that is not listed, the way leads back to where the user was.
            at = np.r_[at, np.flatnonzero(rows == shown.bookmark), min(by, 0)]
            self._state.go_to(int(rows[at[0] % len(rows)]))
