"""The screen itself: it reads in the background, and opens the curves when they are settled."""

import logging
from collections.abc import Callable
from functools import partial
from typing import Any

import traitlets

from ...core.progress import stage
from ...core.remarks import remark_of
from ...io.formats.size_limits import UPLOAD
from ...io.pipeline import File
from ...io.plan import reading_call
from ...review.session import Session
from .. import eviction
from ..background import BackgroundRunner
from ..frontend import Message, ScriptWidget, _static
from ..state import State
from . import edits
from .attempt import Attempt, attempt, without_code
from .edits import Keywords

_log = logging.getLogger("outliergram_widget")


class ReadingScreen(ScriptWidget):
    """``page`` is empty while there is nothing to ask."""

    _esm = _static("dom.js", "reading.js")
    _css = _static("reading.css")
    progress = traitlets.Any(None, allow_none=True).tag(sync=True)

    def __init__(self, state: State, opened: Callable[[str, Session], None]) -> None:
        super().__init__()
        self._state, self._opened = state, opened
        self._runner = BackgroundRunner(self._show_progress, state.lock)
        self._name = ""
        self._file: File | None = None
        self._history: list[Keywords] = []
        self._attempt: Attempt | None = None
        self._waiting: list[Message] = []
        self._edition, self._first_edition = 0, 0
        self.on_msg(self._guarded(self._on_message))

    def take(self, name: str, content: bytes) -> None:
        """A new upload. If nothing about it is in doubt, it opens at once."""
        self.dismiss()
        self._name, self._file, self._history, self._state.problem = name, None, [{}], ""

        def job() -> tuple[File, Attempt]:
            file = File(content, UPLOAD)
            return file, attempt(file, {})

        def deliver(found: tuple[File, Attempt]) -> None:
            self._file, self._attempt = found
            if self._attempt.is_in_doubt:
                self._show()
            else:
                self._open()

        self._submit(job, deliver)

    def reopen(self) -> None:
        if self._file is not None:
            self._submit(partial(attempt, self._file, self._history[-1]), self._present)

    def dismiss(self) -> None:
        self._runner.cancel()
        self.page, self._attempt, self._waiting = {}, None, []
        self._first_edition = self._edition + 1

    def close(self) -> None:
        if runner := vars(self).get("_runner"):
            runner.close()
        self._file = self._attempt = None
        super().close()

    def _guarded(self, callback: Callable[..., None]) -> Callable[..., None]:
        """As the state's guard, but the data on view go on resting while others are read."""

        def guarded(*arguments: Any) -> None:
            with self._state.lock:
                try:
                    callback(*arguments)
                except Exception as error:
                    _log.debug("Error in reading an upload", exc_info=True)
                    self._show(without_code(remark_of(error).text or type(error).__name__))

        return guarded

    def _on_message(self, _: Any, message: Message, buffers: Any) -> None:
        if message["type"] == "cancel":
            self.dismiss()
        elif message["edition"] >= self._first_edition:
            self._waiting.append(message)
            self._go_on()

    def _go_on(self) -> None:
        """Each choice builds on the reading that the one before it led to."""
        while self._waiting and self._attempt and not self.progress:
            message = self._waiting.pop(0)
            kind = message["type"]
            if kind in ("use", "offer") and message["edition"] != self._edition:
                continue  # an answer to other messages than there are now
            if kind == "use":
                self._open()
                continue
            if kind == "undo":
                self._history = self._history[:-1] or [{}]
            else:
                self._history.append(self._edited(self._attempt, message))
            self.reopen()

    def _edited(self, now: Attempt, message: Message) -> Keywords:
        said = self._history[-1]
        if message["type"] == "offer":
            return edits.changed(said, now.offers[message["at"]].keywords)
        if message["type"] == "part":
            return edits.with_part(said, now.plan, now.parts, message["column"], message["part"])
        return edits.with_field(said, now.plan, message["name"], message["value"])

    def _present(self, found: Attempt) -> None:
        self._attempt = found
        self._show()
        self._go_on()

    def _open(self) -> None:
        assert self._attempt is not None
        name, curves, plan = self._name, self._attempt.curves, self._attempt.plan
        if curves is None:
            return
        settings = self._state.settings
        remarks = [message["text"] for message in self._attempt.page["messages"]]

        def job() -> Session:
            session = Session(curves)
            session.origin, session.remarks = reading_call(name, plan), remarks
            session.analysis.run(settings)  # the session keeps the outcome's slow parts
            return session

        def deliver(session: Session) -> None:
            self.dismiss()
            self._opened(name, session)

        self._submit(job, deliver)

    def _submit(self, job: Callable[[], Any], deliver: Callable[[Any], None]) -> None:
        def staged() -> Any:
            with stage("Reading"):
                return job()

        eviction.make_room()
        self._runner.submit(staged, object(), self._guarded(lambda done: deliver(done.result())))

    def _show_progress(self, progress: tuple[str, float] | None) -> None:
        self.progress = progress and (f"Reading {self._name}", progress[1])

    def _show(self, problem: str = "") -> None:
        now = self._attempt
        page = now.page if now else {"messages": []}
        alerts = [{"text": problem, "is_error": True, "offers": []}] * bool(problem)
        messages = alerts + page["messages"]
        self._edition += messages != self.page.get("messages")
        if problem:
            self._waiting = []
        self.page = page | {
            "name": self._name,
            "edition": self._edition,
            "messages": messages,
            "is_usable": now is not None and now.curves is not None and not problem,
            "can_undo": len(self._history) > 1,
        }
