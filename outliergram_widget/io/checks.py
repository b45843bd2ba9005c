"""Checks that the curves read from a file make sense. They add remarks and change no data."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from itertools import compress
from string import ascii_uppercase

import numpy as np
import pandas as pd
import xarray as xr

from ..core.messages import counted, quoted
from ..core.remarks import InputError, Remark, choices, offer
from ..core.types import Bools, Floats
from ..inputs.column_names import is_counter, misfits, pattern, quantity, unit
from ..inputs.layout_checks import class_column
from ..inputs.pivot import AVERAGE
from ..inputs.resampling import ELAPSED
from ..inputs.series.periods import is_dated
from .parse.numeric_dates import dates_from_years
from .parse.positions import counts_up, points_in
from .plan import Curves, Plan, first_variable, layout_choices
from .sniff.series import offers_to_cut, periods_for
from .sniff.wide import measured_columns
from .table_to_curves import header_grid, value_columns
from .tables.column import Column
from .tables.table import Table
from .wording import few_names

_CODE = re.compile(
    r"-(9+(\.9+)?|9{2,}0+|[12]00|8{3,}(\.8+)?|7{4,}|3276[78])"
    r"|9{2,}(\.9+)?|7{4,}|8{4,}|32767|65535|.*e\+[23]\d"
)
_YEARS = re.compile(r"year|date|^time$", re.I)
_SUMMARY = re.compile(
    r"(grand |sub)?(totals?|sums?|mean|average|avg|median|st(an)?d(ard)?[ ._]?dev\w*)\W*", re.I
)
_BESIDE_SUMMARY = r"sd|std|sem?|%?cv|min|max|n|count"
_CLOCK_OR_DATE = re.compile(r"\d:\d\d|\d[-/.]\w+[-/.]\d")
_PLATES = ((6, 8), (8, 12), (16, 24))


def check_sample(curves: Curves, table: Table | None, plan: Plan, given: Plan) -> None:
    """Add doubts to ``plan`` if the curves are no sample of like curves on one grid."""
    array = first_variable(curves)
    if not array.size:
        return
    _check_gaps(array, plan)
    if not plan.period:
        _check_grid(array, plan, given)
    if given.coords is not None and given.keywords() == plan.keywords():  # the user's whole plan
        return
    if not plan.period:
        _check_pattern(array.get_index(array.dims[-1]), "points", table, plan)
    if table and array.ndim == 2 and (remark := _remark_on_repeats(array, table, plan, given)):
        plan.doubt(remark.text, *remark.offers, hint=remark.hint)
    is_chosen = plan.layout == "columns" and given.value
    if array.ndim == (3 if plan.period else 2) and not is_chosen:
        labels = array.get_index(array.dims[0])
        _check_pattern(labels, "curves", table, plan)
        is_text = labels.dtype.kind == "O" and len(labels) < 2000
        if is_text and plan.layout != "columns" and _are_unlike_rows(array, list(map(str, labels))):
            plan.doubt(
                f"The curves {quoted(labels, 4)} look like different quantities, which should not "
                "be ranked against each other.",
                hint="Choose like ones with where=." if table else "",
            )


def _remark_on_repeats(
    curves: xr.DataArray, table: Table, plan: Plan, given: Plan
) -> Remark | None:
    """A remark if guessed curves are all the same, are constant columns, or share few labels."""
    rows, labels = curves.to_numpy(), curves.get_index(curves.dims[0])
    if given.value or len(rows) < 3 or rows.shape[1] < 4:
        return None
    if plan.layout == "long" and np.isfinite(rows[0]).any():
        if not all(np.array_equal(row, rows[0], equal_nan=True) for row in rows):
            return None
        keys = [*table.columns_for("curve"), *table.columns_for("along")]
        others = [c.name for c in measured_columns(table, keys) if c.name != plan.value]
        text = f"All curves are the same, so {plan.value!r} may be a counter and not the values."
        return Remark(text, *choices("value", others)) if others else None
    if plan.layout == "columns" and not plan.period and rows.shape[1] > 20:
        is_constant = np.fmin.reduce(rows, axis=1) == np.fmax.reduce(rows, axis=1)
        if constant := _names_of_columns(is_constant, value_columns(table, plan), plan):
            return Remark(
                f"Taken as curves, but never changing: {few_names(constant)}. Settings and codes "
                "look like this, so other columns may be no curves either.",
                offer("leave those out", drop=[*plan.drop, *constant]),
                hint="Or name the curves with value=[...].",
            )
    if plan.layout == "rows" and not given.curve and len(rows) >= 5 * labels.nunique() > 50:
        return Remark(
            f"The {len(rows):,} rows have only {labels.nunique():,} labels. Each row was taken as "
            "a curve. If a curve goes on over several rows, make the table long first.",
            offer("each row is a curve", curve=plan.curve),
        )
    return None


def _check_gaps(curves: xr.DataArray, plan: Plan) -> None:
    """Add a doubt if the curves are mostly gaps, or hardly overlap."""
    rows = curves.to_numpy().reshape(-1, curves.shape[-1])
    seen = np.isfinite(rows[:: 1 + len(rows) // 2000]).mean(axis=0)  # the share at each point
    is_long = plan.layout == "long" and not plan.period and plan.grid is None
    offers = [ELAPSED] if is_long else []
    if plan.period and curves.dims[0] == "file":
        offers = [offer("join the files into one series", curve=False)]
    if seen.mean() < 0.5:
        plan.doubt(f"The curves are mostly gaps: {1 - seen.mean():.0%} of their values.", *offers)
    elif 2 * seen[seen > 0.5].sum() < seen.sum():
        plan.doubt(
            "The curves hardly overlap: most values lie where most curves have none.", *offers
        )


def _check_grid(curves: xr.DataArray, plan: Plan, given: Plan) -> None:
    """Add a doubt if the grid repeats, has two points, seems to be no grid, or has one curve."""
    grid = curves.get_index(curves.dims[-1])
    is_guessed = plan.layout and not given.layout
    if not grid.is_unique:
        twice = quoted(map(str, grid[grid.duplicated()].unique()), 3)
        text = f"Positions repeat along the curves ({twice}), so they cannot be analysed."
        plan.doubt(text, AVERAGE)
    elif is_guessed and curves.size == len(grid) and not given.value:
        plan.doubt("The file holds one curve. Read a folder or a zip archive of such files.")
    elif is_guessed and len(grid) == 2 and curves.size >= 6:
        plan.doubt("Each curve has only two points, which show no shape.")
    elif is_guessed and plan.layout == "rows" and _are_serial_numbers(grid):
        plan.doubt(f"The header ({quoted(grid, 3)}) was taken as the grid, but looks like labels.")
    elif plan.layout and all(isinstance(p, str) and _CLOCK_OR_DATE.search(p) for p in grid[:9]):
        plan.doubt(
            f"Positions such as {grid[0]!r} were read as names, evenly spaced in the file's order. "
            "If they are times, write them as 2024-01-31 13:30."
        )


def _are_serial_numbers(grid: pd.Index) -> bool:
    """Whether these are whole numbers in no order, or large ones that are uneven or few."""
    if grid.dtype.kind != "i" or len(grid) < 4:
        return False
    steps = np.diff(grid)
    is_shuffled = 4 * min((steps > 0).sum(), (steps < 0).sum()) > len(steps)
    is_uneven = 2 * len(set(steps)) > len(steps) + 1
    return bool(is_shuffled or grid.min() > (2500 if is_uneven else max(2500, 100 * len(grid))))


def _check_pattern(index: pd.Index, what: str, table: Table | None, plan: Plan) -> None:
    """Add a doubt if a few labels of the "curves" or the "points" are unlike their neighbours."""
    if not (odd := _pattern_breakers(index)):
        return
    offers = []
    if table and (what == "curves") == (plan.layout == "columns") and plan.layout != "long":
        dropped = _names_of_columns(index.isin(odd), value_columns(table, plan), plan)
        offers = [offer("leave that out", drop=[*plan.drop, *dropped])]
    elif table and len(keys := table.columns_for("curve" if what == "curves" else "along")) == 1:
        offers = [table.offer_without_rows(keys[0], odd)]
    plan.doubt(f"Among the {what}, {quoted(odd, 4)} may not belong, by the label.", *offers)


def _names_of_columns(wanted: Bools, columns: list[Column], plan: Plan) -> list[str]:
    """The names of those ``columns`` that gave the ``wanted`` points or curves of a wide table."""
    if len(wanted) < len(columns):  # columns with one header were averaged into one point
        wanted = wanted[pd.factorize(header_grid(columns, replace(plan, remarks=[]))[0])[0]]
    return [column.name for column in compress(columns, wanted)]


def _pattern_breakers(index: pd.Index) -> list[object]:
    """The few labels that are unlike the rest, as "Mean" among wells or 99 after weeks 1 to 52."""
    if index.dtype.kind == "i" and len(numbers := np.unique(index)) > 5:
        steps, span = np.diff(numbers), numbers[-2] - numbers[1]
        is_even = len(steps) > 12 and np.ptp(steps[1:-1]) == 0
        return [
            int(end)
            for end, step in ((numbers[0], steps[0]), (numbers[-1], steps[-1]))
            if step > 2 * steps[1:-1].max()
            and (re.fullmatch(r"-?99+|-9", str(end)) or (is_even and step > 2 * span))
        ]
    if index.dtype.kind != "O":
        return []
    ends = index if len(index) < 1000 else index[:500].append(index[-500:])
    names = [name for name in ends.unique() if isinstance(name, str)]
    odd = [names[at] for at in misfits(names)]
    if len(odd) > max(2, len(names) / 8):
        odd = []
    summaries = [name for name in names if _SUMMARY.fullmatch(name)]
    if summaries:  # alone, SD may be a state and Max a child
        summaries += [name for name in names[-6:] if re.fullmatch(_BESIDE_SUMMARY, name, re.I)]
    return list(dict.fromkeys(odd + summaries)) if 2 * len(summaries) < len(names) else []


def _are_unlike_rows(curves: xr.DataArray, names: list[str]) -> bool:
    """Whether the curves' labels mostly name quantities or units, and not all the same one."""
    units = [each for each in map(unit, names) if not (each.istitle() and len(each) > 3)]
    for found in (list(filter(None, parts)) for parts in (map(quantity, names), units)):
        if 2 * len(found) >= len(names) and len(set(found)) > 1:
            return True
    return len(set(map(pattern, names))) > len(names) / 2 and _size_ratio(curves) > 1000


def _size_ratio(curves: xr.DataArray) -> float:
    """The largest curve's size over the smallest's; of over 20, without the tenth at each end."""
    sizes = np.fmax.reduce(np.abs(curves.to_numpy().reshape(len(curves), -1)), axis=1)
    sizes = np.sort(sizes[(sizes > 0) & (sizes < np.inf)])
    spared = len(sizes) // 10 if len(sizes) > 20 else 0
    return float(sizes[-1 - spared]) / float(sizes[spared]) if len(sizes) else 1.0


def check_table(curves: Curves, table: Table, plan: Plan, given: Plan, is_one_curve: bool) -> None:
    """Add a doubt to ``plan`` if the table seems misread. The user's keywords are not doubted.

    With ``is_one_curve``, a time series need not be cut into periods.
    """
    if not isinstance(curves, xr.DataArray):
        return
    columns = value_columns(table, plan)
    remark = None if is_one_curve else _remark_on_uncut_series(curves, table, columns, plan, given)
    if remark := remark or _remark_on_value_columns(curves, table, columns, plan, given):
        plan.doubt(remark.text, *remark.offers, hint=remark.hint)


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
        names = _names_of_columns(np.arange(len(grid)) == at, columns, plan)
        return Remark(
            f"The point {names[0]!r} has a few whole numbers, as a class would.",
            offer("keep it beside the curves", coords=[*plan.coords, *names]),
        )
    return None


def check_array(curves: Curves, plan: Plan, given: Plan) -> None:
    """Add a remark to ``plan`` if a NetCDF or NumPy array looks like an uncut time series."""
    if not isinstance(curves, xr.DataArray) or plan.period or given.along:
        return
    stamps = curves.get_index(plan.along)
    if curves.size < 10 * len(stamps) and (periods := periods_for(stamps, fewest=3)):
        count = counted(curves.size // len(stamps), "long curve")
        plan.doubt(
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
        f"{few_names(curves.get_index(curves.dims[0]))} is one long curve.",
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
    """Whether the columns differ in their units, in their names' meaning, or greatly in size."""
    names = [column.header for column in columns]
    if len(names) < 2 or (len(set(map(pattern, names))) < 2 and names[0]):
        return False
    units = {each for column in columns if (each := column.unit or unit(column.header))}
    are_units = all(len(each) < 12 and not each[0].isdigit() for each in units)
    quantities_named = set(map(quantity, names)) - {""}
    if (1 < len(units) < 30 and are_units) or len(quantities_named) > 1:
        return True
    return not misfits(names) and _size_ratio(curves) > (20 if len(columns) <= 20 else 100)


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
