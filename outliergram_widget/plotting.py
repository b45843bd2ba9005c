"""The outliergram as a matplotlib figure."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np
import xarray as xr

from .analysis.result.decode import findings_of, sample_of
from .core.calls import public_call
from .core.messages import require
from .display import captions
from .display.density import curve_density, point_density
from .display.label_placement import Placed, shortened
from .display.lines import envelope, thinned
from .display.scene import MEI_LIMITS, Scene
from .display.style import BAND, GREY, LOOKS, PALETTE, TINT, assign_colours
from .display.ticks import grid_ticks
from .display.value_scale import TypicalValues, ValueScale
from .display.viewport import Viewport
from .inputs.labels import as_text
from .inputs.sample import choose_label

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

FIGURE_SIZE = (10.0, 4.2)
_PANEL_PIXELS = (400, 320)
# Magnitude outliers show by themselves, and a trend makes many that would bury the odd shapes.
_MOST_MAGNITUDE_ONLY = 3
# Users' labels are text, never TeX.
_PLAIN: dict[str, Any] = {"parse_math": False, "usetex": False}


@public_call()
def plot(result: xr.Dataset, *, group: Any = None, component: Any = None) -> Figure:
    """Draw the outliergram of a `detect` result beside its curves. Needs the ``plot`` extra.

    Every group of a result with ``by`` gets a row, unless ``group`` names one. The curves are
    those of ``component``, by default the first.

    >>> import outliergram_widget as ow
    >>> len(ow.plot(ow.detect(ow.datasets.berkeley_growth("girls"))).axes)
    2
    """
    pyplot = require("matplotlib.pyplot", "plot", "plot")
    sample = sample_of(result)
    sample.require_in_memory("plot")
    index = sample.components.index(choose_label("component", component, sample.components))
    keys = (
        list(sample.groups)
        if group is None
        else [choose_label("group", group, list(sample.groups))]
    )
    if len(keys) > 12:
        raise ValueError(f"There are {len(keys)} groups, too many for a figure. Pick one: group=.")
    scenes = {}
    for key in keys:
        members = sample.groups[key]
        values = sample.matrices[index].only_curves(members)
        scale, transform = (
            ValueScale(values, values, TypicalValues(values)),
            result.attrs.get("transform"),
        )
        quantity = captions.Quantity.of(sample, index, transform, is_result=True)
        findings = findings_of(result, sample, key)
        scenes[key] = Scene(
            sample, members, findings, scale, index, quantity, result.attrs["rule"], transform
        )
    width, height = FIGURE_SIZE
    figure = pyplot.figure(figsize=(width, height * len(keys)), layout="constrained")
    for (key, scene), row in zip(
        scenes.items(), figure.subfigures(len(keys), squeeze=False)[:, 0], strict=True
    ):
        draw(row, scene, "" if key is None else f"{as_text(key)}, ")
    if "inline" in pyplot.get_backend():
        pyplot.close(figure)  # a notebook would show it twice: as open, and as the cell's value
    return figure


def draw(figure: Any, scene: Scene, prefix: str = "") -> None:
    found = scene.findings
    most = min(len(PALETTE), np.count_nonzero(found.shape_outlier) + _MOST_MAGNITUDE_ONLY)
    colours = assign_colours(found.flagged[:most].tolist(), {}, PALETTE)
    left, right = figure.subplots(1, 2)
    _draw_outliergram(left, scene, colours)
    _draw_curves(right, scene, colours)
    title = prefix + scene.summary
    if len(colours) < len(scene.findings.flagged):
        title += f"; the worst {len(colours)} in colour"
    figure.suptitle(title, fontsize=11, **_PLAIN)
    for axes in (left, right):
        axes.spines[["top", "right"]].set_visible(False)


def _draw_outliergram(axes: Axes, scene: Scene, colours: dict[int, str]) -> None:
    found = scene.findings
    view = Viewport(MEI_LIMITS, scene.mbd_limits(), *_PANEL_PIXELS)
    mei, top, boundary = scene.parabolas()
    axes.fill_between(mei, 0, np.maximum(boundary, 0), color=TINT, alpha=0.08, linewidth=0)
    axes.plot(mei, top, color="0.25", linewidth=1)
    axes.plot(mei, np.where(boundary >= 0, boundary, np.nan), "--", color="0.25", linewidth=1)
    if scene.points_are_dense:
        _image(axes, point_density(found.mei, found.mbd, view), view)
    else:
        axes.scatter(found.mei, found.mbd, 14, GREY, linewidths=0, alpha=0.8)
    flagged, size = found.flagged, 6 if scene.points_are_dense else 14
    axes.scatter(found.mei[flagged], found.mbd[flagged], size, "0.2", linewidths=0, zorder=2)
    for curve, colour in colours.items():
        own, *shifted = spots = scene.spots(curve)
        if shifted:
            axes.plot(*zip(*spots, strict=True), ":", color=colour, lw=1)
            axes.plot(*shifted[0], "o", color=colour, markerfacecolor="none")
        axes.plot(*own, LOOKS[scene.kind(curve)].marker, color=colour, markersize=7)
    _finish(axes, view, scene.point_labels(_tags(scene, colours), view), colours)
    axes.set(xlabel=captions.MEI_TITLE, ylabel=captions.MBD_TITLE)


def _draw_curves(axes: Axes, scene: Scene, colours: dict[int, str]) -> None:
    grid = scene.grid
    band = scene.line("central_lower"), scene.line("central_upper")
    limits = scene.scale.limits(*band, *map(scene.curve, colours))
    view = Viewport((grid[0], grid[-1]), limits, *_PANEL_PIXELS)
    axes.fill_between(*envelope(grid, *band, view.x), color=BAND, alpha=0.3, linewidth=0)
    if scene.curves_are_dense:
        _image(axes, curve_density(scene.values, grid, view), view)
    else:
        x, y = thinned(grid, scene.values.at_points(slice(None)), view.x)
        axes.plot(x.T, y.T, color=GREY, linewidth=0.6, alpha=0.5)
    for curve in reversed(colours):
        x, y = thinned(grid, scene.values.of_curves(np.array([curve])), view.x)
        axes.plot(x.T, y.T, LOOKS[scene.kind(curve)].dash, color=colours[curve], lw=1.6)
    if scene.sample.grid.kind != "number":
        ticks = grid_ticks(scene.sample.grid, *view.x, 7)
        axes.set_xticks(list(ticks), list(ticks.values()), **_PLAIN)
    _finish(axes, view, scene.curve_labels(_tags(scene, colours), view), colours)
    axes.set_xlabel(captions.grid_title(scene.sample), **_PLAIN)
    axes.set_ylabel(scene.quantity.title(), **_PLAIN)


def _tags(scene: Scene, colours: dict[int, str]) -> dict[int, str]:
    return {curve: shortened(scene.name(curve)) for curve in colours}


def _image(axes: Axes, image: np.ndarray, view: Viewport) -> None:
    axes.imshow(image, extent=(*view.x, *view.y), aspect="auto", zorder=1.5)


def _finish(axes: Axes, view: Viewport, labels: list[Placed], colours: dict[int, str]) -> None:
    from matplotlib.patheffects import withStroke

    halo = [withStroke(linewidth=2.5, foreground="white")]
    style: dict[str, Any] = {"ha": "center", "va": "center", "size": 9, "weight": "bold"}
    for curve, text, x, y in labels:
        axes.text(x, y, text, color=colours[curve], path_effects=halo, **style, **_PLAIN)
    axes.set(xlim=view.x, ylim=view.y)
