"""Ending the processes and deleting the scratch files of a public call when it returns."""

from collections.abc import Iterator
from concurrent.futures import Executor
from contextlib import ExitStack, contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, field

from .warning_filters import filters_kept


@dataclass
class Call:
    """What must be released when one public call ends."""

    cleanup: ExitStack = field(default_factory=ExitStack)
    pool: Executor | None = None  # for Dask's multiprocessing scheduler, once it is needed


current_call: ContextVar[Call | None] = ContextVar("call", default=None)


@contextmanager
def public_call() -> Iterator[Call]:
    """Release the processes, scratch files and warning filters of the work inside, on exit.

    Also works as a decorator. Garbage collection would not do: a notebook keeps its last error,
    and all that it refers to.
    """
    call = Call()
    token = current_call.set(call)
    try:
        with filters_kept, call.cleanup:
            try:
                yield call
            finally:
                if call.pool:  # first, since its tasks may still be writing files
                    call.pool.shutdown(cancel_futures=True)
    finally:
        current_call.reset(token)
