"""Naming the stage under way, and saying how far it has come."""

import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Any

Listener = Callable[[str, float], None]
Progress = Listener | bool | None

_QUIET_SECONDS = 2.0
_REDRAW_SECONDS = 0.2
_BAR = 20

_listener: ContextVar[Listener | None] = ContextVar("listener", default=None)
_stage: ContextVar[str | None] = ContextVar("stage", default=None)


@contextmanager
def _holding(variable: ContextVar[Any], value: Any) -> Iterator[None]:
    token = variable.set(value)
    try:
        yield
    finally:
        variable.reset(token)


@contextmanager
def listening(listener: Listener | None) -> Iterator[None]:
    """Tell ``listener`` of each stage and its finished share. It may raise to stop the work."""
    with _holding(_listener, listener):
        yield


@contextmanager
def stage(name: str) -> Iterator[None]:
    with _holding(_stage, name):
        report(0.0)
        yield


def report(share: float) -> None:
    if (listener := _listener.get()) is not None and (name := _stage.get()) is not None:
        listener(name, share)


@contextmanager
def reporting(progress: Progress) -> Iterator[None]:
    """Send the stages inside to ``progress``: a function, or a line of text on standard error.

    ``None`` shows that line once the work has taken a while, ``True`` at once, ``False`` never.
    """
    if not (progress is None or isinstance(progress, bool) or callable(progress)):
        raise TypeError(f"progress must be None, True, False or a function; got {progress!r}.")
    line = _Line(0.0 if progress else _QUIET_SECONDS)
    try:
        with listening(progress if callable(progress) else None if progress is False else line):
            yield
    finally:
        line.clear()


class _Line:
    def __init__(self, delay: float) -> None:
        self._due = time.monotonic() + delay
        self._width = 0

    def __call__(self, name: str, share: float) -> None:
        if time.monotonic() < self._due:
            return
        self._due = time.monotonic() + _REDRAW_SECONDS
        text = f"[{'#' * round(share * _BAR):<{_BAR}}] {share:4.0%} {name}"
        self._write(text)
        self._width = max(self._width, len(text))

    def clear(self) -> None:
        if self._width:
            self._write("")

    def _write(self, text: str) -> None:
        print(f"\r{text:<{self._width}}", end="" if text else "\r", file=sys.stderr, flush=True)
