"""The legend, which lists what is on screen and nothing else."""

import numpy as np

from ...display.density import REDDEST
from ...display.label_placement import shortened
from ...display.style import BAND, FLAG_RAMP, GREY, SUBJECT
from ..view_state import ViewState
from .curves import crossed_fences, fence_points, has_raw_dots, has_trends, shift_of
from .map import has_map
from .marks import FLAG, INK

Entry = tuple[str, str, str]  # a swatch in widget.css, its colour, and the text


def legend(shown: ViewState) -> list[list[Entry]]:
    """One line for the marks, and one for the colours of color_by or a map."""
    scene, highlights, classes = shown.scene, shown.highlights, shown.classes
    subject, verdicts = highlights.subject, set(highlights.verdicts.values())
    is_square, hollow = scene.is_for_magnitude(highlights.plain), " hollow" * bool(classes)
    is_moved = any(scene.findings.found_by_shift[curve] for curve in highlights.colours)
    colours = [*highlights.companions.values(), *[FLAG] * (not is_square.all())]
    has_rings = has_trends(shown) and len(fence_points(shown))
    marks = [
        (subject is not None, "dot", SUBJECT, "under review"),
        (subject is not None and scene.stretch(subject), "shade", SUBJECT, "odd stretch"),
        (highlights.companions, "dots", _stripes(colours), "flagged"),
        (colours == [FLAG], f"dot{hollow}", FLAG, "flagged"),
        (is_square.any(), f"square{hollow}", FLAG, "flagged for magnitude"),
        (len(highlights.selection) > 1, "dot hollow", INK, "selected"),
        ("keep" in verdicts, "keep", "", "kept"),
        ("remove" in verdicts, "remove", "", "removed"),
        (not classes, "dot small", GREY, "others"),
        (True, "line", INK, "median"),
        (True, "shade", BAND, "central band"),
        (crossed_fences(shown) is not None, "line dotted", INK, "fence"),
        (has_rings, "dot hollow", INK, "past its fence (–)"),
        (has_trends(shown), "line thick", SUBJECT, "running means"),
        (is_moved, "shifted", SUBJECT if shift_of(shown, subject) else INK, "shifted"),
        (has_raw_dots(shown), "dot small", SUBJECT, "raw values"),
    ]
    lines = [[(swatch, colour, text) for is_shown, swatch, colour, text in marks if is_shown], []]
    if classes:
        lines[1].append(("", "", f"{classes.title}:"))
        named = zip(classes.colours, classes.names, strict=True)
        lines[1] += [("dot", colour, shortened(name)) for colour, name in named]
    if has_map(shown):
        ramp = f"linear-gradient(90deg, {', '.join(FLAG_RAMP)})"
        lines[1] += [("", "", "map:"), ("shade", GREY, "ordinary")]
        lines[1] += [("square hollow", GREY, "no verdict")] * bool(
            np.isnan(shown.listing.variable("oddness")).any()
        )
        lines[1].append(("ramp", ramp, f"flagged, oddness 1 to {REDDEST} and more"))
    if scene.scale.has_floor:
        lines[1].append(("", "", "Values of 0 or less lie along the bottom of the log axis."))
    return [line for line in lines if line]


def _stripes(colours: list[str]) -> str:
    stops = [f"{c} 0 {(k + 1) / len(colours):.0%}" for k, c in enumerate(colours)]
    return f"linear-gradient(90deg, {', '.join(stops)})"
