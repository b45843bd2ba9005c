"""Small pictures as SVG, for the gallery and the report. thumbnails.css styles their layers."""

import base64
from collections.abc import Mapping
from html import escape
from importlib.resources import files

import numpy as np

from ..core.matrix import evenly
from ..core.types import Floats
from .curve_layers import CurveLayers, stretch_limits
from .density import as_png, curve_density
from .layers import Area, Image, Layer, Lines, Markers
from .map_layers import MapImages, OddnessMap
from .outliergram_layers import AXIS_TITLES, OutliergramLayers, outliergram_limits
from .scene import Scene
from .ticks import Ticks, number_ticks
from .timeline_layers import Timeline
from .viewport import Viewport, padded

STYLE = (files(__package__) / "thumbnails.css").read_text(encoding="utf-8")
_MOST_FLAGGED_LINES, _MOST_DOTS = 30, 3000


def curve_svg(
    scene: Scene,
    curve: int,
    width: int,
    height: int,
    with_axes: bool = False,
    blanked: tuple[int, int, int] | None = None,
) -> str:
    """One curve against its band and baseline, with its odd stretch shaded.

    ``blanked`` is the first point, last point and component of a stretch to draw in a dashed frame.
    """
    band, baseline = scene.band(curve), scene.baseline(curve)
    values = np.concatenate([scene.curve(curve), *band, baseline])
    low, high = np.nan_to_num([np.fmin.reduce(values), np.fmax.reduce(values)])
    view = Viewport(scene.grid_limits, padded(low, high, 0.08), width, height)
    layers = CurveLayers(scene, view, width)
    shade = "odd throughout" if scene.is_odd_throughout(curve) else "odd"
    picture = {
        shade: layers.odd_stretch(curve, least_pixels=3),
        "band": CurveLayers(scene, view, round(width / 2)).band(*band),
        "median expected" if scene.has_context else "median": layers.lines(baseline),
        "subject": layers.curves([curve]),
    }
    if blanked and blanked[2] == scene.component:
        ends = np.clip(stretch_limits(scene, int(scene.members[curve]), *blanked[:2]), *view.x)
        picture["blanked"] = Area(ends, np.full(2, view.y[0]), np.full(2, view.y[1]))
    if with_axes:
        return _svg_with_axes(picture, view, _curve_ticks(scene, view))
    return _svg(_paint(picture, view), f"0 0 {width} {height}", 'preserveAspectRatio="none"')


def outliergram_svg(scene: Scene, width: int, height: int) -> str:
    view = Viewport(*outliergram_limits(scene), width, height)
    layers = OutliergramLayers(scene, view)
    picture: dict[str, Layer] = {
        "region": layers.outlier_region(view.y[0]),
        "median": layers.parabola(),
        "median dashed": layers.boundary(view.y[0]),
        "dots": layers.points(np.flatnonzero(~scene.findings.outlier)),
        "dots flag": layers.points(scene.findings.flagged),
    }
    ticks = number_ticks(*view.x, 6), number_ticks(*view.y, 6)
    return _svg_with_axes(picture, view, ticks, AXIS_TITLES)


def timeline_svg(timeline: Timeline, width: int, height: int) -> str:
    view, findings = Viewport(*timeline.limits, width, height), timeline.scene.findings
    picture = {
        "dots": timeline.points(np.flatnonzero(~findings.outlier)),
        "median": timeline.trend,
        "median dashed": timeline.threshold(),
        "dots flag": timeline.points(findings.flagged),
    }
    return _svg_with_axes(picture, view, timeline.ticks(view, 12), (timeline.axis, "oddness"))


def map_svg(cube: OddnessMap, oddness: Floats, width: int, height: int) -> str:
    """The map of a cube's slice, from the ``oddness`` of all the sample's curves."""
    view = Viewport(*cube.limits, width, height)
    images, flagged = MapImages(cube, oddness, view), np.flatnonzero(oddness >= 1)
    (ordinary,), (flags,) = images.ordinary(), images.flags(flagged, flagged)
    picture = {"oddness": Image(np.where(flags[..., 3:], flags, ordinary))}
    return _svg_with_axes(picture, view, cube.ticks(view, 7, 7), cube.axis_titles)


def sample_svg(scene: Scene, width: int, height: int) -> str:
    """All the curves as a density, with the worst flagged ones on top."""
    view = Viewport(scene.grid_limits, scene.scale.limits(*scene.band()), width, height)
    most = 3 if scene.is_rough else _MOST_FLAGGED_LINES
    picture = {
        "density": curve_density(scene.values, scene.grid, view),
        "flag": CurveLayers(scene, view, width).curves(scene.findings.flagged[:most]),
    }
    return _svg_with_axes(picture, view, _curve_ticks(scene, view), scene.axis_titles)


def _curve_ticks(scene: Scene, view: Viewport) -> tuple[Ticks, Ticks]:
    return scene.ticks(view, max(3, round(view.width / 55)), max(4, round(view.height / 30)))


def _paint(picture: Mapping[str, Layer | None], view: Viewport) -> str:
    """SVG elements for the layers, lowest first. A layer's key becomes its CSS class."""
    elements = []
    for css_class, layer in picture.items():
        paths = []
        match layer:
            case Lines(x, y):
                rows = np.broadcast_arrays(*np.atleast_2d(x, y))
                paths = [line_path(xs, ys, view) for xs, ys in zip(*rows, strict=True)]
            case Area(x, lower, upper):
                outline = line_path(np.r_[x, x[::-1]], np.r_[upper, lower[::-1]], view)
                paths = [f"{outline}Z"] if outline else []
            case Markers(x, y):
                paths = [_dots_path(x, y, view)]
            case Image(rgba):
                elements.append(
                    f'<image width="{view.width}" height="{view.height}" preserveAspectRatio="none"'
                    f' href="data:image/png;base64,{base64.b64encode(as_png(rgba)).decode()}"/>'
                )
        elements += [f'<path class="{css_class}" d="{path}"/>' for path in paths]
    return "".join(elements)


def line_path(x: Floats, y: Floats, view: Viewport, digits: int = 1) -> str:
    """SVG path data for one line. After a gap, "h0" leaves a dot, so that a lone point shows."""
    across, up = view.to_pixels(x, y)
    down, is_known = np.clip(view.height - up, -1e4, 1e4), ~np.isnan(up)
    follows_gap = np.append(True, ~is_known)[:-1]
    points = zip(*(part[is_known].tolist() for part in (across, down, follows_gap)), strict=True)
    spots = ((f"{a:.{digits}f} {b:.{digits}f}", starts) for a, b, starts in points)
    steps = (f"M{spot}h0L{spot}" if starts else f" {spot}" for spot, starts in spots)
    return "".join(steps).replace(".0", "")


def _dots_path(x: Floats, y: Floats, view: Viewport) -> str:
    """SVG path data for dots at an even choice of the points, at most one on a pixel."""
    some = evenly(len(x), _MOST_DOTS)
    some = some[~np.isnan(x[some])]
    pixels = zip(*view.to_pixels(x[some], y[some]), strict=True)
    return "".join(sorted({f"M{across:.0f} {view.height - up:.0f}h0" for across, up in pixels}))


def _svg_with_axes(
    picture: Mapping[str, Layer | None],
    view: Viewport,
    ticks: tuple[Ticks, Ticks],
    titles: tuple[str, str] | None = None,
) -> str:
    width, height = view.width, view.height
    parts = [f'<svg width="{width}" height="{height}">{_paint(picture, view)}</svg>']
    parts.append(f'<path class="axis" d="M0 0V{height}H{width}"/>')
    for at, text in ticks[0].items():
        parts.append(_svg_text(text, view.to_pixels(at, 0)[0], height + 13))
    for at, text in ticks[1].items():
        parts.append(_svg_text(text, -4, height - view.to_pixels(0, at)[1] + 3, 'class="end"'))
    left, top, right, bottom = (64, 6, 14, 34) if titles else (52, 6, 14, 20)
    if titles:
        parts.append(_svg_text(titles[0], width / 2, height + 29))
        parts.append(_svg_text(titles[1], -height / 2, 12 - left, 'transform="rotate(-90)"'))
    return _svg("".join(parts), f"{-left} {-top} {left + width + right} {top + height + bottom}")


def _svg_text(text: str, x: float, y: float, attributes: str = "") -> str:
    return f'<text x="{x:.0f}" y="{y:.0f}" {attributes}>{escape(text)}</text>'


def _svg(elements: str, view_box: str, attributes: str = "") -> str:
    return (
        f'<svg class="ow-thumbnail" role="img" viewBox="{view_box}" {attributes}>{elements}</svg>'
    )
