"""`from_long`: a long table, with one row a measurement, as curves."""

from collections.abc import Hashable, Sequence
from typing import Any, Literal

import numpy as np
import pandas as pd
import xarray as xr

from ..core.messages import counted, quoted
from ..core.remarks import Remark, tell
from ..core.types import Floats, Ints
from .adapters import as_pandas
from .column_names import tidy
from .convert import coordinates
from .grid import as_numbers
from .parsing import parse_index, refuse_unparsed_times
from .pivot import AVERAGE, Measurements, RepeatsError, factorize
from .resampling import GridChoice, on_common_grid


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
    table: pd.DataFrame,
    curve: Hashable,
    along: Hashable,
    value: Hashable | list[Hashable],
    grid: GridChoice | str,
    duplicates: str,
    remarks: list[Remark],
) -> Any:
    """A long table as curves, as `from_long` gives them, with warnings added to ``remarks``."""
    names = value if isinstance(value, list) else [value]
    table = _checked_table(table, [curve, along, *names], duplicates)
    is_placed = table[curve].notna() & table[along].notna()
    if not is_placed.any():
        raise ValueError(f"The table has no row with both {curve!r} and {along!r}.")
    if lost := int((~is_placed).sum()):
        remarks.append(Remark(f"Left out {counted(lost, 'row')} without {curve} or {along}."))
        table = table[is_placed]
    row, labels = _factorize_labels(table[curve], remarks)
    column, times = _factorize_times(table[along], row)
    if isinstance(grid, str):
        column, times = _factorize_elapsed(row, column, times, grid)
        grid = None
    measured = np.array([_as_floats(table[name]) for name in names])
    merged = Measurements(row, column, measured).average_repeats()
    if repeats := len(row) - len(merged.row):
        if duplicates == "raise":
            _refuse_conflicts(table[[curve, along]], row * len(times) + column, measured)
        remarks.append(Remark(f"{counted(repeats, 'repeated row')} averaged with the first."))
    values, times = on_common_grid(merged, times.rename(along), grid, remarks)
    dims = str(curve), str(along)
    result = xr.Dataset({name: (dims, v) for name, v in zip(names, values, strict=True)})
    result = result.assign_coords({**coordinates(dims[0], labels), **coordinates(dims[1], times)})
    for name in table.columns.difference([curve, along, *names], sort=False):
        per_curve = table[name].groupby(row)
        if (per_curve.nunique() <= 1).all():
            result.coords[name] = (dims[0], per_curve.first().to_numpy())
    return result if isinstance(value, list) else result[value]


def _checked_table(table: object, wanted: list[Hashable], duplicates: str) -> pd.DataFrame:
    """The table as a DataFrame, with its index as columns. Raises on a bad argument."""
    table = as_pandas(table)
    if not isinstance(table, pd.DataFrame):
        raise TypeError(f"from_long takes a DataFrame; got {type(table).__name__}.")
    if duplicates not in ("raise", "mean"):
        raise ValueError(f"duplicates must be 'raise' or 'mean'; got {duplicates!r}.")
    levels = [name for name in table.index.names if name is not None and name not in table.columns]
    table = (table.reset_index(levels) if levels else table).reset_index(drop=True)
    for name in wanted:
        if list(table.columns).count(name) != 1:
            raise ValueError(f"Expected one column {name!r}; the table has {quoted(table, 12)}.")
    if len(set(wanted)) < len(wanted):
        raise ValueError("curve, along and value must name different columns.")
    return table


def _as_floats(column: pd.Series) -> Floats:
    """The column as floats, with NaN where it is empty. Raises if it holds anything else."""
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


def _factorize_labels(column: pd.Series, remarks: list[Remark]) -> tuple[Ints, pd.Index]:
    """Each row's curve number, and the curves' labels. Labels that look alike are one."""
    row, labels = factorize(column)
    texts = np.asarray(labels, object)
    if not all(isinstance(text, str) for text in texts):
        return row, labels
    merged, tidied = pd.factorize(np.array([tidy(text) for text in texts], object))
    if len(tidied) == len(labels):
        return row, labels
    twins = quoted(labels[pd.Index(merged).duplicated(keep=False)], 4)
    remarks.append(Remark(f"Labels that differ only in unseen characters are one curve: {twins}."))
    return merged[row], pd.Index(tidied, dtype=object)


def _factorize_times(column: pd.Series, row: Ints) -> tuple[Ints, pd.Index]:
    """Each row's place among the distinct times, and those times, ascending.

    Times that are mere names keep the order that they have in the curve with the most rows.
    """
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


def _factorize_elapsed(
    row: Ints, column: Ints, times: pd.Index, grid: str
) -> tuple[Ints, pd.Index]:
    """Each row's place among the distinct times since its curve's start, and those times."""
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
    """Raise RepeatsError if rows with the same curve and time have different values."""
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
