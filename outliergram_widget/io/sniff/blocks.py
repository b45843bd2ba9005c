"""The runs of values in a file: its tables, and its lists of settings."""

from dataclasses import dataclass, replace
from itertools import islice, takewhile

from ...core.messages import listed
from .header_line import names_above
from .lines import GAP, VALUE, WORD, Line, Lines

_STEADY = 25  # after so many rows a table is skimmed


@dataclass
class Block:
    """Lines of values that belong together, with the names above them if there are any."""

    names: Line | None
    first: Line
    last: Line
    width: int
    rows: int = 1

    def __str__(self) -> str:
        names = listed(filter(None, self.top.cells), 3)[:60]
        return f"lines {self.top.at + 1} to {self.last.at + 1}: {names}"

    @property
    def top(self) -> Line:
        """The block's highest line: its column names, or else its first line of values."""
        return self.names or self.first

    @property
    def size(self) -> float:
        """An estimate of how many values the block holds. Lists of settings count a fifth."""
        unseen = max(1, self.last.width / len(self.last.kinds))
        values = self.rows * max(self.first.values, self.last.values) * unseen
        are_settings = self.last.is_setting or (self.names is None and self.last.values == 1)
        return values / 5 if are_settings else values

    def first_row(self, lines: Lines) -> Line | None:
        """The first line that is surely data: without names, the top line may be the grid."""
        return self.first if self.names else lines.below(self.first)


def blocks_in(lines: Lines, start: int) -> list[Block]:
    """All blocks of values from the line number ``start`` on, from top to bottom."""
    blocks, floor, at = list[Block](), start, start
    while (line := next(lines.scan(at), None)) and not lines.is_exhausted:
        at = line.at + 1
        if _starts_values(lines, line):
            names = names_above(lines, line, floor) or names_above(
                lines, _widened_to_rows_below(lines, line), floor
            )
            blocks.append(Block(names, line, line, max(line.width, names.width if names else 0)))
            _extend(lines, blocks[-1])
            floor = at = blocks[-1].last.at + 1
    return blocks


def _widened_to_rows_below(lines: Lines, line: Line) -> Line:
    """A line of values with the width of the widest of the next rows, in case it has gaps."""
    below = list(islice(lines.scan(line.at + 1), 5))
    if WORD in line.kinds or not below or any(WORD in other.kinds for other in below):
        return line
    return replace(line, width=max(other.width for other in (line, *below)))


def _starts_values(lines: Lines, line: Line) -> bool:
    """Whether the line is a row of data, and neither a sentence nor a header of the next."""
    if not line.has_values:
        return False
    below = lines.below(line)
    if below and lines.cells.sep == " " and 2 * line.kinds.count(WORD) > line.filled:
        # Any sentence splits at spaces, but only in a row do the numbers line up with the next.
        pairs = set(zip(line.kinds, below.kinds, strict=False))
        if line.width != below.width or pairs.isdisjoint({(VALUE, VALUE), (VALUE, GAP)}):
            return False
    return not (below and below.has_values and line.is_header_of(below))


def _extend(lines: Lines, block: Block) -> None:
    """Grow the block downwards, in place, past notes and repeated headers, up to the next block."""
    at, pauses = block.last.at + 1, 0
    while line := next(lines.scan(at), None):
        at = line.at + 1
        is_heading = line.is_header_of(block.last) and line.values <= 2
        if not line.has_values or is_heading or _is_header_again(lines, line, block):
            continue
        if _is_preamble(lines, block, line) or _is_far_fuller(lines, line, block):
            return
        is_next = line.at == block.last.at + 1
        if is_next and _starts_table_under_settings(lines, line, block):
            return
        if not is_next and _starts_anew(lines, line, block, pauses):
            return
        pauses += not is_next
        block.last, block.rows = line, block.rows + 1
        block.width = block.width if block.rows > 3 else max(block.width, line.width)
        if block.rows >= _STEADY:
            at = _extend_by_leaps(lines, block, past_breaks=pauses > _STEADY)


def _extend_by_leaps(lines: Lines, block: Block, past_breaks: bool) -> int:
    """Grow a long block without reading each line. Returns the line number to go on from."""
    at, count = block.last.at, len(lines.cells)
    breaks = lines.cells.possible_breaks(at + 1, count, block.top.at)
    target = (count if past_breaks else next(breaks, count)) - 1
    while target > at + 1:
        line = next(lines.scan(target, -1), None)
        is_like_last = line is not None and line.has_values and _are_alike(line, block.last)
        if line and is_like_last and not line.is_header_of(block.last):
            block.last, block.rows = line, block.rows + line.at - block.last.at
            at = target if line.at > at else at
            break
        target = (at + target) // 2
    return max(at, block.last.at) + 1


def _is_header_again(lines: Lines, line: Line, block: Block) -> bool:
    """Whether the line repeats the block's header, as on each page of a printed table."""
    if line.cells != block.top.cells:
        return False
    return block.names is not None or line.first_kind == WORD or lines.is_grid(line)


def _is_preamble(lines: Lines, block: Block, line: Line) -> bool:
    """Whether the block is a few lines of words and numbers over wider, even rows of numbers."""
    top = block.top
    if block.rows >= 10 or not top.has_values or WORD not in top.kinds or line.first_kind == WORD:
        return False
    is_wider = line.width > top.width + 1
    return is_wider and all(other.width == line.width for other in islice(lines.scan(line.at), 4))


def _is_far_fuller(lines: Lines, line: Line, block: Block) -> bool:
    """Whether the line and the next have over twice as many filled cells as the block's lines."""
    most = 2 * max(block.top.filled, block.first.filled, block.last.filled)
    below = lines.below(line) if line.filled > most and block.top.first_kind == WORD else None
    return below is not None and below.filled > most


def _starts_table_under_settings(lines: Lines, line: Line, block: Block) -> bool:
    """Whether the line starts a new table directly under a block of a few settings."""
    below, last = lines.below(line), block.last
    is_wider = 3 * block.width <= 2 * line.width and last.values < 4
    if is_wider and below and 3 * below.width > 2 * line.width:
        return True
    if block.rows < 3 and block.width < line.width and lines.is_grid(line):
        return True
    return last.is_setting and block.rows > 1 and line.values == line.filled == 2


def _starts_anew(lines: Lines, line: Line, block: Block, pauses: int) -> bool:
    """Whether the line, after a break, starts another table. ``pauses`` counts earlier breaks."""
    last = block.last
    between = list(islice(takewhile(lambda other: other.at < line.at, lines.scan(last.at + 1)), 4))
    has_blank = len(between) < min(4, line.at - last.at - 1)
    if any(_is_header_again(lines, other, block) for other in between):
        # Pages of one table, unless they are set apart and the first column starts over.
        start, second = block.first_row(lines), lines.below(block.first)
        is_keyed = second is not None and second.first_cell == block.first.first_cell
        starts_over = start is not None and line.first_cell == start.first_cell and not is_keyed
        return starts_over and (has_blank or len(between) > 1)
    names = names_above(lines, line, last.at + 1)
    if names and not names.is_comment:
        is_row_of_words = not has_blank and names.width == block.width and _are_alike(line, last)
        return not is_row_of_words or names.first_cell == block.top.first_cell
    if lines.is_grid(line) and (has_blank or between):
        return True
    if not _are_as_wide(line.width, block.width) and (block.rows < 2 or not pauses):
        return True
    is_young = block.rows < 3 and not pauses and not lines.is_grid(block.top)
    return is_young and line.first_kind != last.first_kind


def _are_alike(line: Line, other: Line) -> bool:
    """Whether two lines start with the same kind of cell and are about equally wide."""
    return line.first_kind == other.first_kind and _are_as_wide(line.width, other.width)


def _are_as_wide(one: int, other: int) -> bool:
    """Whether the smaller of two widths is more than two thirds of the larger."""
    return 3 * min(one, other) > 2 * max(one, other)
