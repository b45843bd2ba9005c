"""Slow work on a thread, so that the controls stay live."""

import asyncio
import contextlib
import time
from collections.abc import Callable, Hashable
from concurrent.futures import Future, ThreadPoolExecutor, wait
from contextlib import AbstractContextManager
from typing import Any

from ..core.progress import reporting

# Work that ends within this time is shown at once, without a progress bar.
_WAIT_SECONDS = 0.1
_PROGRESS_SECONDS = 0.1


class _SupersededError(Exception):
    """Stops a job that a newer one has replaced."""


class BackgroundRunner:
    """Runs the newest job only. The result of an older job is dropped."""

    def __init__(
        self,
        show_progress: Callable[[tuple[str, float] | None], None],
        lock: AbstractContextManager[Any],
    ) -> None:
        """``lock`` is held by whoever submits. Jupyter may call from more than one thread.

        A job must never take that lock, since its holder may be waiting for the job.
        """
        self._show_progress, self._lock = show_progress, lock
        self._pool: ThreadPoolExecutor | None = None
        self._newest: Future[Any] | None = None
        self._newest_ticket = object()
        self._slow_part: Hashable = None

    def cancel(self) -> None:
        """Drop the running job's result, and hide the progress bar."""
        self._newest_ticket = self._slow_part = object()
        self._show_progress(None)

    def close(self) -> None:
        """End the thread. A later job starts a new one."""
        self.cancel()
        if self._pool is not None:
            self._pool.shutdown(wait=False, cancel_futures=True)
        self._pool = self._newest = None

    def submit(
        self,
        job: Callable[[], Any],
        slow_part: Hashable,
        on_done: Callable[[Future[Any]], None],
    ) -> None:
        """Run ``job`` on the thread, then call ``on_done`` with its future, unless superseded.

        A running job is stopped, unless its ``slow_part`` is equal: the new job then reuses its
        work.
        """
        ticket = self._newest_ticket = object()
        self._slow_part = slow_part
        try:
            loop = asyncio.get_running_loop()
        except RuntimeError:
            loop = None  # a plain script has nothing to keep live, so it waits
        due = time.monotonic() + _WAIT_SECONDS

        def call_in_loop(action: Callable[[Any], None], value: Any) -> None:
            """Have the event loop call ``action(value)``, unless the job is superseded by then."""

            def call_if_current() -> None:
                with self._lock:
                    if action is self._show_progress:
                        is_current = self._slow_part == slow_part
                    else:
                        is_current = self._newest_ticket is ticket
                    if is_current:
                        action(value)

            if loop is not None:
                with contextlib.suppress(RuntimeError):  # the loop has closed
                    loop.call_soon_threadsafe(call_if_current)

        def on_progress(stage: str, share: float) -> None:
            """Stop the job if it is superseded, or else show its progress now and then."""
            nonlocal due
            if self._slow_part != slow_part:
                raise _SupersededError
            if time.monotonic() >= due:
                due = time.monotonic() + _PROGRESS_SECONDS
                call_in_loop(self._show_progress, (stage, share))

        def run_unless_superseded() -> Any:
            if self._newest_ticket is not ticket:
                raise _SupersededError
            with reporting(on_progress):
                on_progress("Working", 0.0)
                return job()

        def finish(done: Future[Any]) -> None:
            """Hide the progress bar and hand the finished future to ``on_done``."""
            self._newest_ticket = self._slow_part = object()
            self._newest = None
            self._show_progress(None)
            on_done(done)

        was_idle = self._newest is None or self._newest.done()
        wait_seconds = _WAIT_SECONDS if was_idle else 0
        self._pool = self._pool or ThreadPoolExecutor(1, "outliergram")
        try:
            future = self._newest = self._pool.submit(run_unless_superseded)
        except RuntimeError:  # no thread can start, as in Pyodide
            self.close()
            finish(_run_on_this_thread(job))
            return
        if wait([future], None if loop is None else wait_seconds).done:
            finish(future)
        else:
            self._show_progress(("Working", 0.0))
            future.add_done_callback(lambda done: call_in_loop(finish, done))


def _run_on_this_thread(job: Callable[[], Any]) -> Future[Any]:
    """Run the job now, and return a finished future with its result or error."""
    done: Future[Any] = Future()
    try:
        done.set_result(job())
    except Exception as error:
        done.set_exception(error)
    return done
