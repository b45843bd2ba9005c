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
    """A widget that is not sent to the browser until something on the page refers to it."""

    _is_referenced = False

    def open(self) -> None:
        """Send the widget to the browser, but only once something refers to it."""
        if self._is_referenced:
            super().open()

    @property
    def model_id(self) -> str:
        """The widget's id. Asking for it sends the widget to the browser."""
        if not self._is_referenced:
            self._is_referenced = True
            self.open()
        return super().model_id


@functools.cache
def lazy(kind: type, styled: bool = True) -> Any:
    """A `Lazy` subclass of a widget class. Unless ``styled``, it is one model instead of three."""
    unused = [] if styled else [name for name in _STYLING if hasattr(kind, name)]
    nothing = {name: traitlets.Any(None, allow_none=True).tag(sync=True) for name in unused}
    return type(kind.__name__, (Lazy, kind), nothing)


def widgets_within(root: Any, seen: set[int] | None = None) -> Iterator[widgets.Widget]:
    """Every widget reachable from ``root``, parents first: layouts, scales and marks too."""
    seen = set() if seen is None else seen
    if isinstance(root, widgets.Widget) and id(root) not in seen:
        seen.add(id(root))
        yield root
        yield from widgets_within([getattr(root, name) for name in root.keys], seen)
    elif isinstance(root, list | tuple | dict):
        for part in root.values() if isinstance(root, dict) else root:
            yield from widgets_within(part, seen)


def close_slowly(parts: Iterable[widgets.Widget]) -> None:
    """Close these widgets, pausing where Jupyter would drop the messages that follow."""
    in_kernel = not sys.is_finalizing() and hasattr(get_ipython(), "kernel")
    for part in parts:
        if in_kernel and part.comm is not None:
            if len(_closed_at) == _MOST_CLOSED:
                time.sleep(max(0.0, _closed_at[0] + _WINDOW_SECONDS - time.monotonic()))
            _closed_at.append(time.monotonic())
        part.close()
