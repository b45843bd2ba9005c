"""The folds at the bottom, and the one for saving and exporting."""

from html import escape
from typing import Any

import ipywidgets as widgets
import numpy as np

from ...review.export import safe_csv, wide_table
from ..elements import Download, Upload, quiet, row, show
from ..state import State


def folds(contents: dict[str, widgets.DOMWidget]) -> widgets.VBox:
    """One line of toggles, which takes a third of an accordion's height."""
    toggles = []
    for title, content in contents.items():
        toggle = widgets.ToggleButton(description=f"▸ {title}")

        def unfold(change: Any, title: str = title, content: Any = content) -> None:
            change.owner.description = f"{'▾' if change.new else '▸'} {title}"
            show(content, change.new)

        toggle.observe(unfold, "value")
        show(content, False)
        toggles.append(toggle)
    return widgets.VBox([row(*toggles), *contents.values()])


class Exports:
    def __init__(self, state: State) -> None:
        self._state = state
        self._code = widgets.HTML()
        guard = state.guard
        buttons = row(
            Download("Cleaned data (CSV)", "cleaned.csv", self._cleaned, guard),
            Download("Table (CSV)", "outliers.csv", self._table, guard),
            Download("Save review", "review.json", state.saved, guard),
            Upload("Load review", self._load, guard),
            quiet("Cleaned data lack only the curves marked remove."),
        )
        self.box = widgets.VBox([buttons, self._code])
        state.observe(self._show_code, "frame")

    def _cleaned(self) -> bytes:
        session = self._state.session
        kept = np.setdiff1d(np.arange(session.sample.n), session.review.with_verdict("remove"))
        return safe_csv(wide_table(session.sample, kept))

    def _table(self) -> bytes:
        return safe_csv(self._state.session.table(self._state.current()))

    def _load(self, name: str, content: bytes) -> None:
        self._state.problem = self._state.restore(content)

    def _show_code(self, _: Any) -> None:
        state = self._state
        if state.frame is not None:
            code = state.session.code("data", state.settings, state.inputs.exclude_removed)
            self._code.value = f'<pre class="ow-code">{escape(code)}</pre>'
