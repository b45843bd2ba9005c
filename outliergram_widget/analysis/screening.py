"""Which curves take part, given their gaps."""

from dataclasses import dataclass

import numpy as np

from ..core.matrix import Matrix
from ..core.remarks import InputError
from ..core.types import Bools, Floats, Ints
from ..engine.incomplete.gaps import observed_per_curve, observed_per_point
from ..engine.ranks import FEWEST_TO_RANK
from ..inputs.labels import as_text, canonical
from ..inputs.sample import Sample
from .settings import Settings


class GroupError(InputError):
    """One group cannot be analysed. The others go on, and a note gives the short ``cause``."""

    def __init__(self, text: str, cause: str = "too few curves", hint: str = "") -> None:
        super().__init__(text, hint=hint)
        self.cause = cause


@dataclass(frozen=True, eq=False)
class Screening:
    """Which of one group's curves take part in the analysis. Arrays are over those curves."""

    sample: Sample
    members: Ints  # their positions in the sample
    raw: list[Matrix]  # for each component, their values as given
    usable: list[Ints]  # for each component, the points that coverage refers to
    coverage: Floats  # the observed share of those points
    excluded: Bools  # at the user's wish
    included: Bools  # neither excluded, nor left out for its gaps
    gaps: int  # missing values in the included curves

    @property
    def taking_part(self) -> Ints:
        """The positions, within the group, of the curves that are included."""
        return np.flatnonzero(self.included)


def screen(
    sample: Sample,
    members: Ints,
    settings: Settings,
    excluded: Bools | None = None,
    usable: list[Ints] | None = None,
) -> Screening:
    """Decide which of the curves at the positions ``members`` are observed enough to be judged.

    ``usable`` points are given when they come from a reference.
    """
    raw = [matrix.only_curves(members) for matrix in sample.matrices]
    excluded = np.zeros(len(members), bool) if excluded is None else excluded
    if not sample.has_gaps:
        usable = usable or [np.arange(matrix.p) for matrix in raw]
        return Screening(
            sample, members, raw, usable, np.ones(len(members)), excluded, ~excluded, 0
        )
    wanted = np.flatnonzero(~excluded)
    usable = usable or [rankable_points(matrix.only_curves(wanted)) for matrix in raw]
    gaps = sum(matrix.p - observed_per_curve(matrix) for matrix in raw) * ~excluded
    if settings.missing == "raise" and gaps.any():
        raise _gap_error(sample, members, raw, gaps)
    coverage = np.ones(len(members))
    for matrix, points in zip(raw, usable, strict=True):
        observed = observed_per_curve(matrix.only_points(points))
        coverage = np.minimum(coverage, observed / max(1, len(points)))
    included = ~excluded & (
        coverage >= (1 if settings.missing == "drop" else settings.min_coverage)
    )
    return Screening(
        sample, members, raw, usable, coverage, excluded, included, int(gaps[included].sum())
    )


def rankable_points(matrix: Matrix) -> Ints:
    """The positions of the grid points at which enough curves are observed to rank them."""
    return np.flatnonzero(observed_per_point(matrix) >= FEWEST_TO_RANK)


def _gap_error(sample: Sample, members: Ints, raw: list[Matrix], gaps: Ints) -> InputError:
    """The error for ``missing='raise'``. ``gaps`` counts each member's missing values."""
    curve = np.flatnonzero(gaps)[:1]
    holes = np.any([np.isnan(matrix.of_curves(curve)) for matrix in raw], axis=(0, 2))
    return InputError(
        f"Values are missing or infinite ({gaps.sum():,} in all), first in "
        f"{describe_place(sample, members[curve[0]], int(holes.argmax()))}.",
        hint="Fill them, or use missing='available', 'interpolate' or 'drop'.",
    )


def describe_place(sample: Sample, curve: int, point: int) -> str:
    """Such as "curve 8 at age=3". ``curve`` is a position in the whole sample."""
    position = as_text(canonical(sample.grid.labels[point]))
    return f"curve {sample.labels.text(curve)} at {sample.dim}={position}"
