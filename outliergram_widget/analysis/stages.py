"""The stages of one group's analysis: screen, prepare, and hand over to a rule.

Each stage keeps the later ones that were built on it. A new setting redoes only what depends on
it, and replacing a stage frees everything after it.
"""

from __future__ import annotations

import numpy as np

from ..core.cache import Cache, cached_property
from ..core.matrix import Matrix
from ..core.messages import counted
from ..core.progress import stage
from ..core.types import Bools, Floats, Ints
from ..engine.depths import grid_weights
from ..engine.ranks import FEWEST_TO_RANK
from ..engine.rules import RULES, Case, Rule
from ..engine.rules.case import PreparePart
from ..engine.scores import Curves
from ..inputs.layout_checks import STAGGERED_CURE
from ..inputs.sample import FEWEST_POINTS, Sample
from .preparation import Preparation
from .screening import GroupError, Screening, rankable_points, screen
from .settings import Settings


class Stages:
    """The work done so far on one group."""

    def __init__(self, sample: Sample, reference: Sample | None, group: object) -> None:
        self._sample, self._reference, self._group = sample, reference, group
        self._screenings = Cache[tuple[Screening, Screening | None]](1)
        self._prepared = Cache[PreparedGroup](1)

    def screenings(self, missing: str, excluded: Bools) -> tuple[Screening, Screening | None]:
        """Of the group's own curves, and of its reference."""
        sample, reference, group = self._sample, self._reference, self._group

        def compute() -> tuple[Screening, Screening | None]:
            with stage("Reading"):
                trusted = screen(reference, reference.groups[group], missing) if reference else None
                usable = trusted.usable if trusted else None
                return screen(sample, sample.groups[group], missing, excluded, usable), trusted

        return self._screenings.get((missing, excluded.tobytes()), compute)

    def prepared(
        self, own: Screening, reference: Screening | None, settings: Settings
    ) -> PreparedGroup:
        trusted = reference or own
        count = len(trusted.taking_part)
        if count < FEWEST_TO_RANK:
            cause = "too few curves in the reference" if reference else "too few curves"
            raise GroupError(_too_few(trusted, count, settings, reference is not None), cause)
        return self._prepared.get(
            (own, settings.smoothing, settings.transform),
            lambda: PreparedGroup(own, reference, settings),
        )


class PreparedGroup:
    """The curves as they are analysed. ``trusted`` ones, the reference if any, set the scale."""

    def __init__(self, own: Screening, reference: Screening | None, settings: Settings) -> None:
        trusted = reference or own
        self.own, self.has_reference = own, reference is not None
        self._reference = reference
        bridge_gaps = settings.missing == "interpolate"
        self.preparation = Preparation.fit(
            trusted, settings.smoothing, bridge_gaps, settings.transform
        )
        self.values = self.preparation.prepare(own)
        values = self.preparation.prepare(reference) if reference else self.values
        self.trusted = [matrix.only_curves(trusted.taking_part) for matrix in values]
        self.points: list[Ints] = trusted.usable
        if trusted.sample.has_gaps or self.preparation.aligns:
            self.points = [rankable_points(matrix) for matrix in self.trusted]
        if min(map(len, self.points)) < FEWEST_POINTS:
            raise GroupError(
                f"Too few points: fewer than {FEWEST_POINTS} have {FEWEST_TO_RANK} or more curves "
                f"observed. {STAGGERED_CURE}",
                "too few points",
            )
        self._cases = Cache[Case](3)
        self._rules = Cache[Rule](2 * len(RULES))

    @cached_property
    def time_shifts(self) -> Floats:
        return self.preparation.time_shifts(self.own)

    def _part_preparer(self) -> PreparePart | None:
        """None if a curve's gaps do not change how the rest of it is prepared."""
        preparation, trusted, usable = self.preparation, self._reference or self.own, self.points
        if preparation.aligns or not preparation.changes(has_gaps=False):
            return None

        def prepare_part(component: int, curves: Ints, points: Ints) -> Floats:
            values = trusted.raw[component].of_curves(trusted.taking_part[curves])
            kept, part = usable[component][points], np.full(values.shape, np.nan)
            part[kept] = values[kept]
            return preparation.apply(part, component)[kept]

        return prepare_part

    def rule(self, settings: Settings, shares: Floats) -> Rule:
        def curves(matrices: list[Matrix], screening: Screening) -> Curves:
            narrowed = [m.only_points(at) for m, at in zip(matrices, self.points, strict=True)]
            grids = [self.preparation.grid[at] for at in self.points]
            weights = [grid_weights(grid, settings.weights) for grid in grids]
            has_gaps = screening.gaps > 0 or self.preparation.aligns
            return Curves(
                narrowed, grids, weights, shares, settings.ties, settings.central, has_gaps
            )

        def make_case() -> Case:
            query = curves(self.values, self.own).only(self.own.taking_part)
            trusted = curves(self.trusted, self._reference or self.own)
            return Case(trusted, query if self.has_reference else trusted, self._part_preparer())

        case = self._cases.get((settings.ties, settings.weights, settings.central), make_case)
        key = (case, settings.rule, settings.seed)
        return self._rules.get(key, lambda: RULES[settings.rule](case, settings.seed))


def _too_few(screening: Screening, count: int, settings: Settings, is_reference: bool) -> str:
    total = len(screening.members)
    start = (
        f"Too few curves{' in the reference' * is_reference}: at least {FEWEST_TO_RANK} are needed"
    )
    if count == total:
        return (
            f"{start}, and there {'is' if count == 1 else 'are'} {count}. Curves lie along "
            f"{screening.sample.dim!r}; name another dimension with dim=, or score a few new "
            "curves against a trusted sample with reference=."
        )
    cure = STAGGERED_CURE
    if screening.excluded.any():
        cure = "Exclude fewer curves."
    elif settings.missing == "drop":
        cure = "missing='available' keeps curves with gaps."
    return f"{start}, and of {counted(total, 'curve')} only {count} can take part. {cure}"
