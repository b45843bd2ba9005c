"""The few parts that ipywidgets and bqplot lack, and helpers for building with widgets."""

from collections.abc import Callable, Iterator
from importlib.resources import files
from typing import Any

import anywidget
import ipywidgets as widgets
import traitlets

Message = dict[str, Any]
Guard = Callable[[Callable[..., None]], Callable[..., None]]

# Reading a CSV takes about 15 times its size in memory, and Binder guarantees 1 GB.
UPLOAD_LIMIT = 25_000_000


def _static(name: str) -> str:
    return (files(__package__) / "static" / name).read_text(encoding="utf-8")


class Stylesheet(anywidget.AnyWidget):
    _esm = "export default { render() {} };"
    _css = _static("widget.css")


class Pointer(anywidget.AnyWidget):
    """A panel's heading with its zoom buttons, which also reports the mouse."""

    _esm = _static("pointer.js")
    title = traitlets.Unicode().tag(sync=True)
    hint = traitlets.Unicode().tag(sync=True)
    zoomed = traitlets.Bool(False).tag(sync=True)


class Rows(anywidget.AnyWidget):
    _esm = _static("table.js")
    page = traitlets.Dict().tag(sync=True)


class Upload(anywidget.AnyWidget):
    _esm = _static("upload.js")
    label = traitlets.Unicode().tag(sync=True)
    limit = traitlets.Int(UPLOAD_LIMIT).tag(sync=True)

    def __init__(self, label: str, received: Callable[[str, bytes], None], guard: Guard) -> None:
        super().__init__(label=label)
        self._received, self._content = received, bytearray()
        self.on_msg(guard(self._take_piece))

    def _take_piece(self, _: Any, message: Message, buffers: list[memoryview]) -> None:
        name, size = message["name"], message["size"]
        if size > self.limit:
            raise ValueError(
                f"{name} has {size / 1e6:,.1f} MB, and uploads are limited to {self.limit / 1e6:g} "
                "MB. Put it beside the notebook and open it with ow.read_curves(path)."
            )
        del self._content[message["offset"] :]
        self._content += buffers[0]
        if len(self._content) == size:
            content, self._content = bytes(self._content), bytearray()
            self._received(name, content)


class Download(anywidget.AnyWidget):
    _esm = _static("download.js")
    label = traitlets.Unicode().tag(sync=True)

    def __init__(self, label: str, name: str, content: Callable[[], bytes], guard: Guard) -> None:
        super().__init__(label=label)
        self.on_msg(guard(lambda *_: self.send({"name": name}, [content()])))


def row(*children: widgets.Widget) -> widgets.Box:
    return widgets.Box(children, _dom_classes=["ow-row"])


def quiet(text: str = "") -> widgets.Label:
    return widgets.Label(text, _dom_classes=["ow-quiet"])


def button(text: str, tooltip: str, action: Callable[..., None]) -> widgets.Button:
    made = widgets.Button(description=text, tooltip=tooltip)
    made.on_click(lambda _: action())
    return made


def show(widget: widgets.DOMWidget, visible: object) -> None:
    widget.layout.display = None if visible else "none"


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
