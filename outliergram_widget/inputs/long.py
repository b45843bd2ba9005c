"""Tidy tables, with one row a measurement, as curves."""

from collections.abc import Hashable, Sequence
from typing import Any, Literal

import numpy as np
import pandas as pd
import xarray as xr

from ..core.messages import counted, quoted
from ..core.remarks import InputError, Remark, offer, tell
from ..core.types import Floats, Ints
from .adapters import as_pandas
from .column_names import tidy
from .convert import coordinates
from .grid import as_numbers
from .parsing import parse_index, refuse_unparsed_times
from .pivot import factorize, means_by_cell, require_filled
from .resampling import count_beyond, made_punctual, on_common_grid, schedule_of

_ELAPSED = offer("count time from each curve's start", grid="elapsed")
AVERAGE = offer("average them", duplicates="mean")


class RepeatsError(InputError):
    """A curve has different values at one position."""


def from_long(
    table: pd.DataFrame,
    *,
    curve: Hashable,
    along: Hashable,
    value: Hashable | list[Hashable],
    grid: int | Sequence[Any] | Literal["elapsed"] | None = None,
    duplicates: Literal["raise", "mean"] = "raise",
) -> Any:
    """Turn a tidy table into a DataArray over (curve, along); a Dataset for a list of values.

    Curves measured at different times are interpolated onto a common grid, with a warning, and
    never extrapolated. Other columns that are constant within each curve become coordinates.

    Parameters
    ----------
    curve, along, value
        The columns that hold the label, the position along the curve and the measurement.
    grid : int, list or "elapsed", optional
        The number of grid points, or the points. By default it follows the data. "elapsed"
        counts time from each curve's own start.
    duplicates : "raise" or "mean"
        What to do where a curve has different values at one position.

    >>> table = pd.DataFrame({"id": list("aabb"), "t": [1, 2, 1, 2], "y": [5, 6, 7, 8]})
    >>> from_long(table, curve="id", along="t", value="y").values.tolist()
    [[5.0, 6.0], [7.0, 8.0]]
    """
    remarks: list[Remark] = []
    curves = curves_of_long(table, curve, along, value, grid, duplicates, remarks)
    tell(remarks)
    return curves


def curves_of_long(
    table: Any,
    curve: Hashable,
    along: Hashable,
    value: Hashable | list[Hashable],
    grid: Any,
    duplicates: str,
    remarks: list[Remark],
) -> Any:
    names = value if isinstance(value, list) else [value]
    table = _placed(_checked(table, curve, along, names, duplicates), curve, along, remarks)
    row, labels = _distinct_labels(table[curve], remarks)
    column, times = _distinct_times(table[along], row)
    if isinstance(grid, str):
        (column, times), grid = _elapsed(row, column, times, grid), None
    measured = np.array([_numbers(table[name]) for name in names])
    cell = row * len(times) + column
    cells, means = means_by_cell(cell, measured)
    if repeats := len(row) - len(cells):
        if duplicates == "raise":
            _refuse_conflicts(table[[curve, along]], cell, measured)
        remarks.append(Remark(f"{counted(repeats, 'repeated row')} averaged with the first."))
    row_of, column_of = (row, column) if cells is cell else np.divmod(cells, len(times))
    values, times = _on_one_grid(row_of, column_of, times.rename(along), means, grid, remarks)
    dims = str(curve), str(along)
    result = xr.Dataset({name: (dims, v) for name, v in zip(names, values, strict=True)})
    result = result.assign_coords({**coordinates(dims[0], labels), **coordinates(dims[1], times)})
    for name in table.columns.difference([curve, along, *names], sort=False):
        per_curve = table[name].groupby(row)
        if (per_curve.nunique() <= 1).all():
            result.coords[name] = (dims[0], per_curve.first().to_numpy())
    return result if isinstance(value, list) else result[value]


def _checked(
    table: Any, curve: Hashable, along: Hashable, names: list[Hashable], duplicates: str
) -> pd.DataFrame:
    table = as_pandas(table)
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
    return table


def _placed(
    table: pd.DataFrame, curve: Hashable, along: Hashable, remarks: list[Remark]
) -> pd.DataFrame:
    placed = table[curve].notna() & table[along].notna()
    if not placed.any():
        raise ValueError(f"The table has no row with both {curve!r} and {along!r}.")
    if lost := int((~placed).sum()):
        remarks.append(Remark(f"Left out {counted(lost, 'row')} without {curve} or {along}."))
    return table[placed] if lost else table


def _numbers(column: pd.Series) -> Floats:
    if column.dtype == float:
        return column.to_numpy()
    numbers = pd.to_numeric(column, errors="coerce")
    strays = column[numbers.isna() & column.notna()]
    if len(strays) or column.dtype.kind in "mMc":
        example = (strays if len(strays) else column).iloc[0]
        raise TypeError(
            f"The column {column.name!r} must hold numbers, but has {example!r}. Replace such "
            "entries, say with pd.to_numeric(..., errors='coerce')."
        )
    return numbers.to_numpy(dtype=float, na_value=np.nan)


def _distinct_labels(column: pd.Series, remarks: list[Remark]) -> tuple[Ints, pd.Index]:
    row, labels = factorize(column)
    texts = np.asarray(labels, object)
    if not all(isinstance(text, str) for text in texts):
        return row, labels
    merged, looks = pd.factorize(np.array([tidy(text) for text in texts], object))
    if len(looks) == len(labels):
        return row, labels
    twins = quoted(labels[pd.Index(merged).duplicated(keep=False)], 4)
    remarks.append(Remark(f"Labels that differ only in unseen characters are one curve: {twins}."))
    return merged[row], pd.Index(looks, dtype=object)


def _distinct_times(column: pd.Series, row: Ints) -> tuple[Ints, pd.Index]:
    """Each row's place among the distinct times: ascending; names as in the fullest curve."""
    is_categorical = isinstance(column.dtype, pd.CategoricalDtype)
    if is_categorical:
        used = column.cat.remove_unused_categories().cat
        place, seen = used.codes.to_numpy(), used.categories
    else:
        place, seen = factorize(column)
    times = parse_index(seen)
    if as_numbers(times)[1] != "name":
        merged, times = pd.factorize(times, sort=True)
        return merged[place], times
    if not (is_categorical and column.cat.ordered):
        refuse_unparsed_times(times, column.name)
    if is_categorical:
        return place.astype(np.intp), times
    order = pd.unique(place[np.argsort(-np.bincount(row)[row], kind="stable")])
    return np.argsort(order)[place], times[order]


def _elapsed(row: Ints, column: Ints, times: pd.Index, grid: str) -> tuple[Ints, pd.Index]:
    if grid != "elapsed":
        raise ValueError(f"grid must be a number of points, a list or 'elapsed'; got {grid!r}.")
    if as_numbers(times)[1] == "name":
        raise ValueError(f"Common points need numbers, dates or durations, not {quoted(times, 3)}.")
    start = pd.Series(column).groupby(row).transform("min").to_numpy()
    since = times[column] - times[start]
    if since.dtype.kind == "f":  # 2.3 - 2.1 and 0.3 - 0.1 are one time
        since = pd.Index(since.to_numpy().round(12 - int(np.log10(np.abs(times).max() or 1))))
    return pd.factorize(since, sort=True)


def _refuse_conflicts(keys: pd.DataFrame, cell: Ints, measured: Floats) -> None:
    by_cell = pd.DataFrame(measured.T).groupby(cell)
    conflicts = (by_cell.transform("max") > by_cell.transform("min")).any(axis=1)
    if conflicts.any():
        curve, along = keys.columns
        label, time = (keys[name].iloc[conflicts.argmax()] for name in keys)
        raise RepeatsError(
            f"{along} repeats within a curve: {curve} {label} has different values at {along} "
            f"{time}. If another column tells such rows apart, filter by it.",
            AVERAGE,
        )


def _on_one_grid(
    row: Ints, column: Ints, times: pd.Index, means: Floats, grid: Any, remarks: list[Remark]
) -> tuple[Floats, pd.Index]:
    """Values over (variable, curve, point), and the points."""
    if grid is None and len(row) == (row[-1] + 1) * len(times):
        return means.reshape(len(means), -1, len(times)), times  # every curve has every time
    positions, kind = as_numbers(times)
    if kind == "name":
        if grid is not None:
            raise ValueError(f"Common points need numbers, dates or durations in {times.name!r}.")
        return _spread(row, column, times, means)
    if grid is not None:
        return on_common_grid(row, times, column, means, grid)
    if (schedule := schedule_of(row, column)) is not None:
        punctual = made_punctual(row, column, positions, schedule)
        is_used = np.bincount(punctual, minlength=len(times)) > 0
        # Beyond this the odd times would leave the table nearly empty.
        if is_used.sum() <= 3 * len(schedule) or len(schedule) < 2:
            if late := int((punctual != column).sum()):
                moved = f"Moved {counted(late, 'row')} to the nearby time that most curves have."
                remarks.append(Remark(moved))
            return _spread(row, (is_used.cumsum() - 1)[punctual], times[is_used], means)
        grid = times[schedule]
    values, common = on_common_grid(row, times, column, means, grid)
    empty = np.isnan(values).mean()
    if empty > 0.75:
        raise InputError(f"The curves hardly overlap in {times.name!r}.", _ELAPSED)
    text = (
        "The curves were measured at different times, so they were interpolated onto "
        f"{len(common)} common points."
    )
    if lost := count_beyond(times, column, common):
        text += f" Left out {counted(lost, 'row')} of {len(row):,} before or after those points."
    starts = positions[column[np.flatnonzero(np.diff(row, prepend=-1))]]
    is_staggered = np.subtract(*np.percentile(starts, [75, 25])) > 0.1 * np.ptp(positions)
    if is_staggered:
        text += " The curves start at very different times."
    remarks.append(Remark(text, *[_ELAPSED] * int(is_staggered), hint="Choose points with grid=."))
    return values, common


def _spread(row: Ints, column: Ints, times: pd.Index, means: Floats) -> tuple[Floats, pd.Index]:
    curves = row[-1] + 1
    require_filled(curves, len(times), len(row), f"Is {times.name!r} the position along a curve?")
    values = np.full((len(means), curves, len(times)), np.nan)
    values[:, row, column] = means
    return values, times
