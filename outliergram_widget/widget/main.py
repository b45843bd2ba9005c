"""`OutliergramWidget`: the widget's constructor and public methods."""

from __future__ import annotations

import copy
import os
from collections.abc import Hashable, Iterator
from contextlib import contextmanager
from typing import Any, Literal

import ipywidgets as widgets
import pandas as pd
import traitlets
import xarray as xr
from IPython.display import display

from ..analysis.pipeline import INPUT_KEYWORDS, Outcome
from ..analysis.result.build import to_dataset
from ..analysis.settings import NAMES, Settings
from ..core.messages import listed, quoted, warn
from ..core.progress import Progress, reporting
from ..core.types import Label
from ..display.coordinates import checked_coordinate
from ..display.value_scale import checked_view
from ..inputs.sample import choose_label
from ..review.atomic_files import resolved, write_atomically
from ..review.export import safe_csv
from ..review.file_format import stretch_labels
from ..review.session import Session
from ..review.shared_file import SharedFile
from ..review.similar import similar_curves
from . import eviction
from .autosave import Autosave
from .fallback import fallback_output, hidden_while_live
from .lazy_widgets import close_slowly, widgets_within
from .navigation import start_at_new_curves
from .state import CLOSED, State
from .traits import Traits, as_trait_error, checked_height
from .views.layout import Views

_VIEW_TRAITS = ("group", "component", "selected", "color_by")
_OTHER_TRAITS = ("exclude_removed", "view", "height", "layout")


class OutliergramWidget(Traits, widgets.VBox):
    """A linked outliergram and curve panel, with controls and a table for reviewing the flags.

    Takes the data and keywords of `detect`. Each setting is also a trait, as are ``selected``
    (a list of labels), ``group``, ``component``, ``exclude_removed``, ``view``, ``color_by`` and
    ``height``. Curves in ``exclude`` start out marked "remove" and left out. ``review`` is a file
    that every decision and setting is written to, and taken up from next time. Without data the
    widget offers an upload button and examples.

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
        review: str | os.PathLike[str] | None = None,
        **settings: Any,
    ) -> None:
        inputs = {name: settings.pop(name, None) for name in INPUT_KEYWORDS}
        if unknown := set(settings) - {*NAMES, *_VIEW_TRAITS, *_OTHER_TRAITS}:
            raise TypeError(
                f"Unknown setting {quoted(sorted(unknown))}. Known: {quoted(NAMES, len(NAMES))}."
            )
        # Whatever can fail comes before the first widget is made, so that nothing is left open.
        _settings_in(settings)
        checked_view(settings.get("view", "values"))
        checked_height(settings.get("height"))
        shared_file = None
        if data is not None:
            eviction.make_room()
            session = Session(data, dim, **inputs)
            for name in set(_VIEW_TRAITS) & set(settings):
                _checked_view_trait(session, name, settings[name])
            shared_file = None if review is None else SharedFile(review, session)
            with reporting(progress):
                settings, outcome = _start_review(session, shared_file, exclude, settings)
        elif set(_VIEW_TRAITS) & set(settings) or any(
            value is not None for value in (dim, exclude, review, *inputs.values())
        ):
            raise ValueError(
                "Only settings such as factor or rule can be given without data. After an upload, "
                "the browser keeps a recovery copy, and Save review makes a file."
            )
        on_view = {name: settings.pop(name) for name in _VIEW_TRAITS if name in settings}
        super().__init__(**settings)
        self._state = State(self)
        self._views = Views(self._state, offer_data=data is None)
        if data is not None:
            with self._state.one_redraw():
                self._state.open(session, outcome)
                for name, value in on_view.items():
                    self.set_trait(name, value)
            if not on_view.keys() - {"color_by"}:
                start_at_new_curves(self._state)
        if shared_file is not None:
            self._autosave.start(shared_file)
            self._autosave.warn_of_failure()
            self._view_count = 0  # a number here asks the browser to count the views
            self.observe(self._autosave.on_view_count, "_view_count")
        self._live_class = f"ow-{self.model_id}"
        with self.hold_sync():
            self.children = self._views.children
            self.add_class("ow-root").add_class(self._live_class)

    def __setattr__(self, name: str, value: object) -> None:
        """Refuse the keywords that are no traits, since setting one would change nothing."""
        if name in (*INPUT_KEYWORDS, "dim", "exclude", "review"):
            raise AttributeError(
                f"{name} cannot be set on a widget. Pass it when the widget is made: "
                f"OutliergramWidget(data, {name}=...). This widget's curves are in its .data."
            )
        super().__setattr__(name, value)

    @traitlets.validate(*_VIEW_TRAITS)
    def _validate_view_trait(self, proposal: traitlets.Bunch) -> Any:
        """Check a new value of group, component, selected or color_by against the data."""
        name, value = proposal.trait.name, proposal.value
        if name == "selected" and isinstance(value, list) and not value:
            return value
        return as_trait_error(lambda: _checked_view_trait(self._loaded_state.session, name, value))

    @property
    def _loaded_state(self) -> State:
        """The state, with its data in memory. Raises ValueError once the widget is closed."""
        if (state := self._state) is None:  # read once: another thread may be closing the widget
            raise ValueError(CLOSED)
        state.ensure_loaded()
        return state

    @property
    def _autosave(self) -> Autosave:
        if (views := self._views) is None:
            raise ValueError(CLOSED)
        return views.autosave

    @property
    def _synced_state(self) -> State:
        """The state, in step with the review file. Every public method starts here."""
        state = self._loaded_state
        self._autosave.sync()
        self._autosave.warn_of_failure(again=False)
        return state

    @contextmanager
    def _changing_decisions(self) -> Iterator[Session]:
        """As `State.changing_decisions`, and warns if the review file could not be written."""
        autosave = self._autosave
        with self._loaded_state.changing_decisions() as session:
            yield session
        autosave.warn_of_failure()

    def _export(self, path: str | os.PathLike[str], content: bytes) -> None:
        """Write a file, unless the path is that of the widget's review file."""
        if self._autosave.is_review_file(target := resolved(path)):
            raise ValueError(f"{target.name} holds this widget's review. Export to another path.")
        write_atomically(target, content)

    @property
    def result(self) -> xr.Dataset:
        """What `detect` returns for the current settings. Waits for a calibration under way."""
        return to_dataset(self._synced_state.current_outcome(), read_only=True)

    @property
    def data(self) -> Any:
        """A copy of the data as they were given or uploaded."""
        return copy.deepcopy(self._synced_state.session.original_data)

    @property
    def decisions(self) -> dict[Label, dict[str, Any]]:
        """``{label: {"verdict": "keep", "remove", "blank" or None, "note": text}}``, as a copy.

        A blanked curve also has its stretch, under "from", "to" and "component".
        """
        session = self._synced_state.session
        sample, decisions = session.sample, session.review.decisions
        return {
            label: {"verdict": made.verdict, "note": made.note}
            | (stretch_labels(sample, made.stretch) if made.stretch else {})
            for label, made in zip(sample.labels.keys(decisions), decisions.values(), strict=True)
        }

    def mark(
        self,
        labels: Any,
        verdict: Literal["keep", "remove", "blank"] | None,
        note: str | None = None,
    ) -> None:
        """Decide on one curve or a list. None withdraws a verdict; a note stays unless given.

        "blank" keeps a curve, but makes its present odd stretch missing in the cleaned data.
        """
        outcome = self._synced_state.current_outcome() if verdict == "blank" else None
        with self._changing_decisions() as session:
            session.mark(session.sample.labels.positions(labels), verdict, note, outcome)

    def undo(self) -> None:
        """Take back the last decision made in this widget."""
        with self._changing_decisions() as session:
            session.review.undo()

    def similar(self, label: Label, count: int = 10) -> list[Label]:
        """The labels of the ``count`` curves most like this one, flagged or not, nearest first.

        Curves are compared within their group, after any smoothing or transform.
        """
        state = self._synced_state
        labels = state.session.sample.labels
        (curve,) = labels.positions([label])
        return labels.keys(similar_curves(state.current_outcome(), curve, count))

    def cleaned(self, undecided: Literal["warn", "keep", "remove", "raise"] = "warn") -> Any:
        """The original, unsmoothed data without the curves marked "remove", in its own type.

        Blanked stretches are missing. Flagged curves without a verdict are kept, with a warning,
        unless ``undecided`` says otherwise. A cube keeps its shape: removed cells become NaN.
        """
        state = self._synced_state
        return state.session.cleaned(state.current_outcome, undecided)

    def table(self) -> pd.DataFrame:
        """The `summary`, with each verdict and note, and with any other curves decided on."""
        state = self._synced_state
        return state.session.table(state.current_outcome())

    def to_csv(self, path: str | os.PathLike[str]) -> None:
        """Write `table`. Text that a spreadsheet would take for a formula gets an apostrophe."""
        self._export(path, safe_csv(self.table()))

    def to_html(self, path: str | os.PathLike[str]) -> None:
        """Write the review as one page that opens offline: pictures, reasons, verdicts, notes."""
        self._export(path, self._synced_state.report())

    def to_code(self, name: str = "data") -> str:
        """The `detect` call that reproduces the view, for data in the variable ``name``.

        If curves were blanked, statements come first that make a copy without those stretches.
        """
        state = self._synced_state
        return state.session.code(name, state.settings, self.exclude_removed)

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write the settings and decisions, but not the data, to a JSON file.

        If that would write over decisions of another review, its file is first copied to a backup.
        """
        with self._synced_state.lock:
            warning = self._autosave.save(resolved(path))
        if warning:
            warn(warning)

    def load(self, path: str | os.PathLike[str], *, force: bool = False) -> None:
        """Take over saved settings and decisions. Other data are refused, unless ``force``.

        With ``review=`` the decisions already made stay. Without it, the file's replace them.
        """
        autosave = self._autosave
        with self._loaded_state.lock:
            warning = autosave.load_file(resolved(path), force)
        if warning:
            warn(warning)
        autosave.warn_of_failure()

    def close(self) -> None:
        """Stop all work, and free the data and every part of the display."""
        state, views, self._state, self._views = self._state, self._views, None, None
        if state is None or views is None:
            super().close()
            return
        with state.lock:
            views.autosave.close()
            state.close()
            parts = list(widgets_within([self, views.detachable_widgets]))[1:]
            self.unobserve_all()
            super().close()
            self.children = []
            close_slowly(parts)

    def __repr__(self) -> str:
        return f"<{type(self).__name__}>"

    def _repr_mimebundle_(self, **kwargs: Any) -> dict[str, Any]:
        if self._state is None:
            return {"text/plain": "OutliergramWidget, closed"}
        return super()._repr_mimebundle_(**kwargs) | fallback_output(self._synced_state.shown)

    def _ipython_display_(self) -> None:
        """Show the widget, and a static picture for viewers without a kernel."""
        if self._state is None:
            display(self._repr_mimebundle_(), raw=True)
            return
        # The widget goes first: the browser draws it while the kernel draws the picture.
        text = {"text/plain": "Run the notebook for the interactive outliergram."}
        shown = self._synced_state.shown
        display(super()._repr_mimebundle_() | text, raw=True)
        display(hidden_while_live(fallback_output(shown), self._live_class), raw=True)


def _settings_in(traits: dict[str, Any]) -> Settings:
    """The checked `Settings` among these traits."""
    return Settings(**{name: traits[name] for name in NAMES if name in traits})


def _start_review(
    session: Session, shared_file: SharedFile | None, exclude: Any, given: dict[str, Any]
) -> tuple[dict[str, Any], Outcome]:
    """Read the review file and apply ``exclude``. Returns the first traits and their outcome.

    The traits that the call gives win over the file's.
    """
    if shared_file and (warning := shared_file.read()):
        warn(warning)
    saved = shared_file.stored if shared_file else None
    implied = {}
    if exclude is not None:
        curves = session.sample.labels.positions(exclude)
        session.mark(session.review.undecided(curves), "remove")
        implied["exclude_removed"] = True
        if kept := [curve for curve in curves if session.review[curve].verdict == "keep"]:
            names = listed(map(session.sample.labels.text, kept))
            warn(f"Not excluded, since the review file says keep: {names}. Mark them remove.")

    def with_outcome(traits: dict[str, Any]) -> tuple[dict[str, Any], Outcome]:
        """These traits, and the outcome of the analysis under them."""
        excluded = session.excluded(traits.get("exclude_removed", False))
        return traits, session.analysis.run(_settings_in(traits), excluded)

    if saved is not None:
        try:
            return with_outcome(saved.traits | implied | given)
        except ValueError as error:
            warn(f"The saved decisions are taken up, but not the settings. {error}")
    return with_outcome(implied | given)


def _checked_view_trait(session: Session, name: str, value: Any) -> Any:
    """A value of group, component, selected or color_by, spelt as in the data, or an error."""
    sample = session.sample
    if name == "selected":
        return sample.labels.keys(sample.labels.positions([] if value is None else value))
    if name == "color_by":
        return checked_coordinate(sample, value)
    labels = list(sample.groups) if name == "group" else sample.components
    # Trying each spelling of each label is slow among thousands of groups.
    same = [label for label in labels if type(label) is type(value) and label == value]
    return same[0] if same else choose_label(name, value, labels)
