"""The layout of all the views."""

import ipywidgets as widgets

from ...core.cache import cached_property
from ...display.expected import uses_context
from ..autosave import Autosave
from ..frontend import BrowserBridge, bare, checkbox, stack
from ..state import State
from .compare_pane import ComparePane
from .controls import Controls, MoreControls
from .curves import CurvePanel
from .data_picker import DataPicker
from .evidence import Evidence
from .export_pane import ExportPane
from .folds import Folds
from .map import MapPanel, has_map
from .outliergram import OutliergramPanel
from .rank_strip import RankStrip
from .review_pane import ReviewPane
from .status import StatusPane
from .timeline import TimelinePanel


class Views:
    """Makes and arranges the views. Those in the folds are made when first needed."""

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
        folded = {
            "More settings": lambda: self.more_settings.box,
            "Second opinions": lambda: self.compare_pane.box,
            "Save and export": lambda: self.exports.box,
        }
        about = "Each curve's oddness by date, order or rank, in place of the strip of ranks"
        self.timeline_box = checkbox("Timeline", about)
        self.timeline_box.observe(state.guard(self._arrange), "value")
        self._timeline_applies = False
        self.folds = Folds(state, folded, self.timeline_box, self.controls.exclude)
        left = stack(self.outliergram.box, self.evidence.box, classes="ow-left")
        self._right = right = stack(self.curves.box, self.strip.box, classes="ow-right")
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
    def timeline(self) -> TimelinePanel:
        return TimelinePanel(self._state)

    @cached_property
    def more_settings(self) -> MoreControls:
        return MoreControls(self._state)

    @cached_property
    def compare_pane(self) -> ComparePane:
        return ComparePane(self._state)

    @cached_property
    def exports(self) -> ExportPane:
        return ExportPane(self._state, self.autosave)

    @property
    def detachable_widgets(self) -> list[widgets.Widget]:
        """The widgets that may be off the page, so that closing finds them too."""
        made = [
            vars(self).get(name)
            for name in ("map", "timeline", "more_settings", "compare_pane", "exports")
        ]
        swapped = [
            *self.controls.detachable_widgets,
            self.controls.group.choices,
            self.strip.box,
            self.review_pane.table.rows,
            self.review_pane.gallery.cards,
        ]
        return [*self._body, *swapped, *(view.box for view in made if view)]

    def _arrange(self, _: object) -> None:
        """Put the views on the page once there are data, with a map if they have one."""
        if (shown := self._state.shown) is None:
            return
        if has_map(shown) and self.map is None:
            self.map = MapPanel(self._state)
            self.map.draw()
        beside = [self.map.box] if self.map and has_map(shown) else []
        self._panels.children = [*self._panels.children[:2], *beside]
        # The timeline opens and closes by itself when it starts or stops showing what decided.
        applies = shown.is_broad or uses_context(shown.outcome)
        if applies != self._timeline_applies:
            self._timeline_applies = self.timeline_box.value = applies
        self._show_timeline(self.timeline_box.value)
        self._holder.children = self._body

    def _show_timeline(self, is_open: bool) -> None:
        """Put the timeline under the curves, or else the strip of ranks."""
        below = self.timeline.box if is_open else self.strip.box
        if below is not self._right.children[-1]:
            self.timeline.is_open = is_open
            self.timeline.draw()
            self._right.children = [self.curves.box, below]
