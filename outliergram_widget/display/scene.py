"""One group and component of a result, ready to be drawn."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from ..analysis.findings import Findings, outlier_kind
from ..analysis.pipeline import Outcome
from ..core.matrix import Matrix, evenly
from ..core.types import Floats, Ints
from ..engine.depths import parabola
from ..inputs.sample import Sample
from .captions import Quantity, grid_title, sentence
from .label_placement import NOTHING, Placed, Point, place
from .lines import MOST_POINTS, in_view
from .ticks import Ticks, grid_ticks, value_ticks
from .value_scale import TypicalValues, ValueScale
from .viewport import Limits, Viewport

# Past these sizes a density image is quicker to draw and easier to read (docs/performance.md).
MOST_LINES, MOST_LINE_POINTS, MOST_DOTS = 300, 100_000, 1500
MEI_LIMITS = (-0.03, 1.03)
_POINTS_ALONG = 60
_FLAG_WORTH = 5  # ordinary points that a label would rather cover


@dataclass(frozen=True, eq=False)
class Scene:
    """A curve is known here by its position in the group."""

    sample: Sample
    members: Ints
    findings: Findings
    scale: ValueScale
    component: int
    quantity: Quantity
    rule: str
    transform: str | None
    time_shifts: Floats | None = None  # (components, curves), if the curves were aligned

    @property
    def grid(self) -> Floats:
        return self.sample.grid.positions

    @property
    def values(self) -> Matrix:
        """As they are drawn."""
        return self.scale.drawn

    @property
    def curves_are_dense(self) -> bool:
        n, p = self.values.n, min(self.values.p, MOST_POINTS)
        return n > MOST_LINES or n * p > MOST_LINE_POINTS

    @property
    def points_are_dense(self) -> bool:
        return self.values.n > MOST_DOTS

    @property
    def has_fences(self) -> bool:
        """Whether the functional boxplot has a say in the verdicts."""
        return self.rule != "broad"

    @property
    def summary(self) -> str:
        return sentence(self.findings, self.rule)

    @property
    def titles(self) -> tuple[str, str]:
        """Of the curves' axes."""
        return grid_title(self.sample), self.quantity.title(self.scale.view)

    def ticks(self, view: Viewport, across: int, up: int) -> tuple[Ticks, Ticks]:
        x, y = view.x, view.y
        return grid_ticks(self.sample.grid, *x, across), value_ticks(self.scale.view, *y, up)

    def kind(self, curve: int) -> str:
        return outlier_kind(
            self.findings.shape_outlier[curve], self.findings.magnitude_outlier[curve]
        )

    def name(self, curve: int) -> str:
        return self.sample.labels.text(self.members[curve])

    def curve(self, curve: int) -> Floats:
        return self.values.of_curves(np.array([curve]))[:, 0]

    def line(self, name: str) -> Floats:
        """An edge of the central band, or a fence, as it is drawn."""
        return self.scale.apply(getattr(self.findings, name)[self.component])

    @property
    def band(self) -> tuple[Floats, Floats]:
        """The central band, without the spikes that single curves of a large sample put in it."""
        low, high = self.scale.typical.bulk
        lower, upper = self.findings.central_lower, self.findings.central_upper
        return (
            self.scale.apply(np.clip(lower[self.component], low, high)),
            self.scale.apply(np.clip(upper[self.component], low, high)),
        )

    @property
    def median(self) -> Floats:
        return self.scale.apply(self.scale.typical.median)

    def stretch(self, curve: int) -> Limits | None:
        """Where a flagged curve is odd, out to halfway to the points beside it."""
        found, grid = self.findings, self.grid
        if not found.outlier[curve] or found.odd_component[curve] != self.component:
            return None
        first, last = found.odd_from[curve], found.odd_to[curve]
        before, after = grid[max(first - 1, 0)], grid[min(last + 1, len(grid) - 1)]
        return (before + grid[first]) / 2, (grid[last] + after) / 2

    def is_odd_throughout(self, curve: int) -> bool:
        found = self.findings
        return bool(found.odd_to[curve] - found.odd_from[curve] + 1 >= 0.9 * len(self.grid))

    def past_fences(self, curve: int) -> Floats:
        """How far a magnitude outlier lies above (+) or below (-) the fences, at each point."""
        found, k = self.findings, self.component
        if not (found.magnitude_outlier[curve] and self.has_fences):
            return np.zeros(len(self.grid))
        own = self.scale.values.of_curves(np.array([curve]))[:, 0]
        return np.nan_to_num(own - np.clip(own, found.fence_lower[k], found.fence_upper[k]))

    def parabolas(self) -> tuple[Floats, Floats, Floats]:
        """MEI, the parabola, and the boundary of the outlier region below it."""
        n = max(self.findings.sample_size, 2)
        mei = np.linspace(1 / n, 1, 120)
        top = parabola(mei, n)
        return mei, top, top - self.findings.threshold

    def mbd_limits(self) -> Limits:
        n = max(self.findings.sample_size, 3)
        return -0.02, 1.08 * float(parabola(np.array((n + 1) / (2 * n)), n))

    def is_for_magnitude(self, curves: Any) -> Any:
        """Whether only the functional boxplot flags these curves."""
        found = self.findings
        return found.magnitude_outlier[curves] & ~found.shape_outlier[curves] & self.has_fences

    def spots(self, curve: int) -> list[Point]:
        """Where a curve stands in the outliergram, and where the shift step flagged it."""
        found = self.findings
        spots = [(found.mei[curve], found.mbd[curve])]
        if found.found_by_shift[curve]:
            spots.append((found.shifted_mei[curve], found.shifted_mbd[curve]))
        return spots

    def point_labels(
        self, tags: Mapping[int, str], view: Viewport, placed: Sequence[Placed] = ()
    ) -> list[Placed]:
        """Labels keep clear of the flags, and then of other points, where there is room."""
        if not tags:
            return []
        wanted = [(curve, tag, self.spots(curve), 1) for curve, tag in tags.items()]
        markers = [spot for curve in tags for spot in self.spots(curve)]
        found = self.findings
        drawn = found.flagged[:MOST_DOTS] if self.points_are_dense else slice(None)
        harm = np.where(found.outlier[drawn], _FLAG_WORTH, 1)
        others = np.array([found.mei[drawn], found.mbd[drawn], harm])
        return place(wanted, view, placed, markers, gap=9, avoided=others)

    def curve_labels(
        self, tags: Mapping[int, str], view: Viewport, placed: Sequence[Placed] = ()
    ) -> list[Placed]:
        """Label a curve where it strays furthest from the median, within its odd stretch.

        The first labels keep off the first curve, where there is room for that.
        """
        visible = np.arange(len(self.grid))[in_view(self.grid, view.x)]
        points = visible[evenly(len(visible), 400)]
        x, median = self.grid[points], self.median[points]
        wanted: list[tuple[int, str, Sequence[Point], int]] = []
        first = NOTHING
        for curve, tag in tags.items():
            own = self.values.only_curves(np.array([curve])).at_points(points)[:, 0]
            if not np.isnan(above := self.scale.without_floor(own)).all():
                own = above
            if not wanted and not placed:
                first = _along(x, own, view)
            start, end = self.stretch(curve) or view.x
            order = np.lexsort((-np.nan_to_num(np.abs(own - median)), (x < start) | (x > end)))
            order = np.concatenate([order[:3], order[evenly(len(order), 30)]])
            side = -1 if own[order[0]] < median[order[0]] else 1
            wanted.append((curve, tag, list(zip(x[order], own[order], strict=True)), side))
        return place(wanted, view, placed, avoided=first)


def _along(x: Floats, y: Floats, view: Viewport) -> Floats:
    """Points at even distances along a line as it is drawn."""
    x, y = x[~np.isnan(y)], np.clip(y[~np.isnan(y)], *view.y)
    if not len(x):
        return NOTHING
    way = np.append(0, np.hypot(*np.diff(view.to_pixels(x, y))).cumsum())
    steps = np.linspace(0, way[-1], _POINTS_ALONG)
    return np.array([np.interp(steps, way, x), np.interp(steps, way, y), np.ones(len(steps))])


class SceneCache:
    """Makes scenes, and keeps what they share for as long as the analysed values stay."""

    def __init__(self) -> None:
        self._lenses: dict[tuple[Any, int], tuple[object, dict[str, ValueScale]]] = {}

    def scene(self, outcome: Outcome, key: Any, component: int, view: str = "values") -> Scene:
        self._lenses = {
            place: kept
            for place, kept in self._lenses.items()
            if kept[0] is outcome.groups[place[0]].values
        }
        group = outcome.groups[key]
        transform = outcome.settings.transform if group.prepared else None
        _, lenses = self._lenses.setdefault((key, component), (group.values, {}))
        if view not in lenses:
            values = group.values[component]
            # The raw values set the axis, so that smoothing does not move it.
            shown = values if transform else group.screening.raw[component]
            shown = shown.only_curves(np.flatnonzero(~group.screening.excluded))
            peers = group.prepared.reference_values[component] if group.prepared else shown
            typical = next(iter(lenses.values())).typical if lenses else TypicalValues(peers)
            lenses[view] = ValueScale(values, shown, typical, view)
        return Scene(
            outcome.sample,
            group.screening.members,
            group.findings,
            lenses[view],
            component,
            Quantity.of(outcome.sample, component, transform),
            outcome.settings.rule,
            transform,
            group.time_shifts,
        )

    def oddest_scene(self, outcome: Outcome, key: Any, curve: int, view: str = "values") -> Scene:
        """The scene of the component in which a curve is oddest."""
        component = max(0, int(outcome.groups[key].findings.odd_component[curve]))
        return self.scene(outcome, key, component, view)
