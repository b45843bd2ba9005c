"""Finding a Dask cluster, and the memory of its workers."""

from contextlib import suppress
from typing import Any, NamedTuple

from dask.base import get_scheduler

from ..progress import report, stage

# A worker that has not started, or states no limit, is taken to be a small one.
_UNKNOWN_MEMORY = 512 << 20
_POLL_SECONDS = 0.2


class Worker(NamedTuple):
    memory: float  # bytes
    threads: int


def cluster_client() -> Any:
    """The `distributed.Client` that computes, or None under a local scheduler."""
    client = getattr(get_scheduler(), "__self__", None)
    return client if hasattr(client, "scheduler_info") else None


def has_scheduler_here() -> bool:
    """Whether a cluster's scheduler runs in this process, which can then reach the workers."""
    if (client := cluster_client()) is None:
        return False
    from distributed import Scheduler

    return isinstance(getattr(client.cluster, "scheduler", None), Scheduler)


def wait_for_a_worker(client: Any) -> None:
    """Block until the cluster has a worker. An adaptive cluster starts one only for a task."""
    if client.scheduler_info()["workers"]:
        return
    task = client.submit(int, pure=False)
    try:
        with stage("Waiting for the Dask cluster to get a worker"):
            while not task.done():
                with suppress(TimeoutError):
                    task.result(_POLL_SECONDS)
                report(0.0)
    finally:
        task.release()


def workers_of(client: Any) -> list[Worker]:
    """The cluster's workers. If it has none yet, one small worker is assumed."""
    found = list(client.scheduler_info()["workers"].values()) or [{}]
    return [Worker(w.get("memory_limit") or _UNKNOWN_MEMORY, w.get("nthreads") or 1) for w in found]
