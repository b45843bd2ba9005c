"""Keeping the linear algebra library to one thread while we work.

Our blocks already have a thread each. Its own threads would fight them for the cores, and make
even a small product wait for a core that another program has.
"""

import threading
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache

from threadpoolctl import ThreadpoolController

from .warning_filters import silenced


@contextmanager
def one_blas_thread() -> Iterator[None]:
    # The limit holds for the whole process, so work behind the user's own code must not set it.
    if threading.current_thread() is not threading.main_thread():
        yield
        return
    with _libraries().limit(limits=1):
        yield


@cache
def _libraries() -> ThreadpoolController:
    # Its warnings are about other packages' OpenMP.
    with silenced(module="threadpoolctl"):
        return ThreadpoolController().select(user_api="blas")
