"""`OutliergramWidget`, the public face of the widget."""

from __future__ import annotations

import copy
import os
from collections.abc import Hashable
from dataclasses import asdict
from pathlib import Path
from typing import Any, Literal

import ipywidgets as widgets
import pandas as pd
import traitlets
import xarray as xr
from IPython.display import display

from ..analysis.progress import Progress, reporting
from ..analysis.result import to_dataset
from ..analysis.settings import NAMES, Settings
from ..inputs.sample import choose
from ..messages import quoted, warn
from ..review.export import safe_csv
from ..review.saving import write_atomically
from ..review.session import Session
from .elements import parts_of
from .fallback import hidden_while_live, stand_in
from .state import State
from .traits import Traits, as_trait_error
from .views.layout import Views

_INPUTS = ("by", "components", "component_weights", "reference")
_ON_VIEW = ("group", "component", "selected")


class OutliergramWidget(Traits, widgets.VBox):
    """A linked outliergram and curve panel, with controls and a table for reviewing the flags.

    Takes the data and keywords of `detect`. Each setting is also a trait, as are ``selected``
    (a list of labels), ``group``, ``component`` and ``exclude_removed``. Curves in ``exclude``
    start out marked "remove" and left out. Without data it offers an upload button and examples.

    >>> import outliergram_widget as ow
    >>> w = ow.OutliergramWidget(ow.datasets.berkeley_growth("girls"))
    >>> w.shift = False
    >>> int(w.result.shape_outlier.sum())
    2
    """

    _state: State | None = None
    _views: Views | None = None

    def __init__(
        self,
        data: Any = None,
        dim: Hashable | None = None,
        *,
        exclude: Any = None,
        progress: Progress = None,
        **settings: Any,
    ) -> None:
        inputs = {name: settings.pop(name, None) for name in _INPUTS}
        on_view = {name: settings.pop(name) for name in _ON_VIEW if name in settings}
        if unknown := set(settings) - {*NAMES, "exclude_removed", "layout"}:
            raise TypeError(
                f"Unknown setting {quoted(sorted(unknown))}. Known: {quoted(NAMES, 10)}."
            )
        checked = Settings(**{name: settings[name] for name in NAMES if name in settings})
        # Whatever can fail comes before the first widget is made, so that nothing is left open.
        if data is not None:
            session = Session(data, dim, **inputs)
            for name, value in on_view.items():
                _valid_on_view(session, name, value)
            if exclude is not None:
                session.mark(session.sample.labels.positions(exclude), "remove")
                settings.setdefault("exclude_removed", True)
            with reporting(progress):
                excluded = session.excluded(settings.get("exclude_removed", False))
                outcome = session.analysis.run(checked, excluded)
        elif on_view or any(value is not None for value in (dim, exclude, *inputs.values())):
            raise ValueError("Only settings such as factor or rule can be given without data.")
        super().__init__(**settings)
        self._state = State(self)
        self._views = Views(self._state, offer_data=data is None)
        if data is not None:
            self._state.open(session, outcome)
            for name, value in on_view.items():
                self.set_trait(name, value)
        self.children = self._views.children
        self._live_class = f"ow-{self.model_id}"
        self.add_class("ow-root").add_class(self._live_class)

    @traitlets.validate(*_ON_VIEW)
    def _check_on_view(self, proposal: Any) -> Any:
        name, value = proposal.trait.name, proposal.value
        if name == "selected" and isinstance(value, list) and not value:
            return value
        return as_trait_error(lambda: _valid_on_view(self._live.session, name, value))

    @property
    def _live(self) -> State:
        if self._state is None:
            raise ValueError("This widget is closed. Make a new one.")
        return self._state

    @property
    def result(self) -> xr.Dataset:
        """What `detect` returns for the current settings. Waits for a calibration under way."""
        return to_dataset(self._live.current(), read_only=True)

    @property
    def data(self) -> Any:
        """A copy of the data as they were given or uploaded."""
        return copy.deepcopy(self._live.session.original)

    @property
    def decisions(self) -> dict[Any, dict[str, Any]]:
        """``{label: {"verdict": "keep", "remove" or None, "note": text}}``, as a copy."""
        session = self._live.session
        made = session.review.decisions
        return dict(zip(session.sample.labels.keys(made), map(asdict, made.values()), strict=True))

    def mark(
        self, labels: Any, verdict: Literal["keep", "remove"] | None, note: str | None = None
    ) -> None:
        """Decide on one curve or a list. None withdraws a verdict; a note stays unless given."""
        self._live.mark(self._live.session.sample.labels.positions(labels), verdict, note)

    def undo(self) -> None:
        """Take back the last decision."""
        self._live.undo()

    def cleaned(self, undecided: Literal["warn", "keep", "remove", "raise"] = "warn") -> Any:
        """The original, unsmoothed data without the curves marked "remove", in its own type.

        Flagged curves without a verdict are kept, with a warning, unless ``undecided`` says
        otherwise. A cube keeps its shape, and its removed cells become NaN.
        """
        return self._live.session.cleaned(self._live.current, undecided)

    def table(self) -> pd.DataFrame:
        """The `summary`, with each verdict and note, and with any other curves decided on."""
        return self._live.session.table(self._live.current())

    def to_csv(self, path: str | os.PathLike[str]) -> None:
        """Write `table`. Text that a spreadsheet would take for a formula gets an apostrophe."""
        write_atomically(path, safe_csv(self.table()))

    def to_code(self, name: str = "data") -> str:
        """The `detect` call that reproduces the view, for data in the variable ``name``."""
        return self._live.session.code(name, self._live.settings, self.exclude_removed)

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write the settings and decisions, but not the data, to a JSON file."""
        write_atomically(path, self._live.saved())

    def load(self, path: str | os.PathLike[str], *, force: bool = False) -> None:
        """Take over saved settings and decisions. Other data are refused, unless ``force``."""
        if warning := self._live.restore(Path(path).expanduser().read_bytes(), force):
            warn(warning)

    def close(self) -> None:
        """Stop all work, and free the data and every part of the display."""
        state, views, self._state, self._views = self._state, self._views, None, None
        if state is None or views is None:
            super().close()
            return
        with state.lock:
            views.opinions.runner.close()
            state.close()
            parts = list(parts_of([self, views.body]))[1:]
            self.unobserve_all()
            super().close()
            self.children = []
            for part in parts:
                part.close()

    def __repr__(self) -> str:
        return f"<{type(self).__name__}>"

    def _repr_mimebundle_(self, **kwargs: Any) -> dict[str, Any]:
        if self._state is None:
            return {"text/plain": "OutliergramWidget, closed"}
        return super()._repr_mimebundle_(**kwargs) | stand_in(self._state.frame)

    def _ipython_display_(self) -> None:
        bundle = self._repr_mimebundle_()
        live = {kind: bundle.pop(kind) for kind in list(bundle) if kind.startswith("application/")}
        if live:
            display(
                live | {"text/plain": "Run the notebook for the interactive outliergram."}, raw=True
            )
            bundle = hidden_while_live(bundle, self._live_class)
        display(bundle, raw=True)


def _valid_on_view(session: Session, name: str, value: Any) -> Any:
    sample = session.sample
    if name == "selected":
        return sample.labels.keys(sample.labels.positions([] if value is None else value))
    return choose(name, value, list(sample.groups) if name == "group" else sample.components)
