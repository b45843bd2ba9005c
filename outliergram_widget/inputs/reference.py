"""Checking a reference against the data, and giving both one grid and the same groups."""

import re
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from ..core.messages import quoted
from ..core.types import Ints
from .adapters import COMPONENT
from .convert import as_dataarray, coordinates
from .grid import Grid
from .labels import as_text, canonical
from .sample import Sample
from .series.zones import zone_doubts, zone_name

_UNIT_WORDS = {"celsiu": "C", "fahrenheit": "F", "kelvin": "K", "percent": "%"}
_UNIT_WORDS |= {"milli": "m", "centi": "c", "kilo": "k", "meter": "m", "gram": "g"}


def with_reference(sample: Sample, reference: Any, components: Any) -> tuple[Sample, Sample]:
    """The sample on the reference's grid, and the reference with each of the sample's groups."""
    array, _ = as_dataarray(reference, components, sample.dim)
    dim = sample.dim if sample.dim in array.dims else None
    try:
        trusted = Sample.of(reference, dim, components, sample.by)
    except ValueError as error:
        raise ValueError(f"In the reference: {error}") from error
    sample = replace(sample, remarks=tuple(zone_doubts(sample.array, trusted.array)))
    sample = _on_grid_of(sample, trusted)
    if trusted.components != sample.components:
        raise ValueError(
            f"The reference has the components {trusted.components} and the data "
            f"{sample.components}. They must be the same, in the same order."
        )
    for own, other in zip(_units(sample), _units(trusted), strict=True):
        if own and other and _spelling(own) != _spelling(other):
            raise ValueError(
                f"The data are in {own!r} and the reference is in {other!r}. Convert one of them; "
                "or if these mean the same, give both the same attrs['units']."
            )
    unknown = tuple(key for key in sample.groups if key not in trusted.groups)
    if unknown and len(unknown) == len(sample.groups):
        raise ValueError(
            f"The reference has no curves for {sample.by!r} {quoted(unknown)}. Its groups are "
            f"{quoted(trusted.groups)}. Label the groups of both in the same way."
        )
    return sample, replace(trusted, empty_groups=unknown) if unknown else trusted


def _on_grid_of(sample: Sample, trusted: Sample) -> Sample:
    ours, theirs = sample.grid, trusted.grid
    is_as_long = len(ours.labels) == len(theirs.labels)
    is_labelled = all(own.dim in own.array.coords for own in (sample, trusted))
    if is_as_long and not is_labelled:
        if ours.order is not None or theirs.order is not None:
            raise ValueError("Give both the data and the reference a grid coordinate, or neither.")
        return sample
    places = _places(ours, theirs)
    if places.min() >= 0 and (np.diff(places) > 0).all():
        if is_as_long:
            return sample
        if is_labelled and not _is_numbered(sample) and not _is_numbered(trusted):
            return _widened(sample, trusted, places)
    raise ValueError(
        f"The reference is on another grid: {len(theirs.labels)} points "
        f"({quoted(theirs.labels, 4)}) against {len(ours.labels)} ({quoted(ours.labels, 4)}). "
        + " ".join(sample.remarks or [_grid_cure(ours, theirs)])
    )


def _places(ours: Grid, theirs: Grid) -> Ints:
    """Where each of our points is among theirs, or -1."""
    if ours.kind != theirs.kind or (_zone(ours) is None) != (_zone(theirs) is None):
        return np.full(len(ours.labels), -1)
    if ours.kind == "number":
        close = 1e-3 * np.diff(theirs.positions).min()
        return pd.Index(theirs.positions).get_indexer(ours.positions, "nearest", tolerance=close)
    try:
        return theirs.labels.get_indexer(ours.labels)
    except TypeError:  # dates of two calendars
        return np.full(len(ours.labels), -1)


def _zone(grid: Grid) -> str | None:
    zone = getattr(grid.labels, "tz", None)
    return None if zone is None else zone_name(zone)


def _is_numbered(sample: Sample) -> bool:
    """Whether the grid is only pandas' default numbering, which gives no positions."""
    labels = sample.grid.labels
    return (
        sample.dim == "point"
        and labels.dtype.kind == "i"
        and labels.equals(pd.RangeIndex(len(labels)))
    )


def _grid_cure(ours: Grid, theirs: Grid) -> str:
    if ours.kind == theirs.kind == "date" and _zone(ours) != _zone(theirs):
        return (
            f"The time zone of the data is {_zone(ours) or 'not given'}, and that of the reference "
            f"{_zone(theirs) or 'not given'}. Give both the same with .tz_localize."
        )
    cure = "Put both on one grid, say with .interp_like."
    if len(ours.labels) < len(theirs.labels):
        cure += " If the curves are unfinished, fill the rest of each with NaN."
    return cure


def _widened(sample: Sample, trusted: Sample, places: Ints) -> Sample:
    """The sample with gaps at the points that only the reference has."""
    dim, grid, array = sample.dim, trusted.grid, sample.array
    source = np.full(len(grid.labels), -1)
    source[places] = np.arange(len(places)) if sample.grid.order is None else sample.grid.order
    lacking, source = grid.labels[source < 0], source[grid.back]
    array = array.drop_vars([name for name, own in array.coords.items() if dim in own.dims])
    array = array if array.dtype.kind == "f" else array.astype(float)
    array = array.isel({dim: source}).where(xr.Variable([dim], source >= 0))
    array = array.assign_coords(
        coordinates(dim, trusted.array.get_index(trusted.dim).to_flat_index())
    )
    array[dim].attrs = dict(sample.array[dim].attrs)
    first = as_text(canonical(lacking[0]))
    remark = (
        f"The data lack {len(lacking):,} of the reference's {len(source):,} grid points, first "
        f"{dim}={first}. These count as gaps, and the result is on the reference's grid."
    )
    return replace(sample, array=array, grid=grid, remarks=(*sample.remarks, remark))


def _units(sample: Sample) -> list[str]:
    """One for each component."""
    if (each := sample.array.coords.get(f"{COMPONENT}_units")) is not None and each.ndim:
        return list(map(str, each.values))
    return [str(sample.array.attrs.get("units", ""))] * len(sample.components)


def _spelling(unit: str) -> str:
    """Equal for °C, degC and degrees_Celsius. Case counts in symbols, as mW is not MW."""
    text = re.sub(r"(?i)deg(ree)?s?|[°_ ^*]", "", unit)
    name = text.lower().removesuffix("s").replace("metre", "meter")
    for word, symbol in _UNIT_WORDS.items():
        name = name.replace(word, symbol)
    return name if name != text.lower().removesuffix("s") else text
