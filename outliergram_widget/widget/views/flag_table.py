"""The table of flagged curves."""

import numpy as np

from ...core.types import Ints
from ...display.captions import ends_text, score_text
from ...display.coordinates import texts_of
from ...inputs.labels import as_text
from ...review.listing import COORDINATE
from ..protocol import Column
from ..view_state import ViewState
from .table import CurveTable, column

_MOST_COORDINATES = 3
_DIGITS = {"distance": 3, "critical_factor": 2}


class FlagTable(CurveTable):
    """The flagged curves, worst first; then those decided on; then any others selected."""

    label_key = "label"

    def _listed_curves(self, shown: ViewState, selected: Ints) -> Ints:
        """The listed curves, then the other selected ones unless a search hides them."""
        if shown.search.narrows:
            return shown.rows
        return np.concatenate([shown.rows, selected[~np.isin(selected, shown.rows)]])

    def _columns(self, shown: ViewState) -> list[Column]:
        """The columns after the label: coordinates, reason, stretch, scores, verdict, note."""
        names = self.state.session.shown_coordinates
        of_the_paper = [
            column("distance", "number", "Below the parabola, before any shift step", "distance"),
            column(
                "flagged up to F", "number", "The largest F that flags the shape", "critical_factor"
            ),
        ]
        return [
            *(column(name, key=COORDINATE + name) for name in names[:_MOST_COORDINATES]),
            column("reason", key="odd_reason"),
            column("where", help="The odd stretch", key="odd_from"),
            column("oddness", "number", "Flagged from 1 up", "oddness"),
            *([] if shown.is_broad or names else of_the_paper),
            column("verdict", "verdict", key="verdict"),
            column("note", "note", key="note"),
        ]

    def _cells(self, shown: ViewState, curves: Ints) -> list[list[str]]:
        """The texts of these curves' cells: a list for each column after the label."""
        cells, variable = [], shown.listing.variable
        for key in (heading["key"] for heading in self._columns(shown)):
            if key in _DIGITS:
                values = variable(key)[curves]
                if key == "critical_factor":  # it says nothing of a flag for magnitude
                    is_other = variable("outlier")[curves] & ~variable("shape_outlier")[curves]
                    values = np.where(is_other, np.nan, values)
                cells.append([_number_text(value, _DIGITS[key]) for value in values])
            elif key == "odd_from":
                cells.append([_stretch_text(shown, curve) for curve in curves])
            elif key == "oddness":
                cells.append(list(map(score_text, variable(key)[curves])))
            else:
                cells.append(texts_of(shown.listing.column(key, curves)))
        return cells


def _stretch_text(shown: ViewState, curve: int) -> str:
    """A curve's odd stretch, such as "3 to 8" or "throughout"; "" if it is not flagged."""
    sample, variable = shown.scene.sample, shown.listing.variable
    if not variable("outlier")[curve]:
        return ""
    first, last = (int(variable(name)[curve]) for name in ("odd_from", "odd_to"))
    text = ends_text(sample, first, last, "throughout")
    if sample.component_dim is None:
        return text
    return f"{as_text(sample.components[variable('odd_component')[curve]])}, {text}"


def _number_text(value: float, digits: int) -> str:
    """A number with this many decimals; "–" for NaN, "∞" for infinity."""
    if not np.isfinite(value):
        return "–" if np.isnan(value) else "∞"
    return f"{value:.{digits}f}" if abs(value) < 1e5 else f"{value:.2g}"
