"""Paints layers with bqplot, in ways that avoid its traps."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any, NamedTuple

import bqplot as bq
import ipywidgets as widgets
import numpy as np

from ...core.types import Floats
from ...display.density import as_png
from ...display.label_placement import PlacedLabel
from ...display.layers import Area, Image, Layer, Lines, Markers
from ...display.markers import markers_as_line
from ...display.ticks import Ticks
from ...display.viewport import Viewport
from ..frontend import bare
from ..lazy_widgets import lazy

INK, PAPER, FLAG, QUIET = "var(--ow-text)", "var(--ow-paper)", "var(--ow-flag)", "var(--ow-quiet)"
MARGIN = {"top": 4, "right": 16, "bottom": 38, "left": 56}


class Style(NamedTuple):
    """The class of the bqplot mark that draws a layer, and the traits that it starts with."""

    kind: type
    traits: dict[str, object]


def stroke(width: float, colour: str = INK, opacity: float = 1, **traits: object) -> Style:
    """The style of `Lines` or `Markers`. The width, in pixels, is also a dot's diameter."""
    return Style(
        bq.Lines, {"stroke_width": width, "colors": [colour], "opacities": [opacity]} | traits
    )


def shade(colour: str, opacity: float) -> Style:
    """The style of an `Area`."""
    return stroke(0, colour, fill="inside", fill_colors=[colour], fill_opacities=[opacity])


IMAGE = Style(bq.Image, {"pixelated": False, "visible": False})
LABELS = Style(bq.Label, {"default_size": 12, "align": "middle", "font_weight": "bold"})


class Canvas:
    """A bqplot figure with one mark for each of the named ``styles``, the lowest first."""

    def __init__(
        self, styles: Mapping[str, Style], margin: dict[str, int], x_scale: bq.Scale | None = None
    ) -> None:
        self._view = Viewport((0, 1), (0, 1), 1, 1)
        self.scales = {
            "x": x_scale or lazy(bq.LinearScale)(min=0, max=1, allow_padding=False),
            "y": lazy(bq.LinearScale)(min=0, max=1, allow_padding=False),
        }
        self.x_axis = lazy(bq.Axis)(scale=self.scales["x"], grid_lines="none", label_offset="32px")
        self.y_axis = lazy(bq.Axis)(
            scale=self.scales["y"], grid_lines="none", side="left", label_offset="44px"
        )
        self.marks = {name: self._new_mark(style) for name, style in styles.items()}
        self.figure = lazy(bq.Figure)(
            marks=list(self.marks.values()),
            axes=[self.x_axis, self.y_axis],
            fig_margin=margin,
            padding_y=0,
            display_toolbar=False,
            scale_x=self.scales["x"],
            scale_y=self.scales["y"],
            layout=lazy(widgets.Layout)(width="auto", height="auto", min_width="0", min_height="0"),
        )

    def _new_mark(self, style: Style) -> bq.Mark:
        traits = style.traits
        if style.kind is bq.Image:
            traits = traits | {"image": _image_widget(np.zeros((1, 1, 4), np.uint8))}
        return lazy(style.kind)(scales=self.scales, **traits)

    def set_viewport(self, view: Viewport) -> None:
        self._view = view
        for scale, limits in zip(self.scales.values(), (view.x, view.y), strict=True):
            with scale.hold_sync():
                scale.min, scale.max = map(float, limits)

    def paint(
        self,
        name: str,
        *layers: Layer | None,
        colours: Iterable[str] = (),
        width: float | None = None,
        opacity: float | None = None,
    ) -> None:
        """Replace what the named mark shows. With no layer, or None, it shows nothing.

        ``colours`` go to the layers in turn, or to the rows of a single `Lines`. They, the width
        and the opacity replace those of the style.
        """
        mark, drawn = self.marks[name], [layer for layer in layers if layer is not None]
        if isinstance(mark, bq.Image):
            self._set_image(mark, drawn[0] if drawn else None)
            return
        lines = [self._as_lines(layer) for layer in drawn]
        x, y = lines[0] if len(lines) == 1 else _as_rows(lines)
        with mark.hold_sync():
            if y.size and width is not None:
                mark.stroke_width = width
            if y.size and opacity is not None:
                if isinstance(drawn[0], Area):
                    mark.fill_opacities = [opacity]
                else:
                    mark.opacities = [opacity] * len(mark.opacities)
            _set_points(mark, x, y, list(colours))

    def write(self, name: str, labels: Sequence[PlacedLabel], colours: Mapping[int, str]) -> None:
        """Replace the labels of the named mark. ``colours`` are by curve."""
        mark, texts = self.marks[name], [label.text for label in labels]
        x, y = np.array([label.x for label in labels]), np.array([label.y for label in labels])
        with mark.hold_sync():
            if mark.text is None or list(mark.text) != texts:
                mark.text = np.array(texts, dtype=str)
            _set_points(mark, x, y, [colours.get(label.curve, INK) for label in labels])

    def _as_lines(self, layer: Layer) -> Lines:
        """Lines as they are, the outline of an area, or the strokes of markers."""
        if isinstance(layer, Markers):
            return markers_as_line(layer, self._view)
        if isinstance(layer, Area):
            x, lower, upper = (part[~np.isnan(layer.lower + layer.upper)] for part in layer)
            return Lines(np.r_[x, x[::-1]], np.r_[upper, lower[::-1]])
        assert isinstance(layer, Lines)
        return layer

    def _set_image(self, mark: bq.Image, layer: Layer | None) -> None:
        with mark.hold_sync():
            replaced, mark.visible = mark.image, isinstance(layer, Image)
            if isinstance(layer, Image):
                # bqplot redraws an image only when it is given another widget.
                mark.image = _image_widget(layer.rgba)
                mark.x, mark.y = np.array([self._view.x, self._view.y], float)
        if replaced is not mark.image:
            replaced.close()


def _image_widget(rgba: np.ndarray) -> widgets.Image:
    return bare(widgets.Image, value=as_png(rgba))


def _as_rows(lines: list[Lines]) -> Floats:
    """x and y with a row for each of these single lines. Short ones are padded with NaN."""
    rows = np.full((2, len(lines), max((len(line.x) for line in lines), default=0)), np.nan)
    for row, line in enumerate(lines):
        rows[:, row, : len(line.x)] = line
    return rows


def _set_points(mark: Any, x: Floats, y: Floats, colours: list[str]) -> None:
    """Give a mark new points, and new colours if there are any. What is unchanged is not sent."""
    x, y = np.array(x, dtype=float), np.array(y, dtype=float)  # only floats are safe to send
    if not y.size and not mark.y.size:  # as most marks are, most of the time
        return
    if not isinstance(mark, bq.Lines):
        known = ~np.isnan(x + y)  # a dot at NaN would land in a corner
        x, y = np.broadcast_to(x, y.shape)[known], y[known]
        colours = [colour for colour, kept in zip(colours, known, strict=False) if kept]
    elif y.size and np.isnan(y[..., -1]).any():
        has_points = ~np.atleast_1d(np.isnan(y).all(axis=-1))
        x, y = _ending_on_points(*(np.atleast_2d(a)[has_points] for a in np.broadcast_arrays(x, y)))
        if len(colours) > 1:
            colours = [colour for colour, kept in zip(colours, has_points, strict=True) if kept]
    if not y.size:
        x = y = np.array([])
    for name, values in (("x", x), ("y", y)):
        values = values[0] if values.shape[:-1] == (1,) else values  # as bqplot stores it
        if not np.array_equal(getattr(mark, name), values, equal_nan=True):
            setattr(mark, name, values)
    if colours:
        mark.colors = colours
    if y.ndim == 2:
        mark.opacities = mark.opacities[:1] * len(y)


def _ending_on_points(x: Floats, y: Floats) -> tuple[Floats, Floats]:
    """Rows of x and y in which a line's last point fills its final gap, which bqplot rejects."""
    last = y.shape[1] - 1 - np.isnan(y[:, ::-1]).argmin(axis=1)
    points = np.minimum(np.arange(last.max(initial=0) + 1), last[:, None])
    return np.take_along_axis(x, points, 1), np.take_along_axis(y, points, 1)


def set_ticks(axis: bq.Axis, ticks: Ticks) -> None:
    labels = {_as_javascript_key(value): text for value, text in ticks.items()}
    if labels == axis.tick_labels:
        return
    # The texts go first, on their own. bqplot writes new ticks a frame later, with the texts that
    # it had when they came, and rounds those that it lacks.
    axis.tick_labels = labels
    axis.tick_values = np.array(list(ticks), dtype=float)


def _as_javascript_key(value: float) -> str:
    """A number as JavaScript's ``String`` writes it."""
    if value == 0 or 1e-6 <= abs(value) < 1e21:
        return np.format_float_positional(value + 0.0, trim="-")
    return np.format_float_scientific(value, trim="-", exp_digits=1)
