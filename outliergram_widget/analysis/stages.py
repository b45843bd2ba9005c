"""The stages of one group's analysis: screen, prepare, rank, calibrate, judge.

Each stage keeps the later ones that were built on it. A new setting redoes only what depends on
it, and replacing a stage frees everything after it.
"""

from __future__ import annotations

from collections.abc import Callable, Hashable
from functools import cached_property
from typing import Any, Generic, TypeVar

import numpy as np

from ..engine.boxplot import Band, central_band
from ..engine.calibration import Calibration, calibrate
from ..engine.depths import grid_weights
from ..engine.matrix import Floats, Ints, Matrix
from ..engine.ranks import FEWEST_TO_RANK
from ..engine.resistant import FALSE_RATE_SHARE, find_core, score_against_core
from ..engine.rules import Boundary, first_quartile, mean_distance, standard_boundary
from ..engine.scores import Curves, score
from ..inputs.sample import FEWEST_POINTS
from ..messages import counted
from .findings import OVER_GRID, Findings
from .preparation import Recipe
from .progress import stage
from .screening import Screening, rankable_points
from .settings import Settings

Value = TypeVar("Value")


class TooFewError(ValueError):
    """A group has too few curves, or too few points with enough of them, to be ranked."""


class Memo(Generic[Value]):
    """The values for the last few keys."""

    def __init__(self, size: int) -> None:
        self._size = size
        self._values: dict[Hashable, Value] = {}

    def get(self, key: Hashable, compute: Callable[[], Value]) -> Value:
        value = self._values.pop(key) if key in self._values else compute()
        self._values[key] = value
        if len(self._values) > self._size:
            del self._values[next(iter(self._values))]
        return value


class Screened:
    def __init__(self, own: Screening, reference: Screening | None) -> None:
        self.own, self.reference = own, reference
        self._prepared = Memo[Prepared](1)

    def prepared(self, settings: Settings) -> Prepared:
        trusted = self.reference or self.own
        count = len(trusted.taking_part)
        if count < FEWEST_TO_RANK:
            raise TooFewError(_too_few(trusted, count, settings, self.reference is not None))
        return self._prepared.get(
            settings.smoothing, lambda: Prepared(self.own, self.reference, settings)
        )


class Prepared:
    """The curves as they are analysed. ``trusted`` ones, the reference if any, set the scale."""

    def __init__(self, own: Screening, reference: Screening | None, settings: Settings) -> None:
        trusted = reference or own
        self.own, self.has_reference = own, reference is not None
        self.recipe = Recipe.fit(trusted, settings.smoothing, settings.missing == "interpolate")
        self.values = self.recipe.prepare(own)
        values = self.recipe.prepare(reference) if reference else self.values
        self.trusted = [matrix.only_curves(trusted.taking_part) for matrix in values]
        self.points = trusted.usable
        if trusted.sample.has_gaps:
            self.points = [rankable_points(matrix) for matrix in self.trusted]
        if min(map(len, self.points)) < FEWEST_POINTS:
            raise TooFewError(
                f"Too few points: fewer than {FEWEST_POINTS} have {FEWEST_TO_RANK} or more curves "
                "observed. For curves measured at different times, use from_long."
            )
        self._ranked = Memo[Ranked](3)

    def ranked(self, settings: Settings, shares: Floats) -> Ranked:
        core_seed = settings.seed if settings.rule == "resistant" else None

        def curves(matrices: list[Matrix]) -> Curves:
            narrowed = [m.only_points(at) for m, at in zip(matrices, self.points, strict=True)]
            weights = [grid_weights(self.recipe.grid[at], settings.weights) for at in self.points]
            return Curves(narrowed, weights, shares, settings.ties)

        def rank() -> Ranked:
            visitors = curves(self.values).only(self.own.taking_part)
            return Ranked(curves(self.trusted), visitors if self.has_reference else None, core_seed)

        return self._ranked.get((settings.ties, settings.weights, core_seed), rank)

    def findings(self, ranked: Ranked, settings: Settings) -> Findings:
        found = ranked.judge(settings)
        p = len(self.recipe.grid)
        for name in OVER_GRID:
            found[name] = np.array(
                [_on_grid(part, at, p) for part, at in zip(found[name], self.points, strict=True)]
            )
        found |= {"coverage": self.own.coverage, "bandwidth": self.recipe.bandwidth}
        return Findings.spread(found, self.own.included, len(self.values), p)


class Ranked:
    """Depths, shifts and the central band: all that no factor changes."""

    def __init__(self, trusted: Curves, visitors: Curves | None, core_seed: int | None) -> None:
        self.is_resistant = core_seed is not None
        self.core = np.ones(trusted.n, bool)
        if core_seed is not None:
            with stage("Finding the clean core"):
                self.core = find_core(trusted, core_seed)
        self.peers = trusted.only(np.flatnonzero(self.core))
        with stage("Ranking"):
            self._trusted = score_against_core(trusted, self.core)
            self.scores = self._trusted
            if visitors is not None:
                self.scores = score(self.peers, visitors, trusted.n + 1)
        mbd = np.nan_to_num(self._trusted.plain.mbd)
        with stage("Functional boxplot"):
            self._bands: list[Band] = [
                central_band(matrix, mbd, tied)
                for matrix, tied in zip(trusted.components, self._trusted.mostly_tied, strict=True)
            ]
            tested = zip(self._bands, (visitors or trusted).components, strict=True)
            reach = np.fmax.reduce([band.reach(matrix) for band, matrix in tested])
        self._reach = np.where(reach > 0, reach, np.nan)
        self._calibrations = Memo[Calibration](2)

    @cached_property
    def _depths(self) -> dict[str, Floats]:
        plain, shifted = self.scores.plain, self.scores.shifted
        names = ("mei", "mbd", "distance")
        depths = {name: getattr(plain, name) for name in names}
        return depths | {f"shifted_{name}": getattr(shifted, name) for name in names}

    @cached_property
    def _core_distance(self) -> Floats:
        return np.nan_to_num(self._trusted.plain.distance[self.core])

    @cached_property
    def _standard(self) -> Boundary:
        return standard_boundary(self._core_distance)

    @property
    def _unit_of(self) -> Callable[[Floats, int], Floats]:
        return mean_distance if self.is_resistant else first_quartile

    def _calibration(self, seed: int) -> Calibration:
        def simulate() -> Calibration:
            with stage("Calibrating"):
                mei = self._trusted.plain.mei[self.core]
                return calibrate(self.peers, mei, seed, self._unit_of, bands=self._bands)

        return self._calibrations.get(seed, simulate)

    def _boundary(self, settings: Settings) -> tuple[Boundary, float]:
        if settings.rule == "boxplot":
            return self._standard, settings.factor
        rate = settings.false_rate * (FALSE_RATE_SHARE if self.is_resistant else 1)
        unit = float(self._unit_of(self._core_distance, self._trusted.plain.n))
        return Boundary(0.0, unit), self._calibration(settings.seed).shape_factor(rate)

    def judge(self, settings: Settings) -> dict[str, Any]:
        boundary, factor = self._boundary(settings)
        found: dict[str, Any] = dict(self._depths, shift_offset=self.scores.offsets)
        tested = self._depths["distance"]
        if settings.shift:
            tested = np.fmax(tested, found["shifted_distance"])
        else:
            found = {name: value for name, value in found.items() if not name.startswith("shift")}
        magnitude_factor = settings.magnitude_factor
        if isinstance(magnitude_factor, str):
            calibration = self._calibration(settings.seed)
            magnitude_factor = calibration.magnitude_factor(settings.false_rate)
        shape, magnitude = boundary.flags(tested, factor), self._reach > magnitude_factor
        fences = [band.fences(magnitude_factor) for band in self._bands]
        return found | {
            "shape_outlier": shape,
            "magnitude_outlier": magnitude,
            "outlier": shape | magnitude,
            "found_by_shift": shape & ~boundary.flags(found["distance"], factor),
            "critical_factor": boundary.critical_factor(tested),
            "critical_magnitude_factor": self._reach,
            "median_curve": [band.median for band in self._bands],
            "central_lower": [band.lower for band in self._bands],
            "central_upper": [band.upper for band in self._bands],
            "fence_lower": [lower for lower, _ in fences],
            "fence_upper": [upper for _, upper in fences],
            "threshold": boundary.threshold(factor),
            "factor": factor,
            "magnitude_factor": magnitude_factor,
            "sample_size": self.scores.plain.n,
        }


def _on_grid(values: Floats, points: Ints, p: int) -> Floats:
    whole = np.full(p, np.nan)
    whole[points] = values
    return whole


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
    cure = "For curves measured at different times, use from_long."
    if screening.excluded.any():
        cure = "Exclude fewer curves."
    elif settings.missing == "drop":
        cure = "missing='available' keeps curves with gaps."
    return f"{start}, and of {counted(total, 'curve')} only {count} can take part. {cure}"
