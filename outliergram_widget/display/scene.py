"""One group and component of a result, ready to be drawn."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..analysis.findings import Findings, outlier_kind
from ..analysis.groups import GroupOutcome
from ..analysis.pipeline import Outcome
from ..core.matrix import Matrix
from ..core.types import Bools, Floats, GroupKey, Ints
from ..inputs.sample import Sample
from .captions import Quantity, grid_title, is_time_of_day, summary_sentence
from .coordinates import label_in_group
from .expected import LikeCurves, expected_values
from .lines import MOST_POINTS
from .ticks import Ticks, grid_ticks, hour_ticks, value_ticks
from .value_scale import TypicalValues, ValueScale, nanquantile
from .viewport import Limits, Viewport

# Past these sizes a density image is quicker to draw and easier to read (docs/performance.md).
MOST_LINES, MOST_LINE_POINTS, MOST_DOTS = 300, 100_000, 1500
_MOST_CACHED = 64  # more than the cards on a page of the gallery


def positions_among(members: Ints, curves: Ints) -> Ints:
    """The positions in sorted ``members`` of those ``curves`` that are among them."""
    if members[-1] == len(members) - 1:  # as without groups; a search takes a while on many flags
        return curves[curves < len(members)]
    at = np.minimum(np.searchsorted(members, curves), len(members) - 1)
    return at[members[at] == curves]


@dataclass(frozen=True, eq=False)
class Scene:
    """A curve is given by its position in the group. "Drawn" values are on the value scale."""

    sample: Sample
    members: Ints  # the group's curves, by position in the sample
    findings: Findings
    scale: ValueScale
    component: int
    quantity: Quantity
    rule: str
    transform: str | None
    time_shifts: Floats | None = None  # (components, curves), if the curves were aligned
    like_curves: LikeCurves | None = None  # with a context, unless drawn from a saved result
    group: GroupOutcome | None = None  # None if drawn from a saved result

    @property
    def has_context(self) -> bool:
        """Whether each curve was held against an expected curve of its own."""
        return self.scale.expected is not None

    @property
    def baseline_name(self) -> str:
        """What the curves are held against: "expected" or "median"."""
        return "expected" if self.has_context else "median"

    @property
    def grid(self) -> Floats:
        """The positions of the grid points along the x axis."""
        return self.sample.grid.positions

    @property
    def grid_limits(self) -> Limits:
        return self.grid[0], self.grid[-1]

    @property
    def values(self) -> Matrix:
        """The drawn values of all the group's curves."""
        return self.scale.drawn

    @property
    def curves_are_dense(self) -> bool:
        """Whether the curves are too many for lines, and are drawn as a density image."""
        n, p = self.values.n, min(self.values.p, MOST_POINTS)
        return n > MOST_LINES or n * p > MOST_LINE_POINTS

    @property
    def points_are_dense(self) -> bool:
        """Whether the outliergram has too many points for dots, and is drawn as a density image."""
        return self.values.n > MOST_DOTS

    @property
    def is_rough(self) -> bool:
        """Whether the curves jump about so much that several lines at once make a tangle."""
        return self.scale.typical.is_rough

    @property
    def summary(self) -> str:
        """A sentence that counts the group's curves and flags, with the result's reasons."""
        reasons = self.findings.odd_reason[self.findings.flagged]
        return summary_sentence(self.findings, self.rule, reasons.tolist())

    @property
    def axis_titles(self) -> tuple[str, str]:
        """The titles of the grid's axis and of the value axis."""
        return grid_title(self.sample), self.quantity.axis_title(
            self.scale.view, self.baseline_name
        )

    def ticks(self, view: Viewport, most_x: int, most_y: int) -> tuple[Ticks, Ticks]:
        """The ticks of the grid's axis and of the value axis."""
        up = value_ticks(self.scale.view, *view.y, most_y)
        if is_time_of_day(self.sample):
            return hour_ticks(*view.x, most_x), up
        return grid_ticks(self.sample.grid, *view.x, most_x), up

    def outlier_kind(self, curve: int) -> str:
        """For a flagged curve: "shape", "magnitude" or "shape + magnitude"."""
        return outlier_kind(
            self.findings.shape_outlier[curve], self.findings.magnitude_outlier[curve]
        )

    def name(self, curve: int) -> str:
        """A curve's label as text, less the group's name, which stands above every picture."""
        return label_in_group(self.sample, self.members[curve])

    def curve(self, curve: int) -> Floats:
        """A curve's drawn value at each grid point."""
        return self.values.of_curves(np.array([curve]))[:, 0]

    def analysed_curve(self, curve: int) -> Floats:
        """A curve's value at each grid point as the rule saw it, whatever the value scale."""
        return self.scale.values.of_curves(np.array([curve]))[:, 0]

    def band(self, curve: int | None = None) -> list[Floats]:
        """The drawn lower and upper edge of the central band, without single curves' spikes.

        With a context, they are those of the middle 80% of this curve's like curves, or NaN.
        """
        if self.has_context:
            like = np.full((len(self.grid), 1), np.nan)
            if curve is not None and self.like_curves:
                like = np.hstack([like, self.like_curves.values(curve)])
            return [self.scale.beside(curve, edge) for edge in nanquantile(like, [0.1, 0.9], 1)]
        edges = self.findings.central_lower, self.findings.central_upper
        low, high = self.scale.typical.bulk
        return [self.scale.apply(np.clip(edge[self.component], low, high)) for edge in edges]

    @property
    def fences(self) -> list[Floats]:
        """The drawn lower and upper fence of the functional boxplot."""
        fences = self.findings.fence_lower, self.findings.fence_upper
        return [self.scale.apply(fence[self.component]) for fence in fences]

    def baseline(self, curve: int | None = None) -> Floats:
        """The drawn expected curve of this one; without a context or a curve, the median."""
        return self.scale.beside(curve, self.scale.baseline(curve))

    def odd_stretch(self, curve: int) -> Limits | None:
        """The x range in which a curve is odd; None unless it is flagged for this component."""
        findings, grid = self.findings, self.grid
        if not findings.outlier[curve] or findings.odd_component[curve] != self.component:
            return None
        first, last = findings.odd_from[curve], findings.odd_to[curve]
        before, after = grid[max(first - 1, 0)], grid[min(last + 1, len(grid) - 1)]
        return (before + grid[first]) / 2, (grid[last] + after) / 2

    def is_odd_throughout(self, curve: int) -> bool:
        points = self.findings.odd_to[curve] - self.findings.odd_from[curve] + 1
        return bool(points >= 0.9 * len(self.grid))

    def fence_excess(self, curve: int) -> Floats:
        """At each point, how far a magnitude outlier is above (+) or below (-) the fences, or 0."""
        findings, k = self.findings, self.component
        if not findings.magnitude_outlier[curve] or self.rule == "broad":
            return np.zeros(len(self.grid))
        values = self.analysed_curve(curve)
        within = np.clip(values, findings.fence_lower[k], findings.fence_upper[k])
        return np.nan_to_num(values - within)

    def is_magnitude_only(self, curves: Ints | int) -> Bools:
        """Which of these curves only the functional boxplot flags. The broad rule has no such."""
        is_magnitude = self.findings.magnitude_outlier[curves] & (self.rule != "broad")
        return is_magnitude & ~self.findings.shape_outlier[curves]

    def shift_offset(self, curve: int) -> float:
        """What the shift step added to a curve that it flagged, or else 0.

        With a context it moved the residual, in another unit than the curve's.
        """
        if not self.findings.found_by_shift[curve]:
            return 0.0
        return float(np.nan_to_num(self.findings.shift_offset[self.component, curve]))


class SceneCache:
    """Makes scenes, and keeps the latest value scales for as long as the analysed values stay."""

    def __init__(self) -> None:
        self._scales: dict[tuple[GroupKey, int], tuple[object, object, dict[str, ValueScale]]] = {}

    def scene(self, outcome: Outcome, key: GroupKey, component: int, view: str) -> Scene:
        """The scene of one group and component. ``view`` is "values", "difference" or "log"."""
        self._scales = {
            group_and_component: cached
            for group_and_component, cached in self._scales.items()
            if cached[0] is outcome.groups[group_and_component[0]].values
            and cached[1] is outcome.groups[group_and_component[0]].group_context
        }
        group = outcome.groups[key]
        transform = outcome.settings.transform if group.prepared else None
        cached = self._scales.pop((key, component), (group.values, group.group_context, {}))
        self._scales = dict([*self._scales.items(), ((key, component), cached)][-_MOST_CACHED:])
        scales = cached[2]
        if view not in scales:
            values = group.values[component]
            # The raw values set the axis, so that smoothing does not move it.
            shown = values if transform else group.screening.raw[component]
            shown = shown.only_curves(np.flatnonzero(~group.screening.excluded))
            peers = group.prepared.reference_values[component] if group.prepared else shown
            other = next(iter(scales.values()), None)
            typical = other.typical if other else TypicalValues(peers)
            expected = other.expected if other else expected_values(group, component)
            scales[view] = ValueScale(values, shown, typical, view, expected)
        like_curves = LikeCurves(outcome.sample, group, component, outcome.settings.context_names)
        return Scene(
            outcome.sample,
            group.screening.members,
            group.findings,
            scales[view],
            component,
            Quantity.of(outcome.sample, component, transform),
            outcome.settings.rule,
            transform,
            group.time_shifts,
            None if scales[view].expected is None else like_curves,
            group,
        )

    def oddest_scene(self, outcome: Outcome, key: GroupKey, curve: int, view: str) -> Scene:
        """The scene of the component in which a curve is oddest."""
        component = max(0, int(outcome.groups[key].findings.odd_component[curve]))
        return self.scene(outcome, key, component, view)
