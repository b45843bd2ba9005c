"""The few parts that ipywidgets and bqplot lack, and helpers for building with widgets."""

from collections.abc import Callable
from importlib.resources import files
from typing import Any

import anywidget
import ipywidgets as widgets
import traitlets

from ..display import thumbnails
from .lazy_widgets import Lazy, lazy
from .protocol import (
    GalleryPage,
    GroupPage,
    SliderPage,
    StatusPage,
    TablePage,
    ToolbarPage,
    UploadPiece,
)

Guard = Callable[[Callable[..., None]], Callable[..., None]]

# Reading a CSV takes about 15 times its size in memory, and Binder guarantees 1 GB.
UPLOAD_LIMIT = 25_000_000


def read_static(*names: str) -> str:
    """The text of these files of static/, joined."""
    folder = files(__package__) / "static"
    return "\n".join((folder / name).read_text(encoding="utf-8") for name in names)


def bare(kind: type, *arguments: Any, classes: str = "", **traits: Any) -> Any:
    """Make an ipywidget of this kind with no layout or style model, only CSS ``classes``."""
    return lazy(kind, styled=False)(*arguments, _dom_classes=classes.split(), **traits)


class ScriptWidget(Lazy, anywidget.AnyWidget):
    """A widget with a script of its own, which shows what is in ``page``."""

    layout = traitlets.Any(None, allow_none=True).tag(sync=True)
    page: Any = traitlets.Dict().tag(sync=True)

    def on_message(self, callback: Callable[[Any], None]) -> None:
        """Call ``callback(message)`` with each message from the script."""
        self.on_msg(lambda _widget, message, _buffers: callback(message))


class BrowserBridge(ScriptWidget):
    """The styles, the keys, the error message, the height, and the browser's storage."""

    _esm = read_static("dom.js", "browser_bridge.js")
    _css = read_static("widget.css") + thumbnails.STYLE
    height = traitlets.Int(None, allow_none=True).tag(sync=True)
    problem = traitlets.Unicode().tag(sync=True)
    copy = traitlets.Dict().tag(sync=True)  # the "key" and "text" of the recovery copy


class Pointer(ScriptWidget):
    """A panel's heading with its buttons, which also reports the mouse and shows the tooltip."""

    _esm = read_static("dom.js", "pointer.js")
    zoomed = traitlets.Bool(False).tag(sync=True)


class StatusLines(ScriptWidget):
    _esm = read_static("dom.js", "status.js")
    page: StatusPage
    progress = traitlets.Any(None, allow_none=True).tag(sync=True)


class Toolbar(ScriptWidget):
    _esm = read_static("dom.js", "toolbar.js")
    page: ToolbarPage


class Slider(ScriptWidget):
    _esm = read_static("dom.js", "slider.js")
    page: SliderPage
    value = traitlets.Float().tag(sync=True)
    disabled = traitlets.Bool().tag(sync=True)


class GroupChoices(ScriptWidget):
    _esm = read_static("dom.js", "group_menu.js")
    page: GroupPage
    # Worst first: each group's number in the sample, its name, and its flags or None if unjudged.
    groups: Any = traitlets.List().tag(sync=True)


class TableRows(ScriptWidget):
    _esm = read_static("dom.js", "table.js")
    page: TablePage


class GalleryCards(ScriptWidget):
    _esm = read_static("dom.js", "gallery.js")
    page: GalleryPage
    pictures = traitlets.Dict().tag(sync=True)  # [SVG, sentence] by the curve's position


class Upload(anywidget.AnyWidget):
    _esm = read_static("dom.js", "upload.js")
    label = traitlets.Unicode().tag(sync=True)
    limit = traitlets.Int(UPLOAD_LIMIT).tag(sync=True)

    def __init__(self, label: str, on_file: Callable[[str, bytes], None], guard: Guard) -> None:
        super().__init__(label=label)
        self._on_file, self._content = on_file, bytearray()
        self.on_msg(guard(self._receive_piece))

    def _receive_piece(self, _: object, message: UploadPiece, buffers: list[memoryview]) -> None:
        """Add a piece of an uploaded file. After the last, call ``on_file(name, content)``."""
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
            self._on_file(name, content)


class Download(ScriptWidget):
    _esm = read_static("dom.js", "download.js")
    label = traitlets.Unicode().tag(sync=True)

    def __init__(
        self, label: str, name: str | Callable[[], str], content: Callable[[], bytes], guard: Guard
    ) -> None:
        super().__init__(label=label)
        file_name = name if callable(name) else lambda: name
        self.on_msg(guard(lambda *_: self.send({"name": file_name()}, [content()])))


def row(*children: widgets.Widget) -> widgets.Box:
    """A box with its children side by side."""
    return bare(widgets.Box, children, classes="ow-row")


def stack(*children: widgets.Widget, classes: str = "") -> widgets.VBox:
    """A box with its children one below the other."""
    return bare(widgets.VBox, children, classes=classes)


def markup(classes: str = "") -> widgets.HTML:
    """An empty HTML widget. Escape its text; a Label would typeset what is between $ signs."""
    return bare(widgets.HTML, classes=classes)


def button(text: str, tooltip: str, action: Callable[..., None]) -> widgets.Button:
    widget = bare(widgets.Button, description=text, tooltip=tooltip)
    widget.on_click(lambda _: action())
    return widget


def checkbox(text: str, tooltip: str) -> widgets.Checkbox:
    return bare(widgets.Checkbox, description=text, tooltip=tooltip, indent=False)


def show(widget: widgets.DOMWidget, visible: object) -> None:
    """Show or hide a widget. A `ScriptWidget` ignores this, so put it in a `stack`."""
    (widget.remove_class if visible else widget.add_class)("ow-hidden")
