"""bqplot marks and axes, made and filled in ways that avoid its traps."""

from collections.abc import Sequence
from typing import Any

import bqplot as bq
import ipywidgets as widgets
import numpy as np

from ...core.types import Floats
from ...display.density import as_png
from ...display.label_placement import Placed
from ...display.ticks import Ticks
from ...display.viewport import Viewport
from ..frontend import bare
from ..lazy_widgets import lazy

INK, PAPER, FLAG = "var(--ow-text)", "var(--ow-paper)", "var(--ow-flag)"
QUIET = "var(--ow-quiet)"
MARGIN = {"top": 4, "right": 16, "bottom": 38, "left": 56}


class Canvas:
    """A figure with two linear scales. Marks are drawn in the order in which they are made."""

    def __init__(self, margin: dict[str, int], x_scale: Any = None) -> None:
        self.scales = {
            "x": x_scale or lazy(bq.LinearScale)(min=0, max=1, allow_padding=False),
            "y": lazy(bq.LinearScale)(min=0, max=1, allow_padding=False),
        }
        self.x_axis = lazy(bq.Axis)(scale=self.scales["x"], grid_lines="none", label_offset="32px")
        self.y_axis = lazy(bq.Axis)(
            scale=self.scales["y"], grid_lines="none", side="left", label_offset="44px"
        )
        self.figure = lazy(bq.Figure)(
            axes=[self.x_axis, self.y_axis],
            fig_margin=margin,
            padding_y=0,
            display_toolbar=False,
            scale_x=self.scales["x"],
            scale_y=self.scales["y"],
            layout=lazy(widgets.Layout)(width="auto", height="auto", min_width="0", min_height="0"),
        )

    def lines(self, width: float, colour: str = INK, opacity: float = 1, **style: Any) -> Any:
        style |= {"stroke_width": width, "colors": [colour], "opacities": [opacity]}
        return self._added(lazy(bq.Lines)(scales=self.scales, **style))

    def area(self, colour: str, opacity: float) -> Any:
        return self.lines(0, colour, fill="inside", fill_colors=[colour], fill_opacities=[opacity])

    def dots(self, size: int, colour: str = INK, opacity: float = 1, **style: Any) -> Any:
        style |= {"default_size": size, "colors": [colour], "opacities": [opacity]}
        return self._added(lazy(bq.Scatter)(scales=self.scales, **style))

    def labels(self) -> Any:
        label = lazy(bq.Label)(
            scales=self.scales, default_size=12, align="middle", font_weight="bold"
        )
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
        blank = bare(widgets.Image, value=as_png(np.zeros((1, 1, 4), np.uint8)))
        self.mark = lazy(bq.Image)(image=blank, scales=scales, pixelated=False, visible=False)

    def show(self, image: np.ndarray, view: Viewport) -> None:
        old = self.mark.image
        with self.mark.hold_sync():
            self.mark.image = bare(widgets.Image, value=as_png(image))
            self.mark.x, self.mark.y = np.array(view.x, float), np.array(view.y, float)
            self.mark.visible = True
        old.close()

    def hide(self) -> None:
        self.mark.visible = False


def fill(mark: Any, x: Any = (), y: Any = (), *, colours: Sequence[str] = ()) -> None:
    """Give a mark new points. Only floats are safe to send, and a NaN dot lands in a corner."""
    x, y = np.array(x, dtype=float), np.array(y, dtype=float)
    if not y.size and not mark.y.size:  # as most marks are, most of the time
        return
    if y.size and isinstance(mark, bq.Lines) and np.isnan(y[..., -1]).any():
        has_points = ~np.isnan(np.atleast_2d(y)).all(axis=1)
        x, y = _ending_on_points(*(np.atleast_2d(a)[has_points] for a in np.broadcast_arrays(x, y)))
        if len(colours) > 1:
            colours = [colour for colour, kept in zip(colours, has_points, strict=True) if kept]
    if not y.size:
        x = y = np.array([])
    elif not isinstance(mark, bq.Lines):
        known = ~np.isnan(x + y)
        x, y = x[known], y[known]
        colours = [colour for colour, kept in zip(colours, known, strict=False) if kept]
    with mark.hold_sync():
        for name, values in (("x", x), ("y", y)):
            values = values[0] if values.shape[:-1] == (1,) else values  # as bqplot stores it
            if not np.array_equal(getattr(mark, name), values, equal_nan=True):
                setattr(mark, name, values)
        if colours:
            mark.colors = list(colours)
        if isinstance(mark, bq.Lines) and y.ndim == 2:
            mark.opacities = mark.opacities[:1] * len(y)


def _ending_on_points(x: Floats, y: Floats) -> tuple[Floats, Floats]:
    """bqplot reports an error for a line that ends in a gap, so its last point is repeated."""
    last = y.shape[1] - 1 - np.isnan(y[:, ::-1]).argmin(axis=1)
    points = np.minimum(np.arange(last.max(initial=0) + 1), last[:, None])
    return np.take_along_axis(x, points, 1), np.take_along_axis(y, points, 1)


def fill_area(mark: Any, x: Any = (), lower: Any = (), upper: Any = ()) -> None:
    x, lower, upper = (np.array(values, float) for values in (x, lower, upper))
    known = ~np.isnan(lower + upper)
    fill(mark, np.r_[x[known], x[known][::-1]], np.r_[upper[known], lower[known][::-1]])


def restyle(mark: Any, width: float, opacity: float) -> None:
    if (mark.stroke_width, mark.opacities[0]) != (width, opacity):
        with mark.hold_sync():
            mark.stroke_width, mark.opacities = width, [opacity] * len(mark.opacities)


def write(mark: Any, labels: Sequence[Placed], colours: dict[int, str]) -> None:
    with mark.hold_sync():
        if mark.text is None or list(mark.text) != [label.text for label in labels]:
            mark.text = np.array([label.text for label in labels], dtype=str)
        x, y = [label.x for label in labels], [label.y for label in labels]
        fill(mark, x, y, colours=[colours.get(label.curve, INK) for label in labels])


def set_ticks(axis: Any, ticks: Ticks) -> None:
    labels = {_as_javascript_key(value): text for value, text in ticks.items()}
    if labels == axis.tick_labels:
        return
    # The texts go first, on their own. bqplot writes new ticks a frame later, with the texts that
    # it had when they came, and rounds those that it lacks.
    axis.tick_labels = labels
    axis.tick_values = np.array(list(ticks), dtype=float)


def _as_javascript_key(value: float) -> str:
    if value == 0 or 1e-6 <= abs(value) < 1e21:
        return np.format_float_positional(value + 0.0, trim="-")
    return np.format_float_scientific(value, trim="-", exp_digits=1)
