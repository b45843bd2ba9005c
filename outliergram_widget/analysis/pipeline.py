"""Running the stages over every group of a sample. `detect` and the widget both come here."""

from __future__ import annotations

import threading
from dataclasses import dataclass
from typing import Any

import numpy as np

from ..core.cache import cached_property
from ..core.messages import counted, listed, quoted
from ..core.remarks import Remark
from ..core.threads import one_blas_thread
from ..core.types import Floats, Ints
from ..inputs.labels import as_text
from ..inputs.reference import with_reference
from ..inputs.sample import Sample
from .diagnostics import doubts_about
from .groups import GroupOutcome, analyse
from .screening import Screening
from .settings import Settings, checked_weights
from .stages import Stages

# The share of curves without a verdict from which a change of sampling rate is a likely cause.
_MANY = 0.1


@dataclass(frozen=True, eq=False)
class Outcome:
    sample: Sample
    reference: Sample | None
    shares: Floats
    settings: Settings
    groups: dict[Any, GroupOutcome]

    @cached_property
    def doubts(self) -> list[Remark]:
        """Reasons not to trust the verdicts, each with its way out."""
        return doubts_about(self)

    @cached_property
    def notes(self) -> str:
        """What was left out or filled in; empty if nothing was."""
        groups = self.groups.values()
        notes = gap_notes([g.screening for g in groups if g.digest], self.settings.missing)
        if skipped := max(group.digest.skipped_points for group in groups if group.digest):
            notes.append(f"Skipped {counted(skipped, 'grid point')} with under 3 curves observed.")
        unjudged: dict[str, list[str]] = {}
        for key, group in self.groups.items():
            if group.problem:
                unjudged.setdefault(group.problem.cause, []).append(as_text(key))
        for cause, keys in unjudged.items():
            notes.append(f"No verdicts for {self.sample.by} {listed(keys)}: {cause}.")
        if loose := self.sample.n - sum(map(len, self.sample.groups.values())):
            notes.append(f"No verdict for {counted(loose, 'curve')} without a {self.sample.by}.")
        references = [group.reference for group in groups if group.reference]
        if in_reference := gap_notes(references, self.settings.missing):
            notes.append(f"In the reference: {' '.join(in_reference)}")
        if repeated := self.sample.labels.repeated:
            notes.append(
                f"Repeated curve labels ({quoted(repeated, 3)}) are told apart as (label, 1), "
                "(label, 2) and so on."
            )
        return " ".join([*map(str, self.sample.doubts), *notes])


def gap_notes(screenings: list[Screening], missing: str) -> list[str]:
    notes = []
    left_out = [s.members[~s.included & ~s.excluded] for s in screenings]
    count = sum(map(len, left_out))
    if gaps := sum(screening.gaps for screening in screenings):
        treatment = "left out of the ranks"
        if missing == "interpolate":
            treatment = "interpolated, or left out at the ends of a curve"
        where = " in the judged curves" * bool(count)
        notes.append(f"{counted(gaps, 'missing or infinite value')}{where} {treatment}.")
    if count:
        reason = "with gaps" if missing == "drop" else "observed on under half the grid"
        names = listed(map(screenings[0].sample.labels.text, np.concatenate(left_out)), 3)
        notes.append(f"No verdict for {counted(count, 'curve')} {reason} ({names}).")
        if missing != "drop" and count >= _MANY * sum(len(s.members) for s in screenings):
            notes.append("If they were measured less often, resample all to the slower rate.")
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
            self.sample, self.reference = with_reference(self.sample, reference, components)
        self.weights = checked_weights(self.sample.components, component_weights)
        self.shares = self.weights / self.weights.sum()
        self._stages = {key: Stages(self.sample, self.reference, key) for key in self.sample.groups}
        self._lock = threading.Lock()
        if not self._stages:
            raise ValueError(f"by={by!r} is missing for every curve, so there are no groups.")

    def run(
        self, settings: Settings, exclude: Ints | None = None, keep_work: bool = True
    ) -> Outcome:
        """Without ``keep_work``, Dask's workers may analyse whole groups and send the findings."""
        excluded = np.zeros(self.sample.n, bool)
        if exclude is not None:
            excluded[exclude] = True
        with self._lock, one_blas_thread():
            done: dict[Any, GroupOutcome] = {}
            if self.sample.is_lazy and not keep_work:
                from .dask_groups import small_groups

                done = small_groups(self.sample, self.reference, settings, self.shares, excluded)
            groups = {
                key: done.get(key)
                or analyse(self._stages[key], settings, self.shares, excluded[at])
                for key, at in self.sample.groups.items()
            }
        problems = [group.problem for group in groups.values() if group.problem]
        if len(problems) == len(groups):
            where = "" if self.sample.by is None else f"In every group of {self.sample.by!r}: "
            raise ValueError(where + problems[0].message)
        return Outcome(self.sample, self.reference, self.shares, settings, groups)
