"""Choosing data without code: an upload button and the examples."""

import warnings
from collections.abc import Callable
from functools import partial
from html import escape
from typing import Any

import ipywidgets as widgets

from ... import datasets
from ...inputs.advice import InputError
from ...inputs.files import read_curves
from ...messages import DataWarning
from ...review.session import Session
from ..elements import UPLOAD_LIMIT, Upload, button, row, show
from ..state import State

EXAMPLES: dict[str, Callable[[], Any]] = {
    "Berkeley growth: girls": partial(datasets.berkeley_growth, "girls"),
    "Berkeley growth: boys": partial(datasets.berkeley_growth, "boys"),
    "Canadian temperature": partial(datasets.canadian_weather, "temperature"),
    "Canadian precipitation": partial(datasets.canadian_weather, "precipitation"),
    "El Niño": datasets.el_nino,
    "Australian mortality (download)": datasets.australian_mortality,
}
_PROMPT = "choose an example…"
_MOST_ANSWERS = 12
_WELCOME = (
    f"CSV, TSV, Excel or NetCDF, up to {UPLOAD_LIMIT / 1e6:g} MB: curves in rows, in columns, "
    "or as a long table."
)


class Sources:
    """Data with decisions on them stay in the menu, so opening another file loses nothing."""

    def __init__(self, state: State) -> None:
        self._state, self._updating = state, False
        self._sessions: dict[str, Session] = {}
        self._current = _PROMPT
        self._retries: list[Callable[[], None]] = []
        self.upload = Upload("Upload a file…", self._read, state.guard)
        self.menu = widgets.Dropdown(description="Data", layout={"width": "auto"})
        self._remark = widgets.HTML(
            _WELCOME, _dom_classes=["ow-quiet"], layout={"flex": "1 1 300px"}
        )
        self._question = widgets.HTML()
        self.answers = [
            button("", "", state.guard(partial(self._answer, at))) for at in range(_MOST_ANSWERS)
        ]
        self._asking = row(self._question, *self.answers)
        self.box = widgets.VBox([row(self.upload, self.menu, self._remark), self._asking])
        self.menu.observe(state.guard(self._choose), "value")
        self._update()

    def _choose(self, change: Any) -> None:
        if not self._updating and change.new != _PROMPT:
            self._retries = []
            try:
                self._open(
                    change.new, self._sessions.get(change.new) or Session(EXAMPLES[change.new]())
                )
                self._remark.value = escape(
                    self._state.session.sample.array.attrs.get("source", "")
                )
            finally:
                self._update()

    def _read(self, name: str, content: bytes, **options: Any) -> None:
        self._retries = []
        try:
            with warnings.catch_warnings(record=True) as caught:
                warnings.simplefilter("always", DataWarning)
                curves = read_curves(content, **options)
            self._open(self._unused(name), Session(curves))
        except (ValueError, TypeError, ImportError) as error:
            offers = error.remark.offers if isinstance(error, InputError) else ()
            if not offers or "na_values" in offers[0].keywords:
                raise ValueError(f"Could not open {name}. {error}") from error
            self._ask(name, content, options, error)
        else:
            sizes = " × ".join(f"{size:,} ({dim})" for dim, size in curves.sizes.items())
            notes = [str(w.message) for w in caught if issubclass(w.category, DataWarning)]
            self._remark.value = escape(" ".join([f"Read as {sizes}.", *notes]))
        finally:
            self._update()

    def _ask(self, name: str, content: bytes, options: dict[str, Any], error: Any) -> None:
        self._state.problem = ""
        self._question.value = escape(f"{name}: {error.remark.text}")
        for answer, way in zip(self.answers, error.remark.offers, strict=False):
            answer.description = way.meaning
            self._retries.append(partial(self._read, name, content, **options | way.keywords))

    def _answer(self, at: int) -> None:
        if at < len(self._retries):
            self._retries[at]()

    def _unused(self, name: str) -> str:
        reviewed = {key for key, session in self._sessions.items() if session.review.decisions}
        while name in reviewed or name in EXAMPLES:
            name += " (new)"
        return name

    def _open(self, name: str, session: Session) -> None:
        state = self._state
        excluded = session.excluded(state.inputs.exclude_removed)
        state.open(session, session.analysis.run(state.settings, excluded))
        self._sessions = {key: old for key, old in self._sessions.items() if old.review.decisions}
        self._sessions[name], self._current = session, name

    def _update(self) -> None:
        self._updating = True
        try:
            prompt = [_PROMPT] * (self._current == _PROMPT)
            self.menu.options = list(dict.fromkeys([*prompt, *EXAMPLES, *self._sessions]))
            self.menu.value = self._current
        finally:
            self._updating = False
        show(self._asking, self._retries)
        for at, answer in enumerate(self.answers):
            show(answer, at < len(self._retries))
