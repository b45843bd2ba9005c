"""What else is known of each curve: its coordinates, as text and as colours."""

from __future__ import annotations

import calendar
import contextlib
import itertools
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from ..core.messages import quoted
from ..core.types import Dim, Floats, Ints
from ..inputs.labels import as_text, canonical
from ..inputs.parsing import parse_index
from ..inputs.sample import Sample
from .caching import cached_with_first
from .style import CATEGORIES, GREY, RAMP

_DATE_PARTS = ("dayofweek", "month", "season", "year")
_SMALLEST_MEAN_GROUP = 8


def coordinates_of(sample: Sample) -> dict[str, Dim]:
    """The names of the coordinates over the curves, keyed by their text. ``by`` comes first."""
    array, dims = sample.array, set(sample.curve_dims)
    names = [
        name
        for name, coordinate in array.coords.items()
        if coordinate.dims and set(coordinate.dims) <= dims
    ]
    return {str(name): name for name in [sample.by, *names] if name is not None}


@cached_with_first
def dates_of(sample: Sample, name: str) -> pd.DatetimeIndex | None:
    """Each curve's date by the local clock; None unless the named coordinate holds dates."""
    values = sample.coordinate(name, "context")
    if values.dtype.kind in "iufb" or isinstance(values, pd.CategoricalIndex):
        return None
    try:
        codes, distinct = values.factorize()
    except TypeError:  # values such as lists
        return None
    # A few values tell quickly that many labels are no dates.
    if not len(distinct) or not isinstance(parse_index(distinct[:3]), pd.DatetimeIndex):
        return None
    if not isinstance(dates := parse_index(distinct), pd.DatetimeIndex):
        return None
    return dates.tz_localize(None).take(codes, fill_value=pd.NaT)


def seconds_of(dates: pd.DatetimeIndex) -> Floats:
    """Dates as seconds since 1970, which is where an axis of dates draws them."""
    return ((dates - pd.Timestamp(0)) / pd.Timedelta(seconds=1)).to_numpy()


def date_coordinate(sample: Sample) -> str | None:
    """The name of the first coordinate over the curves that holds dates, if there is one."""
    names = (text for text, name in coordinates_of(sample).items() if name != sample.by)
    return next((name for name in names if dates_of(sample, name) is not None), None)


def coordinate_choices(sample: Sample) -> list[str]:
    """For a menu: the coordinates over the curves, and the usual parts of their dates."""
    dates = date_coordinate(sample)
    parts = [f"{dates}.{part}" for part in _DATE_PARTS] if dates else []
    return list(dict.fromkeys([*coordinates_of(sample), *parts]))


def group_counts(sample: Sample) -> dict[Dim, int]:
    """The dimensions and coordinates that could serve as ``by``, and how many groups each makes."""
    counts = {}
    for name in dict.fromkeys([*sample.curve_dims, *sample.array.coords]):
        if name in (*sample.curve_dims, *coordinates_of(sample).values()):
            with contextlib.suppress(TypeError):  # values such as lists
                counts[name] = sample.coordinate(name, "by").nunique()
    most = sample.n / _SMALLEST_MEAN_GROUP
    return {name: count for name, count in counts.items() if 2 <= count <= most}


def is_coordinate(sample: Sample, name: str | None) -> bool:
    """Whether ``name`` is None or can be used for ``color_by``."""
    try:
        checked_coordinate(sample, name)
    except ValueError:
        return False
    return True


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
    if name not in known:
        return sample.coordinate(name, "color_by")[curves]
    variable = sample.array[known[name]].variable
    along = dict(zip(sample.curve_dims, np.unravel_index(curves, sample.labels.shape), strict=True))
    if known[name] in along:
        return sample.array.get_index(known[name])[along[known[name]]].to_flat_index()
    values = variable.values[tuple(along[dim] for dim in variable.dims)]
    return pd.Index(values, tupleize_cols=False)


def coordinate_text(sample: Sample, name: str, curve: int, digits: int = 6) -> str:
    """The value of the named coordinate for one curve, as text."""
    return _named_texts(name, coordinate_at(sample, name, np.array([curve])), digits)[0]


def label_in_group(sample: Sample, curve: int) -> str:
    """A curve's label as text, without the part that names its group, unless that is all of it."""
    labels, parts = sample.labels, []
    along = np.unravel_index(curve, labels.shape)
    for dim, axis, at in zip(labels.names, labels.axes, along, strict=True):
        index = axis.index
        if sample.by is not None and index.nlevels > 1 and index.is_unique:
            levels = zip(index.names, map(canonical, index[at]), strict=True)
            parts += [as_text(part) for level, part in levels if level != sample.by]
        elif dim != sample.by:
            parts.append(axis.text(int(at)))
    if sample.by is None or not parts:
        return labels.text(curve)
    return ", ".join(parts)


def texts_of(values: pd.Index, digits: int = 6) -> list[str]:
    """Each value as text: floats to so many digits, and a missing one as ""."""
    return [
        "" if x is None else f"{x:.{digits}g}" if isinstance(x, float) else as_text(x)
        for x in map(canonical, values)
    ]


def _named_texts(name: str, values: pd.Index, digits: int = 6) -> list[str]:
    """As `texts_of`, but with "Mon" or "Jan" if the coordinate is a date's weekday or month."""
    weekdays, months = dict(enumerate(calendar.day_abbr)), dict(enumerate(calendar.month_abbr))
    by_part = {"dayofweek": weekdays, "weekday": weekdays, "month": months}
    words = by_part.get(name.rpartition(".")[2], {}) if "." in name else {}
    texts = texts_of(values, digits)
    return (
        [words.get(value, text) for value, text in zip(values, texts, strict=True)]
        if words
        else texts
    )


def checked_coordinate(sample: Sample, name: object) -> str | None:
    """``color_by`` as text or None. Raises ValueError if it names no coordinate over the curves."""
    known = coordinates_of(sample)
    if isinstance(name, str) and name not in known and name.rpartition(".")[0] in (*known, "index"):
        sample.coordinate(name, "color_by")  # raises unless it is a part of a date
    elif name is not None and str(name) not in known:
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
            texts = (_named_texts(name, distinct[pair], 4) for pair in ends)
            names = [" to ".join(dict.fromkeys(pair)) for pair in texts]
            colours = [RAMP[step] for step in steps]
        else:
            common = np.sort(np.argsort(-counts, kind="stable")[: len(CATEGORIES)])
            class_of = np.full(len(distinct), -1)
            class_of[common] = np.arange(len(common))
            names, colours = _named_texts(name, distinct[common]), list(CATEGORIES[: len(common)])
        codes = np.append(class_of, -1)[codes]
        if (codes < 0).any():
            codes = np.where(codes < 0, len(names), codes)
            names, colours = [*names, "other"], [*colours, GREY]
        return cls(name, codes, names, colours)

    def only(self, curves: Ints) -> ColourClasses:
        """The same classes, with ``of_curve`` narrowed to these curves."""
        return replace(self, of_curve=self.of_curve[curves])
