"""Which curves stand out from the sample, and in which colours."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from ..core.cache import cached_property
from ..core.types import Ints
from .label_placement import shortened
from .scene import Scene
from .style import COMPANIONS, SUBJECT

_SIGNS = {"keep": " ✓", "remove": " ✕", "blank": " ∥"}


@dataclass(frozen=True, eq=False)
class Highlights:
    """Curves by position in the group. ``flag_colours`` has a colour for each of a few flags."""

    subject: int | None
    flag_colours: dict[int, str]  # the subject keeps its own, for when the review moves on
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
        """Give a few undecided flags a colour each, the same as they had in ``earlier``."""
        flagged = scene.findings.flagged
        undecided = flagged[~np.isin(flagged, list(verdicts))]
        # Among many flags, colour would only pick a few at random.
        are_few = in_colour and len(undecided) <= len(COMPANIONS)
        chosen = np.roll(undecided, -1).tolist() if are_few else []  # the worst starts in orange
        before = earlier.flag_colours if earlier else {}
        free = (colour for colour in COMPANIONS if colour not in map(before.get, chosen))
        flag_colours = {curve: before.get(curve) or next(free) for curve in chosen}
        return cls(subject, flag_colours, undecided, verdicts, selection)

    @property
    def companions(self) -> dict[int, str]:
        """The flags beside the subject that are drawn in a colour, worst first, each with it."""
        curves = self.undecided.tolist() if self.flag_colours else []
        return {curve: self.flag_colours[curve] for curve in curves if curve != self.subject}

    @property
    def colours(self) -> dict[int, str]:
        """The colour of each curve that has one: the subject first, then the companions."""
        return ({} if self.subject is None else {self.subject: SUBJECT}) | self.companions

    @cached_property
    def uncoloured(self) -> Ints:
        """The undecided flags without a colour of their own."""
        return self.undecided[~np.isin(self.undecided, list(self.colours))]

    def with_verdict(self, verdict: str) -> Ints:
        """The curves whose verdict is this one, "keep", "remove" or "blank"."""
        return np.array([c for c, made in self.verdicts.items() if made == verdict], np.intp)

    def label_with_verdict(self, scene: Scene, curve: int) -> str:
        """A curve's shortened label, followed by ✓ if it is kept, ✕ if removed or ∥ if blanked."""
        return shortened(scene.name(curve)) + _SIGNS.get(self.verdicts.get(curve, ""), "")
