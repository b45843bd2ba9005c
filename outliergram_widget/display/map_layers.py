"""The layers of a map, which has a cell for each curve: a cube's slice, or groups × days."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd

from ..core.types import Floats, GroupKey, Ints
from ..inputs.sample import Sample
from .caching import cached_with_first
from .coordinates import coordinates_of, dates_of
from .density import flag_image, ordinary_image
from .layers import Image, Lines, Markers
from .map_axes import DateAxis, GroupAxis, LabelAxis, MapAxis
from .scene import positions_among
from .ticks import Ticks
from .viewport import Viewport

_REACH_PIXELS, _LEAST_FRAME_PIXELS = 2.5, 6
_CHANCE_WEIGHT = 8
# A coordinate can run across if the groups share its values, and each has a value about once.
_MOST_DISTINCT, _LEAST_ALONE = 0.75, 0.9


class Map:
    """A curve is given by its position in the sample. ``curves`` are those with a cell, sorted."""

    def __init__(self, curves: Ints, across: MapAxis, up: MapAxis) -> None:
        self.curves, self.across, self.up = curves, across, up
        self.limits = across.limits, up.limits
        self.axis_titles = across.title, up.title_beside_names

    def ticks(self, view: Viewport, most_x: int, most_y: int) -> tuple[Ticks, Ticks]:
        """The ticks of the axis across and of the axis upwards."""
        return self.across.ticks(view.x, most_x), self.up.ticks(view.y, most_y)

    def indices(self, curves: Ints) -> Ints:
        """The places in ``self.curves`` of those of these curves that are on the map."""
        return positions_among(self.curves, curves)

    def markers(self, curves: Ints | list[int], shape: str, radius: float = 1) -> Markers:
        """Markers on the cells of these curves."""
        x, y = self._centres(self.indices(np.array(curves, np.intp)))
        return Markers(x, y, shape, radius)

    def _centres(self, at: Ints) -> list[Floats]:
        return [axis.centres[axis.cell_of[at]] for axis in (self.across, self.up)]

    def curves_near(self, view: Viewport, x: float, y: float) -> Ints:
        """The curves in the cell at a point, and in small cells close to it, the nearest first."""
        reach_x, reach_y = (
            _REACH_PIXELS * np.diff([view.x, view.y])[:, 0] / (view.width, view.height)
        )
        at = np.flatnonzero(self.up.cells_near(y, reach_y)[self.up.cell_of])
        at = at[self.across.cells_near(x, reach_x)[self.across.cell_of[at]]]
        centre_x, centre_y = self._centres(at)
        return self.curves[at[np.lexsort((np.abs(centre_x - x), np.abs(centre_y - y)))]]

    def curves_in_box(self, box: Viewport) -> Ints:
        """The curves whose cell has its centre in the box, or holds the centre of the box."""
        across, up = (
            axis.cells_near((low + high) / 2, (high - low) / 2)[axis.cell_of]
            for axis, (low, high) in ((self.across, box.x), (self.up, box.y))
        )
        return self.curves[across & up]


class OddnessMap(Map):
    """A cube's last two dimensions, in the slice in which ``curve`` lies."""

    def __init__(self, sample: Sample, curve: int) -> None:
        labels = sample.labels
        rows, columns = labels.shape[-2:]
        cells = np.arange(rows * columns)
        across, up = (
            LabelAxis(str(labels.names[k]), labels.axes[k].index.to_flat_index(), label_of)
            for k, label_of in ((-1, cells % columns), (-2, cells // columns))
        )
        super().__init__(curve // len(cells) * len(cells) + cells, across, up)
        along = zip(labels.axes[:-2], np.unravel_index(curve, labels.shape), strict=False)
        self.slice_text = ", ".join(axis.text(int(at)) for axis, at in along)


class _Columns(NamedTuple):
    """A coordinate's distinct values, and each curve's position among them, or -1."""

    name: str
    values: pd.Index
    of_curve: Ints


@cached_with_first
def group_columns(sample: Sample) -> _Columns | None:
    """What runs across a map of the groups; None if these data have no such map.

    It is the dimension beside ``by``; in a stack, the dates or a coordinate that groups share.
    """
    dims, by = sample.curve_dims, sample.by
    if len(sample.groups) < 2 or len(dims) > 2 or (len(dims) == 2 and by not in dims):
        return None
    names = [str(dim) for dim in dims if dim != by] if len(dims) == 2 else coordinates_of(sample)
    # With by="day.month" the groups only cut the days apart.
    names = [name for name in names if name not in (str(by), str(by).rpartition(".")[0])]
    members = np.concatenate(list(sample.groups.values()))
    group_of = np.repeat(np.arange(len(sample.groups)), list(map(len, sample.groups.values())))
    for name in sorted(names, key=lambda name: dates_of(sample, name) is None):
        dates = dates_of(sample, name)
        try:
            codes, values = (sample.coordinate(name, "by") if dates is None else dates).factorize()
        except TypeError:  # values such as lists
            continue
        if (codes[members] < 0).all():
            continue
        if dates is not None or len(dims) == 2:
            return _Columns(name, values.to_flat_index(), codes)
        if len(values) <= _MOST_DISTINCT * len(members):
            cells = pd.unique(group_of * (len(values) + 1) + codes[members])
            if len(cells) >= _LEAST_ALONE * len(members):
                return _Columns(name, values.to_flat_index(), codes)
    return None


class GroupMap(Map):
    """A row for each group, in the order of ``keys``, for a sample that has `group_columns`.

    ``place_of_curve`` has the place of each curve's group among the keys, or -1.
    """

    def __init__(self, sample: Sample, keys: Sequence[GroupKey], place_of_curve: Ints) -> None:
        columns = group_columns(sample)
        assert columns is not None
        name, values, of_curve = columns
        curves = np.flatnonzero((of_curve >= 0) & (place_of_curve >= 0))
        kind = DateAxis if isinstance(values, pd.DatetimeIndex) else LabelAxis
        self.rows = GroupAxis(keys, place_of_curve[curves])
        super().__init__(curves, kind(name, values, of_curve[curves]), self.rows)

    def frame(self, place: int, view: Viewport) -> Lines:
        """A frame round the row at this place, and far enough out to leave a thin row in sight."""
        bottom, top = self.rows.row_limits(place)
        pixel = (view.y[1] - view.y[0]) / view.height
        margin = max(0.0, _LEAST_FRAME_PIXELS * pixel - (top - bottom)) / 2
        bottom, top = bottom - margin, top + margin
        return Lines(
            np.array(view.x)[[0, 1, 1, 0, 0]], np.array([bottom, bottom, top, top, bottom])
        )


class MapImages:
    """A map's pixels for one viewport. ``oddness`` is that of all the sample's curves.

    Where cells are smaller than pixels, a pixel shows the oddest flag in it, so that none is lost.
    """

    def __init__(self, cells: Map, oddness: Floats, view: Viewport) -> None:
        self._map, self._oddness = cells, oddness[cells.curves]
        width, height = round(view.width), round(view.height)
        (columns, across), (rows, up) = (
            cells.across.pixels(view.x, width),
            cells.up.pixels(view.y, height),
        )
        self._size = (width + 2) * (height + 2)
        self._pixel_of = rows[cells.up.cell_of] * (width + 2) + columns[cells.across.cell_of]
        self._sources = up[:, None] * (width + 2) + across
        self._judged = self._sums(self._pixel_of[~np.isnan(self._oddness)])

    def _sums(self, pixels: Ints, weights: Floats | None = None) -> Floats:
        """For each pixel of the image, the number of these curves in it, or their weights' sum."""
        return np.bincount(pixels, weights, self._size)[self._sources].astype(float)

    def ordinary(self) -> Image:
        """The cells that were judged, in grey."""
        totals = self._sums(self._pixel_of, np.where(self._oddness < 1, self._oddness, 0))
        return ordinary_image(totals / np.where(self._judged, self._judged, np.nan))

    def flags(self, flagged: Ints, undecided: Ints) -> Image:
        """The cells of the flagged curves. Those that are not undecided step back."""
        at, oddest = self._map.indices(undecided), np.zeros(self._size)
        np.maximum.at(oddest, self._pixel_of[at], np.fmax(self._oddness[at], 1))
        at_flags = self._map.indices(flagged)
        flag_counts = self._sums(self._pixel_of[at_flags])
        # Where pixels hold so many curves that most have a flag, only a cluster may stand out, or
        # the map would be amber all over. A cell that has pixels to itself is never paler.
        by_chance = (self._judged - 1) * len(at_flags) / len(self._oddness)
        prominence = flag_counts / np.maximum(flag_counts + _CHANCE_WEIGHT * by_chance, 1)
        return flag_image(oddest[self._sources], prominence, flag_counts > 0)
