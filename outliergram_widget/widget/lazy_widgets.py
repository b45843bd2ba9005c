"""Making and closing widget models with few messages.

Every message costs the browser time, and Jupyter drops those beyond 3,000 in 3 seconds.
"""

import functools
import sys
import time
from collections import deque
from collections.abc import Iterable, Iterator
from typing import Any

import ipywidgets as widgets
import traitlets
from IPython import get_ipython

_STYLING = ("layout", "style")
# Under half the limit, since a server that lags may count two windows as one.
_MOST_CLOSED, _WINDOW_SECONDS = 1400, 3.0
_closed_at: deque[float] = deque(maxlen=_MOST_CLOSED)


class Lazy(widgets.Widget):
    """Sent when something on the page first refers to it: once, with all that it holds by then."""

    _is_wanted = False

    def open(self) -> None:
        if self._is_wanted:
            super().open()

    @property
    def model_id(self) -> str:
        if not self._is_wanted:
            self._is_wanted = True
            self.open()
        return super().model_id


@functools.cache
def lazy(kind: type, styled: bool = True) -> Any:
    """Without a layout and a style of its own, a widget is one model instead of three."""
    unused = [] if styled else [name for name in _STYLING if hasattr(kind, name)]
    nothing = {name: traitlets.Any(None, allow_none=True).tag(sync=True) for name in unused}
    return type(kind.__name__, (Lazy, kind), nothing)


def parts_of(root: Any, seen: set[int] | None = None) -> Iterator[widgets.Widget]:
    """Every widget reachable from ``root``, parents first: layouts, scales and marks too."""
    seen = set() if seen is None else seen
    if isinstance(root, widgets.Widget) and id(root) not in seen:
        seen.add(id(root))
        yield root
        yield from parts_of([getattr(root, name) for name in root.keys], seen)
    elif isinstance(root, list | tuple | dict):
        for part in root.values() if isinstance(root, dict) else root:
            yield from parts_of(part, seen)


def close_all(parts: Iterable[widgets.Widget]) -> None:
    """Waits if dozens of widgets close at once, so that the next one still appears."""
    in_kernel = not sys.is_finalizing() and hasattr(get_ipython(), "kernel")
    for part in parts:
        if in_kernel and part.comm is not None:
            if len(_closed_at) == _MOST_CLOSED:
                time.sleep(max(0.0, _closed_at[0] + _WINDOW_SECONDS - time.monotonic()))
            _closed_at.append(time.monotonic())
        part.close()
