"""Running the stages over every group of a sample. `detect` and the widget both come here."""

import threading
from contextlib import closing
from dataclasses import dataclass
from typing import Any

import numpy as np

from ..core.cache import Cache, cached_property
from ..core.progress import in_parts, stage
from ..core.remarks import InputError, Remark
from ..core.threads import one_blas_thread
from ..core.types import Dim, Floats, GroupKey, Ints
from ..inputs.context import context_of
from ..inputs.reference import with_reference
from ..inputs.sample import Sample
from .context import GroupCoordinates
from .context_remarks import context_doubts, context_sentence
from .diagnostics import doubts_about
from .groups import GroupOutcome, Wanted, analyse_group
from .notes import notes_about
from .settings import Settings, checked_weights
from .stages import Stages

# The keywords of `detect` that say what the curves are, as opposed to its settings.
INPUT_KEYWORDS = ("by", "components", "component_weights", "reference")


@dataclass(frozen=True, eq=False)
class Outcome:
    """The analysis of a whole sample under one set of settings."""

    sample: Sample
    reference: Sample | None
    shares: Floats  # the components' weights, which sum to 1
    settings: Settings
    groups: dict[GroupKey, GroupOutcome]  # without by=, the only key is None

    @cached_property
    def remarks(self) -> list[Remark]:
        """All that the user should be warned of: first the notes, then the doubts."""
        return [
            # Doubts about the input concern depths as much as flags, so here they count as notes.
            *(Remark(str(doubt)) for doubt in self.sample.doubts),
            *notes_about(self.sample, self.groups, self.settings),
            *context_doubts(self.sample, self.groups, self.settings.context_names),
            *doubts_about(self.sample, self.groups, self.settings.rule),
        ]

    @cached_property
    def group_numbers(self) -> Ints:
        """For each curve the number of its group, or -1 if it is in none."""
        numbers = np.full(self.sample.n, -1)
        for number, members in enumerate(self.sample.groups.values()):
            numbers[members] = number
        return numbers

    def group_and_position(self, curve: int) -> tuple[GroupKey, int] | None:
        """The key of a curve's group and its position there, or None if it is in no group."""
        groups = self.sample.groups
        if self.group_numbers[curve] < 0:
            return None
        key = list(groups)[self.group_numbers[curve]]
        return key, int(np.searchsorted(groups[key], curve))

    @property
    def context_used(self) -> str:
        """One or two sentences on what the curves were held against; empty without context=."""
        names = self.settings.context_names
        return context_sentence(self.groups, names) if names else ""

    @property
    def notes(self) -> str:
        """The remarks on what was left out or filled in, as one text; empty if there are none."""
        return " ".join(remark.text for remark in self.remarks if remark.kind == "note")

    @property
    def doubts(self) -> list[Remark]:
        """The remarks on why the flags may be wrong."""
        return [remark for remark in self.remarks if remark.kind == "doubt"]


class Analysis:
    """A checked sample and its reference, with cached stages so that another `run` is quick."""

    def __init__(
        self,
        data: Any,
        dim: Dim | None = None,
        by: Dim | None = None,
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
        self._stages = {
            key: Stages(self.sample, self.reference, key, len(members) / self.sample.n)
            for key, members in self.sample.groups.items()
        }
        self._coordinates = Cache[dict[GroupKey, GroupCoordinates]](1)
        self._lock = threading.Lock()
        if not self._stages:
            raise ValueError(f"by={by!r} is missing for every curve, so there are no groups.")

    def _by_group(self, names: tuple[str, ...]) -> dict[GroupKey, GroupCoordinates]:
        """The coordinates with these names, for each group; empty if there are no names."""
        if not names:
            return {}
        reference = self.reference
        found = context_of([self.sample, reference] if reference else [self.sample], names)
        whole = GroupCoordinates(found[0], found[1] if reference else None)
        return {
            key: whole.only(members, reference.groups[key] if reference else None)
            for key, members in self.sample.groups.items()
        }

    def run(
        self, settings: Settings, exclude: Ints | None = None, wanted: Wanted = "work"
    ) -> Outcome:
        """Analyse every group, leaving out the curves at the positions ``exclude``.

        Unless the "work" is ``wanted``, Dask's workers may analyse whole groups.
        """
        excluded = np.zeros(self.sample.n, bool)
        if exclude is not None:
            excluded[exclude] = True
        with self._lock, one_blas_thread():
            coordinates = self._coordinates.get(
                settings.context, lambda: self._by_group(settings.context_names)
            )
            samples = [self.sample, self.reference] if self.reference else [self.sample]
            with stage("Reading"):
                for sample in samples:
                    sample.matrices  # noqa: B018  (made on first use)
            done: dict[GroupKey, GroupOutcome] = {}
            # Only values are sent with whole groups, so durations would be lost.
            if self.sample.is_lazy and wanted != "work" and self.sample.durations is None:
                from .dask_groups import analyse_small_groups

                done = analyse_small_groups(
                    samples, settings, self.shares, excluded, coordinates, wanted
                )

            def analyse(key: GroupKey) -> GroupOutcome:
                stages, left_out = self._stages[key], excluded[self.sample.groups[key]]
                context = coordinates.get(key)
                return analyse_group(stages, settings, self.shares, left_out, context, wanted)

            # Threads would not help: the work on a small group is mostly Python's.
            keys = in_parts("Analysing groups", list(self.sample.groups))
            with closing(keys):
                groups = {key: done.get(key) or analyse(key) for key in keys}
        problems = [group.problem for group in groups.values() if group.problem]
        if len(problems) == len(groups):
            where = "" if self.sample.by is None else f"In every group of {self.sample.by!r}: "
            raise InputError(where + problems[0].remark.text, hint=problems[0].remark.hint)
        return Outcome(self.sample, self.reference, self.shares, settings, groups)
