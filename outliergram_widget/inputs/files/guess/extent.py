"""Which lines hold the table, among titles, settings, other tables and footers."""

import re
from dataclasses import dataclass
from functools import cache, partial

import numpy as np

from ....messages import listed, quoted
from ...advice import InputError, choices, offer
from ...names import role
from ..cells import Cells
from ..cutting import NO_TABLE, header_row
from ..plan import Plan
from .lines import EMPTY, VALUE, WORD, Line

_TOTALS = re.compile(r"(grand |sub)?(totals?|sums?|summe|gesamt|mean|average|avg)\W*", re.I)
_SENTENCE = re.compile(r"[a-zA-Z]{3}.*:|\d+ rows|(\S+ ){3}")
_UNUSED = re.compile(r"[0:.]+")  # the time of a reading that was planned but never made
_STEADY = 25  # after so many rows a table is skimmed
_MOST_LOOKS = 50_000


@dataclass
class Block:
    """Lines of values that belong together, with the names above them if there are any."""

    names: Line | None
    first: Line
    last: Line
    span: int
    rows: int = 1

    def __str__(self) -> str:
        names = listed(filter(None, self.top.cells), 3)[:60]
        return f"lines {self.top.at + 1} to {self.last.at + 1}: {names}"

    @property
    def top(self) -> Line:
        return self.names or self.first

    @property
    def size(self) -> float:
        numbers = max(self.first.kinds.count(VALUE), self.last.kinds.count(VALUE))
        per_row = numbers * max(1, self.last.span / len(self.last.kinds))
        return self.rows * per_row * (0.2 if self.last.is_setting else 1)


def guess_lines(cells: Cells, plan: Plan) -> tuple[int, int]:
    scan = _Scan(cells)
    blocks = scan.blocks(plan.skiprows)
    if not blocks:
        raise ValueError(NO_TABLE)
    largest = max(blocks, key=lambda block: block.size)
    tables = [block for block in blocks if _is_table(block, largest)]
    numbered = {k: str(table) for k, table in enumerate(tables, 1)}
    if plan.block and plan.block > len(tables):
        raise InputError(f"There is no table {plan.block}.", *choices("block", numbered))
    place = plan.block or next(k for k, b in enumerate(tables, 1) if 3 * b.size >= largest.size)
    block = tables[place - 1]
    top = (block.first if plan.header is False else block.top).at
    end = scan.end_of(block)
    if len(tables) > 1 and not plan.block:
        plan.remark(
            f"The file has {len(tables)} tables. Read table {place} ({numbered.pop(place)}).",
            *choices("block", numbered),
        )
    elif block is tables[-1] and (footer := scan.text_in(range(end, len(cells)))):
        texts = quoted((cells.line(line.at).strip(" \t,;")[:40] for line in footer), 3)
        plan.remark(
            f"Skipped the footer from line {footer[0].at + 1} on: {texts}.",
            *[offer("read it too", lines=(top + 1, -1))] * (footer[0].span == block.span),
        )
    return top + 1, end if scan.text_in(range(end, len(cells))) else -1


def _is_table(block: Block, largest: Block) -> bool:
    if block is largest or (block.rows > 1 and 3 * block.size >= largest.size):
        return True
    is_numeric = 2 * block.last.kinds.count(VALUE) > block.last.filled
    is_large = block.rows > 2 and block.span > 2 and 20 * block.size >= largest.size
    return is_numeric and (is_large or (block.span == largest.span > 2 and block.rows > 1))


class _Scan:
    def __init__(self, cells: Cells) -> None:
        self._cells, self._count = cells, len(cells)
        self._line = cache(partial(Line.of, cells))
        letters = np.frombuffer(cells.text, np.uint8)
        self._written = np.flatnonzero(letters[cells.starts[:-1]] != 10)

    def _next(self, at: int, step: int = 1, comments: bool = False) -> Line | None:
        """The nearest line from here on, or back, with anything on it."""
        place = int(self._written.searchsorted(at, "left" if step > 0 else "right")) - (step < 0)
        while 0 <= place < len(self._written):
            if self._line.cache_info().currsize > _MOST_LOOKS:
                line = Line.of(self._cells, int(self._written[place]))
            else:
                line = self._line(int(self._written[place]))
            if line.span and (comments or not line.is_comment):
                return line
            place += step
        return None

    def text_in(self, lines: range) -> list[Line]:
        found, at = list[Line](), lines.start
        while len(found) < 4 and (line := self._next(at)):
            found.append(line)
            at = line.at + 1
        return found

    def blocks(self, start: int) -> list[Block]:
        blocks, floor, at = list[Block](), start, start
        while (line := self._next(at)) and self._line.cache_info().currsize < _MOST_LOOKS:
            at = line.at + 1
            if self._starts_values(line):
                names = self._names_above(line, floor)
                blocks.append(Block(names, line, line, max(line.span, names.span if names else 0)))
                self._extend(blocks[-1])
                floor = at = blocks[-1].last.at + 1
        return blocks

    def _starts_values(self, line: Line) -> bool:
        if not line.has_values:
            return False
        below = self._next(line.at + 1)
        if below is None or not below.has_values:
            return True
        is_prose = self._cells.sep == " " and 2 * line.kinds.count(WORD) > line.filled
        return not (line.heads(below) or (is_prose and line.span != below.span))

    def _names_above(self, first: Line, floor: int) -> Line | None:
        """The line of names over the first values. Lines of units may lie between."""
        above, at = list[Line](), first.at - 1
        while len(above) < 8 and (line := self._next(at, -1, comments=True)) and line.at >= floor:
            above.append(line)
            at = line.at - 1
        fitting = [line for line in above if self._fits_over(line, first)]
        fitting = [line for line in fitting if not line.is_comment] or [
            line for line in fitting if line in above[:2]
        ]
        if not fitting:
            return None
        names = fitting[0]
        for higher in fitting[1:]:
            is_wide = first.filled > 3 and higher.span == names.span and not higher.is_comment
            is_stacked = higher.at == names.at - 1 and not any(
                c.endswith(":") for c in higher.cells
            )
            if not (is_stacked and (names.is_units or higher.filled > names.filled or is_wide)):
                break
            if VALUE in higher.kinds and VALUE not in names.kinds and not names.is_units:
                break
            names = higher
            if not names.is_units and role(names.corner):
                break
        if self._is_grid(first):
            is_whole = names.span == first.span and len(set(names.cells)) == len(names.cells)
            if (
                not is_whole
                or names.is_comment
                or names.at < first.at - 1
                or names.filled < first.filled
            ):
                return None
        return names

    def _fits_over(self, line: Line, first: Line) -> bool:
        if self._cells.sep == " ":
            count = len(header_row(self._cells, line.at))
            spaced = len(re.split(r"\s{2,}", self._cells.line(line.at).strip()))
            is_next = line.at == first.at - 1 and not line.is_comment
            near = is_next and not line.is_units and count > 1 and count - first.span > -2
            near &= count < first.span or not self._cells.line(line.at).endswith((".", ":"))
            return first.span in (count, spaced) or (near and count <= first.span + 1)
        if line.is_comment:
            return line.span == first.span or (line.corner == "#" and line.span > first.span)
        lacks_corner = line.filled == first.filled - 1 and (
            line.indent > first.indent or (line.at == first.at - 1 and line.filled > 1)
        )
        is_full = 3 * line.filled > 2 * first.filled and line.span >= first.span - 1
        return (lacks_corner or is_full) and (not line.has_values or line.heads(first))

    def _is_grid(self, line: Line) -> bool:
        """Whether a line of values is itself the header, as "id,1,2,3" is."""
        below = self._next(line.at + 1)
        if below is None or line.kinds.count(VALUE) < 2:
            return False
        if line.indent > below.indent:
            return True
        is_named = line.kinds[line.indent] == WORD
        differs = role(line.corner) not in ("", role(below.corner))
        return is_named and (differs or below.kinds[below.indent] == VALUE)

    def _extend(self, block: Block) -> None:
        at, blanks = block.last.at + 1, 0
        while line := self._next(at):
            at = line.at + 1
            if not line.has_values or self._is_header_again(line, block):
                continue
            if line.heads(block.last) and not line.kinds.count(VALUE) > 2:
                continue
            if self._begins_anew(line, block, blanks):
                return
            blanks += line.at > block.last.at + 1
            block.last, block.rows = line, block.rows + 1
            block.span = block.span if block.rows > 3 else max(block.span, line.span)
            if block.rows >= _STEADY:
                at = self._skim(block, past_breaks=blanks > _STEADY)

    def _is_header_again(self, line: Line, block: Block) -> bool:
        if line.cells != block.top.cells:
            return False
        return block.names is not None or line.kinds[line.indent] == WORD or self._is_grid(line)

    def _skim(self, block: Block, past_breaks: bool) -> int:
        """Leap to the next break if the line before it is a row too, or else halfway and so on."""
        at = block.last.at
        breaks = self._cells.breaks(at + 1, self._count, block.top.at)
        target = (self._count if past_breaks else next(breaks, self._count)) - 1
        while target > at + 1:
            line = self._next(target, -1)
            if line and line.has_values and _alike(line, block.last) and not line.heads(block.last):
                block.last, block.rows = line, block.rows + line.at - block.last.at
                at = target if line.at > at else at
                break
            target = (at + target) // 2
        return max(at, block.last.at) + 1

    def _begins_anew(self, line: Line, block: Block, blanks: int) -> bool:
        last = block.last
        if line.at == last.at + 1:
            below = self._next(line.at + 1)
            is_wider = 3 * block.span <= 2 * line.span and last.kinds.count(VALUE) < 4
            if is_wider and below and 3 * below.span > 2 * line.span:
                return True
            if block.rows < 3 and self._is_grid(line) and block.span < line.span:
                return True
            return last.is_setting and line.kinds.count(VALUE) == line.filled == 2 <= block.rows
        between = [own for own in self.text_in(range(last.at + 1, line.at)) if own.at < line.at]
        has_blank = line.at - last.at - 1 > len(between) < 4
        if any(self._is_header_again(own, block) for own in between):
            # Pages of one table, unless a title comes between or the first row starts over.
            start = block.first if block.names else self._next(block.first.at + 1)
            starts_over = start is not None and line.corner == start.corner
            return starts_over and (has_blank or len(between) > 1) and not self._is_keyed(block)
        names = self._names_above(line, last.at + 1)
        if names and not names.is_comment:
            is_row = not has_blank and names.span == block.span and _alike(line, last)
            return not is_row or names.corner == block.top.corner
        if self._is_grid(line) and (has_blank or between):
            return True
        is_narrow = 3 * line.span <= 2 * block.span or 3 * block.span <= 2 * line.span
        if is_narrow and (block.rows < 2 or not blanks):
            return True
        starts_otherwise = line.kinds[line.indent] != last.kinds[last.indent]
        return starts_otherwise and block.rows < 3 and not blanks and not self._is_grid(block.top)

    def _is_keyed(self, block: Block) -> bool:
        """Whether the first column repeats within the block, so that it tells nothing."""
        below = self._next(block.first.at + 1)
        return below is not None and below.corner == block.first.corner

    def end_of(self, block: Block) -> int:
        """Where totals and remarks begin. A label without values is a curve, and stays."""
        line, first = block.last, block.first if block.names else self._next(block.first.at + 1)
        is_labelled = first is None or first.kinds[first.indent] != VALUE
        while line.at > (first or line).at and (above := self._next(line.at - 1, -1)):
            is_stray = line.kinds[line.indent] == WORD and (
                line.corner.endswith(":") or not (is_labelled or self._labels_vary(above))
            )
            if not (is_stray or _TOTALS.fullmatch(line.corner)):
                break
            line = above
        if line is not block.last:
            return line.at + 1
        while (below := self._next(line.at + 1)) and below.at == line.at + 1:
            is_label = below.kinds.strip() == line.kinds[line.indent] and self._cells.sep != " "
            is_row = below.span == block.span and EMPTY not in below.kinds.lstrip()
            if not (is_row or (is_label and not _SENTENCE.search(below.corner))):
                break
            if is_label and _UNUSED.fullmatch(below.corner):
                break
            if _TOTALS.fullmatch(below.corner) or (not is_labelled and not is_label):
                break
            line = below
        return line.at + 1

    def _labels_vary(self, line: Line) -> bool:
        """Whether words are usual in the first column, by the lines from here up."""
        kinds = [line.kinds[line.indent]]
        while len(kinds) < 12 and (above := self._next(line.at - 1, -1)):
            line = above
            kinds.append(line.kinds[line.indent])
        return len(kinds) < 3 or kinds.count(WORD) > kinds.count(VALUE) + 4


def _alike(line: Line, other: Line) -> bool:
    same_start = line.kinds[line.indent] == other.kinds[other.indent]
    return same_start and 3 * min(line.span, other.span) > 2 * max(line.span, other.span)
