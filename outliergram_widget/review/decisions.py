"""The decisions that the user has made on curves."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np

from ..core.types import Ints

VERDICTS = ("keep", "remove", "blank", None)


class Stretch(NamedTuple):
    """A part of one curve: positions on the ascending grid, ends included, and of a component."""

    first: int
    last: int
    component: int = 0


@dataclass(frozen=True)
class Decision:
    verdict: str | None = None
    note: str = ""
    stretch: Stretch | None = None  # what the verdict "blank" makes missing

    def __post_init__(self) -> None:
        if self.verdict not in VERDICTS:
            raise ValueError(
                f"A verdict is 'blank', 'keep', 'remove' or None; got {self.verdict!r}."
            )
        if not isinstance(self.note, str):
            raise TypeError(f"A note must be text; got {self.note!r}.")


UNDECIDED = Decision()

# For each curve, the fields of its decision that change. A note changes by itself, and a verdict
# together with its stretch.
Changes = dict[int, dict[str, Any]]


def changes_between(old: dict[int, Decision], new: dict[int, Decision]) -> Changes:
    """The fields that differ from ``old``, for each curve that ``new`` has."""
    changes: Changes = {}
    for curve, decision in new.items():
        if decision != old.get(curve):
            before = old.get(curve, UNDECIDED)
            changes[curve] = {} if decision.note == before.note else {"note": decision.note}
            if (decision.verdict, decision.stretch) != (before.verdict, before.stretch):
                changes[curve] |= {"verdict": decision.verdict, "stretch": decision.stretch}
    return changes


class Review:
    """The decisions on one sample, by the curves' positions, with a history for undo.

    ``entries`` holds the ``decisions``, and also an empty one for each that was withdrawn.
    """

    def __init__(self) -> None:
        self.decisions: dict[int, Decision] = {}
        self.entries: dict[int, Decision] = {}
        self._history: list[Changes] = []
        self._undone: set[int] = set()

    def __getitem__(self, curve: int | np.intp) -> Decision:
        return self.decisions.get(int(curve), UNDECIDED)

    @property
    def can_undo(self) -> bool:
        return bool(self._history)

    @property
    def entries_not_undone(self) -> dict[int, Decision]:
        """The entries without those that undo emptied. Loading must not replace them."""
        kept = {curve: entry for curve, entry in self.entries.items() if curve not in self._undone}
        return kept | self.decisions

    @property
    def decided(self) -> Ints:
        """The positions of the curves with a verdict. A note alone decides nothing."""
        return np.array(
            [curve for curve, decision in self.decisions.items() if decision.verdict], np.intp
        )

    @property
    def stretches(self) -> dict[int, Stretch]:
        """The stretch of each curve marked "blank", by the curve's position."""
        return {curve: made.stretch for curve, made in self.decisions.items() if made.stretch}

    def with_verdict(self, verdict: str) -> Ints:
        """The sorted positions of the curves with this verdict."""
        found = [curve for curve, decision in self.decisions.items() if decision.verdict == verdict]
        return np.array(sorted(found), np.intp)

    def undecided(self, curves: Ints) -> Ints:
        """Those of these curves that have no verdict, in the same order."""
        return curves[~np.isin(curves, self.decided)]

    def tally(self, flagged: Ints) -> str:
        """A text such as "2 removed, 1 kept, 4 undecided". Only flags count as undecided."""
        kept, removed = (len(self.with_verdict(verdict)) for verdict in ("keep", "remove"))
        blanked = f"{len(self.stretches):,} blanked, " if self.stretches else ""
        undecided = len(self.undecided(flagged))
        return f"{removed:,} removed, {blanked}{kept:,} kept, {undecided:,} undecided"

    def decide(self, decisions: dict[int, Decision]) -> None:
        """Store these decisions as one step of undo."""
        new = {
            int(curve): decision for curve, decision in decisions.items() if decision != self[curve]
        }
        if new:
            self._history.append(changes_between(new, {curve: self[curve] for curve in new}))
            self._store(new)

    def replace_all(self, decisions: dict[int, Decision]) -> None:
        """Store these decisions and withdraw all others, as one step of undo."""
        self.decide(dict.fromkeys(self.decisions, UNDECIDED) | decisions)

    def undo(self) -> Ints:
        """Take back the last step. Returns the positions of the curves that it covered."""
        step = self._history.pop() if self._history else {}
        self._apply_changes(step)
        self._undone |= {curve for curve, fields in step.items() if fields}
        return np.array(list(step), np.intp)

    def apply_external(self, changes: Changes) -> None:
        """Apply changes that another widget made. Undo does not take them back."""
        for step in self._history:
            for curve in step.keys() & changes.keys():
                step[curve] = {k: old for k, old in step[curve].items() if k not in changes[curve]}
        self._apply_changes(changes)

    def _apply_changes(self, changes: Changes) -> None:
        """Change these fields of these curves' decisions, with no step of undo."""
        if changes:
            self._store({c: replace(self[c], **fields) for c, fields in changes.items()})

    def _store(self, decisions: dict[int, Decision]) -> None:
        """Put these decisions into ``entries`` and ``decisions``, with no step of undo."""
        self._undone.difference_update(decisions)
        # New dicts, so that a reader on another thread never sees one half changed.
        self.entries = self.entries | decisions
        self.decisions = {c: d for c, d in self.entries.items() if d.verdict or d.note}
