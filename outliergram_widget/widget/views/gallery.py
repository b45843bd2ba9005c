"""Small pictures of the listed curves, by reason, to pick many and decide on them at once."""

import numpy as np

from ...core.types import Ints
from ...display.scene import Scene
from ...display.sentences import explanation
from ...display.thumbnails import curve_svg
from ..blank_stretch import stretch_marks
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
        self.on_page, self._openings = NO_CURVES, 0
        self.cards = GalleryCards()
        self.cards.on_message(state.guard(self._on_message))
        state.observe(lambda _: self.refresh(), "shown")

    def turn_to_first_undecided(self) -> None:
        """Show the page with the first undecided flag, and have the browser scroll to its card."""
        if (shown := self._state.shown) is not None:
            waiting = np.flatnonzero(np.isin(self._in_sections(shown)[0], shown.undecided))
            self._page = int(waiting[0]) // PAGE_CARDS if len(waiting) else 0
            self._openings += 1
            self._state.redraw()

    def _in_sections(self, shown: ViewState) -> tuple[Ints, np.ndarray]:
        """The listed curves and their sections' titles.

        Similar curves are one section. Others go by reason: the oddest's first, unflagged last.
        """
        if like := shown.search.like:
            title = f"{shown.scene.sample.labels.text(like[0])} and the curves most like it"
            return shown.rows, np.full(len(shown.rows), title)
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
        curves, reasons = self._in_sections(shown)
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
            self.cards.page = {
                **buttons,
                "sections": sections,
                "source": id(state.session),
                "similar": bool(shown.search.like),
                "opening": self._openings,
            }

    def _cards(self, shown: ViewState, curves: Ints) -> list[Card]:
        """The label and state of each curve's card, without its picture."""
        picked, is_open = np.isin(curves, self._state.selected), np.isin(curves, shown.undecided)
        review = self._state.session.review
        if shown.search.like:
            is_open = ~np.isin(curves, review.decided)
        has_stretch = picked | np.isin(curves, list(review.stretches))
        return [
            {
                "curve": curve,
                "name": shown.scene.sample.labels.text(curve),
                "verdict": review[curve].verdict,
                "flagged": bool(shown.listing.variable("outlier")[curve]),
                "stretch": self._stretch_shares(shown, curve) if has_stretch[at] else [],
                "open": bool(is_open[at]),
                "picked": bool(picked[at]),
                "subject": curve == shown.subject,
            }
            for at, curve in enumerate(curves.tolist())
        ]

    def _scene_of(self, shown: ViewState, curve: int) -> tuple[Scene, int] | None:
        """The scene on a curve's card and its position there; None if it is in no group."""
        if (place := shown.outcome.group_and_position(curve)) is None:
            return None
        scenes = self._state.session.scenes
        return scenes.oddest_scene(shown.outcome, *place, shown.scene.scale.view), place[1]

    def _stretch_shares(self, shown: ViewState, curve: int) -> list[float]:
        """The ends of the stretch that Blank covers, as shares of the card's width; or []."""
        found = self._scene_of(shown, curve)
        marks = stretch_marks(self._state.session, shown, found[0], curve) if found else None
        return np.interp(marks["ends"], shown.scene.grid_limits, (0, 1)).tolist() if marks else []

    def _cached_picture(self, shown: ViewState, curve: int) -> tuple[object, list[str]]:
        """The cache key of a curve's card, and its [SVG, sentence], drawn only if new."""
        source = (shown.outcome, shown.scene.scale.view)
        if curve in self._drawn and self._drawn[curve][0] == source:
            return self._drawn[curve]
        if (found := self._scene_of(shown, curve)) is None:
            return source, ["", ""]
        return source, [curve_svg(*found, _WIDTH, _HEIGHT), explanation(*found)]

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
        elif kind in ("hover", "leave"):
            state.hover(message.get("curve"))

    def _toggle_picks(self, curves: Ints) -> None:
        """Add these curves to the selection, or take them out if all are in it."""
        selected = self._state.selected
        others = selected[~np.isin(selected, curves)]
        is_picked = len(others) + len(curves) == len(selected)
        with self._state.pointing_at(curves):
            self._state.select(others if is_picked else np.concatenate([others, curves]))
