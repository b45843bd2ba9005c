"""Colours, markers and dashes."""

from collections import Counter
from collections.abc import Iterable, Mapping
from typing import NamedTuple

# Okabe and Ito's colour-blind-safe set, without the two that vanish on white or on black,
# and with their blue a little lighter for dark themes.
PALETTE = ("#D55E00", "#1C82C4", "#009E73", "#CC79A7", "#E69F00", "#56B4E9")
GREY = "#8A919C"
BAND = "#7FA6D6"
TINT = "#D55E00"
DENSITY_RGB = (112, 124, 146)


class Look(NamedTuple):
    """In bqplot's words, then matplotlib's."""

    marker: str
    dash: str
    pyplot_marker: str
    pyplot_dash: str
    glyph: str


LOOKS = {
    "shape": Look("diamond", "solid", "d", "-", "◆"),
    "magnitude": Look("square", "dashed", "s", "--", "■"),
    "shape + magnitude": Look("triangle-up", "dash_dotted", "^", "-.", "▲"),
    "": Look("circle", "solid", "o", "-", "●"),
    "removed": Look("crosshair", "dotted", "x", ":", "✕"),
}


def assign_colours(curves: Iterable[int], earlier: Mapping[int, str]) -> dict[int, str]:
    """A curve keeps the colour it had; a new one gets the least used."""
    curves = list(curves)
    colours = {curve: earlier[curve] for curve in curves if curve in earlier}
    used = Counter(colours.values())
    for curve in curves:
        if curve not in colours:
            colours[curve] = min(PALETTE, key=used.__getitem__)
            used[colours[curve]] += 1
    return colours
