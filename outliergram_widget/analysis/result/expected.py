"""The result's ``expected``: what each curve was held against, laid out like the input."""

from typing import Any

import numpy as np
import xarray as xr

from ...core.types import Floats, Ints
from ...engine.context.neighbours import Weights
from ...inputs.context import context_of
from ..context import expected_block
from ..pipeline import Outcome
from .curves import Group, prepared_curves


def expected_curves(outcome: Outcome) -> xr.Variable:
    """NaN for the curves that were not judged. A lazy input gives a lazy answer."""
    sample = outcome.sample
    values = _lazy_values(outcome) if sample.is_lazy else _values(outcome)
    values = values[:, sample.grid.back].reshape(len(values), -1, *sample.labels.shape)
    dims = (sample.dim, *sample.curve_dims)
    if sample.component_dim is None:
        return xr.Variable(dims, values[0]).transpose(*sample.array.dims)
    return xr.Variable((sample.component_dim, *dims), values).transpose(*sample.array.dims)


def _values(outcome: Outcome) -> Floats:
    """The expected values over (components, ascending points, curves)."""
    sample = outcome.sample
    values = np.full((len(sample.components), len(sample.grid.positions), sample.n), np.nan)
    for group in outcome.groups.values():
        if group.group_context:
            judged = group.screening.members[group.screening.taking_part]
            for k, component in enumerate(values):
                component[:, judged] = group.group_context.expected(k)
    return values


def _lazy_values(outcome: Outcome) -> Any:
    """`_values` as a Dask array. It reads the input again, as the analysis's copy will be gone."""
    import dask
    import dask.array as da

    sample, reference = outcome.sample, outcome.reference or outcome.sample
    samples = [sample, outcome.reference] if outcome.reference else [sample]
    coordinates = context_of(samples, outcome.settings.context_names)[0]
    groups: list[Group] = []
    parts = []
    for group in outcome.groups.values():
        known = group.reference or group.screening
        if group.context:
            judged = group.screening.members[group.screening.taking_part]
            query = [each.only(judged) for each in coordinates] if outcome.reference else None
            weights = dask.delayed(group.context.likeness.weights)(query)
            parts.append((judged, known.members[known.taking_part], weights, group.context.medians))
            values = known.raw
            if group.preparation and not reference.is_lazy:
                values = group.preparation.prepare(known)
            groups.append((known.members, values, group.preparation))
    curves = prepared_curves(reference, groups)
    leading = [] if reference.component_dim is None else [reference.component_dim]
    array = da.asarray(curves.transpose(*leading, reference.dim, *reference.curve_dims).data)
    array = array.reshape(len(sample.components), -1, reference.n)[:, reference.grid.ascending]
    array = array.rechunk((1, "auto", -1))
    chunks = (*array.chunks[:2], (sample.n,))
    return array.map_blocks(_expected_chunk, dask.delayed(parts), chunks=chunks, meta=array._meta)


def _expected_chunk(
    reference: Floats,
    parts: list[tuple[Ints, Ints, Weights | None, Floats]],
    block_info: Any = None,
) -> Floats:
    """The expected values at the points of one chunk of one component of the reference.

    Each part is a group: its judged curves, its reference curves, their weights, and its medians.
    """
    (component, _), points, _ = block_info[0]["array-location"]
    expected = np.full(block_info[None]["chunk-shape"], np.nan)
    for judged, known, weights, medians in parts:
        median = medians[component, slice(*points)]
        expected[0][:, judged] = expected_block(weights, median, reference[0][:, known])
    return expected
