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
from ..display.coordinates import coordinates_of
from ..review.file_format import SavedReview, to_json
from ..review.listing import Search
from ..review.report import report
from ..review.session import Session
from . import eviction
from .background import BackgroundRunner
from .traits import Traits
from .view_state import NO_CURVES, ViewState, next_view_state

_log = logging.getLogger("outliergram_widget")
_SAVED = [*NAMES, "exclude_removed", "view", "color_by"]
CLOSED = "This widget is closed. Make a new one."


class State(traitlets.HasTraits):
    """Views observe these traits and call the methods, with positions in the whole sample.

    ``shown`` is None without data, and while the widget rests. Views then let go of the data,
    but keep their picture.
    """

    shown = traitlets.Instance(ViewState, allow_none=True)
    hovered = traitlets.Int(None, allow_none=True, help="A position in the group on view.")
    problem = traitlets.Unicode()
    progress: Any = traitlets.Any(None, allow_none=True)
    edits = traitlets.Int(0, help="Counts the changes to what a review file holds.")

    def __init__(self, inputs: Traits) -> None:
        super().__init__()
        self.inputs = inputs
        self.lock = threading.RLock()
        self.selected, self.search = NO_CURVES, Search()
        self.pointed = NO_CURVES
        self.last_used = time.monotonic()
        self._session: Session | None = None
        self._without_data = "The widget has no data. Upload a file or choose an example in it."
        self._outcome: Outcome | None = None
        self._requested: tuple[Any, ...] = ()
        self._analysed: tuple[Settings, Ints] = (Settings(), NO_CURVES)
        self._bookmark = -1
        self._changes_under_way = 0
        self._runner = BackgroundRunner(functools.partial(self.set_trait, "progress"), self.lock)
        inputs.observe(self._shielded(self._follow_setting), _SAVED)
        inputs.observe(self._shielded(lambda _: self.redraw()), ["group", "component"])
        inputs.observe(self._shielded(self._follow_selected), "selected")

    @property
    def has_data(self) -> bool:
        return self._session is not None

    @property
    def session(self) -> Session:
        if (session := self._session) is None:
            raise ValueError(self._without_data)
        return session

    @property
    def settings(self) -> Settings:
        return Settings(**{name: getattr(self.inputs, name) for name in NAMES})

    @property
    def excluded(self) -> Ints:
        return self.session.excluded(self.inputs.exclude_removed)

    @property
    def saved(self) -> SavedReview:
        inputs, decisions = self.inputs, self.session.review.decisions
        return SavedReview(
            self.settings, inputs.exclude_removed, decisions, inputs.view, inputs.color_by
        )

    def report(self) -> bytes:
        return report(self.session, self.current(), self.inputs.view, self.inputs.exclude_removed)

    def review_file(self) -> bytes:
        return to_json(self.saved, self.session.identity)

    def current(self) -> Outcome:
        """The outcome for the traits as they are now, even if the view still lags."""
        return self.session.analysis.run(self.settings, self.excluded)

    def guard(self, callback: Callable[..., None]) -> Callable[..., None]:
        """Wrap a callback from the browser, so that its error shows in the widget."""

        def guarded(*arguments: Any) -> None:
            with self.lock:
                try:
                    self.wake()
                    callback(*arguments)
                except Exception as error:
                    _log.debug("Error in a widget callback", exc_info=True)
                    is_expected = isinstance(error, ValueError | TypeError | ImportError | OSError)
                    self.problem = str(error) if is_expected else f"{type(error).__name__}: {error}"

        return guarded

    def _shielded(self, action: Callable[[Any], None]) -> Callable[..., None]:
        return self.guard(lambda change: action(change) if self.has_data else None)

    @contextmanager
    def one_frame(self) -> Iterator[None]:
        """The changes inside are drawn together, at the end."""
        with self.lock:
            self._changes_under_way += 1
            try:
                yield
            finally:
                self._changes_under_way -= 1
                self.redraw()

    def open(self, session: Session, outcome: Outcome) -> None:
        """Show other data. The caller has analysed them, so bad data never get this far."""
        with self.one_frame():
            self._runner.cancel()
            self._session, self.shown, self.hovered = session, None, None
            self.selected, self.search, self._bookmark = NO_CURVES, Search(), -1
            self._requested, self.problem = (outcome.settings, self.excluded.tobytes()), ""
            self._take(outcome, self.excluded)
            with self.inputs.hold_trait_notifications():
                self.inputs.selected = []
                self.inputs.group = next(iter(session.sample.groups))
                self.inputs.component = session.sample.components[0]
                if self.inputs.color_by not in coordinates_of(session.sample):
                    self.inputs.color_by = None
        eviction.loaded(self)

    def rest(self) -> bool:
        """Free the data until the widget is next used, unless it is at work."""
        if self.progress or not self.lock.acquire(blocking=False):
            return False
        try:
            if self._session is not None and self._session.rest():
                self._runner.close()
                self._outcome = self.shown = None
            return self._outcome is None
        finally:
            self.lock.release()

    def wake(self) -> None:
        self.last_used = time.monotonic()
        with self.lock:
            if self._session is not None and self._outcome is None:
                eviction.make_room(spare_last=True)
                self._outcome = self._session.analysis.run(*self._analysed)
                eviction.loaded(self)
                self.redraw()

    def close(self) -> None:
        with self.lock:
            self._runner.close()
            self._without_data = CLOSED
            self._session = self._outcome = self.shown = None
            self.unobserve_all()

    def hover(self, curve: int | None) -> None:
        here = (
            NO_CURVES if curve is None or not self.shown else self.shown.in_group(np.array([curve]))
        )
        self.hovered = int(here[0]) if len(here) else None

    def select(self, curves: Ints, extend: bool = False) -> None:
        """Extending by one curve that is already selected takes it out."""
        if extend and len(curves) == 1 and curves[0] in self.selected:
            curves = self.selected[~np.isin(self.selected, curves)]
        elif extend:
            curves = np.concatenate([self.selected, curves])
        self.inputs.selected = self.session.sample.labels.keys(curves)

    @contextmanager
    def pointing_at(self, curves: Ints) -> Iterator[None]:
        """The change inside comes from touching these curves on screen, so the user saw them."""
        self.pointed = curves
        try:
            with self.one_frame():
                yield
        finally:
            self.pointed = NO_CURVES

    def go_to(self, curve: int, select: bool = True) -> None:
        """Make a curve the subject, in its group, and in the component where it is odd."""
        assert self.shown is not None
        with self.one_frame():
            self.select(np.array([curve]) if select else NO_CURVES)
            self._bookmark = curve
            if home := self.shown.listing.group_and_position(curve):
                self.inputs.group, at = home
                found = self.shown.outcome.groups[home[0]].findings
                if found.outlier[at]:
                    self.inputs.component = self.session.sample.components[found.odd_component[at]]

    def change_search(self, **changes: Any) -> None:
        """Change what is listed, or its order. The review starts again from the top.

        Curves that a search or filter hides leave the selection, so that no key decides on them.
        """
        assert self.shown is not None
        with self.one_frame():
            self.search, self._bookmark = replace(self.search, **changes), -1
            if self.search.narrows and len(self.selected):
                listed = self.shown.listing.rows(self.search)
                self.select(self.selected[np.isin(self.selected, listed)])

    @contextmanager
    def deciding(self) -> Iterator[Session]:
        """Whatever changes decisions does so in here."""
        with self.one_frame():
            yield self.session
            self.edits += 1
            self._analyse()

    def mark(self, curves: Ints, verdict: str | None, note: str | None = None) -> None:
        with self.deciding() as session:
            session.mark(curves, verdict, note)

    def restore(self, saved: SavedReview) -> None:
        """Take over a saved review as one step of undo."""
        with self.deciding() as session, self.inputs.hold_trait_notifications():
            session.review.replace_all(saved.decisions)
            for name, value in saved.traits.items():
                self.inputs.set_trait(name, value)

    def _follow_setting(self, change: Any) -> None:
        self.edits += 1
        if change.name in ("view", "color_by"):
            self.redraw()
        else:
            self._analyse()

    def _analyse(self) -> None:
        settings, excluded = self.settings, self.excluded
        if self._requested == (settings, excluded.tobytes()):
            return
        self._requested, self.problem = (settings, excluded.tobytes()), ""
        slow_part = replace(settings, factor=0, shift=True, false_rate=Settings.false_rate)
        job = functools.partial(self.session.analysis.run, settings, excluded)
        deliver = self.guard(functools.partial(self._deliver, excluded))
        self._runner.submit(job, (slow_part, excluded.tobytes()), deliver)

    def _deliver(self, excluded: Ints, done: Future[Outcome]) -> None:
        try:
            self._take(done.result(), excluded)
        except ValueError as error:
            raise ValueError(f"{error} The view still shows the previous settings.") from error
        self.redraw()

    def _take(self, outcome: Outcome, excluded: Ints) -> None:
        self._outcome, self._analysed = outcome, (outcome.settings, excluded)

    def redraw(self) -> None:
        if self._outcome is None or self._changes_under_way:
            return
        before = self.shown
        shown = next_view_state(
            before,
            self.session,
            self._outcome,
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

    def _follow_selected(self, _: Any) -> None:
        sample = self.session.sample
        with self.one_frame():
            self.selected = selected = sample.labels.positions(self.inputs.selected)
            if (
                self.shown
                and len(selected)
                and (home := self.shown.listing.group_and_position(selected[-1]))
            ):
                on_view = sample.groups[self.inputs.group]
                if len(selected) == 1 or not np.isin(selected, on_view).any():
                    self.inputs.group = home[0]
