"""The "Save and export" fold: downloads, loading a review, and the code of the analysis."""

from html import escape

import numpy as np

from ...review.export import safe_csv, wide_table
from ...review.file_format import from_json
from ..autosave import Autosave
from ..frontend import Download, Upload, markup, row, stack
from ..state import State


class ExportPane:
    def __init__(self, state: State, autosave: Autosave) -> None:
        self._state, self._autosave = state, autosave
        self._code, caption = markup(), markup("ow-quiet")
        caption.value = "Cleaned data lack only the curves marked remove."
        guard = state.guard
        buttons = row(
            Download("Report (HTML)", "report.html", state.report, guard),
            Download("Cleaned data (CSV)", "cleaned.csv", self._cleaned_csv, guard),
            Download("Table (CSV)", "outliers.csv", self._table_csv, guard),
            Download("Save review", "review.json", state.review_json, guard),
            Upload("Load review", self._load_review, guard),
            caption,
        )
        self.box = stack(buttons, self._code)
        state.observe(self._show_code, "shown")
        self._show_code()

    def _cleaned_csv(self) -> bytes:
        """The original curves without those marked remove, one a row, as CSV."""
        session = self._state.session
        kept = np.setdiff1d(np.arange(session.sample.n), session.review.with_verdict("remove"))
        return safe_csv(wide_table(session.sample, kept))

    def _table_csv(self) -> bytes:
        """The table of flagged and decided curves, as CSV."""
        return safe_csv(self._state.session.table(self._state.current_outcome()))

    def _load_review(self, name: str, content: bytes) -> None:
        """Apply an uploaded review file, and show any warnings about it."""
        saved, warning = from_json(content, self._state.session.identity)
        self._state.notice = self._autosave.load(saved)
        self._state.problem = warning

    def _show_code(self, _: object = None) -> None:
        """Show the `detect` call that reproduces the view."""
        state = self._state
        if state.shown is not None:
            code = state.session.code("data", state.settings, state.inputs.exclude_removed)
            self._code.value = f'<pre class="ow-code">{escape(code)}</pre>'
