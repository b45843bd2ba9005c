"""The fold that asks the other detectors."""

from concurrent.futures import Future
from dataclasses import replace
from functools import partial
from html import escape
from typing import Any

import numpy as np

from ...core.types import Ints
from ...detectors.comparison import CONTAMINATION, METHODS, TITLES, Comparison, run_methods
from ..background import BackgroundRunner
from ..frontend import button, markup, row, stack
from ..state import State
from ..view_state import NO_CURVES, ViewState
from .table import CurveTable, column

_INVITATION = "Do other methods agree? Some seek magnitude, not shape."


class ComparePane(CurveTable):
    def __init__(self, state: State) -> None:
        self.opinions: Comparison | None = None
        self._asked: tuple[Any, ...] = ()
        super().__init__(state)
        self.runner = BackgroundRunner(self._show_progress, state.lock)
        self.ask = button(
            f"Ask {len(METHODS)} methods", "Takes a few seconds", state.guard(self._ask)
        )
        self.caption = markup("ow-quiet ow-grow")
        self.caption.value = _INVITATION
        self.box = stack(row(self.ask, self.caption), self.rows)

    def _show_progress(self, progress: tuple[str, float] | None) -> None:
        if progress:
            self.caption.value = (
                f'<progress value="{progress[1]}"></progress> {escape(progress[0])}…'
            )

    def _question(self) -> tuple[Any, ...]:
        """All that the answers depend on."""
        state = self.state
        return state.session, replace(state.settings, rule="boxplot"), state.excluded.tobytes()

    def refresh(self) -> None:
        if self.state.shown is None:
            self.runner.close()
            if self.opinions is None:  # any work under way has just ended
                self._asked, self.caption.value = (), _INVITATION
            return
        if self._asked and self._asked != self._question():
            self.runner.cancel()
            self.opinions, self._asked = None, ()
            self.caption.value = "The settings or data have changed. Ask again."
        if self.opinions is not None:
            self._explain(self.opinions.problems[self.state.inputs.group])
        super().refresh()

    def _ask(self) -> None:
        state = self.state
        self._asked = self._question()
        job = partial(run_methods, state.session.analysis, state.settings, state.excluded, METHODS)
        self.runner.submit(job, self._asked, state.guard(self._deliver))

    def _deliver(self, done: Future[Comparison]) -> None:
        self.caption.value = _INVITATION
        self.opinions = done.result()
        self.refresh()

    def _explain(self, problems: dict[str, str]) -> None:
        remarks = [f"The HDR boxplot and both trimmings assume {CONTAMINATION:.0%} outliers."]
        silent: dict[str, list[str]] = {}
        for name, problem in problems.items():
            silent.setdefault(problem, []).append(TITLES[name])
        remarks += [f"No answer from {', '.join(who)}: {why}." for why, who in silent.items()]
        self.caption.value = escape(" ".join(remarks))

    def _listed(self, shown: ViewState, selected: Ints) -> Ints:
        if self.opinions is None:
            return NO_CURVES
        members = shown.scene.members
        votes, selection = self.opinions.flags[:, members].sum(axis=0), shown.in_group(selected)
        flagged = np.argsort(-votes, kind="stable")[: np.count_nonzero(votes)]
        return members[np.concatenate([flagged, selection[votes[selection] == 0]])]

    def _columns(self, shown: ViewState) -> list[dict[str, str]]:
        methods = [column(TITLES[name], "centre", name) for name in METHODS]
        return [column("votes", "number"), *methods]

    def _cells(self, shown: ViewState, curves: Ints) -> list[list[str]]:
        opinions = self.opinions
        assert opinions is not None
        flags, problems = opinions.flags[:, curves], opinions.problems[shown.group_key]
        by_method = dict(zip(opinions.methods, flags, strict=True))
        signs = [
            ["●" if flag else "n/a" if name in problems else "·" for flag in by_method[name]]
            for name in METHODS
        ]
        return [list(map(str, flags.sum(axis=0))), *signs]
