"""One group and component of a result, ready to be drawn."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from ..analysis.findings import Findings, kind_of
from ..engine.depths import parabola
from ..engine.matrix import Floats, Ints, Matrix, evenly
from ..inputs.sample import Sample
from .placement import Placed, Point, place, shortened
from .traces import MOST_POINTS, in_view
from .viewport import Limits, Viewport

# Past these sizes a density image is quicker to draw and easier to read (docs/performance.md).
MOST_LINES, MOST_LINE_POINTS, MOST_DOTS = 300, 100_000, 1500
_MOST_IN_COLOUR, _MOST_IN_COLOUR_ON_DENSITY, _MOST_DECIDED = 12, 6, 40
# Magnitude outliers show by themselves, and a trend makes many that would bury the odd shapes.
_MOST_MAGNITUDE_ONLY = 3
_MOST_LABELS = 18
_MOST_QUIET_SHIFTS = 40
MEI_LIMITS = (-0.03, 1.03)
_SIGNS = {"keep": " ✓", "remove": " ✕"}


@dataclass(frozen=True, eq=False)
class Scene:
    """A curve is known here by its position in the group."""

    sample: Sample
    members: Ints
    findings: Findings
    values: Matrix
    component: int
    verdicts: Mapping[int, str] = field(default_factory=dict)

    @property
    def grid(self) -> Floats:
        return self.sample.grid.positions

    @property
    def curves_are_dense(self) -> bool:
        n, p = self.values.n, min(self.values.p, MOST_POINTS)
        return n > MOST_LINES or n * p > MOST_LINE_POINTS

    @property
    def points_are_dense(self) -> bool:
        return self.values.n > MOST_DOTS

    @cached_property
    def worst(self) -> Ints:
        """The flagged curves that are drawn in colour."""
        most = _MOST_IN_COLOUR_ON_DENSITY if self.curves_are_dense else _MOST_IN_COLOUR
        shapes = np.count_nonzero(self.findings.shape_outlier)
        return self.findings.flagged[: min(most, shapes + _MOST_MAGNITUDE_ONLY)]

    @cached_property
    def drawn(self) -> Ints:
        """The worst curves, and those most recently decided on."""
        curves = [*self.worst.tolist(), *list(self.verdicts)[-_MOST_DECIDED:]]
        return np.array(list(dict.fromkeys(curves)), np.intp)

    @cached_property
    def quietly_shifted(self) -> Ints:
        """Other curves that the shift step moved; in a crowd, those that came closest to a flag."""
        distance = self.findings.shifted_distance
        moved = np.setdiff1d(np.flatnonzero(~np.isnan(distance)), self.drawn)
        return moved[np.argsort(-distance[moved])[:_MOST_QUIET_SHIFTS]]

    def kind(self, curve: int) -> str:
        return kind_of(self.findings.shape_outlier[curve], self.findings.magnitude_outlier[curve])

    def look(self, curve: int) -> str:
        return "removed" if self.verdicts.get(curve) == "remove" else self.kind(curve)

    def name(self, curve: int) -> str:
        return self.sample.labels.text(self.members[curve])

    def tag(self, curve: int) -> str:
        return shortened(self.name(curve)) + _SIGNS.get(self.verdicts.get(curve, ""), "")

    def parabolas(self) -> tuple[Floats, Floats, Floats]:
        """MEI, the parabola, and the boundary of the outlier region below it."""
        n = max(self.findings.sample_size, 2)
        mei = np.linspace(1 / n, 1, 120)
        top = parabola(mei, n)
        return mei, top, top - self.findings.threshold

    def mbd_limits(self) -> Limits:
        n = max(self.findings.sample_size, 3)
        return -0.02, 1.08 * float(parabola(np.array((n + 1) / (2 * n)), n))

    def value_limits(self, shown: Matrix) -> Limits:
        shown = shown if shown.n else self.values
        edges = shown.map_points(lambda b, _: (np.fmin.reduce(b, None), np.fmax.reduce(b, None)))
        band = [self.findings.central_lower, self.findings.central_upper]
        known = np.concatenate([*edges, *(edge[self.component] for edge in band)])
        known = known[~np.isnan(known)]
        low, high = (float(known.min()), float(known.max())) if len(known) else (0.0, 1.0)
        margin = 0.06 * (high - low) or 0.06 * abs(high) or 1.0
        margin = max(margin, 1e-12 * abs(high))
        return low - margin, high + margin

    def spots(self, curve: int) -> list[Point]:
        """Where a curve stands in the outliergram; first the place where it was flagged."""
        found = self.findings
        spots = [(found.mei[curve], found.mbd[curve])]
        if not np.isnan(found.shifted_mei[curve]):
            spots.append((found.shifted_mei[curve], found.shifted_mbd[curve]))
        return spots[::-1] if found.found_by_shift[curve] else spots

    def point_labels(
        self, curves: Iterable[int], view: Viewport, placed: Iterable[Placed] = ()
    ) -> list[Placed]:
        wanted = [(curve, self.tag(curve), self.spots(curve), 1) for curve in curves]
        markers = [spot for curve in self.drawn for spot in self.spots(curve)]
        return place(wanted[:_MOST_LABELS], view, list(placed), markers)

    def curve_labels(
        self, curves: Iterable[int], view: Viewport, placed: Iterable[Placed] = ()
    ) -> list[Placed]:
        """Label a curve where it strays furthest from the median, which tells it apart best."""
        chosen = np.array(list(curves)[:_MOST_LABELS], np.intp)
        visible = np.arange(len(self.grid))[in_view(self.grid, view.x)]
        points = visible[evenly(len(visible), 40)]
        values = self.values.only_curves(np.sort(chosen)).at_points(points)
        median = self.findings.median_curve[self.component, points]
        wanted = []
        for curve, own in zip(chosen, values.T[np.argsort(np.argsort(chosen))], strict=True):
            order = np.argsort(-np.nan_to_num(np.abs(own - median)))
            anchors = list(zip(self.grid[points[order]], own[order], strict=True))
            side = -1 if own[order[0]] < median[order[0]] else 1
            wanted.append((int(curve), self.tag(curve), anchors, side))
        return place(wanted, view, list(placed))
