"""Small pictures of the listed curves, by reason, to pick many and decide on them at once."""

import numpy as np

from ...core.types import Ints
from ...display.sentences import explanation
from ...display.thumbnails import curve_svg
from ..frontend import GalleryCards
from ..protocol import Card, ListMessage, Section
from ..state import State
from ..view_state import NO_CURVES, ViewState
from .table import pager

PAGE_CARDS = 48
_WIDTH, _HEIGHT = 130, 60


class Gallery:
    def __init__(self, state: State) -> None:
        self._state, self._page, self.is_open = state, 0, False
        self._drawn: dict[int, tuple[object, list[str]]] = {}
        self.on_page = NO_CURVES
        self.cards = GalleryCards()
        self.cards.on_message(state.guard(self._on_message))
        state.observe(lambda _: self.refresh(), "shown")

    def _sorted_by_reason(self, shown: ViewState) -> tuple[Ints, np.ndarray]:
        """The listed curves and their reasons: the oddest curve's reason first, unflagged last."""
        reasons = shown.listing.column("odd_reason", shown.rows).to_numpy(str)
        words, which = np.unique(reasons, return_inverse=True)
        oddest = np.zeros(len(words))
        np.fmax.at(oddest, which, shown.listing.variable("oddness")[shown.rows])
        is_unflagged = ~shown.listing.variable("outlier")[shown.rows]
        order = np.lexsort((which, -oddest[which], is_unflagged))
        return shown.rows[order], reasons[order]

    def refresh(self) -> None:
        """Send the current page of cards to the browser, if the gallery is open."""
        state, shown = self._state, self._state.shown
        if shown is None or not self.is_open:
            self._drawn = {}
            return
        curves, reasons = self._sorted_by_reason(shown)
        self._page, visible, buttons = pager(self._page, PAGE_CARDS, len(curves))
        self.on_page = curves[visible]
        sections: list[Section] = [
            {
                "reason": reason,
                "count": int((reasons == reason).sum()),
                "cards": self._cards(shown, self.on_page[reasons[visible] == reason]),
            }
            for reason in dict.fromkeys(reasons[visible].tolist())
        ]
        self._drawn = {
            curve: self._cached_picture(shown, curve) for curve in curves[visible].tolist()
        }
        with self.cards.hold_sync():
            self.cards.pictures = {
                str(curve): picture for curve, (_, picture) in self._drawn.items()
            }
            self.cards.page = {**buttons, "sections": sections, "source": id(state.session)}

    def _cards(self, shown: ViewState, curves: Ints) -> list[Card]:
        """The label and state of each curve's card, without its picture."""
        picked, is_open = np.isin(curves, self._state.selected), np.isin(curves, shown.undecided)
        return [
            {
                "curve": curve,
                "name": shown.scene.sample.labels.text(curve),
                "verdict": self._state.session.review[curve].verdict,
                "open": bool(is_open[at]),
                "picked": bool(picked[at]),
                "subject": curve == shown.subject,
            }
            for at, curve in enumerate(curves.tolist())
        ]

    def _cached_picture(self, shown: ViewState, curve: int) -> tuple[object, list[str]]:
        """The cache key of a curve's card, and its [SVG, sentence], drawn only if new."""
        source, view = (shown.outcome, shown.scene.scale.view), shown.scene.scale.view
        if curve in self._drawn and self._drawn[curve][0] == source:
            return self._drawn[curve]
        if (place := shown.listing.group_and_position(curve)) is None:
            return source, ["", ""]
        scene = self._state.session.scenes.oddest_scene(shown.outcome, *place, view)
        return source, [curve_svg(scene, place[1], _WIDTH, _HEIGHT), explanation(scene, place[1])]

    def _on_message(self, message: ListMessage) -> None:
        """Handle paging, picking or hovering."""
        state, kind = self._state, message["type"]
        if message.get("source", id(state.session)) != id(state.session):
            return  # a card of the data that were open before
        if kind == "turn":
            self._page += message["by"]
            state.redraw()  # the toolbar counts the picks on other pages
        elif kind == "pick":
            self._toggle_picks(np.array(message["curves"], np.intp))
        else:
            state.hover(message.get("curve"))

    def _toggle_picks(self, curves: Ints) -> None:
        """Add these curves to the selection, or take them out if all are in it."""
        selected = self._state.selected
        others = selected[~np.isin(selected, curves)]
        is_picked = len(others) + len(curves) == len(selected)
        with self._state.pointing_at(curves):
            self._state.select(others if is_picked else np.concatenate([others, curves]))
