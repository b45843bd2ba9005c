"""Running the broad rule behind the view of another rule, to say if it disagrees."""

from __future__ import annotations

import time
from concurrent.futures import Future
from dataclasses import replace
from typing import Any

import numpy as np
import traitlets

from ..analysis.settings import Settings
from ..engine.matrix import Ints
from ..messages import counted
from ..review.session import flagged_by
from .memory import return_freed
from .runner import Runner
from .state import State

_QUIET_SECONDS = 0.7
# Without threads the work holds up the controls, so it is done only if that is over in a blink.
_MOST_VALUES_WITHOUT_THREADS = 50_000


class SecondLook(traitlets.HasTraits):
    """It has an analysis of its own, so the user's never waits, and it pauses while they act."""

    remark = traitlets.Unicode()

    def __init__(self, state: State) -> None:
        super().__init__()
        self._state, self._is_wanted = state, False
        self._runner = Runner(lambda _: None, state.lock, self._is_user_busy)
        self._asked: tuple[Any, ...] = ()
        self._flagged: Ints | None = None
        state.observe(lambda _: self._update(), "frame")

    def start(self) -> None:
        """Once the widget is on a screen."""
        self._is_wanted = True
        self._update()

    def _is_user_busy(self) -> bool:
        state = self._state
        return bool(state.progress) or time.monotonic() < state.last_used + _QUIET_SECONDS

    def _update(self) -> None:
        state, frame = self._state, self._state.frame
        if frame is None or frame.is_broad or not self._is_wanted:
            self._runner.close()
            self._asked = () if self._flagged is None else self._asked
            self.remark = self.remark if frame is None else ""
            return
        session, excluded = state.session, state.excluded
        settings = replace(frame.outcome.settings, rule="broad")
        settings = replace(settings, **{name: getattr(Settings, name) for name in settings.ignored})
        if (question := (session, settings, excluded.tobytes())) != self._asked:
            self._asked, self._flagged, twin = question, None, session.twin()
            self._runner.submit(
                lambda: flagged_by(twin().run(settings, excluded)),
                question,
                self._deliver,
                even_without_threads=session.sample.array.size <= _MOST_VALUES_WITHOUT_THREADS,
            )
        rule = "The broad rule" if session.sample.by is None else "Over all groups, the broad rule"
        found = "" if self._flagged is None else _verdict(frame.listing.flagged, self._flagged)
        self.remark = found and f"{rule} {found}."

    def _deliver(self, done: Future[Ints]) -> None:
        return_freed()
        # Nobody asked for this, so data that the rule refuses are no error to show.
        if done.exception() is None:
            self._flagged = done.result()
            self._update()


def _verdict(ours: Ints, broad: Ints) -> str:
    added, cleared = len(np.setdiff1d(broad, ours)), len(np.setdiff1d(ours, broad))
    some = "all" if cleared == len(ours) else f"{cleared:,}"
    parts = [f"drops {some} of these flags"] * (cleared > 0)
    parts += [f"flags {counted(added, 'other curve' if len(ours) else 'curve')}"] * (added > 0)
    return " and ".join(parts)
