"""The decisions that the user has made on curves."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ..core.types import Ints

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

# For each curve, the fields of its decision that change. A verdict and a note change separately.
Changes = dict[int, dict[str, Any]]


def changes_between(old: dict[int, Decision], new: dict[int, Decision]) -> Changes:
    """What turns ``old`` into ``new``. A curve that ``new`` does not name is left alone."""
    changes = {}
    for curve, made in new.items():
        if made != old.get(curve):
            before = vars(old.get(curve, UNDECIDED))
            changes[curve] = {k: value for k, value in vars(made).items() if value != before[k]}
    return changes


class Review:
    """Decisions by position in one sample, where each position has exactly one label.

    ``entries`` are the ``decisions``, and an empty one for each that was withdrawn.
    """

    def __init__(self) -> None:
        self.decisions: dict[int, Decision] = {}
        self.entries: dict[int, Decision] = {}
        self._history: list[Changes] = []
        self._undone: set[int] = set()

    def __getitem__(self, curve: Any) -> Decision:
        return self.decisions.get(int(curve), UNDECIDED)

    @property
    def can_undo(self) -> bool:
        return bool(self._history)

    @property
    def settled(self) -> dict[int, Decision]:
        """The entries that older decisions must not replace: all but those that undo emptied."""
        return {
            c: made for c, made in self.entries.items() if c not in self._undone
        } | self.decisions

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

    def decide(self, decisions: dict[int, Decision]) -> None:
        """One step, for undo, however many curves it covers."""
        new = {int(curve): made for curve, made in decisions.items() if made != self[curve]}
        if new:
            self._history.append(changes_between(new, {curve: self[curve] for curve in new}))
            self._enter(new)

    def replace_all(self, decisions: dict[int, Decision]) -> None:
        self.decide(dict.fromkeys(self.decisions, UNDECIDED) | decisions)

    def undo(self) -> Ints:
        """Take back the last step, and tell which curves it covered."""
        step = self._history.pop() if self._history else {}
        self._apply(step)
        self._undone |= {curve for curve, fields in step.items() if fields}
        return np.array(list(step), np.intp)

    def take_over(self, changes: Changes) -> None:
        """Apply changes that were made elsewhere, and put them out of reach of undo."""
        for step in self._history:
            for curve in step.keys() & changes.keys():
                step[curve] = {k: old for k, old in step[curve].items() if k not in changes[curve]}
        self._apply(changes)

    def _apply(self, changes: Changes) -> None:
        if changes:
            self._enter({c: replace(self[c], **fields) for c, fields in changes.items()})

    def _enter(self, decisions: dict[int, Decision]) -> None:
        self._undone.difference_update(decisions)
        # New dicts, so that a reader on another thread never sees one half changed.
        self.entries = self.entries | decisions
        self.decisions = {c: made for c, made in self.entries.items() if made.verdict or made.note}
