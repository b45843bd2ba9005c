"""Classifying the cells of a file's lines as values, words or gaps, to find tables and headers."""

from __future__ import annotations

import re
from collections.abc import Iterator
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from ...core.cache import cached_property
from ...inputs.column_names import role
from ..parse.numbers import is_gap, plain_digits
from ..parse.times import is_span, is_time
from ..tables.cells import Cells, split_line, tidy_cell
from ..tables.extract_table import is_comment

VALUE, GAP, WORD, EMPTY = "0", "-", "a", " "
_LOOKED_AT = 120
_MOST_LOOKS = 50_000
_NUMBER = re.compile(
    r"[-+<>]?[$€£]?-?([\d.,]*\d\.?([eE][-+]?\d+)?( ?[*#†‡+%€]+| [a-z]{1,3})?"
    r"|\d*[.,]\d+[a-zA-Z]|inf)"
)
_UNIT = re.compile(
    r"[(\[].*|.*[/%°^²³µ].*|deg.*|units?|[kmcnu]?(m|g|s|v|a|w|wh|l|pa|hz)|min|h|hours|days|ts|rn"
    r"|avg|smp|tot|\d+[sdn]|[ymdh]{2,4}|c|f|k|yr|mo|dy|hr|mn|sec|ft|ppm|mbar|[-=_:]+",
    re.I,
)


@lru_cache(maxsize=4096)
def _cell_kind(cell: str) -> str:
    """VALUE for a number or a time, GAP for a mark such as NA, EMPTY, or else WORD."""
    if not cell:
        return EMPTY
    if len(cell) < 100 and (
        _NUMBER.fullmatch(cell)
        or _NUMBER.fullmatch(plain_digits(cell))
        or is_time(cell)
        or (" " in cell and is_span(cell))
    ):
        return VALUE
    return GAP if is_gap(cell) else WORD


@dataclass(frozen=True)
class Line:
    """A line of the file: its number ``at``, from 0, and the kinds of its first cells."""

    at: int
    cells: list[str]  # the first few
    kinds: str  # a letter for each of those: "a00-" is a word, two values and a gap
    width: int  # up to the last cell that is filled

    @classmethod
    def of(cls, cells: Cells, at: int) -> Line:
        """The line with number ``at`` of these cells, split and classified."""
        row = split_line(cells.line(at), cells.sep)
        while row and not tidy_cell(row[-1]):
            row.pop()
        first = [tidy_cell(cell) for cell in row[:_LOOKED_AT]]
        return cls(at, first, "".join(map(_cell_kind, first)), len(row))

    @property
    def filled(self) -> int:
        """The number of cells that are not empty."""
        return len(self.kinds) - self.kinds.count(EMPTY)

    @property
    def indent(self) -> int:
        """The number of empty cells before the first filled one."""
        return len(self.kinds) - len(self.kinds.lstrip(EMPTY))

    @property
    def first_cell(self) -> str:
        """The text of the first filled cell, or ""."""
        return "".join(self.cells[self.indent :][:1])

    @property
    def first_kind(self) -> str:
        """The kind of the first filled cell: VALUE, GAP or WORD; "" if there is none."""
        return self.kinds[self.indent :][:1]

    @property
    def values(self) -> int:
        """The number of cells that hold a number or a time."""
        return self.kinds.count(VALUE)

    @cached_property
    def is_comment(self) -> bool:
        return is_comment(self.cells)

    @property
    def has_values(self) -> bool:
        """Whether it may be a row of data: with a value, or with a label and marks of gaps."""
        has_some = VALUE in self.kinds or (GAP in self.kinds and self.kinds.count(WORD) == 1)
        return has_some and self.filled > 1 and not self.is_comment

    @property
    def is_setting(self) -> bool:
        """Whether it is one name and one value, as instruments list them above a table."""
        return self.kinds.replace(EMPTY, "") == WORD + VALUE

    @property
    def is_units(self) -> bool:
        """Whether most of its filled cells look like units, such as "kg" or "[m/s]"."""
        filled = [cell for cell in self.cells if cell]
        units = [cell for cell in filled if _UNIT.fullmatch(cell) and not role(cell)]
        return 2 * len(units) > len(filled)

    def is_header_of(self, below: Line) -> bool:
        """Whether this line has words over most of the values of the line ``below``."""
        over = [top for top, kind in zip(self.kinds, below.kinds, strict=False) if kind == VALUE]
        return over.count(WORD) > over.count(VALUE)


class Lines:
    """A file's lines, each looked at only when it is asked for."""

    def __init__(self, cells: Cells) -> None:
        self.cells, self._seen = cells, dict[int, Line]()
        self._written = np.flatnonzero(np.frombuffer(cells.first_bytes, np.uint8) != 10)

    @property
    def is_exhausted(self) -> bool:
        """Whether so many lines were examined that a search should stop with what it has."""
        return len(self._seen) >= _MOST_LOOKS

    def scan(self, at: int, step: int = 1, comments: bool = False) -> Iterator[Line]:
        """The non-empty lines from number ``at`` on, downwards or (``step=-1``) upwards."""
        place = int(self._written.searchsorted(at, "left" if step > 0 else "right")) - (step < 0)
        for written in self._written[place::step] if place >= 0 else ():
            line = self._seen.get(written) or Line.of(self.cells, int(written))
            if not self.is_exhausted:
                self._seen[written] = line
            if line.width and (comments or not line.is_comment):
                yield line

    def below(self, line: Line) -> Line | None:
        """The next line below that is neither empty nor a comment, or None."""
        return next(self.scan(line.at + 1), None)

    def above(self, line: Line) -> Line | None:
        """The next line above that is neither empty nor a comment, or None."""
        return next(self.scan(line.at - 1, -1), None)

    def is_grid(self, line: Line) -> bool:
        """Whether a line of values is itself a header, as "id,1,2,3" is."""
        below = self.below(line)
        if below is None or line.values < 2:
            return False
        names_a_part = role(line.first_cell) not in ("", role(below.first_cell))
        is_named = line.first_kind == WORD and (names_a_part or below.first_kind == VALUE)
        return is_named or line.indent > below.indent
