"""Long tables: which columns hold the label, the position and the value."""

import warnings
from typing import Any

import pandas as pd
import xarray as xr

from ...messages import DataWarning
from ..long import from_long
from ..periods import from_series
from .columns import Columns
from .options import AmbiguousFileError, Options, choice_of
from .stamps import require_dates


def looks_long(columns: Columns) -> bool:
    first = columns.all[0]
    if len(columns.all) < 3 or (not columns.has_header and len(columns.all) > 4):
        return False
    if columns.repeats(first):
        return True
    if columns.role(first) == "label" and len(columns.all) > 6:
        return False
    positions = [c for c in columns.all if columns.role(c) in ("grid", "period")]
    keys = [c for c in columns.all[:8] if columns.repeats(c) and _is_key(columns, c)]
    if not (positions and keys) or len(columns.all) > 8:
        return False
    # With every time distinct, a column of remarks beside several curves must not pass for a key.
    measured = [c for c in columns.all if c not in positions + keys]
    is_named = any(columns.role(key) == "label" for key in keys)
    return is_named or len(measured) == 1 or any(map(columns.repeats, positions))


def _is_key(columns: Columns, column: int) -> bool:
    return columns.role(column) == "label" or not columns.is_numeric(column)


def arrange_long(columns: Columns, options: Options) -> Any:
    values = [columns.named(name, "value") for name in options.value_names]
    curve = columns.named(options.curve, "curve") if options.curve else None
    along = columns.named(options.along, "along") if options.along else None

    def free() -> list[int]:
        return [column for column in columns.all if column not in (curve, along, *values)]

    curve = _curve_column(columns, free()) if curve is None else curve
    varying = [column for column in free() if _varies_within(columns, column, curve)]
    along = _along_column(columns, varying) if along is None else along
    values = values or [_value_column(columns, [c for c in varying if c != along])]
    placed = (columns.body[[curve, along]] != "").all(axis=1)
    if not placed.all():
        raise ValueError(
            f"Line {placed.idxmin()} has no {columns.name(curve)!r} or no {columns.name(along)!r}. "
            "Fill them in on every line; merged cells leave all but their first line empty."
        )
    table = {columns.name(c): columns.attribute(c) for c in free() if c not in varying}
    table |= {columns.name(curve): columns.labels(curve)}
    table |= {columns.name(along): columns.positions(along)}
    table |= dict(zip(map(columns.name, values), columns.values(values).T, strict=True))
    chosen: Any = [columns.name(column) for column in values]
    if options.period:
        return _cut_each(
            pd.DataFrame(table), columns.name(curve), columns.name(along), chosen, options
        )
    return from_long(
        pd.DataFrame(table),
        curve=columns.name(curve),
        along=columns.name(along),
        value=chosen if isinstance(options.value, list) else chosen[0],
        grid=options.grid,
        duplicates=options.duplicates,
    )


def _cut_each(table: pd.DataFrame, key: str, time: str, values: list[str], options: Options) -> Any:
    """Several series in one long table, such as one a meter, each cut into periods."""
    assert options.period is not None
    if len(values) > 1:
        raise ValueError("period= takes one value column. Read the file once for each.")
    require_dates(pd.Index(table[time]), time)
    series = dict(list(table.set_index(time).groupby(key, sort=False)[values[0]]))
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", DataWarning)
        cuts = [from_series(own, options.period) for own in series.values()]
    options.notes += [str(warning.message) for warning in caught[:3]]
    return xr.concat(cuts, key, join="outer").assign_coords({key: list(series)})


def _varies_within(columns: Columns, column: int, curve: int) -> bool:
    cells = columns.body[column]
    return bool((cells[cells != ""].groupby(columns.body[curve]).nunique() > 1).any())


def _curve_column(columns: Columns, free: list[int]) -> int:
    repeating = [column for column in free if columns.repeats(column)]
    labels = [column for column in repeating if columns.role(column) == "label"]
    texts = [
        column
        for column in repeating
        if columns.role(column) in ("", "group")
        and not columns.is_numeric(column)
        and columns.grid(column) is None
        and columns.body[column].nunique() > 2
    ]
    periods = [column for column in repeating if columns.role(column) == "period"]
    if len(periods) == 1 and not any(columns.role(column) == "grid" for column in free):
        periods = []
    unnamed = [column for column in repeating if not columns.role(column)]
    has_position = any(columns.role(column) in ("grid", "period") for column in free)
    finest = sorted(labels or texts, key=lambda column: -columns.body[column].nunique())
    if finest and not any(_varies_within(columns, other, finest[0]) for other in finest[1:]):
        return finest[0]
    if not finest and periods:
        longest_first = ("year", "month", "week", "date", "day")
        return min(
            periods, key=lambda c: [w in columns.name(c).lower() for w in longest_first].index(True)
        )
    if not finest and has_position and len(unnamed) == 1:
        return unnamed[0]
    if (
        not finest
        and has_position
        and (whole := [c for c in unnamed if columns.labels(c).dtype.kind != "f"])
    ):
        unnamed = whole
        if len(whole) == 1:
            return whole[0]
    return _ask(columns, finest or repeating or free, "curve", "says which curve a row belongs to")


def _along_column(columns: Columns, varying: list[int]) -> int:
    named = [column for column in varying if columns.role(column) in ("grid", "period")]
    dated = [c for c in varying if not columns.is_numeric(c) and columns.grid(c) is not None]
    # Positions recur in curve after curve, and far more regularly than measurements do.
    curves = len(columns.body) / min((columns.body[c].nunique() for c in varying), default=1)
    regular = [
        c for c in varying if columns.body[c].value_counts().median() >= max(2, 0.8 * curves)
    ]
    for candidates in (named, dated, regular):
        if len(candidates) == 1:
            return candidates[0]
    return _ask(columns, named or varying, "along", "holds the position along the curve")


def _value_column(columns: Columns, varying: list[int]) -> int:
    numeric = [c for c in varying if columns.is_numeric(c) and columns.role(c) != "label"]
    named = [column for column in numeric if columns.role(column) == "value"]
    for candidates in (numeric, named, varying):
        if len(candidates) == 1:
            return candidates[0]
    return _ask(columns, numeric or varying, "value", "holds the measurements")


def _ask(columns: Columns, candidates: list[int], keyword: str, purpose: str) -> int:
    if not candidates:
        raise ValueError(
            f"This looks like a long table, but no column {purpose}. Pass curve=, along= and "
            "value=, or layout='rows' or 'columns'."
        )
    names = [columns.name(column) for column in candidates]
    why = f"This looks like a long table, and it is not evident which column {purpose}."
    raise AmbiguousFileError(why, keyword, choice_of(names))
