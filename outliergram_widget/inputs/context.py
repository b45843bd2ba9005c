"""The coordinates that ``context=`` names, as dates, numbers or categories for the engine."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from ..engine.context.factors import Coordinate, Kind
from .parsing import parse_index
from .sample import Sample

# These parts of a date are numbers, but go round, or have no order that matters to a curve.
_CATEGORICAL_PARTS = (".day_of_week", ".dayofweek", ".weekday", ".month", ".quarter", ".hour")


def context_of(samples: Sequence[Sample], names: Sequence[str]) -> list[list[Coordinate]]:
    """For the data and then any reference: each named coordinate, over the curves."""
    found: list[list[Coordinate]] = [[] for _ in samples]
    for name in names:
        parts = [_values(sample, name, is_reference=k > 0) for k, sample in enumerate(samples)]
        kinds = [_kind(part, name) for part in parts]
        if len(set(kinds)) > 1:
            raise ValueError(
                f"context={name!r} holds {kinds[0]} in the data, and {kinds[1]} in the reference. "
                "Convert one of them."
            )
        # They are converted together, so that equal categories get equal numbers.
        numbers = _as_numbers(parts[0].append(parts[1:]), kinds[0])
        for coordinates, values in zip(found, np.split(numbers, [samples[0].n]), strict=False):
            coordinates.append(Coordinate(kinds[0], values))
    return found


def _values(sample: Sample, name: str, is_reference: bool) -> pd.Index:
    """Each curve's value, with text read as dates or numbers, and times by the local clock."""
    try:
        values = sample.coordinate(name, "context")
    except ValueError as error:
        raise ValueError(f"In the reference: {error}" if is_reference else str(error)) from None
    if isinstance(values, pd.CategoricalIndex):
        return values.astype(object)
    if values.dtype.kind not in "iufbmM":
        codes, distinct = values.factorize()
        values = pd.Index(pd.Series(parse_index(distinct)).reindex(codes))
        values = values if values.dtype.kind in "iufmM" else values.astype(object)
    return values.tz_localize(None) if isinstance(values, pd.DatetimeIndex) else values


def _kind(values: pd.Index, name: str) -> Kind:
    if values.dtype.kind == "M":
        return "dates"
    is_model_date = hasattr(values[0], "calendar")
    is_number = values.dtype.kind in "iufm" and not name.endswith(_CATEGORICAL_PARTS)
    return "numbers" if is_number or is_model_date else "categories"


def _as_numbers(values: pd.Index, kind: Kind) -> np.ndarray:
    """Days since 1970, the numbers themselves, or a code for each category; NaN where unknown."""
    if kind == "categories":
        codes, distinct = pd.factorize(values)
        # Codes by name, not by first appearance, so that the order of the curves plays no part.
        ranks = np.argsort(np.argsort([str(each) for each in distinct]))
        return np.append(ranks.astype(float), np.nan)[codes]
    if kind == "dates":
        return (values.to_numpy() - np.datetime64("1970-01-01")) / np.timedelta64(1, "D")
    if values.dtype.kind == "m":
        return values.to_numpy() / np.timedelta64(1, "s")
    if values.dtype == object:  # the dates of a climate model
        return np.array([date.toordinal(fractional=True) for date in values], float)
    numbers = values.to_numpy(float, na_value=np.nan)
    return np.where(np.isfinite(numbers), numbers, np.nan)
