"""The reading screen: it reads an upload in the background, and applies the user's choices."""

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
from ...review.source_file import SourceFile
from .. import eviction
from ..background import BackgroundRunner
from ..frontend import ScriptWidget, read_static
from ..state import State
from . import edits
from .attempt import Attempt, attempt
from .edits import Keywords
from .protocol import ReadingMessage, ReadingPage, ShownRemark

_log = logging.getLogger("outliergram_widget")


class ReadingScreen(ScriptWidget):
    """Shows how a file was read. ``on_open(name, session)`` gets the accepted curves."""

    _esm = read_static("dom.js", "reading.js")
    _css = read_static("reading.css")
    page: ReadingPage
    progress = traitlets.Any(None, allow_none=True).tag(sync=True)

    def __init__(self, state: State, on_open: Callable[[str, Session], None]) -> None:
        super().__init__()
        self._state, self._on_open = state, on_open
        self._runner = BackgroundRunner(self._show_progress, state.lock)
        self._name = ""
        self._file: File | None = None
        self._history: list[Keywords] = []
        self._attempt: Attempt | None = None
        self._waiting: list[ReadingMessage] = []
        self._edition, self._first_edition = 0, 0
        self.on_message(self._guarded(self._on_message))

    def read_upload(self, name: str, content: bytes) -> None:
        """Read a new file. Without any remark it opens at once; otherwise the screen shows."""
        self.dismiss()
        self._name, self._file, self._history, self._state.problem = name, None, [{}], ""

        def read_file() -> tuple[File, Attempt]:
            file = File(content, UPLOAD)
            return file, attempt(file, {})

        def show_or_open(found: tuple[File, Attempt]) -> None:
            self._file, self._attempt = found
            if self._attempt.page["messages"]:
                self._send_page()
            else:
                self._open_curves()

        self._submit(read_file, show_or_open)

    def read_again(self) -> None:
        """Read the file with the keywords chosen so far, and show the screen."""
        if self._file is not None:
            self._submit(partial(attempt, self._file, self._history[-1]), self._show_attempt)

    def dismiss(self) -> None:
        """Hide the screen and stop any reading. The file is kept for `read_again`."""
        self._runner.cancel()
        self.page, self._attempt, self._waiting = {}, None, []
        self._first_edition = self._edition + 1

    def close(self) -> None:
        if runner := vars(self).get("_runner"):
            runner.close()
        self._file = self._attempt = None
        super().close()

    def _guarded(self, callback: Callable[..., None]) -> Callable[..., None]:
        """As `State.guard`, but errors show on this screen, and evicted data stay on disk."""

        def guarded(*arguments: object) -> None:
            with self._state.lock:
                try:
                    callback(*arguments)
                except Exception as error:
                    _log.debug("Error in reading an upload", exc_info=True)
                    self._send_page(remark_of(error).text or type(error).__name__)

        return guarded

    def _on_message(self, message: ReadingMessage) -> None:
        """Cancel, or queue a choice unless it was made before the screen was last closed."""
        if message["type"] == "cancel":
            self.dismiss()
        elif message["edition"] >= self._first_edition:
            self._waiting.append(message)
            self._handle_waiting_messages()

    def _handle_waiting_messages(self) -> None:
        """Apply the queued choices in turn, each after the reading before it has ended."""
        while self._waiting and self._attempt and not self.progress:
            message = self._waiting.pop(0)
            kind = message["type"]
            if kind in ("use", "offer") and message["edition"] != self._edition:
                continue  # an answer to other messages than there are now
            if kind == "use":
                self._open_curves()
                continue
            if kind == "undo":
                self._history = self._history[:-1] or [{}]
            else:
                self._history.append(self._keywords_after(self._attempt, message))
            self.read_again()

    def _keywords_after(self, current: Attempt, message: ReadingMessage) -> Keywords:
        """The chosen keywords after an offer, a column's part or a field was chosen."""
        chosen = self._history[-1]
        if message["type"] == "offer":
            tried = chosen | current.offers[message["at"]]
            return {name: value for name, value in tried.items() if value is not None}
        if message["type"] == "part":
            return edits.with_part(
                chosen, current.plan, current.parts, message["column"], message["part"]
            )
        return edits.with_field(chosen, current.plan, message["name"], message["value"])

    def _show_attempt(self, found: Attempt) -> None:
        """Show a finished reading, and go on with any choices that waited for it."""
        self._attempt = found
        self._send_page()
        self._handle_waiting_messages()

    def _open_curves(self) -> None:
        """Analyse the curves in the background, then close the screen and hand them on."""
        assert self._attempt is not None
        name, curves, plan = self._name, self._attempt.curves, self._attempt.plan
        if curves is None:
            return
        remarks = [message["text"] for message in self._attempt.page["messages"]]

        def analyse() -> Session:
            session = Session(curves)
            session.reading_call, session.remarks = reading_call(name, plan), remarks
            session.source_file = SourceFile.of(name, self._file, plan)
            # The session keeps the outcome's slow parts.
            session.analysis.run(self._state.settings_for(session))
            return session

        def close_and_hand_on(session: Session) -> None:
            self.dismiss()
            self._on_open(name, session)

        self._submit(analyse, close_and_hand_on)

    def _submit(self, job: Callable[[], Any], on_done: Callable[[Any], None]) -> None:
        """Run ``job`` in the background, then call ``on_done`` with its result."""

        def job_with_progress() -> Any:
            with stage("Reading"):
                return job()

        eviction.make_room()
        self._runner.submit(
            job_with_progress, object(), self._guarded(lambda done: on_done(done.result()))
        )

    def _show_progress(self, progress: tuple[str, float] | None) -> None:
        self.progress = progress and (f"Reading {self._name}", progress[1])

    def _send_page(self, problem: str = "") -> None:
        """Show the present reading, with ``problem`` as an error above its remarks."""
        current = self._attempt
        page: ReadingPage = current.page if current else {"messages": []}
        messages = page["messages"]
        if problem:
            messages = [ShownRemark(text=problem, is_error=True, offers=[]), *messages]
            self._waiting = []
        if messages != self.page.get("messages"):
            self._edition += 1
        self.page = page | {
            "name": self._name,
            "edition": self._edition,
            "messages": messages,
            "is_usable": current is not None and current.curves is not None and not problem,
            "can_undo": len(self._history) > 1,
        }
