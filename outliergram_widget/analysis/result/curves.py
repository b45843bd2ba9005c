"""The analysed curves of a result: their values laid out like the input, their name and unit."""

from collections.abc import Hashable, Sequence
from typing import Any

import numpy as np
import xarray as xr

from ...core.matrix import Matrix
from ...core.types import Floats, Ints
from ...inputs.sample import Sample
from ..preparation import Preparation

# A group's positions in the sample, its analysed values for each component, and their preparation.
Group = tuple[Ints, list[Matrix], Preparation | None]
TRANSFORM_TITLES = {
    None: "{}",
    "centred": "{}, centred",
    "normalised": "{}, normalised",
    "slope": "slope of {}",
    "log": "log of {}",
    "aligned": "{}, aligned",
}


def prepared_curves(sample: Sample, groups: Sequence[Group]) -> xr.Variable:
    """The groups' analysed values, laid out like the input. A lazy input gives a lazy answer."""
    if sample.is_lazy:
        return _lazy_curves(sample, groups)
    parts = []
    for component, raw in enumerate(sample.matrices):
        stores = [values[component].store for _, values, _ in groups]
        whole: Any = stores[0]
        if sample.by is not None and any(store is not raw.store for store in stores):
            whole = np.array(raw.store)
            for members, values, _ in groups:
                whole[:, members] = values[component].at_points(slice(None))
        parts.append(whole[sample.grid.back].reshape(-1, *sample.labels.shape))
    dims: tuple[Hashable, ...] = (sample.dim, *sample.curve_dims)
    if sample.component_dim is None:
        variable = xr.Variable(dims, parts[0], dict(sample.array.attrs))
    else:
        variable = xr.Variable((sample.component_dim, *dims), parts, dict(sample.array.attrs))
    return variable.transpose(*sample.array.dims)


def _lazy_curves(sample: Sample, groups: Sequence[Group]) -> xr.Variable:
    """`prepared_curves` for a Dask-backed sample: each chunk is prepared when it is computed."""
    curves = sample.array.variable.astype(float)
    curves = curves.where(np.isfinite(curves))
    preparations = [preparation for _, _, preparation in groups]
    if any(each and each.changes_values(sample.has_gaps) for each in preparations):
        group = np.full(sample.n, -1)
        for number, (members, _, _) in enumerate(groups):
            group[members] = number
        component_dims = [] if sample.component_dim is None else [sample.component_dim]
        component = np.arange(len(sample.components)) if component_dims else np.array(0)
        curves = xr.apply_ufunc(
            _prepare_chunk,
            curves.chunk({dim: -1 if dim == sample.dim else "auto" for dim in curves.dims}),
            xr.Variable(sample.curve_dims, group.reshape(sample.labels.shape)),
            xr.Variable(component_dims, component),
            kwargs={"preparations": preparations, "order": sample.grid.order},
            input_core_dims=[[sample.dim], [], []],
            output_core_dims=[[sample.dim]],
            dask="parallelized",
            output_dtypes=[float],
        ).transpose(*sample.array.dims)
    return xr.Variable(curves.dims, curves.data, dict(sample.array.attrs))


def _prepare_chunk(
    values: Floats,
    group: Ints,
    component: Ints,
    preparations: list[Preparation | None],
    order: Ints | None,
) -> Floats:
    """Smooth and transform a chunk of whole curves, each as its group and component require.

    The grid is the last axis, and ``order`` sorts it. Group -1 stays as it is.
    """
    rows = values.reshape(-1, values.shape[-1]).copy()
    group, component = (np.broadcast_to(a, values.shape[:-1]).ravel() for a in (group, component))
    points = np.arange(rows.shape[1]) if order is None else order
    for number, k in np.unique([group, component], axis=1).T:
        if number >= 0 and (preparation := preparations[number]):
            at = np.ix_((group == number) & (component == k), points)
            rows[at] = preparation.apply(rows[at].T, k).T
    return rows.reshape(values.shape)


def transformed_unit(transform: str | None, unit: str, sample: Sample) -> str:
    """The unit of the values after a transform, such as "cm/years"; empty if they have none."""
    if transform == "slope" and unit:
        step = sample.array[sample.dim].attrs.get("units") or sample.dim
        return f"{unit}/{'s' if sample.grid.is_time else step}"
    return "" if transform in ("normalised", "log") else unit
