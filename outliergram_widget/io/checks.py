"""Whether the curves that came out make sense. Doubts become remarks; nothing is changed."""

import re
from collections import Counter
from collections.abc import Sequence
from string import ascii_uppercase
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from ..core.messages import counted, quoted
from ..core.remarks import InputError, choices, offer
from ..core.types import Floats
from ..inputs.column_names import is_counter, misfits, pattern, quantity, unit
from ..inputs.layout_checks import class_column
from ..inputs.series.periods import is_dated
from .parse.positions import counts_up, points_in
from .parse.times import dates_from_years
from .plan import LAYOUTS, Plan, layout_choices
from .sniff.series import periods_for, ways_to_cut
from .sniff.wide import quantities
from .table_to_curves import value_columns
from .tables.column import Column
from .tables.table import Table

_CODE = re.compile(
    r"-(9+(\.9+)?|9{2,}0+|[12]00|8{3,}(\.8+)?|7{4,}|3276[78])"
    r"|9{2,}(\.9+)?|7{4,}|8{4,}|32767|65535|.*e\+[23]\d"
)
_YEARS = re.compile(r"year|date|^time$", re.I)
_PLATES = ((6, 8), (8, 12), (16, 24))


def check_table(curves: Any, table: Table, plan: Plan, said: Plan) -> None:
    """``said`` is what the user gave, which is not doubted."""
    if not isinstance(curves, xr.DataArray):
        return
    columns, is_chosen = value_columns(table, plan), bool(said.value) or said.coords is not None
    grid = curves.get_index(curves.dims[-1])
    if plan.layout == "rows":
        _check_rows(curves, columns, plan, is_chosen)
    elif not plan.period and _check_series(curves, table, columns, plan, said):
        return
    elif plan.layout == "columns" and not plan.period and _check_grid(table, columns, plan, said):
        pass  # its cure changes the curves, so they are compared afterwards
    elif plan.layout == "columns" and not is_chosen:
        _check_alike(curves, columns, plan, said)
    elif plan.layout == "columns" and plan.period and _are_unlike(curves, columns):
        plan.remark(
            f"The columns {quoted((column.name for column in columns), 4)} look like different "
            "quantities, which should not be ranked against each other.",
            hint=f"Analyse them with components={curves.dims[0]!r} or by={curves.dims[0]!r}.",
        )
    others = layout_choices(*(name for name in LAYOUTS if name != plan.layout))
    if curves.size == len(grid) and not (said.layout or said.value or plan.period):
        plan.remark("The file holds one curve. Read a folder or a zip archive of such files.")
    elif len(grid) == 2 and curves.size >= 6 and not said.layout and not plan.period:
        plan.remark("Each curve has only two points, which show no shape.", *others)
    elif not grid.is_unique:
        twice = quoted(map(str, grid[grid.duplicated()].unique()), 3)
        plan.remark(
            f"Positions repeat along the curves ({twice}), so they cannot be analysed.", *others
        )


def _check_rows(curves: xr.DataArray, columns: list[Column], plan: Plan, is_chosen: bool) -> None:
    labels, grid = (curves.get_index(dim) for dim in curves.dims)
    is_lettered = curves.shape in _PLATES and list(labels) == list(ascii_uppercase[: len(labels)])
    if is_lettered and counts_up(grid):
        plan.remark(
            "This looks like the map of a plate at one time, whose rows are no curves. Export "
            "the run as a table with a row or a column for each well."
        )
    elif not is_chosen and (at := class_column(curves.to_numpy()[:500])) is not None:
        plan.remark(
            f"The point {columns[at].name!r} has a few whole numbers, as a class would.",
            offer("keep it beside the curves", coords=[*plan.coords, columns[at].name]),
        )


def check_array(curves: Any, plan: Plan, said: Plan) -> None:
    if not isinstance(curves, xr.DataArray) or plan.period or said.along:
        return
    stamps = curves.get_index(plan.along)
    if curves.size < 10 * len(stamps) and (periods := periods_for(stamps, fewest=3)):
        count = counted(curves.size // len(stamps), "long curve")
        plan.remark(f"This looks like a time series, and makes {count}.", *ways_to_cut(periods, []))


def _check_series(curves: Any, table: Table, columns: list[Column], plan: Plan, said: Plan) -> bool:
    """Whether this is rather one series, or a few, that should be cut into periods."""
    stamps = grid = curves.get_index(curves.dims[-1])
    may_be_years = not said.layout and _YEARS.search(str(curves.dims[-1]))
    if may_be_years and (dates := dates_from_years(stamps)) is not None:
        stamps = dates
    if not (periods := periods_for(stamps)):
        return False
    is_named = said.value or plan.layout == "long"
    values = columns if is_named else quantities(table, table.columns_for("along"))
    if plan.layout == "columns" and len(curves) == 1:
        uncut = [offer("these are no years", layout="columns")] * (not is_dated(grid))
        ways = ways_to_cut(periods, values) + uncut
        raise InputError("The file holds one long time series.", *ways)
    is_unlike = plan.layout == "columns" and _are_unlike(curves, columns)
    periods = [] if said.layout else periods_for(stamps, fewest=1 if is_unlike else 3)
    if not periods:
        return False
    # Many days of many sensors are cut as readily as one; many weeks or years of them are a sample.
    most = {"day": np.inf, "week": 2, "year": 9}[periods[0]] if plan.layout == "columns" else 2
    if len(curves) > most and not is_unlike:
        return False
    ways = ways_to_cut(periods, values)
    if len(values) > 2 and not is_unlike:
        ways.insert(0, offer(f"every column, one curve a {periods[0]}", period=periods[0]))
    if plan.layout == "long" and len(curves) > 1 and isinstance(plan.curve, str):
        for name in table.named(plan.curve, "curve").distinct.tolist():
            where = {**(plan.where or {}), plan.curve: name}
            ways.append(offer(f"{name}, one curve a {periods[0]}", period=periods[0], where=where))
    plan.remark(
        f"This looks like a time series, to be cut into {periods[0]}s. As it is, each of "
        f"{quoted(curves.get_index(curves.dims[0]), 4)} is one long curve.",
        *ways,
    )
    return True


def _check_grid(table: Table, columns: list[Column], plan: Plan, said: Plan) -> bool:
    """Whether the grid has a rival beside it, as a counter and a clock are to each other."""
    front, keys = table.columns[:2], table.columns_for("along")
    if len(table.columns) < 3 or len(keys) != 1 or keys[0] not in front:
        return False
    grid, other = front if front[0] is keys[0] else front[::-1]
    if said.value or said.coords is not None:
        is_counted = grid.grid is not None and counts_up(grid.grid) and not is_counter(grid.header)
        if said.along or other in columns or grid.role == "period" or not is_counted:
            return False
    elif other not in columns:
        return False
    if not _may_be_grid(other, table.columns[2]):
        return False
    plan.remark(
        f"The column {grid.name!r} was taken as the grid, but {other.name!r} looks like one too.",
        offer(f"{other.name} is the grid", along=other.name, drop=[*plan.drop, grid.name]),
        offer(f"{grid.name} is the grid", along=grid.name, drop=[*plan.drop, other.name]),
    )
    return True


def _may_be_grid(column: Column, curve: Column) -> bool:
    """It runs one way, and unlike the next curve it is named like a grid or has many even steps."""
    if not column.is_parsed or len(column.cells) < 4:
        return False
    cells = (pd.to_numeric(own.cells.iloc[:500], errors="coerce") for own in (column, curve))
    steps, others = (own.astype(float).diff().to_numpy()[1:] for own in cells)
    is_named = column.role == "grid" != curve.role and column.header.lower() != "x"
    is_even, are_both = (np.allclose(own, own[0], rtol=0.01, atol=0) for own in (steps, others))
    is_ordered = (steps > 0).all() or (steps < 0).all()
    return bool(is_ordered and (is_named or (len(steps) > 10 and is_even and not are_both)))


def _check_alike(curves: xr.DataArray, columns: list[Column], plan: Plan, said: Plan) -> None:
    if _are_unlike(curves, columns):
        names = [column.name for column in columns]
        ways = choices("value", names) if plan.period else []
        plan.remark(
            f"The columns {quoted(names, 4)} look like different quantities, which are no sample "
            "of curves. Choose the columns to use.",
            *ways,
            hint="" if ways else "Name them with value=[...], or the others with drop=[...].",
        )
    elif not said.layout and _may_be_rows(curves, columns, plan):
        plan.remark(
            f"Each of {quoted((column.name for column in columns), 3)} was taken as a curve over "
            "the dates. They may instead be the points of one curve a date.",
            *layout_choices("rows"),
        )
    elif len(columns) > 2 and not columns[0].unit and all(own.unit for own in columns[1:]):
        plan.remark(
            f"{columns[0].name!r} has no unit, unlike the other curves.",
            offer("leave it out", drop=[*plan.drop, columns[0].name]),
        )
    elif odd := misfits([column.header for column in columns]):
        values = curves.to_numpy().reshape(len(columns), -1)
        low, high = _range(np.delete(values, odd, axis=0))
        apart = [
            columns[k].name
            for k in odd
            if not ((values[k] >= low) & (values[k] <= high)).any() and not columns[k].is_empty
        ]
        if apart:
            plan.remark(
                f"{quoted(apart)} differs from the other curves in its name and all its values.",
                offer("leave it out", drop=[*plan.drop, *apart]),
            )


def _may_be_rows(curves: xr.DataArray, columns: list[Column], plan: Plan) -> bool:
    """A few columns with uneven numbers, such as maturities, over many dates."""
    if plan.period or not is_dated(curves.get_index(curves.dims[-1])):
        return False
    if not 1 < len(columns) <= min(30, curves.shape[-1]):
        return False
    found = points_in([column.header for column in columns], plan, any_prefix=True)
    return found is not None and bool(found.among.all()) and not counts_up(found.grid)


def _are_unlike(curves: xr.DataArray, columns: Sequence[Column]) -> bool:
    """By their units, by their names, or by sizes that differ twentyfold."""
    names = [column.header for column in columns]
    if len(names) < 2 or (len(set(map(pattern, names))) < 2 and names[0]):
        return False
    units = {own for column in columns if (own := column.unit or unit(column.header))}
    are_units = all(len(own) < 12 and not own[0].isdigit() for own in units)
    quantities_named = set(map(quantity, names)) - {""}
    if (1 < len(units) < 30 and are_units) or len(quantities_named) > 1:
        return True
    if len(columns) > 20 or misfits(names):
        return False
    sizes = [max(map(abs, _range(own))) for own in curves.to_numpy()]
    sizes = [size for size in sizes if 0 < size < np.inf]
    return len(sizes) > 1 and max(sizes) > 20 * min(sizes)


def _range(values: Floats) -> tuple[float, float]:
    low, high = (f.reduce(values, axis=None, initial=np.nan) for f in (np.fmin, np.fmax))
    return float(low), float(high)


def check_codes(curves: Any, plan: Plan) -> None:
    """Numbers such as -9999, far from all the rest, stand for gaps."""
    found = Counter[float]()
    for array in curves.data_vars.values() if isinstance(curves, xr.Dataset) else [curves]:
        suspects, rest = _peeled(array.to_numpy())
        low, high = _range(rest) if suspects else (0, 0)
        found.update({code: n for code, n in suspects.items() if _is_code(code, n, low, high)})
    if found:
        codes = [int(code) if code % 1 == 0 and abs(code) < 1e15 else code for code in found]
        plan.remark(
            f"{quoted(codes)} occurs {counted(found.total(), 'time')}, far from all other "
            "values. It may stand for a gap.",
            offer("read it as missing", na_values=[*plan.na_values, *codes]),
        )


def _peeled(values: Floats) -> tuple[dict[float, int], Floats]:
    """The extreme values that are spelt like a code, with their counts; and the other values."""
    values, suspects = values if values.dtype.kind == "f" else values.astype(float), {}
    for _ in range(6):
        end = next((end for end in _range(values) if _CODE.fullmatch(f"{end:.7g}")), None)
        if end is None:
            break
        is_end = values == end
        suspects[float(str(values.dtype.type(end)))] = int(is_end.sum())
        values = values[~is_end]
    return suspects, values


def _is_code(code: float, count: int, low: float, high: float) -> bool:
    distance = max(low - code, code - high)
    if code in (99, -100, -200):  # these are also the ends of honest scales
        return distance > max(1, high - low) and count > 2
    # No measurement is below zero in many series, however wide their range.
    is_apart = distance > max(1, 0.5 * (high - low)) or (code <= -99 and low >= 0)
    return is_apart and (count > 1 or abs(code) > 900)
