"""Analysing one group of curves, and the record of what came out."""

from dataclasses import dataclass, field, replace
from functools import partial
from typing import Literal, NamedTuple

import numpy as np

from ..core.matrix import Matrix
from ..core.types import Bools, Floats
from ..engine.checks.pitfalls import NoisyRegion, Pitfalls
from ..engine.ranking import Ranking
from ..engine.ranks import rank_profile
from ..engine.rules import RULES, Case, Flags
from .context import ContextUsed, GroupContext, GroupCoordinates
from .findings import Findings
from .preparation import Preparation
from .screening import GroupError, Screening
from .settings import Settings
from .stages import PreparedGroup, Stages

# What an analysis is run for: the depths alone, all findings, or those and the work behind them.
Wanted = Literal["depths", "findings", "work"]

_MOST_WILD_VALUES = 4


class WildValue(NamedTuple):
    """An extreme value in a curve that is not flagged. ``curve`` counts within the group."""

    curve: int
    component: int
    point: int
    value: float


@dataclass(frozen=True, eq=False)
class GroupOutcome:
    """The analysis of one group. If it has a ``problem``, all later fields are empty."""

    screening: Screening
    reference: Screening | None  # None without reference=
    findings: Findings
    problem: GroupError | None = None
    preparation: Preparation | None = None
    time_shifts: Floats | None = None  # (components, curves), if the curves were aligned
    skipped_points: int = 0  # grid points with too few curves to rank
    usual_share: float = np.nan  # of clean curves that the rule expects to flag
    wild_values: tuple[WildValue, ...] = ()
    pitfalls: Pitfalls = field(default_factory=Pitfalls)
    context: ContextUsed | None = None  # None without context=
    # These two are as large as the curves, so they stay behind if a Dask worker made them.
    prepared: PreparedGroup | None = None
    group_context: GroupContext | None = None
    # The work behind the findings, if it was wanted.
    case: Case | None = None
    ranking: Ranking | None = None
    flags: Flags | None = None

    @property
    def values(self) -> list[Matrix]:
        """For each component, the group's curves as analysed; as given if that work is absent."""
        return self.prepared.values if self.prepared else self.screening.raw

    @property
    def reference_size(self) -> int:
        """The number of curves that say what is usual: the reference's, or else the group's."""
        return int((self.reference or self.screening).included.sum())

    def evidence(self, curve: int) -> dict[str, float]:
        """A curve's score in each of the rule's measures, by name; empty if it was not judged."""
        included = self.screening.included
        if self.flags is None or not included[curve]:
            return {}
        at = np.count_nonzero(included[:curve])
        return {name: float(scores[at]) for name, scores in self.flags.evidence.items()}

    def rank_over_time(self, curve: int, component: int, offset: float = 0.0) -> Floats:
        """At each grid point, the rank (0 to 1, or NaN) of curve + ``offset`` among its peers."""
        profile = np.full(self.values[component].p, np.nan)
        if self.prepared is None or self.ranking is None:
            return profile
        points, peers = self.prepared.points[component], self.ranking.peers
        values = self.values[component].of_curves(np.array([curve]))[points, 0]
        included = self.screening.included
        if self.case and self.case.context:
            # The peers are residuals, and only a judged curve has one.
            if not included[curve]:
                return profile
            at = np.array([np.count_nonzero(included[:curve])])
            values = self.case.query.components[component].of_curves(at)[:, 0]
        is_peer = (
            self.reference is None
            and included[curve]
            and self.ranking.core[np.count_nonzero(included[:curve])]
        )

        def ranks(block: Floats, at: slice) -> Floats:
            return rank_profile(block, values[at], offset, bool(is_peer), peers.ties)

        profile[points] = np.concatenate(list(peers.components[component].map_points(ranks)))
        return profile


def analyse_group(
    stages: Stages,
    settings: Settings,
    shares: Floats,
    excluded: Bools,
    coordinates: GroupCoordinates | None,
    wanted: Wanted,
) -> GroupOutcome:
    """Screen, prepare and judge one group. ``shares`` are the components' weights."""
    query, reference = stages.screenings(settings, excluded)
    try:
        prepared = stages.prepared(query, reference, settings)
    except GroupError as error:
        problem = error.with_traceback(None)  # its frames would keep the curves in memory
        return GroupOutcome(query, reference, Findings.blank(query), problem)
    context = prepared.in_context(settings.context_names, coordinates) if coordinates else None
    case = prepared.case(settings, shares, context)
    outcome_with = partial(
        GroupOutcome,
        query,
        reference,
        preparation=prepared.preparation,
        time_shifts=prepared.time_shifts,
        skipped_points=len(prepared.preparation.grid) - min(map(len, prepared.points)),
        context=context.used if context else None,
        prepared=prepared,
        group_context=context,
    )
    if wanted == "depths":
        depths = RULES[settings.rule].depths(case, settings.seed)
        return outcome_with(Findings.of_depths(depths, query))
    rule = prepared.rule(case, settings)
    flags = rule.judge(settings)
    outcome = outcome_with(
        Findings.of(prepared, rule, flags, settings.shift),
        usual_share=flags.usual_share,
        wild_values=_wild_values(prepared, flags),
        pitfalls=_on_whole_grid(flags.pitfalls, prepared),
    )
    if wanted == "work":
        return replace(outcome, case=case, ranking=rule.ranking, flags=flags)
    prepared.forget_rules()
    return outcome


def _wild_values(prepared: PreparedGroup, flags: Flags) -> tuple[WildValue, ...]:
    """The first few extreme values that the rule let pass, one a curve, as the user gave them."""
    found: dict[int, WildValue] = {}
    for extreme in flags.overlooked:
        if extreme.curve not in found and len(found) < _MOST_WILD_VALUES:
            curve = prepared.query.taking_part[extreme.curve]
            point = prepared.points[extreme.component][extreme.point]
            value = prepared.query.raw[extreme.component].of_curves(np.array([curve]))[point, 0]
            found[extreme.curve] = WildValue(curve, extreme.component, point, value)
    return tuple(found.values())


def _on_whole_grid(pitfalls: Pitfalls, prepared: PreparedGroup) -> Pitfalls:
    """The pitfalls with their noisy region counted in all grid points, skipped ones included."""
    if (region := pitfalls.noisy_region) is None:
        return pitfalls
    ends = prepared.points[region.component][[region.first, region.last]]
    return replace(pitfalls, noisy_region=NoisyRegion(region.component, *ends))
