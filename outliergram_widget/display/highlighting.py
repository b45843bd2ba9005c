"""Who gets how much ink: the subject, then undecided flags, decided ones, and the sample."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from ..core.cache import cached_property
from ..core.types import Ints
from .label_placement import shortened
from .scene import Scene
from .style import COMPANIONS, SUBJECT, assign_colours

_SIGNS = {"keep": " ✓", "remove": " ✕"}


@dataclass(frozen=True, eq=False)
class Highlights:
    """Positions in the group. ``companions`` are a few more flags, each in a colour of its own."""

    subject: int | None
    companions: dict[int, str]
    undecided: Ints  # worst first
    verdicts: Mapping[int, str]
    selection: Ints

    @classmethod
    def of(
        cls,
        scene: Scene,
        subject: int | None,
        verdicts: Mapping[int, str],
        selection: Ints,
        earlier: Highlights | None,
        in_colour: bool = True,
    ) -> Highlights:
        """Many flags get no companions: colour would only pick a few at random."""
        flagged = scene.findings.flagged
        undecided = flagged[~np.isin(flagged, list(verdicts))]
        others = undecided[undecided != subject]
        chosen = others.tolist() if in_colour and len(others) <= len(COMPANIONS) else []
        companions = assign_colours(chosen, earlier.companions if earlier else {}, COMPANIONS)
        return cls(subject, companions, undecided, verdicts, selection)

    @property
    def colours(self) -> dict[int, str]:
        """The subject comes first."""
        return ({} if self.subject is None else {self.subject: SUBJECT}) | self.companions

    @cached_property
    def plain(self) -> Ints:
        """The undecided flags without a colour of their own."""
        return self.undecided[~np.isin(self.undecided, list(self.colours))]

    def with_verdict(self, verdict: str) -> Ints:
        return np.array([c for c, made in self.verdicts.items() if made == verdict], np.intp)

    def tag(self, scene: Scene, curve: int) -> str:
        return shortened(scene.name(curve)) + _SIGNS.get(self.verdicts.get(curve, ""), "")
