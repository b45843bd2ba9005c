"""The span of one public call, and the processes and files that must not outlast it."""

from collections.abc import Iterator
from concurrent.futures import Executor
from contextlib import ExitStack, contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, field

from .warning_filters import filters_kept


@dataclass
class Call:
    cleanup: ExitStack = field(default_factory=ExitStack)
    pool: Executor | None = None  # for Dask's multiprocessing scheduler, once it is needed


_current: ContextVar[Call | None] = ContextVar("call", default=None)


def current_call() -> Call | None:
    return _current.get()


@contextmanager
def public_call() -> Iterator[Call]:
    """Clean up after the work inside, however it ends. Also works as a decorator.

    Garbage collection would not do: a notebook keeps its last error, and all that it refers to.
    """
    call = Call()
    token = _current.set(call)
    try:
        with filters_kept, call.cleanup:
            try:
                yield call
            finally:
                if call.pool:  # first, since its tasks may still be writing files
                    call.pool.shutdown(cancel_futures=True)
    finally:
        _current.reset(token)
