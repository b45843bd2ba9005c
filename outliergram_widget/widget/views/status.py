"""The sentence under the panels, with notes, errors and progress."""

from collections import Counter
from html import escape
from typing import Any

import ipywidgets as widgets

from ...display.captions import sentence
from ..elements import quiet, row, show
from ..state import Frame, State
from .curves import MOST_SELECTED_LINES


class ProgressBar:
    def __init__(self) -> None:
        self._bar = widgets.FloatProgress(max=1, layout={"width": "140px", "height": "14px"})
        self._stage = quiet()
        self.box = row(self._stage, self._bar)
        self.update(None)

    def update(self, progress: tuple[str, float] | None) -> None:
        show(self.box, progress)
        if progress:
            self._stage.value, self._bar.value = f"{progress[0]}…", progress[1]


class Status:
    def __init__(self, state: State) -> None:
        self._state = state
        self.text = widgets.HTML(_dom_classes=["ow-status"], layout={"flex": "1 1 300px"})
        self.problem = widgets.HTML(_dom_classes=["ow-problem"], layout={"display": "none"})
        progress = ProgressBar()
        self.box = row(self.text, progress.box)
        self.box.layout.min_height = "32px"
        state.observe(lambda change: progress.update(change.new), "progress")
        state.observe(self._show_problem, "problem")
        state.observe(self._update, ["frame", "selection"])

    def _show_problem(self, change: Any) -> None:
        self.problem.value = f'<div role="alert">{escape(change.new)}</div>'
        show(self.problem, change.new)

    def _update(self, _: Any) -> None:
        if (frame := self._state.frame) is not None:
            remarks = escape(" ".join(self._remarks(frame)))
            self.text.value = (
                f'<b role="status">{escape(sentence(frame.scene.findings))}</b> &nbsp; '
                f'<span class="ow-quiet">{remarks}</span>'
            )

    def _remarks(self, frame: Frame) -> list[str]:
        scene, remarks = frame.scene, []
        if frame.outcome.reference is not None:
            remarks.append(f"Scored against {frame.outcome.reference.n:,} reference curves.")
        if len(scene.worst) < len(scene.findings.flagged):
            remarks.append(f"Only the worst {len(scene.worst)} outliers are drawn in colour.")
        if (selected := len(self._state.selection)) > 1:
            some = f", {MOST_SELECTED_LINES} of them drawn" * (selected > MOST_SELECTED_LINES)
            remarks.append(f"{selected:,} selected{some}.")
        if scene.verdicts:
            count = Counter(scene.verdicts.values())
            open_flags = (
                len(scene.findings.flagged) - scene.findings.outlier[list(scene.verdicts)].sum()
            )
            remarks.append(
                f"{count['remove']:,} removed, {count['keep']:,} kept, {open_flags:,} undecided."
            )
        return [*remarks, frame.outcome.notes]
