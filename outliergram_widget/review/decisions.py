"""The decisions that the user has made on curves."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np

from ..engine.matrix import Ints

VERDICTS = ("keep", "remove", None)


@dataclass(frozen=True)
class Decision:
    verdict: str | None = None
    note: str = ""

    def __post_init__(self) -> None:
        if self.verdict not in VERDICTS:
            raise ValueError(f"A verdict is 'keep', 'remove' or None; got {self.verdict!r}.")
        if not isinstance(self.note, str):
            raise TypeError(f"A note must be text; got {self.note!r}.")


UNDECIDED = Decision()


class Review:
    """Decisions by position in one sample, where each position has exactly one label."""

    def __init__(self) -> None:
        self.decisions: dict[int, Decision] = {}
        self._history: list[dict[int, Decision]] = []

    def __getitem__(self, curve: Any) -> Decision:
        return self.decisions.get(int(curve), UNDECIDED)

    @property
    def can_undo(self) -> bool:
        return bool(self._history)

    @property
    def decided(self) -> Ints:
        """The curves with a verdict. A note alone decides nothing."""
        return np.array([curve for curve, made in self.decisions.items() if made.verdict], np.intp)

    def with_verdict(self, verdict: str) -> Ints:
        found = [curve for curve, made in self.decisions.items() if made.verdict == verdict]
        return np.array(sorted(found), np.intp)

    def undecided(self, curves: Ints) -> Ints:
        return curves[~np.isin(curves, self.decided)]

    def tally(self, flagged: Ints) -> str:
        kept, removed = (len(self.with_verdict(verdict)) for verdict in ("keep", "remove"))
        return f"{removed:,} removed, {kept:,} kept, {len(self.undecided(flagged)):,} undecided"

    def decide(self, changes: dict[int, Decision]) -> None:
        """One step, for undo, however many curves it covers."""
        changes = {int(curve): new for curve, new in changes.items() if new != self[curve]}
        if changes:
            self._history.append({curve: self[curve] for curve in changes})
            self.take_over(changes)

    def replace_all(self, decisions: dict[int, Decision]) -> None:
        self.decide(dict.fromkeys(self.decisions, UNDECIDED) | decisions)

    def undo(self) -> Ints:
        """Take back the last step, and tell which curves it covered."""
        before = self._history.pop() if self._history else {}
        self.take_over(before)
        return np.array(list(before), np.intp)

    def take_over(self, changes: dict[int, Decision]) -> None:
        """Decisions made elsewhere, which undo leaves alone."""
        # A new dict, so that a reader on another thread never sees one half changed.
        merged = self.decisions | changes
        self.decisions = {curve: made for curve, made in merged.items() if made != UNDECIDED}
