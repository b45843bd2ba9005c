"""The result Dataset: building it from an outcome, and reading findings back from it."""

from __future__ import annotations

import re
from collections.abc import Hashable, Sequence
from dataclasses import asdict
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from ..engine.matrix import Floats, Ints, Matrix
from ..inputs.convert import coordinates
from ..inputs.labels import canonical
from ..inputs.sample import Sample
from .findings import (
    EXPLANATION,
    FLAGS,
    OVER_CURVES,
    OVER_GRID,
    OVER_NEITHER,
    PER_COMPONENT,
    PLACES,
    Findings,
    blank,
)
from .pipeline import Outcome
from .places import labels_at, positions_of
from .preparation import Preparation
from .quantities import TITLES, unit_after
from .storable import storable

_VARIABLES = {*OVER_CURVES, *OVER_GRID, *OVER_NEITHER, "curves"}


def to_dataset(outcome: Outcome, read_only: bool = False) -> xr.Dataset:
    """``curves`` shares memory with the analysis: make it ``read_only`` if that lives on."""
    sample = outcome.sample
    groups = [
        (
            group.screening.members,
            group.values,
            group.digest.preparation if group.digest else None,
        )
        for group in outcome.groups.values()
    ]
    variables = _over_curves(outcome) | _over_groups(outcome)
    variables["curves"] = prepared_curves(sample, groups)
    if read_only:
        variables["curves"].data.flags.writeable = False
    if sample.array.name is not None:
        variables["curves"].attrs.setdefault("long_name", str(sample.array.name))
    attrs = variables["curves"].attrs
    if transform := outcome.settings.transform:
        attrs["long_name"] = TITLES[transform].format(attrs.get("long_name", "value"))
        if unit := unit_after(transform, str(attrs.pop("units", "")), sample):
            attrs["units"] = unit
    for name, description in (OVER_CURVES | OVER_GRID | OVER_NEITHER).items():
        variables[name].attrs["long_name"] = description
        if name in PER_COMPONENT and "units" in attrs:
            variables[name].attrs["units"] = attrs["units"]
    if transform == "aligned":
        is_taken = "time_shift" in (*sample.array.dims, *sample.array.coords)
        variables["time_shift" + "_" * is_taken] = _time_shift(outcome)
    names = renamed(sample)
    array = sample.array
    if names:
        array = array.rename(names)
        for variable in variables.values():
            variable.dims = tuple(names.get(dim, dim) for dim in variable.dims)
    result = xr.Dataset(variables, array.coords, _attributes(outcome, names))
    if sample.by is not None and sample.by not in sample.curve_dims:
        keys = pd.Index(list(sample.groups), tupleize_cols=False)
        result = result.assign_coords(coordinates(_group_dim(sample), keys))
    return storable(result)


def renamed(sample: Sample) -> dict[Hashable, str]:
    """New names for the coordinates that are called like a variable of the result."""
    array = sample.array
    return {name: f"{name}_" for name in (*array.dims, *array.coords) if name in _VARIABLES}


def notes_on(outcome: Outcome, with_doubts: bool = True) -> str:
    names = renamed(outcome.sample).items()
    clashes = [
        f"In the result, {old!r} is called {new!r}: the name is taken." for old, new in names
    ]
    doubts = [re.sub("[Tt]he broad rule", 'rule="broad"', doubt) for doubt in outcome.doubts]
    return " ".join([outcome.notes, *clashes, *doubts * with_doubts]).strip()


def _attributes(outcome: Outcome, names: dict[Hashable, str]) -> dict[str, Any]:
    sample = outcome.sample
    # NetCDF has neither booleans nor None.
    attributes = {
        name: value for name, value in asdict(outcome.settings).items() if value is not None
    }
    attributes["shift"] = int(outcome.settings.shift)
    roles = {"dim": sample.dim, "by": sample.by, "components": sample.component_dim}
    attributes |= {role: names.get(name, name) for role, name in roles.items() if name is not None}
    if sample.component_dim is not None:
        attributes["component_weights"] = outcome.shares.tolist()
    if outcome.reference is not None:
        attributes["reference_size"] = outcome.reference.n
    if notes := notes_on(outcome):
        attributes["notes"] = notes
    return attributes


def _group_dim(sample: Sample) -> Hashable:
    return sample.by if sample.by in sample.curve_dims else _over_groups_of(sample.by)


def _over_groups_of(by: Hashable) -> str:
    return f"{str(by).rstrip('_')}_group"


def _component_dims(sample: Sample, name: str) -> tuple[Hashable, ...]:
    return (sample.component_dim,) * (sample.component_dim is not None and name in PER_COMPONENT)


def _over_curves(outcome: Outcome) -> dict[str, xr.Variable]:
    sample, variables = outcome.sample, {}
    for name in OVER_CURVES:
        parts = [getattr(group.findings, name) for group in outcome.groups.values()]
        if sample.by is None:
            values = parts[0].copy()
        else:
            values = blank(name, (*parts[0].shape[:-1], sample.n))
            for members, part in zip(sample.groups.values(), parts, strict=True):
                values[..., members] = part
        if name in PLACES:
            values = labels_at(values, sample, name)
        leading = _component_dims(sample, name)
        shape = values.shape[: len(leading)] + sample.labels.shape
        variables[name] = xr.Variable(leading + sample.curve_dims, values.reshape(shape))
    return variables


def _time_shift(outcome: Outcome) -> xr.Variable:
    sample = outcome.sample
    shifts: Any = np.full((len(sample.components), sample.n), np.nan)
    for group in outcome.groups.values():
        if group.digest:
            shifts[:, group.screening.members] = group.digest.time_shifts
    attrs = {"long_name": f"amount added to {sample.dim} by aligning"}
    if sample.grid.kind in ("date", "duration"):
        shifts = pd.to_timedelta(shifts.ravel().round(6), unit="s").to_numpy().reshape(shifts.shape)
    elif "units" in sample.array[sample.dim].attrs:
        attrs["units"] = sample.array[sample.dim].attrs["units"]
    leading = _component_dims(sample, "shift_offset")
    shape = shifts.shape[: len(leading)] + sample.labels.shape
    return xr.Variable(leading + sample.curve_dims, shifts.reshape(shape), attrs)


def _over_groups(outcome: Outcome) -> dict[str, xr.Variable]:
    sample, variables = outcome.sample, {}
    for name in OVER_GRID | OVER_NEITHER:
        values = np.array([getattr(group.findings, name) for group in outcome.groups.values()])
        dims: tuple[Hashable, ...] = ()
        if name in OVER_GRID:
            dims = (*_component_dims(sample, name), sample.dim)
            values = (values if len(dims) == 2 else values[:, 0])[..., sample.grid.back]
        if sample.by is None:
            variables[name] = xr.Variable(dims, values[0, ...])
        else:
            variables[name] = xr.Variable((_group_dim(sample), *dims), values)
    return variables


Group = tuple[Ints, list[Matrix], Preparation | None]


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
    curves = sample.array.variable.astype(float)
    curves = curves.where(np.isfinite(curves))
    preparations = [preparation for _, _, preparation in groups]
    if any(preparation and preparation.changes(sample.has_gaps) for preparation in preparations):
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
    rows = values.reshape(-1, values.shape[-1]).copy()
    group, component = (np.broadcast_to(a, values.shape[:-1]).ravel() for a in (group, component))
    points = np.arange(rows.shape[1]) if order is None else order
    for number, k in np.unique([group, component], axis=1).T:
        if number >= 0 and (preparation := preparations[number]):
            at = np.ix_((group == number) & (component == k), points)
            rows[at] = preparation.apply(rows[at].T, k).T
    return rows.reshape(values.shape)


def check_result(result: Any) -> None:
    # Results stored by the first release have no explanation.
    if not isinstance(result, xr.Dataset) or _VARIABLES - {*result.data_vars, *EXPLANATION}:
        raise TypeError(
            f"Expected the whole Dataset that detect returns; got {type(result).__name__}. "
            "Call detect(data) first."
        )
    if "dim" not in result.attrs:
        raise ValueError("This result has lost its attributes. Pass it as detect returned it.")


def sample_of(result: xr.Dataset) -> Sample:
    """The analysed curves of a result, which may have been saved or cut down since."""
    check_result(result)
    by, components = (result.attrs.get(role) for role in ("by", "components"))
    # A coordinate with a space in its name comes back from a file as a variable.
    curves = (result.set_coords([by]) if by in result.data_vars else result)["curves"]
    if by is not None and (groups := _over_groups_of(by)) in curves.dims:
        raise ValueError(
            f"The curves are repeated along {groups!r}. Narrow the result by a condition over "
            f"the curves, such as result[{by!r}] == ..., not by one over the groups."
        )
    by = by if by is not None and curves[by].ndim else None
    components = components if components in curves.dims else None
    return Sample.of(curves, result.attrs["dim"], components, by)


def _over(variable: xr.DataArray, dims: Sequence[Hashable]) -> np.ndarray:
    """A variable over those of ``dims`` that it has, in their order.

    ``where`` repeats variables along the dimensions of its condition, and blanks some repeats.
    """
    own = [dim for dim in dims if dim in variable.dims]
    values = variable.transpose(*own, ...).to_numpy()
    if values.ndim == len(own):
        return values
    repeats = values.reshape(*values.shape[: len(own)], -1)
    first = (~pd.isna(repeats)).argmax(axis=-1, keepdims=True)
    return np.take_along_axis(repeats, first, axis=-1)[..., 0]


def flat(result: xr.Dataset, sample: Sample, name: str) -> np.ndarray:
    """A variable over the curves, in the sample's flat order."""
    if name not in result.data_vars:
        nothing = blank(name, (sample.n,))
        return labels_at(nothing, sample, name) if name in PLACES else nothing
    values = _over(result[name], (*_component_dims(sample, name), *sample.curve_dims))
    if name in (*FLAGS, "odd_reason") and values.dtype.kind not in "bU":
        nothing = blank(name, ())
        values = np.where(pd.isna(values), nothing, values).astype(nothing.dtype)
    return values.reshape(-1, sample.n) if name in PER_COMPONENT else values.reshape(-1)


def findings_of(result: xr.Dataset, sample: Sample, group: Any) -> Findings:
    members = sample.groups[group]
    found: dict[str, Any] = {name: flat(result, sample, name)[..., members] for name in OVER_CURVES}
    found |= {name: positions_of(found[name], sample, name) for name in PLACES}
    result = _of_group(result, sample, group)
    for name in OVER_GRID:
        values = np.atleast_2d(_over(result[name], (*_component_dims(sample, name), sample.dim)))
        found[name] = values if sample.grid.order is None else values[:, sample.grid.order]
    found |= {name: _over(result[name], ()).item() for name in OVER_NEITHER}
    found["sample_size"] = int(np.nan_to_num(found["sample_size"]))
    return Findings(**found)


def _of_group(result: xr.Dataset, sample: Sample, group: Any) -> xr.Dataset:
    by = result.attrs.get("by")
    dim = by if by in result.dims else _over_groups_of(by)
    if by is None or dim not in result["threshold"].dims:
        return result
    if group is None:
        raise ValueError(f"Select one group of the result first, with .sel({dim}=...).")
    return result.isel({dim: [canonical(key) for key in result.get_index(dim)].index(group)})
