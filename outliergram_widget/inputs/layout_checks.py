"""Signs that data in memory are not the sample of curves that they are taken for."""

import re
from collections.abc import Hashable, Sequence
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from ..core.messages import listed, quoted
from ..core.types import Floats
from .column_names import ALONG, CALENDAR_NAME, are_points, misfits, role
from .grid import Grid
from .parsing import parse_index

STAGGERED_CURE = (
    "To compare trials of different durations, put each on 0 to 100% with stretch(data). To count "
    "time from each curve's start, pass grid='elapsed' to from_long or read_curves."
)
_GLANCE = 500
_PLACE = re.compile(
    r"(r?lat|r?lon|latitude|longitude|sensor|station|site|channel|member|variable|location|space"
    r"|cell|node|region)s?",
    re.I,
)
_VISIT = re.compile(r"base|pre|post|start|end|final|\d", re.I)


def doubts_about(
    array: xr.DataArray, grid: Grid, dim: Hashable, curve_dims: Sequence[Hashable], is_told: bool
) -> list[str]:
    """The first doubt and its cure. ``is_told`` is whether the user gave the axes their parts."""
    if "read_plan" in array.attrs:  # read_curves has had its say
        return []
    is_table = array.ndim == 2 and array.chunks is None and len(curve_dims) == 1
    rows = array.variable.transpose(..., dim)[:_GLANCE].to_numpy() if is_table else np.empty((0, 0))
    names = [str(name) for name in array.get_index(dim)[:2000]] if grid.kind == "name" else []
    if doubt := _staggered(rows if grid.order is None or not is_table else rows[:, grid.order]):
        return [doubt]
    doubt = _long_table(rows, names)
    if not is_told:
        doubt = doubt or _bare_axes(array, curve_dims) or _other_axis(array, dim, names, curve_dims)
    doubt = doubt or _covariates(rows, names, array.get_index(dim))
    return [doubt] if doubt else []


def _staggered(rows: Floats) -> str | None:
    """Most curves are padded with gaps, each at points of its own."""
    if (seen := np.isfinite(rows)).all():
        return None
    seen = seen[seen.any(axis=1)][:, seen.any(axis=0)]
    if len(seen) < 6:
        return None
    starts, ends = seen.argmax(axis=1), seen[:, ::-1].argmax(axis=1)
    spreads = [np.subtract(*np.percentile(own, [75, 25])) for own in (starts, ends)]
    if max(spreads) <= max(1, 0.05 * seen.shape[1]):
        return None
    return f"The curves start or end at different points. {STAGGERED_CURE}"


def _bare_axes(array: xr.DataArray, curve_dims: Sequence[Hashable]) -> str | None:
    if len(curve_dims) < 2 or array.dims != tuple(f"dim_{k}" for k in range(array.ndim)):
        return None
    last = array.ndim - 1
    return (
        f"The array has the shape {array.shape}. Each curve was taken to run along axis {last}, "
        f"and the axes {listed(map(array.dims.index, curve_dims))} to count curves. Confirm that "
        f"with dim={last}, or give axis numbers to dim=, components= or by=."
    )


def _other_axis(
    array: xr.DataArray, dim: Hashable, names: list[str], curve_dims: Sequence[Hashable]
) -> str | None:
    """Sensors or places were taken for the grid, while another axis is time or the like."""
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
        is_logged = dim == "point" and _is_logged(head) and len(index) > 5 * array.sizes[dim]
        if (is_logged or (is_no_grid and (is_timed or is_named))) and index.is_unique:
            what = "time" if is_timed else repr(other)
            cure = "dim=0" if other == "curve" else f"dim={other!r}"
            cut = " To compare the days or years of one series, cut it with from_series."
            return (
                f"Each curve was taken to run along {dim!r} ({quoted(array.get_index(dim), 3)}), "
                f"so there is a verdict for each {what}. If the curves run along {what}, pass "
                f"{cure}; if not, dim={dim!r}.{cut * is_timed}"
            )
    return None


def _is_logged(stamps: pd.Index) -> bool:
    """Evenly, and several times a day."""
    if not isinstance(stamps, pd.DatetimeIndex):
        return False
    steps = (stamps[1:] - stamps[:-1]).unique()
    return len(steps) == 1 and steps[0] < pd.Timedelta(days=1)


def _long_table(rows: Floats, names: list[str]) -> str | None:
    """One column names the curve, and another runs through its positions again and again."""
    if len(rows) < 6 or not 3 <= rows.shape[1] <= (12 if names else 3):
        return None
    if names and are_points(names):
        return None
    labels: list[Any] = [*names] or [0, 1, 2]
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
    if in_any_order:
        return len(set(zip(key, along, strict=True))) == len(key)
    order = np.argsort(key, kind="stable")
    steps, within = np.diff(along[order]), np.diff(key[order]) == 0
    return bool((steps[within] > 0).all() and (steps[~within] < 0).any())


def _covariates(rows: Floats, names: list[str], index: pd.Index) -> str | None:
    in_calendar = [name for name in names if CALENDAR_NAME.fullmatch(name)]
    strays: list[Any] = [names[at] for at in misfits(names)]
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
    """The first or last column, if it has a few whole numbers where the others have fractions."""
    if rows.shape[0] < 6 or rows.shape[1] < 4 or rows.dtype.kind != "f":
        return None
    for at, beside in ((0, slice(1, 4)), (-1, slice(-4, -1))):
        own, others = rows[:, at], rows[:, beside][np.isfinite(rows[:, beside])]
        if not np.isfinite(own).all() or (own % 1).any() or not others.size:
            continue
        if (others % 1 != 0).mean() > 0.8 and 2 <= len(set(own)) <= max(2, len(own) / 2):
            return at % rows.shape[1]
    return None
