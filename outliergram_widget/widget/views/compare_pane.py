"""The "Second opinions" fold: which curves the other detectors flag."""

from concurrent.futures import Future
from dataclasses import replace
from functools import partial
from html import escape

import numpy as np

from ...core.types import Ints
from ...detectors.comparison import CONTAMINATION, METHODS, TITLES, Comparison, run_methods
from ..background import BackgroundRunner
from ..frontend import button, markup, row, stack
from ..protocol import Column
from ..state import State
from ..view_state import NO_CURVES, ViewState
from .table import CurveTable, column

_INVITATION = "Do other methods agree? Some seek magnitude, not shape."


class ComparePane(CurveTable):
    def __init__(self, state: State) -> None:
        self.comparison: Comparison | None = None
        self._asked_key: tuple[object, ...] = ()
        super().__init__(state)
        self.runner = BackgroundRunner(self._show_progress, state.lock)
        self.ask = button(
            f"Ask {len(METHODS)} methods", "Takes a few seconds", state.guard(self._run_detectors)
        )
        self.caption = markup("ow-quiet ow-grow")
        self.caption.value = _INVITATION
        self.box = stack(row(self.ask, self.caption), self.rows)

    def _show_progress(self, progress: tuple[str, float] | None) -> None:
        if progress:
            self.caption.value = (
                f'<progress value="{progress[1]}"></progress> {escape(progress[0])}…'
            )

    def _inputs_key(self) -> tuple[object, ...]:
        """The data, settings and excluded curves that the comparison depends on, as a key."""
        state = self.state
        return state.session, replace(state.settings, rule="boxplot"), state.excluded.tobytes()

    def refresh(self) -> None:
        """Draw the table, after dropping a comparison that the settings or data have outdated."""
        if self.state.shown is None:
            self.runner.close()
            if self.comparison is None:  # any work under way has just ended
                self._asked_key, self.caption.value = (), _INVITATION
            return
        if self._asked_key and self._asked_key != self._inputs_key():
            self.runner.cancel()
            self.comparison, self._asked_key = None, ()
            self.caption.value = "The settings or data have changed. Ask again."
        if self.comparison is not None:
            self._show_caption(self.comparison.problems[self.state.inputs.group])
        super().refresh()

    def _run_detectors(self) -> None:
        """Start all the other detectors in the background."""
        state = self.state
        self._asked_key = self._inputs_key()
        job = partial(run_methods, state.session.analysis, state.settings, state.excluded, METHODS)
        self.runner.submit(job, self._asked_key, state.guard(self._show_comparison))

    def _show_comparison(self, done: Future[Comparison]) -> None:
        """Fill the table from the finished background job, or raise its error."""
        self.caption.value = _INVITATION
        self.comparison = done.result()
        self.refresh()

    def _show_caption(self, problems: dict[str, str]) -> None:
        """Say beside the button what the methods assume, and why any gave no answer."""
        remarks = [f"The HDR boxplot and both trimmings assume {CONTAMINATION:.0%} outliers."]
        titles_by_problem: dict[str, list[str]] = {}
        for name, problem in problems.items():
            titles_by_problem.setdefault(problem, []).append(TITLES[name])
        remarks += [
            f"No answer from {', '.join(titles)}: {problem}."
            for problem, titles in titles_by_problem.items()
        ]
        self.caption.value = escape(" ".join(remarks))

    def _listed_curves(self, shown: ViewState, selected: Ints) -> Ints:
        """The group's curves that any method flags, most votes first, then selected ones."""
        if self.comparison is None:
            return NO_CURVES
        members = shown.scene.members
        votes, selection = self.comparison.flags[:, members].sum(axis=0), shown.in_group(selected)
        flagged = np.argsort(-votes, kind="stable")[: np.count_nonzero(votes)]
        return members[np.concatenate([flagged, selection[votes[selection] == 0]])]

    def _columns(self, shown: ViewState) -> list[Column]:
        """The number of votes, then a column for each method."""
        methods = [column(TITLES[name], "centre", name) for name in METHODS]
        return [column("votes", "number"), *methods]

    def _cells(self, shown: ViewState, curves: Ints) -> list[list[str]]:
        """A list of texts for each column: the votes, then ● flagged, · not flagged, or n/a."""
        comparison = self.comparison
        assert comparison is not None
        flags, problems = comparison.flags[:, curves], comparison.problems[shown.group_key]
        by_method = dict(zip(comparison.methods, flags, strict=True))
        signs = [
            ["●" if flag else "n/a" if name in problems else "·" for flag in by_method[name]]
            for name in METHODS
        ]
        return [list(map(str, flags.sum(axis=0))), *signs]
