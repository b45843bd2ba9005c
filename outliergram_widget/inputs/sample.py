"""One checked, labelled sample of curves."""

from __future__ import annotations

import math
from collections.abc import Hashable
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from ..core.cache import cached_property
from ..core.matrix import DOUBLE_PRECISION, Matrix
from ..core.messages import counted, quoted
from ..core.remarks import Remark
from ..core.threads import in_order, spans
from ..core.types import Dim, Floats, GroupKey, Ints, Label
from ..engine.incomplete.gaps import observed_per_point
from .convert import as_dataarray, dim_at
from .coordinates import coordinate_named, for_each_curve
from .grid import Grid
from .labels import Labels, canonical, plain
from .layout_checks import layout_remark

FEWEST_POINTS = 2
# The grid and the coordinate that `stretch` gives its result.
PERCENT, DURATION = "percent", "duration"


@dataclass(frozen=True, eq=False)
class Sample:
    """Curves with their grid and labels. Each runs along ``dim``, and ``by`` names their groups.

    Every other dimension but the components' counts curves. Curves are numbered in flat order.
    """

    array: xr.DataArray
    dim: Dim
    component_dim: Dim | None
    by: Dim | None
    grid: Grid
    labels: Labels
    axes_given: bool = False  # whether the user passed dim= or by=
    remarks: tuple[Remark, ...] = ()  # on how the curves fit their reference
    empty_groups: tuple[GroupKey, ...] = ()  # in a reference, the groups that only the data have

    @classmethod
    def of(cls, data: object, dim: Dim = None, components: object = None, by: Dim = None) -> Sample:
        """The checked sample of anything that `detect` takes, with the keywords of `detect`."""
        array, component_dim = as_dataarray(data, components, dim)
        by = dim_at(array, by)
        axes_given = dim is not None or by is not None
        dim = _grid_dim(array, dim, component_dim, by)
        if array.ndim == 1 + (component_dim is not None):
            # A curve picked with .sel keeps its label as a scalar coordinate.
            scalars = [name for name, coordinate in array.coords.items() if coordinate.ndim == 0]
            array = array.expand_dims([scalars[0] if scalars else "curve"])
        if array.sizes[dim] < FEWEST_POINTS:
            raise ValueError(
                f"Too few points: a curve needs at least {FEWEST_POINTS}, and {dim!r} has "
                f"{array.sizes[dim]}. If the curves lie along another dimension, name it with dim=."
            )
        if not array.size:
            raise ValueError(f"There are no curves: the sizes are {dict(array.sizes)}.")
        curve_dims = [name for name in array.dims if name not in (dim, component_dim)]
        if by is not None:
            array = _with_grouping(array, by, curve_dims)
        labels = Labels(curve_dims, [array.get_index(name) for name in curve_dims])
        grid = Grid.of(array.get_index(dim), dim)
        return cls(array, dim, component_dim, by, grid, labels, axes_given)

    @cached_property
    def doubts(self) -> list[Remark]:
        """Remarks on why these may not be the curves that the user means; usually none."""
        remark = layout_remark(self.array, self.grid, self.dim, self.curve_dims, self.axes_given)
        return [remark, *self.remarks] if remark else list(self.remarks)

    @property
    def curve_dims(self) -> tuple[Dim, ...]:
        """The dimensions that count curves: all but the grid's and the components'."""
        return self.labels.names

    @property
    def n(self) -> int:
        """The number of curves."""
        return math.prod(self.labels.shape)

    @property
    def is_lazy(self) -> bool:
        """Whether the values are a Dask array."""
        return self.array.chunks is not None

    @cached_property
    def components(self) -> list[Label]:
        """The components' labels; ``[None]`` for plain curves."""
        if self.component_dim is None:
            return [None]
        return [canonical(label) for label in self.array.get_index(self.component_dim)]

    @property
    def matrices(self) -> list[Matrix]:
        """A private copy of each component over (grid point, curve), made on first use."""
        return self._copies[0]

    @property
    def has_gaps(self) -> bool:
        """Whether any value of any component is missing or infinite."""
        return self._copies[1]

    @cached_property
    def _copies(self) -> tuple[list[Matrix], bool]:
        """A matrix for each component, and whether any of them has gaps."""
        whole, dims = self.array.variable, (self.dim, *self.curve_dims)
        parts = [whole]
        if self.component_dim is not None:
            parts = [whole.isel({self.component_dim: k}) for k in range(len(self.components))]
        copies = [_copy_as_matrix(part.data, part.get_axis_num(dims), self.grid) for part in parts]
        return [matrix for matrix, _ in copies], any(gaps for _, gaps in copies)

    def coordinate(self, name: object, keyword: str) -> pd.Index:
        """Each curve's value of a coordinate, or of a part of a date such as "day.month".

        If there is none of that name, the error speaks of ``keyword``.
        """
        variable = coordinate_named(self.array, self.curve_dims, name, keyword)
        return for_each_curve(variable, dict(zip(self.curve_dims, self.labels.shape, strict=True)))

    @cached_property
    def durations(self) -> Floats | None:
        """How long each curve lasted (times in seconds), if it came from `stretch`; else None."""
        found = self.array.coords.get(DURATION) if self.dim == PERCENT else None
        if found is None or found.dtype.kind not in "iufm" or {*found.dims} - {*self.curve_dims}:
            return None
        sizes = dict(zip(self.curve_dims, self.labels.shape, strict=True))
        values = found.variable.set_dims(sizes).to_numpy().ravel()
        return values / np.timedelta64(1, "s") if values.dtype.kind == "m" else values.astype(float)

    @property
    def group_labels(self) -> np.ndarray:
        """Each curve's value of ``by``, in flat order."""
        values = self.coordinate(self.by, "by")
        is_plain = isinstance(values.dtype, np.dtype)
        return values.to_numpy() if is_plain else np.asarray(values.astype(object))

    @cached_property
    def groups(self) -> dict[GroupKey, Ints]:
        """The flat positions of each group's curves; one group ``None`` without ``by``."""
        if self.by is None:
            return {None: np.arange(self.n)}
        codes, keys = pd.factorize(self.group_labels)
        order = np.argsort(codes, kind="stable")
        members = np.split(order, np.searchsorted(codes[order], np.arange(len(keys))))[1:]
        groups = dict(zip(map(canonical, keys), members, strict=True))
        return groups | dict.fromkeys(self.empty_groups, order[:0])

    def require_in_memory(self, what: str) -> None:
        """Raise if the sample is backed by Dask. ``what`` names the feature that cannot use it."""
        if self.is_lazy:
            raise ValueError(
                f"{what} needs the curves in memory, and these {counted(self.n, 'curve')} "
                f"({math.ceil(self.array.nbytes / 1e6):,} MB) are backed by Dask. Call .compute() "
                "on them if they fit, or select a part first. detect and summary work as they are."
            )


def _copy_as_matrix(values: Any, axes: tuple[int, ...], grid: Grid) -> tuple[Matrix, bool]:
    """A copy over (grid point, curve), sorted by the grid; and whether it has gaps.

    ``values`` is a NumPy or Dask array. ``axes`` lists the axis of the grid, then the others.
    """
    precision = float(np.finfo(np.float32).eps) if values.dtype == np.float32 else DOUBLE_PRECISION
    if hasattr(values, "dask"):
        from ..core.dask import lazy_matrix

        matrix = lazy_matrix(values, axes, grid.order, precision)
        return matrix, bool((observed_per_point(matrix) < matrix.n).any())
    source = values.transpose(axes).reshape(len(grid.positions), -1)
    store = np.empty(source.shape)

    def copy_and_find_gaps(curves: slice) -> bool:
        """Copy this block of curves into the store, and return whether it has gaps."""
        # Reading the block in its own order first also makes turning it quicker.
        block = source[grid.ascending, curves].astype(float, copy=False)
        is_whole = (finite := np.isfinite(block)).all()
        store[:, curves] = block if is_whole else np.where(finite, block, np.nan)
        return not is_whole

    has_gaps = any(list(in_order(copy_and_find_gaps, spans(store.shape[1], min(len(store), 256)))))
    return Matrix(store, precision), has_gaps


def choose_label(role: str, wanted: object, labels: list[Label]) -> Label:
    """The one of ``labels`` that ``wanted`` names, or the first for None. Raises if none does.

    ``role`` is "group" or "component".
    """
    if wanted is None:
        return labels[0]
    for label in labels:
        if canonical(wanted) in (label, plain(label)):
            return label
    if labels == [None]:
        keyword = "by" if role == "group" else "components"
        raise ValueError(
            f"There is no {role} {wanted!r}: the analysis was made without {keyword}=."
        )
    raise ValueError(f"There is no {role} {wanted!r}. Choose from {quoted(map(plain, labels))}.")


def _grid_dim(array: xr.DataArray, dim: Dim, component_dim: Dim, by: Dim) -> Dim:
    """The dimension along which each curve runs: ``dim`` if given, by default the last."""
    candidates = [name for name in array.dims if name != component_dim]
    if not candidates:
        raise ValueError("Expected curves, one a row, but got a single number.")
    if dim is None:
        is_taken = len(candidates) > 2 and isinstance(by, Hashable) and by == candidates[-1]
        return candidates[-2 if is_taken else -1]
    if isinstance(dim := dim_at(array, dim), Hashable) and dim in candidates:
        return dim
    raise ValueError(
        f"dim={dim!r} is not a dimension of the data. Name the one along each curve: "
        f"one of {quoted(candidates)}."
    )


def _with_grouping(array: xr.DataArray, by: Dim, curve_dims: list[Dim]) -> xr.DataArray:
    """The array, with ``by`` added if it is a part of a date. Raises if it cannot group curves."""
    variable = coordinate_named(array, curve_dims, by, "by")
    if by in curve_dims and not array.get_index(by).is_unique:
        raise ValueError(
            f"by={by!r} has repeated labels. Copy them to a coordinate of another name, with "
            ".assign_coords, and group by that."
        )
    return array if by in (*curve_dims, *array.coords) else array.assign_coords({by: variable})
