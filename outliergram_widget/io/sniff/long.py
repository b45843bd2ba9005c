"""Long tables: which columns hold the label, the position and the value."""

from collections.abc import Sequence
from itertools import islice
from typing import NoReturn

import numpy as np
import pandas as pd

from ...core.remarks import InputError, Offer, choices, offer
from ...core.types import Ints
from ...inputs.column_names import ALONG, is_counter
from ...inputs.pivot import AVERAGE
from ..plan import Plan, layout_choices
from ..tables.column import Column
from ..tables.joint_columns import joint_codes, runs_of_clock
from ..tables.table import Table

_LONGEST_FIRST = ("year", "yyyy", "jahr", "month", "week", "dat", "day", "")
_LEADING = 40
_BY_ROW = offer("number each curve's rows", along=False)


def looks_long(table: Table) -> bool:
    """Whether the table seems to have one measurement a row, as its labels or positions recur."""
    columns, first = table.columns, table.columns[0]
    if len(columns) < 3 or (not table.has_header and len(columns) > 4):
        return False
    if first.repeats:
        return True
    if len(columns) > (6 if first.role == "label" else 8):
        return False
    positions = [column for column in columns if column.role in ALONG]
    keys = [c for c in columns if (c.role == "label" or not c.is_numeric) and c.repeats]
    if not (positions and keys):
        return any(_keys_of(column, columns) for column in positions if column.repeats)
    # With every time distinct, a column of remarks beside several curves must not pass for a key.
    measured = [column for column in columns if column not in positions + keys]
    is_named = any(key.role == "label" for key in keys)
    return is_named or len(measured) == 1 or any(column.repeats for column in positions)


def _keys_of(grid: Column, columns: Sequence[Column]) -> list[Column]:
    """The columns of names or whole numbers within which no position repeats."""
    codes = [c for c in columns if c is not grid and c.repeats and (c.is_whole or not c.is_numeric)]
    return [column for column in codes if not _count_repeats(grid.codes, column.codes)]


def key_of_series(table: Table, stamps: Sequence[Column]) -> Column | None:
    """The column that tells several series in one table apart, such as a meter's id; or None."""
    taken = {*stamps, *table.columns_for("value")}
    others = [column for column in table.columns[:_LEADING] if column not in taken]
    keys = [
        c for c in others if (c.role == "label" and c.is_whole) or not (c.is_numeric or c.is_timed)
    ]
    keys = [c for c in keys if c.repeats and (c.codes >= 0).mean() > 0.9]
    if named := [c for c in keys if c.role == "label" and (c.varies or len(others) < 3)]:
        return named[0]
    # Series that take turns, or follow each other over the same times, repeat their stamps.
    whole = [c for c in others if c.is_numeric and c not in keys and c.is_whole and c.repeats]
    if not (keys or whole):
        return None
    when = joint_codes(stamps)
    if when.max() <= 0.6 * len(when):
        return next(
            (c for c in keys + whole if _count_repeats(when, c.codes) < 0.1 * len(when)), None
        )
    return next((c for c in keys if c.varies and _take_turns(c.codes)), None)


def _take_turns(codes: Ints) -> bool:
    """Whether the codes mostly change from row to row, and none fills much over half the rows."""
    counts = np.bincount(codes + 1)
    return bool((np.diff(codes) != 0).mean() > 0.7 and counts.max() < 0.55 * len(codes))


def _count_repeats(first: Ints, second: Ints) -> int:
    """How many rows have the same pair of codes as an earlier row."""
    return len(first) - len(pd.unique(first * (second.max(initial=0) + 2) + second))


def guess_long(table: Table, plan: Plan) -> None:
    """Set the plan's ``curve``, ``along``, ``value`` and ``coords`` where they are not given."""

    def free() -> list[Column]:
        named = {
            c for part in ("curve", "along", "value", "coords") for c in table.columns_for(part)
        }
        return [column for column in table.columns if column not in named and not column.is_empty]

    is_open = plan.curve is None and plan.along is None
    if plan.curve is None:
        is_series = plan.period and plan.along
        key = key_of_series(table, table.columns_for("along")) if is_series else None
        key = key if key and key.role != "label" and key.is_numeric else None
        plan.curve = (key or _curve_column(free()[:_LEADING])).name
    if plan.curve is False and plan.along is None:
        clocks = [column for column in free() if column.role in ALONG or column.is_timed]
        plan.along = _along_column(clocks).name if clocks else table.columns[0].name
    if plan.along is not None and plan.value and plan.coords is not None:
        return
    curves = joint_codes(table.columns_for("curve")) if plan.curve else runs_of_clock(table, plan)
    varying = [column for column in free() if column.varies_within(curves)]
    constant = set(free()) - set(varying)
    if plan.along is None:
        plan.along = (along := _along_column(varying[:_LEADING])).name
        _doubt_order(along, curves, plan)
    if is_open:
        _remark_on_direction(table.columns_for("curve")[0], table.columns_for("along")[0], plan)
    if not plan.value:
        plan.value = _value_column([c for c in varying if c.name != plan.along], free()).name
    if plan.coords is None:
        keys = table.columns_for("curve")
        label_parts = keys if len(keys) > 1 else []
        plan.coords = [c.name for c in free() + label_parts if c in constant or c in keys]


def _curve_column(free: list[Column]) -> Column:
    """The one of the unassigned columns that labels the curves. Raises if that is unclear."""
    several = [column for column in free if column.varies]
    if len(list(islice((column for column in several if column.repeats), 2))) > 1:
        free = several  # one station's name on every row tells no curves apart
    labels = [column for column in free if column.role == "label" and column.repeats]
    texts = [
        column
        for column in free
        if column.role in ("", "group")
        and not (column.is_numeric or column.is_timed)
        and column.repeats
        and len(column.distinct) > 2
    ]
    finest = sorted(labels or texts, key=lambda column: -len(column.distinct))
    if finest and not any(other.varies_within(finest[0].codes) for other in finest[1:]):
        return finest[0]
    repeating = [column for column in free if column.repeats]
    periods = [column for column in repeating if column.role == "period"]
    has_grid = any(column.role == "grid" for column in free)
    if not finest and (len(periods) > 1 or (periods and has_grid)):
        return min(periods, key=lambda c: [w in c.name.lower() for w in _LONGEST_FIRST].index(True))
    unnamed = [column for column in repeating if not column.role]
    if not finest and any(column.role in ALONG for column in free):
        codes = [column for column in unnamed if column.is_whole or not column.is_numeric]
        grid = next(column for column in free if column.role in ALONG)
        for candidates in (unnamed, codes, _keys_of(grid, codes)):
            if len(candidates) == 1:
                return candidates[0]
    # Groups in front of a wide table repeat too.
    wide = sum(column.is_numeric for column in free) > 3
    _raise_column_choice(
        finest or repeating or free, "curve", "says which curve a row belongs to", wide
    )


def _remark_on_direction(curve: Column, along: Column, plan: Plan) -> None:
    """Add a remark if the columns of labels and of positions seem to be the wrong way round."""
    is_in_runs = np.count_nonzero(np.diff(along.codes)) < len(along.distinct)
    if is_counter(curve.header) and is_in_runs:
        plan.remark(
            f"Each {curve.name!r} was taken as a curve along {along.name!r}.",
            offer("the other way round", curve=along.name, along=curve.name),
        )


def _doubt_order(along: Column, curves: Ints, plan: Plan) -> None:
    """Add a doubt if the positions neither recur nor run one way within the numbered ``curves``."""
    if not along.is_parsed or along.repeats:
        return
    steps = np.diff(along.cells.to_numpy())[np.diff(curves) == 0]
    if 2 * len(steps) > len(curves) and 0.1 < (steps > 0).mean() < 0.9:
        plan.doubt(f"{along.name!r} was taken as the position, but it rises and falls.", _BY_ROW)


def _along_column(varying: list[Column]) -> Column:
    """The one of these columns that holds the positions along a curve. Raises if unclear."""
    named = [c for c in varying if c.role in ALONG or is_counter(c.header)]
    dated = [column for column in varying if column.is_timed]
    for candidates in (named, dated):
        if len(candidates) == 1:
            return candidates[0]
    # Positions recur in curve after curve, and far more regularly than measurements do.
    curves = max((len(c.codes) / max(1, len(c.distinct)) for c in varying), default=1)
    regular = [
        c for c in varying if np.median(np.bincount(c.codes + 1)[1:]) >= max(2, 0.8 * curves)
    ]
    if len(regular) == 1 and (regular[0] in named if named else len(regular[0].distinct) > 2):
        return regular[0]
    counts = [c for c in varying if c not in named and c.is_whole and c.repeats]
    _raise_column_choice(
        named + counts if named else varying, "along", "holds the position along the curve"
    )


def _value_column(varying: list[Column], free: list[Column]) -> Column:
    """The one of the ``varying`` columns that holds the measurements. Raises if unclear."""
    numeric = [column for column in varying if column.is_numeric and column.role != "label"]
    named = [column for column in numeric if column.role == "value"]
    for candidates in (numeric, named, varying):
        if len(candidates) == 1:
            return candidates[0]
    # Whole numbers are more often counters and codes, and what repeats is a condition.
    likely = sorted(numeric, key=lambda column: (column.is_whole, column.repeats))
    _raise_column_choice(
        likely or varying or [c for c in free if c.is_numeric], "value", "holds the measurements"
    )


def _raise_column_choice(
    candidates: list[Column], keyword: str, purpose: str, wide: bool = False
) -> NoReturn:
    """Raise an InputError that offers each candidate as ``keyword=``; if ``wide``, also rows."""
    raise InputError(
        f"This looks like a long table, and it is not evident which column {purpose}.",
        *(layout_choices("rows", "columns") if wide or not candidates else []),
        *choices(keyword, [column.name for column in candidates]),
        *([_BY_ROW] if keyword == "along" else []),
    )


def offers_against_repeats(table: Table, plan: Plan) -> list[Offer]:
    """Offers that leave the fewest repeated positions in a curve, the likeliest first."""
    keys = table.columns_for("curve") if plan.layout == "long" else []
    places = table.columns_for("along")
    if not keys + places:
        return [AVERAGE]
    cell, taken = joint_codes(keys + places), {*keys, *places, *table.columns_for("value")}
    columns = [c for c in table.columns[:_LEADING] if c not in taken and c.varies]
    columns = [c for c in columns if (c.is_whole or not c.is_numeric) and c.repeats]
    before, filters, labels = len(cell) - len(pd.unique(cell)), [], []
    for column in columns:
        left = _count_repeats(cell, column.codes)
        if left < before and keys:
            joint = [part.name for part in (*keys, column)]
            labels.append((left, offer(f"a curve for each {' and '.join(joint)}", curve=joint)))
        if len(column.distinct) > 200:
            continue
        for code in np.argsort(-np.bincount(column.codes + 1)[1:], kind="stable")[:6]:
            kept = cell[column.codes == code]
            fills = len(pd.unique(kept)) > 0.5 * (len(cell) - before)
            if fills and (repeats := len(kept) - len(pd.unique(kept))) < before:
                filters.append((repeats, table.offer_only_rows(column, code)))
    fewest = min((left for left, _ in filters + labels), default=0)
    last_resorts = [_BY_ROW, AVERAGE] if 2 * before > len(cell) else [AVERAGE, _BY_ROW]
    return [cure for left, cure in (filters + labels) if left <= fewest] + last_resorts
