"""The few parts that ipywidgets and bqplot lack, and helpers for building with widgets."""

from collections.abc import Callable
from importlib.resources import files
from typing import Any

import anywidget
import ipywidgets as widgets
import traitlets

from ..display import thumbnails
from .lazy_widgets import Lazy, lazy

Message = dict[str, Any]
Guard = Callable[[Callable[..., None]], Callable[..., None]]

# Reading a CSV takes about 15 times its size in memory, and Binder guarantees 1 GB.
UPLOAD_LIMIT = 25_000_000


def _static(*names: str) -> str:
    folder = files(__package__) / "static"
    return "\n".join((folder / name).read_text(encoding="utf-8") for name in names)


def bare(kind: type, *arguments: Any, classes: str = "", **traits: Any) -> Any:
    """A widget that is styled by CSS ``classes`` alone."""
    return lazy(kind, styled=False)(*arguments, _dom_classes=classes.split(), **traits)


class ScriptWidget(Lazy, anywidget.AnyWidget):
    """A part with a script of its own, which shows what is in ``page``."""

    layout = traitlets.Any(None, allow_none=True).tag(sync=True)
    page = traitlets.Dict().tag(sync=True)


class BrowserBridge(ScriptWidget):
    """The styles, the keys, the error message, the height, and the browser's storage."""

    _esm = _static("dom.js", "browser_bridge.js")
    _css = _static("widget.css") + thumbnails.STYLE
    height = traitlets.Int(None, allow_none=True).tag(sync=True)
    problem = traitlets.Unicode().tag(sync=True)
    size = traitlets.Unicode().tag(sync=True)
    copy = traitlets.Dict().tag(sync=True)


class Pointer(ScriptWidget):
    """A panel's heading with its buttons, which also reports the mouse and shows the tooltip."""

    _esm = _static("dom.js", "pointer.js")
    zoomed = traitlets.Bool(False).tag(sync=True)


class StatusLines(ScriptWidget):
    _esm = _static("dom.js", "status.js")
    progress = traitlets.Any(None, allow_none=True).tag(sync=True)


class Toolbar(ScriptWidget):
    _esm = _static("dom.js", "toolbar.js")


class Slider(ScriptWidget):
    _esm = _static("dom.js", "slider.js")
    value = traitlets.Float().tag(sync=True)
    disabled = traitlets.Bool().tag(sync=True)


class TableRows(ScriptWidget):
    _esm = _static("dom.js", "table.js")


class GalleryCards(ScriptWidget):
    _esm = _static("dom.js", "gallery.js")
    pictures = traitlets.Dict().tag(sync=True)


class Upload(anywidget.AnyWidget):
    _esm = _static("dom.js", "upload.js")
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


class Download(ScriptWidget):
    _esm = _static("dom.js", "download.js")
    label = traitlets.Unicode().tag(sync=True)

    def __init__(self, label: str, name: str, content: Callable[[], bytes], guard: Guard) -> None:
        super().__init__(label=label)
        self.on_msg(guard(lambda *_: self.send({"name": name}, [content()])))


def row(*children: widgets.Widget) -> widgets.Box:
    return bare(widgets.Box, children, classes="ow-row")


def stack(*children: widgets.Widget, classes: str = "") -> widgets.VBox:
    return bare(widgets.VBox, children, classes=classes)


def markup(classes: str = "") -> widgets.HTML:
    """Escape what goes in. A Label would not need that, but it typesets text between $ signs."""
    return bare(widgets.HTML, classes=classes)


def button(text: str, tooltip: str, action: Callable[..., None]) -> widgets.Button:
    made = bare(widgets.Button, description=text, tooltip=tooltip)
    made.on_click(lambda _: action())
    return made


def show(widget: widgets.DOMWidget, visible: object) -> None:
    """Not for a `ScriptWidget`, whose view ignores changes of class: put that in a `stack`."""
    (widget.remove_class if visible else widget.add_class)("ow-hidden")
