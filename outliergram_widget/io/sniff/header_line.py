"""Which of the lines over a table's first values names its columns."""

import re
from itertools import islice, takewhile

from ...inputs.column_names import role
from ..tables.extract_table import header_row
from .lines import Line, Lines

_REACH = 8


def names_above(lines: Lines, first: Line, floor: int) -> Line | None:
    """The line over ``first`` with the column names, or None. It is not above line ``floor``."""
    upwards = lines.scan(first.at - 1, -1, comments=True)
    above = list(islice(takewhile(lambda line: line.at >= floor, upwards), _REACH))
    fits = _may_be_spaced_header if lines.cells.sep == " " else _may_be_header
    fitting = [line for line in above if fits(lines, line, first)]
    # A comment is a header only right over the values, and for want of anything else.
    uncommented = [line for line in fitting if not line.is_comment]
    fitting = uncommented or [line for line in fitting if line in above[:2]]
    if not fitting:
        return None
    names = fitting[0]
    for higher in fitting[1:]:
        if not _outranks(higher, names, first):
            break
        names = higher
        if role(names.first_cell) and not names.is_units and len(set(names.cells)) > 2:
            break
    return None if lines.is_grid(first) and not _names_each_cell(names, first) else names


def _may_be_header(lines: Lines, line: Line, first: Line) -> bool:
    """Whether the line has about one name for each cell of the ``first`` row of values."""
    if line.is_comment:
        is_numbering = line.first_cell == "#" and line.width > first.width  # a column called #
        return line.width == first.width or is_numbering
    is_set_off = line.indent > first.indent or (line.at == first.at - 1 and line.filled > 1)
    lacks_corner = line.filled == first.filled - 1 and is_set_off
    is_full = 3 * line.filled > 2 * first.filled and line.width >= first.width - 1
    return (lacks_corner or is_full) and (not line.has_values or line.is_header_of(first))


def _may_be_spaced_header(lines: Lines, line: Line, first: Line) -> bool:
    """Whether a space-separated line has as many names as the ``first`` row has cells."""
    text, count = lines.cells.line(line.at), len(header_row(lines.cells, line.at))
    if first.width in (count, len(re.split(r"\s{2,}", text.strip()))):
        return True
    is_next = line.at == first.at - 1 and not (line.is_comment or line.is_units)
    is_sentence = count >= first.width and text.endswith((".", ":"))
    return is_next and count > 1 and abs(count - first.width) == 1 and not is_sentence


def _outranks(higher: Line, names: Line, first: Line) -> bool:
    """Whether ``higher`` holds the column names, and ``names`` below it only units or notes."""
    if higher.at != names.at - 1 or any(cell.endswith(":") for cell in higher.cells):
        return False
    if names.is_units:
        return True
    is_as_wide = first.filled > 3 and higher.width == names.width and not higher.is_comment
    is_settings = higher.values and not names.values
    return (higher.filled > names.filled or is_as_wide) and not is_settings


def _names_each_cell(names: Line, first: Line) -> bool:
    """Whether ``names`` lies right above ``first`` and has a distinct name for each cell."""
    is_whole = names.width == first.width and names.filled >= first.filled
    is_distinct = len(set(names.cells)) == len(names.cells)
    return is_whole and is_distinct and names.at == first.at - 1 and not names.is_comment
