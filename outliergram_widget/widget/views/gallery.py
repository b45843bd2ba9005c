"""Small pictures of the listed curves, by reason, to pick many and decide on them at once."""

from typing import Any

import numpy as np

from ...core.types import Ints
from ...display.sentences import explanation
from ...display.thumbnails import curve_svg
from ..frontend import GalleryCards, Message
from ..state import State
from ..view_state import NO_CURVES, ViewState
from .table import pager

PAGE_CARDS = 48
_WIDTH, _HEIGHT = 130, 60


class Gallery:
    def __init__(self, state: State) -> None:
        self._state, self._page, self.is_open = state, 0, False
        self._drawn: dict[int, tuple[Any, list[str]]] = {}
        self.on_page = NO_CURVES
        self.cards = GalleryCards()
        self.cards.on_msg(state.guard(self._on_message))
        state.observe(lambda _: self.refresh(), "shown")

    def _by_reason(self, shown: ViewState) -> tuple[Ints, np.ndarray]:
        """The reason of the oddest curve comes first, and curves that are not flagged come last."""
        reasons = shown.listing.column("odd_reason", shown.rows).to_numpy(str)
        words, which = np.unique(reasons, return_inverse=True)
        oddest = np.zeros(len(words))
        np.fmax.at(oddest, which, shown.listing.variable("oddness")[shown.rows])
        is_plain = ~shown.listing.variable("outlier")[shown.rows]
        order = np.lexsort((which, -oddest[which], is_plain))
        return shown.rows[order], reasons[order]

    def refresh(self) -> None:
        state, shown = self._state, self._state.shown
        if shown is None or not self.is_open:
            self._drawn = {}
            return
        curves, reasons = self._by_reason(shown)
        self._page, visible, turning = pager(self._page, PAGE_CARDS, len(curves))
        self.on_page = curves[visible]
        sections = [
            {
                "reason": reason,
                "count": int((reasons == reason).sum()),
                "cards": self._cards(shown, self.on_page[reasons[visible] == reason]),
            }
            for reason in dict.fromkeys(reasons[visible].tolist())
        ]
        self._drawn = {curve: self._picture(shown, curve) for curve in curves[visible].tolist()}
        with self.cards.hold_sync():
            self.cards.pictures = {str(curve): own for curve, (_, own) in self._drawn.items()}
            self.cards.page = turning | {"sections": sections, "source": id(state.session)}

    def _cards(self, shown: ViewState, curves: Ints) -> list[dict[str, Any]]:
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

    def _picture(self, shown: ViewState, curve: int) -> tuple[Any, list[str]]:
        """What it was drawn from, the picture and the sentence."""
        source, view = (shown.outcome, shown.scene.scale.view), shown.scene.scale.view
        if curve in self._drawn and self._drawn[curve][0] == source:
            return self._drawn[curve]
        if (home := shown.listing.group_and_position(curve)) is None:
            return source, ["", ""]
        scene = self._state.session.scenes.oddest_scene(shown.outcome, *home, view)
        return source, [curve_svg(scene, home[1], _WIDTH, _HEIGHT), explanation(scene, home[1])]

    def _on_message(self, _: Any, message: Message, buffers: Any) -> None:
        state, kind = self._state, message["type"]
        if message.get("source", id(state.session)) != id(state.session):
            return  # a card of the data that were open before
        if kind == "turn":
            self._page += message["by"]
            state.redraw()  # the toolbar counts the picks on other pages
        elif kind == "pick":
            self._toggle(np.array(message["curves"], np.intp))
        else:
            state.hover(message.get("curve"))

    def _toggle(self, curves: Ints) -> None:
        selected = self._state.selected
        others = selected[~np.isin(selected, curves)]
        is_picked = len(others) + len(curves) == len(selected)
        with self._state.pointing_at(curves):
            self._state.select(others if is_picked else np.concatenate([others, curves]))
