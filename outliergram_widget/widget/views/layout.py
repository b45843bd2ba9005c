"""The layout of all the views."""

from typing import Any

import ipywidgets as widgets

from ...core.cache import cached_property
from ..autosave import Autosave
from ..frontend import BrowserBridge, bare, stack
from ..state import State
from .compare_pane import ComparePane
from .controls import Controls, MoreControls
from .curves import CurvePanel
from .data_picker import DataPicker
from .evidence import Evidence
from .folds import Exports, Folds
from .map import MapPanel, has_map
from .outliergram import OutliergramPanel
from .rank_strip import RankStrip
from .review_pane import ReviewPane
from .status import StatusPane


class Views:
    """What is not on the first screen is made when it is first needed."""

    def __init__(self, state: State, offer_data: bool) -> None:
        self._state = state
        self.bridge = BrowserBridge(height=state.inputs.height)
        state.inputs.observe(lambda change: self.bridge.set_trait("height", change.new), "height")
        self.autosave = Autosave(state, self.bridge)
        self.data_picker = DataPicker(state) if offer_data else None
        self.controls = Controls(state)
        self.outliergram = OutliergramPanel(state)
        self.evidence = Evidence(state)
        self.curves = CurvePanel(state)
        self.strip = RankStrip(state, self.curves)
        self.map: MapPanel | None = None
        self.status = StatusPane(state, self.autosave, self.bridge)
        self.review_pane = ReviewPane(state, self.bridge)
        more = {
            "More settings": lambda: self.more.box,
            "Second opinions": lambda: self.compare_pane.box,
            "Save and export": lambda: self.exports.box,
        }
        self.folds = Folds(state, more, self.controls.exclude)
        left = stack(self.outliergram.box, self.evidence.box, classes="ow-left")
        right = stack(self.curves.box, self.strip.box, classes="ow-right")
        self._panels = bare(widgets.Box, [left, right], classes="ow-panels")
        self._body = [
            self.controls.box,
            self.status.lines,
            self._panels,
            self.review_pane.box,
            self.folds.box,
        ]
        # The figures join the page with their data: hidden ones make bqplot report errors.
        self._holder = stack()
        state.observe(self._arrange, "shown")
        top = [self.data_picker.box] if self.data_picker else []
        self.children = [*top, self.bridge, self._holder]

    @cached_property
    def more(self) -> MoreControls:
        return MoreControls(self._state)

    @cached_property
    def compare_pane(self) -> ComparePane:
        return ComparePane(self._state)

    @cached_property
    def exports(self) -> Exports:
        return Exports(self._state)

    @property
    def parts(self) -> list[Any]:
        """Those that may not be on the page."""
        made = [vars(self).get(name) for name in ("map", "more", "compare_pane", "exports")]
        swapped = [
            *self.controls.parts,
            self.review_pane.table.rows,
            self.review_pane.gallery.cards,
        ]
        return [*self._body, *swapped, *(view.box for view in made if view)]

    def _arrange(self, _: Any) -> None:
        if (shown := self._state.shown) is None:
            return
        if has_map(shown) and self.map is None:
            self.map = MapPanel(self._state)
            self.map.draw()
        beside = [self.map.box] if self.map and has_map(shown) else []
        self._panels.children = [*self._panels.children[:2], *beside]
        self._holder.children = self._body
