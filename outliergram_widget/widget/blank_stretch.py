"""The stretch that Blank covers: where it is drawn, what is said of it, and dragging its ends."""

import numpy as np

from ..core.messages import counted
from ..core.types import Ints
from ..display.captions import ends_text
from ..display.curve_layers import drawn_grid, stretch_limits
from ..display.scene import Scene
from ..display.viewport import Limits
from ..inputs.labels import as_text
from ..inputs.sample import Sample
from ..review.decisions import Stretch
from ..review.session import Session, odd_stretch
from .protocol import StretchMarks
from .state import State
from .view_state import ViewState


def stretch_marks(
    session: Session, shown: ViewState, scene: Scene, curve: int
) -> StretchMarks | None:
    """What to draw of a curve's stretch; None if it has none in this scene's component."""
    stretch = _known_stretch(session, shown, curve)
    if stretch is None or stretch.component != scene.component:
        return None
    is_blanked = session.review[curve].verdict == "blank"
    return {
        "curve": curve,
        "source": id(session),
        "ends": list(stretch_limits(scene, curve, stretch.first, stretch.last)),
        "text": f"{'blanked' if is_blanked else 'to blank'}: {_ends_text(scene.sample, stretch)}",
        "state": "blanked" if is_blanked else "dragged" if curve in session.dragged else "odd",
    }


def drag_stretch(state: State, scene: Scene, curve: int, ends: Limits) -> None:
    """Make a curve's stretch the grid points drawn between two x values, or else the nearest one.

    For a blanked curve this is a step of undo. Any other curve keeps its verdict.
    """
    x = drawn_grid(scene, curve)
    points = np.flatnonzero((min(ends) <= x) & (x <= max(ends)))
    if not len(points):
        points = np.array([np.abs(x - np.mean(ends)).argmin()])
    stretch = Stretch(int(points[0]), int(points[-1]), scene.component)
    if state.session.review[curve].verdict == "blank":
        with state.changing_decisions() as session:
            session.blank(curve, stretch)
    else:
        state.session.dragged[curve] = stretch
        state.redraw()


def about_blank(session: Session, shown: ViewState, curves: Ints) -> str:
    """The sentence that says what Blank would make missing in these curves."""
    sample, variable = shown.scene.sample, shown.listing.variable
    if len(curves) == 1 and (stretch := _known_stretch(session, shown, int(curves[0]))):
        part = (
            f" of {as_text(sample.components[stretch.component])}" if sample.component_dim else ""
        )
        return (
            f"Makes the values{part} missing in the cleaned data: {_ends_text(sample, stretch)}. "
            "Drag the grips above the curve to change that."
        )
    lengths = variable("odd_to") - variable("odd_from") + 1
    for curve, (first, last, _) in (session.dragged | session.review.stretches).items():
        lengths[curve] = last - first + 1
    text = f"Blanks {counted(len(curves), 'curve')}, each on its own stretch"
    if whole := (lengths[curves] == len(shown.scene.grid)).sum():
        text += f". For {whole:,} of them that is the whole curve"
    return f"{text}."


def _known_stretch(session: Session, shown: ViewState, curve: int) -> Stretch | None:
    """The stretch that Blank would give a curve; None if the analysis on view did not judge it."""
    if stretch := session.review[curve].stretch or session.dragged.get(curve):
        return stretch
    return odd_stretch(shown.outcome, curve)


def _ends_text(sample: Sample, stretch: Stretch) -> str:
    """A text such as "3 to 8", "5" or "the whole curve"."""
    return ends_text(sample, stretch.first, stretch.last, "the whole curve")
