"""The layers of a picture of curves, with the grid across and the values up."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass

import numpy as np
from scipy.ndimage import maximum_filter1d

from ..core.matrix import evenly
from ..core.types import Floats, Ints
from .coordinates import ColourClasses
from .density import curve_density
from .label_placement import NO_OBSTACLES, LabelRequest, PlacedLabel, place_labels
from .layers import Area, Image, Lines, Markers
from .lines import MOST_POINTS, points_in_view, running_mean, thinned, thinned_band
from .scene import Scene
from .viewport import Limits, Viewport

_OBSTACLES_ON_A_LINE = 60


@dataclass(frozen=True, eq=False)
class CurveLayers:
    """A curve is given by its position in the group. Lines are thinned to ``most_points``."""

    scene: Scene
    view: Viewport
    most_points: int = MOST_POINTS

    def lines(self, drawn: Floats) -> Lines | None:
        """Lines from drawn values at the grid points: one array, or (points, lines)."""
        if not drawn.size:
            return None
        columns = drawn.reshape(len(drawn), -1)
        return Lines(*thinned(self.scene.grid, columns, self.view.x, self.most_points))

    def curves(self, curves: Collection[int]) -> Lines | None:
        if not len(curves):
            return None
        return self.lines(self.scene.values.of_curves(np.fromiter(curves, np.intp)))

    def sample_lines(self, curves: Ints) -> Lines | None:
        """The background as a line for each curve; None if it needs `sample_density`."""
        if self.scene.curves_are_dense:
            return None
        drawn = self.scene.values.only_curves(curves).at_points(slice(None))
        return self.lines(self.scene.scale.without_floor(drawn))

    def sample_density(self, curves: Ints, classes: ColourClasses | None = None) -> Image | None:
        """The background as an image; None if `sample_lines` will do."""
        scene = self.scene
        if not (scene.curves_are_dense and len(curves)):
            return None
        classes = classes.only(scene.members[curves]) if classes else None
        image = curve_density(scene.values.only_curves(curves), scene.grid, self.view, classes)
        if scene.has_context and not classes:  # the like curves matter, so the rest steps back
            image.rgba[..., 3] //= 2
        return image

    def band(self, lower: Floats, upper: Floats) -> Area:
        return Area(*thinned_band(self.scene.grid, lower, upper, self.view.x, self.most_points))

    def odd_stretch(self, curve: int, least_pixels: float) -> Area | None:
        """A shade of full height, widened to ``least_pixels`` so that a spike's can be seen."""
        if (stretch := self.scene.odd_stretch(curve)) is None:
            return None
        least = least_pixels * np.ptp(self.view.x) / self.view.width
        widening = max(0, least - np.ptp(stretch)) / 2
        bottom, top = (np.full(2, edge) for edge in self.view.y)
        return Area(np.add(stretch, (-widening, widening)), bottom, top)

    def shifted_curve(self, curve: int) -> Lines | None:
        """The curve where the shift step moved it, if that step flagged it and not its residual."""
        scene, offset = self.scene, self.scene.shift_offset(curve)
        if not offset or scene.has_context:
            return None
        return self.lines(scene.scale.apply(scene.analysed_curve(curve) + offset))

    def running_means(self, curve: int) -> Lines | None:
        """Two lines: the running mean of the baseline, and that of the curve."""
        scale = self.scene.scale
        both = (scale.baseline(curve), self.scene.analysed_curve(curve))
        return self.lines(scale.beside(curve, np.column_stack(list(map(running_mean, both)))))

    def crossed_fences(self, curve: int) -> Lines | None:
        """The lower and the upper fence, but only near where the curve lies beyond them."""
        excess = self.scene.fence_excess(curve)
        if not excess.any():
            return None
        is_near = maximum_filter1d([excess < 0, excess > 0], 2 * max(1, len(excess) // 25) + 1)
        return self.lines(np.where(is_near, self.scene.fences, np.nan).T)

    def points_past_fences(self, curve: int) -> tuple[Markers, Markers]:
        """Rings on the curve's values beyond a fence, and dashes on the fence at those points."""
        points = np.flatnonzero(self.scene.fence_excess(curve))
        x, y = self.scene.grid[points], self.scene.curve(curve)[points]
        lower, upper = (fence[points] for fence in self.scene.fences)
        return Markers(x, y, "ring", 3.5), Markers(x, np.clip(y, lower, upper), "dash", 4)

    def labels(
        self, texts: Mapping[int, str], placed: Sequence[PlacedLabel] = ()
    ) -> list[PlacedLabel]:
        """Label each curve where it is furthest from its baseline, within its odd stretch.

        If no labels are ``placed`` yet, the new ones keep off the first curve where there is room.
        """
        scene, view = self.scene, self.view
        visible = np.arange(len(scene.grid))[points_in_view(scene.grid, view.x)]
        points = visible[evenly(len(visible), 400)]
        x = scene.grid[points]
        requests: list[LabelRequest] = []
        obstacles = NO_OBSTACLES
        for curve, text in texts.items():
            y = scene.values.only_curves(np.array([curve])).at_points(points)[:, 0]
            median = scene.baseline(curve)[points]
            above_floor = scene.scale.without_floor(y)
            if not np.isnan(above_floor).all():
                y = above_floor
            if not requests and not placed:
                obstacles = _obstacles_along(x, y, view)
            start, end = scene.odd_stretch(curve) or view.x
            order = np.lexsort((-np.nan_to_num(np.abs(y - median)), (x < start) | (x > end)))
            order = np.concatenate([order[:3], order[evenly(len(order), 30)]])
            side = -1 if y[order[0]] < median[order[0]] else 1
            spots = list(zip(x[order], y[order], strict=True))
            requests.append(LabelRequest(curve, text, spots, side))
        return place_labels(requests, view, placed, obstacles=obstacles)


def drawn_grid(scene: Scene, curve: int) -> Floats:
    """The x at which each of a curve's points is drawn. ``curve`` is a position in the sample."""
    if scene.time_shifts is None:
        return scene.grid
    shift = scene.time_shifts[scene.component, np.searchsorted(scene.members, curve)]
    return scene.grid + np.nan_to_num(shift)


def stretch_limits(scene: Scene, curve: int, first: int, last: int) -> Limits:
    """The x range of these points of a curve's `drawn_grid`, out to halfway to their neighbours."""
    x = np.pad(drawn_grid(scene, curve), 1, "reflect", reflect_type="odd")
    return float(x[first : first + 2].mean()), float(x[last + 1 : last + 3].mean())


def _obstacles_along(x: Floats, y: Floats, view: Viewport) -> Floats:
    """Rows of x, y and a weight of 1, for points at even distances on screen along a line."""
    x, y = x[~np.isnan(y)], np.clip(y[~np.isnan(y)], *view.y)
    if not len(x):
        return NO_OBSTACLES
    length = np.append(0, np.hypot(*np.diff(view.to_pixels(x, y))).cumsum())
    steps = np.linspace(0, length[-1], _OBSTACLES_ON_A_LINE)
    return np.array([np.interp(steps, length, x), np.interp(steps, length, y), np.ones(len(steps))])
