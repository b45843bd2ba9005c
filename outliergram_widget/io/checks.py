"""Checks that the curves read from a file make sense. They add remarks and change no data."""

import re
from collections import Counter
from collections.abc import Sequence
from string import ascii_uppercase

import numpy as np
import pandas as pd
import xarray as xr

from ..core.messages import counted, quoted
from ..core.remarks import InputError, Remark, choices, offer
from ..core.types import Floats
from ..inputs.column_names import is_counter, misfits, pattern, quantity, unit
from ..inputs.layout_checks import class_column
from ..inputs.series.periods import is_dated
from .parse.numeric_dates import dates_from_years
from .parse.positions import counts_up, points_in
from .plan import LAYOUTS, Curves, Plan, layout_choices
from .sniff.series import offers_to_cut, periods_for
from .sniff.wide import measured_columns
from .table_to_curves import value_columns
from .tables.column import Column
from .tables.table import Table

_CODE = re.compile(
    r"-(9+(\.9+)?|9{2,}0+|[12]00|8{3,}(\.8+)?|7{4,}|3276[78])"
    r"|9{2,}(\.9+)?|7{4,}|8{4,}|32767|65535|.*e\+[23]\d"
)
_YEARS = re.compile(r"year|date|^time$", re.I)
_PLATES = ((6, 8), (8, 12), (16, 24))


def check_table(curves: Curves, table: Table, plan: Plan, given: Plan) -> None:
    """Add remarks to ``plan`` if the table seems misread. The user's keywords are not doubted."""
    if not isinstance(curves, xr.DataArray):
        return
    columns = value_columns(table, plan)
    uncut_series = _remark_on_uncut_series(curves, table, columns, plan, given)
    if uncut_series:
        plan.remarks.append(uncut_series)
        return
    on_columns = _remark_on_value_columns(curves, table, columns, plan, given)
    plan.remarks += filter(None, [on_columns, _remark_on_grid(curves, plan, given)])


def _remark_on_value_columns(
    curves: xr.DataArray, table: Table, columns: list[Column], plan: Plan, given: Plan
) -> Remark | None:
    """A remark if some of the ``columns`` of a wide table seem not to belong to the curves."""
    are_chosen = bool(given.value) or given.coords is not None
    if plan.layout == "long":
        return None
    if plan.layout == "rows":
        return _remark_on_rows(curves, columns, plan, are_chosen)
    second_grid = _remark_on_second_grid(table, columns, plan, given)
    if second_grid:
        return second_grid  # its cure changes the curves, so they are compared afterwards
    if not are_chosen:
        return _remark_on_unlike_columns(curves, columns, plan, given)
    if plan.period and _are_different_quantities(curves, columns):
        return Remark(
            f"The columns {quoted((column.name for column in columns), 4)} look like different "
            "quantities, which should not be ranked against each other.",
            hint=f"Analyse them with components={curves.dims[0]!r} or by={curves.dims[0]!r}.",
        )
    return None


def _remark_on_grid(curves: xr.DataArray, plan: Plan, given: Plan) -> Remark | None:
    """A remark if the grid holds the file's only curve, has only two points, or repeats."""
    grid = curves.get_index(curves.dims[-1])
    others = layout_choices(*(name for name in LAYOUTS if name != plan.layout))
    if curves.size == len(grid) and not (given.layout or given.value or plan.period):
        return Remark("The file holds one curve. Read a folder or a zip archive of such files.")
    if len(grid) == 2 and curves.size >= 6 and not given.layout and not plan.period:
        return Remark("Each curve has only two points, which show no shape.", *others)
    if grid.is_unique:
        return None
    twice = quoted(map(str, grid[grid.duplicated()].unique()), 3)
    return Remark(
        f"Positions repeat along the curves ({twice}), so they cannot be analysed.", *others
    )


def _remark_on_rows(
    curves: xr.DataArray, columns: list[Column], plan: Plan, are_chosen: bool
) -> Remark | None:
    """A remark if the rows look like the map of a well plate, or one point looks like a class."""
    labels, grid = (curves.get_index(dim) for dim in curves.dims)
    is_lettered = curves.shape in _PLATES and list(labels) == list(ascii_uppercase[: len(labels)])
    if is_lettered and counts_up(grid):
        return Remark(
            "This looks like the map of a plate at one time, whose rows are no curves. Export "
            "the run as a table with a row or a column for each well."
        )
    at = None if are_chosen else class_column(curves.to_numpy()[:500])
    if at is not None:
        return Remark(
            f"The point {columns[at].name!r} has a few whole numbers, as a class would.",
            offer("keep it beside the curves", coords=[*plan.coords, columns[at].name]),
        )
    return None


def check_array(curves: Curves, plan: Plan, given: Plan) -> None:
    """Add a remark to ``plan`` if a NetCDF or NumPy array looks like an uncut time series."""
    if not isinstance(curves, xr.DataArray) or plan.period or given.along:
        return
    stamps = curves.get_index(plan.along)
    if curves.size < 10 * len(stamps) and (periods := periods_for(stamps, fewest=3)):
        count = counted(curves.size // len(stamps), "long curve")
        plan.remark(
            f"This looks like a time series, and makes {count}.", *offers_to_cut(periods, [])
        )


def _remark_on_uncut_series(
    curves: xr.DataArray, table: Table, columns: list[Column], plan: Plan, given: Plan
) -> Remark | None:
    """A remark if the curves look like time series to cut into periods. A single one raises."""
    if plan.layout == "rows" or plan.period:
        return None
    stamps = grid = curves.get_index(curves.dims[-1])
    may_be_years = not given.layout and _YEARS.search(str(curves.dims[-1]))
    if may_be_years and (dates := dates_from_years(stamps)) is not None:
        stamps = dates
    if not (periods := periods_for(stamps)):
        return None
    is_named = given.value or plan.layout == "long"
    values = columns if is_named else measured_columns(table, table.columns_for("along"))
    if plan.layout == "columns" and len(curves) == 1:
        offers = offers_to_cut(periods, values)
        if not is_dated(grid):
            offers.append(offer("these are no years", layout="columns"))
        raise InputError("The file holds one long time series.", *offers)
    is_unlike = plan.layout == "columns" and _are_different_quantities(curves, columns)
    periods = [] if given.layout else periods_for(stamps, fewest=1 if is_unlike else 3)
    if not periods:
        return None
    # Many days of many sensors are cut as readily as one; many weeks or years of them are a sample.
    most = {"day": np.inf, "week": 2, "year": 9}[periods[0]] if plan.layout == "columns" else 2
    if len(curves) > most and not is_unlike:
        return None
    offers = offers_to_cut(periods, values)
    if len(values) > 2 and not is_unlike:
        offers.insert(0, offer(f"every column, one curve a {periods[0]}", period=periods[0]))
    if plan.layout == "long" and len(curves) > 1 and isinstance(plan.curve, str):
        for name in table.named(plan.curve, "curve").distinct.tolist():
            where = {**(plan.where or {}), plan.curve: name}
            offers.append(
                offer(f"{name}, one curve a {periods[0]}", period=periods[0], where=where)
            )
    return Remark(
        f"This looks like a time series, to be cut into {periods[0]}s. As it is, each of "
        f"{quoted(curves.get_index(curves.dims[0]), 4)} is one long curve.",
        *offers,
    )


def _remark_on_second_grid(
    table: Table, columns: list[Column], plan: Plan, given: Plan
) -> Remark | None:
    """A remark if both of the first two columns look like the grid, as a counter and a time do."""
    if plan.period:
        return None
    front, keys = table.columns[:2], table.columns_for("along")
    if len(table.columns) < 3 or len(keys) != 1 or keys[0] not in front:
        return None
    grid, other = front if front[0] is keys[0] else front[::-1]
    if given.value or given.coords is not None:
        is_counted = grid.grid is not None and counts_up(grid.grid) and not is_counter(grid.header)
        if given.along or other in columns or grid.role == "period" or not is_counted:
            return None
    elif other not in columns:
        return None
    if not _may_be_grid(other, table.columns[2]):
        return None
    return Remark(
        f"The column {grid.name!r} was taken as the grid, but {other.name!r} looks like one too.",
        offer(f"{other.name} is the grid", along=other.name, drop=[*plan.drop, grid.name]),
        offer(f"{grid.name} is the grid", along=grid.name, drop=[*plan.drop, other.name]),
    )


def _may_be_grid(column: Column, curve: Column) -> bool:
    """Whether ``column`` is monotonic and, unlike ``curve``, named like a grid or evenly spaced."""
    if not column.is_parsed or len(column.cells) < 4:
        return False
    cells = (pd.to_numeric(each.cells.iloc[:500], errors="coerce") for each in (column, curve))
    steps, others = (each.astype(float).diff().to_numpy()[1:] for each in cells)
    is_named = column.role == "grid" != curve.role and column.header.lower() != "x"
    is_even, are_both = (np.allclose(each, each[0], rtol=0.01, atol=0) for each in (steps, others))
    is_ordered = (steps > 0).all() or (steps < 0).all()
    return bool(is_ordered and (is_named or (len(steps) > 10 and is_even and not are_both)))


def _remark_on_unlike_columns(
    curves: xr.DataArray, columns: list[Column], plan: Plan, given: Plan
) -> Remark | None:
    """A remark if the columns taken as curves differ in quantity or unit, or may be points."""
    if _are_different_quantities(curves, columns):
        names = [column.name for column in columns]
        offers = choices("value", names) if plan.period else []
        return Remark(
            f"The columns {quoted(names, 4)} look like different quantities, which are no sample "
            "of curves. Choose the columns to use.",
            *offers,
            hint="" if offers else "Name them with value=[...], or the others with drop=[...].",
        )
    if not given.layout and _may_be_rows(curves, columns, plan):
        return Remark(
            f"Each of {quoted((column.name for column in columns), 3)} was taken as a curve over "
            "the dates. They may instead be the points of one curve a date.",
            *layout_choices("rows"),
        )
    if len(columns) > 2 and not columns[0].unit and all(column.unit for column in columns[1:]):
        return Remark(
            f"{columns[0].name!r} has no unit, unlike the other curves.",
            offer("leave it out", drop=[*plan.drop, columns[0].name]),
        )
    if odd := misfits([column.header for column in columns]):
        values = curves.to_numpy().reshape(len(columns), -1)
        low, high = _nan_min_max(np.delete(values, odd, axis=0))
        apart = [
            columns[k].name
            for k in odd
            if not ((values[k] >= low) & (values[k] <= high)).any() and not columns[k].is_empty
        ]
        if apart:
            return Remark(
                f"{quoted(apart)} differs from the other curves in its name and all its values.",
                offer("leave it out", drop=[*plan.drop, *apart]),
            )
    return None


def _may_be_rows(curves: xr.DataArray, columns: list[Column], plan: Plan) -> bool:
    """Whether each row may be a curve: a few columns with uneven numbers as names, over dates."""
    if plan.period or not is_dated(curves.get_index(curves.dims[-1])):
        return False
    if not 1 < len(columns) <= min(30, curves.shape[-1]):
        return False
    found = points_in([column.header for column in columns], plan, any_prefix=True)
    return found is not None and bool(found.among.all()) and not counts_up(found.grid)


def _are_different_quantities(curves: xr.DataArray, columns: Sequence[Column]) -> bool:
    """Whether the columns differ in their units, in their names' meaning, or twentyfold in size."""
    names = [column.header for column in columns]
    if len(names) < 2 or (len(set(map(pattern, names))) < 2 and names[0]):
        return False
    units = {each for column in columns if (each := column.unit or unit(column.header))}
    are_units = all(len(each) < 12 and not each[0].isdigit() for each in units)
    quantities_named = set(map(quantity, names)) - {""}
    if (1 < len(units) < 30 and are_units) or len(quantities_named) > 1:
        return True
    if len(columns) > 20 or misfits(names):
        return False
    sizes = [max(map(abs, _nan_min_max(each))) for each in curves.to_numpy()]
    sizes = [size for size in sizes if 0 < size < np.inf]
    return len(sizes) > 1 and max(sizes) > 20 * min(sizes)


def _nan_min_max(values: Floats) -> tuple[float, float]:
    low, high = (f.reduce(values, axis=None, initial=np.nan) for f in (np.fmin, np.fmax))
    return float(low), float(high)


def check_missing_codes(curves: Curves, plan: Plan) -> None:
    """Add a remark to ``plan`` if values such as -9999, far from all others, may stand for gaps."""
    found = Counter[float]()
    for array in curves.data_vars.values() if isinstance(curves, xr.Dataset) else [curves]:
        suspects, rest = _split_off_codes(array.to_numpy())
        low, high = _nan_min_max(rest) if suspects else (0, 0)
        found.update(
            {code: n for code, n in suspects.items() if _stands_for_gap(code, n, low, high)}
        )
    if found:
        codes = [int(code) if code % 1 == 0 and abs(code) < 1e15 else code for code in found]
        plan.remark(
            f"{quoted(codes)} occurs {counted(found.total(), 'time')}, far from all other "
            "values. It may stand for a gap.",
            offer("read it as missing", na_values=[*plan.na_values, *codes]),
        )


def _split_off_codes(values: Floats) -> tuple[dict[float, int], Floats]:
    """The extreme values that look like -9999 or 65535, with their counts; and all other values."""
    values, suspects = values if values.dtype.kind == "f" else values.astype(float), {}
    for _ in range(6):
        end = next((end for end in _nan_min_max(values) if _CODE.fullmatch(f"{end:.7g}")), None)
        if end is None:
            break
        is_end = values == end
        suspects[float(str(values.dtype.type(end)))] = int(is_end.sum())
        values = values[~is_end]
    return suspects, values


def _stands_for_gap(code: float, count: int, low: float, high: float) -> bool:
    """Whether ``code``, seen ``count`` times, is too far from the others' range to be measured."""
    distance = max(low - code, code - high)
    if code in (99, -100, -200):  # these are also the ends of honest scales
        return distance > max(1, high - low) and count > 2
    # No measurement is below zero in many series, however wide their range.
    is_apart = distance > max(1, 0.5 * (high - low)) or (code <= -99 and low >= 0)
    return is_apart and (count > 1 or abs(code) > 900)
