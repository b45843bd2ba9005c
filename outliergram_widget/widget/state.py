"""What the views show, derived from the widget's traits and the data."""

from __future__ import annotations

import functools
import logging
import threading
from collections.abc import Callable
from concurrent.futures import Future
from dataclasses import asdict, dataclass, replace
from typing import Any

import numpy as np
import traitlets

from ..analysis.pipeline import GroupOutcome, Outcome
from ..analysis.settings import NAMES, Settings
from ..display.scene import Scene
from ..display.style import assign_colours
from ..engine.matrix import Ints, Matrix
from ..review.saving import Saved, from_json, to_json
from ..review.session import Session
from .runner import Runner
from .traits import Traits

_log = logging.getLogger("outliergram_widget")
NOBODY = np.array([], np.intp)


@dataclass(frozen=True, eq=False)
class Frame:
    """The scene on view, with the analysis behind it."""

    scene: Scene
    outcome: Outcome
    group: GroupOutcome
    colours: dict[int, str]

    @functools.cached_property
    def shown(self) -> Ints:
        """The curves in the background: all but those that the user excluded."""
        return np.flatnonzero(~self.group.screening.excluded)

    @property
    def raw(self) -> Matrix:
        return self.group.screening.raw[self.scene.component]

    def local(self, positions: Ints) -> Ints:
        """Positions in the sample as positions in the group, without those of other groups."""
        members = self.scene.members
        at = np.minimum(np.searchsorted(members, positions), len(members) - 1)
        return at[members[at] == positions]


class State(traitlets.HasTraits):
    """Views observe these traits and call the methods. A curve is a position in the group."""

    frame = traitlets.Instance(Frame, allow_none=True)
    selection: Any = traitlets.Any(NOBODY)
    hovered = traitlets.Int(None, allow_none=True)
    problem = traitlets.Unicode()
    progress: Any = traitlets.Any(None, allow_none=True)

    def __init__(self, inputs: Traits) -> None:
        super().__init__()
        self.inputs = inputs
        self.lock = threading.RLock()
        self._session: Session | None = None
        self._requested: tuple[Any, ...] = ()
        self._selected = NOBODY
        self._runner = Runner(functools.partial(self.set_trait, "progress"), self.lock)
        inputs.observe(self._shielded(self._analyse), [*NAMES, "exclude_removed"])
        inputs.observe(self._shielded(self._reframe), ["group", "component"])
        inputs.observe(self._shielded(self._follow_selected), "selected")

    @property
    def has_data(self) -> bool:
        return self._session is not None

    @property
    def session(self) -> Session:
        if self._session is None:
            raise ValueError("The widget has no data. Upload a file or choose an example in it.")
        return self._session

    @property
    def settings(self) -> Settings:
        return Settings(**{name: getattr(self.inputs, name) for name in NAMES})

    @property
    def excluded(self) -> Ints:
        return self.session.excluded(self.inputs.exclude_removed)

    @property
    def focus(self) -> int | None:
        """The curve to explain: the hovered one, else the last selected, else the worst."""
        if self.hovered is not None or self.frame is None:
            return self.hovered
        curves = self.selection[::-1] if len(self.selection) else self.frame.scene.worst
        return int(curves[0]) if len(curves) else None

    def current(self) -> Outcome:
        """The outcome for the traits as they are now, even if the view still lags."""
        return self.session.analysis.run(self.settings, self.excluded)

    def guard(self, callback: Callable[..., None]) -> Callable[..., None]:
        """Wrap a callback from the browser, so that its error shows in the widget."""

        def guarded(*arguments: Any) -> None:
            with self.lock:
                try:
                    callback(*arguments)
                except Exception as error:
                    _log.debug("Error in a widget callback", exc_info=True)
                    is_expected = isinstance(error, ValueError | TypeError | ImportError | OSError)
                    self.problem = str(error) if is_expected else f"{type(error).__name__}: {error}"

        return guarded

    def _shielded(self, action: Callable[[], None]) -> Callable[..., None]:
        return self.guard(lambda _: action() if self.has_data else None)

    def open(self, session: Session, outcome: Outcome) -> None:
        """Show other data. The caller has analysed them, so bad data never get this far."""
        with self.lock:
            self._runner.cancel()
            self._session = session
            self._requested = (outcome.settings, self.excluded.tobytes())
            self._selected, self.hovered, self.selection, self.frame = NOBODY, None, NOBODY, None
            with self.inputs.hold_trait_notifications():
                self.inputs.selected = []
                self.inputs.group = next(iter(session.sample.groups))
                self.inputs.component = session.sample.components[0]
            self.problem = ""
            self._reframe(outcome)

    def close(self) -> None:
        with self.lock:
            self._runner.close()
            self.unobserve_all()
            self._session = self.frame = None

    def select(self, curves: Ints, extend: bool = False) -> None:
        assert self.frame is not None
        positions = self.frame.scene.members[curves]
        if extend and len(curves) == 1 and positions[0] in self._selected:
            positions = self._selected[self._selected != positions[0]]
        elif extend:
            positions = np.concatenate([self._selected, positions])
        self.inputs.selected = self.session.sample.labels.keys(positions)

    def mark(self, positions: Ints, verdict: str | None, note: str | None = None) -> None:
        with self.lock:
            self.session.mark(positions, verdict, note)
            self._after_decisions()

    def undo(self) -> None:
        with self.lock:
            self.session.review.undo()
            self._after_decisions()

    def saved(self) -> bytes:
        session = self.session
        saved = Saved(self.settings, self.inputs.exclude_removed, session.review.decisions)
        return to_json(saved, session.sample, session.inputs).encode()

    def restore(self, content: bytes, force: bool = False) -> str:
        """Take over a saved review as one step of undo. Returns a warning, or nothing."""
        session = self.session
        saved, warning = from_json(content, session.sample, session.inputs, force)
        with self.lock:
            session.review.replace_all(saved.decisions)
            with self.inputs.hold_trait_notifications():
                changes = asdict(saved.settings) | {"exclude_removed": saved.exclude_removed}
                for name, value in changes.items():
                    self.inputs.set_trait(name, value)
            self._after_decisions()
        return warning

    def _after_decisions(self) -> None:
        self._reframe()
        self._analyse()

    def _analyse(self) -> None:
        settings, excluded = self.settings, self.excluded
        if self._requested == (settings, excluded.tobytes()):
            return
        self._requested = (settings, excluded.tobytes())
        slow_part = replace(settings, factor=0, shift=True, false_rate=Settings.false_rate)
        job = functools.partial(self.session.analysis.run, settings, excluded)
        self._runner.submit(job, (slow_part, excluded.tobytes()), self.guard(self._deliver))

    def _deliver(self, done: Future[Outcome]) -> None:
        try:
            outcome = done.result()
        except ValueError as error:
            raise ValueError(f"{error} The view still shows the previous settings.") from error
        self.problem = ""
        self._reframe(outcome)

    def _reframe(self, outcome: Outcome | None = None) -> None:
        before = self.frame
        if outcome is None:
            if before is None:
                return
            outcome = before.outcome
        sample, group = outcome.sample, outcome.groups[self.inputs.group]
        component = sample.components.index(self.inputs.component)
        members = group.screening.members
        scene = Scene(sample, members, group.findings, group.values[component], component)
        frame = Frame(scene, outcome, group, {})
        review = self.session.review
        decided = frame.local(np.array(list(review.decisions), np.intp)).tolist()
        verdicts = {c: verdict for c in decided if (verdict := review[members[c]].verdict)}
        scene = replace(scene, verdicts=verdicts)
        same_group = before is not None and before.scene.members is members
        colours = assign_colours(
            scene.drawn.tolist(), before.colours if before and same_group else {}
        )
        with self.hold_trait_notifications():
            self.frame = Frame(scene, outcome, group, colours)
            if not same_group:
                self.hovered, self.selection = None, frame.local(self._selected)

    def _follow_selected(self) -> None:
        sample = self.session.sample
        self._selected = sample.labels.positions(self.inputs.selected)
        if self.frame is None:
            return
        if len(self._selected) and not len(self.frame.local(self._selected)):
            homes = (key for key, members in sample.groups.items() if self._selected[-1] in members)
            self.inputs.group = next(homes, self.inputs.group)
        self.selection = self.frame.local(self._selected)
