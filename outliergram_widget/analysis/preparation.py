"""Bridging gaps and smoothing, before anything is ranked."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..engine.blocks import BLOCK_VALUES, for_each, spans
from ..engine.gaps import interpolate
from ..engine.matrix import Bools, Floats, Matrix
from ..engine.progress import stage
from ..engine.smoothing import choose_bandwidth, shared_stretches, smooth
from .screening import Screening


@dataclass(frozen=True, eq=False)
class Preparation:
    """What is done to each curve on its own. It is small, so it can travel to Dask workers."""

    grid: Floats
    bridge_gaps: bool
    bandwidth: float
    kept_points: list[Bools]  # for each component; empty without smoothing

    @classmethod
    def fit(cls, screening: Screening, smoothing: float | str, bridge_gaps: bool) -> Preparation:
        grid = screening.sample.grid.positions
        matrices = [matrix.only_curves(screening.taking_part) for matrix in screening.raw]
        if isinstance(smoothing, str):
            with stage("Choosing the smoothing"):
                smoothing = choose_bandwidth(matrices, grid)
        kept = [shared_stretches(matrix) for matrix in matrices] if smoothing else []
        return cls(grid, bridge_gaps, smoothing, kept)

    def changes(self, has_gaps: bool) -> bool:
        return bool(self.bandwidth) or (self.bridge_gaps and has_gaps)

    def apply(self, values: Floats, component: int) -> Floats:
        if self.bridge_gaps:
            values = interpolate(values, self.grid)
        if not self.bandwidth:
            return values
        smoothed, kept = smooth(values, self.grid, self.bandwidth), self.kept_points[component]
        return np.where(kept[:, None], values, smoothed) if kept.any() else smoothed

    def prepare(self, screening: Screening) -> list[Matrix]:
        """Every curve of the group on the whole grid, as it will be analysed."""
        if not self.changes(screening.sample.has_gaps):
            return screening.raw
        with stage("Smoothing" if self.bandwidth else "Bridging gaps"):
            return [self._prepare(screening, k) for k in range(len(screening.raw))]

    def _prepare(self, screening: Screening, component: int) -> Matrix:
        raw = screening.raw[component]
        store = screening.sample.new_store(raw.n)

        def fill(curves: slice) -> None:
            store[:, curves] = self.apply(raw.of_curves(curves), component)

        # A file is read in longer runs than memory, and long curves share a factorisation.
        values = BLOCK_VALUES * (8 if screening.sample.is_lazy else 1)
        for_each(fill, spans(raw.n, min(raw.p, values // 16), values))
        return Matrix(store, raw.precision)
