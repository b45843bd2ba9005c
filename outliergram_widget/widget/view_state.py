"""Everything that is on view at one moment."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ..analysis.groups import GroupOutcome
from ..analysis.pipeline import Outcome
from ..core.cache import cached_property
from ..core.matrix import Matrix
from ..core.types import Ints
from ..display.coordinates import ColourClasses
from ..display.highlighting import Highlights
from ..display.scene import Scene
from ..review.decisions import Decision
from ..review.listing import Listing, Search
from ..review.session import Session
from .traits import Traits

NO_CURVES = np.array([], np.intp)


@dataclass(frozen=True, eq=False)
class ViewState:
    """Scene and highlights use positions in the group; all else, positions in the sample."""

    scene: Scene
    group_key: Any  # of the group
    highlights: Highlights
    classes: ColourClasses | None
    listing: Listing
    search: Search
    decisions: dict[int, Decision]
    rows: Ints  # what the table lists, which is also the order of the review
    undecided: Ints  # the flags without a verdict, whether listed or not
    bookmark: int  # the row where the user last was

    @property
    def outcome(self) -> Outcome:
        return self.listing.outcome

    @property
    def group(self) -> GroupOutcome:
        return self.outcome.groups[self.group_key]

    @property
    def subject(self) -> int | None:
        return (
            None
            if self.highlights.subject is None
            else int(self.scene.members[self.highlights.subject])
        )

    @cached_property
    def included(self) -> Ints:
        """The group's curves in the background: all but those that the user excluded."""
        return np.flatnonzero(~self.group.screening.excluded)

    @property
    def raw(self) -> Matrix:
        return self.group.screening.raw[self.scene.component]

    @property
    def is_broad(self) -> bool:
        return self.outcome.settings.rule == "broad"

    def in_group(self, curves: Ints) -> Ints:
        """Positions in the sample as positions in the group, without those of other groups."""
        return _local(self.scene.members, curves)

    @cached_property
    def ahead(self) -> Ints:
        """The listed flags without a verdict, from the bookmark on and round to it again."""
        rows = np.roll(self.rows, -int(np.argmax(np.append(self.rows == self.bookmark, True))))
        is_open = np.zeros(self.scene.sample.n, bool)
        is_open[self.undecided] = True
        return rows[is_open[rows]]


def next_view_state(
    before: ViewState | None,
    session: Session,
    outcome: Outcome,
    inputs: Traits,
    search: Search,
    selected: Ints,
    bookmark: int,
) -> ViewState:
    """The subject is the curve last selected, or else the group's next undecided flag."""
    sample, decisions = outcome.sample, session.review.decisions
    component = sample.components.index(inputs.component)
    scene = session.scenes.scene(outcome, inputs.group, component, inputs.view)
    if before and before.outcome is outcome:
        listing = before.listing
        is_same = before.search == search and before.decisions is decisions
        rows = before.rows if is_same else listing.rows(search)
    else:
        rows = (listing := Listing(session, outcome)).rows(search)
    classes = before.classes if before else None
    if inputs.color_by != (classes and classes.title):
        classes = inputs.color_by and ColourClasses.by(sample, inputs.color_by)
    decided, selection = session.review.decided, _local(scene.members, selected)
    undecided = session.review.undecided(listing.flagged)
    if len(selection) and scene.members[selection[-1]] in rows:
        bookmark = int(scene.members[selection[-1]])
    own = _local(scene.members, decided)
    verdicts = {
        curve: str(decisions[position].verdict)
        for curve, position in zip(own.tolist(), scene.members[own].tolist(), strict=True)
    }
    nobody = Highlights(None, {}, NO_CURVES, verdicts, selection)
    shown = ViewState(
        scene, inputs.group, nobody, classes, listing, search, decisions, rows, undecided, bookmark
    )
    candidates = selection[-1:] if len(selection) else shown.in_group(shown.ahead)
    subject = int(candidates[0]) if len(candidates) else None
    earlier = before.highlights if before and before.group_key == inputs.group else None
    in_colour = classes is None and not scene.scale.typical.is_rough
    return replace(
        shown, highlights=Highlights.of(scene, subject, verdicts, selection, earlier, in_colour)
    )


def _local(members: Ints, curves: Ints) -> Ints:
    if members[-1] == len(members) - 1:  # as without groups; a search takes a while on many flags
        return curves[curves < len(members)]
    at = np.minimum(np.searchsorted(members, curves), len(members) - 1)
    return at[members[at] == curves]
