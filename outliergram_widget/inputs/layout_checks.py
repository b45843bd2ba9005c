"""Signs that data in memory are not the sample of curves that they are taken for."""

import re
from collections.abc import Sequence

import numpy as np
import pandas as pd
import xarray as xr

from ..core.messages import listed, quoted
from ..core.remarks import Remark
from ..core.types import Dim, Floats
from .column_names import ALONG, CALENDAR_NAME, are_points, misfits, role
from .grid import Grid
from .parsing import parse_index

STRETCH_CURE = "To compare trials of different durations, put each on 0 to 100% with stretch(data)."
ELAPSED_CURE = (
    "To count time from each curve's start, pass grid='elapsed' to from_long or read_curves."
)
_ROWS_CHECKED = 500
_PLACE = re.compile(
    r"(r?lat|r?lon|latitude|longitude|sensor|station|site|channel|member|variable|location|space"
    r"|cell|node|region)s?",
    re.I,
)
_VISIT = re.compile(r"base|pre|post|start|end|final|\d", re.I)


def layout_remark(
    array: xr.DataArray, grid: Grid, dim: Dim, curve_dims: Sequence[Dim], axes_given: bool
) -> Remark | None:
    """The first sign that the array's layout was misread, or None.

    ``axes_given`` is whether the user passed ``dim=`` or ``by=``.
    """
    if "read_plan" in array.attrs:  # read_curves has checked it already
        return None
    rows: Floats = np.empty((0, 0))
    text = None
    names = [str(name) for name in array.get_index(dim)[:2000]] if grid.kind == "name" else []
    if array.ndim == 2 and array.chunks is None and len(curve_dims) == 1:
        rows = array.variable.transpose(..., dim)[:_ROWS_CHECKED].to_numpy()
        text = _staggered_warning(rows[:, grid.ascending]) or _long_table_warning(rows, names)
    if not text and not axes_given:
        text = _bare_axes_warning(array, curve_dims)
        text = text or _wrong_axis_warning(array, dim, names, curve_dims)
    text = text or _covariates_warning(rows, names, array.get_index(dim))
    return Remark(text, kind="doubt") if text else None


def _staggered_warning(rows: Floats) -> str | None:
    """The text of a warning if the curves start or end at very different points, or None."""
    if (seen := np.isfinite(rows)).all():
        return None
    seen = seen[seen.any(axis=1)][:, seen.any(axis=0)]
    if len(seen) < 6:
        return None
    starts, ends = seen.argmax(axis=1), seen[:, ::-1].argmax(axis=1)
    spreads = [np.subtract(*np.percentile(edges, [75, 25])) for edges in (starts, ends)]
    if max(spreads) <= max(1, 0.05 * seen.shape[1]):
        return None
    return f"The curves start or end at different points. {STRETCH_CURE} {ELAPSED_CURE}"


def _bare_axes_warning(array: xr.DataArray, curve_dims: Sequence[Dim]) -> str | None:
    """The text of a warning if the array has three or more axes and no names for them, or None."""
    if len(curve_dims) < 2 or array.dims != tuple(f"dim_{k}" for k in range(array.ndim)):
        return None
    last = array.ndim - 1
    return (
        f"The array has the shape {array.shape}. Each curve was taken to run along axis {last}, "
        f"and the axes {listed(map(array.dims.index, curve_dims))} to count curves. Confirm that "
        f"with dim={last}, or give axis numbers to dim=, components= or by=."
    )


def _wrong_axis_warning(
    array: xr.DataArray, dim: Dim, names: list[str], curve_dims: Sequence[Dim]
) -> str | None:
    """The text of a warning if the grid is sensors or places while another axis is time."""
    if role(dim) in ALONG and dim not in ("point", "x"):
        return None
    is_place = bool(_PLACE.fullmatch(str(dim))) or role(dim) == "label" or "y" in array.dims
    is_no_grid = is_place or (names and not are_points(names))
    for other in curve_dims:
        index = array.get_index(other)
        if index.nlevels > 1 and is_no_grid and index.levels[-1].dtype.kind in "mM":
            return (
                "Each row was taken as a curve. If this is a panel, whose curves run along the "
                f"last level of its index, pass dim={index.names[-1]!r}; if not, dim={dim!r}."
            )
        if len(index) < 3 or index.nlevels > 1:
            continue
        head = parse_index(index[:50])
        is_timed = head.dtype.kind in "mM" or isinstance(index, xr.CFTimeIndex)
        is_named = role(other) in ALONG and other not in ("x", "point")
        is_logged = dim == "point" and _is_logger_time(head) and len(index) > 5 * array.sizes[dim]
        if (is_logged or (is_no_grid and (is_timed or is_named))) and index.is_unique:
            what = "time" if is_timed else repr(other)
            cure = "dim=0" if other == "curve" else f"dim={other!r}"
            text = (
                f"Each curve was taken to run along {dim!r} ({quoted(array.get_index(dim), 3)}), "
                f"so there is a verdict for each {what}. If the curves run along {what}, pass "
                f"{cure}; if not, dim={dim!r}."
            )
            if is_timed:
                text += " To compare the days or years of one series, cut it with from_series."
            return text
    return None


def _is_logger_time(stamps: pd.Index) -> bool:
    """Whether these are evenly spaced dates, less than a day apart."""
    if not isinstance(stamps, pd.DatetimeIndex):
        return False
    steps = (stamps[1:] - stamps[:-1]).unique()
    return len(steps) == 1 and steps[0] < pd.Timedelta(days=1)


def _long_table_warning(rows: Floats, names: list[str]) -> str | None:
    """The text of a warning if each row seems one measurement and not a curve, or None."""
    if len(rows) < 6 or not 3 <= rows.shape[1] <= (12 if names else 3):
        return None
    if names and are_points(names):
        return None
    labels: list[str | int] = [*names] or [0, 1, 2]
    columns = dict(zip(labels, np.nan_to_num(rows.T.astype(float), True, 0, 0, 0), strict=True))
    for key in sorted(columns, key=lambda name: (role(name) != "label", role(name) in ALONG)):
        count = len(set(columns[key]))
        if (columns[key] % 1).any() or count > len(rows) / 3:
            continue
        others = sorted(set(columns) - {key}, key=lambda n: (role(n) not in ALONG, labels.index(n)))
        for along in others:
            is_named = role(key) == "label" and role(along) in ALONG
            if _runs_through(columns[key], columns[along], in_any_order=is_named):
                value = [name for name in labels if name not in (key, along)][-1]
                return (
                    "This looks like a long table, with one measurement a row, but each row was "
                    f"taken as a curve. Use from_long(table, curve={key!r}, along={along!r}, "
                    f"value={value!r})."
                )
    return None


def _runs_through(key: Floats, along: Floats, in_any_order: bool) -> bool:
    """Whether ``along`` rises anew for each ``key``; or, ``in_any_order``, never repeats in one."""
    if in_any_order:
        return len(set(zip(key, along, strict=True))) == len(key)
    order = np.argsort(key, kind="stable")
    steps, within = np.diff(along[order]), np.diff(key[order]) == 0
    return bool((steps[within] > 0).all() and (steps[~within] < 0).any())


def _covariates_warning(rows: Floats, names: list[str], index: pd.Index) -> str | None:
    """The text of a warning if some grid points look like labels or covariates, or None."""
    in_calendar = [name for name in names if CALENDAR_NAME.fullmatch(name)]
    strays = [names[at] for at in misfits(names)]
    if 2 * len(in_calendar) > len(names):
        strays = [name for name in names if name not in in_calendar]
    elif not strays and len(set(map(role, names))) > 1:
        strays = [n for n in names if role(n) in ("label", "group") or n.lower() == "age"]
    strays = [name for name in strays if not _VISIT.match(name)]
    if not strays and (at := class_column(rows)) is not None:
        strays = index[[at]].tolist()
    if not strays:
        return None
    return (
        f"Each curve has a point for {quoted(strays)}, which looks like a label or a covariate. "
        f"If it is, drop it, or move it with .set_index({strays[:8]!r}, append=True)."
    )


def class_column(rows: Floats) -> int | None:
    """The index of a first or last column that looks like class labels, or None.

    Such a column has a few distinct whole numbers, where its neighbours have fractions.
    """
    if rows.shape[0] < 6 or rows.shape[1] < 4 or rows.dtype.kind != "f":
        return None
    for at, beside in ((0, slice(1, 4)), (-1, slice(-4, -1))):
        column, others = rows[:, at], rows[:, beside][np.isfinite(rows[:, beside])]
        if not np.isfinite(column).all() or (column % 1).any() or not others.size:
            continue
        if (others % 1 != 0).mean() > 0.8 and 2 <= len(set(column)) <= max(2, len(column) / 2):
            return at % rows.shape[1]
    return None
