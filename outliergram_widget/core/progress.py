"""Naming the stage under way, and saying how far it has come."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Any

Listener = Callable[[str, float], None]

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
