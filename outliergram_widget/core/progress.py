"""Progress of long work: naming the stage under way, and showing how much of it is done."""

import sys
import time
from collections.abc import Callable, Generator, Iterator, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from typing import TypeVar

# Is called with a stage's name and its finished share. It may raise to stop the work.
Listener = Callable[[str, float], None]
Progress = Listener | bool | None
Value = TypeVar("Value")

_QUIET_SECONDS = 2.0
_REDRAW_SECONDS = 0.2
_BAR_WIDTH = 20

_listener: ContextVar[Listener | None] = ContextVar("listener", default=None)
_stage: ContextVar[str | None] = ContextVar("stage", default=None)


@contextmanager
def _temporarily_set(variable: ContextVar[Value], value: Value) -> Iterator[None]:
    token = variable.set(value)
    try:
        yield
    finally:
        variable.reset(token)


@contextmanager
def stage(name: str) -> Iterator[None]:
    """Report the progress of the work inside under this name."""
    with _temporarily_set(_stage, name):
        report(0.0)
        yield


def report(share: float) -> None:
    """Tell the listener, if any, that this share (0 to 1) of the current stage is done."""
    if (listener := _listener.get()) is not None and (name := _stage.get()) is not None:
        listener(name, share)


def in_parts(name: str, parts: Sequence[Value]) -> Generator[Value, None, None]:
    """Yield the parts of a job. If there are several, report all their stages as one, ``name``.

    Close the generator if the loop may end early.
    """
    listener = _listener.get()
    if listener is None or len(parts) < 2:
        yield from parts
        return
    done = 0
    # The stages still call the listener, which may want to stop a long part.
    with _temporarily_set(_listener, lambda *_: listener(name, done / len(parts))):
        for part in parts:
            yield part
            done += 1


@contextmanager
def reporting(progress: Progress) -> Iterator[None]:
    """Send the progress of the work inside to a function, or to a bar on standard error.

    ``None`` shows the bar once the work has taken a while, ``True`` at once, ``False`` never.
    """
    if not (progress is None or isinstance(progress, bool) or callable(progress)):
        raise TypeError(f"progress must be None, True, False or a function; got {progress!r}.")
    bar = _TextBar(0.0 if progress else _QUIET_SECONDS)
    listener = progress if callable(progress) else bar
    try:
        with _temporarily_set(_listener, None if progress is False else listener):
            yield
    finally:
        bar.clear()


class _TextBar:
    """A progress bar on standard error, which appears after ``delay`` seconds."""

    def __init__(self, delay: float) -> None:
        self._due = time.monotonic() + delay
        self._width = 0

    def __call__(self, name: str, share: float) -> None:
        """Draw the bar for the stage ``name``, unless it is too soon."""
        if time.monotonic() < self._due:
            return
        self._due = time.monotonic() + _REDRAW_SECONDS
        text = f"[{'#' * round(share * _BAR_WIDTH):<{_BAR_WIDTH}}] {share:4.0%} {name}"
        print(f"\r{text:<{self._width}}", end="", file=sys.stderr, flush=True)
        self._width = max(self._width, len(text))

    def clear(self) -> None:
        """Erase the bar. Jupyter drops what is backspaced over, and would keep mere spaces."""
        if self._width:
            blank = "\r" + " " * self._width + "\b" * self._width
            print(blank, end="", file=sys.stderr, flush=True)
