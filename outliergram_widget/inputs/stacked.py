"""Curves in pandas: a panel, with a row for each curve and time, or a Series for each curve."""

from collections.abc import Hashable, Sequence

import numpy as np
import pandas as pd

from ..core.types import Dim, Ints
from .column_names import are_points, role
from .pivot import Measurements, require_filled

# Indexes that make over this many times the points of one curve are not meant to be aligned.
_MOST_SPREAD = 1.5
_LEAST_FILLED = 0.2


def level_along(data: object, dim: Dim) -> int | None:
    """The number of the index level that runs along a panel's curves; None if this is no panel."""
    if not isinstance(data, pd.Series | pd.DataFrame) or data.index.nlevels < 2:
        return None
    names = list(data.index.names)
    if isinstance(dim, str) and dim in names:
        return names.index(dim)
    is_grid = [role(name) == "grid" for name in names]
    if data.ndim == 1 or data.shape[1] == 1:
        is_timed = [level.dtype.kind in "mM" for level in data.index.levels]
        found = next((marks for marks in (is_grid, is_timed) if sum(marks) == 1), None)
        return found.index(True) if found else len(names) - 1
    if not is_grid[-1] or data.columns.nlevels > 1 or data.columns.dtype.kind != "O" or data.empty:
        return None
    has_curves = 2 * len(data.index.droplevel(-1).unique()) <= len(data)
    return len(names) - 1 if has_curves and not are_points(list(map(str, data.columns))) else None


def curve_of_each_row(panel: pd.Series | pd.DataFrame, level: int) -> tuple[Ints, pd.Index]:
    """Each row's curve number, counted in order of first appearance; and the curves' labels."""
    keys = panel.index.droplevel(level)
    codes, labels = keys.factorize(use_na_sentinel=False)
    return codes, labels.set_names(keys.names)


def unstack_panel(panel: pd.Series | pd.DataFrame, level: int) -> dict[Hashable, pd.DataFrame]:
    """A table with one curve a row for each variable of a panel. ``level`` becomes the columns."""
    if not panel.index.is_unique:
        raise ValueError(
            f"The panel has the index {panel.index[panel.index.duplicated()][0]} more than once. "
            "Drop the repeats, or average them with from_long(..., duplicates='mean')."
        )
    row, labels = curve_of_each_row(panel, level)
    along = panel.index.get_level_values(level)
    column, points = along.factorize(sort=along.dtype.kind != "O", use_na_sentinel=False)
    cure = (
        "Use from_long, which interpolates curves that were measured at different times, or "
        "stretch for trials of different durations."
    )
    if len(row) < _LEAST_FILLED * len(labels) * len(points):
        raise ValueError(f"The panel's curves have few of their times in common. {cure}")
    tables = {}
    for name, values in [(panel.name, panel)] if isinstance(panel, pd.Series) else panel.items():
        dtype = float if values.dtype.kind in "biuf" else object
        measured = Measurements(row, column, values.to_numpy(dtype, na_value=np.nan)[None])
        wide = measured.pivot(len(labels), len(points))[0]
        tables[name] = pd.DataFrame(wide, labels, points.rename(along.name))
        tables[name].attrs = panel.attrs
    return tables


def align_series(curves: Sequence[pd.Series]) -> pd.DataFrame | None:
    """A table with a row for each Series, matched by index. None if the indexes hardly match."""
    first = curves[0].index
    if not all(curve.index.is_unique for curve in curves):
        return None
    points = first
    if not all(curve.index.equals(first) for curve in curves):
        points = first.append([curve.index for curve in curves]).unique()
        if len(points) > _MOST_SPREAD * max(map(len, curves)):
            return None
        require_filled(len(curves), len(points), sum(map(len, curves)), "Use stretch.")
        points = points if points.dtype.kind == "O" else points.sort_values()
    rows = [curve.reindex(points) for curve in curves]
    is_number = all(row.dtype.kind in "biuf" for row in rows)
    values = [row.to_numpy(float if is_number else object, na_value=np.nan) for row in rows]
    return pd.DataFrame(np.array(values), columns=points)
