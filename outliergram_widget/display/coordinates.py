"""What else is known of each curve: its coordinates, as text and as colours."""

from __future__ import annotations

import itertools
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from ..core.messages import quoted
from ..core.types import Dim, Ints
from ..inputs.labels import as_text, canonical
from ..inputs.sample import Sample
from .style import CATEGORIES, GREY, RAMP


def coordinates_of(sample: Sample) -> dict[str, Dim]:
    """The names of the coordinates over the curves, keyed by their text. ``by`` comes first."""
    array, dims = sample.array, set(sample.curve_dims)
    names = [
        name
        for name, coordinate in array.coords.items()
        if coordinate.dims and set(coordinate.dims) <= dims
    ]
    return {str(name): name for name in [sample.by, *names] if name is not None}


def varying_coordinates(sample: Sample) -> list[str]:
    """The names of the coordinates that differ between curves, apart from the labels."""

    def varies(values: np.ndarray) -> bool:
        return any(a != b for a, b in itertools.pairwise(map(str, values)))

    return [
        text
        for text, name in coordinates_of(sample).items()
        if name not in sample.curve_dims and varies(sample.array[name].values.ravel())
    ]


def coordinate_at(sample: Sample, name: str, curves: Ints) -> pd.Index:
    """The values of the named coordinate for curves given by position in the sample."""
    known = {str(dim): dim for dim in sample.curve_dims} | coordinates_of(sample)
    variable = sample.array[known[name]].variable
    along = dict(zip(sample.curve_dims, np.unravel_index(curves, sample.labels.shape), strict=True))
    if known[name] in along:
        return sample.array.get_index(known[name])[along[known[name]]].to_flat_index()
    values = variable.values[tuple(along[dim] for dim in variable.dims)]
    return pd.Index(values, tupleize_cols=False)


def coordinate_text(sample: Sample, name: str, curve: int) -> str:
    """The value of the named coordinate for one curve, as text."""
    return texts_of(coordinate_at(sample, name, np.array([curve])))[0]


def texts_of(values: pd.Index) -> list[str]:
    """Each value as text: floats to six digits, and a missing one as ""."""
    labels = map(canonical, values)
    return ["" if x is None else f"{x:.6g}" if isinstance(x, float) else as_text(x) for x in labels]


def checked_coordinate(sample: Sample, name: object) -> str | None:
    """``color_by`` as text or None. Raises ValueError if it names no coordinate over the curves."""
    known = coordinates_of(sample)
    if name is not None and str(name) not in known:
        cure = f"one of {quoted(known)}" if known else "add one with .assign_coords"
        raise ValueError(f"color_by must name a coordinate over the curves: {cure}; got {name!r}.")
    return None if name is None else str(name)


@dataclass(frozen=True, eq=False)
class ColourClasses:
    """The curves of a sample in a few classes, each with a name and a colour."""

    title: str
    of_curve: Ints  # for each curve, the index of its class
    names: list[str]
    colours: list[str]

    @classmethod
    def by(cls, sample: Sample, name: str) -> ColourClasses:
        """Classes by a coordinate: ranges of equal count for many numbers, else common values."""
        values = coordinate_at(sample, name, np.arange(sample.n))
        is_ordered = values.dtype.kind in "iufmM"
        codes, distinct = values.factorize(sort=is_ordered)
        counts = np.bincount(codes[codes >= 0])
        if is_ordered and len(distinct) > len(CATEGORIES):
            shares = (np.cumsum(counts) - counts) / counts.sum()
            steps, class_of = np.unique((shares * len(RAMP)).astype(int), return_inverse=True)
            ends = [np.flatnonzero(class_of == k)[[0, -1]] for k in range(len(steps))]
            names = [" to ".join(dict.fromkeys(_short_texts(distinct[pair]))) for pair in ends]
            colours = [RAMP[step] for step in steps]
        else:
            common = np.sort(np.argsort(-counts, kind="stable")[: len(CATEGORIES)])
            class_of = np.full(len(distinct), -1)
            class_of[common] = np.arange(len(common))
            names, colours = texts_of(distinct[common]), list(CATEGORIES[: len(common)])
        codes = np.append(class_of, -1)[codes]
        if (codes < 0).any():
            codes = np.where(codes < 0, len(names), codes)
            names, colours = [*names, "other"], [*colours, GREY]
        return cls(name, codes, names, colours)

    def only(self, curves: Ints) -> ColourClasses:
        """The same classes, with ``of_curve`` narrowed to these curves."""
        return replace(self, of_curve=self.of_curve[curves])


def _short_texts(values: pd.Index) -> list[str]:
    """Each value as text, floats to four digits."""
    return [f"{value:.4g}" for value in values] if values.dtype.kind == "f" else texts_of(values)
