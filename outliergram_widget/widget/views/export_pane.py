"""The "Save and export" fold: downloads, loading a review, and the code of the analysis."""

from html import escape

import numpy as np

from ...review.blanking import blanked_sample
from ...review.export import safe_csv, wide_table
from ...review.file_format import from_json
from ..autosave import Autosave
from ..frontend import Download, Upload, markup, row, show, stack
from ..state import State

_CLEANED = "Cleaned data lack only what you removed or blanked."
_OWN_FILE = "Your file keeps its layout; the CSV has one curve a row."
_NO_OWN_FILE = "They have one curve a row: only a single text table can be written back as it came."


class ExportPane:
    def __init__(self, state: State, autosave: Autosave) -> None:
        self._state, self._autosave = state, autosave
        self._code, self._caption = markup(), markup("ow-quiet")
        guard = state.guard
        own_file = Download("Your file, cleaned", self._file_name, self._cleaned_file, guard)
        others = [
            Download("Report (HTML)", "report.html", state.report, guard),
            Download("Cleaned data (CSV)", "cleaned.csv", self._cleaned_csv, guard),
            Download("Table (CSV)", "outliers.csv", self._table_csv, guard),
            Download("Save review", "review.json", state.review_json, guard),
            Upload("Load review", self._load_review, guard),
        ]
        self._own_file_box = stack(own_file)
        buttons = row(others[0], self._own_file_box, *others[1:])
        self.box = stack(buttons, self._caption, self._code)
        state.observe(self._update, "shown")
        self._update()

    def _file_name(self) -> str:
        """The name under which the uploaded file is handed back."""
        source = self._state.session.source_file
        return source.cleaned_name if source else ""

    def _cleaned_file(self) -> bytes:
        """The uploaded file, less what was removed or blanked. Raises if that cannot be written."""
        session = self._state.session
        if session.source_file is None:
            raise ValueError("Other data were opened meanwhile, and they came from no file.")
        removed, stretches = session.review.with_verdict("remove"), session.review.stretches
        return session.source_file.cleaned(session.sample, removed, stretches)

    def _cleaned_csv(self) -> bytes:
        """The original curves less what was removed or blanked, one a row, as CSV."""
        session = self._state.session
        kept = np.setdiff1d(np.arange(session.sample.n), session.review.with_verdict("remove"))
        return safe_csv(wide_table(blanked_sample(session.sample, session.review.stretches), kept))

    def _table_csv(self) -> bytes:
        """The table of flagged and decided curves, as CSV."""
        return safe_csv(self._state.session.table(self._state.current_outcome()))

    def _load_review(self, name: str, content: bytes) -> None:
        """Apply an uploaded review file, and show any warnings about it."""
        saved, warning = from_json(content, self._state.session.identity)
        self._state.notice = self._autosave.load(saved)
        self._state.problem = warning

    def _update(self, _: object = None) -> None:
        """Show the downloads that apply, and the `detect` call that reproduces the view."""
        state = self._state
        if state.shown is not None:
            source = state.session.source_file
            show(self._own_file_box, source and source.text)
            about_file = "" if source is None else _OWN_FILE if source.text else _NO_OWN_FILE
            self._caption.value = f"{_CLEANED} {about_file}"
            code = state.session.code("data", state.settings, state.inputs.exclude_removed)
            self._code.value = f'<pre class="ow-code">{escape(code)}</pre>'
