"""Where a curve is odd: positions in the findings, and the user's own labels in the result."""

from collections.abc import Hashable

import numpy as np
import pandas as pd

from ...core.types import Ints
from ...inputs.sample import Sample
from ..findings import OVER_CURVES, OVER_GRID, OVER_NEITHER, PER_COMPONENT

VARIABLES = {*OVER_CURVES, *OVER_GRID, *OVER_NEITHER, "curves"}


def renamed(sample: Sample) -> dict[Hashable, str]:
    """New names for the coordinates that are called like a variable of the result."""
    array = sample.array
    return {name: f"{name}_" for name in (*array.dims, *array.coords) if name in VARIABLES}


def over_groups_of(by: Hashable) -> str:
    return f"{str(by).rstrip('_')}_group"


def component_dims(sample: Sample, name: str) -> tuple[Hashable, ...]:
    return (sample.component_dim,) * (sample.component_dim is not None and name in PER_COMPONENT)


def _labels(sample: Sample, name: str) -> pd.Index:
    if name != "odd_component":
        index = sample.array.get_index(sample.dim).to_flat_index()
        return index if sample.grid.order is None else index[sample.grid.order]
    if sample.component_dim is None:
        return pd.Index([""], dtype=object)
    return sample.array.get_index(sample.component_dim).to_flat_index()


def labels_at(positions: Ints, sample: Sample, name: str) -> np.ndarray:
    """The position -1 gives the blank that suits the labels: NaN, NaT, "" or None."""
    labels = _labels(sample, name).to_numpy()
    if labels.dtype.kind in "iuf":
        return np.append(labels.astype(float), np.nan)[positions]
    if labels.dtype.kind in "mM":
        return np.append(labels, np.array("NaT", labels.dtype))[positions]
    blank = "" if isinstance(labels[0], str) else None
    return np.append(labels.astype(object), np.array(blank, object))[positions]


def positions_of(labels: np.ndarray, sample: Sample, name: str) -> Ints:
    known = _labels(sample, name)
    if not known.is_unique:
        return np.full(len(labels), -1)
    return known.get_indexer(pd.Index(labels, tupleize_cols=False))
