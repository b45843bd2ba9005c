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
_PATIENCE_SECONDS = 0.1
_PROGRESS_SECONDS = 0.1


class _SupersededError(Exception):
    pass


class BackgroundRunner:
    """Runs the newest job only. What an older job finds is never delivered."""

    def __init__(
        self,
        progress: Callable[[tuple[str, float] | None], None],
        lock: AbstractContextManager[Any],
    ) -> None:
        """``lock`` is held by whoever submits. Jupyter may call from more than one thread.

        A job must never take that lock, since its holder may be waiting for the job.
        """
        self._progress, self._lock = progress, lock
        self._pool: ThreadPoolExecutor | None = None
        self._newest: Future[Any] | None = None
        self._ticket = object()
        self._basis: Hashable = None

    def cancel(self) -> None:
        self._ticket = self._basis = object()
        self._progress(None)

    def close(self) -> None:
        """End the thread. A later job starts a new one."""
        self.cancel()
        self._end_thread()

    def _end_thread(self) -> None:
        if self._pool is not None:
            self._pool.shutdown(wait=False, cancel_futures=True)
        self._pool = self._newest = None

    def submit(
        self,
        job: Callable[[], Any],
        basis: Hashable,
        deliver: Callable[[Future[Any]], None],
    ) -> None:
        """A running job is stopped unless it has the same ``basis``, the slow part of its work."""
        ticket = self._ticket = object()
        self._basis = basis
        try:
            loop = asyncio.get_running_loop()
        except RuntimeError:
            loop = None  # a plain script has nothing to keep live, so it waits
        due = time.monotonic() + _PATIENCE_SECONDS

        def hand_back(action: Callable[[Any], None], value: Any) -> None:
            def if_wanted() -> None:
                with self._lock:
                    if self._basis == basis if action is self._progress else self._ticket is ticket:
                        action(value)

            if loop is not None:
                with contextlib.suppress(RuntimeError):  # the loop has closed
                    loop.call_soon_threadsafe(if_wanted)

        def listen(stage: str, share: float) -> None:
            nonlocal due
            if self._basis != basis:
                raise _SupersededError
            if time.monotonic() >= due:
                due = time.monotonic() + _PROGRESS_SECONDS
                hand_back(self._progress, (stage, share))

        def run() -> Any:
            if self._ticket is not ticket:
                raise _SupersededError
            with reporting(listen):
                listen("Working", 0.0)
                return job()

        def finish(done: Future[Any]) -> None:
            self._ticket = self._basis = object()
            self._newest = None
            self._progress(None)
            deliver(done)

        was_idle = self._newest is None or self._newest.done()
        patience = _PATIENCE_SECONDS if was_idle else 0
        self._pool = self._pool or ThreadPoolExecutor(1, "outliergram")
        try:
            future = self._newest = self._pool.submit(run)
        except RuntimeError:  # no thread can start, as in Pyodide
            self._end_thread()
            finish(_at_once(job))
            return
        if wait([future], None if loop is None else patience).done:
            finish(future)
        else:
            self._progress(("Working", 0.0))
            future.add_done_callback(lambda done: hand_back(finish, done))


def _at_once(job: Callable[[], Any]) -> Future[Any]:
    done: Future[Any] = Future()
    try:
        done.set_result(job())
    except Exception as error:
        done.set_exception(error)
    return done
