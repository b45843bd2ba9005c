"""Tidy tables, with one row a measurement, as curves."""

import re
from collections.abc import Hashable, Sequence
from numbers import Integral
from typing import Any, Literal

import numpy as np
import pandas as pd
import xarray as xr

from ..engine.matrix import Floats, Ints
from ..messages import counted, quoted, warn
from .convert import coordinates
from .grid import as_numbers, typed

# A pause of more than this many of a curve's mean steps is a gap, not a stretch to bridge.
_LONGEST_BRIDGE = 4
_LOCAL_DATE = re.compile(r"\d{1,4}([-/.])\d{1,2}\1\d{1,4}")


def from_long(
    table: pd.DataFrame,
    *,
    curve: Hashable,
    along: Hashable,
    value: Hashable | list[Hashable],
    grid: int | Sequence[Any] | None = None,
    duplicates: Literal["raise", "mean"] = "raise",
) -> Any:
    """Turn a tidy table into a DataArray over (curve, along); a Dataset for a list of values.

    Curves measured at different times are interpolated onto a common grid, with a warning, and
    never extrapolated. Other columns that are constant within each curve become coordinates.

    Parameters
    ----------
    curve, along, value
        The columns that hold the label, the position along the curve and the measurement.
    grid : int or list, optional
        The number of grid points, or the points. By default it follows the data.
    duplicates : "raise" or "mean"
        What to do where a curve has different values at one position.

    >>> table = pd.DataFrame({"id": list("aabb"), "t": [1, 2, 1, 2], "y": [5, 6, 7, 8]})
    >>> from_long(table, curve="id", along="t", value="y").values.tolist()
    [[5.0, 6.0], [7.0, 8.0]]
    """
    names = value if isinstance(value, list) else [value]
    table, notes = _checked(table, curve, along, names, duplicates)
    row, labels = pd.factorize(table[curve])
    column, times = _distinct_times(table[along], row)
    cells = pd.DataFrame({k: _numbers(table[name]) for k, name in enumerate(names)})
    by_cell = cells.groupby(row * len(times) + column)
    if repeats := len(cells) - by_cell.ngroups:
        conflicts = (by_cell.transform("max") > by_cell.transform("min")).any(axis=1)
        if conflicts.any() and duplicates == "raise":
            first = {name: table[name].iloc[conflicts.argmax()] for name in (curve, along)}
            raise ValueError(
                f"{curve} {first[curve]} has different values at {along} {first[along]}. If "
                "another column tells such rows apart, filter by it; or pass duplicates='mean'."
            )
        notes.append(f"{counted(repeats, 'repeated row')} averaged with the first.")
    means = by_cell.mean()
    row_of, column_of = np.divmod(means.index.to_numpy(), len(times))
    is_named = as_numbers(times)[1] == "name"
    if grid is None and (is_named or _share_times(row_of, column_of)):
        values = np.full((len(names), len(labels), len(times)), np.nan)
        values[:, row_of, column_of] = means.to_numpy().T
    else:
        if is_named:
            raise ValueError(f"grid= needs numbers, dates or durations in the column {along!r}.")
        values, times = _on_common_grid(row_of, times, column_of, means.to_numpy().T, grid)
        if grid is None and np.isnan(values).mean() > 0.75:
            raise ValueError(
                f"The curves hardly overlap in {along!r}. Use the time since each curve's start, "
                "or pass the points to compare as grid=[...]."
            )
        if grid is None:
            notes.append(
                f"The curves were measured at different times, so they were interpolated onto "
                f"{len(times)} common points. Choose others with grid=."
            )
    dims = str(curve), str(along)
    result = xr.Dataset({name: (dims, v) for name, v in zip(names, values, strict=True)})
    result = result.assign_coords({**coordinates(dims[0], labels), **coordinates(dims[1], times)})
    for name in table.columns.difference([curve, along, *names], sort=False):
        per_curve = table[name].groupby(row)
        if (per_curve.nunique() <= 1).all():
            result.coords[name] = (dims[0], per_curve.first().to_numpy())
    if notes:
        warn(" ".join(notes))
    return result if isinstance(value, list) else result[value]


def _checked(
    table: Any, curve: Hashable, along: Hashable, names: list[Hashable], duplicates: str
) -> tuple[pd.DataFrame, list[str]]:
    table = table.to_pandas() if hasattr(table, "to_pandas") else table
    if not isinstance(table, pd.DataFrame):
        raise TypeError(f"from_long takes a DataFrame; got {type(table).__name__}.")
    if duplicates not in ("raise", "mean"):
        raise ValueError(f"duplicates must be 'raise' or 'mean'; got {duplicates!r}.")
    levels = [name for name in table.index.names if name is not None and name not in table.columns]
    table = (table.reset_index(levels) if levels else table).reset_index(drop=True)
    wanted = [curve, along, *names]
    for name in wanted:
        if list(table.columns).count(name) != 1:
            raise ValueError(f"Expected one column {name!r}; the table has {quoted(table, 12)}.")
    if len(set(wanted)) < len(wanted):
        raise ValueError("curve, along and value must name different columns.")
    placed = table[[curve, along]].notna().all(axis=1)
    if not placed.any():
        raise ValueError(f"The table has no row with both {curve!r} and {along!r}.")
    lost = int((~placed).sum())
    return table[placed], [f"Left out {counted(lost, 'row')} without {curve} or {along}."] * (
        lost > 0
    )


def _numbers(column: pd.Series) -> Floats:
    numbers = pd.to_numeric(column, errors="coerce")
    strays = column[numbers.isna() & column.notna()]
    if len(strays) or column.dtype.kind in "mMc":
        example = (strays if len(strays) else column).iloc[0]
        raise TypeError(
            f"The column {column.name!r} must hold numbers, but has {example!r}. Replace such "
            "entries, say with pd.to_numeric(..., errors='coerce')."
        )
    return numbers.to_numpy(dtype=float, na_value=np.nan)


def _distinct_times(column: pd.Series, row: Ints) -> tuple[Ints, pd.Index]:
    """Each row's place among the distinct times: ascending; names as in the fullest curve."""
    if isinstance(column.dtype, pd.CategoricalDtype):
        seen = column.cat.remove_unused_categories().cat.categories
    else:
        seen = pd.Index(column.iloc[np.argsort(-np.bincount(row)[row], kind="stable")].unique())
    times = typed(seen)
    is_named = as_numbers(times)[1] == "name"
    if is_named and all(_LOCAL_DATE.match(str(time)) for time in times):
        raise ValueError(
            f"The column {column.name!r} has dates as text, such as {times[0]!r}. Convert it with "
            "pd.to_datetime, saying with dayfirst= which part comes first."
        )
    merged, times = pd.factorize(times, sort=not is_named)
    return merged[seen.get_indexer(column)], times


def _share_times(row: Ints, column: Ints) -> bool:
    """Whether every curve is measured mainly at times that most curves have."""
    curves = row[-1] + 1
    is_common = 2 * np.bincount(column)[column] > curves
    on_schedule = np.bincount(row, is_common) / np.bincount(row)
    return bool((on_schedule >= 0.5).all())


def _on_common_grid(
    row: Ints, times: pd.Index, column: Ints, values: Floats, grid: Any
) -> tuple[Floats, pd.Index]:
    positions, kind = as_numbers(times)
    cuts = np.flatnonzero(np.diff(row)) + 1
    own_times = np.split(positions[column], cuts)
    if grid is None or isinstance(grid, Integral):
        if grid is not None and grid < 2:
            raise ValueError(f"grid must be 2 or more points; got {grid}.")
        points = _typical_grid(own_times, grid)
        steps = pd.to_timedelta(points, unit="s") if kind != "number" else pd.Index(points)
        common = times[0] + steps if kind == "date" else steps
    else:
        common = typed(pd.Index(grid))
        if as_numbers(common)[1] != kind:
            raise ValueError(f"grid must hold {kind}s, like the data; got {quoted(common, 3)}.")
        points = as_numbers(common - times[0] if kind == "date" else common)[0]
    resampled = [
        [_resample(at, own, points) for at, own in zip(own_times, np.split(v, cuts), strict=True)]
        for v in values
    ]
    return np.array(resampled), common


def _typical_grid(own_times: list[Floats], count: Any) -> Floats:
    typical = max(2, int(np.median([len(at) for at in own_times])))
    starts, ends = np.array([(at[0], at[-1]) for at in own_times]).T
    alike = [at for at in own_times if len(at) == typical]
    if count is None and 2 * len(alike) > len(own_times):
        points = np.median(alike, axis=0)  # keeps an uneven schedule, such as clinic visits
    else:
        points = np.linspace(np.median(starts), np.median(ends), count or typical)
    if points[0] >= points[-1]:
        raise ValueError("Most curves have one measurement. Check curve=, or pass grid=[...].")
    # The ends move in a little, so that curves that start a moment late still reach them.
    first = starts[starts < points[0] + (points[1] - points[0]) / 2].max(initial=points[0])
    last = ends[ends > points[-1] - (points[-1] - points[-2]) / 2].min(initial=points[-1])
    if 2 * np.count_nonzero(starts == points[0]) <= len(starts):
        points[0] = first
    if 2 * np.count_nonzero(ends == points[-1]) <= len(ends):
        points[-1] = last
    return points


def _resample(times: Floats, values: Floats, points: Floats) -> Floats:
    times, values = times[np.isfinite(values)], values[np.isfinite(values)]
    if len(times) < 2:
        return np.where(np.isin(points, times), values.sum(), np.nan)
    resampled = np.interp(points, times, values, left=np.nan, right=np.nan)
    after = np.clip(np.searchsorted(times, points), 1, len(times) - 1)
    longest = np.maximum(_LONGEST_BRIDGE * np.diff(times).mean(), 2 * np.abs(np.gradient(points)))
    unseen = (np.diff(times)[after - 1] > longest) & ~np.isin(points, times)
    return np.where(unseen, np.nan, resampled)
