"""Colours and markers."""

from collections.abc import Iterable, Mapping
from typing import NamedTuple

# Okabe and Ito's colour-blind-safe set, without the two that vanish on white or on black,
# and with their blue a little lighter for dark themes.
PALETTE = ("#D55E00", "#1C82C4", "#009E73", "#CC79A7", "#E69F00", "#56B4E9")
# The widget's orange follows the theme, so that it is the strongest colour on black too.
SUBJECT, COMPANIONS = "var(--ow-subject)", (*PALETTE[1:4], "#8465D6")
# For color_by. Like the companions, neither set comes near the subject's colour.
CATEGORIES = ("#1C82C4", "#009E73", "#CC79A7", "#C9A800", "#56B4E9", "#8465D6")
RAMP = ("#7A4FB5", "#4672C4", "#1F9BB0", "#3DB36B", "#B5BD1F")
FLAG_RAMP = ("#F2A93B", "#C8202F")
GREY = "#8A919C"
BAND = "#7FA6D6"
TINT = "#D55E00"
DENSITY = "#707C92"


class Look(NamedTuple):
    """How matplotlib draws a kind of outlier."""

    marker: str
    dash: str


LOOKS = {
    "shape": Look("d", "-"),
    "magnitude": Look("s", "--"),
    "shape + magnitude": Look("^", "-."),
}


def assign_colours(
    curves: Iterable[int], earlier: Mapping[int, str], palette: Iterable[str]
) -> dict[int, str]:
    """No two curves share a colour, and a curve keeps the one it had."""
    curves = list(curves)
    kept = {curve: earlier[curve] for curve in curves if curve in earlier}
    free = (colour for colour in palette if colour not in kept.values())
    return {curve: kept.get(curve) or next(free) for curve in curves}


def rgb(colour: str) -> tuple[int, ...]:
    return tuple(bytes.fromhex(colour[1:]))
