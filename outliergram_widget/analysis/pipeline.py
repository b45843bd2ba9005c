"""Running the stages over every group of a sample. `detect` and the widget both come here."""

from __future__ import annotations

import threading
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from ..engine.matrix import Floats, Ints, Matrix
from ..engine.ranking import Ranking
from ..engine.ranks import rank_profile
from ..engine.rules import Verdicts
from ..inputs.labels import as_text
from ..inputs.sample import Sample, reference_for
from ..messages import counted, listed, quoted
from .doubts import doubts_about
from .findings import Findings
from .screening import Screening
from .settings import Settings, checked_weights
from .stages import PreparedGroup, Stages, TooFewError


@dataclass(frozen=True, eq=False)
class GroupOutcome:
    """The last three are None for a group that was too small to analyse."""

    screening: Screening
    findings: Findings
    prepared: PreparedGroup | None = None
    ranked: Ranking | None = None
    verdicts: Verdicts | None = None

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


@dataclass(frozen=True, eq=False)
class Outcome:
    sample: Sample
    reference: Sample | None
    shares: Floats
    settings: Settings
    groups: dict[Any, GroupOutcome]
    reference_screenings: list[Screening]

    @cached_property
    def doubts(self) -> list[str]:
        """Reasons not to trust the verdicts, each with its way out."""
        return doubts_about(self)

    @cached_property
    def notes(self) -> str:
        """What was left out or filled in; empty if nothing was."""
        analysed = [group for group in self.groups.values() if group.prepared]
        notes = gap_notes([group.screening for group in analysed], self.settings.missing)
        skipped = max(
            (len(self.sample.grid.positions) - len(points))
            for group in analysed
            for points in (group.prepared.points if group.prepared else [])
        )
        if skipped:
            notes.append(f"Skipped {counted(skipped, 'grid point')} with under 3 curves observed.")
        if small := [as_text(key) for key, group in self.groups.items() if not group.prepared]:
            notes.append(f"No verdicts for {self.sample.by} {listed(small)}: too few curves.")
        if loose := self.sample.n - sum(map(len, self.sample.groups.values())):
            notes.append(f"No verdict for {counted(loose, 'curve')} without a {self.sample.by}.")
        if in_reference := gap_notes(self.reference_screenings, self.settings.missing):
            notes.append(f"In the reference: {' '.join(in_reference)}")
        if repeated := self.sample.labels.repeated:
            notes.append(
                f"Repeated curve labels ({quoted(repeated, 3)}) are told apart as (label, 1), "
                "(label, 2) and so on."
            )
        return " ".join([*self.sample.doubts, *notes])


def gap_notes(screenings: list[Screening], missing: str) -> list[str]:
    notes = []
    if gaps := sum(screening.gaps for screening in screenings):
        treatment = "left out of the ranks"
        if missing == "interpolate":
            treatment = "interpolated, or left out at the ends of a curve"
        notes.append(f"{counted(gaps, 'missing or infinite value')} {treatment}.")
    left_out = [s.members[~s.included & ~s.excluded] for s in screenings]
    if count := sum(map(len, left_out)):
        reason = "with gaps" if missing == "drop" else "observed on under half the grid"
        names = listed(map(screenings[0].sample.labels.text, np.concatenate(left_out)), 3)
        notes.append(f"No verdict for {counted(count, 'curve')} {reason} ({names}).")
    return notes


class Analysis:
    """A sample, with the work done on it so far."""

    def __init__(
        self,
        data: Any,
        dim: Any = None,
        by: Any = None,
        components: Any = None,
        component_weights: Any = None,
        reference: Any = None,
    ) -> None:
        self.sample = Sample.of(data, dim, components, by)
        self.reference = None
        if reference is not None:
            self.reference = reference_for(self.sample, reference, components)
        self.weights = checked_weights(self.sample.components, component_weights)
        self.shares = self.weights / self.weights.sum()
        self._stages = {key: Stages(self.sample, self.reference, key) for key in self.sample.groups}
        self._lock = threading.Lock()
        if not self._stages:
            raise ValueError(f"by={by!r} is missing for every curve, so there are no groups.")

    def run(self, settings: Settings, exclude: Ints | None = None) -> Outcome:
        with self._lock:
            return self._run(settings, exclude)

    def _run(self, settings: Settings, exclude: Ints | None) -> Outcome:
        excluded = np.zeros(self.sample.n, bool)
        if exclude is not None:
            excluded[exclude] = True
        groups, problems, references = {}, [], []
        for key, members in self.sample.groups.items():
            stages = self._stages[key]
            own, reference = stages.screenings(settings.missing, excluded[members])
            references += [reference] if reference else []
            try:
                prepared = stages.prepared(own, reference, settings)
            except TooFewError as problem:
                problems.append(str(problem))
                groups[key] = GroupOutcome(own, Findings.of_nobody(own))
                continue
            rule = prepared.rule(settings, self.shares)
            verdicts = rule.judge(settings)
            findings = Findings.of(prepared, rule.ranking, verdicts, settings.shift)
            groups[key] = GroupOutcome(own, findings, prepared, rule.ranking, verdicts)
        if len(problems) == len(groups):
            where = "" if self.sample.by is None else f"In every group of {self.sample.by!r}: "
            raise ValueError(where + problems[0])
        return Outcome(self.sample, self.reference, self.shares, settings, groups, references)
