"""The outcome for one group of curves."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from ..core.matrix import Matrix
from ..core.types import Bools, Floats
from ..engine.checks.pitfalls import NoisyRegion, Pitfalls
from ..engine.ranking import Ranking
from ..engine.ranks import rank_profile
from ..engine.rules import Flags
from .findings import Findings
from .preparation import Preparation
from .screening import GroupError, Screening
from .settings import Settings
from .stages import PreparedGroup, Stages

_MOST_OVERLOOKED = 4


class Problem(NamedTuple):
    """Why a group has no verdicts: in full with the cure, and in a few words."""

    message: str
    cause: str


class Overlooked(NamedTuple):
    """A wild value in a curve that is not flagged. ``curve`` counts within the group."""

    curve: int
    component: int
    point: int
    value: float


@dataclass(frozen=True, eq=False)
class Digest:
    """What the result and its notes need beside the findings. It is small, so it can travel."""

    preparation: Preparation
    trusted: int
    skipped_points: int
    usual_share: float
    overlooked: list[Overlooked]
    pitfalls: Pitfalls
    time_shifts: Floats | None

    @classmethod
    def of(cls, prepared: PreparedGroup, verdicts: Flags) -> Digest:
        own, preparation = prepared.own, prepared.preparation
        overlooked: dict[int, Overlooked] = {}
        for wild in verdicts.overlooked:
            if wild.curve not in overlooked and len(overlooked) < _MOST_OVERLOOKED:
                curve, point = (
                    own.taking_part[wild.curve],
                    prepared.points[wild.component][wild.point],
                )
                value = own.raw[wild.component].of_curves(np.array([curve]))[point, 0]
                overlooked[wild.curve] = Overlooked(curve, wild.component, point, value)
        pitfalls = verdicts.pitfalls
        if region := pitfalls.noisy_region:
            ends = prepared.points[region.component][[region.first, region.last]]
            pitfalls = replace(pitfalls, noisy_region=NoisyRegion(region.component, *ends))
        return cls(
            preparation,
            trusted=prepared.trusted[0].n,
            skipped_points=len(preparation.grid) - min(map(len, prepared.points)),
            usual_share=verdicts.usual_share,
            overlooked=list(overlooked.values()),
            pitfalls=pitfalls,
            time_shifts=prepared.time_shifts if preparation.aligns else None,
        )


@dataclass(frozen=True, eq=False)
class GroupOutcome:
    """A group that could not be analysed has a ``problem``, and nothing after it.

    The last three are the work itself, which stays behind if a Dask worker did it.
    """

    screening: Screening
    reference: Screening | None
    findings: Findings
    problem: Problem | None = None
    digest: Digest | None = None
    prepared: PreparedGroup | None = None
    ranked: Ranking | None = None
    verdicts: Flags | None = None

    @property
    def values(self) -> list[Matrix]:
        return self.prepared.values if self.prepared else self.screening.raw

    def evidence(self, curve: int) -> dict[str, float]:
        """A curve's score in each way that the rule looks at it; nothing without a verdict."""
        included = self.screening.included
        if self.verdicts is None or not included[curve]:
            return {}
        at = np.count_nonzero(included[:curve])
        return {name: float(scores[at]) for name, scores in self.verdicts.evidence.items()}

    def rank_over_time(self, curve: int, component: int, offset: float = 0.0) -> Floats:
        """A curve's rank among its peers, from 0 to 1, after adding ``offset`` to it."""
        profile = np.full(self.values[component].p, np.nan)
        if self.prepared is None or self.ranked is None:
            return profile
        points, peers = self.prepared.points[component], self.ranked.peers
        values = self.values[component].of_curves(np.array([curve]))[points, 0]
        included = self.screening.included
        is_peer = (
            not self.prepared.has_reference
            and included[curve]
            and self.ranked.core[np.count_nonzero(included[:curve])]
        )

        def ranks(block: Floats, at: slice) -> Floats:
            return rank_profile(block, values[at], offset, bool(is_peer), peers.ties)

        profile[points] = np.concatenate(list(peers.components[component].map_points(ranks)))
        return profile


def analyse(stages: Stages, settings: Settings, shares: Floats, excluded: Bools) -> GroupOutcome:
    own, reference = stages.screenings(settings.missing, excluded)
    try:
        prepared = stages.prepared(own, reference, settings)
    except GroupError as error:
        problem = Problem(str(error), error.cause)
        return GroupOutcome(own, reference, Findings.of_nobody(own), problem)
    rule = prepared.rule(settings, shares)
    verdicts = rule.judge(settings)
    findings = Findings.of(prepared, rule.ranking, verdicts, settings.shift)
    digest = Digest.of(prepared, verdicts)
    return GroupOutcome(own, reference, findings, None, digest, prepared, rule.ranking, verdicts)
