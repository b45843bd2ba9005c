"""Building the result Dataset from an outcome."""

from dataclasses import asdict
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from ...core.types import Dim
from ...inputs.convert import coordinates
from ...inputs.sample import Sample
from ..findings import (
    LONG_NAMES,
    OVER_CURVES,
    OVER_GRID,
    OVER_NEITHER,
    PER_COMPONENT,
    PLACES,
    blank_values,
)
from ..pipeline import Outcome
from ..storable import storable
from .curves import TRANSFORM_TITLES, prepared_curves, transformed_unit
from .expected import expected_curves
from .labels import component_dims, group_dim_name, labels_at, renamed_coordinates


def to_dataset(outcome: Outcome, read_only: bool = False) -> xr.Dataset:
    """The Dataset that `detect` returns.

    Its ``curves`` share memory with the analysis: make them ``read_only`` if that lives on.
    """
    sample = outcome.sample
    variables = {name: _variable_over_curves(outcome, name) for name in OVER_CURVES}
    variables |= _variables_over_groups(outcome)
    variables["curves"] = _curves_variable(outcome)
    if read_only:
        variables["curves"].data.flags.writeable = False
    attrs = variables["curves"].attrs
    for name, description in LONG_NAMES.items():
        variables[name].attrs["long_name"] = description
        if name in PER_COMPONENT and "units" in attrs:
            variables[name].attrs["units"] = attrs["units"]
    optional = {}
    if outcome.settings.transform == "aligned":
        optional["time_shift"] = _time_shift(outcome)
    if outcome.settings.context:
        optional["expected"] = expected_curves(outcome)
        optional["expected"].attrs = attrs | {"long_name": "what the curve was held against"}
    for name, variable in optional.items():
        is_taken = name in (*sample.array.dims, *sample.array.coords)
        variables[f"{name}_" if is_taken else name] = variable
    result = _with_coordinates(variables, sample)
    result.attrs = _attributes(outcome, renamed_coordinates(sample))
    if sample.by is not None and sample.by not in sample.curve_dims:
        keys = pd.Index(list(sample.groups), tupleize_cols=False)
        result = result.assign_coords(coordinates(_group_dim(sample), keys))
    return storable(result)


def one_variable(outcome: Outcome, name: str) -> xr.DataArray:
    """One variable over the curves, as it would be in the Dataset."""
    variable = _variable_over_curves(outcome, name)
    variable.attrs["long_name"] = LONG_NAMES[name]
    return _with_coordinates({name: variable}, outcome.sample)[name]


def _with_coordinates(variables: dict[str, xr.Variable], sample: Sample) -> xr.Dataset:
    """The variables with the sample's coordinates, of which those that clash are renamed."""
    array = sample.array
    if names := renamed_coordinates(sample):
        array = array.rename(names)
        for variable in variables.values():
            variable.dims = tuple(names.get(dim, dim) for dim in variable.dims)
    return xr.Dataset(variables, array.coords)


def warning_text(outcome: Outcome, with_doubts: bool = True) -> str:
    """The notes, the result's renamed coordinates and the doubts, as one text for Python users."""
    clashes = [
        f"In the result, {old!r} is called {new!r}: the name is taken."
        for old, new in renamed_coordinates(outcome.sample).items()
    ]
    doubts = map(str, outcome.doubts if with_doubts else [])
    return " ".join([outcome.notes, *clashes, *doubts]).strip()


def _attributes(outcome: Outcome, names: dict[Dim, str]) -> dict[str, object]:
    """The result's attrs: settings, dimension names (``names`` renames some) and warnings."""
    sample = outcome.sample
    # NetCDF has neither booleans nor None.
    attributes = {
        name: value for name, value in asdict(outcome.settings).items() if value is not None
    }
    attributes["shift"] = int(outcome.settings.shift)
    if names_in_context := outcome.settings.context_names:
        attributes["context"] = ", ".join(names_in_context)
        attributes["context_used"] = outcome.context_used
    roles = {"dim": sample.dim, "by": sample.by, "components": sample.component_dim}
    attributes |= {role: names.get(name, name) for role, name in roles.items() if name is not None}
    if sample.component_dim is not None:
        attributes["component_weights"] = outcome.shares.tolist()
    if outcome.reference is not None:
        attributes["reference_size"] = outcome.reference.n
    if notes := warning_text(outcome):
        attributes["notes"] = notes
    return attributes


def _group_dim(sample: Sample) -> Dim:
    """The name of the result's dimension over the groups."""
    return sample.by if sample.by in sample.curve_dims else group_dim_name(sample.by)


def _curves_variable(outcome: Outcome) -> xr.Variable:
    """The result's ``curves``: the analysed values, with the name and unit that they now have."""
    sample = outcome.sample
    groups = [(g.screening.members, g.values, g.preparation) for g in outcome.groups.values()]
    curves = prepared_curves(sample, groups)
    attrs = curves.attrs
    if sample.array.name is not None:
        attrs.setdefault("long_name", str(sample.array.name))
    if transform := outcome.settings.transform:
        attrs["long_name"] = TRANSFORM_TITLES[transform].format(attrs.get("long_name", "value"))
        if unit := transformed_unit(transform, str(attrs.pop("units", "")), sample):
            attrs["units"] = unit
    return curves


def _variable_over_curves(outcome: Outcome, name: str) -> xr.Variable:
    """A variable of the result that has a value for each curve, gathered from all groups."""
    sample = outcome.sample
    parts = [getattr(group.findings, name) for group in outcome.groups.values()]
    if sample.by is None:
        values = parts[0].copy()
    else:
        values = blank_values(name, (*parts[0].shape[:-1], sample.n))
        for members, part in zip(sample.groups.values(), parts, strict=True):
            values[..., members] = part
    if name in PLACES:
        values = labels_at(values, sample, name)
    return _unflatten(values, sample, component_dims(sample, name))


def _time_shift(outcome: Outcome) -> xr.Variable:
    """The result's ``time_shift``: how far aligning moved each curve, in the grid's unit."""
    sample = outcome.sample
    shifts: Any = np.full((len(sample.components), sample.n), np.nan)
    for group in outcome.groups.values():
        if group.time_shifts is not None:
            shifts[:, group.screening.members] = group.time_shifts
    attrs = {"long_name": f"amount added to {sample.dim} by aligning"}
    if sample.grid.is_time:
        shifts = pd.to_timedelta(shifts.ravel().round(6), unit="s").to_numpy().reshape(shifts.shape)
    elif "units" in sample.array[sample.dim].attrs:
        attrs["units"] = sample.array[sample.dim].attrs["units"]
    variable = _unflatten(shifts, sample, component_dims(sample, "shift_offset"))
    variable.attrs = attrs
    return variable


def _unflatten(values: np.ndarray, sample: Sample, leading: tuple[Dim, ...]) -> xr.Variable:
    """Values whose last axis counts curves, as a variable over ``leading`` and the curves' dims."""
    shape = values.shape[: len(leading)] + sample.labels.shape
    return xr.Variable(leading + sample.curve_dims, values.reshape(shape))


def _variables_over_groups(outcome: Outcome) -> dict[str, xr.Variable]:
    """The result's variables with a number or a line over the grid for each group, by name."""
    sample, variables = outcome.sample, {}
    for name in OVER_GRID + OVER_NEITHER:
        values = np.array([getattr(group.findings, name) for group in outcome.groups.values()])
        dims: tuple[Dim, ...] = ()
        if name in OVER_GRID:
            dims = (*component_dims(sample, name), sample.dim)
            values = (values if len(dims) == 2 else values[:, 0])[..., sample.grid.back]
        if sample.by is None:
            variables[name] = xr.Variable(dims, values[0, ...])
        else:
            variables[name] = xr.Variable((_group_dim(sample), *dims), values)
    return variables
