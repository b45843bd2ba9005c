"""The table of flagged curves, and the buttons for going through them."""

import ipywidgets as widgets
import numpy as np

from ...engine.matrix import Ints
from ..elements import button, row
from ..state import Frame, State
from .table import CurveTable, column


class ReviewTable(CurveTable):
    """The flagged curves, worst first; then those decided on; then any others selected."""

    def __init__(self, state: State) -> None:
        super().__init__(state)
        guard = state.guard
        self.previous = button(
            "‹ Previous", "The flagged curve before", guard(lambda: self._step(-1))
        )
        self.next = button(
            "Next ›", "The next flagged curve, worst first", guard(lambda: self._step(1))
        )
        self.keep = button("Keep", "Keep the selected curves", guard(lambda: self._decide("keep")))
        self.remove = button(
            "Remove", "Remove the selected curves", guard(lambda: self._decide("remove"))
        )
        self.undo = button("Undo", "Take back the last decision", guard(state.undo))
        self.exclude = widgets.Checkbox(
            description="Analyse without removed",
            tooltip="Run the analysis again without the removed curves, to see whom they masked",
            indent=False,
            value=state.inputs.exclude_removed,
        )
        self.exclude.observe(
            guard(lambda c: state.inputs.set_trait("exclude_removed", c.new)), "value"
        )
        state.inputs.observe(lambda c: self.exclude.set_trait("value", c.new), "exclude_removed")
        buttons = row(self.previous, self.next, self.keep, self.remove, self.undo, self.exclude)
        self.box = widgets.VBox([buttons, self.rows])

    def refresh(self, follow: bool = False) -> None:
        super().refresh(follow)
        if (frame := self.state.frame) is not None:
            self.previous.disabled = self.next.disabled = not len(frame.scene.findings.flagged)
            self.keep.disabled = self.remove.disabled = not len(self.state.selection)
            self.undo.disabled = not self.state.session.review.can_undo

    def _listed(self, frame: Frame) -> Ints:
        found = frame.scene.findings
        decided = frame.local(np.array(list(self.state.session.review.decisions), np.intp))
        selection = self.state.selection
        others = np.concatenate([decided, selection[~np.isin(selection, decided)]])
        return np.concatenate([found.flagged, others[~found.outlier[others]]])

    def _columns(self, frame: Frame) -> list[dict[str, str]]:
        return [
            column("kind"),
            column("distance", "number", "Below the parabola, after the shift step if larger"),
            column("flagged up to F", "number", "The largest factor that still flags the shape"),
            column("verdict", "verdict"),
            column("note", "note"),
        ]

    def _cells(self, frame: Frame, curve: int) -> list[str]:
        found = frame.scene.findings
        decision = self.state.session.review[frame.scene.members[curve]]
        distance, factor = found.tested_distance[curve], found.critical_factor[curve]
        kind = frame.scene.kind(curve) or ("left out" if np.isnan(distance) else "not flagged")
        if found.found_by_shift[curve]:
            kind = kind.replace("shape", "shape (shifted)")
        return [
            kind,
            "–" if np.isnan(distance) else f"{distance:.3f}",
            "–" if np.isnan(factor) else "any" if np.isinf(factor) else f"{factor:.2f}",
            decision.verdict or "",
            decision.note,
        ]

    def _step(self, by: int) -> None:
        assert self.state.frame is not None
        flagged = self.state.frame.scene.findings.flagged
        here = np.flatnonzero(np.isin(flagged, self.state.selection[-1:]))
        if len(flagged):
            at = here[0] + by if len(here) else min(by, 0)
            self.state.select(flagged[[at % len(flagged)]])

    def _decide(self, verdict: str) -> None:
        assert self.state.frame is not None
        self.state.mark(self.state.frame.scene.members[self.state.selection], verdict)
