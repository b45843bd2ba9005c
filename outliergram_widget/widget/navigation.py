"""Going through the flags: what the buttons and the keys do."""

import numpy as np

from ..core.types import Ints
from .action_scope import ActionScope
from .state import State
from .view_state import NO_CURVES, ViewState


class Navigation:
    def __init__(self, state: State) -> None:
        self._state = state
        # In the gallery the selection holds only what the user picked, so moves select nothing.
        self.selects = True
        self.targets, self.rest = ActionScope(), ActionScope()

    @property
    def _frame(self) -> ViewState:
        assert self._state.shown is not None
        return self._state.shown

    def follow(self, shown: ViewState) -> None:
        """Keep and Remove cover the gallery's picks, a selection on view, or else the subject."""
        state, n = self._state, shown.scene.sample.n
        targets = state.selected
        if self.selects and not len(shown.highlights.selection):
            targets = NO_CURVES if shown.subject is None else np.array([shown.subject])
        self.targets.update(state.session, n, targets, state.pointed)
        self.rest.update(state.session, n, shown.ahead)

    def is_premature(self, action: str, seen: dict[str, int]) -> bool:
        """Whether the action covers curves that it did not in the editions ``seen`` on screen."""
        if action in ("keep", "remove"):
            return not self.targets.was_shown(seen["targets"])
        return action == "keep the rest" and not self.rest.was_shown(seen["rest"])

    @property
    def editions(self) -> dict[str, int]:
        return {"targets": self.targets.edition, "rest": self.rest.edition}

    def act(self, action: str) -> None:
        self._state.hover(None)  # or a resting mouse would keep another curve lit up
        if action in ("keep", "remove"):
            self.decide(self.targets.curves, action)
        elif action == "keep the rest":
            self.decide(self.rest.curves, "keep")
        elif action == "undo":
            self._undo()
        else:
            self._step({"next": 1, "previous": -1}[action])

    def decide(self, curves: Ints, verdict: str) -> None:
        """One step of undo. Then on to the next undecided flag, in whichever group."""
        if not len(curves):
            return
        state, ahead = self._state, self._frame.ahead
        ahead = ahead[~np.isin(ahead, curves)]
        with state.one_frame():
            state.mark(curves, verdict)
            if len(ahead):
                state.go_to(int(ahead[0]), self.selects)
            else:
                state.select(NO_CURVES)

    def _undo(self) -> None:
        """Go back to what was undone, so that the user sees it."""
        with self._state.deciding() as session:
            if len(curves := session.review.undo()):
                self._state.go_to(int(curves[0]), self.selects)

    def _step(self, by: int) -> None:
        shown = self._frame
        rows = shown.rows
        if shown.subject is None and len(ahead := shown.ahead):
            self._state.go_to(int(ahead[0]))
        elif len(rows):
            at = np.flatnonzero(rows == shown.subject) + by
            # From a curve that is not listed, the way leads back to where the user was.
            at = np.r_[at, np.flatnonzero(rows == shown.bookmark), min(by, 0)]
            self._state.go_to(int(rows[at[0] % len(rows)]))
