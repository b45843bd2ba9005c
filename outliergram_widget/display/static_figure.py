"""A scene as a matplotlib figure, for `plot` and for the widget's fallback picture."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np

from .captions import is_time_of_day
from .curve_layers import CurveLayers
from .label_placement import shortened
from .layers import Area, Image, Layer, Lines, Markers
from .outliergram_layers import AXIS_TITLES, OutliergramLayers, outliergram_limits
from .scene import Scene
from .style import BAND, GREY, PALETTE
from .viewport import Viewport

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import FigureBase

FIGURE_SIZE = (10.0, 4.2)
_PANEL_PIXELS = (400, 320)
# Magnitude outliers show by themselves, and a trend makes many that would bury the odd shapes.
_MOST_MAGNITUDE_ONLY = 3
# With a context each has its expected curve too, and more would make a tangle.
_MOST_IN_CONTEXT = 3
_MARKERS = {"shape": "d", "magnitude": "s", "shape + magnitude": "^"}
_DASHES = {"shape": "-", "magnitude": "--", "shape + magnitude": "-."}
# Users' labels are text, never TeX.
_PLAIN: dict[str, Any] = {"parse_math": False, "usetex": False}


def draw_scene(
    figure: FigureBase, scene: Scene, title_prefix: str = "", subject: int | None = None
) -> None:
    """Draw the outliergram on the left and the curves on the right, the worst flags in colour.

    If the ``subject`` is a flag other than the worst, it alone is in colour.
    """
    findings = scene.findings
    most = int(findings.shape_outlier.sum()) + _MOST_MAGNITUDE_ONLY
    most = _MOST_IN_CONTEXT if scene.has_context else most
    colours = dict(zip(findings.flagged[:most].tolist(), PALETTE, strict=False))
    in_colour = f"the worst {len(colours)}"
    if subject is not None and subject in findings.flagged[1:]:
        colours, in_colour = {subject: PALETTE[0]}, shortened(scene.name(subject))
    left, right = figure.subplots(1, 2)
    _draw_outliergram(left, scene, colours)
    _draw_curves(right, scene, colours)
    title = title_prefix + scene.summary
    if len(colours) < len(findings.flagged):
        title += f"; {in_colour} in colour"
    figure.suptitle(title, fontsize=11, **_PLAIN)


def _draw_outliergram(axes: Axes, scene: Scene, colours: dict[int, str]) -> None:
    layers = OutliergramLayers(scene, Viewport(*outliergram_limits(scene), *_PANEL_PIXELS))
    paint = _Painter(axes, layers.view)
    paint(layers.outlier_region(0), color=PALETTE[0], alpha=0.08)
    paint(layers.parabola(), color="0.25", lw=1)
    paint(layers.boundary(0), color="0.25", lw=1, ls="--")
    if scene.points_are_dense:
        paint(layers.sample_density())
    else:
        paint(layers.points(np.arange(scene.values.n)), s=14, c=GREY, lw=0, alpha=0.8)
    size = 6 if scene.points_are_dense else 14
    paint(layers.points(scene.findings.flagged), s=size, c="0.2", lw=0, zorder=2)
    for curve, colour in colours.items():
        if scene.findings.found_by_shift[curve]:
            paint(layers.shift_link(curve), color=colour, lw=1, ls=":")
            paint(layers.shifted_points([curve]), marker="o", color=colour, markerfacecolor="none")
        marker = _MARKERS[scene.outlier_kind(curve)]
        paint(layers.points([curve]), marker=marker, color=colour, markersize=7)
    _add_labels_and_axes(axes, layers, colours, AXIS_TITLES)
    if scene.has_context:
        axes.set_title("Differences from the expected curves", size=9, color="0.35")


def _draw_curves(axes: Axes, scene: Scene, colours: dict[int, str]) -> None:
    findings, everyone = scene.findings, np.arange(scene.values.n)
    band = findings.central_lower[scene.component], findings.central_upper[scene.component]
    expected = {curve: scene.baseline(curve) for curve in colours if scene.has_context}
    limits = scene.scale.limits(*band, *map(scene.curve, colours), *expected.values())
    layers = CurveLayers(scene, Viewport(scene.grid_limits, limits, *_PANEL_PIXELS))
    paint = _Painter(axes, layers.view)
    paint(None if scene.has_context else layers.band(*band), color=BAND, alpha=0.3)
    paint(layers.sample_density(everyone))
    paint(layers.sample_lines(everyone), color=GREY, lw=0.6, alpha=0.5)
    for curve, colour in reversed(colours.items()):
        dashes = "-" if expected else _DASHES[scene.outlier_kind(curve)]
        paint(layers.curves([curve]), color=colour, lw=1.6, ls=dashes)
        if expected:
            paint(layers.lines(expected[curve]), color=colour, lw=1.6, ls=":")
    if expected:
        axes.set_title("Dotted: what was expected of each", size=9, color="0.35")
    if scene.sample.grid.kind != "number" or is_time_of_day(scene.sample):
        ticks, _ = scene.ticks(layers.view, 7, 7)
        axes.set_xticks(list(ticks), list(ticks.values()), **_PLAIN)
    _add_labels_and_axes(axes, layers, colours, scene.axis_titles)


class _Painter:
    def __init__(self, axes: Axes, view: Viewport) -> None:
        self._axes, self._extent = axes, (*view.x, *view.y)

    def __call__(self, layer: Layer | None, **style: Any) -> None:
        """Draw a layer on the axes. ``style`` holds matplotlib's keywords."""
        match layer:
            case Lines(x, y):
                self._axes.plot(x.T, y.T, **style)
            case Area(x, lower, upper):
                self._axes.fill_between(x, lower, upper, linewidth=0, **style)
            case Markers(x, y) if "marker" in style:  # unlike scatter, plot snaps them to pixels
                self._axes.plot(x, y, ls="none", **style)
            case Markers(x, y):
                self._axes.scatter(x, y, **style)
            case Image(rgba):
                self._axes.imshow(rgba, extent=self._extent, aspect="auto", zorder=1.5)


def _add_labels_and_axes(
    axes: Axes,
    layers: CurveLayers | OutliergramLayers,
    colours: dict[int, str],
    titles: tuple[str, str],
) -> None:
    """Label the curves that have a colour, and set the titles and limits of the axes."""
    from matplotlib.patheffects import withStroke

    halo = [withStroke(linewidth=2.5, foreground="white")]
    style: dict[str, Any] = {"ha": "center", "va": "center", "size": 9, "weight": "bold"}
    texts = {curve: shortened(layers.scene.name(curve)) for curve in colours}
    for curve, text, x, y in layers.labels(texts):
        axes.text(x, y, text, color=colours[curve], path_effects=halo, **style, **_PLAIN)
    axes.set_xlabel(titles[0], **_PLAIN)
    axes.set_ylabel(titles[1], **_PLAIN)
    axes.set(xlim=layers.view.x, ylim=layers.view.y)
    axes.spines[["top", "right"]].set_visible(False)
