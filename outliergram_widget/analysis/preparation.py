"""Bridging gaps, smoothing and transforming, before anything is ranked."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from ..core.matrix import Matrix
from ..core.messages import counted
from ..core.progress import stage
from ..core.types import Bools, Floats
from ..engine.incomplete.gaps import interpolate
from ..engine.preprocessing.alignment import Aligner
from ..engine.preprocessing.smoothing import (
    choose_bandwidth,
    representatives,
    shared_stretches,
    smooth,
)
from ..engine.preprocessing.transforms import TRANSFORMS, Transform, logarithm
from .screening import GroupError, Screening, describe_place

_USUAL_CURVES = 200


@dataclass(frozen=True, eq=False)
class Preparation:
    """How each curve is bridged, smoothed and transformed. Small, so it can go to Dask workers."""

    grid: Floats
    bridge_gaps: bool
    bandwidth: float
    # For each component; empty without smoothing, and without a transform.
    kept_points: list[Bools]  # the grid points that smoothing leaves as they are
    transforms: list[Transform]

    @classmethod
    def fit(
        cls,
        screening: Screening,
        smoothing: float | str,
        bridge_gaps: bool,
        transform: str | None = None,
    ) -> Preparation:
        """Choose the bandwidth and fit the transform, on the screened curves that take part."""
        grid = screening.sample.grid.positions
        matrices = [matrix.only_curves(screening.taking_part) for matrix in screening.raw]
        if isinstance(smoothing, str):
            with stage("Choosing the smoothing"):
                smoothing = choose_bandwidth(matrices, grid)
        kept = [shared_stretches(matrix) for matrix in matrices] if smoothing else []
        plain = cls(grid, bridge_gaps, smoothing, kept, [])
        if transform is None:
            return plain
        usual = [plain.apply(representatives(m, _USUAL_CURVES), k) for k, m in enumerate(matrices)]
        return replace(plain, transforms=[TRANSFORMS[transform](values, grid) for values in usual])

    def changes_values(self, has_gaps: bool) -> bool:
        """Whether preparing alters any value, of curves with or without gaps."""
        return bool(self.bandwidth or self.transforms) or (self.bridge_gaps and has_gaps)

    @property
    def aligns(self) -> bool:
        """Whether the transform moves curves in time."""
        return any(isinstance(transform, Aligner) for transform in self.transforms)

    def apply(self, values: Floats, component: int) -> Floats:
        """Bridge, smooth and transform one component's curves, of shape (points, curves)."""
        smoothed = self._smoothed(values, component)
        return self.transforms[component](smoothed) if self.transforms else smoothed

    def _smoothed(self, values: Floats, component: int) -> Floats:
        """Curves of shape (points, curves) after bridging and smoothing, before the transform."""
        if self.bridge_gaps:
            values = interpolate(values, self.grid)
        if not self.bandwidth:
            return values
        smoothed, kept = smooth(values, self.grid, self.bandwidth), self.kept_points[component]
        if logarithm in self.transforms:
            # A spline can swing below 0 beside a steep rise.
            smoothed = np.maximum(smoothed, np.fmin.reduce(values, axis=0) / 2)
        return np.where(kept[:, None], values, smoothed) if kept.any() else smoothed

    def prepare(self, screening: Screening) -> list[Matrix]:
        """For each component, all of a group's curves on the whole grid, after `apply`."""
        return self.prepare_with_shifts(screening)[0]

    def prepare_with_shifts(self, screening: Screening) -> tuple[list[Matrix], Floats | None]:
        """As `prepare`; and if it aligns, each included curve's shift, by component."""
        if not self.changes_values(screening.sample.has_gaps):
            return screening.raw, None
        if logarithm in self.transforms:
            _require_positive(screening)
        name = "Transforming" if self.transforms else "Bridging gaps"
        with stage("Smoothing" if self.bandwidth else name):
            if self.aligns:
                return self._aligned(screening)
            parts = enumerate(screening.raw)
            return [m.transform_curves(partial(self.apply, component=k)) for k, m in parts], None

    def _aligned(self, screening: Screening) -> tuple[list[Matrix], Floats]:
        """`apply` in two passes, so that the shifts are found once and can be reported."""
        moved, shifts = [], []
        smoothed = replace(self, transforms=[]).prepare(screening)
        for matrix, aligner in zip(smoothed, self.transforms, strict=True):
            assert isinstance(aligner, Aligner)
            shifts.append(matrix.map_curves(aligner.shifts))
            moved.append(matrix.transform_curves(aligner.moved, shifts[-1]))
        return moved, np.where(screening.included, shifts, np.nan)


def _require_positive(screening: Screening) -> None:
    """Raise `GroupError` if a curve that takes part has a value without a logarithm."""
    for raw in screening.raw:
        counts = raw.reduce_points(lambda block, _: (block <= 0).sum(axis=0), np.add)
        counts = counts * screening.included
        if counts.any():
            curve = int(np.flatnonzero(counts)[0])
            point = int((raw.of_curves(np.array([curve])) <= 0).argmax())
            place = describe_place(screening.sample, screening.members[curve], point)
            raise GroupError(
                "A logarithm needs values above 0. The curves have "
                f"{counted(counts.sum(), 'value')} of 0 or less, first in {place}. Add a constant "
                "to all values, make those values missing, or choose another transform.",
                "a logarithm needs values above 0",
            )
