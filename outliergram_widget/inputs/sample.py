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
from ..core.matrix import Matrix
from ..core.messages import counted, quoted
from ..core.types import Ints
from .convert import as_dataarray, dim_at
from .grid import Grid
from .labels import Labels, canonical, plain
from .layout_checks import doubts_about
from .storage import own_copy

FEWEST_POINTS = 2


@dataclass(frozen=True, eq=False)
class Sample:
    """Curves lie along ``dim``. Every other dimension but the components' counts curves."""

    array: xr.DataArray
    dim: Hashable
    component_dim: Hashable | None
    by: Hashable | None
    grid: Grid
    labels: Labels
    axes_are_told: bool = False
    remarks: tuple[str, ...] = ()  # on how the curves fit their reference
    empty_groups: tuple[Any, ...] = ()  # in a reference, the groups that only the data have

    @classmethod
    def of(cls, data: Any, dim: Any = None, components: Any = None, by: Any = None) -> Sample:
        array, component_dim = as_dataarray(data, components, dim)
        by = dim_at(array, by)
        is_told, dim = dim is not None or by is not None, _curve_axis(array, dim, component_dim, by)
        if array.ndim == 1 + (component_dim is not None):
            array = _as_one_curve(array)
        if array.sizes[dim] < FEWEST_POINTS:
            raise ValueError(
                f"Too few points: a curve needs at least {FEWEST_POINTS}, and {dim!r} has "
                f"{array.sizes[dim]}. If the curves lie along another dimension, name it with dim=."
            )
        if not array.size:
            raise ValueError(f"There are no curves: the sizes are {dict(array.sizes)}.")
        curve_dims = [name for name in array.dims if name not in (dim, component_dim)]
        if by is not None:
            _check_by(array, by, curve_dims)
        labels = Labels(curve_dims, [array.get_index(name) for name in curve_dims])
        grid = Grid.of(array.get_index(dim), dim)
        return cls(array, dim, component_dim, by, grid, labels, is_told)

    @cached_property
    def doubts(self) -> list[str]:
        """Sentences on why these may not be the curves that the user means; usually none."""
        own = doubts_about(self.array, self.grid, self.dim, self.curve_dims, self.axes_are_told)
        return [*own, *self.remarks]

    @property
    def curve_dims(self) -> tuple[Hashable, ...]:
        return self.labels.names

    @property
    def n(self) -> int:
        return math.prod(self.labels.shape)

    @property
    def is_lazy(self) -> bool:
        return self.array.chunks is not None

    @cached_property
    def components(self) -> list[Any]:
        """The components' labels; ``[None]`` for plain curves."""
        if self.component_dim is None:
            return [None]
        return [canonical(label) for label in self.array.get_index(self.component_dim)]

    @property
    def matrices(self) -> list[Matrix]:
        """A private copy of each component, made on first use."""
        return self._copies[0]

    @property
    def has_gaps(self) -> bool:
        return self._copies[1]

    @cached_property
    def _copies(self) -> tuple[list[Matrix], bool]:
        whole, dims = self.array.variable, (self.dim, *self.curve_dims)
        parts = [whole]
        if self.component_dim is not None:
            parts = [whole.isel({self.component_dim: k}) for k in range(len(self.components))]
        copies = [own_copy(part.data, part.get_axis_num(dims), self.grid) for part in parts]
        return [matrix for matrix, _ in copies], any(gaps for _, gaps in copies)

    @property
    def group_labels(self) -> np.ndarray:
        sizes = dict(zip(self.curve_dims, self.labels.shape, strict=True))
        own = self.array[self.by].variable
        # Older xarray gives times with a zone as numbers, except in an index.
        is_loose = own.ndim == 1 and own.dtype == object
        labels = np.asarray(own.to_index().astype(object)) if is_loose else own.values.ravel()
        positions = xr.Variable(own.dims, np.arange(own.size).reshape(own.shape))
        return labels[positions.set_dims(sizes).values.ravel()]

    @cached_property
    def groups(self) -> dict[Any, Ints]:
        """The flat positions of each group's curves; one group ``None`` without ``by``."""
        if self.by is None:
            return {None: np.arange(self.n)}
        codes, keys = pd.factorize(self.group_labels)
        order = np.argsort(codes, kind="stable")
        members = np.split(order, np.searchsorted(codes[order], np.arange(len(keys))))[1:]
        groups = dict(zip(map(canonical, keys), members, strict=True))
        return groups | dict.fromkeys(self.empty_groups, order[:0])

    def require_in_memory(self, what: str) -> None:
        if self.is_lazy:
            raise ValueError(
                f"{what} needs the curves in memory, and these {counted(self.n, 'curve')} "
                f"({math.ceil(self.array.nbytes / 1e6):,} MB) are backed by Dask. Call .compute() "
                "on them if they fit, or select a part first. detect and summary work as they are."
            )


def choose_label(role: str, wanted: Any, labels: list[Any]) -> Any:
    """The group or component with this label; the first for None."""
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


def _curve_axis(array: xr.DataArray, dim: Any, component_dim: Any, by: Any) -> Hashable:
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


def _as_one_curve(array: xr.DataArray) -> xr.DataArray:
    """A curve picked with .sel keeps its label as a scalar coordinate."""
    scalars = [name for name, coordinate in array.coords.items() if coordinate.ndim == 0]
    return array.expand_dims([scalars[0] if scalars else "curve"])


def _check_by(array: xr.DataArray, by: Any, curve_dims: list[Hashable]) -> None:
    over_curves = [
        name
        for name in dict.fromkeys([*curve_dims, *array.coords])
        if array[name].ndim and set(array[name].dims) <= set(curve_dims)
    ]
    if not isinstance(by, Hashable) or by not in over_curves:
        shown = repr(by) if isinstance(by, str) else f"<{type(by).__name__}>"
        raise ValueError(
            f"by={shown} must name a dimension or coordinate over the curves: "
            f"one of {quoted(over_curves)}. Add one with .assign_coords."
        )
    if by in curve_dims and not array.get_index(by).is_unique:
        raise ValueError(
            f"by={by!r} has repeated labels. Copy them to a coordinate of another name, with "
            ".assign_coords, and group by that."
        )
