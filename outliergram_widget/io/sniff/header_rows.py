"""Whether the table's first line names its columns, and how many lines of units follow."""

import re

import numpy as np

from ...core.messages import quoted
from ...core.remarks import InputError, choices, offer
from ...inputs.column_names import ALONG, misfits, quantity, role
from ..parse.numbers import parse_numbers
from ..plan import Plan
from ..tables.cells import Cells
from ..tables.extract_table import NO_TABLE, filled_lines, table_lines
from .lines import VALUE, WORD, Line


def guess_header_rows(cells: Cells, plan: Plan) -> None:
    """Set ``plan.header`` and ``plan.unit_rows``, where they are None, from the first lines."""
    lines = [Line.of(cells, at) for at in filled_lines(cells, table_lines(plan, len(cells)), 14)]
    if len(lines) < 2:
        raise ValueError(NO_TABLE)
    if plan.header is None:
        plan.header = _has_header(
            lines[0], [line for line in lines[1:] if not line.is_comment], plan
        )
    if plan.unit_rows is None:
        plan.unit_rows = _count_unit_rows(lines[1:], lines[0], plan) if plan.header else 0


def _has_header(first: Line, rows: list[Line], plan: Plan) -> bool:
    """Whether the ``first`` line is a header over ``rows``, and not data. Raises if unclear."""
    rows = [row for row in rows if row.has_values] or rows
    if not rows:
        raise ValueError(NO_TABLE)
    below = rows[0]
    over = set(zip(first.kinds, below.kinds, strict=False))
    names_a_part = role(first.first_cell) and role(first.first_cell) != role(below.first_cell)
    if first.indent > below.indent or names_a_part or (WORD, VALUE) in over or not first.has_values:
        return True
    values = parse_numbers(first.cells[first.indent + 1 :], plan).values
    steps = np.diff(values[~np.isnan(values)])
    is_ordered = len(steps) > 0 and ((steps > 0).all() or (steps < 0).all())
    corners = [first.first_cell, *(row.first_cell for row in rows[:3])]
    patterns = {re.sub(r"\d+", "0", corner) for corner in corners}
    is_like_the_rest = len(patterns) == 1 and ("0" in patterns.pop() or len(set(corners)) == 1)
    if first.first_kind == VALUE and ":" in first.first_cell:
        return False  # a time stamp
    if is_ordered != is_like_the_rest:
        return bool(is_ordered)
    if not is_ordered and len(steps) > 3 and first.first_kind == VALUE:
        return False
    if not len(steps) and first.values > 2 and first.first_kind == WORD:
        return True  # dates or times of day
    if first.width == 2 == first.values:
        return False
    raise InputError(
        f"The first row ({quoted(first.cells, 4)}) may be the grid or already data.",
        *choices("header", {True: "it is the grid", False: "it is data"}),
    )


def _count_unit_rows(lines: list[Line], header: Line, plan: Plan) -> int:
    """How many of the lines under the header to skip, as units or as another quantity."""
    values = next((line for line in lines[::-1] if line.has_values), None)
    if values is None:
        return 0
    odd = misfits([line.first_cell for line in lines])
    count = 0
    for at, line in enumerate(lines[:-1]):
        names_a_quantity = role(line.first_cell) == "grid" or quantity(line.first_cell)
        is_extra = at in odd and line.values and names_a_quantity
        has_words = WORD in line.kinds[values.indent + 1 :] or line.indent > values.indent
        has_words_only = not line.has_values and not line.values and (has_words or line.is_units)
        is_units = has_words_only or (line.is_header_of(values) and line.values < 2)
        # pandas writes the name of a pivot table's labels on a line of its own.
        if at == 0 and line.kinds.strip() == WORD and role(header.first_cell) in ALONG:
            count = 1
        elif is_extra or (is_units and not line.is_comment):
            count = at + 1
            words = quoted((cell for cell in line.cells if cell), 3)
            what = "is no curve like the others" if is_extra else "has no numbers"
            keep = [offer("keep it", unit_rows=at)] if is_extra else []
            if "".join(line.cells).strip("-=_+"):  # a rule holds nothing to miss
                plan.remark(f"Skipped line {line.at + 1}, which {what}: {words}.", *keep)
        elif not line.is_comment:
            break
    return count
