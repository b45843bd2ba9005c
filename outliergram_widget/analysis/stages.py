"""The stages of one group's analysis: screen, prepare, find the expected curves, and apply a rule.

Each stage keeps the later ones that were built on it. A new setting redoes only what depends on
it, and replacing a stage frees everything after it.
"""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ..core.cache import Cache
from ..core.matrix import Matrix
from ..core.messages import counted
from ..core.progress import stage
from ..core.types import Bools, Floats, GroupKey, Ints
from ..engine.context.expectation import Expectation
from ..engine.depths import grid_weights
from ..engine.ranks import FEWEST_TO_RANK
from ..engine.rules import RULES, Case, Rule
from ..engine.rules.case import CaseContext, PreparePart
from ..engine.scores import Curves
from ..inputs.layout_checks import ELAPSED_CURE, STRETCH_CURE
from ..inputs.sample import FEWEST_POINTS, Sample
from .context import GroupContext, GroupCoordinates
from .preparation import Preparation
from .screening import GroupError, Screening, rankable_points, screen
from .settings import Settings


class Stages:
    """The cached stages of one group's analysis. It holds this ``share`` of all the curves."""

    def __init__(
        self, sample: Sample, reference: Sample | None, group: GroupKey, share: float
    ) -> None:
        self._share = share
        self._sample, self._reference, self._group = sample, reference, group
        self._screenings = Cache[tuple[Screening, Screening | None]](1)
        self._prepared = Cache[PreparedGroup](1)

    def screenings(self, settings: Settings, excluded: Bools) -> tuple[Screening, Screening | None]:
        """Stage 1: which curves take part, in the group and in its reference (None without)."""

        def compute() -> tuple[Screening, Screening | None]:
            reference, members = None, self._sample.groups[self._group]
            with stage("Reading"):
                if self._reference:
                    reference = screen(
                        self._reference, self._reference.groups[self._group], settings
                    )
                usable = reference.usable if reference else None
                return screen(self._sample, members, settings, excluded, usable), reference

        key = (settings.missing, settings.min_coverage, excluded.tobytes())
        return self._screenings.get(key, compute)

    def prepared(
        self, query: Screening, reference: Screening | None, settings: Settings
    ) -> PreparedGroup:
        """Stage 2: the smoothed and transformed curves. Raises `GroupError` if too few remain."""
        if len((reference or query).taking_part) < FEWEST_TO_RANK:
            raise _too_few_curves(reference or query, settings, reference is not None)
        return self._prepared.get(
            (query, settings.smoothing, settings.transform),
            lambda: PreparedGroup(query, reference or query, settings, self._share),
        )


class PreparedGroup:
    """One group's curves as they are analysed. Without reference=, ``reference`` is ``query``.

    The lists have an item for each component: ``values`` of all the group's curves,
    ``reference_values`` of the reference curves that take part, and the ``points`` to rank on.
    """

    def __init__(
        self, query: Screening, reference: Screening, settings: Settings, share: float
    ) -> None:
        self.query, self._reference, self._share = query, reference, share
        bridge_gaps = settings.missing == "interpolate"
        self.preparation = Preparation.fit(
            reference, settings.smoothing, bridge_gaps, settings.transform
        )
        self.values, self.time_shifts = self.preparation.prepare_with_shifts(query)
        values = self.values if reference is query else self.preparation.prepare(reference)
        self.reference_values = [matrix.only_curves(reference.taking_part) for matrix in values]
        self.points: list[Ints] = reference.usable
        if reference.sample.has_gaps or self.preparation.aligns:
            self.points = [rankable_points(matrix) for matrix in self.reference_values]
        if min(map(len, self.points)) < FEWEST_POINTS:
            raise GroupError(
                f"Too few points: fewer than {FEWEST_POINTS} have {FEWEST_TO_RANK} or more curves "
                f"observed. {STRETCH_CURE}",
                "too few points",
                hint=ELAPSED_CURE,
            )
        self._contexts = Cache[GroupContext](1)
        self.forget_rules()

    def in_context(self, names: tuple[str, ...], coordinates: GroupCoordinates) -> GroupContext:
        """Stage 3, with context=: the expected curves. ``coordinates`` are those of ``names``."""

        def compute() -> GroupContext:
            judged, query = self.query.taking_part, None
            if self.query is not self._reference:
                query = [matrix.only_curves(judged) for matrix in self.values]
            known = coordinates.only(judged, self._reference.taking_part)
            return GroupContext(self.reference_values, query, known)

        return self._contexts.get(names, compute)

    def case(self, settings: Settings, shares: Floats, context: GroupContext | None = None) -> Case:
        """Stage 4: what a rule is given. ``shares`` weigh the components."""
        key = (settings.ties, settings.weights, settings.central)
        case = plain = self._cases.get(key, lambda: self._case(settings, shares))
        if context and context.of_reference:
            case = self._cases.get((key, context), lambda: self._residual_case(plain, context))
        return case

    def rule(self, case: Case, settings: Settings) -> Rule:
        """Stage 5: the chosen rule, fitted to the case."""
        return self._rules.get(
            (case, settings.rule, settings.seed), lambda: RULES[settings.rule](case, settings.seed)
        )

    def forget_rules(self) -> None:
        """Free the fitted rules and their work, which are several times the size of the curves."""
        self._cases = Cache[Case](3)
        self._rules = Cache[Rule](2 * len(RULES))

    def _case(self, settings: Settings, shares: Floats) -> Case:
        """What a rule is given: the curves that take part, on the points that can be ranked."""
        grids = [self.preparation.grid[at] for at in self.points]
        weights = [grid_weights(grid, settings.weights) for grid in grids]

        def curves(matrices: list[Matrix], screening: Screening) -> Curves:
            narrowed = [m.only_points(at) for m, at in zip(matrices, self.points, strict=True)]
            has_gaps = screening.gaps > 0 or self.preparation.aligns
            durations = screening.sample.durations
            if durations is not None:
                durations = durations[screening.members[screening.included]]
            return Curves(
                narrowed,
                grids,
                weights,
                shares,
                settings.ties,
                settings.central,
                has_gaps,
                durations,
            )

        query = reference = curves(self.reference_values, self._reference)
        if self.query is not self._reference:
            judged = self.query.taking_part
            query = curves([matrix.only_curves(judged) for matrix in self.values], self.query)
        aligns = self.preparation.aligns
        return Case(reference, query, self._part_preparer(), is_aligned=aligns, share=self._share)

    def _residual_case(self, plain: Case, context: GroupContext) -> Case:
        """The case with each curve replaced by its residual from the expected curve."""
        assert context.of_reference and context.of_query
        has_gaps = plain.reference.has_gaps or plain.query.has_gaps

        def residuals(of: Expectation) -> Curves:
            pairs = zip(context.residuals(of), self.points, strict=True)
            narrowed = [matrix.only_points(points) for matrix, points in pairs]
            return replace(plain.reference, components=narrowed, has_gaps=has_gaps)

        query = reference = residuals(context.of_reference)
        if plain.has_separate_query:
            query = residuals(context.of_query)
        behind = CaseContext(plain, context.of_reference, context.of_query)
        return Case(reference, query, context=behind, share=self._share)

    def _part_preparer(self) -> PreparePart | None:
        """A function that prepares reference curves as if they were observed on some points only.

        None if a curve's gaps do not change how the rest of it is prepared.
        """
        preparation, reference, usable = self.preparation, self._reference, self.points
        if preparation.aligns or not preparation.changes_values(has_gaps=False):
            return None

        def prepare_part(component: int, curves: Ints, points: Ints) -> Floats:
            values = reference.raw[component].of_curves(reference.taking_part[curves])
            kept, part = usable[component][points], np.full(values.shape, np.nan)
            part[kept] = values[kept]
            return preparation.apply(part, component)[kept]

        return prepare_part


def _too_few_curves(screening: Screening, settings: Settings, is_reference: bool) -> GroupError:
    """The error for a group with too few curves to rank, with the cure that suits the cause."""
    total, count = len(screening.members), len(screening.taking_part)
    where = " in the reference" if is_reference else ""
    detail = f"of {counted(total, 'curve')} only {count} can take part."
    hint = ""
    if count == total:
        detail = f"there {'is' if count == 1 else 'are'} {count}."
        hint = (
            f"Curves lie along {screening.sample.dim!r}; name another dimension with dim=, or "
            "score a few new curves against a trusted sample with reference=."
        )
    elif screening.excluded.any():
        detail += " Exclude fewer curves."
    elif settings.missing == "drop":
        hint = "missing='available' keeps curves with gaps."
    elif settings.min_coverage > Settings.min_coverage:
        hint = "A lower min_coverage= keeps more curves with gaps."
    else:
        detail, hint = f"{detail} {STRETCH_CURE}", ELAPSED_CURE
    text = f"Too few curves{where}: at least {FEWEST_TO_RANK} are needed, and {detail}"
    return GroupError(text, f"too few curves{where}", hint)
