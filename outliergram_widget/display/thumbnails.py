"""Small pictures as SVG, for the gallery and the report. They are styled by thumbnails.css."""

import base64
from html import escape
from importlib.resources import files
from typing import Any

import numpy as np

from ..core.matrix import evenly
from ..core.types import Floats, Ints
from . import captions
from .density import as_png, curve_density
from .lines import envelope, thinned
from .scene import MEI_LIMITS, Scene
from .ticks import Ticks, number_ticks
from .viewport import Viewport

STYLE = (files(__package__) / "thumbnails.css").read_text(encoding="utf-8")
_MARGINS = {"left": 52, "top": 6, "right": 14, "bottom": 20}
_MOST_FLAGGED_LINES, _MOST_DOTS = 30, 3000


def curve_svg(scene: Scene, curve: int, width: int, height: int, with_axes: bool = False) -> str:
    """One curve against the central band and the median, with its odd stretch shaded."""
    own = scene.curve(curve)
    ends = [f.reduce(values) for values in (own, *scene.band) for f in (np.fmin, np.fmax)]
    low, high = np.nan_to_num([np.fmin.reduce(ends), np.fmax.reduce(ends)])
    margin = max(0.08 * (high - low) or 0.08 * abs(high) or 1.0, 1e-12 * abs(high))
    view = Viewport((scene.grid[0], scene.grid[-1]), (low - margin, high + margin), width, height)
    parts = []
    if stretch := scene.stretch(curve):
        left, right = (view.to_pixels(x, 0)[0] for x in stretch)
        wide = max(right - left, 3)
        style = "odd" + " throughout" * scene.is_odd_throughout(curve)
        parts.append(f'<rect class="{style}" x="{left:.1f}" width="{wide:.1f}" height="{height}"/>')
    parts += [_band(scene, view), _line("median", scene.grid, scene.median, view)]
    parts.append(_line("subject", scene.grid, own, view))
    if not with_axes:
        return _svg(parts, f"0 0 {width} {height}", 'preserveAspectRatio="none"')
    return _framed(parts, view, *_curve_ticks(scene, view))


def outliergram(scene: Scene, width: int, height: int) -> str:
    found = scene.findings
    view = Viewport(MEI_LIMITS, scene.mbd_limits(), width, height)
    mei, top, boundary = scene.parabolas()
    bottom = view.y[0]
    outline = np.r_[np.maximum(boundary, bottom), bottom, bottom]
    region = _path(np.r_[mei, mei[-1], mei[0]], outline, view)
    parts = [f'<path class="region" d="{region}"/>', _line("median", mei, top, view)]
    parts.append(_line("median dashed", mei, np.where(boundary > bottom, boundary, np.nan), view))
    for style, curves in (("dots", np.flatnonzero(~found.outlier)), ("dots flag", found.flagged)):
        some = curves[evenly(len(curves), _MOST_DOTS)]
        x, y = view.to_pixels(found.mei[some], found.mbd[some])
        spots = {f"M{a:.0f} {height - b:.0f}h0" for a, b in zip(x, y, strict=True) if a == a}
        parts.append(f'<path class="{style}" d="{"".join(sorted(spots))}"/>')
    ticks = number_ticks(*view.x, 6), number_ticks(*view.y, 6)
    return _framed(parts, view, *ticks, (captions.MEI_TITLE, captions.MBD_TITLE))


def crowd(scene: Scene, flagged: Ints, width: int, height: int) -> str:
    """All the curves as a density, with the worst flagged ones on top."""
    view = Viewport((scene.grid[0], scene.grid[-1]), scene.scale.limits(*scene.band), width, height)
    image = base64.b64encode(as_png(curve_density(scene.values, scene.grid, view))).decode()
    parts = [
        f'<image width="{width}" height="{height}" preserveAspectRatio="none" '
        f'href="data:image/png;base64,{image}"/>'
    ]
    most = 3 if scene.scale.typical.is_rough else _MOST_FLAGGED_LINES
    parts += [_line("flag", scene.grid, scene.curve(curve), view) for curve in flagged[:most]]
    return _framed(parts, view, *_curve_ticks(scene, view), scene.titles)


def _curve_ticks(scene: Scene, view: Viewport) -> tuple[Ticks, Ticks]:
    return scene.ticks(view, max(3, round(view.width / 55)), max(4, round(view.height / 30)))


def _band(scene: Scene, view: Viewport) -> str:
    x, lower, upper = envelope(scene.grid, *scene.band, view.x, round(view.width / 2))
    outline = _path(np.r_[x, x[::-1]], np.r_[upper, lower[::-1]], view)
    return f'<path class="band" d="{outline}"/>'


def _line(style: str, x: Floats, y: Floats, view: Viewport) -> str:
    thin_x, thin_y = thinned(x, y[:, None], view.x, round(view.width))
    return f'<path class="{style}" d="{_path(thin_x.ravel(), thin_y.ravel(), view)}"/>'


def _path(x: Floats, y: Floats, view: Viewport) -> str:
    """A gap lifts the pen. "h0" leaves a dot, so that a point between two gaps shows."""
    across, up = view.to_pixels(x, y)
    down = np.clip(view.height - up, -1e4, 1e4)
    steps, is_lifted = [], True
    for a, b in zip(across.tolist(), down.tolist(), strict=True):
        if b == b:
            steps.append(
                f"M{a:.1f} {b:.1f}h0L{a:.1f} {b:.1f}" if is_lifted else f" {a:.1f} {b:.1f}"
            )
        is_lifted = b != b
    return "".join(steps).replace(".0", "")


def _framed(
    parts: list[str], view: Viewport, x: Ticks, y: Ticks, titles: tuple[str, str] | None = None
) -> str:
    width, height = view.width, view.height
    framed = [f'<svg width="{width}" height="{height}">{"".join(parts)}</svg>']
    framed.append(f'<path class="axis" d="M0 0V{height}H{width}"/>')
    framed += [_text(text, view.to_pixels(at, 0)[0], height + 13) for at, text in x.items()]
    for at, text in y.items():
        framed.append(_text(text, -4, height - view.to_pixels(0, at)[1] + 3, 'class="end"'))
    left, top, right, bottom = _MARGINS.values()
    if titles:
        left, bottom = left + 12, bottom + 14
        framed.append(_text(titles[0], width / 2, height + 29))
        framed.append(_text(titles[1], -height / 2, 12 - left, 'transform="rotate(-90)"'))
    return _svg(framed, f"{-left} {-top} {left + width + right} {top + height + bottom}")


def _text(text: str, x: Any, y: Any, attributes: str = "") -> str:
    return f'<text x="{x:.0f}" y="{y:.0f}" {attributes}>{escape(text)}</text>'


def _svg(parts: list[str], box: str, attributes: str = "") -> str:
    return f'<svg class="ow-sketch" role="img" viewBox="{box}" {attributes}>{"".join(parts)}</svg>'
