"""Building and running Dask tasks.

Give tasks to a task as plain arguments, never in a list. Dask optimises a list's graph apart, and
the chunks of a peer-to-peer rechunk are then mixed up.
"""

from functools import partial
from typing import Any

import dask


def quietly() -> Any:
    """Anchors, and a reference that is in memory, travel with the tasks on purpose."""
    return dask.config.set({"distributed.admin.large-graph-warning-threshold": "2 GB"})


def computed(*tasks: Any) -> tuple[Any, ...]:
    with quietly():
        # Older versions of Dask compute unneeded blocks too, unless they optimise.
        return tuple(dask.compute(*tasks, optimize_graph=len(tasks) == 1))


def chunks_of(array: Any) -> list[Any]:
    return list(array.to_delayed(optimize_graph=False).ravel())


def shared(value: Any) -> Any:
    """One copy in the graph, however many tasks use it."""
    return dask.delayed(partial(_same, value))()


def _same(value: Any) -> Any:
    return value
