"""Cutting work into cache-sized blocks and running them on threads."""

import os
import threading
from collections import deque
from collections.abc import Callable, Generator, Iterator, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import closing, contextmanager
from functools import cache
from numbers import Integral
from typing import TypeVar

import numpy as np
from threadpoolctl import ThreadpoolController

from .progress import report
from .warning_filters import silenced

Item = TypeVar("Item")
Result = TypeVar("Result")

BLOCK_VALUES = 1 << 18
_MOST_THREADS = 8

# Freeing one large, untouched array makes glibc keep block-sized memory for reuse. Otherwise it
# hands every temporary back to the system, and the page faults double the time of a pass.
np.empty(30 << 20, np.uint8)

_thread_limit: int | None = None


def set_threads(count: int | None) -> None:
    """Limit the threads that the analysis uses. Their number changes no result, to the last bit.

    The linear algebra library's own threads, and the processor, change scores by rounding only.
    So they change no flag, unless a score ties with the threshold.

    ``None`` restores the default: ``OMP_NUM_THREADS`` if set, else one a core, up to eight.
    """
    global _thread_limit
    if count is not None and (not isinstance(count, Integral) or count < 1):
        raise ValueError(f"The number of threads must be 1 or more, or None; got {count!r}.")
    _thread_limit = count


def thread_count() -> int:
    """The number of threads that the analysis uses; see `set_threads`."""
    if _thread_limit is not None:
        return _thread_limit
    requested = os.environ.get("OMP_NUM_THREADS", "")
    if requested.isdigit() and int(requested) > 0:
        return int(requested)
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    return min(cores or 1, _MOST_THREADS)


def spans(length: int, values_each: int, values: int = BLOCK_VALUES) -> list[slice]:
    """Slices that cut ``length`` items of ``values_each`` values into blocks of about ``values``.

    The cut does not depend on the number of threads, so sums over the blocks do not either.
    """
    step = max(1, values // max(1, values_each))
    return [slice(start, min(start + step, length)) for start in range(0, length, step)]


def in_order(work: Callable[[Item], Result], items: Sequence[Item]) -> Iterator[Result]:
    """Yield ``work(item)`` for each item in order, computed on threads, and report progress."""
    threads = min(thread_count(), len(items)) if len(items) > 1 else 1
    results = _map_on_threads(work, items, threads) if threads > 1 else (work(i) for i in items)
    with closing(results):  # or an interruption would keep the threads as long as its traceback
        for done, result in enumerate(results, start=1):
            report(done / len(items))
            yield result


def _map_on_threads(
    work: Callable[[Item], Result], items: Sequence[Item], threads: int
) -> Generator[Result, None, None]:
    with ThreadPoolExecutor(threads) as pool:
        pending: deque[Future[Result]] = deque()
        for item in items:
            try:
                pending.append(pool.submit(work, item))
            except RuntimeError:
                # No thread can start, as in a browser's Python. Queued work may yet be done twice.
                pending.append(Future())
                pending[-1].set_result(work(item))
            if len(pending) > 2 * threads:
                yield pending.popleft().result()
        while pending:
            yield pending.popleft().result()


@contextmanager
def one_blas_thread() -> Iterator[None]:
    """Hold the linear algebra library to one thread, since its threads would fight ours.

    The limit holds for the whole process, so only the main thread sets it.
    """
    if threading.current_thread() is not threading.main_thread():
        yield
        return
    with _blas_libraries().limit(limits=1):
        yield


@cache
def _blas_libraries() -> ThreadpoolController:
    # threadpoolctl's warnings are about other packages' OpenMP.
    with silenced(module="threadpoolctl"):
        return ThreadpoolController().select(user_api="blas")
