"""Everything that is on view at one moment."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..analysis.groups import GroupOutcome
from ..analysis.pipeline import Outcome
from ..core.cache import cached_property
from ..core.types import GroupKey, Ints, Label
from ..display.coordinates import ColourClasses
from ..display.highlighting import Highlights
from ..display.scene import Scene, positions_among
from ..review.decisions import Decision
from ..review.listing import Listing, Search
from ..review.session import Session
from .group_order import GroupOrder
from .traits import Traits

NO_CURVES = np.array([], np.intp)


@dataclass(frozen=True, eq=False)
class ViewState:
    """Scene and highlights use positions in the group; all else, positions in the sample."""

    scene: Scene
    group_key: GroupKey
    group_order: GroupOrder
    highlights: Highlights
    classes: ColourClasses | None
    listing: Listing
    search: Search
    decisions: dict[int, Decision]
    rows: Ints  # what the table lists, which is also the order of Next and Previous
    undecided: Ints  # the flags without a verdict, whether listed or not
    ahead: Ints  # those of them that are listed, in the order in which the review comes to them
    bookmark: int  # the row where the user last was

    @property
    def outcome(self) -> Outcome:
        return self.listing.outcome

    @property
    def group(self) -> GroupOutcome:
        return self.outcome.groups[self.group_key]

    @property
    def subject(self) -> int | None:
        """The curve under review, by position in the sample."""
        in_group = self.highlights.subject
        return None if in_group is None else int(self.scene.members[in_group])

    @property
    def shifted_in_colour(self) -> list[int]:
        """Those of the subject and companions that the shift step flagged, by group position."""
        return [c for c in self.highlights.colours if self.scene.findings.found_by_shift[c]]

    @cached_property
    def included(self) -> Ints:
        """The curves that the user has not excluded, by position in the group."""
        return np.flatnonzero(~self.group.screening.excluded)

    @property
    def is_broad(self) -> bool:
        """Whether the rule is the broad one."""
        return self.outcome.settings.rule == "broad"

    def in_group(self, curves: Ints) -> Ints:
        """Positions in the sample as positions in the group, without those of other groups."""
        return positions_among(self.scene.members, curves)


def next_view_state(
    before: ViewState | None,
    session: Session,
    listing: Listing,
    order: GroupOrder,
    inputs: Traits,
    search: Search,
    selected: Ints,
    bookmark: int,
) -> ViewState:
    """What to show now. The subject is the curve last selected, or the next undecided flag."""
    outcome = listing.outcome
    sample, decisions = outcome.sample, session.review.decisions
    component = sample.components.index(inputs.component)
    scene = session.scenes.scene(outcome, inputs.group, component, inputs.view)
    goes_by_group = sample.by is not None and not (
        search.sort or search.like or search.find.strip()
    )
    if (
        before
        and before.decisions is decisions
        and (before.listing, before.group_order, before.search) == (listing, order, search)
    ):
        rows = before.rows
    else:
        rows = listing.rows(search)
        if goes_by_group:
            is_flag = listing.variable("outlier")[rows]
            rows = np.concatenate([session.new_first(order.sort(rows[is_flag])), rows[~is_flag]])
    classes = before.classes if before else None
    if inputs.color_by != (classes and classes.title):
        classes = inputs.color_by and ColourClasses.by(sample, inputs.color_by)
    decided, selection = session.review.decided, positions_among(scene.members, selected)
    undecided = session.review.undecided(listing.flagged)
    if len(selection) and scene.members[selection[-1]] in rows:
        bookmark = int(scene.members[selection[-1]])
    in_group = positions_among(scene.members, decided)
    verdicts = {
        curve: str(decisions[position].verdict)
        for curve, position in zip(in_group.tolist(), scene.members[in_group].tolist(), strict=True)
    }
    ahead = _undecided_from(bookmark, rows, undecided, sample.n)
    if goes_by_group:
        ahead = session.new_first(order.sort_for_review(ahead, inputs.group))
    # Among similar curves, the panels go on showing the one that they resemble.
    waiting = np.array(search.like[:1]) if search.like else ahead
    candidates = selection[-1:] if len(selection) else positions_among(scene.members, waiting)
    subject = int(candidates[0]) if len(candidates) else None
    earlier = before.highlights if before and before.group_key == inputs.group else None
    # With a context, other flags would be read against an expected curve that is not theirs.
    in_colour = classes is None and not scene.is_rough and not scene.has_context
    highlights = Highlights.of(scene, subject, verdicts, selection, earlier, in_colour)
    return ViewState(
        scene,
        inputs.group,
        order,
        highlights,
        classes,
        listing,
        search,
        decisions,
        rows,
        undecided,
        ahead,
        bookmark,
    )


def first_odd_component(session: Session, group: GroupOutcome) -> Label:
    """The component in which a group's worst undecided flag is odd, or else the first."""
    flagged = group.findings.flagged
    undecided = flagged[~np.isin(group.screening.members[flagged], session.review.decided)]
    at = group.findings.odd_component[undecided[0]] if len(undecided) else 0
    return session.sample.components[at]


def _undecided_from(bookmark: int, rows: Ints, undecided: Ints, n: int) -> Ints:
    """The undecided flags among the rows, from the bookmark on and round the end."""
    rows = np.roll(rows, -int(np.argmax(np.append(rows == bookmark, True))))
    is_open = np.zeros(n, bool)
    is_open[undecided] = True
    return rows[is_open[rows]]
