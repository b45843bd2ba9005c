"""Everything that is on view at one moment."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from ..analysis.groups import GroupOutcome
from ..analysis.pipeline import Outcome
from ..core.cache import cached_property
from ..core.types import GroupKey, Ints, Label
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
    group_key: GroupKey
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
        return _positions_in_group(self.scene.members, curves)

    @cached_property
    def ahead(self) -> Ints:
        """The listed flags without a verdict, in the order of the review from the bookmark on."""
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
    """What to show now. The subject is the curve last selected, or the next undecided flag."""
    sample, decisions = outcome.sample, session.review.decisions
    component = sample.components.index(inputs.component)
    scene = session.scenes.scene(outcome, inputs.group, component, inputs.view)
    if before and before.outcome is outcome:
        listing = before.listing
        is_same = before.search == search and before.decisions is decisions
        rows = before.rows if is_same else listing.rows(search)
    else:
        listing = Listing(session, outcome)
        rows = listing.rows(search)
    classes = before.classes if before else None
    if inputs.color_by != (classes and classes.title):
        classes = inputs.color_by and ColourClasses.by(sample, inputs.color_by)
    decided, selection = session.review.decided, _positions_in_group(scene.members, selected)
    undecided = session.review.undecided(listing.flagged)
    if len(selection) and scene.members[selection[-1]] in rows:
        bookmark = int(scene.members[selection[-1]])
    in_group = _positions_in_group(scene.members, decided)
    verdicts = {
        curve: str(decisions[position].verdict)
        for curve, position in zip(in_group.tolist(), scene.members[in_group].tolist(), strict=True)
    }
    no_subject = Highlights(None, {}, NO_CURVES, verdicts, selection)
    shown = ViewState(
        scene,
        inputs.group,
        no_subject,
        classes,
        listing,
        search,
        decisions,
        rows,
        undecided,
        bookmark,
    )
    # Among similar curves, the panels go on showing the one that they resemble.
    waiting = np.array(search.like[:1]) if search.like else shown.ahead
    candidates = selection[-1:] if len(selection) else shown.in_group(waiting)
    subject = int(candidates[0]) if len(candidates) else None
    earlier = before.highlights if before and before.group_key == inputs.group else None
    # With a context, other flags would be read against an expected curve that is not theirs.
    in_colour = classes is None and not scene.is_rough and not scene.has_context
    highlights = Highlights.of(scene, subject, verdicts, selection, earlier, in_colour)
    return replace(shown, highlights=highlights)


def first_odd_component(session: Session, outcome: Outcome) -> Label:
    """The component in which the first group's worst undecided flag is odd, or else the first."""
    group = next(iter(outcome.groups.values()))
    flagged = group.findings.flagged
    undecided = flagged[~np.isin(group.screening.members[flagged], session.review.decided)]
    at = group.findings.odd_component[undecided[0]] if len(undecided) else 0
    return outcome.sample.components[at]


def _positions_in_group(members: Ints, curves: Ints) -> Ints:
    """The positions in sorted ``members`` of those ``curves`` that are among them."""
    if members[-1] == len(members) - 1:  # as without groups; a search takes a while on many flags
        return curves[curves < len(members)]
    at = np.minimum(np.searchsorted(members, curves), len(members) - 1)
    return at[members[at] == curves]
