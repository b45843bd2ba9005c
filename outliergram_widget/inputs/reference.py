"""Checking a reference against the data, and giving both one grid and the same groups."""

import re
from dataclasses import replace

import numpy as np
import pandas as pd
import xarray as xr

from ..core.messages import quoted
from ..core.remarks import Remark
from ..core.types import Ints
from .adapters import COMPONENT
from .convert import as_dataarray, coordinates
from .grid import Grid
from .labels import as_text, canonical
from .sample import Sample
from .series.zones import zone_name, zone_remarks

_UNIT_WORDS = {"celsiu": "C", "fahrenheit": "F", "kelvin": "K", "percent": "%"}
_UNIT_WORDS |= {"milli": "m", "centi": "c", "kilo": "k", "meter": "m", "gram": "g"}


def with_reference(
    sample: Sample, reference_data: object, components: object
) -> tuple[Sample, Sample]:
    """The sample on the reference's grid, and the reference as a sample with the same groups.

    Raises if their grids, components, units or groups do not match.
    """
    array, _ = as_dataarray(reference_data, components, sample.dim)
    dim = sample.dim if sample.dim in array.dims else None
    try:
        reference = Sample.of(reference_data, dim, components, sample.by)
    except ValueError as error:
        raise ValueError(f"In the reference: {error}") from error
    sample = replace(sample, remarks=tuple(zone_remarks(sample.array, reference.array)))
    sample = _on_grid_of(sample, reference)
    if reference.components != sample.components:
        raise ValueError(
            f"The reference has the components {reference.components} and the data "
            f"{sample.components}. They must be the same, in the same order."
        )
    for unit, other in zip(_units(sample), _units(reference), strict=True):
        if unit and other and _normalise_unit(unit) != _normalise_unit(other):
            raise ValueError(
                f"The data are in {unit!r} and the reference is in {other!r}. Convert one of them; "
                "or if these mean the same, give both the same attrs['units']."
            )
    unknown = tuple(key for key in sample.groups if key not in reference.groups)
    if unknown and len(unknown) == len(sample.groups):
        raise ValueError(
            f"The reference has no curves for {sample.by!r} {quoted(unknown)}. Its groups are "
            f"{quoted(reference.groups)}. Label the groups of both in the same way."
        )
    return sample, replace(reference, empty_groups=unknown) if unknown else reference


def _on_grid_of(sample: Sample, reference: Sample) -> Sample:
    """The sample, with gaps at points that only the reference has. Raises on another grid."""
    grid, other = sample.grid, reference.grid
    is_as_long = len(grid.labels) == len(other.labels)
    is_labelled = all(each.dim in each.array.coords for each in (sample, reference))
    if is_as_long and not is_labelled:
        if grid.order is not None or other.order is not None:
            raise ValueError("Give both the data and the reference a grid coordinate, or neither.")
        return sample
    places = locate_points(grid, other)
    if places.min() >= 0 and (np.diff(places) > 0).all():
        if is_as_long:
            return sample
        if is_labelled and not _has_default_grid(sample) and not _has_default_grid(reference):
            return _pad_to_grid_of(sample, reference, places)
    raise ValueError(
        f"The reference is on another grid: {len(other.labels)} points "
        f"({quoted(other.labels, 4)}) against {len(grid.labels)} ({quoted(grid.labels, 4)}). "
        + " ".join([remark.text for remark in sample.remarks] or [_grid_cure(grid, other)])
    )


def locate_points(grid: Grid, other: Grid) -> Ints:
    """For each point of ``grid``, its index among the points of ``other``, or -1."""
    if grid.kind != other.kind or (_zone_of_grid(grid) is None) != (_zone_of_grid(other) is None):
        return np.full(len(grid.labels), -1)
    if grid.kind == "number":
        close = 1e-3 * np.diff(other.positions).min()
        return pd.Index(other.positions).get_indexer(grid.positions, "nearest", tolerance=close)
    try:
        return other.labels.get_indexer(grid.labels)
    except TypeError:  # dates of two calendars
        return np.full(len(grid.labels), -1)


def _zone_of_grid(grid: Grid) -> str | None:
    """The name of the time zone of a grid of dates, or None."""
    zone = getattr(grid.labels, "tz", None)
    return None if zone is None else zone_name(zone)


def _has_default_grid(sample: Sample) -> bool:
    """Whether the grid is only pandas' default numbering, which gives no positions."""
    labels = sample.grid.labels
    return (
        sample.dim == "point"
        and labels.dtype.kind == "i"
        and labels.equals(pd.RangeIndex(len(labels)))
    )


def _grid_cure(grid: Grid, other: Grid) -> str:
    """Advice on making the data's grid match ``other``, the reference's, for an error message."""
    zone, other_zone = _zone_of_grid(grid), _zone_of_grid(other)
    if grid.kind == other.kind == "date" and zone != other_zone:
        return (
            f"The time zone of the data is {zone or 'not given'}, and that of the reference "
            f"{other_zone or 'not given'}. Give both the same with .tz_localize."
        )
    cure = "Put both on one grid, say with .interp_like."
    if len(grid.labels) < len(other.labels):
        cure += " If the curves are unfinished, fill the rest of each with NaN."
    return cure


def _pad_to_grid_of(sample: Sample, reference: Sample, places: Ints) -> Sample:
    """The sample, whose points are the reference's at ``places``, with gaps at all others."""
    dim, grid, array = sample.dim, reference.grid, sample.array
    source = np.full(len(grid.labels), -1)
    source[places] = np.arange(len(places))[sample.grid.ascending]
    lacking, source = grid.labels[source < 0], source[grid.back]
    array = array.drop_vars([name for name in array.coords if dim in array[name].dims])
    array = array if array.dtype.kind == "f" else array.astype(float)
    array = array.isel({dim: source}).where(xr.Variable([dim], source >= 0))
    array = array.assign_coords(
        coordinates(dim, reference.array.get_index(reference.dim).to_flat_index())
    )
    array[dim].attrs = dict(sample.array[dim].attrs)
    first = as_text(canonical(lacking[0]))
    remark = Remark(
        f"The data lack {len(lacking):,} of the reference's {len(source):,} grid points, first "
        f"{dim}={first}. These count as gaps, and the result is on the reference's grid."
    )
    return replace(sample, array=array, grid=grid, remarks=(*sample.remarks, remark))


def _units(sample: Sample) -> list[str]:
    """The unit of each component, or "" where none is given."""
    if (each := sample.array.coords.get(f"{COMPONENT}_units")) is not None and each.ndim:
        return list(map(str, each.values))
    return [str(sample.array.attrs.get("units", ""))] * len(sample.components)


def _normalise_unit(unit: str) -> str:
    """One spelling of a unit: "C" for °C, degC and Celsius. Symbols keep their case: mW, MW."""
    text = re.sub(r"(?i)deg(ree)?s?|[°_ ^*]", "", unit)
    name = text.lower().removesuffix("s").replace("metre", "meter")
    for word, symbol in _UNIT_WORDS.items():
        name = name.replace(word, symbol)
    return name if name != text.lower().removesuffix("s") else text
