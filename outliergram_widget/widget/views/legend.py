"""The legend, which lists what is on screen and nothing else."""

import numpy as np

from ...display.density import REDDEST
from ...display.label_placement import shortened
from ...display.style import BAND, DECIDED, FLAG_RAMP, GREY, SUBJECT
from ..view_state import ViewState
from .canvas import FLAG, INK
from .curves import has_raw_dots
from .map import has_group_map, has_map

Entry = tuple[str, str, str]  # a swatch in widget.css, its colour, and the text


def legend(shown: ViewState) -> list[list[Entry]]:
    """The legend's lines: one for the marks, and one for the colours of color_by or a map."""
    scene, highlights, classes = shown.scene, shown.highlights, shown.classes
    subject, verdicts = highlights.subject, set(highlights.verdicts.values())
    is_square = scene.is_magnitude_only(highlights.uncoloured)
    hollow = " hollow" if classes else ""
    colours = [*highlights.companions.values(), *([] if is_square.all() else [FLAG])]
    has_subject = subject is not None
    has_expected = has_subject and scene.has_context
    is_past_fence = subject is not None and scene.fence_excess(subject).any()
    shift_colour = SUBJECT if subject is not None and scene.shift_offset(subject) else INK
    marks = [
        (has_subject, "dot", SUBJECT, "under review"),
        (subject is not None and scene.odd_stretch(subject), "shade", SUBJECT, "odd stretch"),
        (highlights.companions, "dots", _css_stripes(colours), "flagged"),
        (colours == [FLAG], f"dot{hollow}", FLAG, "flagged"),
        (is_square.any(), f"square{hollow}", FLAG, "flagged for magnitude"),
        (len(highlights.selection) > 1, "dot hollow", INK, "selected"),
        ("keep" in verdicts, "keep", "", "kept"),
        ("remove" in verdicts, "remove", "", "removed"),
        ("blank" in verdicts, "blank", "", "blanked"),
        (not classes, "dot small", GREY, "others"),
        (not scene.has_context, "line", INK, "median"),
        (not scene.has_context, "shade", BAND, "central band"),
        (has_expected, "line dashed", INK, "expected for it"),
        (has_expected and np.isfinite(scene.band(subject)).any(), "shade", BAND, "its like curves"),
        (is_past_fence and not scene.is_rough, "line dotted", INK, "fence"),
        (is_past_fence and scene.is_rough, "dot hollow", INK, "past its fence (–)"),
        (has_subject and scene.is_rough, "line thick", SUBJECT, "running means"),
        (shown.shifted_in_colour, "shifted", shift_colour, "shifted"),
        (has_raw_dots(shown), "dot small", SUBJECT, "raw values"),
    ]
    lines = [[(swatch, colour, text) for is_shown, swatch, colour, text in marks if is_shown], []]
    if classes:
        lines[1].append(("", "", f"{classes.title}:"))
        named = zip(classes.colours, classes.names, strict=True)
        lines[1] += [("dot", colour, shortened(name)) for colour, name in named]
    if has_map(shown):
        lines[1] += _map_entries(shown)
    if scene.scale.has_floor:
        lines[1].append(("", "", "Values of 0 or less lie along the bottom of the log axis."))
    return [line for line in lines if line]


def _map_entries(shown: ViewState) -> list[Entry]:
    """The legend of the map."""
    by, is_of_groups = shown.scene.sample.by, has_group_map(shown)
    ramp = f"linear-gradient(90deg, {', '.join(FLAG_RAMP)})"
    has_unjudged = np.isnan(shown.listing.variable("oddness")).any()
    entries = [
        (True, "", "", f"map, worst {by} at the top:" if is_of_groups else "map:"),
        (True, "shade", GREY, "ordinary"),
        (has_unjudged, "square hollow", GREY, "not judged"),
        (len(shown.undecided), "ramp", ramp, f"flagged, oddness 1 to {REDDEST} and more"),
        (len(shown.undecided) < len(shown.listing.flagged), "square", DECIDED, "decided"),
        (is_of_groups, "frame", INK, f"this {by}"),
        (shown.subject is not None, "dot hollow", INK, "under review"),
    ]
    return [(swatch, colour, text) for is_shown, swatch, colour, text in entries if is_shown]


def _css_stripes(colours: list[str]) -> str:
    """A CSS gradient of equally wide stripes in these colours."""
    stops = [f"{c} 0 {(k + 1) / len(colours):.0%}" for k, c in enumerate(colours)]
    return f"linear-gradient(90deg, {', '.join(stops)})"
