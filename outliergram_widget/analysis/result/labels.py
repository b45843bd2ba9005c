"""Names and labels in a result: of its dimensions, and of the places where curves are odd."""

import numpy as np
import pandas as pd

from ...core.types import Dim, Ints
from ...inputs.sample import Sample
from ..findings import OVER_CURVES, OVER_GRID, OVER_NEITHER, PER_COMPONENT

VARIABLES = {*OVER_CURVES, *OVER_GRID, *OVER_NEITHER, "curves"}


def renamed_coordinates(sample: Sample) -> dict[Dim, str]:
    """New names for the coordinates that are called like a variable of the result."""
    array = sample.array
    return {name: f"{name}_" for name in (*array.dims, *array.coords) if name in VARIABLES}


def group_dim_name(by: Dim) -> str:
    """The name of the dimension that a result gets for the groups of ``by``: "<by>_group"."""
    return f"{str(by).rstrip('_')}_group"


def component_dims(sample: Sample, name: str) -> tuple[Dim, ...]:
    """The components' dimension, if the result's variable ``name`` has it; else no dimension."""
    has_components = sample.component_dim is not None and name in PER_COMPONENT
    return (sample.component_dim,) if has_components else ()


def _possible_labels(sample: Sample, name: str) -> pd.Index:
    """The components' labels if ``name`` is "odd_component", else the ascending grid's."""
    if name != "odd_component":
        index = sample.array.get_index(sample.dim).to_flat_index()
        return index if sample.grid.order is None else index[sample.grid.order]
    if sample.component_dim is None:
        return pd.Index([""], dtype=object)
    return sample.array.get_index(sample.component_dim).to_flat_index()


def labels_at(positions: Ints, sample: Sample, name: str) -> np.ndarray:
    """Positions in "odd_from", "odd_to" or "odd_component" (``name``) as the user's labels.

    The position -1 gives the blank that suits the labels: NaN, NaT, "" or None.
    """
    labels = _possible_labels(sample, name).to_numpy()
    if labels.dtype.kind in "iuf":
        return np.append(labels.astype(float), np.nan)[positions]
    if labels.dtype.kind in "mM":
        return np.append(labels, np.array("NaT", labels.dtype))[positions]
    blank = "" if isinstance(labels[0], str) else None
    return np.append(labels.astype(object), np.array(blank, object))[positions]


def positions_of_labels(labels: np.ndarray, sample: Sample, name: str) -> Ints:
    """The inverse of `labels_at`: -1 for a blank label, and for all if the labels repeat."""
    known = _possible_labels(sample, name)
    if not known.is_unique:
        return np.full(len(labels), -1)
    return known.get_indexer(pd.Index(labels, tupleize_cols=False))
