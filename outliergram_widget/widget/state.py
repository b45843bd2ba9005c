"""What the views show, derived from the widget's traits and the data."""

from __future__ import annotations

import functools
import logging
import threading
import time
from collections.abc import Callable, Iterator
from concurrent.futures import Future
from contextlib import contextmanager
from dataclasses import replace
from typing import Any

import numpy as np
import traitlets

from ..analysis.pipeline import Outcome
from ..analysis.settings import NAMES, Settings
from ..core.types import Ints
from ..display.coordinates import is_coordinate
from ..inputs.context import context_of
from ..review.decisions import UNDECIDED
from ..review.file_format import SAVED_TRAITS, SavedReview, to_json
from ..review.listing import Listing, Search
from ..review.report import report
from ..review.session import Session
from . import eviction
from .background import BackgroundRunner
from .group_order import GroupOrder
from .traits import Traits
from .view_state import NO_CURVES, ViewState, first_odd_component, next_view_state

_log = logging.getLogger("outliergram_widget")
CLOSED = "This widget is closed. Make a new one."
_NO_CONTEXT = "These data have no coordinate for context={!r}, so it is turned off."


class State(traitlets.HasTraits):
    """Views observe these traits and call the methods, with positions in the whole sample.

    ``inputs`` is the widget itself, for its public traits. ``shown`` is None without data, and
    while they are evicted. Views then let go of the data, but keep their picture.
    """

    shown = traitlets.Instance(ViewState, allow_none=True)
    hovered = traitlets.Int(None, allow_none=True, help="A position in the group on view.")
    problem = traitlets.Unicode(help="The error of the last thing done in the browser.")
    notice = traitlets.Unicode(help="A message that is shown until the next decision.")
    progress: Any = traitlets.Any(None, allow_none=True, help="(stage, share done) or None.")
    edits = traitlets.Int(0, help="Counts the changes to what a review file holds.")

    def __init__(self, inputs: Traits) -> None:
        super().__init__()
        self.inputs = inputs
        self.lock = threading.RLock()
        self.selected, self.search = NO_CURVES, Search()
        self.pointed = NO_CURVES
        # Autosave sets these two, if the review is in a file that other widgets may write.
        self.read_shared_file: Callable[[], None] = lambda: None
        self.has_undrawn_decisions = False
        self.last_used = time.monotonic()
        self._session: Session | None = None
        self._no_data_error = "The widget has no data. Upload a file or choose an example in it."
        self._listing: Listing | None = None  # of the outcome on view
        self._group_order: GroupOrder | None = None
        self._restarts = False  # whether the analysis under way is to open on its worst group
        self._requested: tuple[Settings, bytes] | None = None
        self._analysed: tuple[Settings, Ints] = (Settings(), NO_CURVES)
        self._bookmark = -1
        self._open_batches = 0
        self._runner = BackgroundRunner(functools.partial(self.set_trait, "progress"), self.lock)
        inputs._check_context = self._check_context
        inputs.observe(self._guard_if_data(self._on_setting_change), SAVED_TRAITS)
        inputs.observe(self._guard_if_data(lambda _: self.redraw()), ["group", "component"])
        inputs.observe(self._guard_if_data(self._on_selection_change), "selected")

    @property
    def has_data(self) -> bool:
        return self._session is not None

    @property
    def session(self) -> Session:
        """The data under review. Raises ValueError if there are none."""
        if (session := self._session) is None:
            raise ValueError(self._no_data_error)
        return session

    @property
    def _outcome(self) -> Outcome | None:
        return None if self._listing is None else self._listing.outcome

    @property
    def settings(self) -> Settings:
        return Settings(**{name: getattr(self.inputs, name) for name in NAMES})

    @property
    def excluded(self) -> Ints:
        """The positions of the curves that the analysis leaves out."""
        return self.session.excluded(self.inputs.exclude_removed)

    @property
    def saved_review(self) -> SavedReview:
        inputs, decisions = self.inputs, self.session.review.decisions
        return SavedReview(
            self.settings,
            inputs.exclude_removed,
            decisions,
            inputs.view,
            inputs.color_by,
            self.session.history,
        )

    def report(self) -> bytes:
        """The HTML report on the review."""
        return report(
            self.session, self.current_outcome(), self.inputs.view, self.inputs.exclude_removed
        )

    def review_json(self) -> bytes:
        """The content of a review file, with the current settings and decisions."""
        return to_json(self.saved_review, self.session.identity)

    def current_outcome(self) -> Outcome:
        """The outcome for the traits as they are now, even if the view still lags."""
        return self.session.analysis.run(self.settings, self.excluded)

    def settings_for(self, session: Session) -> Settings:
        """The settings for other data: without the context, if they lack its coordinates."""
        return _with_usable_context(self.settings, session)

    def _check_context(self, context: Any) -> None:
        """Raise ValueError unless the data on view have this context's coordinates."""
        if self._session is not None:
            _require_context(Settings(context=context), self._session)

    def guard(self, callback: Callable[..., None]) -> Callable[..., None]:
        """Wrap a callback so that it holds the lock, has the data, and shows its error."""

        def guarded(*arguments: object) -> None:
            with self.lock:
                try:
                    self.ensure_loaded()
                    callback(*arguments)
                except Exception as error:
                    _log.debug("Error in a widget callback", exc_info=True)
                    is_expected = isinstance(error, ValueError | TypeError | ImportError | OSError)
                    self.problem = str(error) if is_expected else f"{type(error).__name__}: {error}"

        return guarded

    def _guard_if_data(self, action: Callable[[traitlets.Bunch], None]) -> Callable[..., None]:
        """As `guard`, for an observer of a trait. Without data it does nothing."""
        return self.guard(lambda change: action(change) if self.has_data else None)

    @contextmanager
    def one_redraw(self) -> Iterator[None]:
        """Draw all the changes made inside this block together, at its end."""
        with self.lock:
            self._open_batches += 1
            try:
                yield
            finally:
                self._open_batches -= 1
                self.redraw()

    def open(self, session: Session, outcome: Outcome) -> None:
        """Show other data. The caller has analysed them, so bad data never get this far."""
        with self.one_redraw():
            self._runner.cancel()
            context = self.settings.context
            self._session, self.shown, self.hovered = session, None, None
            self._group_order, self._restarts = None, False
            self.selected, self.search, self._bookmark = NO_CURVES, Search(), -1
            self._requested, self.problem = (outcome.settings, self.excluded.tobytes()), ""
            self._store_outcome(outcome, self.excluded)
            with self.inputs.hold_trait_notifications():
                self.inputs.set_trait("context", outcome.settings.context)
                self.inputs.selected = []
                self._show_worst_group()
                if not is_coordinate(session.sample, self.inputs.color_by):
                    self.inputs.color_by = None
            if context != outcome.settings.context:
                self.notice = _NO_CONTEXT.format(context)
        eviction.register(self, session.analysis)

    def evict(self) -> bool:
        """Move the data to disk unless the widget is busy. Returns whether they are gone."""
        if self.progress or not self.lock.acquire(blocking=False):
            return False
        try:
            if self._session is not None and self._session.evict():
                self._runner.close()
                self._listing = self.shown = None
            return self._outcome is None
        finally:
            self.lock.release()

    def ensure_loaded(self) -> None:
        """Bring evicted data back into memory, and read other widgets' decisions."""
        self.last_used = time.monotonic()
        with self.lock:
            if self._session is not None and self._outcome is None:
                eviction.make_room(spare_last=True)
                self.progress = ("Loading the data again", 0.0)
                try:
                    outcome = self._session.analysis.run(*self._analysed)
                finally:
                    self.progress = None
                self._listing = Listing(self._session, outcome)
                eviction.register(self, self._session.analysis)
                self.redraw()
        self.read_shared_file()

    def close(self) -> None:
        """Stop any analysis, let go of the data, and drop all observers."""
        with self.lock:
            self._runner.close()
            self._no_data_error = CLOSED
            self._session = self._listing = self._group_order = self.shown = None
            self.unobserve_all()

    def hover(self, curve: int | None) -> None:
        """Highlight the curve under the mouse, if it is in the group on view."""
        found = NO_CURVES
        if self.shown is not None and curve is not None:
            found = self.shown.in_group(np.array([curve]))
        self.hovered = int(found[0]) if len(found) else None

    def select(self, curves: Ints, extend: bool = False) -> None:
        """Select these curves, or add them. Adding a single selected curve takes it out."""
        if extend and len(curves) == 1 and curves[0] in self.selected:
            curves = self.selected[~np.isin(self.selected, curves)]
        elif extend:
            curves = np.concatenate([self.selected, curves])
        self.inputs.selected = self.session.sample.labels.keys(curves)

    @contextmanager
    def pointing_at(self, curves: Ints) -> Iterator[None]:
        """Mark the changes inside as coming from a click on these curves, which the user saw."""
        self.pointed = curves
        try:
            with self.one_redraw():
                yield
        finally:
            self.pointed = NO_CURVES

    def go_to(self, curve: int, select: bool = True) -> None:
        """Make a curve the subject, in its group, and in the component where it is odd."""
        assert self.shown is not None
        with self.one_redraw():
            self.select(np.array([curve]) if select else NO_CURVES)
            self._bookmark = curve
            if place := self.shown.outcome.group_and_position(curve):
                self.inputs.group, at = place
                findings = self.shown.outcome.groups[place[0]].findings
                if findings.outlier[at]:
                    self.inputs.component = self.session.sample.components[
                        findings.odd_component[at]
                    ]

    def change_search(self, **changes: Any) -> None:
        """Change what is listed, or its order. The review starts again from the top.

        Curves that a search or filter hides leave the selection, so that no key decides on them.
        """
        assert self.shown is not None
        with self.one_redraw():
            self.search, self._bookmark = replace(self.search, **changes), -1
            if self.search.narrows and len(self.selected):
                listed = self.shown.listing.rows(self.search)
                self.select(self.selected[np.isin(self.selected, listed)])

    def restart_with(self, setting: str, value: object) -> None:
        """Change a setting, and start the review again at the worst flag that it gives."""
        with self.one_redraw():
            self.select(NO_CURVES)
            self.change_search()
            self._restarts = getattr(self.inputs, setting) != value
            self.inputs.set_trait(setting, value)

    def _show_worst_group(self) -> None:
        """Set the traits group and component to those of the first undecided flag."""
        assert self._listing is not None
        self.inputs.group = key = self._ordered_groups(self._listing).keys[0]
        self.inputs.component = first_odd_component(self.session, self._listing.outcome.groups[key])

    def _ordered_groups(self, listing: Listing) -> GroupOrder:
        """The order of the groups. It is made anew only for other data, settings or reviews."""
        self._group_order = self._group_order or GroupOrder.of(listing, self.session.review)
        return self._group_order

    @contextmanager
    def changing_decisions(self) -> Iterator[Session]:
        """The block for any change of decisions. At its end: save, analyse, redraw."""
        with self.one_redraw():
            yield self.session
            self.edits += 1
            self._start_analysis()

    def mark(self, curves: Ints, verdict: str | None, note: str | None = None) -> None:
        """Give a verdict from the browser, except where it would overrule one not yet drawn."""
        conflicts = []
        if self.shown is not None and self.has_undrawn_decisions:
            for curve in dict.fromkeys(curves.tolist()):
                drawn = self.shown.decisions.get(curve, UNDECIDED).verdict
                if self.session.review[curve].verdict not in (None, drawn, verdict):
                    conflicts.append(curve)
        with self.changing_decisions() as session:
            session.mark(curves[~np.isin(curves, conflicts)], verdict, note, self._outcome)
        if conflicts:
            self.notice = f"Another widget has just decided on {session.count_and_name(conflicts)}."

    def restore(self, saved: SavedReview) -> None:
        """Replace the settings and decisions by saved ones, as one step of undo."""
        with self.changing_decisions() as session, self.inputs.hold_trait_notifications():
            session.review.replace_all(saved.decisions)
            self._group_order = None
            usable = _with_usable_context(saved.settings, session)
            for name, value in (saved.traits | {"context": usable.context}).items():
                self.inputs.set_trait(name, value)
        if usable != saved.settings:
            self.problem = _NO_CONTEXT.format(saved.settings.context)

    def _on_setting_change(self, change: traitlets.Bunch) -> None:
        """Count the edit, then analyse again, or only redraw for view and color_by."""
        self.edits += 1
        if change.name in ("view", "color_by"):
            self.redraw()
        else:
            self._start_analysis()

    def _start_analysis(self) -> None:
        """Analyse in the background, unless settings and excluded curves are unchanged."""
        settings, excluded = self.settings, self.excluded
        if self._requested == (settings, excluded.tobytes()):
            return
        self._requested, self.problem = (settings, excluded.tobytes()), ""
        slow_part = replace(settings, factor=0, shift=True, false_rate=Settings.false_rate)
        job = functools.partial(self.session.analysis.run, settings, excluded)
        deliver = self.guard(functools.partial(self._show_outcome, excluded))
        self._runner.submit(job, (slow_part, excluded.tobytes()), deliver)

    def _show_outcome(self, excluded: Ints, done: Future[Outcome]) -> None:
        """Draw the outcome of a finished background analysis, or raise its error."""
        restarts, self._restarts = self._restarts, False
        try:
            self._store_outcome(done.result(), excluded)
        except ValueError as error:
            raise ValueError(f"{error} The view still shows the previous settings.") from error
        with self.one_redraw():
            if restarts and not len(self.selected):
                self._show_worst_group()

    def _store_outcome(self, outcome: Outcome, excluded: Ints) -> None:
        """Keep the outcome, and the arguments that compute it again after an eviction."""
        if outcome.settings != self._analysed[0]:
            self._group_order = None
        self._listing, self._analysed = Listing(self.session, outcome), (outcome.settings, excluded)

    def redraw(self) -> None:
        """Build the next `ViewState`, which makes every view draw."""
        if self._listing is None or self._open_batches:
            return
        before = self.shown
        shown = next_view_state(
            before,
            self.session,
            self._listing,
            self._ordered_groups(self._listing),
            self.inputs,
            self.search,
            self.selected,
            self._bookmark,
        )
        if len(shown.highlights.selection):
            self._bookmark = shown.bookmark
        with self.hold_trait_notifications():
            self.shown = shown
            if before is None or before.scene.members is not shown.scene.members:
                self.hovered = None

    def _on_selection_change(self, _: traitlets.Bunch) -> None:
        """Follow the trait ``selected``, into another group if the selection is there."""
        sample = self.session.sample
        with self.one_redraw():
            self.selected = selected = sample.labels.positions(self.inputs.selected)
            if self.shown is None or not len(selected):
                return
            if place := self.shown.outcome.group_and_position(selected[-1]):
                on_view = sample.groups[self.inputs.group]
                if len(selected) == 1 or not np.isin(selected, on_view).any():
                    self.inputs.group = place[0]


def _require_context(settings: Settings, session: Session) -> None:
    """Raise ValueError unless the data, and any reference, have the context's coordinates."""
    samples = [each for each in (session.sample, session.analysis.reference) if each]
    context_of(samples, settings.context_names)


def _with_usable_context(settings: Settings, session: Session) -> Settings:
    """The settings, without their context if these data cannot supply it."""
    try:
        _require_context(settings, session)
    except ValueError:
        return replace(settings, context=None)
    return settings
