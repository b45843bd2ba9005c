"""bqplot marks and axes, made and filled in ways that avoid its traps."""

from collections.abc import Sequence
from typing import Any

import bqplot as bq
import ipywidgets as widgets
import numpy as np

from ...display.density import as_png
from ...display.placement import Placed
from ...display.ticks import Ticks
from ...display.viewport import Viewport

INK = "var(--ow-text)"
MARGIN = {"top": 4, "right": 12, "bottom": 38, "left": 56}


class Canvas:
    """A figure with two linear scales. Marks are drawn in the order in which they are made."""

    def __init__(self, height: int, margin: dict[str, int], x_scale: Any = None) -> None:
        self.scales = {
            "x": x_scale or bq.LinearScale(min=0, max=1, allow_padding=False),
            "y": bq.LinearScale(min=0, max=1, allow_padding=False),
        }
        self.x_axis = bq.Axis(scale=self.scales["x"], grid_lines="none", label_offset="32px")
        self.y_axis = bq.Axis(
            scale=self.scales["y"], grid_lines="none", side="left", label_offset="44px"
        )
        self.figure = bq.Figure(
            axes=[self.x_axis, self.y_axis],
            fig_margin=margin,
            padding_y=0,
            display_toolbar=False,
            layout={"width": "auto", "height": f"{height}px", "min_width": "0", "flex": "none"},
        )

    def lines(self, width: float, colour: str = INK, opacity: float = 1, **style: Any) -> Any:
        style |= {"stroke_width": width, "colors": [colour], "opacities": [opacity]}
        return self._added(bq.Lines(scales=self.scales, **style))

    def area(self, colour: str, opacity: float) -> Any:
        return self.lines(0, colour, fill="inside", fill_colors=[colour], fill_opacities=[opacity])

    def dots(self, size: int, colour: str = INK, opacity: float = 1, **style: Any) -> Any:
        style |= {"default_size": size, "colors": [colour], "opacities": [opacity]}
        return self._added(bq.Scatter(scales=self.scales, **style))

    def labels(self, weight: str = "bold") -> Any:
        label = bq.Label(scales=self.scales, default_size=12, align="middle", font_weight=weight)
        return self._added(label)

    def picture(self) -> "Picture":
        picture = Picture(self.scales)
        self._added(picture.mark)
        return picture

    def set_limits(self, view: Viewport) -> None:
        for scale, limits in zip(self.scales.values(), (view.x, view.y), strict=True):
            with scale.hold_sync():
                scale.min, scale.max = map(float, limits)

    def _added(self, mark: Any) -> Any:
        self.figure.marks = [*self.figure.marks, mark]
        return mark


class Picture:
    """bqplot redraws an image only when it is given another widget, so each one is new."""

    def __init__(self, scales: dict[str, Any]) -> None:
        blank = widgets.Image(value=as_png(np.zeros((1, 1, 4), np.uint8)))
        self.mark = bq.Image(image=blank, scales=scales, pixelated=False, visible=False)

    def show(self, image: np.ndarray, view: Viewport) -> None:
        old = self.mark.image
        with self.mark.hold_sync():
            self.mark.image = widgets.Image(value=as_png(image), layout=old.layout)
            self.mark.x, self.mark.y = np.array(view.x, float), np.array(view.y, float)
            self.mark.visible = True
        old.close()

    def hide(self) -> None:
        self.mark.visible = False


def fill(mark: Any, x: Any = (), y: Any = (), *, colours: Sequence[str] = ()) -> None:
    """Give a mark new points. Only floats are safe to send, and a NaN dot lands in a corner."""
    x, y = np.array(x, dtype=float), np.array(y, dtype=float)
    if not y.size:
        x = y = np.array([])
    elif not isinstance(mark, bq.Lines):
        known = ~np.isnan(x + y)
        x, y = x[known], y[known]
        colours = [colour for colour, kept in zip(colours, known, strict=False) if kept]
    with mark.hold_sync():
        for name, values in (("x", x), ("y", y)):
            if not np.array_equal(getattr(mark, name), values, equal_nan=True):
                setattr(mark, name, values)
        if colours:
            mark.colors = list(colours)
        if isinstance(mark, bq.Lines) and y.ndim == 2:
            mark.opacities = mark.opacities[:1] * len(y)


def fill_area(mark: Any, x: np.ndarray, lower: np.ndarray, upper: np.ndarray) -> None:
    known = ~np.isnan(lower + upper)
    fill(mark, [*x[known], *x[known][::-1]], [*upper[known], *lower[known][::-1]])


def write(mark: Any, labels: Sequence[Placed], colours: dict[int, str]) -> None:
    with mark.hold_sync():
        mark.text = np.array([label.text for label in labels], dtype=str)
        x, y = [label.x for label in labels], [label.y for label in labels]
        fill(mark, x, y, colours=[colours.get(label.curve, INK) for label in labels])


def set_ticks(axis: Any, ticks: Ticks) -> None:
    with axis.hold_sync():
        axis.tick_labels = {_as_javascript_key(value): text for value, text in ticks.items()}
        axis.tick_values = np.array(list(ticks), dtype=float)


def _as_javascript_key(value: float) -> str:
    if value == 0 or 1e-6 <= abs(value) < 1e21:
        return np.format_float_positional(value + 0.0, trim="-")
    return np.format_float_scientific(value, trim="-", exp_digits=1)
