"""The panel with a cell for each curve: a row for each group, or a cube's last two dimensions."""

import numpy as np

from ...core.types import Ints
from ...display.map_layers import GroupMap, MapImages, OddnessMap, group_columns
from ...display.ticks import Ticks, without_overlap
from ...display.viewport import Viewport
from ...inputs.labels import as_text
from ..protocol import PointerMessage
from ..state import State
from ..view_state import ViewState
from .base_panel import Heading, Panel, PanelSetup
from .canvas import IMAGE, INK, PAPER, stroke

_HELP = (
    "Each row is a group, those with the most undecided flags at the top. Each cell is a curve. "
    "Click one to review it, or drag to select the undecided flags in a box."
)
_STYLES = {
    "ordinary": IMAGE,
    "flags": IMAGE,
    "group": stroke(1, INK, 0.8),
    "selected": stroke(3, INK, 0.7),
    "halo": stroke(5, PAPER, 0.9),
    "subject": stroke(2.2),
    "hovered": stroke(1.2),
}


def has_group_map(shown: ViewState) -> bool:
    """Whether the map has a row for each group."""
    return group_columns(shown.scene.sample) is not None


def has_map(shown: ViewState | None) -> bool:
    """Whether a map is shown: of the groups, or of curves over two or more dimensions."""
    return shown is not None and (len(shown.scene.sample.curve_dims) > 1 or has_group_map(shown))


class MapPanel(Panel):
    def __init__(self, state: State) -> None:
        super().__init__(state, _STYLES, 150, 250)
        self.box.add_class("ow-map")
        self._map: OddnessMap | GroupMap | None = None
        self._images: MapImages | None = None
        self._map_key: object = None
        self._decisions_drawn: object = None
        self._under_mouse: list[int] = []

    @property
    def cells(self) -> OddnessMap | GroupMap:
        """The map on view."""
        assert self._map is not None
        return self._map

    def draw(self) -> None:
        if not has_map(self.state.shown):
            self._map = self._images = self._map_key = None
        if self.state.shown is None or has_map(self.state.shown):
            super().draw()

    def _update_hover(self) -> None:
        if self._map is not None:
            super()._update_hover()

    def _panel_setup(self, shown: ViewState) -> PanelSetup:
        self._update_map(shown)
        cells, sample = self.cells, shown.scene.sample
        heading: Heading = {"title": f"{sample.by} × {cells.across.title}", "help": _HELP}
        if isinstance(cells, OddnessMap):
            heading = {"title": "Oddness", "hint": cells.slice_text}
        looks = {"ow-fleet": isinstance(cells, GroupMap), "ow-named": cells.up.needs_wide_margin}
        for name, applies in looks.items():
            (self.box.add_class if applies else self.box.remove_class)(name)
        return PanelSetup(
            heading=heading,
            limits=cells.limits,
            axis_titles=cells.axis_titles,
            zoom_key=None,
            sample_key=(shown.listing, cells),
            sample_follows_zoom=True,
        )

    def _update_map(self, shown: ViewState) -> None:
        """Lay the map out anew if the order of the groups has changed, or the cube's slice."""
        sample, order = shown.scene.sample, shown.group_order
        curve = int(shown.scene.members[0] if shown.subject is None else shown.subject)
        if has_group_map(shown):
            if self._map_key is not order:
                self._map, self._map_key = GroupMap(sample, order.keys, order.place_of_curve), order
        elif self._map_key != (key := (sample, curve // np.prod(sample.labels.shape[-2:]))):
            self._map, self._map_key = OddnessMap(sample, curve), key

    def _axis_ticks(self, shown: ViewState, most_x: int, most_y: int) -> tuple[Ticks, Ticks]:
        cells, view = self.cells, self.view
        if isinstance(cells, OddnessMap):
            across, up = cells.ticks(view, most_x, most_y)
        else:
            place = shown.group_order.places[shown.group_key]
            across, up = cells.across.ticks(view.x, most_x), cells.rows.ticks(view.y, most_y, place)
        return without_overlap(across, view.width / (view.x[1] - view.x[0])), up

    def _draw_sample(self, shown: ViewState) -> None:
        self._images = MapImages(self.cells, shown.listing.variable("oddness"), self.view)
        self._decisions_drawn = None
        self.canvas.paint("ordinary", self._images.ordinary())

    def _draw_highlights(self, shown: ViewState) -> None:
        cells, selected, paint = self.cells, self.state.selected, self.canvas.paint
        if self._images and self._decisions_drawn is not shown.decisions:
            self._decisions_drawn = shown.decisions
            paint("flags", self._images.flags(shown.listing.flagged, shown.undecided))
        place = shown.group_order.places[shown.group_key]
        paint("group", cells.frame(place, self.view) if isinstance(cells, GroupMap) else None)
        paint("selected", cells.markers(selected[selected != shown.subject], "dot"))
        subject = None if shown.subject is None else cells.markers([shown.subject], "ring", 7)
        paint("halo", subject)
        paint("subject", subject)

    def _draw_hovered(self, shown: ViewState, curves: list[int], colours: list[str]) -> None:
        self._ring(shown.scene.members[curves].tolist())

    def _ring(self, curves: list[int]) -> None:
        self.canvas.paint("hovered", self.cells.markers(curves, "ring", 6))

    def _handle_pointer(self, kind: str, message: PointerMessage) -> list[str] | None:
        """As in any panel, but a curve of another group also gets a ring while it is hovered."""
        self._under_mouse = []
        tip = super()._handle_pointer(kind, message)
        if self._map is not None and kind in ("hover", "leave"):
            self._ring(self._under_mouse)
        return tip

    def _curve_near(self, shown: ViewState, x: float, y: float) -> int | None:
        """Among small cells, the one that gives the spot its colour: the oddest undecided flag."""
        near = self.cells.curves_near(self.view, x, y)
        flags = near[shown.listing.variable("outlier")[near]]
        undecided = _oddest_last(shown, self.state.session.review.undecided(flags))
        self._under_mouse = np.concatenate([undecided[-1:], flags, near])[:1].tolist()
        return next(iter(self._under_mouse), None)

    def _tooltip_lines(self, shown: ViewState, curve: int, x: float) -> list[str]:
        """As in any panel, and on a map of groups how many undecided flags the row has."""
        lines, order = super()._tooltip_lines(shown, curve, x), shown.group_order
        if isinstance(self.cells, OddnessMap):
            return lines
        place, by = order.place_of_curve[curve], shown.scene.sample.by
        name, count = as_text(order.keys[place]), order.counts(shown.undecided)[place]
        lines = [line for line in lines if line != f"{by}: {name}"]
        return [*lines, f"{by} {name}: {count:,} undecided"]

    def _curves_in_box(self, shown: ViewState, box: Viewport) -> Ints:
        """Of the groups' curves only the undecided flags, since a box may hold a whole fleet."""
        curves = self.cells.curves_in_box(box)
        if isinstance(self.cells, OddnessMap):
            return curves
        return _oddest_last(shown, shown.undecided[np.isin(shown.undecided, curves)])


def _oddest_last(shown: ViewState, curves: Ints) -> Ints:
    return curves[np.argsort(shown.listing.variable("oddness")[curves], kind="stable")]
