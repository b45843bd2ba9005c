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
        """About how many values it holds. Settings count for little."""
        unseen = max(1, self.last.span / len(self.last.kinds))
        values = self.rows * max(self.first.values, self.last.values) * unseen
        are_settings = self.last.is_setting or (self.names is None and self.last.values == 1)
        return values / 5 if are_settings else values

    def first_row(self, lines: Lines) -> Line | None:
        """Without names, the first line may be a grid."""
        return self.first if self.names else lines.below(self.first)


def blocks_in(lines: Lines, start: int) -> list[Block]:
    blocks, floor, at = list[Block](), start, start
    while (line := next(lines.starting(at), None)) and not lines.is_exhausted:
        at = line.at + 1
        if _starts_values(lines, line):
            names = names_above(lines, line, floor) or names_above(
                lines, _as_full(lines, line), floor
            )
            blocks.append(Block(names, line, line, max(line.span, names.span if names else 0)))
            _extend(lines, blocks[-1])
            floor = at = blocks[-1].last.at + 1
    return blocks


def _as_full(lines: Lines, line: Line) -> Line:
    """Between spaces, a first row with gaps is as wide as the rows under it."""
    below = list(islice(lines.starting(line.at + 1), 5))
    if WORD in line.kinds or not below or any(WORD in own.kinds for own in below):
        return line
    return replace(line, span=max(own.span for own in (line, *below)))


def _starts_values(lines: Lines, line: Line) -> bool:
    if not line.has_values:
        return False
    below = lines.below(line)
    if below and lines.cells.sep == " " and 2 * line.kinds.count(WORD) > line.filled:
        # Any sentence splits at spaces, but only in a row do the numbers line up with the next.
        pairs = set(zip(line.kinds, below.kinds, strict=False))
        if line.span != below.span or pairs.isdisjoint({(VALUE, VALUE), (VALUE, GAP)}):
            return False
    return not (below and below.has_values and line.heads(below))


def _extend(lines: Lines, block: Block) -> None:
    """Take in the values below, past remarks and repeated headers, up to the next block."""
    at, pauses = block.last.at + 1, 0
    while line := next(lines.starting(at), None):
        at = line.at + 1
        is_heading = line.heads(block.last) and line.values <= 2
        if not line.has_values or is_heading or _is_header_again(lines, line, block):
            continue
        if _is_preamble(lines, block, line):
            return
        is_next = line.at == block.last.at + 1
        if _widens(lines, line, block) if is_next else _starts_anew(lines, line, block, pauses):
            return
        pauses += not is_next
        block.last, block.rows = line, block.rows + 1
        block.span = block.span if block.rows > 3 else max(block.span, line.span)
        if block.rows >= _STEADY:
            at = _skim(lines, block, past_breaks=pauses > _STEADY)


def _skim(lines: Lines, block: Block, past_breaks: bool) -> int:
    """Leap to the next break if the line before it is a row too, or else halfway and so on."""
    at, count = block.last.at, len(lines.cells)
    breaks = lines.cells.breaks(at + 1, count, block.top.at)
    target = (count if past_breaks else next(breaks, count)) - 1
    while target > at + 1:
        line = next(lines.starting(target, -1), None)
        if line and line.has_values and _alike(line, block.last) and not line.heads(block.last):
            block.last, block.rows = line, block.rows + line.at - block.last.at
            at = target if line.at > at else at
            break
        target = (at + target) // 2
    return max(at, block.last.at) + 1


def _is_header_again(lines: Lines, line: Line, block: Block) -> bool:
    if line.cells != block.top.cells:
        return False
    return block.names is not None or line.starts_with == WORD or lines.is_grid(line)


def _is_preamble(lines: Lines, block: Block, line: Line) -> bool:
    """Whether the block is a few lines of words and numbers over wider, even rows of numbers."""
    top = block.top
    if block.rows >= 10 or not top.has_values or WORD not in top.kinds or line.starts_with == WORD:
        return False
    is_wider = line.span > top.span + 1
    return is_wider and all(own.span == line.span for own in islice(lines.starting(line.at), 4))


def _widens(lines: Lines, line: Line, block: Block) -> bool:
    """Whether a table starts right under a few settings, with no line between."""
    below, last = lines.below(line), block.last
    is_wider = 3 * block.span <= 2 * line.span and last.values < 4
    if is_wider and below and 3 * below.span > 2 * line.span:
        return True
    if block.rows < 3 and block.span < line.span and lines.is_grid(line):
        return True
    return last.is_setting and block.rows > 1 and line.values == line.filled == 2


def _starts_anew(lines: Lines, line: Line, block: Block, pauses: int) -> bool:
    """Whether the values after a pause are another table. ``pauses`` came before this one."""
    last = block.last
    between = list(islice(takewhile(lambda own: own.at < line.at, lines.starting(last.at + 1)), 4))
    has_blank = len(between) < min(4, line.at - last.at - 1)
    if any(_is_header_again(lines, own, block) for own in between):
        # Pages of one table, unless they are set apart and the first column starts over.
        start, second = block.first_row(lines), lines.below(block.first)
        is_keyed = second is not None and second.corner == block.first.corner
        starts_over = start is not None and line.corner == start.corner and not is_keyed
        return starts_over and (has_blank or len(between) > 1)
    names = names_above(lines, line, last.at + 1)
    if names and not names.is_comment:
        is_row_of_words = not has_blank and names.span == block.span and _alike(line, last)
        return not is_row_of_words or names.corner == block.top.corner
    if lines.is_grid(line) and (has_blank or between):
        return True
    if not _are_as_wide(line.span, block.span) and (block.rows < 2 or not pauses):
        return True
    is_young = block.rows < 3 and not pauses and not lines.is_grid(block.top)
    return is_young and line.starts_with != last.starts_with


def _alike(line: Line, other: Line) -> bool:
    return line.starts_with == other.starts_with and _are_as_wide(line.span, other.span)


def _are_as_wide(one: int, other: int) -> bool:
    return 3 * min(one, other) > 2 * max(one, other)
