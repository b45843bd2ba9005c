"""Guessing which sheet and lines hold the table, among titles, settings and footers."""

import re
from itertools import islice

from ...core.messages import quoted
from ...core.remarks import InputError, choices, offer
from ..formats.excel import Workbook
from ..plan import Plan
from ..tables.cells import Cells
from ..tables.extract_table import NO_TABLE, side_by_side
from .blocks import Block, blocks_in
from .lines import EMPTY, VALUE, WORD, Line, Lines

_TOTALS = re.compile(r"(grand |sub)?(totals?|sums?|summe|gesamt|mean|average|avg)\W*", re.I)
_SENTENCE = re.compile(r"[a-zA-Z]{3}.*:|\d+ rows|(\S+ ){3}")
_UNUSED = re.compile(r"[0:.]+")  # the time of a reading that was planned but never made


def guess_sheet(book: Workbook) -> str:
    """The name of the one sheet that holds a table, or of the first if none does. Several raise."""

    def holds_a_table(name: str) -> bool:
        """Cover sheets and notes have a few numbers at most."""
        rows = [row[:200] for row in book.head(name) if len(row) > 1]
        is_number = (re.fullmatch(r"-?\d[\d.,e+-]*", str(cell)) for row in rows for cell in row)
        return sum(map(bool, is_number)) >= 6

    tables = book.names if len(book.names) == 1 else list(filter(holds_a_table, book.names))
    if len(tables) > 1:
        raise InputError("Several sheets hold tables.", *choices("sheet", tables))
    return (tables or book.names)[0]


def guess_lines(cells: Cells, plan: Plan) -> tuple[int, int]:
    """The table's first and last line, counted from 1, with -1 for the end of the file.

    Unless ``plan.block`` chooses, it is the first table of at least a third the largest's size.
    """
    lines = Lines(cells)
    blocks = blocks_in(lines, plan.skiprows)
    if not blocks:
        raise ValueError(NO_TABLE)
    largest = max(blocks, key=lambda block: block.size)
    tables = [block for block in blocks if _is_table(block, largest)]
    numbered = {k: str(table) for k, table in enumerate(tables, 1)}
    if plan.block and plan.block > len(tables):
        raise InputError(f"There is no table {plan.block}.", *choices("block", numbered))
    place = plan.block or next(k for k, b in enumerate(tables, 1) if 3 * b.size >= largest.size)
    block = tables[place - 1]
    first = (block.first if plan.header is False else block.top).at + 1
    last = _last_row(lines, block).at + 1
    later = [other for other in blocks if other.top.at > block.top.at and other.rows > 1]
    for below in [] if plan.block else later[:100]:  # pieces that continue the table
        end = _last_row(lines, below).at + 1
        if side_by_side(cells, range(first - 1, end)) is None:
            break
        last = end
        tables = [table for table in tables if table is not below]
    footer = list(islice(lines.scan(last), 4))
    above = lines.above(block.top)
    if above and above.at == first - 2 and above.values == above.filled > 1:
        text = cells.line(above.at).strip()[:40]
        plan.remark(f"Skipped the numbers in line {first - 1}, over the table: {text!r}.")
    if len(tables) > 1 and not plan.block:
        span = first, _last_row(lines, tables[-1]).at + 1
        as_runs = offer("each table is one curve", lines=span, layout="long", curve=False)
        are_runs = len(tables) > 2 and all(table.top.cells == block.top.cells for table in tables)
        plan.remark(
            f"The file has {len(tables)} tables. Read table {place} ({numbered.pop(place)}).",
            *([as_runs] if are_runs else []),
            *choices("block", numbered),
        )
    elif footer and block is tables[-1]:
        texts = quoted((cells.line(line.at).strip(" \t,;")[:40] for line in footer), 3)
        offers = [offer("read it too", lines=(first, -1))] if footer[0].width == block.width else []
        plan.remark(f"Skipped the footer from line {footer[0].at + 1} on: {texts}.", *offers)
    return first, last if footer else -1


def _is_table(block: Block, largest: Block) -> bool:
    """Whether the block is large or wide enough, beside the largest, to count as a table."""
    if block is largest or (block.rows > 1 and 3 * block.size >= largest.size):
        return True
    is_numeric = 2 * block.last.values > block.last.filled
    is_large = block.rows > 2 and block.width > 2 and 20 * block.size >= largest.size
    is_as_wide = block.rows > 1 and block.width == largest.width > 2
    return is_numeric and (is_large or is_as_wide)


def _last_row(lines: Lines, block: Block) -> Line:
    """The block's last row of data: before totals and notes, after labels without values."""
    line, first = block.last, block.first_row(lines) or block.last
    is_labelled = first.first_kind != VALUE
    while line.at > first.at and (above := lines.above(line)):
        has_words_there = is_labelled or _words_are_usual(lines, above)
        is_note = line.first_cell.endswith(":") or not has_words_there
        is_stray = line.first_kind == WORD and is_note
        if not (is_stray or _TOTALS.fullmatch(line.first_cell)):
            break
        line = above
    if line is not block.last:
        return line
    while (below := lines.below(line)) and below.at == line.at + 1:
        is_label = below.kinds.strip() == line.first_kind and lines.cells.sep != " "
        is_label &= not (_SENTENCE.search(below.first_cell) or _UNUSED.fullmatch(below.first_cell))
        is_full = is_labelled and below.width == block.width and EMPTY not in below.kinds.lstrip()
        if not (is_label or is_full) or _TOTALS.fullmatch(below.first_cell):
            break
        line = below
    return line


def _words_are_usual(lines: Lines, line: Line) -> bool:
    """Whether the rows from this line upwards mostly start with a word, not a value."""
    kinds = [above.first_kind for above in islice(lines.scan(line.at, -1), 12)]
    return len(kinds) < 3 or kinds.count(WORD) > kinds.count(VALUE) + 4
