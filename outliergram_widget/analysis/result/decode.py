"""Reading findings back from a result, which may have been saved or narrowed since."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from ...core.types import Dim, GroupKey
from ...inputs.labels import canonical
from ...inputs.sample import Sample
from ..findings import (
    EXPLANATION,
    FLAGS,
    OVER_CURVES,
    OVER_GRID,
    OVER_NEITHER,
    PER_COMPONENT,
    PLACES,
    Findings,
    blank_values,
)
from .labels import VARIABLES, component_dims, group_dim_name, labels_at, positions_of_labels


def check_result(result: object) -> None:
    """Raise an error unless this is a whole result of `detect`, with its attributes."""
    # Results stored by earlier releases lack some or all of the explanation.
    if not isinstance(result, xr.Dataset) or VARIABLES - {*result.data_vars, *EXPLANATION}:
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
    if by is not None and (groups := group_dim_name(by)) in curves.dims:
        raise ValueError(
            f"The curves are repeated along {groups!r}. Narrow the result by a condition over "
            f"the curves, such as result[{by!r}] == ..., not by one over the groups."
        )
    by = by if by is not None and curves[by].ndim else None
    components = components if components in curves.dims else None
    return Sample.of(curves, result.attrs["dim"], components, by)


def _values_over(variable: xr.DataArray, dims: Sequence[Dim]) -> np.ndarray:
    """A variable's values over those of ``dims`` that it has, in their order.

    ``where`` repeats variables along the dimensions of its condition, and blanks some repeats.
    """
    present = [dim for dim in dims if dim in variable.dims]
    values = variable.transpose(*present, ...).to_numpy()
    if values.ndim == len(present):
        return values
    repeats = values.reshape(*values.shape[: len(present)], -1)
    first = (~pd.isna(repeats)).argmax(axis=-1, keepdims=True)
    return np.take_along_axis(repeats, first, axis=-1)[..., 0]


def flat_values(result: xr.Dataset, sample: Sample, name: str) -> np.ndarray:
    """The result's per-curve variable ``name``, with one axis for all curves; blank if absent."""
    if name not in result.data_vars:
        nothing = blank_values(name, (sample.n,))
        return labels_at(nothing, sample, name) if name in PLACES else nothing
    values = _values_over(result[name], (*component_dims(sample, name), *sample.curve_dims))
    if name in (*FLAGS, "odd_reason", "odd_sign") and values.dtype.kind not in "biU":
        nothing = blank_values(name, ())
        values = np.where(pd.isna(values), nothing, values).astype(nothing.dtype)
    return values.reshape(-1, sample.n) if name in PER_COMPONENT else values.reshape(-1)


def findings_of(result: xr.Dataset, sample: Sample, group: GroupKey) -> Findings:
    """One group's findings, read back from a result. ``sample`` is ``sample_of(result)``."""
    members = sample.groups[group]
    found: dict[str, Any] = {
        name: flat_values(result, sample, name)[..., members] for name in OVER_CURVES
    }
    found |= {name: positions_of_labels(found[name], sample, name) for name in PLACES}
    result = _select_group(result, group)
    for name in OVER_GRID:
        dims = (*component_dims(sample, name), sample.dim)
        values = np.atleast_2d(_values_over(result[name], dims))
        found[name] = values if sample.grid.order is None else values[:, sample.grid.order]
    found |= {name: _values_over(result[name], ()).item() for name in OVER_NEITHER}
    found["sample_size"] = int(np.nan_to_num(found["sample_size"]))
    return Findings(**found)


def _select_group(result: xr.Dataset, group: GroupKey) -> xr.Dataset:
    """The result with its per-group variables, such as the threshold, narrowed to one group."""
    by = result.attrs.get("by")
    dim = by if by in result.dims else group_dim_name(by)
    if by is None or dim not in result["threshold"].dims:
        return result
    if group is None:
        raise ValueError(f"Select one group of the result first, with .sel({dim}=...).")
    return result.isel({dim: [canonical(key) for key in result.get_index(dim)].index(group)})
