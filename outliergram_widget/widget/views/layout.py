"""The layout of all the views."""

import ipywidgets as widgets

from ..elements import Stylesheet
from ..state import State
from .controls import Controls
from .curves import CurvePanel
from .folds import Exports, folds
from .opinions import SecondOpinions
from .outliergram import OutliergramPanel
from .review import ReviewTable
from .sources import Sources
from .status import Status
from .strip import RankStrip


class Views:
    def __init__(self, state: State, offer_data: bool) -> None:
        self.sources = Sources(state) if offer_data else None
        self.controls = Controls(state)
        self.outliergram = OutliergramPanel(state)
        self.curves = CurvePanel(state)
        self.strip = RankStrip(state, self.curves)
        self.status = Status(state)
        self.review = ReviewTable(state)
        self.opinions = SecondOpinions(state)
        self.exports = Exports(state)
        left = self.outliergram.box
        right = widgets.VBox([self.curves.box, self.strip.box], _dom_classes=["ow-column"])
        # Side by side where there is room, and stacked where there is not.
        left.layout.flex, right.layout.flex = "5 1 320px", "6 1 340px"
        panels = widgets.Box([left, right], layout={"flex_flow": "row wrap"})
        more = {
            "More settings": self.controls.more,
            "Second opinions": self.opinions.box,
            "Save and export": self.exports.box,
        }
        self.body = widgets.VBox(
            [self.controls.box, panels, self.status.box, self.review.box, folds(more)]
        )
        top = [self.sources.box] if self.sources else []
        # The figures join the page with their data: hidden ones make bqplot report errors.
        holder = widgets.VBox()
        state.observe(lambda _: holder.set_trait("children", [self.body]), "frame")
        self.children = [Stylesheet(layout={"display": "none"}), *top, self.status.problem, holder]
