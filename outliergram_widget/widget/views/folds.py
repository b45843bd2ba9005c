"""The folds at the bottom, and the one for saving and exporting."""

from collections.abc import Callable
from functools import partial
from html import escape
from typing import Any

import ipywidgets as widgets
import numpy as np

from ...review.export import safe_csv, wide_table
from ...review.file_format import from_json
from ..frontend import Download, Upload, bare, markup, row, show, stack
from ..state import State


class Folds:
    """One line of toggles. A fold's content is made when it is first opened."""

    def __init__(
        self, state: State, contents: dict[str, Callable[[], Any]], beside: widgets.Widget
    ) -> None:
        self.toggles = {
            title: bare(widgets.ToggleButton, description=f"▸ {title}") for title in contents
        }
        self.box = stack(row(*self.toggles.values(), beside), classes="ow-folds")
        for title, toggle in self.toggles.items():
            toggle.observe(state.guard(partial(self._unfold, title, contents[title])), "value")

    def _unfold(self, title: str, make: Callable[[], Any], change: Any) -> None:
        change.owner.description = f"{'▾' if change.new else '▸'} {title}"
        show(content := make(), change.new)
        if content not in self.box.children:
            self.box.children = [*self.box.children, content]


class Exports:
    def __init__(self, state: State) -> None:
        self._state = state
        self._code, remark = markup(), markup("ow-quiet")
        remark.value = "Cleaned data lack only the curves marked remove."
        guard = state.guard
        buttons = row(
            Download("Report (HTML)", "report.html", state.report, guard),
            Download("Cleaned data (CSV)", "cleaned.csv", self._cleaned, guard),
            Download("Table (CSV)", "outliers.csv", self._table, guard),
            Download("Save review", "review.json", state.review_file, guard),
            Upload("Load review", self._load, guard),
            remark,
        )
        self.box = stack(buttons, self._code)
        state.observe(self._show_code, "shown")
        self._show_code()

    def _cleaned(self) -> bytes:
        session = self._state.session
        kept = np.setdiff1d(np.arange(session.sample.n), session.review.with_verdict("remove"))
        return safe_csv(wide_table(session.sample, kept))

    def _table(self) -> bytes:
        return safe_csv(self._state.session.table(self._state.current()))

    def _load(self, name: str, content: bytes) -> None:
        saved, warning = from_json(content, self._state.session.identity)
        self._state.restore(saved)
        self._state.problem = warning

    def _show_code(self, _: Any = None) -> None:
        state = self._state
        if state.shown is not None:
            code = state.session.code("data", state.settings, state.inputs.exclude_removed)
            self._code.value = f'<pre class="ow-code">{escape(code)}</pre>'
