"""Several columns read as one: a label made of a station and a year, or a date and an hour."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from ...core.messages import quoted
from ...core.types import Bools, Ints
from ...inputs.grid import as_numbers
from ...inputs.labels import as_text
from ..parse.numeric_dates import clock_from_parts, dates_from_parts
from ..plan import Plan
from .column import Column
from .table import Table


def joint_codes(columns: Sequence[Column]) -> Ints:
    """A whole number for each row, equal for rows that agree in all these columns."""
    codes = columns[0].codes + 1
    for column in columns[1:]:
        codes = pd.factorize(codes * (len(column.distinct) + 1) + column.codes + 1)[0]
    return codes


def joint_labels(keys: Sequence[Column]) -> pd.Categorical:
    """Each row's label: one column's cell, or several cells as one text. NaN if any is empty."""
    codes, labels = keys[0].label_codes
    for column in keys[1:]:
        next_codes, names = column.label_codes
        is_empty = (codes < 0) | (next_codes < 0)
        codes, pairs = pd.factorize(np.where(is_empty, np.nan, codes * len(names) + next_codes))
        firsts, seconds = np.divmod(pairs.astype(np.intp), max(1, len(names)))
        texts = [as_text((a, b)) for a, b in zip(labels[firsts], names[seconds], strict=True)]
        merged, labels = pd.factorize(pd.Index(texts, dtype=object))
        codes = np.append(merged, -1)[codes]
    return pd.Categorical.from_codes(codes, labels, validate=False)


def joint_positions(columns: Sequence[Column], plan: Plan) -> tuple[Bools, pd.Index]:
    """A mask of the rows that have a position, and those rows' positions.

    Several columns come in the order of a stamp: a date, or year, month and day, or year and day of
    the year; then a time of day, or hour, minute and second.
    """
    placed = np.logical_and.reduce([column.has_position for column in columns])
    if len(columns) == 1:
        return placed, columns[0].positions
    parts = [column.positions[placed[column.has_position]] for column in columns]
    kinds = "".join(part.dtype.kind for part in parts)
    if not placed.any() or kinds.lstrip("Mi") not in ("", "m") or "M" in kinds[1:]:
        names = quoted(column.name for column in columns)
        raise ValueError(f"The columns {names} do not make a date followed by a time of day.")
    dates, rest = (parts[0], parts[1:]) if kinds[0] == "M" else dates_from_parts(parts, plan)
    if dates.hasnans:
        raise ValueError(
            f"Line {columns[0].cells.index[placed][dates.isna()][0]} has a date that is not in "
            "the calendar. Mend or delete that line."
        )
    return placed, dates + clock_from_parts(rest, plan).as_unit("us") if rest else dates


def runs_of_clock(table: Table, plan: Plan) -> Ints:
    """Each row's curve number, from 1, if a curve begins wherever ``plan.along`` starts again."""
    places = table.columns_for("along")
    if not places:
        raise ValueError("A long table needs a column of labels, or one of positions.")
    placed, positions = joint_positions(places, plan)
    steps = np.sign(np.diff(as_numbers(positions)[0])) if len(positions) else np.zeros(0)
    is_start = np.zeros(len(table), bool)
    is_start[np.flatnonzero(placed)[1:]] = steps == (-1 if steps.sum() >= 0 else 1)
    if not 0 < is_start.sum() < len(table) / 3:
        raise ValueError(
            f"Without labels, a curve begins where {places[0].name!r} starts again. It does not "
            "run one way and then start again."
        )
    return 1 + is_start.cumsum()
