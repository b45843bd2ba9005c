"""Small pictures of the listed curves, by reason, to pick many and decide on them at once."""

from typing import Any

import numpy as np

from ...core.types import Ints
from ...display.sentences import explanation
from ...display.thumbnails import portrait
from ..frontend import GalleryCards, Message
from ..state import State
from ..view_state import NOBODY, Frame
from .table import pager

PAGE_CARDS = 48
_WIDTH, _HEIGHT = 130, 60


class Gallery:
    def __init__(self, state: State) -> None:
        self._state, self._page, self.is_open = state, 0, False
        self._drawn: dict[int, tuple[Any, list[str]]] = {}
        self.on_page = NOBODY
        self.cards = GalleryCards()
        self.cards.on_msg(state.guard(self._on_message))
        state.observe(lambda _: self.refresh(), "frame")

    def _by_reason(self, frame: Frame) -> tuple[Ints, np.ndarray]:
        """The reason of the oddest curve comes first, and curves that are not flagged come last."""
        reasons = frame.listing.column("odd_reason", frame.rows).to_numpy(str)
        words, which = np.unique(reasons, return_inverse=True)
        oddest = np.zeros(len(words))
        np.fmax.at(oddest, which, frame.listing.variable("oddness")[frame.rows])
        is_plain = ~frame.listing.variable("outlier")[frame.rows]
        order = np.lexsort((which, -oddest[which], is_plain))
        return frame.rows[order], reasons[order]

    def refresh(self) -> None:
        state, frame = self._state, self._state.frame
        if frame is None or not self.is_open:
            self._drawn = {}
            return
        curves, reasons = self._by_reason(frame)
        self._page, shown, turning = pager(self._page, PAGE_CARDS, len(curves))
        self.on_page = curves[shown]
        sections = [
            {
                "reason": reason,
                "count": int((reasons == reason).sum()),
                "cards": self._cards(frame, self.on_page[reasons[shown] == reason]),
            }
            for reason in dict.fromkeys(reasons[shown].tolist())
        ]
        self._drawn = {curve: self._picture(frame, curve) for curve in curves[shown].tolist()}
        with self.cards.hold_sync():
            self.cards.pictures = {str(curve): own for curve, (_, own) in self._drawn.items()}
            self.cards.page = turning | {"sections": sections, "source": id(state.session)}

    def _cards(self, frame: Frame, curves: Ints) -> list[dict[str, Any]]:
        picked, is_open = np.isin(curves, self._state.selected), np.isin(curves, frame.undecided)
        return [
            {
                "curve": curve,
                "name": frame.scene.sample.labels.text(curve),
                "verdict": self._state.session.review[curve].verdict,
                "open": bool(is_open[at]),
                "picked": bool(picked[at]),
                "subject": curve == frame.subject,
            }
            for at, curve in enumerate(curves.tolist())
        ]

    def _picture(self, frame: Frame, curve: int) -> tuple[Any, list[str]]:
        """What it was drawn from, the picture and the sentence."""
        source, view = (frame.outcome, frame.scene.lens.view), frame.scene.lens.view
        if curve in self._drawn and self._drawn[curve][0] == source:
            return self._drawn[curve]
        if (home := frame.listing.group_and_position(curve)) is None:
            return source, ["", ""]
        scene = self._state.session.scenery.odd_scene(frame.outcome, *home, view)
        return source, [portrait(scene, home[1], _WIDTH, _HEIGHT), explanation(scene, home[1])]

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
