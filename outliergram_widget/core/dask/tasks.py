"""Building and running Dask tasks.

Give tasks to a task as plain arguments, never in a list. Dask optimises a list's graph apart, and
the chunks of a peer-to-peer rechunk are then mixed up.
"""

from collections.abc import Iterator
from concurrent.futures import Executor, ProcessPoolExecutor
from contextlib import ExitStack, contextmanager
from functools import partial
from typing import Any

import dask
import dask.array as da
import dask.multiprocessing
from dask.base import get_scheduler
from dask.delayed import Delayed
from dask.system import CPU_COUNT

from ..calls import current_call, public_call
from ..warning_filters import silenced
from .workers import cluster_client, has_scheduler_here

# Anchors, and a reference that is in memory, travel with the tasks on purpose. And our pool has
# run the initializer that Dask says it ignores.
_NEEDLESS_WARNINGS = "Sending large graph|The ``initializer`` argument is ignored"


def computed(*tasks: Delayed | da.Array) -> tuple[Any, ...]:
    """Run Dask tasks on the user's scheduler, and return their results."""
    with _scheduler_keywords() as options:
        if has_scheduler_here():
            # Results would else come to this process twice: to the scheduler, then from it.
            options["direct"] = True
        # Older versions of Dask compute unneeded blocks too, unless they optimise.
        return tuple(dask.compute(*tasks, optimize_graph=len(tasks) == 1, **options))


def persisted(array: da.Array) -> da.Array:
    """The array computed, and held by the workers until the call ends."""
    with _scheduler_keywords() as options:
        held = array.persist(**options)
    if (call := current_call.get()) and cluster_client() is not None:
        from distributed import futures_of

        for future in futures_of(held):
            call.cleanup.callback(future.release)
    return held


@contextmanager
def _scheduler_keywords() -> Iterator[dict[str, Any]]:
    """Keywords for `dask.compute`: one process pool for the whole call, if processes are used."""
    with silenced(_NEEDLESS_WARNINGS):
        if get_scheduler() is not dask.multiprocessing.get or dask.config.get("pool", None):
            yield {}
            return
        with ExitStack() as stack:
            call = current_call.get() or stack.enter_context(public_call())
            call.pool = call.pool or _process_pool()
            yield {"pool": call.pool}


def _process_pool() -> Executor:
    """A new pool of processes, set up as Dask's multiprocessing scheduler would set it up."""
    return ProcessPoolExecutor(
        dask.config.get("num_workers", None) or CPU_COUNT,
        dask.multiprocessing.get_context(),
        dask.multiprocessing.initialize_worker_process,
        (dask.config.get("multiprocessing.initializer", None),),
    )


def chunks_of(array: da.Array) -> list[Delayed]:
    """One delayed task for each chunk of a Dask array."""
    return list(array.to_delayed(optimize_graph=False).ravel())


def shared(value: object) -> Delayed:
    """A task that returns ``value``, so that the graph holds one copy for all who use it."""
    return dask.delayed(partial(_identity, value))()


def _identity(value: object) -> object:
    return value
